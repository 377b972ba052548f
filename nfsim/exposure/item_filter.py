"""Applies every filter of a subscription to each item of a report."""

from collections.abc import Sequence

from nfsim.datatypes.base import Object
from nfsim.exposure import facts
from nfsim.exposure.conditions import Condition, Entry, conditions_of
from nfsim.exposure.facts import APPLICATION, DNN, EXCLUDED, NF, SLICE, UE, Facts
from nfsim.exposure.matching import EventSelector, contradicts, kind_of, meet
from nfsim.exposure.parts import change_items, keep_entries
from nfsim.exposure.reports import Report
from nfsim.exposure.selector_index import SelectorIndex

_Event = tuple[EventSelector, list[Condition]]

# An item that names several of these holds data of each. An NF's profile is still one NF's.
_SHARED_ASPECTS = (UE, SLICE, DNN, APPLICATION, NF, facts.NF_SET, facts.NF_TYPE)


class ItemFilter:
    """Finds the part of a report that some selectors ask for, whatever its time.

    Besides their `filters` it applies their areas, and with `further` each FURTHER_FILTER of
    datatypes/sources.py. `causes` are the selectors of the subscription that brought a report,
    which decide where an item is silent.
    """

    def __init__(self, selectors: Sequence[EventSelector], *, further: bool = False) -> None:
        self._events = list(zip(selectors, conditions_of(selectors, further=further), strict=True))
        self._index: SelectorIndex | None = None
        """Built for the first report, since some filters are only checked."""
        conditions = [condition for _, some in self._events for condition in some]
        self.needs_causes = bool(conditions)
        self.empty = {each.name for each in conditions if each.is_empty}
        """The filters that name nothing. `part_of` leaves them out."""
        self.lenient = {each.name for each in conditions if not (each.needs_proof or each.is_empty)}
        """The filters that no report shows. `part_of` passes one unless its cause differs."""
        self.undecided: set[str] = set()
        """Those of them that it has passed a report for, without knowing."""

    def part_of(self, report: Report, causes: Sequence[EventSelector] = ()) -> Report | None:
        """The report with only the items that are asked for. None if there is none."""

        def change(item: Object, outer: Object, subject: Facts) -> tuple[Object, Facts] | None:
            admitting = [conditions for _, conditions in self._admitting(report, subject)]
            if not admitting or not all(admitting):
                return (item, subject) if admitting else None
            possible = _possible(causes, report, subject)

            def is_wanted(document: Object) -> bool:
                entry = Entry(document)
                return any(self._touches(each, entry, possible) for each in admitting)

            kept = keep_entries(item, outer, is_wanted)
            return None if kept is None else (kept, subject)

        return change_items(report, change)

    def rest_of(self, report: Report, causes: Sequence[EventSelector] = ()) -> Report | None:
        """The report without what is known to be asked for: itself if that is nothing.

        An item that lists other UEs too, or other slices, loses only those that are asked for.
        """

        def change(item: Object, outer: Object, subject: Facts) -> tuple[Object, Facts] | None:
            if not (events := self._admitting(report, subject)):
                return item, subject
            possible = _possible(causes, report, subject)
            admitting = [
                (event, _shared(event[0], report, subject))
                for event in events
                if _can_exclude(event[0], subject, possible)
            ]

            def keeping(some: list[list[Condition]]) -> Object | None:
                return keep_entries(
                    item, outer, lambda each: not _within(some, Entry(each), possible)
                )

            kept = keeping([conditions for (_, conditions), shared in admitting if not shared])
            for (selector, conditions), shared in admitting:
                if kept is not None and len(shared) == 1 and keeping([conditions]) is None:
                    kept, subject = _without(kept, subject, shared[0], selector)
            return None if kept is None else (kept, subject)

        return change_items(report, change)

    def _admitting(self, report: Report, subject: Facts) -> list[_Event]:
        source, event = report.source, report.event
        self._index = self._index or SelectorIndex([selector for selector, _ in self._events])
        found = (self._events[at] for at in self._index.candidates(source, event, subject))
        return [each for each in found if each[0].covers(source, event) and each[0].admits(subject)]

    def _touches(
        self, conditions: list[Condition], entry: Entry, causes: Sequence[EventSelector]
    ) -> bool:
        undecided = set()
        for condition in conditions:
            if condition.is_empty:
                continue
            met = condition.shown_by(entry, wholly=False)
            if met is None:
                answers = {condition.stated_by(cause, wholly=False) for cause in causes} or {None}
                met = True if True in answers else None if None in answers else False
            if met is False or (met is None and condition.needs_proof):
                return False
            if met is None:
                undecided.add(condition.name)
        self.undecided |= undecided
        return True


def _possible(
    causes: Sequence[EventSelector], report: Report, subject: Facts
) -> list[EventSelector]:
    """Those of a subscription's events that may have caused an item."""
    covering = [cause for cause in causes if cause.covers(report.source, report.event)]
    return [cause for cause in covering if not contradicts(cause.filters, subject)] or covering


def _within(events: list[list[Condition]], entry: Entry, causes: list[EventSelector]) -> bool:
    """Whether an entry meets all the conditions of some event, whichever cause it had."""
    unproven = []
    for conditions in events:
        shown = [(each, each.shown_by(entry, wholly=True)) for each in conditions]
        if all(met is not False for _, met in shown):
            unproven.append([each for each, met in shown if met is None])
    return [] in unproven or (
        bool(causes)
        and all(
            any(all(each.stated_by(cause, wholly=True) for each in some) for some in unproven)
            for cause in causes
        )
    )


def _can_exclude(selector: EventSelector, subject: Facts, causes: list[EventSelector]) -> bool:
    """Whether an item is known not to be about a UE that the selector leaves out."""
    excluded = selector.filters.get(EXCLUDED, frozenset())
    if set(map(kind_of, excluded)) <= set(map(kind_of, subject.get(UE, ()))):
        return True
    return bool(causes) and all(excluded <= c.filters.get(EXCLUDED, frozenset()) for c in causes)


def _shared(selector: EventSelector, report: Report, subject: Facts) -> list[str]:
    """The aspects in which an admitted item is also about something that is not asked for."""
    shared = []
    for aspect in _SHARED_ASPECTS:
        if aspect in selector.filters and (report.source != "nrf" or aspect == NF):
            others = subject[aspect] - _asked(selector, aspect, subject)
            # Names of different kinds, such as a SUPI and a group, may be those of one UE.
            if others and (
                aspect != UE or set(map(kind_of, subject[UE])) <= set(map(kind_of, others))
            ):
                shared.append(aspect)
    return shared


def _asked(selector: EventSelector, aspect: str, subject: Facts) -> frozenset[str]:
    wanted = selector.filters[aspect]
    return frozenset(
        value
        for value in subject[aspect]
        if value in wanted or (".." not in value and meet(aspect, wanted, [value]))
    )


def _without(
    item: Object, subject: Facts, aspect: str, selector: EventSelector
) -> tuple[Object | None, Facts]:
    """Take the values that are asked for out of the item's own lists, if it has them there."""
    asked, own = _asked(selector, aspect, subject), facts.facts_of(item).get(aspect, frozenset())
    if own.isdisjoint(asked):
        return item, subject
    if own <= asked:  # other events of the request have taken the rest
        return None, subject
    return facts.without(item, aspect, asked) or item, subject | {aspect: subject[aspect] - asked}
