"""What one subscription may see of one event: its filters, within a Data Access Profile."""

import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import msgspec

from nfsim.core.reporting.rules import is_sampled
from nfsim.datatypes.base import Object
from nfsim.datatypes.location import covers
from nfsim.datatypes.times import SECOND
from nfsim.nf.dcaf.events import EVENTS, selected
from nfsim.nf.dcaf.samples import Sample

NO_AGGREGATION = ("NULL", "NONE")
TIME, LOCATION, USER = DIMENSIONS = (
    "timeAccessRestrictions",
    "locationAccessRestrictions",
    "userAccessRestrictions",
)
"""In the order in which their functions apply."""

_LISTED, _EVERYONE = "*listed", "*everyone"  # groups that have no id


class Grant(msgspec.Struct, frozen=True):
    """The stored form of a policy. Samples under equal grants are aggregated together."""

    event: str
    application: str
    label: str
    """The application's id in notifications."""
    profile: Object
    filters: list[Object]
    ratio: int


class Recipe(NamedTuple):
    """One way to expose a cell's samples."""

    by_group: bool
    by_area: bool
    over_time: bool
    functions: tuple[str, ...]
    """All but the last apply to each UE alone. None at all exposes each sample."""


class Cell(NamedTuple):
    """Samples that are exposed together."""

    bucket: int | None
    group: str | None
    area: int | None
    ue: str | None
    """None where UEs are pooled."""


class _Selection(msgspec.Struct, frozen=True):
    """A filter, as the profile lets it work."""

    groups: tuple[str, ...]
    areas: tuple[int, ...]
    ues: frozenset[str] = frozenset()
    ue_groups: tuple[str, ...] = ()
    """A sample must be of one of `ues` or `ue_groups`, unless both are empty."""
    within: Object | None = None


def _functions(profile: Object, dimension: str) -> tuple[str, ...]:
    listed = profile[dimension]["aggregationFunctions"] if dimension in profile else ["NULL"]
    return tuple(dict.fromkeys("NULL" if name in NO_AGGREGATION else name for name in listed))


def _recipes(profile: Object) -> list[Recipe]:
    """Restrictions with the same list act as one. Different lists give every combination."""
    lists = [_functions(profile, dimension) for dimension in DIMENSIONS]
    distinct = list(dict.fromkeys(lists))
    recipes = []
    for choice in itertools.product(*distinct):
        time, area, user = chosen = [choice[distinct.index(listed)] for listed in lists]
        steps = (name for name, _ in itertools.groupby(f for f in chosen if f != "NULL"))
        recipes.append(Recipe(user != "NULL", area != "NULL", time != "NULL", tuple(steps)))
    return recipes


def _named(event_filter: Object, *attributes: str) -> tuple[str, ...]:
    if event_filter.get("anyUeInd"):
        return ()
    return tuple(name for attribute in attributes for name in event_filter.get(attribute, ()))


def _ues(event_filter: Object) -> frozenset[str]:
    return frozenset(_named(event_filter, "gpsis", "supis"))


def _groups(event_filter: Object) -> tuple[str, ...]:
    return _named(event_filter, "exterGroupIds", "interGroupIds")


def _profile_groups(profile: Object) -> tuple[str, ...]:
    users = profile.get(USER, {})
    return (*users.get("groupIds", ()), *([_LISTED] if users.get("userIds") else ()))


def objection(profile: Object, event_filter: Object, ratio: int) -> str | None:
    """Why a user aggregation rules this filter out, if it does.

    A filter may choose among whole groups. If it could cut into one, the difference between two
    subscriptions would be a single UE's value.
    """
    if "NULL" in _functions(profile, USER):
        return None
    ues, own = _ues(event_filter), _profile_groups(profile)
    listed = profile[USER]["userIds"]
    if ues and not (listed and ues.issuperset(listed)):
        return "names single UEs"
    if not ues and _groups(event_filter) and set(own).isdisjoint(_groups(event_filter)):
        return "names none of the profile's groups"
    if "locArea" in event_filter and "NULL" in _functions(profile, LOCATION):
        return "narrows the UEs by locArea"
    return "narrows the UEs by sampRatio" if ratio < 100 else None


class Policy:
    def __init__(self, grant: Grant, salt: str, members: Mapping[str, frozenset[str]]) -> None:
        """`salt` is the subscription's id. `members` has the UEs of each group."""
        profile = grant.profile
        self.grant = grant
        self.event = EVENTS[grant.event]
        self.recipes = _recipes(profile)
        self.areas: list[Object] = profile.get(LOCATION, {}).get("locationAreas", [])
        in_buckets = any(recipe.over_time for recipe in self.recipes)
        self.duration: int | None = profile[TIME]["duration"] * SECOND if in_buckets else None
        self.asked_for = frozenset(ue for each in grant.filters for ue in _ues(each))
        self._salt = salt
        self._members = members
        self._listed = frozenset(profile.get(USER, {}).get("userIds", ()))
        self._group_order = {group: n for n, group in enumerate(_profile_groups(profile))}
        self._paths = frozenset(p for name in profile["parameters"] for p in self.event.paths(name))
        self._shapes = list(dict.fromkeys((r.by_group, r.by_area) for r in self.recipes))
        self._selections = [self._selection(event_filter) for event_filter in grant.filters]

    def _selection(self, event_filter: Object) -> _Selection:
        ues, named = _ues(event_filter), _groups(event_filter)
        own = _profile_groups(self.grant.profile)
        within = event_filter.get("locArea")
        areas = tuple(range(len(self.areas)))
        if within is not None and all(recipe.by_area for recipe in self.recipes):
            # Whole areas only: a finer filter would undo the aggregation.
            touched = (covers(within, area) or covers(area, within) for area in self.areas)
            areas, within = tuple(itertools.compress(areas, touched)), None
        if not all(recipe.by_group for recipe in self.recipes):
            return _Selection(own or (_EVERYONE,), areas, ues, named, within)
        if ues or named:
            return _Selection(tuple(g for g in own if g in named or (g == _LISTED and ues)), areas)
        return _Selection(own or (_EVERYONE,), areas)

    def bucket(self, time: int) -> int | None:
        """The start of the bucket that `time` falls in."""
        return None if self.duration is None else time - time % self.duration

    def closes(self, time: int) -> int | None:
        """The end of that bucket."""
        return None if self.duration is None else time - time % self.duration + self.duration

    def values(self, sample: Sample) -> Object:
        """Those of a sample's values that the profile lists."""
        if not self.grant.profile["parameters"]:
            return sample.values
        return selected(sample.values, self._paths)

    def cells(self, sample: Sample) -> list[Cell]:
        """Where a sample is exposed. Nowhere, if the filters or the profile leave it out."""
        if not (self.values(sample) and is_sampled(self.grant.ratio, self._salt, sample.ue.key)):
            return []
        bucket = self.bucket(sample.start)
        cells = (
            Cell(
                bucket,
                group if by_group else None,
                area if by_area else None,
                None if by_group or by_area else sample.ue.key,
            )
            for selection in self._selections
            for group, area in self._places(selection, sample)
            for by_group, by_area in self._shapes
        )
        return list(dict.fromkeys(cells))

    def _places(self, chosen: _Selection, sample: Sample) -> Iterator[tuple[str, int | None]]:
        if (chosen.ues or chosen.ue_groups) and not (
            sample.ue.is_among(chosen.ues) or any(self._has(g, sample) for g in chosen.ue_groups)
        ):
            return
        place = sample.place or {}
        if chosen.within is not None and not covers(chosen.within, place):
            return
        areas: list[int | None] = [None]
        if self.areas:
            areas = [index for index in chosen.areas if covers(self.areas[index], place)]
        yield from itertools.product((g for g in chosen.groups if self._has(g, sample)), areas)

    def _has(self, group: str, sample: Sample) -> bool:
        members = self._listed if group == _LISTED else self._members.get(group, frozenset())
        return group == _EVERYONE or sample.ue.is_among(members)

    def rank(self, cell: Cell) -> tuple[int, int, int]:
        """Entries go by bucket, then in the profile's order of areas, then of groups."""
        group = 0 if cell.group is None else self._group_order.get(cell.group, 0)
        return cell.bucket or 0, cell.area or 0, group

    @staticmethod
    def group_id(cell: Cell) -> str:
        return "" if cell.group in (None, _LISTED, _EVERYONE) else str(cell.group)
