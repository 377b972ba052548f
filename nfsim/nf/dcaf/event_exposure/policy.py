"""What one subscription may see of one event: its filters, limited by a Data Access Profile."""

import functools
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.location import covers
from nfsim.datatypes.times import SECOND
from nfsim.exposure import is_sampled
from nfsim.nf.dcaf.event_exposure import collective
from nfsim.nf.dcaf.event_exposure.presentation import Presentation
from nfsim.nf.dcaf.events import EVENTS, select_paths
from nfsim.nf.dcaf.identity import Ue
from nfsim.nf.dcaf.profiles import LOCATION, NO_AGGREGATION, RESTRICTIONS, TIME, USER
from nfsim.nf.dcaf.tables import Sample
from nfsim.plugin import checkpoint

# Two groups have no id: the `userIds` of a profile, and all UEs if it names none.
_USER_IDS, _ALL_UES = "*listed", "*everyone"

CRITERIA = ("SUBPLMN", "GEOAREA")
"""The partitionCriteria that are applied. A record has no DNN, slice or type allocation code."""


class Grant(msgspec.Struct, frozen=True, omit_defaults=True):
    """A subscription's access to one stream, as it is stored.

    Streams with equal grants are aggregated together. Grants are compared in their encoded form,
    so that form must not change.
    """

    event: str
    application: str
    app_id: str = msgspec.field(name="label")
    """The application's id in notifications."""
    profile: Object
    """The `parameters` and the restrictions of the Data Access Profile."""
    filters: list[Object]
    """The subscription's EventFilters for this stream."""
    sampling_ratio: int = msgspec.field(name="ratio")
    presentation: Presentation | None = None
    partition_by: tuple[str, ...] = ()
    """The partitionCriteria. With them the sample is taken when records are queued."""


class Aggregation(NamedTuple):
    """One combination of a profile's aggregation functions, with what it aggregates over."""

    by_group: bool
    by_area: bool
    over_time: bool
    functions: tuple[str, ...]
    """All but the last are applied to each UE alone. If empty, each sample is exposed as it is."""


class AggregationKey(NamedTuple):
    """Samples with the same key are aggregated together. A field that does not apply is None."""

    bucket: int | None
    """The start of the time bucket."""
    group: str | None
    area: int | None
    """An index into the profile's `locationAreas`."""
    ue: str | None


class _Filter(msgspec.Struct, frozen=True):
    """An EventFilter, reduced to what the profile allows."""

    groups: tuple[str, ...]
    areas: tuple[int, ...]
    ues: frozenset[str] = frozenset()
    ue_groups: tuple[str, ...] = ()
    """Unless both are empty, a sample's UE must be in `ues` or in one of `ue_groups`."""
    loc_area: Object | None = None
    trips: Sequence[Object] = ()
    """The CollectiveBehaviourFilters."""


def _functions(profile: Object, restriction: str) -> tuple[str, ...]:
    if restriction not in profile:
        return ("NULL",)
    listed = profile[restriction]["aggregationFunctions"]
    return tuple(dict.fromkeys("NULL" if name in NO_AGGREGATION else name for name in listed))


@functools.lru_cache(maxsize=256)  # every data report needs them
def _aggregations(*lists: tuple[str, ...]) -> tuple[Aggregation, ...]:
    """Combine in every way the lists of functions that a profile has for the RESTRICTIONS.

    Restrictions that have the same list count as one.
    """
    distinct = list(dict.fromkeys(lists))
    aggregations = []
    for choice in itertools.product(*distinct):
        time, area, user = chosen = [choice[distinct.index(listed)] for listed in lists]
        steps = (name for name, _ in itertools.groupby(f for f in chosen if f != "NULL"))
        aggregations.append(
            Aggregation(user != "NULL", area != "NULL", time != "NULL", tuple(steps))
        )
    return tuple(aggregations)


def _identifiers(event_filter: Object, *attributes: str) -> tuple[str, ...]:
    if event_filter.get("anyUeInd"):
        return ()
    return tuple(name for attribute in attributes for name in event_filter.get(attribute, ()))


def _filter_ues(event_filter: Object) -> frozenset[str]:
    return frozenset(_identifiers(event_filter, "gpsis", "supis"))


def _filter_groups(event_filter: Object) -> tuple[str, ...]:
    return _identifiers(event_filter, "exterGroupIds", "interGroupIds")


def names_only_single_ues(event_filter: Object) -> bool:
    return bool(_filter_ues(event_filter)) and not _filter_groups(event_filter)


def _profile_groups(profile: Object) -> tuple[str, ...]:
    users = profile.get(USER, {})
    return (*users.get("groupIds", ()), *([_USER_IDS] if users.get("userIds") else ()))


def filter_conflict(profile: Object, event_filter: Object, ratio: int) -> str | None:
    """Say why the profile's user aggregation forbids this filter, or return None if it does not.

    A filter may only select whole groups. If it could select part of one, subtracting the results
    of two subscriptions would reveal a single UE's value.
    """
    if "NULL" in _functions(profile, USER):
        return None
    ues, groups = _filter_ues(event_filter), _filter_groups(event_filter)
    user_ids = profile[USER]["userIds"]
    if ues and not (user_ids and ues.issuperset(user_ids)):
        return "names single UEs"
    if groups and not ues and set(groups).isdisjoint(_profile_groups(profile)):
        return "names none of the profile's groups"
    if "locArea" in event_filter and "NULL" in _functions(profile, LOCATION):
        return "narrows the UEs by locArea"
    return "narrows the UEs by sampRatio" if ratio < 100 else None


def trip_conflict(profile: Object, event: str, event_filter: Object) -> str | None:
    """Say why the profile forbids this filter's `collBehAttr`, or return None if it does not.

    A filter may only compare values that the consumer could read. Otherwise it could find them out
    by trying, or take one trip out of an aggregate.
    """
    compared = collective.compared_paths(collective.filters_in(event, event_filter))
    if not compared:
        return None
    if any("NULL" not in _functions(profile, name) for name in RESTRICTIONS):
        return "exposes only aggregates"
    listed = {path for name in profile["parameters"] for path in EVENTS[event].paths(name)}
    hidden = sorted(compared - listed) if profile["parameters"] else []
    return f"does not expose {', '.join(hidden)}" if hidden else None


class Policy:
    """Applies a grant to samples: which of them are exposed, and how they are aggregated."""

    def __init__(
        self, grant: Grant, subscription_id: str, members: Mapping[str, frozenset[str]]
    ) -> None:
        """`members` has the UEs of each group, as in the setting `groups`."""
        profile = grant.profile
        self.grant = grant
        self.event = EVENTS[grant.event]
        self.aggregations = _aggregations(*[_functions(profile, name) for name in RESTRICTIONS])
        self.areas: list[Object] = profile.get(LOCATION, {}).get("locationAreas", [])
        in_buckets = any(aggregation.over_time for aggregation in self.aggregations)
        self.duration: int | None = profile[TIME]["duration"] * SECOND if in_buckets else None
        self.requested_ues = frozenset(ue for each in grant.filters for ue in _filter_ues(each))
        self._subscription_id = subscription_id
        self._members = members
        self._user_ids = frozenset(profile.get(USER, {}).get("userIds", ()))
        self._group_order = {group: n for n, group in enumerate(_profile_groups(profile))}
        self._paths = frozenset(p for name in profile["parameters"] for p in self.event.paths(name))
        self._groupings = list(dict.fromkeys((a.by_group, a.by_area) for a in self.aggregations))
        self._filters = [self._effective_filter(event_filter) for event_filter in grant.filters]
        self._by_place = bool(self.areas) or any(f.loc_area is not None for f in self._filters)
        self._by_trip = any(each.trips for each in self._filters)
        self._known_keys: dict[tuple[Ue, int | None, bytes], list[AggregationKey]] = {}

    def _effective_filter(self, event_filter: Object) -> _Filter:
        trips = collective.filters_in(self.grant.event, event_filter)
        # Only a grant that was stored by an earlier release can have this conflict.
        if trips and trip_conflict(self.grant.profile, self.grant.event, event_filter):
            return _Filter(groups=(), areas=())
        ues, named = _filter_ues(event_filter), _filter_groups(event_filter)
        profile_groups = _profile_groups(self.grant.profile)
        loc_area = event_filter.get("locArea")
        areas = tuple(range(len(self.areas)))
        if loc_area is not None and all(aggregation.by_area for aggregation in self.aggregations):
            # Whole areas only: a finer filter would undo the aggregation.
            overlaps = (covers(loc_area, area) or covers(area, loc_area) for area in self.areas)
            areas, loc_area = tuple(itertools.compress(areas, overlaps)), None
        if not all(aggregation.by_group for aggregation in self.aggregations):
            return _Filter(profile_groups or (_ALL_UES,), areas, ues, named, loc_area, trips)
        if ues or named:  # whole groups only, for the same reason
            selected = (g for g in profile_groups if g in named or (g == _USER_IDS and ues))
            return _Filter(tuple(selected), areas)
        return _Filter(profile_groups or (_ALL_UES,), areas)

    def possible_ues_and_groups(self) -> set[str] | None:
        """A sample has `keys` only if its UE is, or is in, one of these. None if any UE may."""
        names: set[str] = set()
        for each in self._filters:
            if each.ues or each.ue_groups:
                names.update(each.ues, each.ue_groups)
            elif _ALL_UES in each.groups:
                return None
            else:
                names.update(each.groups)
        return names | self._user_ids if _USER_IDS in names else names

    def is_partitioned(self, ue: Ue) -> bool:
        """Whether this UE is exposed only if the sample of its partition has it."""
        return bool(self.grant.partition_by) and not ue.is_among(self.requested_ues)

    def bucket_start(self, time: int) -> int | None:
        """The start of the bucket that `time` falls in. None without a time aggregation."""
        return None if self.duration is None else time - time % self.duration

    def bucket_end(self, time: int) -> int | None:
        """The end of the bucket that `time` falls in. None without a time aggregation."""
        return None if self.duration is None else time - time % self.duration + self.duration

    def values(self, sample: Sample) -> Object:
        """Those of a sample's values that the profile lists."""
        if not self.grant.profile["parameters"]:
            return sample.values
        return select_paths(sample.values, self._paths)

    def keys(self, sample: Sample) -> list[AggregationKey]:
        """The keys under which a sample is exposed. Empty if it must not be exposed at all."""
        if not self.values(sample):
            return []
        # This must hold all that `_keys` reads of a sample.
        compared = (
            sample.location if self._by_place else None,
            sample.values if self._by_trip else None,
        )
        bucket = self.bucket_start(sample.start)
        alike = (sample.ue, bucket, msgspec.json.encode(compared))
        if (keys := self._known_keys.get(alike)) is None:
            keys = self._known_keys[alike] = self._keys(sample, bucket)
        return keys

    def _keys(self, sample: Sample, bucket: int | None) -> list[AggregationKey]:
        checkpoint()
        ratio = 100 if self.grant.partition_by else self.grant.sampling_ratio
        sampled = is_sampled(ratio, self._subscription_id, sample.ue.key)
        keys = (
            AggregationKey(
                bucket,
                group if by_group else None,
                area if by_area else None,
                None if by_group or by_area else sample.ue.key,
            )
            for each in self._filters
            if sampled or sample.ue.is_among(each.ues)  # a UE that is named is never left out
            for group, area in self._groups_and_areas(each, sample)
            for by_group, by_area in self._groupings
        )
        return list(dict.fromkeys(keys))

    def _groups_and_areas(
        self, effective: _Filter, sample: Sample
    ) -> Iterator[tuple[str, int | None]]:
        """Yield each pair of a group and an area in which a filter lets the sample count."""
        if (effective.ues or effective.ue_groups) and not (
            sample.ue.is_among(effective.ues)
            or any(self._is_member(g, sample) for g in effective.ue_groups)
        ):
            return
        if effective.trips and not collective.selects(effective.trips, sample.values):
            return
        location = sample.location or {}
        if effective.loc_area is not None and not covers(effective.loc_area, location):
            return
        areas: list[int | None] = [None]
        if self.areas:
            areas = [index for index in effective.areas if covers(self.areas[index], location)]
        yield from itertools.product(
            (g for g in effective.groups if self._is_member(g, sample)), areas
        )

    def _is_member(self, group: str, sample: Sample) -> bool:
        members = self._user_ids if group == _USER_IDS else self._members.get(group, frozenset())
        return group == _ALL_UES or sample.ue.is_among(members)

    def sort_key(self, key: AggregationKey) -> tuple[int, int, int]:
        """Sort entries by bucket, then in the profile's order of areas, then of groups."""
        group = 0 if key.group is None else self._group_order.get(key.group, 0)
        return key.bucket or 0, key.area or 0, group

    @staticmethod
    def group_id(key: AggregationKey) -> str:
        return "" if key.group in (None, _USER_IDS, _ALL_UES) else str(key.group)


def policy_of(grant: bytes, subscription_id: str, members: Mapping[str, frozenset[str]]) -> Policy:
    return Policy(msgspec.json.decode(grant, type=Grant), subscription_id, members)
