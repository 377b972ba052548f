"""Predicting a figure that is not a mean, from its values in past periods as long as the window."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from nfsim.analytics import Dataset, Estimate
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.figures import DAY, MINUTE
from nfsim.plugin import checkpoint

R = TypeVar("R", bound=tuple[Any, ...])


def period_length(dataset: Dataset) -> int:
    """The length of the window, but at least a minute and at most a day."""
    return min(max(dataset.window.length, MINUTE), DAY)


def period_middle(dataset: Dataset, age: int) -> int:
    """The middle of the past period that ended `age` periods ago."""
    length = period_length(dataset)
    return dataset.now - age * length - length // 2


def estimate_figure(
    dataset: Dataset, figure: Callable[[Sequence[R]], float], rows: Sequence[R], *, label: Object
) -> Estimate:
    """Estimate a percentage such as a peak, which `figure` computes.

    Rows start with their time, and are in that order.
    """
    if not dataset.window.future:
        return Estimate(figure(rows))
    length = period_length(dataset)
    samples = []
    for age, some in itertools.groupby(rows, lambda row: (dataset.now - row[0]) // length):
        checkpoint()
        samples.append((period_middle(dataset, age), figure(list(some))))
    return dataset.estimate(samples, label=label)
