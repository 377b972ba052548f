"""Computes what a policy exposes of some records (TS 26.532 6.3.2.3 and 6.3.3.2).

Samples are added up as they come, so an aggregate needs memory for its UEs, not for its records.
"""

import functools
import operator
from collections.abc import Iterable, Iterator
from decimal import Decimal

import msgspec

from nfsim.nf.dcaf.event_exposure.policy import Aggregation, AggregationKey, Policy
from nfsim.nf.dcaf.event_exposure.rendering import Entry, Result
from nfsim.nf.dcaf.events import from_paths
from nfsim.nf.dcaf.identity import Ue, canonical_keys
from nfsim.nf.dcaf.measures import Numbers, round_half_up
from nfsim.nf.dcaf.tables import Sample
from nfsim.plugin import checkpoint

# Every sample is given the value 1 at this path, so that COUNT there is the number of samples.
_SAMPLE_COUNT = ""
_ONE = (Decimal(1),)


class _Totals(msgspec.Struct, frozen=True, gc=False):
    """All that the functions need to know of some values of one parameter."""

    values: int
    samples: int
    """More than `values` if these are results themselves."""
    sums: Numbers
    minima: Numbers
    maxima: Numbers

    @classmethod
    def of(cls, numbers: Numbers, samples: int = 1) -> "_Totals":
        return cls(1, samples, numbers, numbers, numbers)

    def __add__(self, other: "_Totals") -> "_Totals":
        return _Totals(
            self.values + other.values,
            self.samples + other.samples,
            tuple(map(operator.add, self.sums, other.sums)),
            tuple(map(min, self.minima, other.minima)),
            tuple(map(max, self.maxima, other.maxima)),
        )

    def result(self, function: str) -> Numbers:
        match function:
            case "COUNT":
                return (Decimal(self.samples),) * len(self.sums)
            case "MEAN":
                return tuple((0 + total) / self.values for total in self.sums)
            case "MAXIMUM":
                return self.maxima
            case "MINIMUM":
                return self.minima
        return tuple(0 + total for total in self.sums)  # adding turns -0 into 0


class Gathered(msgspec.Struct):
    """What is kept of the samples that have one key."""

    first: Sample
    """The one that starts first."""
    stop: int
    aggregations: list[Aggregation]
    ues: dict[Ue, dict[str, _Totals]] = msgspec.field(default_factory=dict)
    """For each UE, the totals by parameter path."""
    samples: list[Sample] = msgspec.field(default_factory=list)
    """Only if they are exposed one by one."""


def reveals_single_ue(key: AggregationKey, ues: Iterable[Ue]) -> bool:
    """Whether this is a user aggregation over one UE, whose result would be that UE's value."""
    return key.group is not None and len(set(canonical_keys(ues).values())) < 2


class Aggregator:
    def __init__(self, policy: Policy) -> None:
        self.policy = policy
        self.by_key: dict[AggregationKey, Gathered] = {}
        self._reduces = any(aggregation.functions for aggregation in policy.aggregations)
        self._keeps_samples = not all(aggregation.functions for aggregation in policy.aggregations)

    def add(self, sample: Sample, keys: list[AggregationKey] | None = None) -> None:
        """Add a sample under these keys, by default under all that it has."""
        policy, numbers = self.policy, []
        if self._reduces:
            numbers = [(_SAMPLE_COUNT, _ONE), *policy.event.numbers(policy.values(sample))]
        for key in keys or policy.keys(sample):
            if (gathered := self.by_key.get(key)) is None:
                grouping = (key.group is not None, key.area is not None)
                used = [a for a in policy.aggregations if (a.by_group, a.by_area) == grouping]
                gathered = self.by_key[key] = Gathered(sample, sample.stop, used)
            if sample.start < gathered.first.start:
                gathered.first = sample
            gathered.stop = max(gathered.stop, sample.stop)
            if self._keeps_samples:
                gathered.samples.append(sample)
            by_path = gathered.ues.setdefault(sample.ue, {})
            for path, each in numbers:
                _add_to(by_path, path, _Totals.of(each))

    def entries(self) -> Iterator[Entry]:
        """Yield an entry for each key, except those that would reveal a single UE."""
        policy = self.policy
        for key in sorted(self.by_key, key=policy.sort_key):
            checkpoint()
            gathered = self.by_key[key]
            if reveals_single_ue(key, gathered.ues):
                continue
            ue_keys, by_path = canonical_keys(gathered.ues), dict[str, dict[str, _Totals]]()
            for ue, of_ue in gathered.ues.items():
                for path, totals in of_ue.items():
                    _add_to(by_path.setdefault(path, {}), ue_keys[ue], totals)
            yield Entry(
                policy.grant.app_id,
                [_results(policy, each, gathered, by_path) for each in gathered.aggregations],
                ue=None if key.ue is None else gathered.first.ue,
                group=policy.group_id(key),
                area=None if key.area is None else policy.areas[key.area],
                ue_count=len(set(ue_keys.values())),
                requested_ues=policy.requested_ues,
            )


def _add_to(totals: dict[str, _Totals], name: str, more: _Totals) -> None:
    totals[name] = totals[name] + more if name in totals else more


def _results(
    policy: Policy,
    aggregation: Aggregation,
    gathered: Gathered,
    by_path: dict[str, dict[str, _Totals]],
) -> list[Result]:
    """`by_path` has the totals by parameter path, and within that by UE."""
    functions = aggregation.functions
    if not functions:
        samples = sorted(gathered.samples, key=lambda s: s.start)
        return [Result(s.time, s.start, s.stop, policy.values(s)) for s in samples]
    reduced = {
        path: _reduce(functions, by_ue.values())
        for path, by_ue in by_path.items()
        # A user aggregation leaves out a parameter that only one of its UEs reported.
        if len(by_ue) > 1 or not aggregation.by_group
    }
    converted = (
        (path, measure.from_numbers(numbers))
        for path, numbers in reduced.items()
        if path != _SAMPLE_COUNT
        and (measure := policy.event.measure(path))
        and measure.functions.issuperset(functions)
    )
    values = from_paths((path, value) for path, value in converted if value is not None)
    count = round_half_up(reduced[_SAMPLE_COUNT][0]) if "COUNT" in functions else None
    start, stop = gathered.first.start, gathered.stop
    if aggregation.over_time:
        start, stop = policy.bucket_start(start) or 0, policy.bucket_end(start) or 0
    return [Result(start, start, stop, values, functions, count)]


def _reduce(functions: tuple[str, ...], by_ue: Iterable[_Totals]) -> Numbers:
    """Apply all functions but the last to each UE alone, and the last across the UEs."""
    *per_ue, across_ues = functions
    for function in per_ue:
        by_ue = [_Totals.of(totals.result(function), totals.samples) for totals in by_ue]
    return functools.reduce(operator.add, by_ue).result(across_ues)
