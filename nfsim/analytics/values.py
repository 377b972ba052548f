"""Reading one value of an observation from JSON, CSV or Python into what the store holds.

A reader refuses a value with a ValueError whose text continues the sentence "The value ...".
"""

import ipaddress
import re
from collections.abc import Callable
from datetime import UTC, datetime
from decimal import Decimal
from numbers import Real
from typing import Any

from nfsim.datatypes.times import EARLIEST, LATEST, SECOND, DateTime, from_datetime, parse_time

_MAX_TEXT = 1_000
_NOT_TEXT = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_INVISIBLE = re.compile(r"[\u00a0\u200b\u202f\ufeff]")  # such an id would match no filter
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,' \u00a0\u202f]\d{3})+([.,]\d+)?", re.ASCII)
_BIT_RATE = re.compile(r"(.*?) ?([kmgt]?)bps", re.IGNORECASE | re.ASCII)
_GROUP_ID = re.compile(r"[a-f0-9]{8}-\d{3}-\d{2,3}-([a-f0-9]{2}){1,10}", re.ASCII)
_TIME = re.compile(
    r"(?:(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d\d?)\.(\d\d?)\.(\d{4}))"
    r"(?:(?:t| +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?"
    r" ?(?:z|utc|gmt|([-+]\d\d)(?::?([0-5]\d))?)?)?",
    re.IGNORECASE | re.ASCII,
)
_DAY_OR_MONTH_FIRST = re.compile(r"\d\d?[-/]\d\d?[-/]\d\d")
# A smaller number is a spreadsheet's day number or a date like 20300101. The years 1973 to 5138
# are these seconds, so the size of a number tells its unit.
_UNIX_SECONDS = (10**8, 10**11)
_TRUTH = {"true": 1, "yes": 1, "1": 1, "1.0": 1, "false": 0, "no": 0, "0": 0, "0.0": 0}

Read = Callable[[Any, str], Any]
"""Is given a value that is not empty, and the decimal mark of its file, or "" if unknown."""


def text(value: Any, _: str = "") -> str:
    if type(value) is int:
        value = str(value)
    if not isinstance(value, str):
        raise ValueError("must be text")
    if len(value) > _MAX_TEXT:
        raise ValueError(f"is longer than {_MAX_TEXT} characters")
    if _NOT_TEXT.search(value):
        raise ValueError("has a control character, or is not UTF-8")
    if _INVISIBLE.search(value):
        raise ValueError("has a no-break or zero-width space")
    return value


def _number(value: Any, mark: str, high: float, whole: bool = False) -> Any:
    """Returns an int or a float. `high` and `whole` help to decide what "1,234" means."""
    if isinstance(value, str):
        return _written_number(value, mark, high, whole)
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal | Real):
        raise ValueError("must be a number")
    return value if isinstance(value, int) else float(value)


def _written_number(written: str, mark: str, high: float, whole: bool) -> float:
    if len(written) > _MAX_TEXT or not _NUMBER.fullmatch(written):
        grouped = _GROUPED.fullmatch(written)
        raise ValueError("must be a number" + (" without thousands separators" if grouped else ""))
    if written.isdigit():
        return int(written)
    if written[-4:-3] in (",", ".") and _GROUPED.fullmatch(written):
        is_expected = written[-4] == mark and not (whole and mark == ",")
        if not is_expected and abs(int(written[:-4] + written[-3:])) <= high:
            raise ValueError(
                "is ambiguous: write it without a thousands separator, or with other than"
                " three decimals"
            )
    return float(written.replace(",", "."))


def number(low: float, high: float, unit: str) -> Read:
    def read(value: Any, mark: str) -> float:
        if unit and isinstance(value, str):
            value = value.removesuffix(unit).rstrip()
        found = _number(value, mark, max(high, -low))
        if not low <= found <= high:
            raise ValueError(f"must be from {low:g} to {high:g}")
        return float(found)

    return read


def integer(low: int, high: int) -> Read:
    def read(value: Any, mark: str) -> int:
        found = _number(value, mark, max(high, -low), whole=True)
        if not low <= found <= high or found % 1:
            raise ValueError(f"must be a whole number from {low:g} to {high:g}")
        return int(found)

    return read


def digits(regex: str, what: str) -> Read:
    pattern = re.compile(regex, re.ASCII)

    def read(value: Any, _: str) -> str:
        if not pattern.fullmatch(written := text(value)):
            raise ValueError(f"must be {what}, with any leading zeros")
        return written

    return read


def hexadecimal(regex: str, what: str, pad: int) -> Read:
    pattern = re.compile(regex)

    def read(value: Any, _: str) -> str:
        if not isinstance(value, str):
            raise ValueError(f"must be a string of {what}: a number could be decimal or hex")
        if not pattern.fullmatch(written := value.lower().removeprefix("0x")):
            raise ValueError(f"must be {what}")
        return written.zfill(pad)

    return read


_nr_cell = hexadecimal("[a-f0-9]{1,9}", "up to 9 hex digits", 9)
_eutra_cell = hexadecimal("[a-f0-9]{1,7}", "up to 7 hex digits after eutra:", 7)
_nid = hexadecimal("[a-f0-9]{11}", "11 hex digits after the @", 11)


def cell_id(value: Any, mark: str) -> Any:
    """The id of an NR cell, or `eutra:` and that of an E-UTRA cell. `@` and a NID may follow."""
    if not isinstance(value, str):
        return _nr_cell(value, mark)
    cell, at, nid = value.lower().partition("@")
    digits = cell.removeprefix("eutra:")
    stored = _nr_cell(cell, mark) if digits == cell else f"eutra:{_eutra_cell(digits, mark)}"
    return f"{stored}@{_nid(nid, mark)}" if at else stored


def word(regex: str, what: str) -> Read:
    pattern = re.compile(regex)

    def read(value: Any, _: str) -> str:
        if not (isinstance(value, str) and pattern.fullmatch(value.upper())):
            raise ValueError(f"must be {what}")
        return value.upper()

    return read


def lower_case_text(value: Any, _: str) -> str:
    return text(value).lower()


def uuid(value: Any, _: str) -> str:
    if not re.fullmatch("[a-f0-9]{8}(-[a-f0-9]{4}){3}-[a-f0-9]{12}", written := str(value).lower()):
        raise ValueError("must be a UUID")
    return written


def boolean(value: Any, _: str) -> int:
    if (truth := _TRUTH.get(str(value).lower())) is None:
        raise ValueError("must be true or false")
    return truth


def bit_rate(value: Any, mark: str) -> float:
    factor = 1
    if isinstance(value, str) and (rate := _BIT_RATE.fullmatch(value[:_MAX_TEXT])):
        value, factor = rate[1], 1000 ** ("", "k", "m", "g", "t").index(rate[2].lower())
    found = _number(value, mark, 1e15) * factor
    if not 0 <= found <= 1e15:
        raise ValueError("must be from 0 to 1000 Tbps")
    return float(found)


def ip_address(value: Any, _: str) -> str:
    try:
        address = ipaddress.ip_address(text(value).partition("%")[0])
    except ValueError:
        raise ValueError("must be an IPv4 or IPv6 address") from None
    return str(getattr(address, "ipv4_mapped", None) or address)  # so that a host has one spelling


def group_ids(value: Any, _: str) -> str | None:
    listed = " ".join(map(text, value)) if isinstance(value, list | tuple) else text(value)
    groups = set(re.findall(r"[^ ,;|]+", listed.lower()))
    if not all(map(_GROUP_ID.fullmatch, groups)):
        raise ValueError("must be internal group ids, such as 0000000a-001-01-01")
    return " ".join(sorted(groups)) or None


def time(value: Any, mark: str) -> int:
    if isinstance(value, DateTime):  # from a message's typed view
        micros = int(value)
    elif isinstance(value, datetime):
        micros = from_datetime(value if value.tzinfo else value.replace(tzinfo=UTC))
    elif isinstance(value, str) and not _NUMBER.fullmatch(value[:_MAX_TEXT]):
        micros = _written_time(value)
    else:
        micros = _unix_time(_number(value, mark, 0))
    if not EARLIEST <= micros <= LATEST:
        raise ValueError("must be within the years 1 to 9999")
    return micros


def _unix_time(number: float) -> int:
    for per_second in (1, 10**3, 10**6, 10**9):
        if _UNIX_SECONDS[0] * per_second <= number < _UNIX_SECONDS[1] * per_second:
            if isinstance(number, int):
                return number * SECOND // per_second
            return round(number * (SECOND / per_second))
    raise ValueError(
        "is not plausible as Unix seconds or milliseconds, such as 1893499200:"
        " a spreadsheet's day numbers are not read, and other counts need a scale"
    )


def _written_time(written: str) -> int:
    match = _TIME.fullmatch(written)
    if not match:
        if _DAY_OR_MONTH_FIRST.match(written):
            raise ValueError("is ambiguous: write the year first, or give the time format")
        raise ValueError("must be a time such as 2030-01-31 12:00:00, or have a time format")
    year, month, day = match.group(1, 2, 3) if match[1] else match.group(6, 5, 4)
    hour, minute, second, fraction, zone_hours, zone_minutes = match.groups("0")[6:]
    zone = f"{zone_hours}:{zone_minutes:0>2}" if match[11] else "Z"
    date = f"{year}-{month:0>2}-{day:0>2}"
    return parse_time(f"{date}T{hour:0>2}:{minute:0>2}:{second:0>2}.{fraction}{zone}")
