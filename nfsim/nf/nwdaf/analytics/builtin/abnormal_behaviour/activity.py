"""What a UE did in a period, and what it usually does."""

import bisect
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from msgspec import structs

from nfsim.analytics import Area, Cell, Kind, Stay
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.analytics.cells import CELL
from nfsim.nf.nwdaf.analytics.figures import DAY, HOUR, MINUTE, Record, grouped
from nfsim.nf.nwdaf.analytics.locations import joined
from nfsim.nf.nwdaf.observations import reading
from nfsim.nf.nwdaf.observations.kinds import ue_event, ue_location, ue_traffic
from nfsim.plugin import Reader, Row

R = TypeVar("R", "Flow", "Event")

MIN_ROWS = 3  # rows that are needed to say what is usual
_MAX_ROWS = (
    1_000  # rows of each kind that are read, so that a long history costs no more than a short one
)


class Flow(Record, frozen=True):
    time: int
    seconds: float
    uplink: int
    downlink: int
    address: str | None

    @property
    def volume(self) -> int:
        return self.uplink + self.downlink

    @property
    def end(self) -> int:
        return self.time + round(self.seconds * SECOND)

    @property
    def rate(self) -> float:
        """Bytes per second. A flow counts as lasting at least one second."""
        return self.volume / max(self.seconds, 1)


FLOW = "duration, coalesce(ulVol, 0), coalesce(dlVol, 0), remoteAddr"
"""The columns of a Flow, after its time."""


class Event(Record, frozen=True):
    time: int
    name: str
    cell: Cell | None


@dataclass
class Activity:
    """What one UE did in a period of this length."""

    length: int
    stays: list[Stay] = field(default_factory=list)
    flows: list[Flow] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    area: Area | None = None
    """That of the question. The flows and events are in it, and the stays need not be."""

    def during(self, start: int, stop: int, length: int) -> "Activity":
        first = bisect.bisect_left(self.stays, start, key=lambda stay: stay.end)
        stays = self.stays[first : bisect.bisect_left(self.stays, stop, key=lambda s: s.start)]
        stays = [
            Stay(max(stay.start, start), min(stay.end, stop), stay.cell)
            for stay in stays
            if stay.end > start or stay.start >= start
        ]
        flows, events = _between(self.flows, start, stop), _between(self.events, start, stop)
        return Activity(length, stays, flows, events, self.area)

    def events_named(self, name: str) -> list[Event]:
        return [event for event in self.events if event.name == name]

    def __bool__(self) -> bool:
        return bool(self.stays or self.flows or self.events)


def _between(rows: list[R], start: int, stop: int) -> list[R]:
    first, last = (bisect.bisect_left(rows, t, key=lambda row: row.time) for t in (start, stop))
    return rows[first:last]


class Baseline:
    """What is usual for one UE, from its history up to `before`. It is read when first needed.

    The latest tenth of that history, up to a day, is left out, so that continuing misbehaviour
    does not at once count as usual.
    """

    def __init__(self, db: Reader, supi: str, before: int) -> None:
        self._db = db
        self._supi = supi
        self._before = before
        self._cells: dict[Cell, bool] = {}
        self._spans: dict[Kind, tuple[int, int]] = {}

    def _span(self, kind: Kind) -> tuple[int, int]:
        """The time of the first row, and the time from which rows are left out."""
        if kind not in self._spans:
            view = kind.view
            sql = f"SELECT time FROM {view} WHERE supi = ? AND time < ? ORDER BY time LIMIT 1"
            first = self._db.value(sql, (self._supi, self._before))
            first = self._before if first is None else first
            self._spans[kind] = first, self._before - min((self._before - first) // 10, DAY)
        return self._spans[kind]

    def has_rows(self, kind: Kind) -> bool:
        return self._span(kind)[0] < self._before

    def _latest(self, kind: Kind, columns: str) -> list[Row]:
        source = f"{kind.view} WHERE supi = ? AND time < ?"
        sql = f"SELECT time, {columns} FROM {source} ORDER BY time DESC, id DESC LIMIT {_MAX_ROWS}"
        return self._db.all(sql, (self._supi, self._span(kind)[1]))[::-1]

    def is_new_cell(self, cell: Cell) -> bool:
        """Whether the UE has been known for an hour or more, and was never in this cell."""
        first, stop = self._span(ue_location.KIND)
        if cell not in self._cells:
            where = {"supi": self._supi, **structs.asdict(cell)}
            self._cells[cell] = self._before - first >= HOUR and not reading.exists(
                self._db, ue_location.KIND, None, stop, **where
            )
        return self._cells[cell]

    @cached_property
    def stays(self) -> list[Stay]:
        rows = self._latest(ue_location.KIND, CELL)
        ends = [*(row[0] for row in rows[1:]), self._span(ue_location.KIND)[1]]
        return joined(Stay(r[0], end, Cell(*r[1:])) for r, end in zip(rows, ends, strict=False))

    @cached_property
    def home(self) -> Cell | None:
        """The cell where it has spent most time."""
        lengths: Counter[Cell] = Counter()
        for stay in self.stays:
            lengths[stay.cell] += stay.end - stay.start
        return lengths.most_common(1)[0][0] if lengths else None

    @cached_property
    def flows(self) -> list[Flow]:
        """The latest flows, or none if there are too few to say what is usual."""
        rows = self._latest(ue_traffic.KIND, FLOW)
        return [Flow(*row) for row in rows] if len(rows) >= MIN_ROWS else []

    @cached_property
    def usual_seconds(self) -> float:
        return percentile_95([flow.seconds for flow in self.flows])

    @cached_property
    def usual_rate(self) -> float:
        return percentile_95([flow.rate for flow in self.flows])

    @cached_property
    def addresses(self) -> Counter[str]:
        return Counter(flow.address for flow in self.flows if flow.address)

    @cached_property
    def _events(self) -> dict[str, list[Row]]:
        return grouped(self._latest(ue_event.KIND, "event"), lambda row: row[1])

    def times(self, event: str) -> list[int]:
        return [row[0] for row in self._events.get(event, ())]

    def usual_count(self, kind: Kind, times: Sequence[int], length: int) -> float:
        """How many of `times`, taken from rows of `kind`, fall in a busy period of this length."""
        if not times:
            return 0
        stop, length = self._span(kind)[1], max(length, MINUTE)
        span = stop - times[0]
        counts = list(Counter((stop - time) // length for time in times).values())
        return max(
            percentile_95(counts, empty=span // length + 1 - len(counts)),
            len(times) * length / span,
        )


def percentile_95(values: Sequence[float], empty: int = 0) -> float:
    """The 95th percentile, by nearest rank, of `values` and `empty` zeros."""
    rank = math.ceil(0.95 * (len(values) + empty)) - 1 - empty
    return sorted(values)[rank] if rank >= 0 else 0
