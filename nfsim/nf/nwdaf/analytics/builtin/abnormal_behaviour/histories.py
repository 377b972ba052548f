"""Keeping each UE's history in arrays, so that an answer reads only the rows that are new.

What is kept is checked against the scan's own view of the store each time that it is used. It is
never changed in place, so scans with different views can share it.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from msgspec import Struct
from msgspec.structs import replace
from numpy.typing import NDArray

from nfsim.analytics import Cell, Kind
from nfsim.datatypes.times import EARLIEST, LATEST
from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.definitions import (
    EVENTS,
    FLOWS,
    STAYS,
    Detectors,
)
from nfsim.nf.nwdaf.analytics.cells import CELL
from nfsim.nf.nwdaf.analytics.figures import DAY, HOUR, MINUTE
from nfsim.nf.nwdaf.observations import reading
from nfsim.nf.nwdaf.observations.kinds import ue_event, ue_location, ue_traffic
from nfsim.nf.nwdaf.observations.tables import HIDDEN_BATCHES, table_of
from nfsim.plugin import Reader, Row

Columns = tuple[NDArray[Any], ...]
"""The times in microseconds, the ids, and then the columns that _READ gives."""

_FLOW = "supi, duration, coalesce(ulVol, 0), coalesce(dlVol, 0), appId, remoteAddr"
_READ: dict[str, tuple[Kind, str, Sequence[type]]] = {
    STAYS: (ue_location.KIND, CELL, [object]),
    FLOWS: (ue_traffic.KIND, _FLOW, [object, float, float, float, object, object]),
    EVENTS: (ue_event.KIND, "event", [object]),
}
NO_ROWS: dict[str, Columns] = {
    kind: tuple(np.empty(0, each) for each in (np.int64, np.int64, *types))
    for kind, (_, _, types) in _READ.items()
}

_POPULATION_ROWS = 10_000  # the latest flows of all UEs
_FEWEST_READ, _MOST_READ = 128, 8_192  # rows in one query
_MOST_CHECKED = 50_000  # beyond so many arrivals, reading a history anew is quicker
_SHORT, _LONG = 100, 20_000  # rows, which decide how often the end of a history moves
_STEP, _LONG_STEP = 5 * MINUTE, 15 * MINUTE
_OVERHEAD = 40  # the arrays of one history take as much memory as so many rows


class _Held(Struct, frozen=True):
    """All of one UE's rows of a kind from its first one here until `stop`."""

    columns: Columns
    stop: int
    is_complete: bool
    """The store has no earlier row."""
    removals: int
    last_id: int
    """A row that became visible since has a higher id."""
    version: object
    """It is replaced whenever a row before `stop` may have changed."""
    names: int = 0
    """At most so many distinct cells, addresses and applications are in it."""


class History(Struct, frozen=True):
    columns: Columns
    end: int
    """It moves in steps, so that a fitted detector serves many answers."""
    is_whole: bool
    """The UE has no earlier row."""
    version: object
    """With `end`, it tells whether the rows are those that a detector was fitted to."""
    held: Columns
    """Its rows, and at least those from `end` up to the time that was asked for."""


class HistoryReader:
    """Reads the histories of one kind, for one answer."""

    def __init__(self, detectors: Detectors, db: Reader, kind: str) -> None:
        self._kept = detectors.histories
        self._days = detectors.settings.history_days
        self._rows = min(detectors.settings.history_rows, int(detectors.max_rows / budget.SAMPLE))
        self._db = db
        self._kind, self._selected, _ = _READ[kind]
        self._removals = reading.removals(db, self._kind)
        self._highest_id, self._last_id = self._ids()
        self._arrivals: dict[int, dict[str | None, int]] = {}

    def _ids(self) -> tuple[int, int]:
        """The highest id, and that of the last visible row before any that is being loaded."""
        table = table_of(self._kind.name)
        highest, staged = self._db.all(
            f"SELECT (SELECT coalesce(max(id), 0) FROM {table}),"
            f" min((SELECT min(id) FROM {table} WHERE batch = staged.id))"
            f" FROM ({HIDDEN_BATCHES} AND upload NOT NULL) AS staged"
        )[0]
        sql = f"SELECT id FROM {self._kind.view} WHERE id < ? ORDER BY id DESC LIMIT 1"
        return highest, self._db.value(sql, (staged or highest + 1,)) or 0

    def history(self, supi: str | None, before: int) -> History:
        """The latest rows of a UE before a time, or with None those of all UEs."""
        most = self._rows if supi else min(self._rows, _POPULATION_ROWS)
        held = self._up_to(supi, before)
        earliest_end = before - before % _LONG_STEP
        while not (held.is_complete or self._bounds(held, earliest_end, most)[0]):
            held = self._with_earlier(supi, held, most)
            if len(held.columns[0]) > 2 * most:  # the last minutes alone have more than a history
                budget.current().spend(min(most, _MOST_READ) * budget.SAMPLE)
        end = self._end(held, before, most)
        first, last = self._bounds(held, end, most)
        if len(held.columns[0]):
            kept = self._trimmed(held, self._bounds(held, earliest_end, most)[0], before)
            size = len(kept.columns[0]) + min(kept.names, len(kept.columns[0])) * budget.NAME
            self._kept.put((self._kind.name, supi), kept, size + _OVERHEAD)
        columns = tuple(column[first:last] for column in held.columns)
        return History(columns, end, held.is_complete and not first, held.version, held.columns)

    def _bounds(self, held: _Held, end: int, most: int) -> tuple[int, int]:
        """The indexes between which the history up to `end` lies."""
        times = held.columns[0]
        first = last = int(times.searchsorted(end))
        if last and times[last - 1] // DAY - times[0] // DAY < self._days:
            return max(last - most, 0), last
        for _ in range(self._days):
            if first:
                first = int(times.searchsorted(times[first - 1] // DAY * DAY))
        return max(first, last - most), last

    def _end(self, held: _Held, before: int, most: int) -> int:
        first, last = self._bounds(held, before - before % _LONG_STEP, most)
        if last - first < _SHORT or before - held.columns[0][first] < HOUR:
            return before
        return before - before % (_LONG_STEP if last - first > _LONG else _STEP)

    def _up_to(self, supi: str | None, stop: int) -> _Held:
        """What is kept and still right, with the later rows until `stop`. It may have no row."""
        if held := self._still_right(supi):
            if held.stop >= stop and (held.is_complete or held.columns[0][0] < stop):
                return held
            if held.stop < stop:
                rows = self._read(supi, held.stop, (stop, 0), _MOST_READ)
                if len(rows) < _MOST_READ:
                    return replace(self._joined(held, rows, at_end=True), stop=stop)
        no_rows = NO_ROWS[self._kind.name]
        return _Held(no_rows, stop, False, self._removals, self._last_id, object())

    def _still_right(self, supi: str | None) -> _Held | None:
        """What is kept of a UE, up to the first row that has arrived late."""
        held: _Held | None = self._kept.get((self._kind.name, supi))
        if held is None or held.removals != self._removals:
            return None
        if held.last_id > self._last_id or self._highest_id - held.last_id > _MOST_CHECKED:
            return None
        late = self._arrived_since(held.last_id).get(supi, held.stop)
        if late >= held.stop:
            return replace(held, last_id=self._last_id)
        count = int(held.columns[0].searchsorted(late))
        columns = tuple(column[:count] for column in held.columns)
        changes = {"columns": columns, "stop": late, "last_id": self._last_id, "version": object()}
        return replace(held, **changes) if count else None

    def _arrived_since(self, last_id: int) -> dict[str | None, int]:
        """The earliest time among the rows with higher ids: by SUPI, and under None of all."""
        if last_id not in self._arrivals:
            earliest: dict[str | None, int] = {}
            sql = f"SELECT supi, time FROM {self._kind.view} WHERE id > ?"
            for supi, time in self._db.each(sql, (last_id,)):
                if time < earliest.get(supi, LATEST + 1):
                    earliest[supi] = time
            if earliest:
                earliest[None] = min(earliest.values())
            budget.current().spend(len(earliest) * budget.SAMPLE)
            self._arrivals[last_id] = earliest
        return self._arrivals[last_id]

    def _with_earlier(self, supi: str | None, held: _Held, most: int) -> _Held:
        times, ids = held.columns[:2]
        before = (int(times[0]), int(ids[0])) if len(times) else (held.stop, 0)
        count = min(max(len(times) // 2, _FEWEST_READ), _MOST_READ, most + 1)
        rows = self._read(supi, EARLIEST, before, count)
        return replace(self._joined(held, rows, at_end=False), is_complete=len(rows) < count)

    def _read(self, supi: str | None, start: int, before: tuple[int, int], most: int) -> list[Row]:
        """The latest rows from `start` on that are before a time and an id, oldest first."""
        where, parameters = reading.where_clause(start, None, **({"supi": supi} if supi else {}))
        return self._db.all(
            f"SELECT time, id, {self._selected} FROM {self._kind.view}"
            f" WHERE {where} AND (time, id) < (?, ?) ORDER BY time DESC, id DESC LIMIT ?",
            (*parameters, *before, most),
        )[::-1]

    def _joined(self, held: _Held, rows: list[Row], *, at_end: bool) -> _Held:
        if not rows:
            return held
        values: list[Sequence[Any]] = list(zip(*rows, strict=True))
        if self._kind is ue_location.KIND:
            values[2:] = [list(map(Cell, *values[2:]))]
        columns, names = [], held.names
        for old, new in zip(held.columns, values, strict=True):
            if old.dtype == object:  # one object for each name, which its neighbours share too
                shared = {name: name for name in (old[-_FEWEST_READ:] if at_end else old[:1])}
                known = len(shared)
                new = [shared.setdefault(name, name) for name in new]
                names += len(shared) - known
            added = np.fromiter(new, old.dtype, len(new))
            columns.append(np.concatenate((old, added) if at_end else (added, old)))
            columns[-1].flags.writeable = False
        return replace(held, columns=tuple(columns), names=names)

    def _trimmed(self, held: _Held, first: int, before: int) -> _Held:
        """Drop rows once there are twice as many as the history from the index `first` needs.

        The spare ones serve questions about other windows.
        """
        times = held.columns[0]
        last = int(times.searchsorted(before))
        if len(times) <= 2 * (last - first) + _SHORT or first == last:
            return held
        first = max(first - 1, 0)  # one more row shows that the history has all that it may have
        columns = tuple(column[first:last].copy() for column in held.columns)
        for column in columns:
            column.flags.writeable = False
        is_complete = held.is_complete and not first
        # A new version, since rows that arrive late beyond the new end will not be noticed.
        version = held.version if before == held.stop else object()
        return replace(held, columns=columns, stop=before, is_complete=is_complete, version=version)
