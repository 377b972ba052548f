"""NsiLoadExt: the UEs, sessions and resources of a slice instance, and its threshold crossings."""

import itertools
from collections.abc import Iterable

from nfsim.analytics import Conditions, Dataset, Estimate, Slice
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.nwdaf.analytics.dataset import models_of
from nfsim.nf.nwdaf.analytics.figures import MINUTE, Sample, decimals, document, variance, whole
from nfsim.nf.nwdaf.analytics.kept_samples import Query, read_series
from nfsim.nf.nwdaf.analytics.members import estimate_across
from nfsim.nf.nwdaf.analytics.samples import Samples, arrays_of

COUNT = "NUM_OF_EXCEED_RES_USAGE_LOAD_LEVEL_THR"
PERIODS = "PERIOD_OF_EXCEED_RES_USAGE_LOAD_LEVEL_THR"
INDICATION = "EXCEED_LOAD_LEVEL_THR_IND"
SUBSETS = {
    "NUM_OF_UE_REG": ["numOfUes"],
    "NUM_OF_PDU_SESS_ESTBL": ["numOfPduSess"],
    "RES_USAGE": ["resUsage"],
    COUNT: ["numOfExceedLoadLevelThr"],
    PERIODS: ["resUsgThrCrossTimePeriod"],
    INDICATION: ["exceedLoadLevelThrInd"],
}
NUMBERS = {"NUM_OF_UE_REG": "ues", "NUM_OF_PDU_SESS_ESTBL": "sessions"}
"""The column of each of these subsets."""

_RESOURCES = ("cpu", "memory", "storage")
_STEPS = 24  # at most, in which a future window is forecast to find its crossings

Usage = dict[Slice | None, dict[str, Estimate]]


def check(conditions: Conditions) -> None:
    question = conditions.question
    if question.filters.nfTypes and not question.lists("RES_USAGE"):
        conditions.ignore("nfTypes", "applies only to RES_USAGE, which listOfAnaSubsets lacks")
    if not (question.subscription and question.subscription.nsiLevelThrds):
        for subset in filter(question.lists, (COUNT, PERIODS, INDICATION)):
            conditions.ignore("listOfAnaSubsets", f"has {subset}, which needs nsiLevelThrds")


def number_average(estimate: Estimate, samples: Samples) -> Object:
    return {"number": decimals(estimate.value, 2), "variance": variance(samples.values)}


def usage_by_slice(dataset: Dataset, slices: Iterable[Slice | None]) -> Usage:
    """The mean use of each resource by the NF instances that report on each slice."""
    usage: Usage = {found: {} for found in slices}
    spelt = {Slice.of(*found): found for found in usage if found}
    for column in _RESOURCES:
        query = Query("by slice", "nf-load", f"time, {column}, nfInstanceId, sst, sd", column)
        series = read_series(dataset, query, lambda *nf: nf, nfType=dataset.filters.nfTypes or ())
        members: dict[Slice, list[Samples]] = {}
        for (_, sst, sd), samples in series.items():
            if found := spelt.get(Slice.of(sst, sd)):
                members.setdefault(found, []).append(samples)
        for found, each in members.items():
            label = {"figure": f"{column}Usage", "snssai": found.snssai()}
            usage[found][f"{column}Usage"] = estimate_across(dataset, each, label=label)
    return usage


def _predicted(dataset: Dataset, samples: Samples) -> Iterable[Sample]:
    """The start and the rounded forecast of each step of the window."""
    window = dataset.window
    step = max(-(-window.length // _STEPS), MINUTE)
    starts = range(window.start, window.stop, step)
    fitted = models_of(dataset).predictor.fit(*arrays_of(samples), low=0, high=100)
    return zip(starts, map(whole, fitted.means(starts)), strict=True)


def crossings(dataset: Dataset, samples: Samples, load: Estimate, threshold: int) -> Object:
    """The listed subsets about a threshold."""
    lists = dataset.question.lists
    indication = whole(load.value) >= threshold if lists(INDICATION) else None
    if not (lists(COUNT) or lists(PERIODS)):
        return document(exceedLoadLevelThrInd=indication)
    loads = _predicted(dataset, samples) if dataset.window.future else samples
    runs = itertools.groupby(loads, lambda sample: sample[1] >= threshold)
    changes = [(next(run)[0], is_reached) for is_reached, run in runs]
    periods = [
        {"startTime": format_time(start), "stopTime": format_time(stop)}
        for (start, is_reached), (stop, _) in itertools.pairwise(
            [*changes, (dataset.window.end, 0)]
        )
        if is_reached
    ]
    return document(
        exceedLoadLevelThrInd=indication,
        numOfExceedLoadLevelThr=len(periods) if lists(COUNT) else None,
        resUsgThrCrossTimePeriod=(periods or None) if lists(PERIODS) else None,
    )
