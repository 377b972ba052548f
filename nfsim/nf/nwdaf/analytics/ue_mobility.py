"""UE mobility (TS 23.288 6.7.2): one UE's stays in order, or the cells that a group stays in."""

from msgspec.structs import replace

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, format_time, parse_time
from nfsim.nf.nwdaf.analytics.base import Analytic
from nfsim.nf.nwdaf.analytics.figures import document, grouped, mean, ratio, variance, whole
from nfsim.nf.nwdaf.analytics.scope import Cell
from nfsim.nf.nwdaf.analytics.stays import Stay
from nfsim.nf.nwdaf.analytics.study import Study
from nfsim.nf.nwdaf.conditions import Conditions
from nfsim.nf.nwdaf.window import Window


def check(conditions: Conditions) -> None:
    conditions.target("supis", "intGroupIds")


def compute(study: Study) -> list[Object]:
    visits = [
        (supi, replace(stay, start=study.fixes[supi][-1].time) if study.window.latest else stay)
        for supi, route in study.routes.items()
        for stay in route.stays
        if study.covers(stay.cell)
    ]
    if not study.question.one_ue:
        cells = grouped(visits, lambda visit: visit[1].cell)
        order = sorted(cells, key=lambda c: (min(s.start for _, s in cells[c]), -len(cells[c]), c))
        population = study.population(set())
        return [_of_group(study, cell, cells[cell], population) for cell in order]
    return [
        {
            "ts": format_time(stay.start),
            "duration": whole((stay.end - stay.start) / SECOND),
            "locInfos": [_location(stay.cell, None, study.routes[supi].confidence)],
        }
        for supi, stay in visits
    ]


def _of_group(study: Study, cell: Cell, visits: list[tuple[str, Stay]], population: int) -> Object:
    by_ue = grouped(visits, lambda visit: visit[0])
    seconds = [sum(s.end - s.start for _, s in own) / SECOND for own in by_ue.values()]
    sureness = [study.routes[supi].confidence or 0 for supi in by_ue]
    confidence = whole(mean(sureness)) if study.window.future else None
    return {
        "ts": format_time(min(stay.start for _, stay in visits)),
        "duration": whole(mean(seconds)),
        "durationVariance": variance(seconds),
        "locInfos": [_location(cell, ratio(len(by_ue), population), confidence)],
    }


def _location(cell: Cell, share: int | None, confidence: int | None) -> Object:
    place = {"nrLocation": {"tai": cell.tai(), "ncgi": cell.ncgi()}}
    return document(loc=place, ratio=share, confidence=confidence)


def differs(earlier: list[Object], present: list[Object], window: Window) -> bool:
    """A stay that grows longer is no news, and neither is one that has left the window."""
    if not _arrivals(present, window) <= _arrivals(earlier, window):
        return True  # such as a return to the area, with the same places as the last visit
    before, now = ([result["locInfos"] for result in each] for each in (earlier, present))
    if any("ratio" in places[0] for places in now):
        return any(places not in before for places in now)
    return before[-len(now) :] != now


def _arrivals(results: list[Object], window: Window) -> set[int]:
    """A stay that starts with the window may have begun before it."""
    times = (parse_time(result["ts"]) for result in results if "ts" in result)
    return {time for time in times if time > window.start}


ANALYTIC = Analytic(
    event="UE_MOBILITY",
    feature="UeMobility",
    attribute="ueMobs",
    kinds=lambda question: ["ue-location"],
    check=check,
    compute=compute,
    on_change=lambda question: True,
    differs=differs,
)
