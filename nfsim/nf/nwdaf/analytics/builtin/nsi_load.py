"""Slice instance load level (TS 23.288 6.3): the mean of each instance's samples."""

from collections.abc import Iterator

from nfsim.analytics import Analytic, Comparison, Conditions, Dataset, Feature, Question, Slice
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import NsiIdInfo
from nfsim.nf.nwdaf.analytics.figures import document, whole
from nfsim.nf.nwdaf.analytics.kept_samples import Query, read_series
from nfsim.nf.nwdaf.analytics.slices import Instances, slice_in


def check(conditions: Conditions) -> None:
    conditions.ignore_all_but("nsiIdInfos", "nsiLevelThrds")
    conditions.require_slices("nsiIdInfos")
    conditions.require_threshold("nsiLevelThrds")


def compute(dataset: Dataset) -> list[Object]:
    asked = Instances(dataset.filters.nsiIdInfos)

    def instance(
        sst: int, sd: str | None, nsi_id: str | None
    ) -> tuple[Slice | None, str | None] | None:
        return (asked.slices.find(sst, sd), nsi_id) if asked.admit(sst, sd, nsi_id) else None

    ssts = {info.snssai.sst for info in dataset.filters.nsiIdInfos or ()}
    query = Query("by instance", "slice-load", "time, load, sst, sd, nsiId")
    results = []
    for (found, nsi_id), samples in read_series(dataset, query, instance, sst=ssts).items():
        about = {"snssai": found and found.snssai(), "nsiId": nsi_id}
        label = {"figure": "loadLevelInformation"} | about
        load = dataset.estimate(samples, label=label)
        results.append(
            document(loadLevelInformation=whole(load.value), **about, confidence=load.confidence)
        )
    return sorted(results, key=lambda result: -result["loadLevelInformation"])


def compare(question: Question, result: Object) -> Iterator[Comparison]:
    """If there is a threshold for each instance or slice, pair them in order. Else all apply."""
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
        yield Comparison(subject, result["loadLevelInformation"], threshold)


ANALYTIC = Analytic(
    event="NSI_LOAD_LEVEL",
    feature=Feature("NsiLoad", subscription=9, request=9),
    attribute="nsiLoadLevelInfos",
    kinds=["slice-load"],
    check=check,
    compute=compute,
    compare=compare,
)
