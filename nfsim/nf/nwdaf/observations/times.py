"""Reading times that have a format of their own, or that are local to a zone."""

import re
from collections.abc import Hashable
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Any, NamedTuple

from nfsim.analytics import Column
from nfsim.datatypes.times import SECOND, DateTime, from_datetime, to_datetime
from nfsim.nf.nwdaf.observations.mapping import FileMapping, refused

# The commonest spellings, which datetime reads several times faster than the column does.
_ISO = re.compile(
    r"[12]\d{3}-\d\d-\d\d[T ](?!24)\d\d:\d\d:[0-5]\d(\.\d{1,6})?(Z|[-+]\d\d:[0-5]\d)?", re.ASCII
)
_LOCAL = re.compile(r"\d+[-/.]\d+[-/.]\d+([Tt ]+[\d:.,]+)?", re.ASCII)
_OFFSET = re.compile(r"(?:UTC|GMT)?([-+])([01]?\d)(?::?([0-5]\d))?", re.ASCII)
_EXAMPLE = datetime(2030, 1, 31, 12, tzinfo=UTC)
_MAX_SERIES = 100_000  # whose latest time is remembered


class RepeatedTime(NamedTuple):
    """A local time that occurs twice, since the clocks were put back."""

    first: int
    second: int


class TimeReader:
    """Reads the column `time`. Like a column, it refuses a value with a ValueError."""

    def __init__(self, column: Column, mapping: FileMapping) -> None:
        self._column = column
        self._zone = _zone_named(mapping.zone) if mapping.zone else UTC
        self._format, self._year = _checked_format(mapping)

    def __call__(self, value: Any, mark: str) -> int | RepeatedTime:
        if isinstance(value, datetime):
            return self._instant(value)
        if self._format:
            return self._instant(self._formatted(self._format, str(value)))
        if not isinstance(value, str):
            return int(self._column.read(value, mark))
        if _ISO.fullmatch(value):
            try:
                moment = datetime.fromisoformat(value)
            except ValueError:
                return int(self._column.read(value, mark))  # it says what is wrong
            return self._instant(moment)
        time = int(self._column.read(value, mark))
        if self._zone is not UTC and _LOCAL.fullmatch(value):
            return self._instant(to_datetime(time).replace(tzinfo=None))
        return time

    def _formatted(self, pattern: str, text: str) -> datetime:
        try:
            if self._year:
                return datetime.strptime(f"{self._year} {text}", f"%Y {pattern}")
            return datetime.strptime(text, pattern)
        except ValueError:
            example = _EXAMPLE.strftime(pattern)
            raise ValueError(f"must be a time in the format {pattern}, such as {example}") from None

    def _instant(self, moment: datetime) -> int | RepeatedTime:
        if moment.tzinfo or self._zone is UTC:
            time = from_datetime(moment if moment.tzinfo else moment.replace(tzinfo=UTC))
            return time if 1 < moment.year < 9999 else self._column.read(DateTime(time), "")
        first, second = (from_datetime(moment.replace(tzinfo=self._zone, fold=n)) for n in (0, 1))
        if first > second:
            raise ValueError(f"does not exist in {self._zone}, where the clocks were put forward")
        if first < second:
            return RepeatedTime(first, second)
        return int(self._column.read(DateTime(first), ""))


class RepeatedTimes:
    """Tells the two passes of a repeated hour apart, by the order of each series' rows."""

    def __init__(self) -> None:
        self._latest: dict[Hashable, tuple[int, int]] = {}
        """Of each series, its latest time and the step that led to it."""

    def resolve(self, series: Hashable, time: int | RepeatedTime) -> int:
        previous, step = self._latest.get(series, (None, 0))
        if isinstance(time, RepeatedTime):
            time = time.first if previous is None else _next_of(time, previous, step)
        if time != previous:
            if len(self._latest) >= _MAX_SERIES and previous is None:
                self._latest.clear()
            self._latest[series] = (time, 0 if previous is None else time - previous)
        return time


def _next_of(time: RepeatedTime, previous: int, step: int) -> int:
    """The reading that goes on in the series' direction. Frequent samples may share a time."""
    is_descending = step < 0 or (step == 0 and previous > time.second)
    near, far = (time.second, time.first) if is_descending else time
    ahead = previous - near if is_descending else near - previous
    is_frequent = 0 < abs(step) < time.second - time.first
    return near if ahead > 0 or (ahead == 0 and is_frequent) else far


def _zone_named(name: str) -> tzinfo:
    import zoneinfo

    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if offset := _OFFSET.fullmatch(name):
        length = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-length if offset[1] == "-" else length)
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        reason = f"{name[:60]!r} is neither a zone such as Europe/Dublin nor an offset like +01:00"
        raise refused("zone", reason) from None


def _checked_format(mapping: FileMapping) -> tuple[str | None, int | None]:
    """The format, and a year for its times if it has none."""
    pattern = mapping.time_format
    if not pattern:
        return None, None
    directives = set(re.findall("%(.)", pattern))
    if "Z" in directives:
        raise refused("time format", "%Z is not read: write the zone's name as text, and give zone")
    year = None if directives & set("YyGcxFD") else 2000  # a leap year
    try:
        whole = f"%Y {pattern}" if year else pattern
        datetime.strptime(_EXAMPLE.strftime(whole), whole)
    except (ValueError, re.error) as error:
        raise refused("time format", f"{pattern[:60]!r} is not one of strptime: {error}") from None
    if year and not mapping.shift:
        raise refused("time format", "it has no year, so the times need a shift")
    return pattern, year


def from_seconds(column: Column, seconds: float) -> int:
    """Any number of seconds since 1970, also one that is too small to be plausible."""
    return int(column.read(DateTime(round(seconds * SECOND)), ""))
