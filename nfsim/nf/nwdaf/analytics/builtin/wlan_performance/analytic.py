"""The figures of each SSID and of each UE, for each time slot."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from nfsim.analytics import Analytic, Conditions, Dataset, Estimate, Ordering
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, parse_time
from nfsim.nf.nwdaf.analytics import granularity, recording, shaping
from nfsim.nf.nwdaf.analytics.bit_rates import format_bit_rate
from nfsim.nf.nwdaf.analytics.builtin.wlan_performance.rows import (
    DOWNLINK,
    RSSI,
    RTT,
    SSID,
    UPLINK,
    rows_of,
)
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import confidence, document, grouped, mean, whole
from nfsim.nf.nwdaf.analytics.measures import (
    SLOT_ATTRIBUTES,
    Measure,
    count_ues,
    estimate_amount,
    estimates_of,
    time_slot,
)
from nfsim.nf.nwdaf.analytics.periods import period_length
from nfsim.plugin import Row

_MAX_REQUIREMENTS = 100  # each is compared with each access point
_MAX_VOLUME = 2**62 - 1  # so that the total of both directions is a Volume
_PER_UE = FEATURES["WlanPerformanceExt_AIML"]
_SSIDS, _UES, _SLOTS = "wlanPerSsidInfos", "wlanPerUeIdInfos", "wlanPerTsInfos"
_MEASURES = {"rssi": Measure(RSSI, mean, whole, low=None), "rtt": Measure(RTT, mean, whole)}
_SUBSETS = {
    "rssi": "RSSI",
    "rtt": "RTT",
    "trafficInfo": "TRAFFIC_INFO",
    "numberOfUes": "NUMBER_OF_UES",
}


def check(conditions: Conditions) -> None:
    question = conditions.question
    listed = ("maxSupiNbr",) if question.agrees(_PER_UE.name) else ()
    filters = ("networkArea", "wlanReqs", "temporalGranSize")
    conditions.ignore_all_but("tgtUe", "sampRatio", *listed, *filters)
    conditions.require_target("supis", "intGroupIds", "anyUe")
    requirements = question.filters.wlanReqs or ()
    if len(requirements) > _MAX_REQUIREMENTS:
        reason = f"must not have more than {_MAX_REQUIREMENTS} items"
        raise conditions.incorrect("wlanReqs", reason, optional=True)
    if question.target.anyUe and not any(each.ssIds or each.bssIds for each in requirements):
        conditions.require_area("is required when anyUe is true and wlanReqs names no WLAN")


def compute(dataset: Dataset) -> list[Object]:
    question, rows = dataset.question, rows_of(dataset)
    result = document(networkArea=dataset.area and dataset.area.document)
    result[_SSIDS] = list(_listed(dataset, rows, "ssId", SSID))
    # Forecasts for each of all UEs would take long, so a prediction lists only named ones.
    if question.agrees(_PER_UE.name) and (question.names_ues or not dataset.window.future):
        result[_UES] = list(_listed(dataset, rows, "supi", 1))
    # There is only one result, so the limits apply to its lists, in the order that was asked for.
    result = shaping.ordered(ANALYTIC, question, [result])[0]
    asked = question.requirement
    for name, most in ((_SSIDS, asked.maxObjectNbr), (_UES, asked.maxSupiNbr)):
        if name in result and isinstance(most, int):
            result[name] = result[name][:most]
    return [left] if (left := _remainder(result)) else []


def _listed(dataset: Dataset, rows: list[Row], key: str, position: int) -> Iterator[Object]:
    for name, own in sorted(grouped(rows, lambda row: row[position]).items()):
        slots = granularity.by_slot(dataset, own)
        entries = [entry for slot, some in slots if (entry := _entry(slot, some, {key: name}))]
        if entries:
            yield {key: name, _SLOTS: entries}


def _is_needed(slot: Dataset, attribute: str) -> bool:
    """A subset and the ordering criterion for it have the same name."""
    subset, requirements = _SUBSETS[attribute], slot.filters.wlanReqs or ()
    return slot.question.wants(subset) or any(r.wlanOrderCriter == subset for r in requirements)


def _entry(slot: Dataset, rows: Sequence[Row], about: Object) -> Object | None:
    """A WlanPerTsPerformanceInfo, unless the rows have none of its figures."""
    measures = {name: each for name, each in _MEASURES.items() if _is_needed(slot, name)}
    estimates = estimates_of(slot, measures, rows, about)
    if "ssId" in about and _is_needed(slot, "numberOfUes") and any(row[1] for row in rows):
        label = {"figure": "numberOfUes"} | about
        estimates["numberOfUes"] = estimate_amount(slot, count_ues, rows, label)
    figures: Object = {name: whole(each.value) for name, each in estimates.items()}
    volumes = dict(_volumes(slot, rows, about)) if _is_needed(slot, "trafficInfo") else {}
    if volumes:
        figures["trafficInfo"] = _traffic(slot, volumes)
    if not figures:
        return None
    certainty = confidence(*estimates.values(), *volumes.values())
    return time_slot(slot.window) | figures | document(confidence=certainty)


def _volumes(slot: Dataset, rows: Sequence[Row], about: Object) -> Iterator[tuple[str, Estimate]]:
    """The bytes in the slot, for each direction that was measured."""
    scale = slot.window.length / period_length(slot) if slot.window.future else 1
    for direction, position in (("uplink", UPLINK), ("downlink", DOWNLINK)):
        if measured := [row for row in rows if row[position] is not None]:
            label = {"figure": f"{direction}Volume"} | about
            total = estimate_amount(slot, Measure(position, sum, whole).of, measured, label)
            yield direction, recording.note(slot, label, total._replace(value=total.value * scale))


def _traffic(slot: Dataset, volumes: dict[str, Estimate]) -> Object:
    amounts = {name: min(whole(each.value), _MAX_VOLUME) for name, each in volumes.items()}
    traffic: Object = {f"{direction}Volume": amount for direction, amount in amounts.items()}
    if seconds := slot.window.length / SECOND:
        traffic |= {
            f"{d}Rate": format_bit_rate(8 * each.value / seconds) for d, each in volumes.items()
        }
    return traffic | {"totalVolume": sum(amounts.values())}


def _remainder(result: Object) -> Object | None:
    """Without the slots that have no figure left, and the SSIDs and UEs that have no slot."""
    left = {name: value for name, value in result.items() if name not in (_SSIDS, _UES)}
    for name in (_SSIDS, _UES):
        for item in result.get(name, ()):
            if entries := [each for each in item[_SLOTS] if _SUBSETS.keys() & each.keys()]:
                left.setdefault(name, []).append(item | {_SLOTS: entries})
    return left if _SSIDS in left else None


_KEYS: dict[str, Callable[[Object], Any]] = {
    "TIME_SLOT_START": lambda entry: parse_time(entry["tsStart"]),
    "NUMBER_OF_UES": lambda entry: entry.get("numberOfUes"),
    "RSSI": lambda entry: entry.get("rssi"),
    "RTT": lambda entry: entry.get("rtt"),
    "TRAFFIC_INFO": lambda entry: entry.get("trafficInfo", {}).get("totalVolume"),
}


def _of_first_slot(key: Callable[[Object], Any], item: Object) -> Any:
    return key(item[_SLOTS][0])


def _orderings() -> Iterator[Ordering]:
    """The slots of each SSID or UE, and then those by their first slots."""
    choice = ("wlanReqs/wlanOrderCriter", "wlanReqs/order")
    for name in (_SSIDS, _UES):
        yield Ordering(*choice, _KEYS, within=f"{name}/{_SLOTS}")
        yield Ordering(*choice, {c: partial(_of_first_slot, key) for c, key in _KEYS.items()}, name)


ANALYTIC: Analytic = Analytic(
    event="WLAN_PERFORMANCE",
    feature=FEATURES["WlanPerformance"],
    attribute="wlanInfos",
    question_features={"temporalGranSize": FEATURES["WlanPerfExt_eNA"]},
    result_features={_UES: _PER_UE},
    subsets={
        subset: [f"{holder}/{_SLOTS}/{name}" for holder in (_SSIDS, _UES)]
        for name, subset in _SUBSETS.items()
    },
    remainder=_remainder,
    orderings=list(_orderings()),
    kinds=["wlan"],
    check=check,
    compute=compute,
    reports_changes=lambda question: True,
    time_dependent=lambda window: (*SLOT_ATTRIBUTES, "uplinkRate", "downlinkRate"),
)
