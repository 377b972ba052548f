"""The types of value that can be aggregated, each with its conversion to numbers and back."""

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
from nfsim.nf.dcaf.profiles import FUNCTIONS

Numbers = tuple[Decimal, ...]


class Measure(msgspec.Struct, frozen=True):
    to_numbers: Callable[[Any], Numbers]
    """Returns an empty tuple if the value is not numeric."""
    from_numbers: Callable[[Numbers], Any]
    """Returns None if the result is out of the attribute's range."""
    functions: frozenset[str] = FUNCTIONS
    """The aggregation functions that make sense for it. Any other leaves the value out."""


def round_half_up(number: Decimal) -> int:
    return int(number.to_integral_value(ROUND_HALF_UP))


def bit_rate(bits: Decimal, unit: str = "") -> str:
    """Format a BitRate to 0.001 bps, by default in the largest unit that gives 1 or more."""
    bits = Decimal(round_half_up(bits.scaleb(3))).scaleb(-3)
    fitting = [name for name, power in BIT_RATE_UNITS.items() if bits >= 10**power]
    unit = unit or (fitting[-1] if fitting else "bps")
    return f"{bits.scaleb(-BIT_RATE_UNITS[unit]).normalize():f} {unit}"


def _from_number(value: Any) -> Numbers:
    is_number = type(value) in (int, float) and abs(value) <= FLOAT_MAX
    return (Decimal(str(value)),) if is_number else ()


def _to_float(numbers: Numbers) -> float:
    return float(numbers[0])


def _to_integer_up_to(limit: int) -> Callable[[Numbers], int | None]:
    return lambda numbers: round_half_up(numbers[0]) if numbers[0] <= limit else None


def _from_position(area: Object) -> Numbers:
    # The longitude becomes a unit vector, so that the mean of 179 and -179 is 180.
    point = centre(area["geographicAreas"][0])
    angle = math.radians(point["lon"])
    return Decimal(point["lat"]), Decimal(math.sin(angle)), Decimal(math.cos(angle))


def _to_position(numbers: Numbers) -> Object:
    lat, east, north = map(float, numbers)
    point = {"lon": round(math.degrees(math.atan2(east, north)), 7), "lat": round(lat, 7)}
    return {"geographicAreas": [{"shape": "POINT", "point": point}]}


INTEGER = Measure(_from_number, lambda numbers: min(round_half_up(numbers[0]), INT64_MAX))
REAL = Measure(_from_number, _to_float)
LOSS_RATE = Measure(_from_number, _to_integer_up_to(1000))
RATE = Measure(lambda rate: (bits_per_second(rate),), lambda numbers: bit_rate(numbers[0]))
SCALE_END = Measure(_from_number, _to_float, FUNCTIONS - {"COUNT", "SUM"})
SPEED = Measure(_from_number, _to_float, FUNCTIONS - {"COUNT"})
POSITION = Measure(_from_position, _to_position, frozenset({"MEAN"}))
