"""NetworkPerformanceExt_AIML: the use of radio resources by all traffic, and by GBR traffic."""

from collections.abc import Collection, Iterator
from functools import cache
from typing import Any, NamedTuple, Self

from msgspec.structs import replace

from nfsim.analytics import Cell, Conditions, Dataset, Estimate, Question
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import budget, paths
from nfsim.nf.nwdaf.analytics.cell_samples import estimate_over_cells
from nfsim.nf.nwdaf.analytics.cells import CELL, CellRow, in_visited_cells
from nfsim.nf.nwdaf.analytics.figures import grouped, mean, sorted_rows
from nfsim.nf.nwdaf.analytics.five_qis import FIVE_QIS
from nfsim.nf.nwdaf.analytics.periods import estimate_peak
from nfsim.nf.nwdaf.analytics.samples import column_of

TYPES: dict[str, Collection[int]] = {
    "GNB_RSC_USAGE_OVERALL_TRAFFIC": (),
    "GNB_RSC_USAGE_GBR_TRAFFIC": FIVE_QIS["NON_CRITICAL_GBR"].keys(),
    "GNB_RSC_USAGE_DELAY_CRIT_GBR_TRAFFIC": FIVE_QIS["CRITICAL_GBR"].keys(),
}
"""Each NetworkPerfType with its 5QIs."""

MAX_ITEMS = 1_000  # of addNwPerfReqs, as of nwPerfRequs

# The SQL for each TrafficDirection.
_VALUES = {
    "UL_AND_DL": "coalesce(prbUsage, (prbUsageUl + prbUsageDl) / 2)",
    "UL": "prbUsageUl",
    "DL": "prbUsageDl",
}
_EXPRESSIONS = ("AVERAGE", "PEAK")


class Usage(NamedTuple):
    """A ResourceUsageRequirement with its defaults."""

    tfcDirc: str
    valExp: str

    @classmethod
    def of(cls, holder: Object) -> Self:
        """The rscUsgReq of a requirement or a result."""
        asked = holder.get("rscUsgReq") or {}
        return cls(asked.get("tfcDirc") or "UL_AND_DL", asked.get("valExp") or "AVERAGE")


def _list_name(question: Question) -> str:
    return "nwPerfRequs" if question.subscription else "addNwPerfReqs"


def check(conditions: Conditions) -> None:
    question, name = conditions.question, _list_name(conditions.question)
    items = question.document.get(name) or ()
    if name == "addNwPerfReqs" and len(items) > MAX_ITEMS:
        raise conditions.incorrect(
            name, f"must not have more than {MAX_ITEMS} items", optional=True
        )
    for attribute, known in (("tfcDirc", _VALUES), ("valExp", _EXPRESSIONS)):
        for path, value in paths.find(question.document, f"{name}/rscUsgReq/{attribute}"):
            if value not in known:
                reason = f"must be one of {', '.join(known)}"
                raise conditions.incorrect(path, reason, optional=True)
    asked = set(question.filters.nwPerfTypes or ())
    for index, item in enumerate(items):
        if item["nwPerfType"] not in asked:
            conditions.ignore(f"{name}/{index}", "is about a type that nwPerfTypes lacks")
        elif item.get("rscUsgReq") is not None and item["nwPerfType"] not in TYPES:
            conditions.ignore(f"{name}/{index}/rscUsgReq", "applies only to GNB_RSC_USAGE types")


def asked_for(question: Question, name: str) -> list[Usage]:
    """Each way in which the question asks for one of TYPES."""
    items = question.document.get(_list_name(question)) or ()
    return list(dict.fromkeys(map(Usage.of, [i for i in items if i["nwPerfType"] == name] or [{}])))


def measure(dataset: Dataset, name: str, usage: Usage) -> tuple[Estimate, list[Cell]] | None:
    """The figure and the cells that it comes from, or None without data."""
    rows = list(_rows(dataset, _VALUES[usage.tfcDirc], TYPES[name]))
    rows = rows if dataset.area else in_visited_cells(dataset, rows)
    if dataset.window.latest:  # the latest of each series, which belong together
        rows = [replace(row, time=rows[-1].time) for row in rows]
    cells = {cell: _totals(own) for cell, own in grouped(rows, lambda row: row.cell).items()}
    if not cells:
        return None
    label = {"figure": name, **usage._asdict()}
    if usage.valExp == "PEAK":
        samples = column_of(sorted_rows(sample for own in cells.values() for sample in own), 1)
        return estimate_peak(dataset, samples, label=label), list(cells)
    return estimate_over_cells(dataset, cells, label=label, visited=not dataset.area), list(cells)


def _rows(dataset: Dataset, value: str, five_qis: Collection[int]) -> Iterator[CellRow]:
    """Those of the NR cells in the area. Their values are usage, 5QI, slice and device type."""
    area, shared_cell, keep = dataset.area, cache(Cell), budget.current().keep
    columns = f"time, {CELL}, gnbId, {value}, fiveQi, sst, sd, deviceType"
    filters: dict[str, Any] = {"fiveQi": list(five_qis), f"({value} NOTNULL)": [1]}
    for row in dataset.rows("cell", columns, **filters):
        cell = shared_cell(*row[1:5])
        if not cell.is_eutra and (not area or area.contains(cell, row[5])):
            yield CellRow(row[0], keep(row[6:]), cell, None, None)


def _totals(rows: list[CellRow]) -> list[tuple[int, float]]:
    """At each time, the sum over a cell's 5QIs, slices and devices, unless rows have that sum."""
    rows = [row for row in rows if row.values[1] is None] or rows
    of_all_slices = {row.values[1] for row in rows if row.values[2] is None}
    rows = [row for row in rows if row.values[2] is None or row.values[1] not in of_all_slices]
    of_all_devices = {row.values[1:4] for row in rows if row.values[4] is None}
    rows = [row for row in rows if row.values[4] is None or row.values[1:4] not in of_all_devices]
    totals = []
    for time, together in grouped(rows, lambda row: row.time).items():
        parts = grouped(together, lambda row: row.values[1:]).values()
        totals.append((time, min(sum(mean([r.values[0] for r in own]) for own in parts), 100)))
    return totals
