"""Reading rows of the kind `cell`, and naming cells in results."""

from collections.abc import Iterable
from functools import cache
from typing import Any

from nfsim.analytics import Cell, Dataset, Slice, Slices
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.figures import Record
from nfsim.plugin import Row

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
    shared_cell = cache(Cell)  # one object for all rows of a cell
    found = []
    for row in dataset.rows("cell", f"time, {CELL}, gnbId, sst, sd, {columns}", columns, **filters):
        cell, (gnb_id, sst, sd) = shared_cell(*row[1:5]), row[5:8]
        if slices.admit(sst, sd) and (not area or area.contains(cell, gnb_id)):
            found.append(CellRow(row[0], row[8:], cell, gnb_id, slices.asked(sst, sd)))
    return found


def in_visited_cells(dataset: Dataset, rows: list[CellRow]) -> list[CellRow]:
    """If the question names UEs, keep only the rows of the cells that they stay in."""
    if not dataset.question.names_ues:
        return rows
    visited = {stay.cell for each in dataset.trajectories.values() for stay in each.stays}
    return [row for row in rows if row.cell in visited]


def result_area(dataset: Dataset, observed: Iterable[Cell]) -> Object:
    """The NetworkAreaInfo that was asked for, or else that of the observed cells' TAIs."""
    if dataset.area:
        return dataset.area.document
    one_each = {(cell.mcc, cell.mnc, cell.tac): cell for cell in observed}
    return {"tais": [one_each[tai].tai() for tai in sorted(one_each)]} if one_each else {}


def cell_area(cells: Iterable[Cell]) -> Object:
    """The NetworkAreaInfo of just these cells."""
    one_each = {(cell.mcc, cell.mnc, cell.cellId): cell for cell in cells}
    return {"ncgis": [one_each[ncgi].ncgi() for ncgi in sorted(one_each)]}
