"""The filters that the indexes know nothing of: areas, PDU sessions, exceptions and the like.

An item of a report meets one if it shows so itself. Where it is silent, the subscription that
caused it decides. Each answer is True, False, or None for "not known". With `wholly`, True means
that nothing in the item lies outside the filter.
"""

import contextlib
import functools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from nfsim.datatypes import sources
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import parse_time
from nfsim.exposure.areas import Places
from nfsim.exposure.dnn import Dnns
from nfsim.exposure.facts import NF_TYPE, SLICE, facts_of
from nfsim.exposure.matching import EventSelector, meet

_AREAS = frozenset().union(*sources.declared(sources.AREA_FILTER).values())
_FURTHER = frozenset().union(*sources.declared(sources.FURTHER_FILTER).values())
# The indexes read these only in part, or without regard to what stands in one entry.
_PARTLY_INDEXED = ("nsiIdInfos", "trafficDescriptorList", "notifyForSnssaiDnnList", "conditionType")
_HOLDERS = ("eventFilter", "subscrCond", "datalinkReportCfg")

_ITSELF = ""
_DNAIS = ("dnai", "dnais", "appLocs", "sourceDnai", "targetDnai")
_SHOWN_IN: Mapping[str, tuple[str, ...]] = {
    **{name: (name,) for name in ("pduSeId", "ssId", "bssId", "dnaiChgType", "upfInfo")},
    **dict.fromkeys(("nwPerfRequs", "disperReqs", "nsiIdInfos"), (_ITSELF,)),
    "dnai": _DNAIS,
    "dnais": _DNAIS,
    "appServerAddrs": ("appServerInst", "appServerInsAddr"),
    "dddStati": ("dddStatus",),
    "dddTraDescriptors": ("dddTraDescriptor",),
    "transacMetrics": ("transacMetrics",),
    "trafficFilters": ("flowInfo",),
    "excepRequs": ("excep",),
    "exceptionReqs": (_ITSELF,),
}
"""The attributes of an item that answer a filter."""

# What an entry of a filter holds besides what it selects: thresholds, orders and limits.
_OPTIONS = {
    "nwPerfRequs": "relativeRatio absoluteNum orderCriterion",
    "excepRequs": "excepLevel excepTrend",
    "exceptionReqs": "excepLevel excepTrend",
    "disperReqs": "dispOrderCriter order",
    "wlanReqs": "wlanOrderCriter order",
    "ratFreqs": "svcExpThreshold matchingDir",
    "extraReportReq": "accuracy accPerSubset sampRatio maxObjectNbr maxSupiNbr timeAnaNeeded"
    " anaMeta anaMetaInd",
}
_BOTH = {"MOBILITY_AND_COMMUN": ["MOBILITY", "COMMUN"], "EARLY_LATE": ["EARLY", "LATE"]}
_EXCEPTION_TYPES = {  # TS 23.288 table 6.7.5.1-1
    "UNEXPECTED_UE_LOCATION": "MOBILITY",
    "PING_PONG_ACROSS_CELLS": "MOBILITY",
    "UNEXPECTED_RADIO_LINK_FAILURES": "MOBILITY",
    "UNEXPECTED_WAKEUP": "MOBILITY_AND_COMMUN",
    "UNEXPECTED_LONG_LIVE_FLOW": "COMMUN",
    "UNEXPECTED_LARGE_RATE_FLOW": "COMMUN",
    "SUSPICION_OF_DDOS_ATTACK": "COMMUN",
    "WRONG_DESTINATION_ADDRESS": "COMMUN",
    "TOO_FREQUENT_SERVICE_ACCESS": "COMMUN",
}
_DNNS = ("dnn", "dnnList", "ladn", "ladnDnns")
_SLICES = ("snssai", "sNssai", "snssaiList")
_TIMES = ("startTs", "endTs", "startTime", "stopTime")
_CASELESS = ("tac", "nrCellId", "eutraCellId", "nid", "amfSetId", "amfRegionId", "amfId")


class Entry:
    """An item of a report, or an entry of one, with the attributes around it."""

    def __init__(self, document: Object) -> None:
        self.document = document

    @functools.cached_property
    def places(self) -> Places:
        return Places(self.document)


class Condition:
    """One filter of one event."""

    def __init__(self, name: str, value: Any) -> None:
        self.name = name
        self.is_empty = _is_empty(value)
        self._entries = _entries(name, value)
        self.needs_proof = name in sources.STRICT_FILTERS or name in _AREAS
        """Whether an item of which nothing is known fails it, as with a UE or a slice."""

    def shown_by(self, entry: Entry, *, wholly: bool) -> bool | None:
        return _agrees(self.name, self._entries, _shown(self.name, entry.document), wholly)

    def stated_by(self, cause: EventSelector, *, wholly: bool) -> bool | None:
        stated = _stated(cause, self.name)
        if stated is None:
            return None
        entries = _entries(self.name, stated)
        return entries == self._entries or _agrees(self.name, self._entries, entries, wholly)


class _AreaCondition(Condition):
    def __init__(self, name: str, value: Any) -> None:
        super().__init__(name, value)
        self._area = Places(value)

    def shown_by(self, entry: Entry, *, wholly: bool) -> bool | None:
        return self._area.holds(entry.places, wholly=wholly)

    def stated_by(self, cause: EventSelector, *, wholly: bool) -> bool | None:
        stated = _stated(cause, self.name)
        if stated is not None and _entries(self.name, stated) == self._entries:
            return True
        area = Places(stated)
        if wholly:
            return self._area.includes(area) or self._same_ladns(area)
        return self._area.holds(area, wholly=False) or area.holds(self._area, wholly=False)

    def _same_ladns(self, area: Places) -> bool:
        others = area.tais or area.cells or area.names or area.shapes or area.addresses
        only_ladns = area.complete and not (others or area.tac_ranges)
        return only_ladns and bool(self._area.holds(area, wholly=True))


def conditions_of(
    selectors: Iterable[EventSelector], *, further: bool
) -> Iterator[list[Condition]]:
    """Each selector's areas, and with `further` all its other filters that are not indexed."""
    by_holder: dict[int, list[Condition]] = {}  # a subscription holds filters for all its events
    for selector in selectors:
        conditions = []
        for holder in _holders(selector):
            if id(holder) not in by_holder:
                by_holder[id(holder)] = list(_conditions_in(holder, further))
            conditions += by_holder[id(holder)]
        yield conditions


def _conditions_in(holder: Object, further: bool) -> Iterator[Condition]:
    for name, value in holder.items():
        if value is None:
            continue
        if name in _AREAS:
            if value != {"anyTa": True}:
                yield _AreaCondition(name, value)
        elif further and _is_further(name, value):
            yield Condition(name, value)


def _is_further(name: str, value: Any) -> bool:
    if name == "extraReportReq":
        return _entries(name, value) != [{}]
    if name not in _PARTLY_INDEXED:
        return name in _FURTHER
    if name == "conditionType":
        return NF_TYPE not in facts_of({name: value})
    entries = [entry for entry in _listed(value) if isinstance(entry, dict)]
    if any(_FURTHER.intersection(entry) for entry in entries):
        return True
    return len(entries) > 1 and any(len(facts_of(entry)) > 1 for entry in entries)


def _is_empty(value: Any) -> bool:
    if isinstance(value, dict):
        return all(map(_is_empty, value.values()))
    return isinstance(value, list) and all(map(_is_empty, value))


def _holders(selector: EventSelector) -> Iterator[Object]:
    for part in selector.parts:
        yield part
        yield from (part[name] for name in _HOLDERS if isinstance(part.get(name), dict))


def _stated(selector: EventSelector, name: str) -> Any:
    return next((holder[name] for holder in _holders(selector) if name in holder), None)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _entries(name: str, value: Any) -> list[Any]:
    """The values of a filter, any of which it takes."""
    entries: list[Any] = []
    options = _OPTIONS.get(name, "").split()
    for entry in _listed(value):
        if not isinstance(entry, dict):
            entries += _BOTH.get(entry, [entry]) if isinstance(entry, str) else [entry]
            continue
        selecting = {key: member for key, member in entry.items() if key not in options}
        if name == "nsiIdInfos" and "nsiIds" in selecting:
            selecting["nsiId"] = selecting.pop("nsiIds")
        entries.append(selecting)
    return entries


def _shown(name: str, item: Object) -> list[Any]:
    if name == "nfTypeList":
        return list(facts_of(item).get(NF_TYPE, ()))
    if name == "exptAnaType" and isinstance(item.get("excep"), dict):
        kind = _EXCEPTION_TYPES.get(str(item["excep"].get("excepId")))
        return _entries(name, kind) if kind else []
    held = (item.get(key) if key else item for key in _SHOWN_IN.get(name, ()))
    return [entry for value in held if value is not None for entry in _listed(value)]


def _agrees(name: str, wanted: Any, known: Any, wholly: bool) -> bool | None:
    """A list takes any of its values, and an object needs each of its attributes."""
    if known is None or known == []:
        return None
    if isinstance(known, list):
        answers = [_agrees(name, wanted, each, wholly) for each in known]
        return None if wholly and any(answers) and not all(answers) else _any(answers)
    if isinstance(wanted, list):
        return _any(_agrees(name, each, known, wholly) for each in wanted)
    if not (isinstance(wanted, dict) and isinstance(known, dict)) or name in _SLICES:
        return _equal(name, wanted, known)
    if not wanted:
        return None
    answers = [_agrees(key, member, known.get(key), wholly) for key, member in wanted.items()]
    return False if False in answers else None if None in answers else True


def _any(answers: Iterable[bool | None]) -> bool | None:
    seen = set(answers)
    return True if True in seen else None if None in seen else False


def _equal(name: str, wanted: Any, known: Any) -> bool:
    if name in _SLICES and (slices := facts_of({"snssai": wanted}).get(SLICE)):
        named = facts_of({"snssai": known}).get(SLICE, frozenset())
        return slices == named or (len(named) == 1 and meet(SLICE, slices, named))
    if isinstance(wanted, str) and isinstance(known, str):
        if name in _DNNS:
            return Dnns([wanted]).admit(known)
        if name in _CASELESS:
            return wanted.lower() == known.lower()
        if name in _TIMES:
            with contextlib.suppress(ValueError):
                return parse_time(wanted) == parse_time(known)
    return bool(wanted == known)
