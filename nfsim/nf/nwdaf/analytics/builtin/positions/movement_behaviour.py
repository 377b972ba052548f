"""Movement behaviour (TS 23.288 6.21): how many UEs are in an area, how fast and which way."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

from msgspec import UNSET

from nfsim.analytics import Analytic, Comparison, Conditions, Dataset, Estimate, Question
from nfsim.datatypes.base import Object
from nfsim.datatypes.location import holds_point
from nfsim.nf.nwdaf.analytics.builtin.positions import checks, geometry, tracks
from nfsim.nf.nwdaf.analytics.builtin.positions.geometry import DIRECTIONS, Vector
from nfsim.nf.nwdaf.analytics.builtin.positions.tracks import Position, Track
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import (
    MINUTE,
    Record,
    confidence,
    decimals,
    document,
    grouped,
    mean,
    plain,
    ratio,
    whole,
)
from nfsim.nf.nwdaf.analytics.measures import time_slot
from nfsim.nf.nwdaf.analytics.periods import period_length, period_middle
from nfsim.plugin import checkpoint

_ORIENTATIONS = ("HORIZONTAL", "VERTICAL", "HOR_AND_VER")
_COORDINATES = "LON_AND_LAT_LEVEL"
_LONGEST_STEP = 15 * MINUTE  # that may reach out of a past period of a prediction

_Figure = tuple[str, str | float | None]
"""An attribute, and the direction or the speed threshold that it is given for, if any."""


class _Movement(Record, frozen=True):
    """What one UE did in the area in one period."""

    supi: str
    speed: float | None
    direction: str | None
    last: Vector


def check(conditions: Conditions) -> None:
    filters = conditions.question.filters
    areas = ("networkArea", "fineGranAreas")
    conditions.ignore_all_but(
        "sampRatio", *areas, "locGranularity", "locOrientation", "movBehavReqs"
    )
    checks.require_any_ue(conditions)
    if not filters.fineGranAreas:
        conditions.require_area("is required unless there are fineGranAreas")
    for path, area in checks.items(conditions, "fineGranAreas"):
        if not area.shapes:
            raise conditions.missing(f"{path}/shapes", "is required: positions have no address")
    checks.allow(conditions, "locOrientation", filters.locOrientation, _ORIENTATIONS)
    _check_requirements(conditions)


def _check_requirements(conditions: Conditions) -> None:
    question = conditions.question
    if any(each.locationGranReq for each in question.filters.movBehavReqs or ()):
        if question.filters.locGranularity not in (UNSET, _COORDINATES):
            conditions.ignore("locGranularity", "gives way to locationGranReq")
    else:
        checks.allow(conditions, "locGranularity", question.filters.locGranularity, [_COORDINATES])
    for path, asked in checks.items(conditions, "movBehavReqs"):
        checks.allow(conditions, f"{path}/locationGranReq", asked.locationGranReq, [_COORDINATES])
    if question.lists("SPEED_THRESHOLD") and not _thresholds(question):
        reason = "is required for the subset SPEED_THRESHOLD, with a speed in reportThresholds"
        raise conditions.missing("movBehavReqs", reason)


def compute(dataset: Dataset) -> list[Object]:
    periods = _movements(dataset)
    if not any(periods.values()):
        return []
    thresholds = _thresholds(dataset.question)
    by_age = {age: _figures(own, thresholds) for age, own in periods.items()}
    series = defaultdict[_Figure, list[tuple[int, float]]](list)
    for age, figures in by_age.items():
        for figure, value in figures.items():
            series[figure].append((period_middle(dataset, age), value))
    used: list[Estimate] = []

    def estimate(name: str, of: str | float | None = None) -> float | None:
        if (name, of) not in series:
            return None
        used.append(dataset.estimate(series[name, of], None, label={"figure": name, "of": of}))
        return used[-1].value

    seen = [each for own in periods.values() for each in own]
    slot = time_slot(dataset.window) | _slot(dataset.question, estimate, seen)
    latest = next(own for own in reversed(periods.values()) if own)
    place = _centre(latest) if _wants_coordinates(dataset.question) else None
    return [document(geoLoc=place, movBehavs=[slot], confidence=confidence(*used))]


def _movements(dataset: Dataset) -> dict[int, list[_Movement]]:
    """By age, the oldest first, the periods in which any UE had a position. A statistic has one."""
    orientation = dataset.filters.locOrientation or "HORIZONTAL"
    is_inside, length = _area_test(dataset), period_length(dataset)

    def age_of(position: Position) -> int:
        return (dataset.now - position.time) // length if dataset.window.future else 0

    periods: dict[int, list[_Movement]] = {}
    for supi, track in sorted(tracks.read_tracks(dataset).items()):
        if orientation == "VERTICAL":
            track = [position for position in track if position.altitude is not None]
        stop = 0
        for age, positions in itertools.groupby(track, age_of):
            checkpoint()
            own = list(positions)
            inside, stop = [*map(is_inside, own)], stop + len(own)
            last = next(
                (p for p, is_in in zip(own[::-1], inside[::-1], strict=True) if is_in), None
            )
            # The step into the next period counts, or a short period would have no speed at all.
            if stop < len(track) and track[stop].time - own[-1].time <= max(length, _LONGEST_STEP):
                own, inside = [*own, track[stop]], [*inside, False]
            found = periods.setdefault(age, [])
            if last:
                found.append(_movement(supi, [*tracks.runs_in(own, inside)], last, orientation))
    return dict(sorted(periods.items(), reverse=True))


def _area_test(dataset: Dataset) -> Callable[[Position], bool]:
    """With both networkArea and fineGranAreas, a position must be in both."""
    shapes = [plain(area.shapes) for area in dataset.filters.fineGranAreas or () if area.shapes]

    def is_inside(position: Position) -> bool:
        checkpoint()
        if not dataset.in_area(position.cell):
            return False
        if not dataset.filters.fineGranAreas:
            return True
        point = geometry.coordinates(position.point)
        return any(holds_point(shape, point) for shape in shapes)

    return is_inside


def _movement(supi: str, runs: Sequence[Track], last: Position, orientation: str) -> _Movement:
    speed, direction = tracks.mean_speed(runs, orientation), None
    if speed and orientation != "VERTICAL":
        step = _sum([geometry.difference(run[-1].point, run[0].point) for run in runs])
        if geometry.length(step) > tracks.noise(runs[0][0], runs[-1][-1]):
            direction = geometry.direction(geometry.bearing(runs[0][0].point, step))
    return _Movement(supi, speed, direction, last.point)


def _figures(
    movements: Sequence[_Movement], thresholds: Sequence[float]
) -> Mapping[_Figure, float]:
    checkpoint()
    speeds = [each.speed for each in movements if each.speed is not None]
    figures: dict[_Figure, float] = {("numOfUe", None): len(movements)}
    figures["moving", None] = sum(speed > 0 for speed in speeds)
    if speeds:
        figures["avrSpeed", None] = mean(speeds)
    for threshold in thresholds:
        figures["numOfUe", threshold] = sum(decimals(speed, 2) > threshold for speed in speeds)
    by_direction = grouped(movements, lambda each: each.direction)
    for direction in DIRECTIONS:
        figures["numOfUe", direction] = len(by_direction.get(direction, ()))
    for direction, own in by_direction.items():
        figures["avrSpeed", direction] = mean([each.speed or 0 for each in own])
    return figures


def _slot(
    question: Question, estimate: Callable[..., float | None], seen: Sequence[_Movement]
) -> Object:
    """The figures of a MovBehav. Those that nobody wants must not lower its confidence."""
    total = whole(estimate("numOfUe") or 0)
    if not total:
        return {"numOfUe": 0}

    def part(name: str, of: str | float | None = None) -> Object:
        count = min(whole(estimate(name, of) or 0), total)
        return document(numOfUe=count, ratio=ratio(count, total) if count else None)

    def speed(direction: str | None = None) -> float | None:
        value = estimate("avrSpeed", direction)
        return None if value is None else decimals(value, 2)

    # 3GPP's file wants a UE in each DirectionInfo, though the text does so only for UE mobility.
    examples = {each.direction: each.supi for each in seen if question.wants("MOV_UE_DIRECTION")}
    directions = [
        {"direction": direction, "supi": examples[direction], "avrSpeed": speed(direction)} | ues
        for direction in DIRECTIONS
        if direction in examples and (ues := part("numOfUe", direction))["numOfUe"]
    ]
    thresholds = _thresholds(question)
    faster = [{"speedThr": each} | part("numOfUe", each) for each in thresholds]
    return document(
        numOfUe=total,
        ratio=part("moving").get("ratio") if question.wants("MOV_UE_RATIO") else None,
        avrSpeed=speed() if thresholds or question.wants("AVR_SPEED") else None,
        speedThresdInfos=faster or None,
        directionUeInfos=sorted(directions, key=lambda each: -each["numOfUe"]) or None,
    )


def _centre(movements: Sequence[_Movement]) -> Object:
    return geometry.coordinates(_sum([each.last for each in movements]))


def _sum(vectors: Sequence[Vector]) -> Vector:
    x, y, z = map(sum, zip(*vectors, strict=True))
    return x, y, z


def _wants_coordinates(question: Question) -> bool:
    filters = question.filters
    asked = (each.locationGranReq for each in filters.movBehavReqs or ())
    return _COORDINATES in (filters.locGranularity, *asked)


def _thresholds(question: Question) -> list[float]:
    levels = (each.reportThresholds for each in question.filters.movBehavReqs or ())
    return sorted({level.speed for level in levels if level and level.speed is not UNSET})


def compare(question: Question, result: Object) -> Iterator[Comparison]:
    for index, slot in enumerate(result.get("movBehavs", ())):
        if "avrSpeed" in slot:
            yield from (Comparison((index,), slot["avrSpeed"], s) for s in _thresholds(question))


ANALYTIC = Analytic(
    event="MOVEMENT_BEHAVIOUR",
    feature=FEATURES["MovementBehaviour"],
    attribute="movBehavInfos",
    kinds=[tracks.KIND],
    check=check,
    compute=compute,
    subsets={
        "NUM_OF_UE": ["movBehavs/numOfUe"],
        "MOV_UE_RATIO": ["movBehavs/ratio"],
        "AVR_SPEED": ["movBehavs/avrSpeed"],
        "SPEED_THRESHOLD": ["movBehavs/speedThresdInfos"],
        "MOV_UE_DIRECTION": ["movBehavs/directionUeInfos"],
    },
    compare=compare,
    reports_changes=lambda question: not _thresholds(question),
    time_dependent=lambda window: ["tsStart", "tsDuration"],
)
