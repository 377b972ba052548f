"""UE mobility (TS 23.288 6.7.2): one UE's stays in order, or the cells that a group stays in."""

import itertools

from msgspec import UNSET

from nfsim.analytics import Analytic, Conditions, Dataset, Ordering, Question, Window
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time, parse_time
from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.builtin.places import fine_areas, levels
from nfsim.nf.nwdaf.analytics.builtin.places.levels import Detail
from nfsim.nf.nwdaf.analytics.builtin.places.mobility_results import (
    DIRECTION,
    DISTRIBUTION,
    MobilityResults,
)
from nfsim.nf.nwdaf.analytics.builtin.places.visits import Visits
from nfsim.nf.nwdaf.analytics.builtin.positions import checks, tracks
from nfsim.nf.nwdaf.analytics.extensions.mobility_areas import visitors
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.analytics.figures import DAY
from nfsim.nf.nwdaf.analytics.granularity import SPATIAL
from nfsim.nf.nwdaf.analytics.training_dataset import TrainingDataset
from nfsim.plugin import dump_json

MAX_DISTANCES = 1_000  # in each item of ueMobilityReqs

_EXT2, _AIML = FEATURES["UeMobilityExt2_eNA"], FEATURES["UeMobilityExt_AIML"]
_LATER = {
    **dict.fromkeys(("ladnDnns", "visitedAreas"), FEATURES["UeMobilityExt"]),
    **dict.fromkeys(("ueMobilityReqs", "locGranularity", "locOrientation", "fineGranAreas"), _EXT2),
    **dict.fromkeys(("temporalGranSize", *SPATIAL), _EXT2),
}
_ORIENTATIONS = ("HORIZONTAL", "VERTICAL", "HOR_AND_VER")


def check(conditions: Conditions) -> None:
    question, filters = conditions.question, conditions.question.filters
    listed = ("maxSupiNbr",) if question.lists(DISTRIBUTION) or question.lists(DIRECTION) else ()
    conditions.ignore_all_but("tgtUe", "sampRatio", "networkArea", *listed, *_LATER)
    conditions.require_target("supis", "intGroupIds")
    fine_areas.check(conditions)
    levels.check(conditions, _EXT2.name)
    checks.allow(conditions, "locOrientation", filters.locOrientation, _ORIENTATIONS)
    for path, asked in checks.items(conditions, "ueMobilityReqs"):
        if len(asked.distThresholds or ()) > MAX_DISTANCES:
            reason = f"must not have more than {MAX_DISTANCES} items"
            raise conditions.incorrect(f"{path}/distThresholds", reason, optional=True)
    if filters.locOrientation is not UNSET and not _detail(question).needs_positions:
        conditions.ignore("locOrientation", "applies only to coordinates and to distThresholds")


def _detail(question: Question) -> Detail:
    """distThresholds ask for coordinates, unless the question names another granularity."""
    items = question.filters.ueMobilityReqs or ()
    distances = tuple(sorted({metres for each in items for metres in each.distThresholds or ()}))
    default = levels.COORDINATES if distances else levels.CELL
    detail = Detail(levels.asked_level(question, _EXT2.name) or default, distances=distances)
    if detail.needs_positions and question.filters.locOrientation:
        return Detail(detail.level, question.filters.locOrientation, distances)
    return detail


def kinds(question: Question) -> list[str]:
    has_positions = question.filters.fineGranAreas or question.lists(DIRECTION)
    is_fine = has_positions or _detail(question).needs_positions
    return ["ue-location", tracks.KIND] if is_fine else ["ue-location"]


def compute(dataset: Dataset) -> list[Object]:
    filters, detail = dataset.filters, _detail(dataset.question)
    source = Visits(dataset, detail, anywhere=bool(filters.visitedAreas))
    ues = _former_visitors(dataset) if filters.visitedAreas else source.by_ue
    visits = [visit for supi, own in source.by_ue.items() if supi in ues for visit in own]
    if not visits:
        return []
    names_distances = dataset.question.one_ue and len(detail.distances) > 1
    results = MobilityResults(dataset, source, visits, names_distances=names_distances)
    in_order = any(each.ueLocOrderInd for each in filters.ueMobilityReqs or ())
    return results.in_order() if in_order else results.aggregated()


def _former_visitors(dataset: Dataset) -> set[str]:
    """The UEs that were in visitedAreas in the window, and are in the area now (23.288 6.7.2.1)."""
    ues = visitors(dataset)
    if dataset.area or dataset.filters.fineGranAreas:
        present = Visits(dataset.for_window(Window(dataset.now, dataset.now)), Detail())
        ues &= {supi for supi, own in present.by_ue.items() if own}
    return ues


def has_changed(earlier: list[Object], present: list[Object], window: Window) -> bool:
    """Only a move is a change, and not a stay that grows longer or that leaves the window."""
    if not _arrivals(present, window) <= _arrivals(earlier, window):
        return True  # this also catches a return to the cells of the previous visit to the area
    before, now = map(_places, (earlier, present))
    if any("ratio" in place for place in now):
        return not set(map(dump_json, now)) <= set(map(dump_json, before))
    if before[-len(now) :] == now:
        return False
    if window.future or any(r and _start(r[0]) < _start(r[-1]) for r in (earlier, present)):
        return True
    # The consumer may have asked for the latest first. Time slots come without their times.
    before, now = _places(earlier[::-1]), _places(present[::-1])
    return before[-len(now) :] != now


def _places(results: list[Object]) -> list[Object]:
    """Each LocationInfo in turn, and only once if it lasts for several time slots."""
    found = itertools.chain.from_iterable(result["locInfos"] for result in results)
    return [place for place, _ in itertools.groupby(found)]


def novelty(earlier: list[Object], result: Object) -> tuple[bool, int]:
    """A move is in the place that was not reported so before, or else in the latest arrival."""
    is_new = all(result["locInfos"] != each["locInfos"] for each in earlier)
    is_of_group = "ratio" in result["locInfos"][0]
    if "ts" not in result:
        return is_new, 0
    return is_new and is_of_group, parse_time(result["ts"])


def _start(result: Object) -> int:
    return parse_time(result["ts"]) if "ts" in result else 0


def _arrivals(results: list[Object], window: Window) -> set[int]:
    """The times at which stays begin. One at the window's start may be older, and is left out."""
    return {time for time in map(_start, results) if time > window.start}


def train(dataset: Dataset) -> Object:
    """The model is each UE's predicted trajectory through the area."""
    routes: list[Object] = []
    visits = Visits(dataset, Detail())
    for supi, trajectory in sorted(dataset.trajectories.items()):
        budget.current().spend(budget.MODEL_STAY * len(trajectory.stays))
        stays = [
            {
                "startTime": format_time(stay.start),
                "stopTime": format_time(stay.end),
                **next(iter(stay.place.loc().values())),  # tai, and ncgi or ecgi
            }
            for stay in visits.by_ue[supi]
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
    question_features=_LATER,
    result_features={"locInfos/geoDistrInfos": _AIML, "directionInfos": _AIML},
    subsets={
        DISTRIBUTION: ["locInfos/geoDistrInfos"],
        DIRECTION: ["directionInfos"],
        levels.SUBSET: [],
    },
    orderings=[
        Ordering(
            "ueMobilityReqs/orderCriterion",
            "ueMobilityReqs/orderDirection",
            {"TIME_SLOT": lambda result: _start(result) or None},
        )
    ],
    kinds=kinds,
    check=check,
    compute=compute,
    reports_changes=lambda question: True,
    time_dependent=lambda window: ["ts"] if window.future else [],
    has_changed=has_changed,
    novelty=novelty,
    train=train,
    model_period=DAY,
)
