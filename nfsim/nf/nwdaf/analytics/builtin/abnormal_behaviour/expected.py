"""What the consumer expects of a UE: its exptUeBehav, ready to be compared with what the UE did.

Times and durations are microseconds.
"""

import bisect
import re
from collections.abc import Mapping

import msgspec
from msgspec import UNSET

from nfsim.analytics import Area, Cell, Stay
from nfsim.datatypes.base import Object, Opt, view
from nfsim.datatypes.location import GeographicArea, covers
from nfsim.datatypes.nwdaf import ExpectedUeBehaviourData, LocationArea
from nfsim.datatypes.nwdaf_results import ScheduledCommunicationTime
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.analytics.figures import DAY, HOUR, MINUTE, weekday
from nfsim.plugin import checkpoint

Coverage = Mapping[tuple[str, str, str], Object]
"""By mcc, mnc and cellId: the LocationArea5G of each cell that has a position."""

_WEEK = 7 * DAY
_EARLY_OR_LATE = 15 * MINUTE  # by how much a UE may miss the time of an arrival
_TIME_OF_DAY = re.compile(
    r"([01]\d|2[0-3]):([0-5]\d):([0-5]\d|60)(?:\.\d+)?(?:[Zz]|([+-])([01]\d|2[0-3]):([0-5]\d))?",
    re.ASCII,
)


def time_of_day(text: str) -> tuple[int, int] | None:
    """The time since midnight and the zone's offset. None if it is no TimeOfDay of TS 29.571."""
    if not (match := _TIME_OF_DAY.fullmatch(text)):
        return None
    hour, minute, second, sign, zone_hours, zone_minutes = match.groups("0")
    offset = (int(zone_hours) * HOUR + int(zone_minutes) * MINUTE) * (-1 if sign == "-" else 1)
    return int(hour) * HOUR + int(minute) * MINUTE + int(second) * SECOND, offset


def fault_in_shape(shape: Object) -> str | None:
    """Why a document is no GeographicArea."""
    try:
        view(shape, GeographicArea)
    except msgspec.ValidationError as error:
        return str(error)
    return None


class Schedule:
    """A ScheduledCommunicationTime. A span past midnight belongs to its first day."""

    def __init__(self, given: ScheduledCommunicationTime) -> None:
        start, end = time_of_day(given.timeOfDayStart or ""), time_of_day(given.timeOfDayEnd or "")
        start = start or (0, end[1] if end else 0)
        self._length = (end[0] - end[1] - start[0] + start[1]) % DAY if end else DAY - start[0]
        self._shift = start[1] - start[0]  # moves the start of each span to midnight UTC
        self._days = set(given.daysOfWeek or range(1, 8))

    def includes(self, time: int) -> bool:
        shifted = time + self._shift
        return shifted % DAY <= self._length and weekday(shifted) in self._days

    def share_outside(self, start: int, end: int) -> float:
        """The fraction of a period that is not scheduled."""
        if end <= start:
            return 0 if self.includes(start) else 1
        return 1 - (self._scheduled_until(end) - self._scheduled_until(start)) / (end - start)

    def _scheduled_until(self, time: int) -> int:
        """How much time is scheduled between the epoch and `time`."""
        weeks, rest = divmod(time + self._shift, _WEEK)
        midnights = (day for day in range(0, _WEEK, DAY) if weekday(day) in self._days)
        begun = sum(min(max(rest - midnight, 0), self._length) for midnight in midnights)
        return weeks * len(self._days) * self._length + begun


class _Place:
    """One of expectedUmts."""

    def __init__(self, given: LocationArea, coverage: Coverage) -> None:
        self._area = Area.of(given.nwAreaInfo)
        # A subscription that an earlier release stored may have faulty shapes and times.
        self._shapes = [shape for shape in given.geographicAreas or () if not fault_in_shape(shape)]
        self._coverage = coverage
        self.arrival: int | None = None
        """The time within a week that starts as the epoch does."""
        if given.umtTime and (clock := time_of_day(given.umtTime.timeOfDay)):
            day = (given.umtTime.dayOfWeek - weekday(0)) * DAY
            self.arrival = (day + clock[0] - clock[1]) % _WEEK

    def __bool__(self) -> bool:
        return bool(self._area or self._shapes)

    def holds(self, cell: Cell) -> bool | None:
        """None if that depends on the cell's position, which is not known."""
        if self._area and self._area.contains(cell):
            return True
        if not self._shapes:
            return False
        if circle := self._coverage.get((cell.mcc, cell.mnc, cell.cellId)):
            shapes = {"geographicAreas": self._shapes}
            return covers(shapes, circle) or covers(circle, shapes)
        return False if self._area else None


class Route:
    """The expected trajectory. A UE is due at a place from its arrival until the next arrival."""

    def __init__(self, places: Opt[list[LocationArea]], coverage: Coverage) -> None:
        self._places = list(filter(None, (_Place(each, coverage) for each in places or ())))
        self._arrivals = sorted({p.arrival for p in self._places if p.arrival is not None})
        self._holding: dict[Cell, list[bool | None]] = {}

    def __bool__(self) -> bool:
        return bool(self._places)

    def _holds(self, cell: Cell) -> list[bool | None]:
        if cell not in self._holding:
            self._holding[cell] = [place.holds(cell) for place in self._places]
        return self._holding[cell]

    def includes(self, stay: Stay) -> bool | None:
        """Whether the UE is expected in the cell for the whole stay. None if that is not known."""
        checkpoint()
        pairs = list(zip(self._places, self._holds(stay.cell), strict=True))
        if self._are_due(stay, [place for place, holds in pairs if holds]):
            return True
        possible = [place for place, holds in pairs if holds is not False]
        return None if self._are_due(stay, possible) else False

    def _are_due(self, stay: Stay, places: list[_Place]) -> bool:
        """Whether the UE is due at one of these places at each moment of the stay."""
        spans = [self._span(place.arrival) for place in places if place.arrival is not None]
        if len(spans) < len(places):
            return True  # a place without a time is always right
        # A gap begins with the stay, or just after one of the spans.
        after = ((first + length + 1 - stay.start) % _WEEK + stay.start for first, length in spans)
        return all(
            any((moment - first) % _WEEK <= length for first, length in spans)
            for moment in (stay.start, *(time for time in after if time < stay.end))
        )

    def _span(self, arrival: int) -> tuple[int, int]:
        """The start and the length of the time for which the UE may be at a place."""
        later = bisect.bisect_right(self._arrivals, arrival)
        departure = self._arrivals[later] if self._arrivals[later:] else self._arrivals[0] + _WEEK
        return arrival - _EARLY_OR_LATE, departure - arrival + 2 * _EARLY_OR_LATE

    def returns(self, home: Cell, away: Cell) -> bool:
        """Whether it leads from one cell to a place with only the other, and straight back."""
        checkpoint()
        here, there = self._holds(home), self._holds(away)
        return any(
            here[n - 1] and there[n] and not here[n] and here[n + 1]
            for n in range(1, len(here) - 1)
        )


class Expected:
    """The consumer's exptUeBehav, unless it has expired by `time`."""

    def __init__(self, data: Opt[ExpectedUeBehaviourData], time: int, coverage: Coverage) -> None:
        if data is UNSET or (data.validityTime is not UNSET and data.validityTime <= time):
            data = ExpectedUeBehaviourData()
        self.data = data
        self.stationary = data.stationaryIndication == "STATIONARY"
        self.route = Route(data.expectedUmts, coverage)
        self.duration = (data.communicationDurationTime or 0) * SECOND
        self.period = (data.periodicTime or 0) * SECOND
        scheduled = data.scheduledCommunicationTime
        self.schedule = Schedule(scheduled) if scheduled else None
        ways = (data.scheduledCommunicationType, data.trafficProfile)
        self.uplink = "DOWNLINK_ONLY" not in ways and "SINGLE_TRANS_DL" not in ways
        self.downlink = "UPLINK_ONLY" not in ways and "SINGLE_TRANS_UL" not in ways


NOTHING_EXPECTED = Expected(UNSET, 0, {})
