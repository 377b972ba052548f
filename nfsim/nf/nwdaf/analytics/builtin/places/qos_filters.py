"""QoSSustainabilityExt_eNA: the cells of fine granularity areas, and the rows of some devices."""

from typing import Any, TypeVar

from msgspec import UNSET

from nfsim.analytics import Cell, Dataset, Slice
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import parts
from nfsim.nf.nwdaf.analytics.builtin.places.fine_areas import FineAreas, position_of_cell
from nfsim.nf.nwdaf.analytics.builtin.positions import geometry, tracks
from nfsim.nf.nwdaf.analytics.cells import CELL
from nfsim.nf.nwdaf.analytics.figures import whole

T = TypeVar("T")
_BySlice = dict[Slice | None, dict[Cell, T]]

SPEED_MARGIN = 10  # km/h to either side of a deviceSpeed that has no hUncertainty


def device_filters(dataset: Dataset) -> dict[str, Any]:
    """For `Dataset.rows` of the kind `cell`."""
    asked, filters = dataset.filters.qosRequ, dict[str, Any]()
    assert asked is not UNSET
    if asked.deviceType is not UNSET:
        filters["deviceType"] = [asked.deviceType.upper()]
    if (speed := asked.deviceSpeed) is not UNSET:
        margin = SPEED_MARGIN if speed.hUncertainty is UNSET else speed.hUncertainty
        slowest, fastest = whole(speed.hSpeed - margin), whole(speed.hSpeed + margin)
        filters["round(deviceSpeed)"] = list(range(slowest, fastest + 1))
    return filters


class FineCells:
    """The cells that serve the question's fineGranAreas. Without any, every cell does.

    A cell does if its position is in one, or if it has served a UE at a position in one.
    """

    def __init__(self, dataset: Dataset) -> None:
        self._areas = areas = FineAreas(dataset)
        self._served: dict[Cell, set[int]] = {}
        if not areas:
            return
        for cell in parts.reporting_cells(dataset):
            middle = position_of_cell(dataset, cell)
            point = middle and geometry.coordinates(middle.point)
            self._served[cell] = set(areas.holding(point) if point else ())
        for lat, lon, *cell_columns in dataset.rows(tracks.KIND, f"lat, lon, {CELL}", "cellId"):
            served = self._served.get(Cell(*cell_columns))
            if served is not None and len(served) < len(areas.shapes):
                served.update(areas.holding({"lat": lat, "lon": lon}))

    def __bool__(self) -> bool:
        return bool(self._areas)

    def only_serving(self, slices: _BySlice[T]) -> _BySlice[T]:
        """The series of each slice, without the cells that serve none of the areas."""
        if not self:
            return slices
        kept = {s: {c: own[c] for c in own if self._served.get(c)} for s, own in slices.items()}
        return {found: cells for found, cells in kept.items() if cells}

    def served_by(self, cells: list[Cell]) -> list[Object]:
        """The asked areas that these cells serve, as GeographicalAreas."""
        indexes = {index for cell in cells for index in self._served.get(cell, ())}
        return [{"shapes": self._areas.shapes[index]} for index in sorted(indexes)]
