"""Slice load level (TS 23.288 6.3): the mean over a slice's instances."""

from collections.abc import Iterator

from msgspec import UNSET

from nfsim.analytics import Analytic, Comparison, Conditions, Dataset, Question, Slice
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.figures import whole
from nfsim.nf.nwdaf.analytics.kept_samples import Query
from nfsim.nf.nwdaf.analytics.members import estimate_across, members_of
from nfsim.nf.nwdaf.analytics.samples import Samples
from nfsim.nf.nwdaf.analytics.slices import slice_in


def check(conditions: Conditions) -> None:
    conditions.ignore_all_but("snssais", "loadLevelThreshold")
    conditions.require_slices("snssais")
    conditions.require_threshold("loadLevelThreshold")


def compute(dataset: Dataset) -> list[Object]:
    ssts = {each.sst for each in dataset.filters.snssais or ()}
    query = Query("by slice", "slice-load", "time, load, sst, sd, nsiId")
    slices = members_of(dataset, query, lambda sst, sd, _: dataset.slices.find(sst, sd), sst=ssts)
    results: list[Object] = [
        {
            "loadLevelInformation": whole(_load(dataset, found, some)),
            "snssais": [found.snssai()],
        }
        for found, some in slices.items()
    ]
    return sorted(results, key=lambda result: -result["loadLevelInformation"])


def _load(dataset: Dataset, found: Slice, instances: list[Samples]) -> float:
    label = {"figure": "loadLevelInformation", "snssai": found.snssai()}
    return estimate_across(dataset, instances, label=label).value


def compare(question: Question, result: Object) -> Iterator[Comparison]:
    threshold = question.subscription.loadLevelThreshold if question.subscription else UNSET
    if threshold is not UNSET:
        for snssai in result["snssais"]:
            yield Comparison(slice_in(snssai), result["loadLevelInformation"], threshold)


ANALYTIC = Analytic(
    event="SLICE_LOAD_LEVEL",
    event_id="LOAD_LEVEL_INFORMATION",
    attribute="sliceLoadLevelInfos",
    single_attribute="sliceLoadLevelInfo",
    kinds=["slice-load"],
    check=check,
    compute=compute,
    compare=compare,
)
