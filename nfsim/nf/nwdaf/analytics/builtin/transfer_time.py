"""End-to-end data volume transfer time (TS 23.288 6.18): how long a UE takes to move some data."""

from collections import defaultdict
from collections.abc import Iterator

from msgspec import UNSET

from nfsim.analytics import (
    Analytic,
    Cell,
    Comparison,
    Conditions,
    Dataset,
    Estimate,
    Ordering,
    Question,
)
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_traffic import E2eDataVolTransTimeReq
from nfsim.nf.nwdaf.analytics import paths
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import confidence, document, grouped, mean, ratio, variance
from nfsim.nf.nwdaf.analytics.five_qis import FIVE_QIS, five_qis_for
from nfsim.nf.nwdaf.analytics.volumes import (
    Place,
    bounded,
    check_count,
    place_attribute,
    places_of,
    time_slot,
)
from nfsim.plugin import Row, checkpoint

# A row is (time, supi, cell, *_COLUMNS).
_COLUMNS = "duration, ulVol, dlVol, appId, dnn, sst, sd, gpsi, accessType, ratType"
_DIRECTIONS = (("Ul", "uplinkVolume", 4), ("Dl", "downlinkVolume", 5))
_ENTRIES = "e2eDataVolTransTimes/e2eDataVolTransTimePerUe"
_UE_LISTS = "E2E_DATA_VOL_TRANS_TIME_FOR_UE_LIST"
_LOW, _HIGH = 1_000, 10_000  # the operator's thresholds in ms, for a consumer that gives none


def check(conditions: Conditions) -> None:
    filters = conditions.question.filters
    taken = ("networkArea", "snssais", "dnns", "appIds", "qosRequ", "dataVlTrnsTmRqs")
    conditions.ignore_all_but("tgtUe", "maxSupiNbr", *taken)
    conditions.require_target("supis", "gpsis")
    if filters.qosRequ and filters.qosRequ.resType is not UNSET:
        conditions.require_known("qosRequ/resType", [filters.qosRequ.resType], FIVE_QIS)
    for name in ("gfbrUl", "gfbrDl", "deviceSpeed", "deviceType"):
        if getattr(filters.qosRequ, name, None):
            conditions.ignore(f"qosRequ/{name}", "selects no flows, which have only a 5QI")
    check_count(conditions, "dataVlTrnsTmRqs", len(filters.dataVlTrnsTmRqs or ()))
    for index, asked in enumerate(filters.dataVlTrnsTmRqs or ()):
        high, low = asked.highTransTmThr, asked.lowTransTmThr
        if high is not UNSET and low is not UNSET and high < low:
            at, reason = f"dataVlTrnsTmRqs/{index}", "must not be less than lowTransTmThr"
            raise conditions.incorrect(f"{at}/highTransTmThr", reason, optional=True)


def _requirements(question: Question) -> list[E2eDataVolTransTimeReq]:
    return question.filters.dataVlTrnsTmRqs or [E2eDataVolTransTimeReq(repeatDataTrans=1)]


def compute(dataset: Dataset) -> list[Object]:
    series = _series(dataset)
    found = (_result(dataset, series, asked) for asked in _requirements(dataset.question))
    return list(filter(None, found))


def _series(dataset: Dataset) -> list[tuple[Object, list[Row]]]:
    """The attributes that identify each entry of a result, and its flows."""
    filters = dataset.filters
    five_qis = five_qis_for(dataset) if filters.qosRequ else None
    if five_qis == []:
        return []
    read = dataset.ue_rows("ue-traffic", _COLUMNS, appId=filters.appIds, fiveQi=five_qis)
    rows = [row for row in read if row[3] and (row[4] or row[5]) and dataset.dnns.admit(row[7])]
    anywhere: list[Place | None] = [] if dataset.area or dataset.slices else [None]
    groups: dict[Row, list[Row]] = defaultdict(list)
    for row in rows:
        checkpoint()
        app_id = row[6] if filters.appIds else None
        dnn = dataset.dnns.find(row[7]) if filters.dnns else None
        for place in places_of(dataset, row[2], row[8], row[9], located=bool(row[2])) or anywhere:
            groups[row[1], app_id, dnn, row[11], place].append(row)
    return [
        (document(supi=supi, appId=app_id, dnn=dnn, accessType=access) | _where(at), own)
        for (supi, app_id, dnn, access, at), own in groups.items()
    ]


def _where(place: Place | None) -> Object:
    """3GPP's file requires a location or a slice, so flows with neither get an empty location."""
    return {"ueLoc": {}} if place is None else place_attribute(place)


def _result(
    dataset: Dataset, series: list[tuple[Object, list[Row]]], asked: E2eDataVolTransTimeReq
) -> Object | None:
    found = [entry for about, rows in series if (entry := _entry(dataset, about, rows, asked))]
    times = _times_of([entry for entry, _ in found])
    kept = set(_first_ues(dataset.question, asked, times))
    found = sorted((each for each in found if each[0]["supi"] in kept), key=lambda e: _time(e[0]))
    if not found:
        return None
    estimates = [estimate for _, some in found for estimate in some]
    if dataset.question.requirement.maxSupiNbr == 0:  # the figures remain (TS 23.288 6.1.3)
        found, kept = [(paths.without(entry, "supi"), some) for entry, some in found], set()
    places = None
    if dataset.question.lists("UE_GEOG_DIST"):
        places = _distribution(dataset, kept)
        own = (dataset.trajectories.get(supi) for supi in kept)
        estimates += [Estimate(0, each.confidence) for each in own if each]
    entries = {"e2eDataVolTransTimePerUe": [entry for entry, _ in found]}
    return document(
        e2eDataVolTransTimes=[time_slot(dataset.window) | entries],
        e2eDataVolTransTimeUeLists=_classes(dataset, asked, times, kept),
        geoDistrInfos=places or None,
        confidence=confidence(*estimates),
    )


def _entry(
    dataset: Dataset, about: Object, rows: list[Row], asked: E2eDataVolTransTimeReq
) -> tuple[Object, list[Estimate]] | None:
    figures: Object = {}
    estimates = []
    for suffix, name, position in _DIRECTIONS:
        volume = getattr(asked.dataVolume, name) if asked.dataVolume else None
        if volume is UNSET or not (flows := [row for row in rows if row[position]]):
            continue
        # The asked volume is taken to move at the rate of each flow.
        times = [1000 * r[3] * (1 if volume is None else volume / r[position]) for r in flows]
        samples = [(row[0], time) for row, time in zip(flows, times, strict=True)]
        label = about | document(figure=f"avgTransTime{suffix}", volume=volume)
        estimates.append(dataset.estimate(samples, None, label=label))
        figures[name] = bounded(mean([r[position] for r in flows])) if volume is None else volume
        figures[f"avgTransTime{suffix}"] = bounded(estimates[-1].value)
        figures[f"varTransTime{suffix}"] = variance(times)
    details = document(
        gpsi=rows[-1][10] if dataset.question.target.gpsis else None,
        ratTypes=sorted({row[12] for row in rows if row[12]}) or None,
        spatialValidity=dataset.area and dataset.area.document,
        dataVolTransTime=figures,
    )
    return (about | details, estimates) if figures else None


def _time(entry: Object) -> int:
    """The time of its slower direction, or -1 for a scripted entry that has none."""
    figures = entry.get("dataVolTransTime", {})
    return int(max(figures.get(f"avgTransTime{suffix}", -1) for suffix, _, _ in _DIRECTIONS))


def _times_of(entries: list[Object]) -> dict[str, int]:
    """The transfer time of a UE is that of its slowest entry."""
    by_ue = grouped(entries, lambda entry: entry.get("supi") or entry.get("gpsi", ""))
    return {ue: time for ue, own in by_ue.items() if (time := max(map(_time, own))) >= 0}


def _first_ues(
    question: Question, asked: E2eDataVolTransTimeReq, times: dict[str, int]
) -> list[str]:
    """The UEs that the limits leave: the quickest, or in descending order the slowest."""
    every = _requirements(question)
    order = next((each.order for each in every if each.order), None)
    descending = order == "DESCENDING" and any(each.criterion for each in every)
    most_supis = question.requirement.maxSupiNbr or UNSET
    limits = [n for n in (asked.maxNumberUes, most_supis) if n is not UNSET]
    ordered = sorted(sorted(times), key=times.__getitem__, reverse=descending)
    return ordered[: min(limits, default=None)]


def _has_thresholds(asked: E2eDataVolTransTimeReq) -> bool:
    return asked.highTransTmThr is not UNSET or asked.lowTransTmThr is not UNSET


def _classes(
    dataset: Dataset, asked: E2eDataVolTransTimeReq, times: dict[str, int], kept: set[str]
) -> list[Object] | None:
    high, low = asked.highTransTmThr, asked.lowTransTmThr
    if not _has_thresholds(asked):
        if not dataset.question.lists(_UE_LISTS):
            return None
        high, low = _HIGH, _LOW

    def level(supi: str) -> str | None:
        if high is not UNSET and times[supi] >= high:
            return "high"
        if low is not UNSET and times[supi] <= low:
            return "low"
        return None if UNSET in (high, low) else "medium"

    target = dataset.question.target
    count = max(len(set(target.supis or target.gpsis or ())), len(times))
    found: Object = {}
    for name, supis in grouped(sorted(times), level).items():
        if listed := [supi for supi in supis if supi in kept]:
            found[f"{name}Level"] = listed
        if not dataset.question.one_ue:
            found[f"{name}Ratio"] = ratio(len(supis), count)
    if not any(name.endswith("Level") for name in found):
        return None
    return [found | document(spatialValidity=dataset.area and dataset.area.document)]


def _distribution(dataset: Dataset, supis: set[str]) -> list[Object]:
    visitors: dict[Cell, set[str]] = defaultdict(set)
    for supi in supis & dataset.trajectories.keys():
        checkpoint()
        for stay in dataset.trajectories[supi].stays:
            if dataset.in_area(stay.cell):
                visitors[stay.cell].add(supi)
    return [{"loc": cell.location(), "supis": sorted(visitors[cell])} for cell in sorted(visitors)]


def compare(question: Question, result: Object) -> Iterator[Comparison]:
    entries = [entry for _, listed in paths.find(result, _ENTRIES) for entry in listed]
    for index, asked in enumerate(_requirements(question)):
        alone = len(_requirements(question)) == 1
        own = [entry for entry in entries if alone or _is_about(asked, entry)]
        for ue, time in _times_of(own).items():
            if asked.highTransTmThr is not UNSET:
                yield Comparison((ue, index, "high"), time, asked.highTransTmThr)
            if asked.lowTransTmThr is not UNSET:
                yield Comparison((ue, index, "low"), time, asked.lowTransTmThr, low_is_bad=True)


def _is_about(asked: E2eDataVolTransTimeReq, entry: Object) -> bool:
    """Whether an entry is for the volume of this requirement, and not for that of another."""
    figures = entry.get("dataVolTransTime", {})
    names = [name for _, name, _ in _DIRECTIONS if name in figures]
    return not asked.dataVolume or all(figures[n] == getattr(asked.dataVolume, n) for n in names)


ANALYTIC = Analytic(
    event="E2E_DATA_VOL_TRANS_TIME",
    feature=FEATURES["E2eDataVolTransTime"],
    attribute="dataVlTrnsTmInfos",
    extensions={"tgtUe/gpsis": FEATURES["E2eDataVolTransTime"]},  # 5.1.6.2.8: no further feature
    kinds=["ue-traffic", "ue-location"],
    check=check,
    compute=compute,
    subsets={_UE_LISTS: ["e2eDataVolTransTimeUeLists"], "UE_GEOG_DIST": ["geoDistrInfos"]},
    orderings=[
        Ordering(
            "dataVlTrnsTmRqs/criterion",
            "dataVlTrnsTmRqs/order",
            {"E2E_DATA_VOL_TRANS_TIME": _time},
            within=_ENTRIES,
        )
    ],
    compare=compare,
    reports_changes=lambda question: not any(map(_has_thresholds, _requirements(question))),
    time_dependent=lambda window: ["tsStart", "tsDuration"],
)
