"""What a UE did in a period, and what it usually does."""

import bisect
import math
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple, TypeVar

from msgspec import Struct, field, structs

from nfsim.analytics import Area, Cell, Kind, Stay
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.analytics.cells import CELL
from nfsim.nf.nwdaf.analytics.figures import DAY, HOUR, MINUTE, Record, grouped
from nfsim.nf.nwdaf.analytics.locations import joined
from nfsim.nf.nwdaf.observations import reading
from nfsim.nf.nwdaf.observations.kinds import ue_event, ue_location, ue_traffic
from nfsim.nf.nwdaf.observations.tables import table_of
from nfsim.plugin import Reader, Row, checkpoint

R = TypeVar("R", "Flow", "Event")

MIN_ROWS = 3  # rows that are needed to say what is usual
_MAX_ROWS = 1_000  # of each kind in a history, so that a long one costs no more than a short one
_TOP_ROWS = _MAX_ROWS // 20 + 1  # the 95th percentile of a history is among this many highest
_SHORT_ROWS = 100  # reading such a history is as quick as searching it
_MAX_SEARCHES = 8  # beyond that, reading a history is quicker than searching it for each value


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
SECONDS = "duration"
RATE = "(1.0 * (coalesce(ulVol, 0) + coalesce(dlVol, 0)) / max(duration, 1))"
"""A Flow's `seconds` and `rate` in SQL."""


class Event(Record, frozen=True):
    time: int
    name: str
    cell: Cell | None


class Activity(Struct):
    """What one UE did in a period of this length."""

    length: int
    stays: list[Stay] = field(default_factory=list)
    flows: list[Flow] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    area: Area | None = None
    """That of the question. The flows and events are in it, and the stays need not be."""

    def during(self, start: int, stop: int, length: int) -> "Activity":
        checkpoint()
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


class _Span(NamedTuple):
    """Where one UE's history of one kind lies."""

    first: int
    stop: int
    """The time from which rows are left out."""
    is_long: bool


class Baseline:
    """What is usual for one UE, from its history up to `before`. It is read when first needed.

    The latest tenth of that history, up to a day, is left out, so that continuing misbehaviour
    does not at once count as usual.

    The `surely_` methods search from the newest row and stop at the first proof. So a UE that does
    what it usually does costs a few rows, however long its history. False proves nothing. They do
    not search a short history, nor with `many_periods` to judge: reading it once is then quicker.
    """

    def __init__(self, db: Reader, supi: str, before: int, *, many_periods: bool = False) -> None:
        self._many_periods = many_periods
        self._db = db
        self._supi = supi
        self._before = before
        self._cells: dict[Cell, bool] = {}
        self._spans: dict[Kind, _Span] = {}

    def _span(self, kind: Kind) -> _Span:
        if kind not in self._spans:
            rows = "WHERE supi = :supi AND time < :before ORDER BY time LIMIT 1"
            first, is_long = self._db.all(
                f"SELECT (SELECT time FROM {kind.view} {rows}),"
                f" (SELECT 1 FROM {table_of(kind.name)} {rows} OFFSET {_SHORT_ROWS})",
                {"supi": self._supi, "before": self._before},
            )[0]
            first = self._before if first is None else first
            stop = self._before - min((self._before - first) // 10, DAY)
            self._spans[kind] = _Span(first, stop, bool(is_long))
        return self._spans[kind]

    def has_rows(self, kind: Kind) -> bool:
        return self._span(kind).first < self._before

    def _latest(self, kind: Kind, columns: str) -> list[Row]:
        sql = _newest_first(kind, f"time, {columns}")
        return self._db.all(sql, (self._supi, self._span(kind).stop))[::-1]

    def _surely_has(self, kind: Kind, test: str, value: object, count: int = 1) -> bool:
        """Whether `count` rows of the history pass an SQL test, whose parameter is `value`."""
        if self._many_periods or not self._span(kind).is_long:
            return False
        rows = _newest_first(kind, f"{test} AS passes")
        sql = f"SELECT 1 FROM ({rows}) WHERE passes LIMIT 1 OFFSET {count - 1}"
        return bool(self._db.one(sql, (value, self._supi, self._span(kind).stop)))

    def surely_reaches(self, measure: str, value: float) -> bool:
        """Whether the 95th percentile of the flows' `measure`, which is SQL, reaches `value`."""
        return self._surely_has(ue_traffic.KIND, f"{measure} >= ?", value, _TOP_ROWS)

    def surely_contacted(self, addresses: Collection[str]) -> bool:
        """Whether each of them is the address of a flow."""
        return len(addresses) <= _MAX_SEARCHES and all(
            self._surely_has(ue_traffic.KIND, "remoteAddr = ?", each) for each in addresses
        )

    def surely_woke_near(self, times: Sequence[int]) -> bool:
        """Whether each of them is within an hour of the time of day of a wake-up."""
        test = f"event = 'WAKEUP' AND ((time - ?) % {DAY} + {DAY}) % {DAY} <= {2 * HOUR}"
        return all(self._surely_has(ue_event.KIND, test, time - HOUR) for time in times)

    def is_new_cell(self, cell: Cell) -> bool:
        """Whether the UE has been known for an hour or more, and was never in this cell."""
        first, stop, _ = self._span(ue_location.KIND)
        if cell not in self._cells:
            where = {"supi": self._supi, **structs.asdict(cell)}
            self._cells[cell] = self._before - first >= HOUR and not reading.exists(
                self._db, ue_location.KIND, None, stop, **where
            )
        return self._cells[cell]

    @cached_property
    def stays(self) -> list[Stay]:
        rows = self._latest(ue_location.KIND, CELL)
        ends = [*(row[0] for row in rows[1:]), self._span(ue_location.KIND).stop]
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
        stop, length = self._span(kind).stop, max(length, MINUTE)
        span = stop - times[0]
        counts = list(Counter((stop - time) // length for time in times).values())
        return max(
            percentile_95(counts, empty=span // length + 1 - len(counts)),
            len(times) * length / span,
        )


def _newest_first(kind: Kind, columns: str) -> str:
    """The query for a history. Its parameters are the SUPI, and the time at which it ends."""
    source = f"{kind.view} WHERE supi = ? AND time < ?"
    return f"SELECT {columns} FROM {source} ORDER BY time DESC, id DESC LIMIT {_MAX_ROWS}"


def percentile_95(values: Sequence[float], empty: int = 0) -> float:
    """The 95th percentile, by nearest rank, of `values` and `empty` zeros."""
    rank = math.ceil(0.95 * (len(values) + empty)) - 1 - empty
    return sorted(values)[rank] if rank >= 0 else 0
