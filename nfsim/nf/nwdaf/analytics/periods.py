"""Predicting a figure that is not a mean, from its values in past periods as long as the window."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from nfsim.analytics import Dataset, Estimate
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import recording
from nfsim.nf.nwdaf.analytics.figures import DAY, MINUTE
from nfsim.nf.nwdaf.analytics.samples import Samples
from nfsim.plugin import checkpoint

R = TypeVar("R", bound=tuple[Any, ...])

_MOVES = 4  # how often the latest period moves on in its own length


def period_length(dataset: Dataset) -> int:
    """The length of the window, but at least a minute and at most a day."""
    return min(max(dataset.window.length, MINUTE), DAY)


def period_middle(dataset: Dataset, age: int) -> int:
    """The middle of the past period that ended `age` periods ago."""
    length = period_length(dataset)
    return dataset.now - age * length - length // 2


def estimate_figure(
    dataset: Dataset,
    figure: Callable[[Sequence[R]], float],
    rows: Sequence[R],
    *,
    label: Object,
    high: float | None = 100,
) -> Estimate:
    """Estimate a figure such as a peak, which `figure` computes. It is at most `high`.

    Rows start with their time, and are in that order.
    """
    if not dataset.window.future:
        return recording.note(dataset, label, Estimate(figure(rows)), high)
    samples = []
    for middle, first, stop in zip(*_periods(dataset, [row[0] for row in rows]), strict=True):
        checkpoint()
        samples.append((middle, figure(rows[first:stop])))
    return dataset.estimate(samples, high, label=label)


def estimate_peak(dataset: Dataset, samples: Samples, *, label: Object) -> Estimate:
    """The same for the highest value, but far quicker."""
    if not dataset.window.future:
        return recording.note(dataset, label, Estimate(max(samples.values)), 100, secondary=True)
    import numpy as np

    middles, firsts, stops = _periods(dataset, samples.times)
    values, peaks = np.asarray(samples.values), Samples()
    peaks.times.extend(middles)
    if len(firsts) > 1:
        peaks.values.extend(np.maximum.reduceat(values[: stops[-2]], firsts[:-1]).tolist())
    peaks.values.append(values[firsts[-1] : stops[-1]].max())
    return recording.note(dataset, label, dataset.estimate(peaks, label=label), 100, secondary=True)


def _periods(dataset: Dataset, times: Sequence[int]) -> tuple[list[int], list[int], list[int]]:
    """The middle of each period that has samples, and where those begin and end in `times`.

    The periods end at round times, so that they stay the same and their fit can be kept. Only the
    last reaches up to now, and may overlap the one before.
    """
    import numpy as np

    length, ordered = period_length(dataset), np.asarray(times, np.int64)
    latest = dataset.now - dataset.now % length % (length // _MOVES)
    ends = -(-ordered // length) * length
    firsts = np.flatnonzero(np.diff(ends, prepend=ends[0] - 1))
    stops, whole = np.append(firsts[1:], len(ends)), ends[firsts] < latest
    found = (
        (ends[firsts][whole] - length // 2).tolist(),
        firsts[whole].tolist(),
        stops[whole].tolist(),
    )
    if (first := int(ordered.searchsorted(latest - length, "right"))) < len(ordered):
        for column, value in zip(found, (latest - length // 2, first, len(ordered)), strict=True):
            column.append(value)
    return found
