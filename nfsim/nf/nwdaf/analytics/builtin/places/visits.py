"""Where the target UEs were or will be in the area, from their cells and their positions."""

import bisect
from collections.abc import Iterable, Iterator
from functools import cache, cached_property

from msgspec.structs import replace

from nfsim.analytics import Cell, Dataset, Stay
from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.builtin.places import fine_areas
from nfsim.nf.nwdaf.analytics.builtin.places.fine_areas import POSITION_LASTS, FineAreas
from nfsim.nf.nwdaf.analytics.builtin.places.levels import Detail, Place
from nfsim.nf.nwdaf.analytics.builtin.positions import geometry, tracks
from nfsim.nf.nwdaf.analytics.builtin.positions.tracks import Position, Track
from nfsim.nf.nwdaf.analytics.cells import CELL
from nfsim.nf.nwdaf.analytics.figures import DAY, Record, mean, whole
from nfsim.plugin import checkpoint


class Visit(Record, frozen=True):
    """A period that a UE spends in one place."""

    supi: str
    start: int
    end: int
    place: Place
    cell: Cell | None
    """The cell in which it begins."""
    distance: int | None = None
    """The longest of the distThresholds that the move to it has exceeded."""


class _Piece(Record, frozen=True):
    """A period in which neither a UE's cell nor its position changes."""

    start: int
    end: int
    cell: Cell | None
    position: Position | None


class Visits:
    """With `anywhere`, the question's areas do not limit them."""

    def __init__(self, dataset: Dataset, detail: Detail, *, anywhere: bool = False) -> None:
        self._dataset = dataset
        self._detail = detail
        self._anywhere = anywhere
        self._fine = FineAreas(dataset)
        self._is_fine = detail.needs_positions or bool(self._fine and not anywhere)
        self._tracks_of_cells: dict[str, Track] = {}
        self._since = dataset.window.start
        if detail.distances and dataset.question.subscription and not dataset.window.given:
            # Distances are measured from one reported position to the next. Counted from the
            # start of a moving window, those positions would differ at each evaluation.
            self._since -= (self._since - POSITION_LASTS) % DAY + POSITION_LASTS

    @cached_property
    def by_ue(self) -> dict[str, list[Visit]]:
        """Each UE's visits in order of time. A UE may have none."""
        if not self._is_fine:
            return self._to_cells()
        supis = {**self._dataset.trajectories, **self._measured}
        return {supi: joined(self._of(supi)) for supi in supis}

    def confidence(self, supis: Iterable[str]) -> int | None:
        """For a prediction, the mean of that of these UEs' trajectories."""
        if not self._dataset.window.future:
            return None
        return whole(mean([self._dataset.trajectories[supi].confidence or 0 for supi in supis]))

    def track(self, supi: str) -> Track:
        """The UE's measured positions, or else those of the cells that it stays in."""
        if supi not in self._measured and supi not in self._tracks_of_cells:
            found = (piece.position for piece in self._in_cells(supi))
            self._tracks_of_cells[supi] = [replace(each, uncertainty=0) for each in found if each]
        return self._measured.get(supi) or self._tracks_of_cells[supi]

    def _to_cells(self) -> dict[str, list[Visit]]:
        """The same as `_of` gives without positions, but quicker."""
        dataset, found = self._dataset, {}

        @cache
        def place_of(cell: Cell) -> Place | None:
            is_inside = self._anywhere or dataset.in_area(cell)
            return Place.of(self._detail, cell, None) if is_inside else None

        for supi in dataset.trajectories:
            checkpoint()
            found[supi] = joined(
                Visit(supi, stay.start, stay.end, place, stay.cell)
                for stay in self._stays(supi)
                if (place := place_of(stay.cell))
            )
        return found

    def _of(self, supi: str) -> Iterator[Visit]:
        window, detail = self._dataset.window, self._detail
        pieces = self._at_positions(supi) if supi in self._measured else self._in_cells(supi)
        reported, distance = None, None
        for piece in filter(self._is_inside, pieces):
            checkpoint()
            if detail.needs_positions and reported and reported.position and piece.position:
                metres = tracks.separation(reported.position, piece.position, detail.orientation)
                if exceeded := bisect.bisect_left(detail.distances or (0,), round(metres, 3)):
                    reported = piece
                    distance = detail.distances[exceeded - 1] if detail.distances else None
            else:
                reported, distance = piece, None
            start = piece.start if window.latest else max(piece.start, window.start)
            if piece.end > window.start or piece.start >= window.start or piece.end == window.end:
                place = Place.of(detail, reported.cell, reported.position)
                assert place is not None
                yield Visit(supi, start, piece.end, place, reported.cell, distance)

    def _is_inside(self, piece: _Piece) -> bool:
        return self._anywhere or (
            self._dataset.in_area(piece.cell) and self._fine.admit(piece.position)
        )

    def _stays(self, supi: str) -> list[Stay]:
        dataset = self._dataset
        stays = dataset.trajectories[supi].stays
        if dataset.window.latest:
            return [replace(stay, start=dataset.locations[supi][-1].time) for stay in stays]
        return stays

    def _in_cells(self, supi: str) -> Iterator[_Piece]:
        for stay in self._stays(supi):
            position = self._position_in(supi, stay.cell, stay.start)
            yield _Piece(stay.start, stay.end, stay.cell, position)

    def _position_in(self, supi: str, cell: Cell, time: int) -> Position | None:
        if usual := self._usual.get((supi, cell)):
            return replace(usual, time=time)
        return fine_areas.position_of_cell(self._dataset, cell, time)

    def _at_positions(self, supi: str) -> Iterator[_Piece]:
        track, window = self._measured[supi], self._dataset.window
        if window.latest:
            yield _Piece(track[-1].time, window.end, track[-1].cell, track[-1])
            return
        for index in range(max(tracks.index_at(track, self._since), 0), len(track)):
            position = track[index]
            following = track[index + 1].time if index + 1 < len(track) else window.end
            end = min(following, position.time + POSITION_LASTS)
            yield _Piece(position.time, end, position.cell, position)

    @cached_property
    def _measured(self) -> dict[str, Track]:
        """The tracks of the target UEs that have a position in a past window."""
        dataset, target = self._dataset, self._dataset.question.target
        if dataset.window.future:
            return {}
        found: dict[str, Track] = {}
        for supi, track in fine_areas.tracks_since(
            dataset, self._since, target.supis or ()
        ).items():
            if self._detail.orientation == "VERTICAL":
                track = [position for position in track if position.altitude is not None]
            if track and self._reaches_window(track[-1]):
                found[supi] = track
        return found

    def _reaches_window(self, position: Position) -> bool:
        window = self._dataset.window
        return window.latest or position.time + POSITION_LASTS > window.start

    @cached_property
    def _usual(self) -> dict[tuple[str, Cell], Position]:
        """For a prediction: the mean of the positions that each UE has had in each cell."""
        dataset, shared_cell = self._dataset, cache(Cell)
        if not (dataset.window.future and dataset.trajectories):
            return {}
        sums: dict[tuple[str, Cell], list[float]] = {}
        columns, supis = f"supi, lat, lon, altitude, {CELL}", list(dataset.trajectories)
        for supi, lat, lon, altitude, *cell in dataset.rows(
            tracks.KIND, columns, "cellId", supi=supis
        ):
            if (key := (supi, shared_cell(*cell))) not in sums:
                budget.current().spend(budget.NAME)
            values = (*geometry.point_at(lat, lon), altitude or 0, altitude is not None)
            sums[key] = [a + b for a, b in zip(sums.get(key, [0] * 5), values, strict=True)]
        return {key: _mean_position(key[1], *each) for key, each in sums.items()}


def _mean_position(
    cell: Cell, x: float, y: float, z: float, height: float, count: float
) -> Position:
    """Of the sums of points and of `count` altitudes."""
    altitude = round(height / count, 2) if count else None
    return Position(0, geometry.moved((x, y, z), (0, 0, 0)), altitude, 0, cell)


def joined(pieces: Iterable[Visit]) -> list[Visit]:
    """Merge each run of one UE's adjoining visits to the same place."""
    visits: list[Visit] = []
    for piece in pieces:
        last = visits[-1] if visits else None
        if last and last.end == piece.start and _is_same(last, piece):
            visits[-1] = replace(last, end=piece.end)
        else:
            visits.append(piece)
    return visits


def _is_same(a: Visit, b: Visit) -> bool:
    return a.place == b.place and a.distance == b.distance
