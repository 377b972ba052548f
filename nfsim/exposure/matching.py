"""What a data or analytics subscription asks for, and which reports meet it.

Callback URIs, correlation ids and reporting options take no part.
"""

import functools
import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from nfsim.core.http.messages import Problem
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import EARLIEST, LATEST
from nfsim.exposure.dnn import Dnns
from nfsim.exposure.facts import (
    DNN,
    EXCLUDED,
    GPSI,
    GROUP,
    OUTER_UE,
    SLICE,
    SUPI,
    UE,
    Facts,
    facts_of,
    ranges_meet,
)
from nfsim.exposure.reports import Report
from nfsim.exposure.selector_index import SelectorIndex, event_key, keyed, keys_of_item
from nfsim.exposure.sources import SOURCES, Source

MAX_FACTS = 1_000_000  # of one message; each report may inherit a subscription's every UE

_MAX_TOPICS = 1_000  # of one filter; each is a row
_WITH_SUPI = ("amf", "smf", "upf", "gmlc")  # sources whose reports have the attribute `supi`
_SUPI_IN_ITEMS = {"ueCommInfos": "supi", "ueMobilityInfos": "supi", "svcExprcInfos": "supis"}


@dataclass(frozen=True, slots=True)
class EventSelector:
    """One event with its filters. None stands for every source, or every event."""

    source: str | None
    event: str | None
    filters: Facts
    parts: tuple[Object, ...] = field(default=(), compare=False, repr=False)
    """The objects of the subscription that it was read from, the outermost first."""

    def covers(self, source: str, event: str) -> bool:
        """Whether it selects this event of this source, whatever its filters."""
        return self.source in (None, source) and self.event in (None, event)

    def admits(self, subject: Facts) -> bool:
        """Whether what a report says about its subject meets the filters."""
        for aspect, wanted in self.filters.items():
            known = subject.get(UE if aspect in (EXCLUDED, OUTER_UE) else aspect, ())
            if meet(aspect, wanted, known) == (aspect == EXCLUDED):
                return False
        return True


def meet(aspect: str, wanted: frozenset[str], known: Collection[str]) -> bool:
    if not wanted.isdisjoint(known):
        return True
    if aspect == DNN:
        return any(map(_dnns(wanted).find, known))
    return aspect == SLICE and bool(known) and ranges_meet(wanted, known)


@functools.lru_cache(maxsize=64)
def _dnns(wanted: frozenset[str]) -> Dnns:
    return Dnns(wanted)


@dataclass(frozen=True, slots=True)
class ReportFilter:
    """Matches the reports that meet any selector and lie in its window, both ends included."""

    selectors: Sequence[EventSelector]
    start: int = EARLIEST
    stop: int = LATEST
    _index: SelectorIndex = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_index", SelectorIndex(self.selectors))

    def covers(self, source: str, event: str) -> bool:
        """Whether it selects this event at all, whatever its filters."""
        return any(selector.covers(source, event) for selector in self.selectors)

    def matches(self, report: Report) -> bool:
        """Whether a report lies in the time window, and meets one of the selectors."""
        if not self.start <= report.time <= self.stop:
            return False
        source, event = report.source, report.event
        for subject in report.subjects:
            for position in self._index.candidates(source, event, subject):
                selector = self.selectors[position]
                if selector.covers(source, event) and selector.admits(subject):
                    return True
        return False

    def topics(self) -> set[str]:
        """For `Subscriptions.topics`. Each report that matches has one of them in `topics_of`."""
        keys = (key for some, _ in keyed(self.selectors) for key in some)
        first = list(itertools.islice(keys, _MAX_TOPICS + 1))
        if len(first) <= _MAX_TOPICS:
            return set(first)
        return {event_key(selector.source, selector.event) for selector in self.selectors}

    @staticmethod
    def topics_of(reports: Iterable[Report]) -> set[str]:
        """The topics under which the subscriptions that may want these reports are indexed."""
        topics: set[str] = set()
        for report in reports:
            for subject in report.subjects:
                topics.update(keys_of_item(report.source, report.event, subject))
        return topics


def selectors_of_data_sub(data_subscription: Object) -> list[EventSelector]:
    """The selectors of a valid DataSubscription."""
    source = Source.of_data_sub(data_subscription)
    return selectors_of(source.name, data_subscription[source.data_sub])


def selectors_of(source: str, subscription: Object) -> list[EventSelector]:
    """The selectors of a valid subscription in the source's own form."""
    common = facts_of(subscription)
    selectors = []
    for event, entry in SOURCES[source].entries(subscription):
        own = facts_of(entry)
        filters, parts = common | own, (subscription, entry)
        if UE in common and UE in own:
            filters[OUTER_UE] = common[UE]
        selectors.append(
            EventSelector(source, event and SOURCES[source].event_name(event), filters, parts)
        )
        if (source, event) == ("smf", "UPF_EVENT"):  # the UPF itself reports these (TS 29.508)
            wanted = entry.get("upfEvents", [{}])
            selectors += (
                EventSelector("upf", e.get("type"), filters | facts_of(e), (*parts, e))
                for e in wanted
            )
    return selectors


def complete_reports(
    reports: Iterable[Report], asked: Sequence[Sequence[EventSelector]]
) -> Iterator[Report]:
    """Where a report is silent, fill in what the subscription that caused it says.

    `asked` holds one subscription for all notifications, or one for each in turn.
    """
    known: dict[tuple[int, str], tuple[list[Facts], int]] = {}
    facts_left = MAX_FACTS
    for report in reports:
        which = report.position if len(asked) > 1 else 0
        if (which, report.event) not in known:
            selectors = asked[which] if which < len(asked) else ()
            facts_left -= sum(1 + _size(selector.filters) for selector in selectors)
            causes = _causes(selectors, report) if facts_left >= 0 else []
            known[which, report.event] = causes, sum(map(_size, causes))
        causes, size = known[which, report.event]
        facts_left -= sum(size + _size(subject) for subject in report.subjects)
        if facts_left < 0:
            detail = f"the reports and their subscription name more than {MAX_FACTS} things in all"
            raise Problem(413, None, f"{detail}: send fewer reports at a time")
        if causes:
            report.subjects = [_filled(s, _implied(causes, s)) for s in report.subjects]
        yield report


def with_supi(report: Report, causes: Sequence[EventSelector]) -> Report:
    """A report that lacks a SUPI gets its subscription's, if that was for one UE alone."""
    named = [
        selector.filters.get(OUTER_UE) or selector.filters.get(UE, frozenset())
        for selector in causes
        if selector.covers(report.source, report.event)
    ]
    supis = {name for names in named for name in names if name.startswith(SUPI)}
    if len(supis) != 1 or not all(supis <= names and _is_one_ue(names) for names in named):
        return report
    supi, document = supis.pop().removeprefix(SUPI), dict(report.document or {})
    if report.source in _WITH_SUPI and document:
        document.setdefault("supi", supi)
    elif report.source in ("af", "nef"):
        for name, own in _SUPI_IN_ITEMS.items():
            if isinstance(items := document.get(name), list):
                added = {own: [supi] if own == "supis" else supi}
                document[name] = [
                    item | added if isinstance(item, dict) and UE not in facts_of(item) else item
                    for item in items
                ]
    return replace(report, document=document) if document else report


def _is_one_ue(names: frozenset[str]) -> bool:
    kinds = set(map(kind_of, names))
    return GROUP not in kinds and len(kinds) == len(names)


def _size(facts: Facts) -> int:
    return sum(map(len, facts.values()))


def _causes(selectors: Sequence[EventSelector], report: Report) -> list[Facts]:
    """What each selector for the report's event says about its reports, without repeats."""
    causes = {}
    for selector in selectors:
        if selector.covers(report.source, report.event):
            facts = {a: values for a, values in selector.filters.items() if a != EXCLUDED}
            if OUTER_UE in facts:
                facts[UE] |= facts.pop(OUTER_UE)
            causes[frozenset(facts.items())] = facts
    return list(causes.values())


def _implied(causes: list[Facts], subject: Facts) -> Facts:
    """An aspect is known only if each selector that may have caused the report filters on it."""
    if len(causes) == 1:
        return causes[0]
    possible = [cause for cause in causes if not contradicts(cause, subject)] or causes
    return {
        aspect: frozenset().union(*(cause[aspect] for cause in possible))
        for aspect in possible[0]
        if all(aspect in cause for cause in possible)
    }


def contradicts(cause: Facts, subject: Facts) -> bool:
    """Names of different kinds, such as a SUPI and a group, may be those of one UE."""
    return any(
        not meet(aspect, cause[aspect], subject[aspect])
        and (aspect != UE or set(map(kind_of, cause[UE])) <= set(map(kind_of, subject[UE])))
        for aspect in cause.keys() & subject.keys()
    )


def _filled(subject: Facts, implied: Facts) -> Facts:
    filled = implied | subject
    if UE in subject and UE in implied:
        filled[UE] = subject[UE] | _other_names(subject[UE], implied[UE])
    return filled


def _other_names(own: frozenset[str], asked: frozenset[str]) -> set[str]:
    """A report that names its UE in one way gains its group, and other names that are certain."""
    kinds = {kind_of(name) for name in own}
    others = {name for name in asked if kind_of(name) not in kinds}
    if kinds.isdisjoint((SUPI, GPSI)) or (_is_one_ue(asked) and asked - others <= own):
        return others
    return {name for name in others if name.startswith(GROUP)}


def kind_of(name: str) -> str:
    return name[: name.index(":") + 1]
