"""Builders for the tests of the analytics of positions. Places are metres from 0° N, 0° E."""

import math

from tests.support.nwdaf import row

METRE = 180 / (math.pi * 6_371_008.8)  # in degrees


def point(east, north):
    return {"lat": north * METRE, "lon": east * METRE}


def position(seconds, supi, east, north, **columns):
    return row(seconds, point(east, north), supi=supi, **columns)


def journey(supi, times, start, velocity=(0, 0), **columns):
    """Positions at these seconds of a UE that is at `start` now, with a velocity in m/s."""
    return [
        position(t, supi, start[0] + velocity[0] * t, start[1] + velocity[1] * t, **columns)
        for t in times
    ]


def circle(east, north, radius):
    shape = {"shape": "POINT_UNCERTAINTY_CIRCLE", "point": point(east, north)}
    return {"shapes": shape | {"uncertainty": radius}}
