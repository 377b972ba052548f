"""Computing an analytic once for each time slot and each smaller area that is asked for."""

from collections.abc import Callable, Iterable

from msgspec.structs import replace

from nfsim.analytics import Area, Cell, Dataset, Question
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.common import NetworkAreaInfo
from nfsim.nf.nwdaf.analytics import granularity
from nfsim.nf.nwdaf.analytics.budget import TooMuchData
from nfsim.nf.nwdaf.analytics.cells import CELL
from nfsim.nf.nwdaf.analytics.dataset import for_question
from nfsim.plugin import checkpoint, dump_json

MAX_AREAS = 200  # each reads the rows of the window again


def in_parts(
    dataset: Dataset,
    compute: Callable[[Dataset], list[Object]],
    cells: Callable[[Dataset], Iterable[Cell]] | None = None,
    *,
    in_time: bool = True,
) -> list[Object]:
    """The results of each slot in turn, and within it of each area.

    `cells` gives the observed cells of the asked area. Without it, the area is not divided.
    """
    parts, windows = [dataset], granularity.slots(dataset) if in_time else [dataset.window]
    if cells and is_divided(dataset.question):
        areas = dict.fromkeys(
            filter(None, granularity.areas(dataset, sorted(cells(dataset))).values())
        )
        if len(areas) > MAX_AREAS or len(areas) * len(windows) > granularity.MAX_SLOTS:
            raise TooMuchData(
                f"the granularity gives more than {MAX_AREAS} areas, or more than"
                f" {granularity.MAX_SLOTS} in all time slots together"
            )
        parts = [with_area(dataset, area.document) for area in areas]
    results = []
    for window in windows:
        for part in parts:
            checkpoint()
            results += compute(part if len(windows) == 1 else part.for_window(window))
    return results


def is_divided(question: Question) -> bool:
    """Whether the question asks for its area in parts."""
    filters = question.filters
    has_size = filters.spatialGranSizeTa or filters.spatialGranSizeCell
    return bool(has_size and Area.of(filters.networkArea))


def area_subject(question: Question, area: Object) -> tuple[str, ...]:
    """What tells the thresholds of one part of an area from those of the others."""
    return (dump_json(area).decode(),) if is_divided(question) else ()


def with_area(dataset: Dataset, area: Object) -> Dataset:
    filters = replace(dataset.filters, networkArea=view(area, NetworkAreaInfo))
    return for_question(dataset, replace(dataset.question, filters=filters))


def reporting_cells(dataset: Dataset) -> set[Cell]:
    """The cells of the area that have rows of the kind `cell`."""
    found = {(Cell(*row[:4]), row[4]) for row in dataset.rows("cell", f"{CELL}, gnbId")}
    return {cell for cell, gnb in found if not dataset.area or dataset.area.contains(cell, gnb)}


def visited_cells(dataset: Dataset) -> set[Cell]:
    """The cells of the area that a target UE was in."""
    cells = {location.cell for own in dataset.locations.values() for location in own}
    return set(filter(dataset.in_area, cells))
