"""Whether one subscription at a source brings all that another asks for (TS 23.288 5A.2).

It does so for an event if both ask the same about it, or differ only in filters that the event's
reports always show. Any other filter is left to the source, which alone can apply it.
"""

from dataclasses import replace
from typing import Any, NamedTuple

from nfsim.core.base.documents import digest_json
from nfsim.datatypes.base import Object
from nfsim.exposure.facts import APPLICATION, UE, Facts, facts_of
from nfsim.exposure.matching import EventSelector
from nfsim.exposure.source_request import SourceRequest
from nfsim.exposure.sources import without_consumer

_OF_UES = ("supi", "supis", "gpsi", "gpsis")
_SHOWN = {
    "amf": _OF_UES,
    "smf": _OF_UES,
    "af": (*_OF_UES, "appIds"),
    "nef": (*_OF_UES, "appIds"),
    "nrf": ("nfInstanceId", "nfInstanceIdList"),
}
"""By source, the filters that can be applied to its reports afterwards."""
_HOLDERS = ("eventFilter", "tgtUe", "subscrCond")
_PROFILE = "dataAccProfId"  # its totals depend on every filter
_NOT_COMPARED = (
    *("anyUE", "anyUe", "anyUeId", "anyUeInd", "immediateFlag", "immRep", "ImmeRep"),
    *("suppFeat", "supportedFeatures", "consNfInfo", "sourceNfType", "subId", "subscriptionId"),
    *("reqNfInstanceId", "reqNfType", "reqNfFqdn"),
    *("secondCallbackRef", "dataRestorationCallbackUri", "hgmlcCallBackUri", "ldrReference"),
)
_MAX_KEYS = 100  # of one event; each is a row
_MAX_PAIRS = 10_000  # of two subscriptions' entries for one event, which are compared


class _Entry(NamedTuple):
    """What a subscription asks about an event in one place."""

    shown: Facts
    rest: str
    """A digest of all else, the reporting options included."""


class _Part(NamedTuple):
    """What a subscription's own attributes say, or those of one of its events."""

    shown: Facts
    rest: str
    namings: int
    """In how many ways it names UEs: by the attributes that are shown, and by others."""


class Coverage:
    """Tells whether one subscription at a source brings all that another asks for."""

    def __init__(self, request: SourceRequest) -> None:
        self._request = request
        source, document = request.source, without_consumer(request.document)
        shown = () if _PROFILE in document else _SHOWN.get(source.name, ())
        common = {name: value for name, value in document.items() if name != source.events}
        around = {names: _divided(common, names) for names in ((), shown)}
        self._events: dict[str | None, list[_Entry]] = {}
        for event, entry in source.entries(document):
            entry = {name: v for name, v in entry.items() if name != source.subscribed_event}
            own = () if event == "UPF_EVENT" else shown  # a UPF may not know a UE's SUPI
            parts = around[own], _divided(entry, own)
            facts = parts[0].shown | parts[1].shown
            if UE in facts and sum(part.namings for part in parts) > 1:
                parts, facts = (around[()], _divided(entry, ())), {}
            found = _Entry(facts, _digest([source.name, *(part.rest for part in parts)]))
            self._events.setdefault(event and source.event_name(event), []).append(found)

    def covers(self, other: "Coverage") -> bool:
        """Whether this subscription brings all that `other` asks for."""
        return all(self._narrowing(other, event) is not None for event in other._events)

    def selectors_for(self, other: "Coverage") -> list[EventSelector]:
        """What picks the reports for a covered subscription out of those that this one brings."""
        selectors, source = [], other._request.source.name
        narrowing = {event: self._narrowing(other, event) for event in other._events}
        for each in other._request.selectors():
            aspects = narrowing[each.event if each.source == source else "UPF_EVENT"]
            filters = {a: v for a, v in each.filters.items() if aspects is None or a in aspects}
            selectors.append(replace(each, filters=filters))
        return selectors

    def index_keys(self) -> set[str]:
        """To index it by. One that covers another has one of the other's `wanted_keys`."""
        keys = set()
        for event, entries in self._events.items():
            named: set[tuple[str, str]] = set()
            for entry in entries:
                named.update((entry.rest, ue) for ue in entry.shown.get(UE, ("",)))
                if len(named) > _MAX_KEYS:
                    named = {(each.rest, "") for each in entries}
                    break
            keys |= {_digest([event, *each]) for each in named}
        return keys

    def wanted_keys(self) -> list[str]:
        """The index keys under which to look for a subscription that may cover this one."""
        event, (entry, *_) = next(iter(self._events.items()))
        ues = dict.fromkeys((min(entry.shown.get(UE, ()), default=""), ""))
        return [_digest([each, entry.rest, ue]) for each in (event, None) for ue in ues]

    def _narrowing(self, other: "Coverage", event: str | None) -> set[str] | None:
        """The aspects in which the other asks for less of an event. None if it is not covered."""
        offered = self._events.get(event) or self._events.get(None, [])
        asked = other._events[event]
        if set(map(_hashable, asked)) == set(map(_hashable, offered)):
            return set()
        if len(asked) * len(offered) > _MAX_PAIRS:
            return None
        if len({each.rest for each in (*offered, *asked)}) > 1:
            return None  # a report does not show which of them it is for
        if not all(any(_is_within(a.shown, o.shown) for o in offered) for a in asked):
            return None
        facts = [each.shown for each in (*offered, *asked)]
        aspects = {aspect for each in facts for aspect in each}
        return {aspect for aspect in aspects if len({each.get(aspect) for each in facts}) > 1}


def _hashable(entry: _Entry) -> object:
    return entry.rest, frozenset(entry.shown.items())


def _divided(node: Object, names: tuple[str, ...]) -> _Part:
    taken = Object()
    rest = _without(node, names, taken)
    shown = facts_of(taken)
    return _Part(shown, _digest(rest), (UE in shown) + (UE in facts_of(rest)))


def _is_within(asked: Facts, offered: Facts) -> bool:
    if APPLICATION in asked and APPLICATION not in offered:
        return False  # an application has several ids, and reports have the one that was asked for
    return all(aspect in asked and asked[aspect] <= offered[aspect] for aspect in offered)


def _without(node: Object, shown: tuple[str, ...], taken: Object) -> Object:
    """An object without the attributes `shown`, which go into `taken`, and those not compared."""
    rest: Object = {}
    for name, value in node.items():
        if name in shown:
            taken[name] = value
        elif isinstance(value, dict):
            inner = _without(value, shown if name in _HOLDERS else (), taken)
            rest |= {name: inner} if inner else {}
        elif name not in _NOT_COMPARED:
            rest[name] = value
    return rest


def _digest(document: Any) -> str:
    return digest_json(document).hex()[:32]
