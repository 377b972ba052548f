"""Reading rows of the kind `cell`, and naming cells in results."""

import bisect
from collections.abc import Collection, Iterable
from functools import cache
from typing import Any

from nfsim.analytics import Cell, Dataset, Slice, Slices
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.figures import Record, document, sorted_rows
from nfsim.plugin import Row, dump_json

CELL = "mcc, mnc, tac, cellId"
"""The columns that a Cell is made of."""


class CellRow(Record, frozen=True):
    time: int
    values: Row
    cell: Cell
    gnb_id: str | None
    slice: Slice | None
    """None unless the question names slices."""


def cell_rows(
    dataset: Dataset, columns: str, *, by_slice: bool = True, **filters: Any
) -> list[CellRow]:
    """The rows in the area and the slices that have a value in each of `columns`."""
    slices, area = dataset.slices if by_slice else Slices([]), dataset.area
    shared_cell, shared_slice = cache(Cell), cache(slices.asked)  # one object for all their rows
    keep = budget.current().keep
    found = []
    for row in dataset.rows("cell", f"time, {CELL}, gnbId, sst, sd, {columns}", columns, **filters):
        cell, (gnb_id, sst, sd) = shared_cell(*row[1:5]), row[5:8]
        if slices.admit(sst, sd) and (not area or area.contains(cell, gnb_id)):
            gnb_id, _ = keep((gnb_id, row[4]))  # each cell counts as a name
            found.append(CellRow(row[0], row[8:], cell, gnb_id, shared_slice(sst, sd)))
    return found


def in_visited_cells(dataset: Dataset, rows: list[CellRow]) -> list[CellRow]:
    """If the question names UEs, keep only the rows of a cell from while one of them was in it.

    For a prediction, keep the whole history of the cells that they are predicted to be in.
    """
    if not dataset.question.names_ues:
        return rows
    window = dataset.window
    if window.future or window.latest:
        visited = predicted_cells(dataset)
        return [row for row in rows if row.cell in visited]
    visits = visits_of(dataset)

    def is_visited(row: CellRow) -> bool:
        starts, stops = visits.get(row.cell, ([], []))
        begun = bisect.bisect_right(starts, row.time)
        return begun > 0 and row.time < stops[begun - 1]

    return list(filter(is_visited, rows))


def predicted_cells(dataset: Dataset) -> set[Cell]:
    return {stay.cell for each in dataset.trajectories.values() for stay in each.stays}


def visits_of(dataset: Dataset) -> dict[Cell, tuple[list[int], list[int]]]:
    """For each cell, the starts and the stops of the periods in which a target UE was in it."""
    window, visits = dataset.window, dict[Cell, tuple[list[int], list[int]]]()
    for start, stop, cell in sorted_rows(
        # A UE's last stay includes the last instant of the window.
        (s.start, window.stop if s is own[-1] and s.end == window.end else s.end, s.cell)
        for own in dataset.stays.values()
        for s in own
    ):
        starts, stops = visits.setdefault(cell, ([], []))
        if stops and start <= stops[-1]:
            stops[-1] = max(stops[-1], stop)
        else:
            starts.append(start)
            stops.append(stop)
    return visits


def result_area(dataset: Dataset, observed: Iterable[Cell]) -> Object:
    """The NetworkAreaInfo that was asked for, or else that of the observed cells' TAIs."""
    if dataset.area:
        return dataset.area.document
    tais = _distinct(cell.tai() for cell in set(observed))
    return {"tais": tais} if tais else {}


def cell_area(cells: Collection[Cell]) -> Object:
    """The NetworkAreaInfo of just these cells."""
    return document(
        ncgis=_distinct(cell.ncgi() for cell in cells if not cell.is_eutra) or None,
        ecgis=_distinct(cell.ecgi() for cell in cells if cell.is_eutra) or None,
    )


def _distinct(identities: Iterable[Object]) -> list[Object]:
    one_each = {dump_json(identity): identity for identity in identities}
    return [one_each[key] for key in sorted(one_each)]
