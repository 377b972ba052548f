"""Instants. Inside nfsim a time is an integer: microseconds since the Unix epoch."""

import email.utils
import functools
import re
from datetime import UTC, datetime, timedelta

SECOND = 1_000_000
"""One second, in the microseconds that nfsim counts time in."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
# From Python 3.14 on, datetime reads the hour 24, which RFC 3339 forbids.
_RFC_3339 = re.compile(
    r"(\d{4}-\d\d-\d\d)[Tt]((?!24)\d\d:\d\d):(\d\d)(\.\d+)?(?:[Zz]|([+-]\d\d:[0-5]\d))", re.ASCII
)


class DateTime(int):
    """An RFC 3339 time on the wire, and microseconds since the epoch in a typed view."""


def from_datetime(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND


EARLIEST = from_datetime(datetime.min.replace(tzinfo=UTC))
LATEST = from_datetime(datetime.max.replace(tzinfo=UTC))


def to_datetime(time: int) -> datetime:
    """A time beyond the years 1 to 9999 gives the nearest one within them."""
    return _EPOCH + min(max(time, EARLIEST), LATEST) * _MICROSECOND


def parse_time(text: str) -> int:
    """Read an RFC 3339 time. Digits beyond the microsecond are cut off."""
    match = _RFC_3339.fullmatch(text)
    if not match:
        raise ValueError("must be an RFC 3339 time with a zone, such as 2030-01-01T12:00:00Z")
    date, minute, second, fraction, offset = match.groups()
    leap = second == "60"
    try:
        moment = datetime.fromisoformat(
            f"{date}T{minute}:{'59' if leap else second}{fraction or ''}{offset or 'Z'}"
        )
    except ValueError as error:
        raise ValueError(f"is not a time that exists: {error}") from None
    return from_datetime(moment) + leap * SECOND


def format_time(time: int) -> str:
    """RFC 3339 in UTC, with only the fraction that the time needs: none, 3 or 6 digits."""
    moment = to_datetime(time)
    precision = "milliseconds" if time % SECOND and not time % 1000 else "auto"
    return moment.isoformat(timespec=precision).replace("+00:00", "Z")


def http_date(time: int) -> str:
    return _http_date(time // SECOND)


@functools.lru_cache(maxsize=1_024)  # every answer has one or two, mostly of the same few seconds
def _http_date(seconds: int) -> str:
    return email.utils.formatdate(seconds, usegmt=True)
