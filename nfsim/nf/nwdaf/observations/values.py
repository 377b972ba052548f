"""One value of an observation, from JSON, CSV or Python to what the store holds.

A reader raises ValueError with a text that continues "the value ...".
"""

import ipaddress
import re
from collections.abc import Callable
from datetime import UTC, datetime
from decimal import Decimal
from numbers import Real
from typing import Any

import msgspec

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
# Below are a spreadsheet's day numbers and dates like 20300101; above are milliseconds.
_UNIX_SECONDS = (10**8, 10**11)
_TRUTH = {"true": 1, "yes": 1, "1": 1, "1.0": 1, "false": 0, "no": 0, "0": 0, "0.0": 0}

Read = Callable[[Any, str], Any]
"""Takes a value that is not empty, and the decimal mark that its file suggests, if any."""


class Type(msgspec.Struct, frozen=True):
    sql: str
    read: Read


def _text(value: Any, _: str = "") -> str:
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
    """An int or a float. `high` and `whole` can settle what "1,234" means."""
    if isinstance(value, str):
        return _written_number(value, mark, high, whole)
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal | Real):
        raise ValueError("must be a number")
    return value if isinstance(value, int) else float(value)


def _written_number(text: str, mark: str, high: float, whole: bool) -> float:
    if len(text) > _MAX_TEXT or not _NUMBER.fullmatch(text):
        grouped = _GROUPED.fullmatch(text)
        raise ValueError("must be a number" + (" without thousands separators" if grouped else ""))
    if text.isdigit():
        return int(text)
    if text[-4:-3] in (",", ".") and _GROUPED.fullmatch(text):
        is_expected = text[-4] == mark and not (whole and mark == ",")
        if not is_expected and int(text[:-4] + text[-3:]) <= high:
            raise ValueError(
                "is ambiguous: write it without a thousands separator, or with other than"
                " three decimals"
            )
    return float(text.replace(",", "."))


def number(high: float, *, unit: str = "") -> Type:
    def read(value: Any, mark: str) -> float:
        if unit and isinstance(value, str):
            value = value.removesuffix(unit).rstrip()
        found = _number(value, mark, high)
        if not 0 <= found <= high:
            raise ValueError(f"must be from 0 to {high:g}")
        return float(found)

    return Type("REAL", read)


def integer(high: int) -> Type:
    def read(value: Any, mark: str) -> int:
        found = _number(value, mark, high, whole=True)
        if not 0 <= found <= high or found % 1:
            raise ValueError(f"must be a whole number from 0 to {high:g}")
        return int(found)

    return Type("INTEGER", read)


def digits(regex: str, what: str) -> Type:
    pattern = re.compile(regex, re.ASCII)

    def read(value: Any, _: str) -> str:
        if not pattern.fullmatch(text := _text(value)):
            raise ValueError(f"must be {what}, with any leading zeros")
        return text

    return Type("TEXT", read)


def hexadecimal(regex: str, what: str, *, pad: int = 0) -> Type:
    pattern = re.compile(regex)

    def read(value: Any, _: str) -> str:
        if not isinstance(value, str):
            raise ValueError(f"must be a string of {what}: a number could be decimal or hex")
        if not pattern.fullmatch(text := value.lower().removeprefix("0x")):
            raise ValueError(f"must be {what}")
        return text.zfill(pad)

    return Type("TEXT COLLATE NOCASE", read)


def word(regex: str, what: str) -> Type:
    pattern = re.compile(regex)

    def read(value: Any, _: str) -> str:
        if not (isinstance(value, str) and pattern.fullmatch(value.upper())):
            raise ValueError(f"must be {what}")
        return value.upper()

    return Type("TEXT", read)


def one_of(*words: str) -> Type:
    return word("|".join(words), f"one of {', '.join(words)}")


def _uuid(value: Any, _: str) -> str:
    if not re.fullmatch("[a-f0-9]{8}(-[a-f0-9]{4}){3}-[a-f0-9]{12}", text := str(value).lower()):
        raise ValueError("must be a UUID")
    return text


def _boolean(value: Any, _: str) -> int:
    if (truth := _TRUTH.get(str(value).lower())) is None:
        raise ValueError("must be true or false")
    return truth


def _bit_rate(value: Any, mark: str) -> float:
    factor = 1
    if isinstance(value, str) and (rate := _BIT_RATE.fullmatch(value[:_MAX_TEXT])):
        value, factor = rate[1], 1000 ** ("", "k", "m", "g", "t").index(rate[2].lower())
    found = _number(value, mark, 1e15) * factor
    if not 0 <= found <= 1e15:
        raise ValueError("must be from 0 to 1000 Tbps")
    return float(found)


def _address(value: Any, _: str) -> str:
    try:
        address = ipaddress.ip_address(_text(value).partition("%")[0])
    except ValueError:
        raise ValueError("must be an IPv4 or IPv6 address") from None
    return str(getattr(address, "ipv4_mapped", None) or address)  # one host, one spelling


def _groups(value: Any, _: str) -> str | None:
    listed = " ".join(map(_text, value)) if isinstance(value, list | tuple) else _text(value)
    groups = set(re.findall(r"[^ ,;|]+", listed.lower()))
    if not all(map(_GROUP_ID.fullmatch, groups)):
        raise ValueError("must be internal group ids, such as 0000000a-001-01-01")
    return " ".join(sorted(groups)) or None


def _time(value: Any, mark: str) -> int:
    if isinstance(value, DateTime):  # from a message's typed view
        time = int(value)
    elif isinstance(value, datetime):
        time = from_datetime(value if value.tzinfo else value.replace(tzinfo=UTC))
    elif isinstance(value, str) and not _NUMBER.fullmatch(value[:_MAX_TEXT]):
        time = _written_time(value)
    else:
        seconds = _number(value, mark, 0)
        if not _UNIX_SECONDS[0] <= seconds < _UNIX_SECONDS[1]:
            raise ValueError(
                "is not plausible as Unix seconds, such as 1893499200: milliseconds and a"
                " spreadsheet's day numbers are not read"
            )
        time = round(seconds * SECOND)
    if not EARLIEST <= time <= LATEST:
        raise ValueError("must be within the years 1 to 9999")
    return time


def _written_time(text: str) -> int:
    match = _TIME.fullmatch(text)
    if not match:
        if _DAY_OR_MONTH_FIRST.match(text):
            raise ValueError("is ambiguous: write the year first, as in 2030-01-31 12:00:00")
        raise ValueError("must be a time such as 2030-01-31 12:00:00, or Unix seconds")
    year, month, day = match.group(1, 2, 3) if match[1] else match.group(6, 5, 4)
    hour, minute, second, fraction, zone_hours, zone_minutes = match.groups("0")[6:]
    zone = f"{zone_hours}:{zone_minutes:0>2}" if match[11] else "Z"
    date = f"{year}-{month:0>2}-{day:0>2}"
    return parse_time(f"{date}T{hour:0>2}:{minute:0>2}:{second:0>2}.{fraction}{zone}")


TEXT = Type("TEXT", _text)
NAME = Type("TEXT COLLATE NOCASE", lambda value, _: _text(value).lower())
UUID = Type("TEXT COLLATE NOCASE", _uuid)
BOOLEAN = Type("INTEGER", _boolean)
BIT_RATE = Type("REAL", _bit_rate)
ADDRESS = Type("TEXT", _address)
GROUPS = Type("TEXT", _groups)
TIME = Type("INTEGER", _time)
