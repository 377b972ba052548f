"""The named repairs of lenient mode, each for one way in which real peers break the schemas."""

import copy
import re
from collections.abc import Callable
from typing import Any

from nfsim.core.validation.violations import Violation
from nfsim.datatypes.base import FILLER
from nfsim.datatypes.times import LATEST, SECOND, format_time

REMOVE = object()
_NO_REPAIR = object()

# This is 1970 in NTP seconds, and 2040 in Unix seconds. So a larger number is taken as NTP.
_NTP_ERA = 2_208_988_800
_DIGITS = re.compile(r"[0-9]{1,19}")
_SHORT_SD = re.compile(r"[0-9A-Fa-f]{1,5}")


def _null_for_absent(violation: Violation, now: int) -> Any:
    return REMOVE if violation.value is None and violation.optional else _NO_REPAIR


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
    "null-for-absent": _null_for_absent,
    "unneeded-attribute": _unneeded_attribute,
    "time-as-seconds": _time_as_seconds,
    "boolean-as-text": _boolean_as_text,
    "number-for-digits": _number_for_digits,
    "digits-for-number": _digits_for_number,
    "short-sd": _short_sd,
}


def find_repair(violation: Violation, now: int) -> tuple[str, Any] | None:
    """Return the name of the rule that repairs `violation`, and the value to put in its place."""
    if isinstance(violation.schema, dict) and violation.path:
        for name, rule in RULES.items():
            if (value := rule(violation, now)) is not _NO_REPAIR:
                return name, value
    return None


def apply_repair(document: Any, path: tuple[str | int, ...], value: Any) -> None:
    for step in path[:-1]:
        document = document[step]
    if value is REMOVE:
        document.pop(path[-1], None)
    else:
        document[path[-1]] = value
