"""Which reports a subscription gets, by its areas and by the conditions that they came under."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from nfsim.exposure import DataRequest, EventSelector, ItemFilter, Report, SourceRequest, facts
from nfsim.nf.nwdaf.collection import conditions
from nfsim.nf.nwdaf.collection.directory import Directory
from nfsim.nf.nwdaf.data_management.places import with_places
from nfsim.plugin import Reader

# Aspects of a report's subjects, which are stored with it.
_KEY, _SHARED = "conditions", "shared"


def keyed(report: Report, key: str, shared: bool) -> Report:
    """The report, marked with the key of its conditions, and with whether everyone has it too."""
    marks: facts.Facts = {_KEY: frozenset([key])} | ({_SHARED: frozenset()} if shared else {})
    return replace(report, subjects=[subject | marks for subject in report.subjects])


def with_aliases(directory: Directory, report: Report) -> Report:
    """The report, matched by all the names and groups that its UEs have."""
    ue = facts.UE
    subjects = [s | {ue: directory.aliases(s[ue])} if ue in s else s for s in report.subjects]
    return replace(report, subjects=subjects)


class Selection:
    """`asked` is a dataSub. `anywhere` are the selectors that also take an item without a place."""

    def __init__(
        self,
        directory: Directory,
        selectors: Sequence[EventSelector],
        asked: SourceRequest | None,
        anywhere: Sequence[EventSelector] = (),
    ) -> None:
        events = [
            asked and conditions.subscribed_event(asked, s.source, s.event) for s in selectors
        ]
        keys = {
            event: asked and conditions.key_of(asked, event, directory.groups)
            for event in set(events)
        }
        names = {name for each in selectors for name, _ in conditions.found_in(list(each.parts))}
        self._directory, self._selectors, self._anywhere = directory, selectors, anywhere
        self._keys = set(keys.values())
        self._has_area = not names.isdisjoint(conditions.AREA_NAMES)
        self._all = ItemFilter(selectors, further=True)
        self._without_key = ItemFilter(
            [each for each, event in zip(selectors, events, strict=True) if not keys[event]],
            further=True,
        )
        self._checkable = ItemFilter(list(filter(_is_checkable, selectors)), further=True)

    def part_of(self, db: Reader, report: Report, *, arriving: bool) -> Report | None:
        """`arriving` says that a source has just sent it.

        An event with conditions then takes just what its own subscription at the source brings.
        Of other data it takes what shows by itself that it meets them.
        """
        key = next(iter(report.subjects[0].get(_KEY, ())), None)
        if key is None:
            return self._apply(db, self._without_key if arriving else self._checkable, report)
        if key not in self._keys:
            return None
        if not arriving and self._apply(db, self._checkable, self._without_mark(report)):
            return None  # the history also has it without a key
        return self._all.part_of(report, self._selectors)

    def _without_mark(self, report: Report) -> Report:
        """As everyone has it. From a configured source, it says only what it says itself."""
        if _SHARED in report.subjects[0]:
            return report
        subjects = facts.subjects_of(report.document or {})
        return with_aliases(self._directory, replace(report, subjects=subjects))

    def _apply(self, db: Reader, items: ItemFilter, report: Report) -> Report | None:
        if not self._has_area:
            return items.part_of(report)
        return with_places(db, self._directory, report, lambda r: items.part_of(r, self._anywhere))


def _is_checkable(selector: EventSelector) -> bool:
    return ItemFilter([selector], further=True).lenient.isdisjoint(conditions.FILTER_NAMES)


@dataclass(frozen=True, kw_only=True)
class SelectingRequest(DataRequest):
    selection: Selection


def parts_for(
    db: Reader, request: DataRequest, reports: Iterable[Report], *, arriving: bool = False
) -> list[Report]:
    """What a subscription gets of these reports."""
    assert isinstance(request, SelectingRequest)
    select = request.selection.part_of
    parts = (select(db, report, arriving=arriving) for report in request.parts_of(reports))
    return list(filter(None, parts))
