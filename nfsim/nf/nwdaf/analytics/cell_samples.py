"""The series of each cell, and their mean."""

from collections.abc import Mapping, Sequence
from typing import Any

from nfsim.analytics import Cell, Dataset, Estimate, Slice, Slices
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.cells import (
    CELL,
    cell_rows,
    in_visited_cells,
    predicted_cells,
    visits_of,
)
from nfsim.nf.nwdaf.analytics.figures import Sample, grouped
from nfsim.nf.nwdaf.analytics.kept_samples import Query, read_series
from nfsim.nf.nwdaf.analytics.members import estimate_across
from nfsim.nf.nwdaf.analytics.samples import Samples


def cell_series(
    dataset: Dataset, column: str, having: str = "", *, by_slice: bool = True, **filters: Any
) -> dict[Slice | None, dict[Cell, Samples]]:
    """The same rows as `cell_rows` gives, as the series of one column for each slice and cell."""
    slices, area = dataset.slices if by_slice else Slices([]), dataset.area

    def key(*columns: Any) -> tuple[Slice | None, Cell] | None:
        cell, (gnb_id, sst, sd) = Cell(*columns[:4]), columns[4:]
        is_wanted = slices.admit(sst, sd) and (not area or area.contains(cell, gnb_id))
        return (slices.asked(sst, sd), cell) if is_wanted else None

    name = "by slice and cell" if by_slice else "by cell"
    query = Query(name, "cell", f"time, {column}, {CELL}, gnbId, sst, sd", having or column)
    found: dict[Slice | None, dict[Cell, Samples]] = {}
    for (asked, cell), samples in read_series(dataset, query, key, **filters).items():
        found.setdefault(asked, {})[cell] = samples
    return found


def cell_samples(
    dataset: Dataset, column: str, *, visited: bool, by_slice: bool = True, **filters: Any
) -> dict[Slice | None, dict[Cell, Sequence[Sample]]]:
    """Like `cell_series`. With `visited`, it keeps to the rows of `in_visited_cells`."""
    found: dict[Slice | None, dict[Cell, Sequence[Sample]]] = {}
    if dataset.window.future:
        cells = predicted_cells(dataset) if visited and dataset.question.names_ues else None
        for asked, series in cell_series(dataset, column, by_slice=by_slice, **filters).items():
            for cell in series if cells is None else filter(cells.__contains__, series):
                found.setdefault(asked, {})[cell] = series[cell]
        return found
    rows = cell_rows(dataset, column, by_slice=by_slice, **filters)
    rows = in_visited_cells(dataset, rows) if visited else rows
    for (asked, cell), own in grouped(rows, lambda row: (row.slice, row.cell)).items():
        found.setdefault(asked, {})[cell] = [(row.time, row.values[0]) for row in own]
    return found


def estimate_over_cells(
    dataset: Dataset,
    cells: Mapping[Cell, Sequence[Sample]],
    high: float | None = 100,
    *,
    label: Object,
    visited: bool = False,
) -> Estimate:
    """The mean of some of `cell_samples`, in which each cell weighs the same.

    With `visited`, a cell that UEs were in weighs as much as the time for which they were.
    """
    weights, window = None, dataset.window
    if visited and dataset.question.names_ues and not (window.future or window.latest):
        visits = visits_of(dataset)
        weights = [sum(visits[cell][1]) - sum(visits[cell][0]) for cell in cells]
    return estimate_across(dataset, cells.values(), high, label=label, weights=weights)
