"""Computes what a policy exposes of some records (TS 26.532 6.3.2.3 and 6.3.3.2)."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

import msgspec

from nfsim.nf.dcaf.event_exposure.policy import Aggregation, AggregationKey, Policy
from nfsim.nf.dcaf.event_exposure.rendering import Entry, Result
from nfsim.nf.dcaf.events import from_paths
from nfsim.nf.dcaf.identity import Ue, canonical_keys
from nfsim.nf.dcaf.measures import Numbers, round_half_up
from nfsim.nf.dcaf.tables import Record, Sample

RecordsByKey = dict[AggregationKey, list[Record]]

# Every sample is given the value 1 at this path, so that COUNT there is the number of samples.
_SAMPLE_COUNT = ""
_ONE = (Decimal(1),)


class _Partial(msgspec.Struct, frozen=True, gc=False):
    """An intermediate result, with the number of samples that it covers."""

    numbers: Numbers
    samples: int


_NumbersByPath = dict[str, dict[str, list[_Partial]]]


def group_by_key(policy: Policy, records: Iterable[Record]) -> RecordsByKey:
    by_key: RecordsByKey = {}
    for record in records:
        for key in policy.keys(record.sample):
            by_key.setdefault(key, []).append(record)
    return by_key


def reveals_single_ue(key: AggregationKey, ues: Iterable[Ue]) -> bool:
    """Whether this is a user aggregation over one UE, whose result would be that UE's value."""
    return key.group is not None and len(set(canonical_keys(ues).values())) < 2


def aggregate(policy: Policy, by_key: RecordsByKey) -> Iterator[Entry]:
    """Yield an entry for each key, except those that would reveal a single UE."""
    for key in sorted(by_key, key=policy.sort_key):
        samples = sorted((record.sample for record in by_key[key]), key=lambda s: s.start)
        ues = canonical_keys(sample.ue for sample in samples)
        if reveals_single_ue(key, ues):
            continue
        grouping = (key.group is not None, key.area is not None)
        aggregations = [a for a in policy.aggregations if (a.by_group, a.by_area) == grouping]
        reduces = any(aggregation.functions for aggregation in aggregations)
        by_path = _numbers_by_path(policy, samples, ues) if reduces else {}
        yield Entry(
            policy.grant.app_id,
            [_results(policy, aggregation, samples, by_path) for aggregation in aggregations],
            ue=None if key.ue is None else samples[0].ue,
            group=policy.group_id(key),
            area=None if key.area is None else policy.areas[key.area],
            ue_count=len(set(ues.values())),
            requested_ues=policy.requested_ues,
        )


def _results(
    policy: Policy, aggregation: Aggregation, samples: list[Sample], by_path: _NumbersByPath
) -> list[Result]:
    functions = aggregation.functions
    if not functions:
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
    start, stop = samples[0].start, max(sample.stop for sample in samples)
    if aggregation.over_time:
        start, stop = policy.bucket_start(start) or 0, policy.bucket_end(start) or 0
    return [Result(start, start, stop, values, functions, count)]


def _numbers_by_path(
    policy: Policy, samples: list[Sample], ue_keys: dict[Ue, str]
) -> _NumbersByPath:
    """Collect the samples' numbers by parameter path, and within that by UE."""
    by_path: _NumbersByPath = {}
    for sample in samples:
        ue_key = ue_keys[sample.ue]
        for path, numbers in [(_SAMPLE_COUNT, _ONE), *policy.event.numbers(policy.values(sample))]:
            by_ue = by_path.setdefault(path, {})
            by_ue.setdefault(ue_key, []).append(_Partial(numbers, 1))
    return by_path


def _reduce(functions: tuple[str, ...], by_ue: Iterable[list[_Partial]]) -> Numbers:
    """Apply all functions but the last to each UE alone, and the last across the UEs."""
    *per_ue, across_ues = functions
    for function in per_ue:
        by_ue = [[_apply(function, partials)] for partials in by_ue]
    return _apply(across_ues, [partial for partials in by_ue for partial in partials]).numbers


def _apply(function: str, partials: list[_Partial]) -> _Partial:
    samples = sum(partial.samples for partial in partials)
    numbers = []
    for column in zip(*(partial.numbers for partial in partials), strict=True):
        match function:
            case "COUNT":
                numbers.append(Decimal(samples))
            case "MEAN":
                numbers.append(sum(column, Decimal(0)) / len(column))
            case "MAXIMUM":
                numbers.append(max(column))
            case "MINIMUM":
                numbers.append(min(column))
            case "SUM":
                numbers.append(sum(column, Decimal(0)))
    return _Partial(tuple(numbers), samples)
