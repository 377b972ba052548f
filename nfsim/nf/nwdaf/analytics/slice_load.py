"""Slice load level (TS 23.288 6.3): the mean of a slice's samples, over all its instances."""

from collections.abc import Iterator

from msgspec import UNSET

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.base import Analytic, Gauge
from nfsim.nf.nwdaf.analytics.figures import grouped, whole
from nfsim.nf.nwdaf.analytics.scope import Slice, slice_in
from nfsim.nf.nwdaf.analytics.study import Study
from nfsim.nf.nwdaf.conditions import Conditions
from nfsim.nf.nwdaf.question import Question
from nfsim.plugin import Row


def check(conditions: Conditions) -> None:
    conditions.slices("snssais")
    conditions.threshold("loadLevelThreshold")


def compute(study: Study) -> list[Object]:
    rows = study.rows("slice-load", "time, load, sst, sd")
    results: list[Object] = [
        {
            "loadLevelInformation": whole(_load(study, found, some)),
            "snssais": [found.snssai()],
        }
        for found, some in grouped(rows, lambda row: study.slices.find(*row[2:])).items()
    ]
    return sorted(results, key=lambda result: -result["loadLevelInformation"])


def _load(study: Study, found: Slice, rows: list[Row]) -> float:
    label = {"figure": "loadLevelInformation", "snssai": found.snssai()}
    return study.estimate([row[:2] for row in rows], of=label).value


def gauges(question: Question, result: Object) -> Iterator[Gauge]:
    threshold = question.subscription.loadLevelThreshold if question.subscription else UNSET
    if threshold is not UNSET:
        for snssai in result["snssais"]:
            yield Gauge(slice_in(snssai), result["loadLevelInformation"], threshold)


ANALYTIC = Analytic(
    event="SLICE_LOAD_LEVEL",
    event_id="LOAD_LEVEL_INFORMATION",
    attribute="sliceLoadLevelInfos",
    kinds=lambda question: ["slice-load"],
    check=check,
    compute=compute,
    gauges=gauges,
)
