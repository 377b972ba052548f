"""Averaging over cells, slices or instances, so that each counts however often it reports."""

import math
from collections.abc import Callable, Collection, Hashable, Sequence
from typing import Any, TypeVar

from nfsim.analytics import Dataset, Estimate
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import budget, recording
from nfsim.nf.nwdaf.analytics.figures import Sample, mean
from nfsim.nf.nwdaf.analytics.kept_samples import Query, read_series
from nfsim.nf.nwdaf.analytics.samples import Samples, arrays_of
from nfsim.plugin import checkpoint

K = TypeVar("K", bound=Hashable)

SILENT_AFTER = 3
"""A member has fallen silent after so many of its usual gaps between samples."""


def members_of(
    dataset: Dataset, query: Query, key: Callable[..., K | None], **filters: Any
) -> dict[K, list[Samples]]:
    """Like `read_series`, with a series of its own for each slice or instance within a group.

    Those are told apart by the rows' last three columns: an id, `sst` and `sd`, in any order.
    """

    def member(*columns: object) -> tuple[K, object] | None:
        found = key(*columns)
        return None if found is None else (found, columns[-3:])

    groups: dict[K, list[Samples]] = {}
    for (found, _), samples in read_series(dataset, query, member, **filters).items():
        groups.setdefault(found, []).append(samples)
    return groups


def in_order(members: Sequence[Samples]) -> Samples:
    """The samples of all, in order of time."""
    if len(members) == 1:
        return members[0]
    import numpy as np

    times = np.concatenate([member.times for member in members])
    order = times.argsort(kind="stable")
    return _samples(times[order], np.concatenate([member.values for member in members])[order])


def estimate_across(
    dataset: Dataset,
    members: Collection[Sequence[Sample]],
    high: float | None = 100,
    *,
    label: Object,
    weights: Sequence[float] | None = None,
) -> Estimate:
    """Like `Dataset.estimate`, for the mean of the members' means. `weights` are for the past."""
    if len(members) == 1:
        return dataset.estimate(next(iter(members)), high, label=label)
    if dataset.window.future:
        return dataset.estimate(_combined(members), high, label=label)
    budget.current().spend(budget.FIGURE)
    weights = weights or [1] * len(members)
    means = (mean(arrays_of(member)[1]) for member in members)
    total = math.fsum(weight * each for weight, each in zip(weights, means, strict=True))
    return recording.note(dataset, label, Estimate(total / math.fsum(weights)), high)


def _combined(members: Collection[Sequence[Sample]]) -> Samples:
    """At the time of each sample, the mean of the latest values of those that are not silent."""
    import numpy as np

    series = []
    for member in members:
        checkpoint()
        times, values = arrays_of(member)
        own, means = np.asarray(times, np.int64), np.asarray(values, float)
        if (own[1:] <= own[:-1]).any():
            own, place = np.unique(own, return_inverse=True)
            means = np.bincount(place, means) / np.bincount(place)
        series.append((own, means))
    if all(np.array_equal(own, series[0][0]) for own, _ in series):
        return _samples(series[0][0], sum(means for _, means in series) / len(series))
    gaps = [int(np.median(np.diff(own))) if len(own) > 1 else 0 for own, _ in series]
    longest = max(*gaps, 1)  # for a member with a single sample
    every = np.unique(np.concatenate([own for own, _ in series]))
    sums, counts = np.zeros(len(every) + 1), np.zeros(len(every) + 1)
    for (own, means), gap in zip(series, gaps, strict=True):
        checkpoint()
        until = own + SILENT_AFTER * (gap or longest)
        until[:-1] = np.minimum(until[:-1], own[1:])
        for edges, sign in ((own, 1), (until, -1)):
            places = np.searchsorted(every, edges)
            np.add.at(sums, places, sign * means)
            np.add.at(counts, places, sign)
    # Without the noise of the long sums, the past stays the same to the bit, and its fit is kept.
    return _samples(every, np.round(sums.cumsum()[:-1] / counts.cumsum()[:-1], 6))


def _samples(times: Any, values: Any) -> Samples:
    """Of two numpy arrays."""
    samples = Samples()
    samples.times.frombytes(times.tobytes())
    samples.values.frombytes(values.tobytes())
    return samples
