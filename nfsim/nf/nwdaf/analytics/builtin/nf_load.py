"""NF load (TS 23.288 6.5): each instance's mean and peak load, resource usage and status."""

import bisect
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cache

from msgspec import UNSET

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
from nfsim.nf.nwdaf.analytics import budget, recording
from nfsim.nf.nwdaf.analytics.extensions.nf_load_in_area import in_area
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import MINUTE, confidence, document, shares, whole
from nfsim.nf.nwdaf.analytics.kept_samples import Query, read_series
from nfsim.nf.nwdaf.analytics.members import estimate_across, in_order, members_of
from nfsim.nf.nwdaf.analytics.periods import estimate_peak
from nfsim.nf.nwdaf.analytics.samples import Samples
from nfsim.nf.nwdaf.analytics.slices import slice_in
from nfsim.nf.nwdaf.observations import reading
from nfsim.plugin import Row

_MEANS = {
    "load": "nfLoadLevelAverage",
    "cpu": "nfCpuUsage",
    "memory": "nfMemoryUsage",
    "storage": "nfStorageUsage",
}
_STATUSES = {
    "REGISTERED": "statusRegistered",
    "UNDISCOVERABLE": "statusUndiscoverable",
    "UNREGISTERED": "statusUnregistered",
    "SUSPENDED": "statusUnregistered",  # TS 23.288 says suspended where TS 29.520 says unregistered
}
_NF = "nfType, nfSetId, nfInstanceId, sst, sd"  # the columns of a row after its time and value
_THRESHOLDS = {name: name for name in _MEANS.values()} | {"nfLoadLevelAverage": "nfLoadLevel"}
_SUBSETS = {
    "NF_STATUS": ["nfStatus"],
    "NF_RESOURCE_USAGE": ["nfCpuUsage", "nfMemoryUsage", "nfStorageUsage"],
    "NF_LOAD": ["nfLoadLevelAverage"],
    "NF_PEAK_LOAD": ["nfLoadLevelpeak"],
    "NF_LOAD_AVG_IN_AOI": ["nfLoadAvgInAoi"],
}
_STATUS_STEP = 5 * MINUTE  # how finely past statuses are sampled for the forecaster

_Key = tuple[str, Slice | None]
"""An instance, with a slice if the question names slices."""


class _Series:
    """By column, what one result is computed from."""

    def __init__(self) -> None:
        self.samples: dict[str, list[Samples]] = {}
        """One series for each slice that the instance reports on."""
        self.newest: dict[str, Row] = {}


def check(conditions: Conditions) -> None:
    conditions.ignore_all_but(
        "tgtUe", "nfInstanceIds", "nfSetIds", "nfTypes", "snssais", "nfLoadLvlThds", "networkArea"
    )
    conditions.require_target("supis", "anyUe")
    conditions.require_threshold("nfLoadLvlThds")
    question = conditions.question
    if question.lists("NF_LOAD_AVG_IN_AOI") and not question.filters.networkArea:
        conditions.ignore("listOfAnaSubsets", "has NF_LOAD_AVG_IN_AOI, which needs a networkArea")
    if question.filters.nfInstanceIds and question.filters.nfSetIds:
        raise conditions.incorrect("nfSetIds", "must not come with nfInstanceIds", optional=True)
    for index, level in enumerate(
        (question.subscription and question.subscription.nfLoadLvlThds) or ()
    ):
        if all(getattr(level, name) is UNSET for name in _THRESHOLDS.values()):
            reason = f"must have one of {', '.join(_THRESHOLDS.values())}"
            raise conditions.incorrect(f"nfLoadLvlThds/{index}", reason)
        if level.congLevel is not UNSET:
            conditions.ignore(f"nfLoadLvlThds/{index}/congLevel", "applies only to congestion")


def compute(dataset: Dataset) -> list[Object]:
    instances = {each.lower() for each in dataset.filters.nfInstanceIds or ()}
    if dataset.question.names_ues:
        since = -1 if dataset.window.future else 0
        locations = (each for own in dataset.locations.values() for each in own[since:])
        serving = {each.serving_nf for each in locations if each.serving_nf}
        instances = instances & serving if instances else serving
        if not instances:
            return []
    key_of = _key_finder(dataset)
    series: defaultdict[_Key, _Series] = defaultdict(_Series)
    for column in _MEANS:
        query = Query("by NF", "nf-load", f"time, {column}, {_NF}", column)
        for key, slices in members_of(dataset, query, key_of, nfInstanceId=instances).items():
            newest = max((samples.last_row for samples in slices), key=lambda row: row[0])
            series[key].samples[column], series[key].newest[column] = slices, newest
    # A status is that of the whole instance, whichever slice or set its row names.
    changes: defaultdict[str, list[Row]] = defaultdict(list)
    for row in _status_rows(dataset, instances):
        if found := key_of(*row[2:]):
            series[found].newest["status"] = row
        if not (own := changes[row[4]]) or own[-1][1] != row[1]:
            budget.current().spend(1 if own else budget.NAME + budget.FIGURE)
            own.append(row[:2])
    results = [
        _result(dataset, *key, each, changes[key[0]])
        for key, each in series.items()
        if instances or not _was_gone(dataset, each.newest)
    ]
    results = in_area(dataset, results) if dataset.area else results
    return sorted(results, key=lambda r: (-r.get("nfLoadLevelAverage", -1), r["nfInstanceId"]))


def _status_rows(dataset: Dataset, instances: set[str]) -> Iterator[Row]:
    """Each instance's last row with a status before the window, and then those in the window."""
    columns = f"time, status, {_NF}"
    if not dataset.past.latest:
        yield from reading.statuses_at(
            dataset.db, columns, dataset.past.start - 1, instances or None
        )
    if dataset.window.future:
        yield from sorted(_status_changes(dataset, instances), key=lambda row: row[0])
    else:
        yield from dataset.rows("nf-load", columns, "status", nfInstanceId=instances)


def _status_changes(dataset: Dataset, instances: set[str]) -> Iterator[Row]:
    """The rows of the history without most of those that repeat a status."""
    import numpy as np

    names = list(_STATUSES)
    cases = " ".join(f"WHEN '{name}' THEN {number}" for number, name in enumerate(names))
    query = Query("statuses", "nf-load", f"time, CASE status {cases} END, {_NF}", "status")
    series = read_series(dataset, query, lambda *nf: nf, nfInstanceId=instances)
    sources = Counter(nf[2] for nf in series)
    for nf, samples in series.items():
        # If an instance has several series, a row may repeat its own and still be a change.
        is_kept = (np.diff(samples.values, prepend=-1) != 0) | (sources[nf[2]] > 1)
        is_kept[-1] = True
        budget.current().spend(int(is_kept.sum()) - 1)
        for index in np.flatnonzero(is_kept).tolist():
            yield samples.times[index], names[int(samples.values[index])], *nf


def _key_finder(dataset: Dataset) -> Callable[..., _Key | None]:
    """A function of the columns in `_NF`. It gives None if they do not match the filters."""
    types = set(dataset.filters.nfTypes or ())
    sets = {each.lower() for each in dataset.filters.nfSetIds or ()}

    @cache
    def key_of(
        nf_type: str, nf_set: str | None, instance: str, sst: int | None, sd: str | None
    ) -> _Key | None:
        matches = (
            (not types or nf_type in types)
            and (not sets or (nf_set or "").lower() in sets)
            and dataset.slices.admit(sst, sd)
        )
        return (instance, dataset.slices.asked(sst, sd)) if matches else None

    return key_of


def _was_gone(dataset: Dataset, newest: dict[str, Row]) -> bool:
    """Whether all that is known of an instance is that it deregistered before the window."""
    if newest.keys() != {"status"} or dataset.past.latest:
        return False
    time, status = newest["status"][:2]
    return bool(time < dataset.past.start and status == "UNREGISTERED")


def _result(
    dataset: Dataset, instance: str, found: Slice | None, series: _Series, status_rows: list[Row]
) -> Object:
    columns = series.samples
    about = {"nfInstanceId": instance, "snssai": found and found.snssai()}
    means = {
        attribute: estimate_across(dataset, columns[column], label={"figure": attribute} | about)
        for column, attribute in _MEANS.items()
        if column in columns
    }
    figures = {attribute: whole(estimate.value) for attribute, estimate in means.items()}
    if "load" in columns:
        label = {"figure": "nfLoadLevelpeak"} | about
        peak = estimate_peak(dataset, in_order(columns["load"]), label=label)
        figures["nfLoadLevelpeak"] = max(whole(peak.value), figures["nfLoadLevelAverage"])
    statuses = _statuses(dataset, about, status_rows)
    total = sum(share.value for share in statuses.values()) or 1
    for name, share in statuses.items():
        percent, label = Estimate(100 * share.value / total), {"figure": name} | about
        recording.note(dataset, label, percent, 100, secondary=True)
    newest_first = sorted(series.newest.values(), key=lambda row: -row[0])
    return document(
        nfType=newest_first[0][2],
        nfInstanceId=instance,
        nfSetId=next((row[3] for row in newest_first if row[3]), None),
        nfStatus=shares({name: share.value for name, share in statuses.items()}) or None,
        **figures,
        snssai=found and found.snssai(),
        confidence=confidence(*(means or statuses).values()),
    )


def _statuses(dataset: Dataset, about: Object, rows: list[Row]) -> dict[str, Estimate]:
    """How long the instance has each status, counted from when its status is first known."""
    start, end = dataset.past.start, dataset.past.end
    changes = [(max(row[0], start), _STATUSES[row[1]]) for row in rows]
    if not changes:
        return {}
    times = [time for time, _ in changes]
    if dataset.window.future:
        # Round times stay the same from one prediction to the next, so their fit is kept.
        grid = range(end - end % _STATUS_STEP, times[0] - 1, -_STATUS_STEP) or [end]
        held = [(time, changes[bisect.bisect_right(times, time) - 1][1]) for time in grid[::-1]]
        predicted = {
            name: dataset.estimate(
                [(time, 100 * (status == name)) for time, status in held],
                label={"figure": name} | about,
            )
            for name in dict.fromkeys(status for _, status in held)
        }
        if any(share.value for share in predicted.values()):
            return predicted
        return {changes[-1][1]: Estimate(100, 0)}
    lengths: Counter[str] = Counter()
    for (time, status), until in zip(changes, [*times[1:], dataset.past.stop], strict=True):
        lengths[status] += until - time
    # A share of less than 1 % cannot be written, and a brief outage must not vanish.
    least = -(-lengths.total() // 100)
    brief = {status: least for status, length in lengths.items() if 0 < length < least}
    lengths[lengths.most_common(1)[0][0]] -= sum(least - lengths[status] for status in brief)
    return {status: Estimate(length) for status, length in {**lengths, **brief}.items()}


def compare(question: Question, result: Object) -> Iterator[Comparison]:
    found = slice_in(result["snssai"]) if "snssai" in result else None
    for level in (question.subscription and question.subscription.nfLoadLvlThds) or ():
        for attribute, name in _THRESHOLDS.items():
            if attribute in result and (threshold := getattr(level, name)) is not UNSET:
                subject = (result["nfInstanceId"].lower(), found, attribute)
                yield Comparison(subject, result[attribute], threshold)


def _with_a_figure(result: Object) -> Object | None:
    return result if any(name in result for each in _SUBSETS.values() for name in each) else None


ANALYTIC = Analytic(
    event="NF_LOAD",
    feature=FEATURES["NfLoad"],
    attribute="nfLoadLevelInfos",
    question_features={"networkArea": FEATURES["NfLoadExt"]},
    result_features={"nfLoadAvgInAoi": FEATURES["NfLoadExt"]},
    subsets=_SUBSETS,
    remainder=_with_a_figure,
    kinds=["nf-load"],
    check=check,
    compute=compute,
    compare=compare,
)
