"""Slice instance load level (TS 23.288 6.3): the mean of each instance's samples."""

from collections.abc import Iterator
from typing import Any

from nfsim.analytics import (
    Analytic,
    Comparison,
    Conditions,
    Dataset,
    Estimate,
    Question,
    Slice,
)
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import NsiIdInfo
from nfsim.nf.nwdaf.analytics.cells import CELL
from nfsim.nf.nwdaf.analytics.extensions import nsi_figures
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import confidence, document, time_window, whole
from nfsim.nf.nwdaf.analytics.kept_samples import Query, read_series
from nfsim.nf.nwdaf.analytics.performance_places import is_in_area
from nfsim.nf.nwdaf.analytics.samples import Samples
from nfsim.nf.nwdaf.analytics.slices import Instances, slice_in

_EXT = FEATURES["NsiLoadExt"]

_Instance = tuple[Slice | None, str | None]


def check(conditions: Conditions) -> None:
    conditions.ignore_all_but("nsiIdInfos", "nsiLevelThrds", "networkArea", "nfTypes")
    nsi_figures.check(conditions)
    conditions.require_slices("nsiIdInfos")
    conditions.require_threshold("nsiLevelThrds")


def _series(dataset: Dataset, column: str) -> dict[_Instance, Samples]:
    asked = Instances(dataset.filters.nsiIdInfos)

    def instance(sst: int, sd: str | None, nsi_id: str | None, *place: Any) -> _Instance | None:
        if asked.admit(sst, sd, nsi_id) and (not place or is_in_area(dataset, *place)):
            return asked.slices.find(sst, sd), nsi_id
        return None

    ssts = {info.snssai.sst for info in dataset.filters.nsiIdInfos or ()}
    columns = f"time, {column}, sst, sd, nsiId" + (f", {CELL}" if dataset.area else "")
    query = Query("by instance", "slice-load", columns, column)
    return read_series(dataset, query, instance, sst=ssts)


def compute(dataset: Dataset) -> list[Object]:
    question, loads = dataset.question, _series(dataset, "load")
    numbers = {
        nsi_figures.SUBSETS[subset][0]: _series(dataset, column)
        for subset, column in nsi_figures.NUMBERS.items()
        if question.lists(subset)
    }
    usage = {}
    if question.lists("RES_USAGE"):
        usage = nsi_figures.usage_by_slice(dataset, (found for found, _ in loads))
    results = [
        _result(
            dataset,
            instance,
            samples,
            {name: series[instance] for name, series in numbers.items() if instance in series},
            usage.get(instance[0], {}),
        )
        for instance, samples in loads.items()
    ]
    return sorted(results, key=lambda result: -result["loadLevelInformation"])


def _result(
    dataset: Dataset,
    instance: _Instance,
    samples: Samples,
    numbers: dict[str, Samples],
    usage: dict[str, Estimate],
) -> Object:
    question, (found, nsi_id) = dataset.question, instance
    about = {"snssai": found and found.snssai(), "nsiId": nsi_id}
    load = dataset.estimate(samples, label={"figure": "loadLevelInformation"} | about)
    means = {
        n: dataset.estimate(each, None, label={"figure": n} | about) for n, each in numbers.items()
    }
    result = document(
        loadLevelInformation=whole(load.value),
        **about,
        **{name: nsi_figures.number_average(means[name], numbers[name]) for name in numbers},
        resUsage={name: whole(each.value) for name, each in usage.items()} or None,
        networkArea=dataset.area and dataset.area.document,
        timePeriod=time_window(dataset.window) if question.offers(_EXT.name) else None,
        confidence=confidence(load, *means.values(), *usage.values()),
    )
    if question.filters.listOfAnaSubsets and (levels := list(compare(question, result))):
        lowest = int(min(each.threshold for each in levels))
        result |= nsi_figures.crossings(dataset, samples, load, lowest)
    return result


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
    feature=FEATURES["NsiLoad"],
    attribute="nsiLoadLevelInfos",
    question_features={"networkArea": _EXT, "nfTypes": _EXT},
    result_features={name: _EXT for (name,) in nsi_figures.SUBSETS.values()},
    subsets=nsi_figures.SUBSETS,
    kinds=["slice-load"],
    check=check,
    compute=compute,
    compare=compare,
)
