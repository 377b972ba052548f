"""Specifications: what a data or analytics subscription asks for, and which reports meet it.

Callback URIs, correlation ids and reporting options take no part.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from nfsim.core.http.messages import Problem
from nfsim.core.reporting.facts import (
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
from nfsim.core.reporting.reports import ANALYTICS, DATA_SOURCES, Report, event_name
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import EARLIEST, LATEST

MAX_FACTS = 1_000_000  # of one message; each report may inherit a subscription's every UE

# Each source's list of events in a subscription, and the attribute that names an event there.
_EVENT_LISTS = {
    "amf": ("eventList", "type"),
    "smf": ("eventSubs", "event"),
    "nef": ("eventsSubs", "event"),
    "af": ("eventsSubs", "event"),
    "upf": ("eventList", "type"),
    ANALYTICS: ("eventSubscriptions", "event"),
}


@dataclass(frozen=True, slots=True)
class Clause:
    """One event with its filters. None stands for every source, or every event."""

    source: str | None
    event: str | None
    filters: Facts
    parts: tuple[Object, ...] = field(default=(), compare=False, repr=False)
    """The objects of the subscription that it was read from, the outermost first."""

    def covers(self, source: str, event: str) -> bool:
        return self.source in (None, source) and self.event in (None, event)

    def admits(self, subject: Facts) -> bool:
        for aspect, wanted in self.filters.items():
            known = subject.get(UE if aspect in (EXCLUDED, OUTER_UE) else aspect, ())
            if _meet(aspect, wanted, known) == (aspect == EXCLUDED):
                return False
        return True


def _meet(aspect: str, wanted: frozenset[str], known: Collection[str]) -> bool:
    if not wanted.isdisjoint(known):
        return True
    return aspect == SLICE and bool(known) and ranges_meet(wanted, known)


@dataclass(frozen=True, slots=True)
class Specification:
    """A report matches if it meets any clause and lies in the window, both ends included."""

    clauses: Sequence[Clause]
    start: int = EARLIEST
    stop: int = LATEST

    def matches(self, report: Report) -> bool:
        return self.start <= report.time <= self.stop and any(
            clause.covers(report.source, report.event) and any(map(clause.admits, report.subjects))
            for clause in self.clauses
        )


def data_clauses(data_subscription: Object) -> list[Clause]:
    """The clauses of a valid DataSubscription."""
    source = next(s.name for s in DATA_SOURCES if f"{s.name}DataSub" in data_subscription)
    return clauses_of(source, data_subscription[f"{source}DataSub"])


def clauses_of(source: str, subscription: Object) -> list[Clause]:
    """The clauses of a valid subscription in the source's own form."""
    common = facts_of(subscription)
    clauses = []
    for event, entry in _events(source, subscription):
        own = facts_of(entry)
        filters, parts = common | own, (subscription, entry)
        if UE in common and UE in own:
            filters[OUTER_UE] = common[UE]
        clauses.append(Clause(source, event and event_name(source, event), filters, parts))
        if (source, event) == ("smf", "UPF_EVENT"):  # the UPF itself reports these (TS 29.508)
            wanted = entry.get("upfEvents", [{}])
            clauses += (
                Clause("upf", e.get("type"), filters | facts_of(e), (*parts, e)) for e in wanted
            )
    return clauses


def _events(source: str, subscription: Object) -> list[tuple[str | None, Object]]:
    if source in _EVENT_LISTS:
        entries, name = _EVENT_LISTS[source]
        return [(entry[name], entry) for entry in subscription[entries]]
    if source == "udm":
        return [(c["eventType"], c) for c in subscription["monitoringConfigurations"].values()]
    if source == "nsacf":
        return [(subscription["event"]["eventType"], subscription["event"])]
    if source == "nrf":
        return [(event, {}) for event in subscription.get("reqNotifEvents", [None])]
    return [(subscription.get("ldrType"), {})]


def completed(reports: Iterable[Report], asked: Sequence[Sequence[Clause]]) -> Iterator[Report]:
    """Where a report is silent, fill in what the subscription that caused it says.

    `asked` holds one subscription for all notifications, or one for each in turn.
    """
    known: dict[tuple[int, str], tuple[list[Facts], int]] = {}
    room = MAX_FACTS
    for report in reports:
        which = report.position if len(asked) > 1 else 0
        if (which, report.event) not in known:
            clauses = asked[which] if which < len(asked) else ()
            room -= sum(1 + _size(clause.filters) for clause in clauses)
            causes = _causes(clauses, report) if room >= 0 else []
            known[which, report.event] = causes, sum(map(_size, causes))
        causes, size = known[which, report.event]
        room -= sum(size + _size(subject) for subject in report.subjects)
        if room < 0:
            detail = f"the reports and their subscription name more than {MAX_FACTS} things in all"
            raise Problem(413, None, f"{detail}: send fewer reports at a time")
        if causes:
            report.subjects = [_filled(s, _implied(causes, s)) for s in report.subjects]
        yield report


def _size(facts: Facts) -> int:
    return sum(map(len, facts.values()))


def _causes(clauses: Sequence[Clause], report: Report) -> list[Facts]:
    """What each clause for the report's event says about its reports, without repeats."""
    causes = {}
    for clause in clauses:
        if clause.covers(report.source, report.event):
            facts = {a: values for a, values in clause.filters.items() if a != EXCLUDED}
            if OUTER_UE in facts:
                facts[UE] |= facts.pop(OUTER_UE)
            causes[frozenset(facts.items())] = facts
    return list(causes.values())


def _implied(causes: list[Facts], subject: Facts) -> Facts:
    """An aspect is known only if each clause that may have caused the report filters on it."""
    if len(causes) == 1:
        return causes[0]
    possible = [cause for cause in causes if not _contradicts(cause, subject)] or causes
    return {
        aspect: frozenset().union(*(cause[aspect] for cause in possible))
        for aspect in possible[0]
        if all(aspect in cause for cause in possible)
    }


def _contradicts(cause: Facts, subject: Facts) -> bool:
    """Names of different kinds, such as a SUPI and a group, may be those of one UE."""
    return any(
        not _meet(aspect, cause[aspect], subject[aspect])
        and (aspect != UE or set(map(_kind, cause[UE])) <= set(map(_kind, subject[UE])))
        for aspect in cause.keys() & subject.keys()
    )


def _filled(subject: Facts, implied: Facts) -> Facts:
    filled = implied | subject
    if UE in subject and UE in implied:
        filled[UE] = subject[UE] | _other_names(subject[UE], implied[UE])
    return filled


def _other_names(own: frozenset[str], asked: frozenset[str]) -> set[str]:
    """A report that names its UE in one way gains its group, and other names that are certain."""
    kinds = {_kind(name) for name in own}
    others = {name for name in asked if _kind(name) not in kinds}
    single = [name for name in asked if not name.startswith(GROUP)]
    one_ue = len({_kind(name) for name in single}) == len(single) == len(asked)
    if kinds.isdisjoint((SUPI, GPSI)) or (one_ue and asked - others <= own):
        return others
    return {name for name in others if name.startswith(GROUP)}


def _kind(name: str) -> str:
    return name[: name.index(":") + 1]
