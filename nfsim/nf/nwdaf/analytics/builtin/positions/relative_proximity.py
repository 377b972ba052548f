"""Relative proximity (TS 23.288 6.19): the distance from each target UE to its nearest others."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

from nfsim.analytics import Analytic, Conditions, Dataset, Estimate, Question, Window
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import EARLIEST, LATEST, SECOND, format_time
from nfsim.nf.nwdaf import forecast
from nfsim.nf.nwdaf.analytics import budget, recording
from nfsim.nf.nwdaf.analytics.builtin.positions import checks, extrapolation, geometry, tracks
from nfsim.nf.nwdaf.analytics.builtin.positions.extrapolation import COLLISION_DISTANCE, Motion
from nfsim.nf.nwdaf.analytics.builtin.positions.geometry import DIRECTIONS, KMH, Vector
from nfsim.nf.nwdaf.analytics.builtin.positions.neighbours import Tree
from nfsim.nf.nwdaf.analytics.builtin.positions.tracks import Position, Track
from nfsim.nf.nwdaf.analytics.builtin.top_entries import within_supi_limit
from nfsim.nf.nwdaf.analytics.dataset import models_of
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import HOUR, decimals, document, mean, ratio, whole
from nfsim.nf.nwdaf.analytics.measures import time_slot
from nfsim.plugin import checkpoint

NEIGHBOURS = 5  # of each UE, unless numOfUe says otherwise

_CRITERIA = ("VELOCITY", "AVG_SPD", "ORIENTATION", "TRAJECTORY")
_WITH_SESSIONS = ("ue-traffic", "ue-event")
_FASTEST = 2_047  # km/h, the most that a HorizontalSpeed can be


def check(conditions: Conditions) -> None:
    conditions.ignore_all_but(
        "tgtUe", "sampRatio", "maxSupiNbr", "networkArea", "dnns", "snssais", "relProxReqs"
    )
    conditions.require_target("supis", "intGroupIds")
    for path, asked in checks.items(conditions, "relProxReqs"):
        if asked.numOfUe == 0:
            raise conditions.incorrect(f"{path}/numOfUe", "must be at least 1", optional=True)
        for name, known in (("direction", DIRECTIONS), ("proximityCrits", _CRITERIA)):
            for index, value in enumerate(getattr(asked, name) or ()):
                checks.allow(conditions, f"{path}/{name}/{index}", value, known)


def compute(dataset: Dataset) -> list[Object]:
    ues = _Predicted(dataset) if dataset.window.future else _Observed(dataset)
    pairs = _pairs(dataset.question, ues.points)
    question, slot, results = dataset.question, time_slot(dataset.window), []
    criteria = {c for each in question.filters.relProxReqs or () for c in each.proximityCrits or ()}
    targets = set(question.target.supis or ues.tracks)
    paired = len(targets.intersection(itertools.chain(*pairs)))
    share = ratio(paired, dataset.population(targets)) if paired else None
    for pair in pairs:
        checkpoint()
        metres, collision = ues.distance(*pair)
        label = {"figure": "ueDistance", "supis": sorted(pair)}
        recording.note(dataset, label, Estimate(100 * metres))
        own = [supi for supi in pair if supi in targets]
        proximity = {"ueDistance": whole(100 * metres), "ratio": share}
        proximity |= _details(question, ues, own, pair, criteria)
        results.append(document(**slot, supis=own, ueProximities=[proximity], ttcInfo=collision))
    return sorted(results, key=lambda result: result["ueProximities"][0]["ueDistance"])


def _read(dataset: Dataset) -> dict[str, Track]:
    """The tracks of the targets. A single UE is compared with all others, so those are read too."""
    target = dataset.question.target
    supis = () if dataset.question.one_ue else target.supis or ()
    found = tracks.read_tracks(dataset, supis)
    if dataset.slices or dataset.filters.dnns:
        users = _users(dataset, supis)
        return {supi: track for supi, track in found.items() if supi in users}
    return dict(found)


def _users(dataset: Dataset, supis: Sequence[str]) -> set[str]:
    """The UEs with traffic or an event in the slices and the DNNs that are asked for."""
    return {
        supi
        for kind in _WITH_SESSIONS
        for supi, sst, sd in dataset.rows(
            kind, "supi, sst, sd", supi=supis, dnn=dataset.filters.dnns
        )
        if dataset.slices.admit(sst, sd)
    }


class _Observed:
    """The UEs of a past window, each as far as its last position in the area."""

    def __init__(self, dataset: Dataset) -> None:
        self.tracks: dict[str, Track] = {}
        for supi, track in _read(dataset).items():
            checkpoint()
            if inside := [position for position in track if dataset.in_area(position.cell)]:
                self.tracks[supi] = inside
        self.points = {supi: track[-1].point for supi, track in self.tracks.items()}

    def distance(self, a: str, b: str) -> tuple[float, Object | None]:
        """In metres, at the last time for which both have a position."""
        time = min(self.tracks[a][-1].time, self.tracks[b][-1].time)
        return _distance_at(self.tracks[a], self.tracks[b], time), None

    def trajectory(self, supi: str) -> Track:
        return self.tracks[supi]

    def speed(self, supi: str) -> float | None:
        return tracks.mean_speed([self.tracks[supi]])


class _Predicted:
    """The UEs that are in the area now, and have not fallen silent."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset, self._window, self._models = dataset, dataset.window, models_of(dataset)
        now, horizon = dataset.now, dataset.window.end - dataset.now
        silence = round(self._models.location_timeout * SECOND) or forecast.HISTORY
        history = min(extrapolation.history_needed(horizon) + silence, forecast.HISTORY)
        recent = dataset.for_window(Window(max(now - history, EARLIEST), now, closed=True))
        self.tracks = {
            supi: track
            for supi, track in _read(dataset if self._models.own.forecaster else recent).items()
            if track[-1].time >= now - silence and dataset.in_area(track[-1].cell)
        }
        self.motions = {supi: Motion(track, now, horizon) for supi, track in self.tracks.items()}
        self.points = {supi: own.at(self._window.start).point for supi, own in self.motions.items()}

    def distance(self, a: str, b: str) -> tuple[float, Object | None]:
        """In metres at the end of the window, with a TimeToCollisionInfo."""
        motions, window = (self.motions[a], self.motions[b]), self._window
        tolerance = self._models.predictor.tolerance
        metres, sure = extrapolation.predict_distance(*motions, window.end, tolerance)
        if self._models.own.forecaster:
            metres = self._forecast(a, b)
        latest = min(max(window.end, window.start + HOUR), LATEST)
        time = extrapolation.collision_time(*motions, window.start, latest)
        if time is None:
            return metres.value, {"confidence": metres.confidence}
        uncertainty = self.tracks[a][-1].uncertainty + self.tracks[b][-1].uncertainty
        accuracy = whole(sure * COLLISION_DISTANCE / max(uncertainty, COLLISION_DISTANCE))
        return metres.value, {"ttc": format_time(time), "accuracy": accuracy, "confidence": sure}

    def _forecast(self, a: str, b: str) -> Estimate:
        first, second = self.tracks[a], self.tracks[b]
        times = [each.time for each in first if each.time >= second[0].time] or [second[0].time]
        samples = [(time, 100 * _distance_at(first, second, time)) for time in times]
        label = {"figure": "ueDistance", "supis": [a, b]}
        centimetres, sure = self._dataset.estimate(samples, None, label=label)
        return Estimate(centimetres / 100, sure)

    def trajectory(self, supi: str) -> Track:
        return [self.motions[supi].at(time) for time in (self._window.start, self._window.end)]

    def speed(self, supi: str) -> float | None:
        return KMH * geometry.length(self.motions[supi].velocity)


def _distance_at(a: Track, b: Track, time: int) -> float:
    checkpoint()
    return tracks.separation(
        tracks.position_at(a, time), tracks.position_at(b, time), "HOR_AND_VER"
    )


def _pairs(question: Question, points: Mapping[str, Vector]) -> list[tuple[str, str]]:
    """Each target with its nearest others, for each requirement. A pair is given once."""
    if not points:
        return []
    tree, pairs = Tree(dict(sorted(points.items()))), dict[frozenset[str], tuple[str, str]]()
    targets = sorted(points.keys() & set(question.target.supis or points))
    searches = [(min(count, len(points)), directions) for count, directions in _searches(question)]
    budget.current().spend(budget.FIGURE * len(targets) * sum(count for count, _ in searches))
    for supi in targets:
        for count, directions in searches:
            others = (other for other in tree.nearest(points[supi], directions) if other != supi)
            for other in itertools.islice(others, count):
                pairs.setdefault(frozenset((supi, other)), (supi, other))
    return list(pairs.values())


def _searches(question: Question) -> Iterator[tuple[int, set[str]]]:
    if not question.filters.relProxReqs:
        yield NEIGHBOURS, set()
    for each in question.filters.relProxReqs or ():
        yield each.numOfUe or NEIGHBOURS, set(each.direction or ())


def _details(
    question: Question,
    ues: _Observed | _Predicted,
    own: Sequence[str],
    pair: Sequence[str],
    criteria: set[str],
) -> Object:
    """What proximityCrits adds to a UeProximity. `own` are the targets among the pair."""
    details: Object = {}
    if "VELOCITY" in criteria and len(track := ues.tracks[own[0]]) > 1:
        details["ueVelocity"] = _velocity(track)
    if "AVG_SPD" in criteria:
        speeds = [speed for speed in map(ues.speed, own) if speed is not None]
        details |= {"avrSpeed": decimals(mean(speeds), 2)} if speeds else {}
    if "ORIENTATION" in criteria:
        is_flat = any(ues.tracks[supi][-1].altitude is None for supi in pair)
        details["locOrientation"] = "HORIZONTAL" if is_flat else "HOR_AND_VER"
    if "TRAJECTORY" in criteria and (named := within_supi_limit(question, list(own))):
        details["ueTrajectories"] = [
            {"supi": supi, "timestampedLocs": [*map(_timestamped, ues.trajectory(supi))]}
            for supi in named
        ]
    return details


def _velocity(track: Track) -> Object:
    velocity = tracks.velocity_at(track, len(track) - 1)
    return {
        "hSpeed": min(decimals(KMH * geometry.length(velocity), 2), _FASTEST),
        "bearing": whole(geometry.bearing(track[-1].point, velocity)) % 360 if any(velocity) else 0,
    }


def _timestamped(position: Position) -> Object:
    checkpoint()
    budget.current().spend(budget.FIGURE)
    shape: Object = {"shape": "POINT", "point": geometry.coordinates(position.point)}
    if position.altitude is not None:
        shape |= {"shape": "POINT_ALTITUDE", "altitude": position.altitude}
    place = {"loc": position.cell.location() if position.cell else {}, "geoLoc": {"shapes": shape}}
    return {"ts": format_time(position.time), "locInfo": place}


def train(dataset: Dataset) -> Object:
    """Each UE's last position and velocity, from which its later positions follow."""
    return {
        "ues": [
            {"supi": supi} | _timestamped(track[-1]) | {"ueVelocity": _velocity(track)}
            for supi, track in sorted(_Predicted(dataset).tracks.items())
        ]
    }


def kinds(question: Question) -> list[str]:
    has_sessions = question.filters.snssais or question.filters.dnns
    return [tracks.KIND, *(_WITH_SESSIONS if has_sessions else ())]


ANALYTIC = Analytic(
    event="RELATIVE_PROXIMITY",
    feature=FEATURES["RelativeProximity"],
    attribute="relProxInfos",
    kinds=kinds,
    check=check,
    compute=compute,
    subsets={"TIME_TO_COLLISION": ["ttcInfo"]},
    reports_changes=lambda question: True,
    time_dependent=lambda window: ["tsStart", "tsDuration", "ueTrajectories", "accuracy"],
    train=train,
)
