"""Points as vectors from the centre of a spherical Earth, in metres.

Vectors have no edge at the poles or at the 180th meridian, where coordinates do.
"""

import math

from nfsim.datatypes.base import Object
from nfsim.datatypes.location import EARTH_RADIUS

Vector = tuple[float, float, float]

DIRECTIONS = (
    *("NORTH", "NORTHEAST", "EAST", "SOUTHEAST"),
    *("SOUTH", "SOUTHWEST", "WEST", "NORTHWEST"),
)
"""Clockwise. Each is the sector of 45 degrees around its bearing."""

KMH = 3.6
"""Kilometres per hour in one metre per second."""


def point_at(lat: float, lon: float) -> Vector:
    lat, lon = math.radians(lat), math.radians(lon)
    flat = EARTH_RADIUS * math.cos(lat)
    return flat * math.cos(lon), flat * math.sin(lon), EARTH_RADIUS * math.sin(lat)


def coordinates(point: Vector) -> Object:
    """The GeographicalCoordinates above or below a point, to about a millimetre."""
    x, y, z = point
    lat, lon = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
    return {"lat": round(math.degrees(lat), 8), "lon": round(math.degrees(lon), 8)}


def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def length(a: Vector) -> float:
    return math.hypot(*a)


def difference(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def scaled(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


def moved(point: Vector, step: Vector, times: float = 1) -> Vector:
    """The place on the ground that is reached after so many steps."""
    end = point[0] + step[0] * times, point[1] + step[1] * times, point[2] + step[2] * times
    return scaled(end, EARTH_RADIUS / (math.hypot(*end) or 1))


def distance(a: Vector, b: Vector) -> float:
    """Along the great circle between two points on the ground."""
    return 2 * EARTH_RADIUS * math.asin(min(math.dist(a, b) / (2 * EARTH_RADIUS), 1))


def heading(point: Vector, degrees: float) -> Vector:
    """The unit vector along the ground at a point, with this bearing from north."""
    x, y, z = point
    lat, lon = math.atan2(z, math.hypot(x, y)), math.atan2(y, x)
    north, east = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    inward = north * math.sin(lat)
    return (
        -east * math.sin(lon) - inward * math.cos(lon),
        east * math.cos(lon) - inward * math.sin(lon),
        north * math.cos(lat),
    )


def bearing(point: Vector, step: Vector) -> float:
    """The degrees clockwise from north of a step that starts at a point."""
    east, north = dot(step, heading(point, 90)), dot(step, heading(point, 0))
    return math.degrees(math.atan2(east, north)) % 360


def direction(degrees: float) -> str:
    return DIRECTIONS[int((degrees + 22.5) // 45) % 8]
