"""The kinds of value that can be aggregated: how each becomes numbers, and comes back."""

import math
from collections.abc import Callable
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

import msgspec

from nfsim.datatypes.af_events import FLOAT_MAX
from nfsim.datatypes.base import Object
from nfsim.datatypes.common import INT64_MAX
from nfsim.datatypes.dcaf_reporting import BIT_RATE_UNITS, bits_per_second
from nfsim.datatypes.location import centre

Numbers = tuple[Decimal, ...]
FUNCTIONS = frozenset({"COUNT", "MEAN", "MAXIMUM", "MINIMUM", "SUM"})


class Measure(msgspec.Struct, frozen=True):
    read: Callable[[Any], Numbers]
    """Gives nothing for a value that has no number."""
    write: Callable[[Numbers], Any]
    """Gives None for a result that the attribute cannot hold."""
    functions: frozenset[str] = FUNCTIONS
    """Under any other function the value is left out."""


def whole(number: Decimal) -> int:
    return int(number.to_integral_value(ROUND_HALF_UP))


def bit_rate(bits: Decimal, unit: str = "") -> str:
    """To a thousandth of a bit per second, by default in the largest unit that leaves 1 or more."""
    bits = Decimal(whole(bits.scaleb(3))).scaleb(-3)
    fitting = [name for name, power in BIT_RATE_UNITS.items() if bits >= 10**power]
    unit = unit or (fitting[-1] if fitting else "bps")
    return f"{bits.scaleb(-BIT_RATE_UNITS[unit]).normalize():f} {unit}"


def _number(value: Any) -> Numbers:
    is_number = type(value) in (int, float) and abs(value) <= FLOAT_MAX
    return (Decimal(str(value)),) if is_number else ()


def _real(numbers: Numbers) -> float:
    return float(numbers[0])


def _up_to(limit: int) -> Callable[[Numbers], int | None]:
    return lambda numbers: whole(numbers[0]) if numbers[0] <= limit else None


def _coordinates(area: Object) -> Numbers:
    # A longitude as a direction, so that the mean of 179 and -179 is 180.
    point = centre(area["geographicAreas"][0])
    turn = math.radians(point["lon"])
    return Decimal(point["lat"]), Decimal(math.sin(turn)), Decimal(math.cos(turn))


def _point(numbers: Numbers) -> Object:
    lat, east, north = map(float, numbers)
    point = {"lon": round(math.degrees(math.atan2(east, north)), 7), "lat": round(lat, 7)}
    return {"geographicAreas": [{"shape": "POINT", "point": point}]}


INTEGER = Measure(_number, lambda numbers: min(whole(numbers[0]), INT64_MAX))
REAL = Measure(_number, _real)
LOSS_RATE = Measure(_number, _up_to(1000))
RATE = Measure(lambda rate: (bits_per_second(rate),), lambda numbers: bit_rate(numbers[0]))
SCALE_END = Measure(_number, _real, FUNCTIONS - {"COUNT", "SUM"})
SPEED = Measure(_number, _real, FUNCTIONS - {"COUNT"})
POSITION = Measure(_coordinates, _point, frozenset({"MEAN"}))
