"""The named repairs of lenient mode, each for one way in which real peers break the schemas."""

import copy
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import msgspec

from nfsim.core.validation.uses import Path
from nfsim.core.validation.violations import Violation
from nfsim.datatypes.base import FILLER, TOLERATED
from nfsim.datatypes.times import LATEST, SECOND, format_time, parse_time

REMOVE = object()
KEEP = object()
_NO_REPAIR = object()

# This is 1970 in NTP seconds, and 2040 in Unix seconds. So a larger number is taken as NTP.
_NTP_ERA = 2_208_988_800
_DIGITS = re.compile(r"[0-9]{1,19}")
_SHORT_SD = re.compile(r"[0-9A-Fa-f]{1,5}")
_NEARLY_RFC_3339 = re.compile(
    r"(\d{4})-?(\d\d)-?(\d\d)[Tt ](\d\d):?(\d\d)(?::?(\d\d)(?:[.,](\d+))?)?"
    r"(?: ?(?:Z|z|UTC|GMT)| ?([+-]\d\d)(?::?(\d\d))?(?: [A-Z]{2,5}| [+-]\d{2,4})?)?"
    r"(?: m=[+-][\d.]+)?",  # Go adds the zone's name and its monotonic clock
    re.ASCII,
)
_JAVA_ZONE = re.compile(r"(Z|[+-]\d\d:\d\d)\[[-+:/\w]+\]$", re.ASCII)
_DECIMAL = r"[0-9]{1,19}(?:\.[0-9]{1,19})?"
_UNITS = ("B", "kB", "MB", "GB", "TB")
_VOLUME = re.compile(rf"({_DECIMAL}) ?({'|'.join(_UNITS)})")
_VOLUME_NAME = re.compile(r"vol|.*Vol(ume)?")


class Repair(msgspec.Struct, frozen=True):
    rule: str
    path: Path
    value: Any
    """The value to put at `path`, or REMOVE, or KEEP."""


def _unneeded_attribute(violation: Violation, now: int) -> Any:
    if violation.value is not None or FILLER not in violation.schema:
        return _NO_REPAIR
    filler = violation.schema[FILLER]
    return format_time(now) if filler == "now" else copy.deepcopy(filler)


def _time_as_seconds(violation: Violation, now: int) -> Any:
    seconds = violation.value
    if isinstance(seconds, str) and _DIGITS.fullmatch(seconds):
        seconds = int(seconds)
    if violation.schema.get("format") != "date-time" or type(seconds) not in (int, float):
        return _NO_REPAIR
    seconds -= _NTP_ERA if seconds >= _NTP_ERA else 0
    return format_time(round(seconds * SECOND)) if 0 <= seconds < LATEST // SECOND else _NO_REPAIR


def _nearly_rfc_3339(violation: Violation, now: int) -> Any:
    if violation.schema.get("format") != "date-time" or not isinstance(violation.value, str):
        return _NO_REPAIR
    if not (found := _NEARLY_RFC_3339.fullmatch(_JAVA_ZONE.sub(r"\1", violation.value))):
        return _NO_REPAIR
    year, month, day, hour, minute, second, fraction, hours, minutes = found.groups()
    time = f"{year}-{month}-{day}T{hour}:{minute}:{second or '00'}"
    time += f".{fraction}" if fraction else ""
    time += f"{hours}:{minutes or '00'}" if hours else "Z"
    try:
        parse_time(time)
    except ValueError:
        return _NO_REPAIR
    return time


def _number_for_volume(violation: Violation, now: int) -> Any:
    value, pattern = violation.value, violation.schema.get("pattern")
    number = f"{Decimal(repr(value)):f}" if type(value) in (int, float) else value
    if not (pattern and isinstance(number, str) and re.fullmatch(_DECIMAL, number)):
        return _NO_REPAIR
    is_volume = all(re.search(pattern, f"1 {unit}") for unit in _UNITS) and "kB" in pattern
    return f"{number} B" if is_volume else _NO_REPAIR


def _volume_for_number(violation: Violation, now: int) -> Any:
    if violation.schema.get("type") != "integer" or not isinstance(violation.value, str):
        return _NO_REPAIR
    found = _VOLUME.fullmatch(violation.value)
    if not (found and _VOLUME_NAME.fullmatch(str(violation.path[-1]))):
        return _NO_REPAIR
    return round(Decimal(found[1]) * 1000 ** _UNITS.index(found[2]))


def _boolean_as_text(violation: Violation, now: int) -> Any:
    if violation.schema.get("type") != "boolean" or not isinstance(violation.value, str):
        return _NO_REPAIR
    return {"true": True, "false": False}.get(violation.value.lower(), _NO_REPAIR)


def _number_for_digits(violation: Violation, now: int) -> Any:
    wants_text = violation.schema.get("type") == "string" and "format" not in violation.schema
    if not wants_text or type(violation.value) is not int or violation.value < 0:
        return _NO_REPAIR
    # The number has lost its leading zeros. Add as few as make it match the pattern.
    candidates = (str(violation.value).zfill(width) for width in range(12))
    return next(
        (c for c in candidates if re.search(violation.schema.get("pattern", ""), c)), _NO_REPAIR
    )


def _digits_for_number(violation: Violation, now: int) -> Any:
    if violation.schema.get("type") in ("integer", "number") and isinstance(violation.value, str):
        return int(violation.value) if _DIGITS.fullmatch(violation.value) else _NO_REPAIR
    return _NO_REPAIR


def _short_sd(violation: Violation, now: int) -> Any:
    if violation.path[-1:] == ("sd",) and isinstance(violation.value, str):
        return violation.value.zfill(6) if _SHORT_SD.fullmatch(violation.value) else _NO_REPAIR
    return _NO_REPAIR


RULES: dict[str, Callable[[Violation, int], Any]] = {
    "unneeded-attribute": _unneeded_attribute,
    "time-as-seconds": _time_as_seconds,
    "nearly-rfc-3339": _nearly_rfc_3339,
    "number-for-volume": _number_for_volume,
    "volume-for-number": _volume_for_number,
    "boolean-as-text": _boolean_as_text,
    "number-for-digits": _number_for_digits,
    "digits-for-number": _digits_for_number,
    "short-sd": _short_sd,
}


def find_repairs(
    violation: Violation, now: int, document: Any, at: str, removal: bool
) -> list[Repair]:
    """The repairs that mend `violation`, if any. `Unset` explains the last arguments."""
    is_null = any(unset.holder[unset.name] is None for unset in violation.unset)
    if isinstance(violation.schema, dict) and violation.path and not is_null:
        kept, value = violation.schema.get(TOLERATED), violation.value
        if kept and isinstance(value, str) and re.search(kept["pattern"], value):
            return [Repair(kept["rule"], violation.path, KEEP)]
        for name, rule in RULES.items():
            if (value := rule(violation, now)) is not _NO_REPAIR:
                return [Repair(name, violation.path, value)]
    dropped = (unset for unset in violation.unset if unset.may_be_dropped(document, at, removal))
    return [Repair(unset.rule, unset.path, REMOVE) for unset in dropped]


def apply_repairs(document: Any, repairs: list[Repair]) -> list[Repair]:
    """Apply the repairs, and return those that were needed: none within what another removes."""
    by_path = {repair.path: repair for repair in repairs}
    by_path |= {repair.path: repair for repair in repairs if repair.rule == "blank-branch"}
    needed = [
        repair
        for path, repair in by_path.items()
        if not any(path[:length] in by_path for length in range(len(path)))
    ]
    for repair in needed:
        holder = document
        for step in repair.path[:-1]:
            holder = holder[step]
        if repair.value is REMOVE:
            del holder[repair.path[-1]]
        else:
            holder[repair.path[-1]] = repair.value
    return needed
