"""`fineGranAreas`, and the positions of UEs and cells that are compared with them."""

from collections.abc import Sequence

from nfsim.analytics import Cell, Conditions, Dataset, Window
from nfsim.datatypes.base import Object
from nfsim.datatypes.location import holds_point
from nfsim.nf.nwdaf.analytics.builtin.positions import checks, geometry, tracks
from nfsim.nf.nwdaf.analytics.builtin.positions.tracks import Position
from nfsim.nf.nwdaf.analytics.dataset import models_of
from nfsim.nf.nwdaf.analytics.figures import HOUR, plain
from nfsim.plugin import checkpoint

POSITION_LASTS = HOUR  # unless the UE has a later one


def check(conditions: Conditions) -> None:
    for path, area in checks.items(conditions, "fineGranAreas"):
        if not area.shapes:
            raise conditions.missing(f"{path}/shapes", "is required: positions have no address")


class FineAreas:
    """Those of a question. False if it has none, and then they admit everything."""

    def __init__(self, dataset: Dataset) -> None:
        asked = dataset.filters.fineGranAreas or ()
        self.shapes: list[Object] = [plain(area.shapes) for area in asked if area.shapes]

    def __bool__(self) -> bool:
        return bool(self.shapes)

    def holding(self, point: Object) -> list[int]:
        """The indexes of the shapes that GeographicalCoordinates lie in."""
        checkpoint()
        return [index for index, shape in enumerate(self.shapes) if holds_point(shape, point)]

    def admit(self, position: Position | None) -> bool:
        return not self or bool(position and self.holding(geometry.coordinates(position.point)))


def position_of_cell(dataset: Dataset, cell: Cell | None, time: int = 0) -> Position | None:
    """The middle of a cell in `nwdaf.cells`, with its radius as the uncertainty."""
    if not (area := cell and models_of(dataset).coverage.get((cell.mcc, cell.mnc, cell.cellId))):
        return None
    (circle,) = area["geographicAreas"]
    return Position(time, geometry.point_at(**circle["point"]), None, circle["uncertainty"], cell)


def tracks_since(dataset: Dataset, start: int, supis: Sequence[str]) -> dict[str, list[Position]]:
    """By SUPI, the target UEs' positions that hold from `start` to the end of `past`."""
    if not dataset.past.latest:
        dataset = dataset.for_window(Window(start - POSITION_LASTS, dataset.past.stop))
    return tracks.read_tracks(dataset, supis)


class Locator:
    """Says where some UEs were at the times of their rows."""

    def __init__(self, dataset: Dataset, supis: Sequence[str]) -> None:
        self._dataset = dataset
        self._tracks = tracks_since(dataset, dataset.past.start, supis) if supis else {}

    def at(self, time: int, supi: str | None, cell: Cell | None) -> Position | None:
        """The position that holds at that time, or else that of the UE's cell."""
        if track := self._tracks.get(supi or ""):
            if self._dataset.past.latest:
                return track[-1]
            index = tracks.index_at(track, time)
            if index >= 0 and time - track[index].time <= POSITION_LASTS:
                return track[index]
        return position_of_cell(self._dataset, cell, time)
