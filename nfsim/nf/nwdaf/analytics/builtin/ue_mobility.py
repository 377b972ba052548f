"""UE mobility (TS 23.288 6.7.2): one UE's stays in order, or the cells that a group stays in."""

import itertools

from msgspec.structs import replace

from nfsim.analytics import Analytic, Cell, Conditions, Dataset, Stay, Window
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, format_time, parse_time
from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.extensions.mobility_areas import visitors
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import DAY, document, grouped, mean, ratio, variance, whole
from nfsim.nf.nwdaf.analytics.recurrence import TOLERANCE, by_time_of_day, may_recur, recurring_time
from nfsim.nf.nwdaf.analytics.training_dataset import TrainingDataset
from nfsim.plugin import checkpoint, dump_json


def check(conditions: Conditions) -> None:
    conditions.ignore_all_but("tgtUe", "sampRatio", "networkArea", "ladnDnns", "visitedAreas")
    conditions.require_target("supis", "intGroupIds")


def compute(dataset: Dataset) -> list[Object]:
    ues = visitors(dataset) if dataset.filters.visitedAreas else dataset.trajectories
    visits = [
        (
            supi,
            replace(stay, start=dataset.locations[supi][-1].time)
            if dataset.window.latest
            else stay,
        )
        for supi, trajectory in dataset.trajectories.items()
        if supi in ues
        for stay in trajectory.stays
        if dataset.in_area(stay.cell)
    ]
    if not dataset.question.one_ue:
        cells = grouped(visits, lambda visit: visit[1].cell)
        order = sorted(cells, key=lambda c: (min(s.start for _, s in cells[c]), -len(cells[c]), c))
        population = dataset.population(set())
        return [_of_group(dataset, cell, cells[cell], population) for cell in order]
    routine = _routine(dataset, [stay for _, stay in visits])
    results = (
        routine[stay] if stay in routine else _of_stay(stay, dataset.trajectories[supi].confidence)
        for supi, stay in visits
    )
    return list(filter(None, results))


def _of_stay(stay: Stay, confidence: int | None) -> Object:
    checkpoint()
    budget.current().spend(budget.FIGURE)
    return {
        "ts": format_time(stay.start),
        "duration": whole((stay.end - stay.start) / SECOND),
        "locInfos": [_location(stay.cell, None, confidence)],
    }


def _routine(dataset: Dataset, stays: list[Stay]) -> dict[Stay, Object | None]:
    """The stays that recur. The first of a series has its result, and the later ones None."""
    if not may_recur(dataset):
        return {}
    window = dataset.window
    uncut = (stay for stay in stays if window.start < stay.start and stay.end < window.end)
    routine: dict[Stay, Object | None] = {}
    for cell, there in grouped(uncut, lambda stay: stay.cell).items():
        for alike in by_time_of_day(there, lambda stay: stay.start):
            checkpoint()
            lengths = [stay.end - stay.start for stay in alike]
            once_a_day = all(b.start - a.start > DAY / 2 for a, b in itertools.pairwise(alike))
            if not once_a_day or max(lengths) - min(lengths) > min(2 * TOLERANCE, min(lengths)):
                continue
            if time := recurring_time([(stay.start, stay.end) for stay in alike], window):
                routine |= dict.fromkeys(alike)
                routine[alike[0]] = {
                    "recurringTime": time,
                    "duration": whole(mean(lengths) / SECOND),
                    "locInfos": [_location(cell, None, None)],
                }
    return routine


def _of_group(
    dataset: Dataset, cell: Cell, visits: list[tuple[str, Stay]], population: int
) -> Object:
    budget.current().spend(budget.FIGURE)
    by_ue = grouped(visits, lambda visit: visit[0])
    seconds = [sum(s.end - s.start for _, s in own) / SECOND for own in by_ue.values()]
    confidences = [dataset.trajectories[supi].confidence or 0 for supi in by_ue]
    confidence = whole(mean(confidences)) if dataset.window.future else None
    return {
        "ts": format_time(min(stay.start for _, stay in visits)),
        "duration": whole(mean(seconds)),
        "durationVariance": variance(seconds),
        "locInfos": [_location(cell, ratio(len(by_ue), population), confidence)],
    }


def _location(cell: Cell, share: int | None, confidence: int | None) -> Object:
    return document(loc=cell.location(), ratio=share, confidence=confidence)


def has_changed(earlier: list[Object], present: list[Object], window: Window) -> bool:
    """Only a move is a change, and not a stay that grows longer or that leaves the window."""
    if not _arrivals(present, window) <= _arrivals(earlier, window):
        return True  # this also catches a return to the cells of the previous visit to the area
    before, now = ([result["locInfos"] for result in each] for each in (earlier, present))
    if any("ratio" in places[0] for places in now):
        return not set(map(dump_json, now)) <= set(map(dump_json, before))
    return before[-len(now) :] != now


def novelty(earlier: list[Object], result: Object) -> tuple[bool, int]:
    """A move is in the place that was not reported so before, or else in the latest arrival."""
    is_new = all(result["locInfos"] != each["locInfos"] for each in earlier)
    is_of_group = "ratio" in result["locInfos"][0]
    if "ts" not in result:
        return is_new, 0
    return is_new and is_of_group, parse_time(result["ts"])


def _arrivals(results: list[Object], window: Window) -> set[int]:
    """The times at which stays begin. One at the window's start may be older, and is left out."""
    times = (parse_time(result["ts"]) for result in results if "ts" in result)
    return {time for time in times if time > window.start}


def train(dataset: Dataset) -> Object:
    """The model is each UE's predicted trajectory through the area."""
    routes: list[Object] = []
    for supi, trajectory in sorted(dataset.trajectories.items()):
        budget.current().spend(budget.MODEL_STAY * len(trajectory.stays))
        stays = [
            {
                "startTime": format_time(stay.start),
                "stopTime": format_time(stay.end),
                **next(iter(stay.cell.location().values())),  # tai, and ncgi or ecgi
            }
            for stay in trajectory.stays
            if dataset.in_area(stay.cell)
        ]
        if stays:
            routes.append({"supi": supi, "confidence": trajectory.confidence, "stays": stays})
    if isinstance(dataset, TrainingDataset):
        _offer_files(dataset, [route["supi"] for route in routes])
    return {"routes": routes}


def _offer_files(dataset: TrainingDataset, supis: list[str]) -> None:
    """The files of an own model, if it has any, are served in place of the routes."""
    from nfsim.nf.nwdaf.mobility.history import history_at  # numpy is slow to load
    from nfsim.nf.nwdaf.mobility.own_model import OwnMobilityModel

    if model := dataset.models.own.mobility_model:
        own = OwnMobilityModel(model, dataset.models.fitted_to_ues)
        for supi in supis:
            dataset.offer(
                {"supi": supi}, own.file(history_at(dataset.locations[supi], dataset.now))
            )


ANALYTIC = Analytic(
    event="UE_MOBILITY",
    feature=FEATURES["UeMobility"],
    attribute="ueMobs",
    question_features=dict.fromkeys(("ladnDnns", "visitedAreas"), FEATURES["UeMobilityExt"]),
    kinds=["ue-location"],
    check=check,
    compute=compute,
    reports_changes=lambda question: True,
    time_dependent=lambda window: ["ts"] if window.future else [],
    has_changed=has_changed,
    novelty=novelty,
    train=train,
    model_period=DAY,
)
