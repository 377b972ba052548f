"""Durations as people write them on a command line."""

import math
import re

_MILLISECONDS = {"w": 604_800_000, "d": 86_400_000, "h": 3_600_000, "m": 60_000, "s": 1000, "ms": 1}
_NUMBER = r"[0-9]+(?:\.[0-9]*)?|\.[0-9]+"
_MAX_LENGTH = 100  # so that a number stays finite, and a message short


def parse_duration(text: str) -> float:
    """Return the seconds in `90`, `500ms`, `5m`, `1h30m`, `1.5d` or `2w`, or raise ValueError."""
    if len(text) > _MAX_LENGTH:
        raise ValueError(f"a duration has at most {_MAX_LENGTH} characters")
    rest = text.strip()
    if re.fullmatch(_NUMBER, rest):
        return float(rest)
    if rest.startswith("-"):
        raise ValueError(f"the duration {text!r} is negative")
    if not re.fullmatch(rf"(?:(?:{_NUMBER}) *[A-Za-z]+ *)+", rest):
        raise ValueError(f"{text!r} is not a duration such as 90, 500ms, 5m, 1h30m or 1d")
    total, previous = 0.0, math.inf
    for number, unit in re.findall(rf"({_NUMBER}) *([A-Za-z]+)", rest):
        if unit not in _MILLISECONDS:
            units = ", ".join(_MILLISECONDS)
            raise ValueError(f"the unit {unit!r} in {text!r} is not one of {units}")
        if _MILLISECONDS[unit] >= previous:
            raise ValueError(f"the units in {text!r} must come once each, the largest first")
        previous = _MILLISECONDS[unit]
        total += float(number) * _MILLISECONDS[unit]
    return total / 1000
