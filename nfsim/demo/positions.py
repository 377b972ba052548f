"""Where in its cell each UE is, and where the network measures it to be."""

import math
import random
from collections.abc import Iterable, Iterator

from nfsim.datatypes.base import Object
from nfsim.demo.network import Activity, timestamp

_DEGREE = 111_195  # metres
_RADIUS = 400  # metres, of the circle on which UEs walk around their cell's centre
_SECONDS = 2 * 3_600  # of each day of history, which must stay quick to load
_SPEEDS = (0, 0.8, 1.4)  # metres a second
_ERRORS = {"MULTI-RTT": 12, "DL_TDOA": 30, "NR_ECID": 90}  # the standard deviation in metres


def true_point(activity: Activity, time: int) -> Object:
    number = int(activity.ue.supi[-6:])
    angle = number + time * _SPEEDS[number % len(_SPEEDS)] / _RADIUS
    centre = {"lat": activity.cell.lat, "lon": activity.cell.lon}
    return _shifted(centre, _RADIUS * math.sin(angle), _RADIUS * math.cos(angle))


def measurements(activities: Iterable[Activity], stop: int) -> Iterator[Object]:
    """Rows of ue-position, one at the end of each flow in the last hours before `stop`."""
    for activity in (each for each in activities if each.end > stop - _SECONDS):
        dice = random.Random(f"{activity.ue.supi} {activity.end}")
        method, error = dice.choice(list(_ERRORS.items()))
        truth = true_point(activity, activity.end)
        yield _shifted(truth, dice.gauss(0, error), dice.gauss(0, error)) | {
            "time": timestamp(activity.end),
            "supi": activity.ue.supi,
            "method": method,
            "uncertainty": 3 * error,
            "trueLat": truth["lat"],
            "trueLon": truth["lon"],
            "indoor": not _SPEEDS[int(activity.ue.supi[-6:]) % len(_SPEEDS)],
        }


def _shifted(point: Object, east: float, north: float) -> Object:
    lat = min(max(point["lat"] + north / _DEGREE, -90), 90)
    lon = point["lon"] + east / _DEGREE / math.cos(math.radians(point["lat"]))
    return {"lat": round(lat, 7), "lon": round(math.remainder(lon, 360), 7)}
