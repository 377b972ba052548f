"""Location accuracy (TS 23.288 6.17): how often each positioning method is near the truth."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache

from msgspec import UNSET

from nfsim.analytics import (
    Analytic,
    Cell,
    Comparison,
    Conditions,
    Dataset,
    Estimate,
    Question,
)
from nfsim.datatypes.base import Object, Opt
from nfsim.datatypes.nwdaf_positions import GeoLocation
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.builtin.positions import checks, geometry, tracks
from nfsim.nf.nwdaf.analytics.builtin.positions.geometry import Vector
from nfsim.nf.nwdaf.analytics.builtin.positions.tracks import Position, Track
from nfsim.nf.nwdaf.analytics.cells import CELL
from nfsim.nf.nwdaf.analytics.dataset import is_target
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import Record, confidence, document, grouped, mean, whole
from nfsim.nf.nwdaf.analytics.periods import estimate_figure
from nfsim.nf.nwdaf.analytics.thresholds import DIRECTIONS
from nfsim.plugin import checkpoint

ACCURATE_WITHIN = 50  # metres from the truth
AROUND_LOCATION = 100  # metres from a `location`, within which positions count for it
_SAME_TIME = 2 * SECOND  # between a position and the UE's own that it is compared with
_UNKNOWN = "UNKNOWN"  # the posMethod of positions that name none

_COLUMNS = "time, supi, method, lat, lon, trueLat, trueLon, altitude, uncertainty"


class _Measurement(Record, frozen=True):
    time: int
    supi: str
    method: str | None
    """None for a UE's own position, which has neither a method nor a truth."""
    error: float | None
    """In metres."""
    indoor: int | None
    line_of_sight: int | None


def check(conditions: Conditions) -> None:
    filters = conditions.question.filters
    conditions.ignore_all_but("sampRatio", "networkArea", "location", "locAccReqs")
    checks.require_any_ue(conditions)
    if filters.location is UNSET:
        conditions.require_area("is required unless there is a location")
    elif filters.networkArea is not UNSET:
        raise conditions.incorrect("location", "must not come with networkArea")
    else:
        _check_location(conditions, filters.location)
    for path, asked in checks.items(conditions, "locAccReqs"):
        if not conditions.question.subscription:
            continue
        if asked.inOutThres and filters.location:
            reason = "is only for a networkArea"
            raise conditions.incorrect(f"{path}/inOutThres", reason, optional=True)
        for name in ("accThres", "inOutThres"):
            at, direction = f"{path}/{name}", getattr(asked, f"{name}MatchDir")
            checks.allow(conditions, f"{at}MatchDir", direction, DIRECTIONS)
            if getattr(asked, name):
                conditions.ignore_thresholds(at, *([f"{at}MatchDir"] if direction else []))
            elif direction:
                raise conditions.missing(at, f"is required with {name}MatchDir")


def _check_location(conditions: Conditions, location: GeoLocation) -> None:
    for name, shape in (("point", "POINT"), ("pointAlt", "POINT_ALTITUDE")):
        if given := getattr(location, name):
            checks.allow(conditions, f"location/{name}/shape", given.shape, [shape])
    if not location.refPoint:
        if location.localCoords:
            conditions.ignore("location/localCoords", "has no refPoint")
    elif not location.refPoint.point:
        raise conditions.missing("location/refPoint/point", "is required: no origin has a name")
    elif not location.localCoords:
        raise conditions.missing("location/localCoords", "is required with refPoint")


def compute(dataset: Dataset) -> list[Object]:
    measurements, asked = list(_measurements(dataset)), _methods(dataset.question)
    at_location = dataset.filters.location is not UNSET
    methods, used = [], list[Estimate]()
    for method, own in _by_method(measurements).items():
        hits = [(m.time, 100 * (m.error <= ACCURATE_WITHIN)) for m in own if m.error is not None]
        if not hits or (asked and method not in asked):
            continue
        used.append(dataset.estimate(hits, label={"figure": "locAcc", "posMethod": method}))
        methods.append({"posMethod": method, "locAcc": whole(used[-1].value)})
        if sights := [(m.time, 100 * m.line_of_sight) for m in own if m.line_of_sight is not None]:
            label = {"figure": "losNlosPct", "posMethod": method}
            used.append(dataset.estimate(sights, label=label))
            methods[-1] |= _share(used[-1], "losNlosPct", "losNlosInd", at_location)
    if not methods:
        return []
    result: Object = {
        "locAccPerMeths": sorted(methods, key=lambda m: (-m["locAcc"], m["posMethod"]))
    }
    if known := [(m.time, m.supi, m.indoor) for m in measurements if m.indoor is not None]:
        used.append(estimate_figure(dataset, _indoors, known, label={"figure": "inOutUePct"}))
        result |= _share(used[-1], "inOutUePct", "inOutInd", at_location)
    return [document(**result, confidence=confidence(*used))]


def _by_method(measurements: Sequence[_Measurement]) -> dict[str, list[_Measurement]]:
    """The UEs' own positions are judged only if there are no others."""
    return grouped(measurements, lambda each: each.method) or {_UNKNOWN: list(measurements)}


def _share(estimate: Estimate, percentage: str, flag: str, at_location: bool) -> Object:
    """An area has a percentage, and a location has what holds more often than not."""
    return {flag: estimate.value > 50} if at_location else {percentage: whole(estimate.value)}


def _indoors(rows: Sequence[tuple[int, str, int]]) -> float:
    """The percentage of UEs, in which each weighs the same however often it was measured."""
    ues = grouped(rows, lambda row: row[1]).values()
    return 100 * mean([mean([row[2] for row in own]) for own in ues])


def _measurements(dataset: Dataset) -> Iterator[_Measurement]:
    keep, cell = budget.current().keep, cache(Cell)
    is_near, references = _location_test(dataset.filters.location), _references(dataset)
    for row in dataset.rows(tracks.KIND, f"{_COLUMNS}, indoor, lineOfSight, {CELL}"):
        time, supi, method, lat, lon, true_lat, true_lon, altitude, error = row[:9]
        if not (dataset.in_area(cell(*row[11:]) if row[11] else None) and is_target(dataset, supi)):
            continue
        point = geometry.point_at(lat, lon)
        if true_lat is not None and true_lon is not None:
            truth: Vector | None = geometry.point_at(true_lat, true_lon)
            method = method or _UNKNOWN
        else:
            truth = _reference(references.get(supi, ()), time) if method else None
        if is_near(truth or point, altitude):
            error = geometry.distance(point, truth) if truth else error
            yield _Measurement(*keep((time, supi, method, error, *row[9:11])))


def _references(dataset: Dataset) -> Mapping[str, Track]:
    """The UEs' own positions, which serve as the truth (6.17.2)."""
    found, keep = dict[str, list[Position]](), budget.current().keep
    columns = "time, supi, lat, lon, uncertainty, coalesce(method, trueLat + trueLon) IS NULL"
    for row in dataset.rows(tracks.KIND, columns):
        if row[5] and (row[4] or 0) <= ACCURATE_WITHIN:
            time, supi, lat, lon = keep(row[:4])
            found.setdefault(supi, []).append(
                Position(time, geometry.point_at(lat, lon), None, 0, None)
            )
    return found


def _reference(track: Track, time: int) -> Vector | None:
    checkpoint()
    index = tracks.index_at(track, time + _SAME_TIME)
    if index < 0 or track[index].time < time - _SAME_TIME:
        return None
    return tracks.position_at(track, time).point


def _location_test(location: Opt[GeoLocation]) -> Callable[[Vector, float | None], bool]:
    if location is UNSET:
        return lambda point, altitude: True
    centre, height = _place(location)

    def is_near(point: Vector, altitude: float | None) -> bool:
        above = 0 if height is None or altitude is None else altitude - height
        return math.hypot(geometry.distance(centre, point), above) <= AROUND_LOCATION

    return is_near


def _place(location: GeoLocation) -> tuple[Vector, float | None]:
    """Its point and its altitude. Local coordinates are metres to the east and to the north."""
    if shape := location.pointAlt or location.point:
        assert shape.point
        altitude = None if shape.altitude is UNSET or not location.pointAlt else shape.altitude
        return geometry.point_at(shape.point.lat, shape.point.lon), altitude
    assert location.refPoint and location.refPoint.point and location.localCoords
    origin, local = location.refPoint.point, location.localCoords
    start = geometry.point_at(origin.lat, origin.lon)
    step = geometry.heading(start, math.degrees(math.atan2(local.x, local.y)))
    return geometry.moved(start, step, math.hypot(local.x, local.y)), None


def _methods(question: Question) -> set[str]:
    """Those that are asked for. None stands for all, as does a requirement without a method."""
    asked = {(each.posMethod or "").upper() for each in question.filters.locAccReqs or ()}
    return set() if "" in asked else asked


def compare(question: Question, result: Object) -> Iterator[Comparison]:
    for asked in question.filters.locAccReqs or ():
        for each in result["locAccPerMeths"]:
            method, way = each["posMethod"].upper(), asked.accThresMatchDir or None
            if asked.accThres and (asked.posMethod or method).upper() == method:
                yield Comparison(
                    (method,), each["locAcc"], asked.accThres, low_is_bad=True, direction=way
                )
        if asked.inOutThres and "inOutUePct" in result:
            way = asked.inOutThresMatchDir or None
            yield Comparison((), result["inOutUePct"], asked.inOutThres, direction=way)


ANALYTIC = Analytic(
    event="LOC_ACCURACY",
    feature=FEATURES["LocAccuracy"],
    attribute="locAccInfos",
    kinds=[tracks.KIND],
    check=check,
    compute=compute,
    subsets={"IN_OUT_PERCENT": ["inOutUePct", "inOutInd"]},
    compare=compare,
    reports_changes=lambda question: (
        not any(each.accThres or each.inOutThres for each in question.filters.locAccReqs or ())
    ),
)
