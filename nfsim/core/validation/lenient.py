"""The named repairs of lenient mode: the ways in which real peers break the schemas."""

import copy
import re
from collections.abc import Callable
from typing import Any

from nfsim.core.validation.violations import Violation
from nfsim.datatypes.base import FILLER
from nfsim.datatypes.times import LATEST, SECOND, format_time

REMOVE = object()
_NO_REPAIR = object()

_NTP_ERA = 2_208_988_800  # 1970 in NTP seconds. As Unix seconds it is 2040, so there is no doubt.
_DIGITS = re.compile(r"[0-9]{1,19}")
_SHORT_SD = re.compile(r"[0-9A-Fa-f]{1,5}")


def _null_for_absent(fault: Violation, now: int) -> Any:
    return REMOVE if fault.value is None and fault.optional else _NO_REPAIR


def _unneeded_attribute(fault: Violation, now: int) -> Any:
    if fault.value is not None or FILLER not in fault.schema:
        return _NO_REPAIR
    filler = fault.schema[FILLER]
    return format_time(now) if filler == "now" else copy.deepcopy(filler)


def _time_as_seconds(fault: Violation, now: int) -> Any:
    seconds = fault.value
    if isinstance(seconds, str) and _DIGITS.fullmatch(seconds):
        seconds = int(seconds)
    if fault.schema.get("format") != "date-time" or type(seconds) not in (int, float):
        return _NO_REPAIR
    seconds -= _NTP_ERA if seconds >= _NTP_ERA else 0
    return format_time(round(seconds * SECOND)) if 0 <= seconds < LATEST // SECOND else _NO_REPAIR


def _boolean_as_text(fault: Violation, now: int) -> Any:
    if fault.schema.get("type") != "boolean" or not isinstance(fault.value, str):
        return _NO_REPAIR
    return {"true": True, "false": False}.get(fault.value.lower(), _NO_REPAIR)


def _number_for_digits(fault: Violation, now: int) -> Any:
    wants_text = fault.schema.get("type") == "string" and "format" not in fault.schema
    if not wants_text or type(fault.value) is not int or fault.value < 0:
        return _NO_REPAIR
    # The number has lost its leading zeros: take the fewest that fit.
    candidates = (str(fault.value).zfill(width) for width in range(12))
    return next(
        (c for c in candidates if re.search(fault.schema.get("pattern", ""), c)), _NO_REPAIR
    )


def _digits_for_number(fault: Violation, now: int) -> Any:
    if fault.schema.get("type") in ("integer", "number") and isinstance(fault.value, str):
        return int(fault.value) if _DIGITS.fullmatch(fault.value) else _NO_REPAIR
    return _NO_REPAIR


def _short_sd(fault: Violation, now: int) -> Any:
    if fault.path[-1:] == ("sd",) and isinstance(fault.value, str):
        return fault.value.zfill(6) if _SHORT_SD.fullmatch(fault.value) else _NO_REPAIR
    return _NO_REPAIR


RULES: dict[str, Callable[[Violation, int], Any]] = {
    "null-for-absent": _null_for_absent,
    "unneeded-attribute": _unneeded_attribute,
    "time-as-seconds": _time_as_seconds,
    "boolean-as-text": _boolean_as_text,
    "number-for-digits": _number_for_digits,
    "digits-for-number": _digits_for_number,
    "short-sd": _short_sd,
}


def find_repair(fault: Violation, now: int) -> tuple[str, Any] | None:
    """The name of the rule that mends `fault`, and the value to put in its place."""
    if isinstance(fault.schema, dict) and fault.path:
        for name, rule in RULES.items():
            if (value := rule(fault, now)) is not _NO_REPAIR:
                return name, value
    return None


def apply_repair(document: Any, path: tuple[str | int, ...], value: Any) -> None:
    for step in path[:-1]:
        document = document[step]
    if value is REMOVE:
        document.pop(path[-1], None)
    else:
        document[path[-1]] = value
