"""Numeric series, kept in arrays: a sample takes 16 bytes, where its row takes some hundreds."""

from array import array
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.figures import Sample
from nfsim.plugin import Row

K = TypeVar("K", bound=Hashable)


class Samples(Sequence[Sample]):
    def __init__(self) -> None:
        self.times = array("q")
        self.values = array("d")
        self.last_row: Row = ()

    def __len__(self) -> int:
        return len(self.times)

    def __iter__(self) -> Iterator[Sample]:
        return zip(self.times, self.values, strict=True)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(zip(self.times[index], self.values[index], strict=True))
        return self.times[index], self.values[index]


def arrays_of(samples: Sequence[Sample]) -> tuple[Sequence[int], Sequence[float]]:
    """The times and the values."""
    if isinstance(samples, Samples):
        return samples.times, samples.values
    return [time for time, _ in samples], [value for _, value in samples]


def column_of(rows: Iterable[Row], position: int) -> Samples:
    """The values at one position of rows that start with their time, where there is one."""
    samples = Samples()
    for row in rows:
        if row[position] is not None:
            samples.times.append(row[0])
            samples.values.append(row[position])
    return samples


def series_of(rows: Iterable[Row], key: Callable[..., K | None]) -> dict[K, Samples]:
    """Group rows of (time, value, *columns) by `key(*columns)`, and leave out those with None."""
    series: dict[K, Samples] = {}
    by_columns: dict[Row, Samples | None] = {}
    spend = budget.current().spend
    for row in rows:
        columns = row[2:]
        if columns not in by_columns:
            spend(budget.NAME)
            found = key(*columns)
            by_columns[columns] = None if found is None else series.setdefault(found, Samples())
        if (samples := by_columns[columns]) is not None:
            spend(budget.SAMPLE)
            samples.times.append(row[0])
            samples.values.append(row[1])
            samples.last_row = row
    return series
