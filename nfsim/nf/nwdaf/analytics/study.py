"""One question put to the store: the rows that it is about, and figures from them.

An analytic that reads with `rows` and reckons with `estimate` gives statistics for a past window
and predictions for a future one, with the same code.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple, TypeVar

from nfsim.core.reporting.rules import is_sampled
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf import forecast, observations
from nfsim.nf.nwdaf.analytics.figures import DAY, MINUTE, Estimate, Record, Sample, grouped, mean
from nfsim.nf.nwdaf.analytics.movement import predict_route
from nfsim.nf.nwdaf.analytics.scope import CELL, Cell, Dnns, Slice, Slices, area_of, tracking_areas
from nfsim.nf.nwdaf.analytics.stays import Fix, Stay, read_fixes, stays_of
from nfsim.nf.nwdaf.question import Question
from nfsim.nf.nwdaf.window import Window
from nfsim.plugin import Reader, Row

R = TypeVar("R", bound=tuple[Any, ...])

# What makes a series, for "the latest sample".
_SERIES = {
    "nf-load": "nfInstanceId, sst, sd",
    "slice-load": "sst, sd, nsiId",
    "ue-traffic": "supi, dnn, appId, sst, sd",
    "ue-event": "supi, dnn, sst, sd",
    "service-experience": "appId, supi, dnn, dnai, sst, sd, nsiId",
    "cell": "mcc, mnc, cellId, fiveQi, sst, sd",
}


class CellRow(Record, frozen=True):
    time: int
    values: Row
    cell: Cell
    gnb_id: str | None
    slice: Slice | None
    """Only if the question names slices."""


class Route(NamedTuple):
    stays: list[Stay]
    confidence: int | None = None


class Study:
    def __init__(self, db: Reader, question: Question, window: Window, now: int) -> None:
        self.db = db
        self.question = question
        self.filters = question.filters
        self.window = window
        self.now = now
        self.past = Window(now - forecast.HISTORY, now, closed=True) if window.future else window
        """Where the rows come from: the window, or the history of a prediction."""
        self.step = min(max(window.length, MINUTE), DAY)
        """The length of the past periods that a prediction takes as examples of its window."""
        self.area = area_of(self.filters.networkArea)
        self.slices = Slices(self.filters.snssais)
        self.dnns = Dnns(self.filters.dnns)
        self._cell = cache(Cell)  # one object for all rows of a cell
        self._gpsis = set(question.target.gpsis or ())
        self._groups = {group.lower() for group in question.target.intGroupIds or ()}

    def rows(self, kind: str, columns: str, having: str = "", **filters: Any) -> Iterator[Row]:
        """Rows in order of time. `having` lists columns that must have a value.

        A filter that is empty or UNSET does not apply.
        """
        start = None if self.past.latest else self.past.start
        applied = {column: wanted for column, wanted in filters.items() if wanted}
        where, parameters = observations.conditions(start, self.past.stop, **applied)
        where += "".join(f" AND {column} NOT NULL" for column in having.replace(",", " ").split())
        source = f"{observations.KINDS[kind].view} WHERE {where}"
        if self.past.latest:
            age = f"row_number() OVER (PARTITION BY {_SERIES[kind]} ORDER BY time DESC, id DESC)"
            source = f"(SELECT *, {age} AS age FROM {source}) WHERE age = 1"
        return self.db.each(f"SELECT {columns} FROM {source} ORDER BY time, id", parameters)

    def ue_rows(self, kind: str, columns: str, **filters: Any) -> Iterator[Row]:
        """(time, supi, cell, *columns) of the target UEs in the area.

        A row that names no UE is about the whole network, so it counts for any UE in any area.
        """
        selected = f"time, supi, gpsi, groupId, {CELL}, {columns}"
        for row in self.rows(kind, selected, supi=self.question.target.supis, **filters):
            cell = self._cell(*row[4:8]) if row[4] else None
            if row[1] is None:
                wanted = not self.question.names_ues
            else:
                wanted = self._targets(*row[1:4]) and self.covers(cell)
            if wanted:
                yield (row[0], row[1], cell, *row[8:])

    def cell_rows(self, columns: str, *, by_slice: bool = True, **filters: Any) -> list[CellRow]:
        """The rows in the area and the slices that have a value in each of `columns`."""
        slices = self.slices if by_slice else Slices([])
        found = []
        for row in self.rows(
            "cell", f"time, {CELL}, gnbId, sst, sd, {columns}", columns, **filters
        ):
            cell, (gnb_id, sst, sd) = self._cell(*row[1:5]), row[5:8]
            if slices.admit(sst, sd) and (not self.area or self.area.holds(cell, gnb_id)):
                found.append(CellRow(row[0], row[8:], cell, gnb_id, slices.asked(sst, sd)))
        return found

    def covers(self, cell: Cell | None) -> bool:
        return self.area is None or (cell is not None and self.area.holds(cell))

    def area_document(self, observed: Sequence[Cell]) -> Object:
        """The area that was asked for, or else the tracking areas that were observed."""
        return self.area.document if self.area else tracking_areas(observed)

    def _targets(self, supi: str, gpsi: str | None, groups: str | None) -> bool:
        if self.question.target.supis:
            return True  # the store was asked for no others
        if self._gpsis:
            return gpsi in self._gpsis
        if self._groups and self._groups.isdisjoint((groups or "").split()):
            return False
        return is_sampled(self.question.requirement.sampRatio or 100, "", supi)

    def is_target(self, fix: Fix) -> bool:
        return self._targets(fix.supi, fix.gpsi, fix.groups)

    @cached_property
    def fixes(self) -> dict[str, list[Fix]]:
        """The locations of each UE that is a target at some time, or for a prediction is now."""
        supis = self.question.target.supis or None
        found = read_fixes(self.db, self.past.start, self.past.stop, supis)
        since = -1 if self.window.future else 0
        return {ue: fixes for ue, fixes in found.items() if any(map(self.is_target, fixes[since:]))}

    @cached_property
    def stays(self) -> dict[str, list[Stay]]:
        """Where the target UEs were in `past`, inside the area or not."""
        start, end = self.past.start, self.past.end
        return {ue: stays_of(f, start, end, self.is_target) for ue, f in self.fixes.items()}

    @cached_property
    def routes(self) -> dict[str, Route]:
        """Where the target UEs were in the window, or will be."""
        if not self.window.future:
            return {supi: Route(stays) for supi, stays in self.stays.items()}
        start, end = self.window.start, self.window.end
        return {
            supi: Route(*predict_route(stays_of(fixes, fixes[0].time, fixes[-1].time), start, end))
            for supi, fixes in self.fixes.items()
        }

    def in_visited_cells(self, rows: list[CellRow]) -> list[CellRow]:
        """The rows of the cells where the UEs that the question names, if any, stay."""
        if not self.question.names_ues:
            return rows
        visited = {stay.cell for route in self.routes.values() for stay in route.stays}
        return [row for row in rows if row.cell in visited]

    def population(self, seen: set[str]) -> int:
        """The number of UEs that a ratio is a part of. `seen` are those that have matching rows."""
        if self.question.target.supis:
            return len(set(self.question.target.supis))
        known = {
            supi
            for supi, fixes in self.fixes.items()
            if self.question.names_ues or any(self.covers(fix.cell) for fix in fixes)
        }
        return len(known | seen)

    def estimate(
        self, samples: Sequence[Sample], high: float | None = 100, *, of: Object
    ) -> Estimate:
        """The mean in the window of a series that is never negative, and has a sample.

        `of` tells the series from all others of the analytic, in the model files that are served.
        """
        if not self.window.future:
            return Estimate(mean([value for _, value in samples]))
        found = forecast.forecast(samples, self.window.start, self.window.stop, low=0, high=high)
        assert found is not None
        return Estimate(found.mean, found.confidence)

    def estimate_of(
        self, figure: Callable[[list[R]], float], rows: list[R], *, of: Object
    ) -> Estimate:
        """A percentage that is not a mean, such as a peak. Each row starts with its time.

        It is predicted from what it was in each past period as long as the window.
        """
        if not self.window.future:
            return Estimate(figure(rows))
        periods = grouped(rows, lambda row: (self.now - row[0]) // self.step)
        samples = [(self.middle(age), figure(some)) for age, some in periods.items()]
        return self.estimate(samples, of=of)

    def middle(self, age: int) -> int:
        """The time of the past period that lies `age` whole steps back."""
        return self.now - age * self.step - self.step // 2

    def over(self, window: Window) -> "Study":
        """The same question for another window."""
        return Study(self.db, self.question, window, self.now)
