"""Slice instance load level (TS 23.288 6.3): the mean of each instance's samples."""

from collections.abc import Iterator

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import NsiIdInfo
from nfsim.nf.nwdaf.analytics.base import Analytic, Gauge
from nfsim.nf.nwdaf.analytics.figures import document, grouped, whole
from nfsim.nf.nwdaf.analytics.scope import Instances, slice_in
from nfsim.nf.nwdaf.analytics.study import Study
from nfsim.nf.nwdaf.conditions import Conditions
from nfsim.nf.nwdaf.question import Question


def check(conditions: Conditions) -> None:
    conditions.slices("nsiIdInfos")
    conditions.threshold("nsiLevelThrds")


def compute(study: Study) -> list[Object]:
    asked = Instances(study.filters.nsiIdInfos)
    rows = (
        r for r in study.rows("slice-load", "time, load, sst, sd, nsiId") if asked.admit(*r[2:])
    )
    results = []
    for (found, nsi_id), some in grouped(
        rows, lambda r: (asked.slices.find(*r[2:4]), r[4])
    ).items():
        about = {"snssai": found and found.snssai(), "nsiId": nsi_id}
        label = {"figure": "loadLevelInformation"} | about
        load = study.estimate([row[:2] for row in some], of=label)
        results.append(
            document(loadLevelInformation=whole(load.value), **about, confidence=load.confidence)
        )
    return sorted(results, key=lambda result: -result["loadLevelInformation"])


def gauges(question: Question, result: Object) -> Iterator[Gauge]:
    """As many thresholds as instances, or as slices, pair off in order. Else all apply to all."""
    thresholds = (question.subscription and question.subscription.nsiLevelThrds) or []
    subject = (*slice_in(result["snssai"]), result.get("nsiId"))
    slices = question.filters.nsiIdInfos or []
    instances = [
        NsiIdInfo(info.snssai, nsi_ids)
        for info in slices
        for nsi_ids in ([[nsi_id] for nsi_id in info.nsiIds] if info.nsiIds else [info.nsiIds])
    ]
    for named in (instances, slices):
        if len(named) == len(thresholds) > 1:
            pairs = zip(named, thresholds, strict=True)
            thresholds = [limit for info, limit in pairs if Instances([info]).admit(*subject)]
            break
    for threshold in thresholds:
        yield Gauge(subject, result["loadLevelInformation"], threshold)


ANALYTIC = Analytic(
    event="NSI_LOAD_LEVEL",
    feature="NsiLoad",
    attribute="nsiLoadLevelInfos",
    kinds=lambda question: ["slice-load"],
    check=check,
    compute=compute,
    gauges=gauges,
)
