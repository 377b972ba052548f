"""Network performance (TS 23.288 6.6): gNB status and resources, UEs, and success ratios."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

from msgspec import UNSET

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.base import Analytic, Gauge
from nfsim.nf.nwdaf.analytics.figures import (
    MINUTE,
    Estimate,
    Sample,
    document,
    grouped,
    mean,
    whole,
)
from nfsim.nf.nwdaf.analytics.scope import Cell
from nfsim.nf.nwdaf.analytics.stays import Stay
from nfsim.nf.nwdaf.analytics.study import CellRow, Study
from nfsim.nf.nwdaf.conditions import Conditions
from nfsim.nf.nwdaf.question import Question

Measured = tuple[Estimate, list[Cell]] | None
"""A figure with the cells that it comes from, or None without data."""

_COUNT = "NUM_OF_UE"
_LOW_IS_BAD = ("GNB_ACTIVE_RATIO", "SESS_SUCC_RATIO", "HO_SUCC_RATIO")


def _gnb_rows(study: Study, column: str) -> list[CellRow]:
    rows = study.cell_rows(column, by_slice=False)
    return rows if study.area else study.in_visited_cells(rows)


def _usage(column: str, study: Study, of: Object) -> Measured:
    if not (rows := _gnb_rows(study, column)):
        return None
    usage = study.estimate([(row.time, row.values[0]) for row in rows], of=of)
    return usage, [row.cell for row in rows]


def _active(study: Study, of: Object) -> Measured:
    rows = _gnb_rows(study, "active")
    if not rows:
        return None
    timed = [(row.time, row) for row in rows]
    return study.estimate_of(_always_up, timed, of=of), [row.cell for row in rows]


def _always_up(timed: list[tuple[int, CellRow]]) -> float:
    """The percentage of gNBs that had an active cell at each of their sample times."""
    ups, rows = [], (row for _, row in timed)
    for own in grouped(
        rows, lambda row: (row.cell.mcc, row.cell.mnc, row.gnb_id or row.cell)
    ).values():
        active: dict[Cell, int] = {}
        up = True
        for _, together in itertools.groupby(own, lambda row: row.time):
            active |= {row.cell: row.values[0] for row in together}
            up = up and any(active.values())
        ups.append(100.0 * up)
    return mean(ups)


def _success(good: str, bad: str, study: Study, of: Object) -> Measured:
    rows = list(study.ue_rows("ue-event", "event", event=[good, bad]))
    if not rows:
        return None
    cells = [row[2] for row in rows if row[2]]
    return study.estimate([(row[0], 100 * (row[3] == good)) for row in rows], of=of), cells


def _ues(study: Study, of: Object) -> Measured:
    """TS 23.288 table 6.6.3-1 makes it an average over the window."""
    everyone = list(study.stays.values())
    if not everyone:
        return None
    cells = [stay.cell for stays in everyone for stay in stays]
    if study.window.future:
        return study.estimate(_headcounts(study, everyone), None, of=of), cells
    if study.window.given or study.question.requirement.offsetPeriod:
        return Estimate(sum(_presence(study, stays) for stays in everyone)), cells
    # A UE that has just arrived would weigh nothing in an average, and cross no threshold.
    return Estimate(sum(any(study.covers(s.cell) for s in stays) for stays in everyone)), cells


def _presence(study: Study, stays: list[Stay]) -> float:
    """The part that one UE spent in the area, of the time for which its location is known."""
    known = sum(stay.end - stay.start for stay in stays)
    inside = sum(stay.end - stay.start for stay in stays if study.covers(stay.cell))
    return inside / known if known else study.covers(stays[-1].cell)


def _headcounts(study: Study, everyone: list[list[Stay]]) -> list[Sample]:
    """The number of UEs in the area now, and at each whole minute before."""
    changes: Counter[int] = Counter()  # by age in minutes
    for stays in everyone:
        for stay in stays:
            if study.covers(stay.cell):
                changes[0 if stay is stays[-1] else (study.now - stay.end) // MINUTE + 1] += 1
                changes[(study.now - stay.start) // MINUTE + 1] -= 1
    ages = range((study.now - min(stays[0].start for stays in everyone)) // MINUTE + 1)
    counts = itertools.accumulate(changes[age] for age in ages)
    return [(study.now - age * MINUTE, count) for age, count in enumerate(counts)]


_TYPES: dict[str, tuple[str, Callable[[Study, Object], Measured]]] = {
    "GNB_ACTIVE_RATIO": ("cell", _active),
    "GNB_COMPUTING_USAGE": ("cell", partial(_usage, "cpu")),
    "GNB_MEMORY_USAGE": ("cell", partial(_usage, "memory")),
    "GNB_DISK_USAGE": ("cell", partial(_usage, "disk")),
    _COUNT: ("ue-location", _ues),
    "SESS_SUCC_RATIO": ("ue-event", partial(_success, "SESSION_OK", "SESSION_FAIL")),
    "HO_SUCC_RATIO": ("ue-event", partial(_success, "HANDOVER_OK", "HANDOVER_FAIL")),
}


def check(conditions: Conditions) -> None:
    conditions.target("supis", "intGroupIds", "anyUe")
    question = conditions.question
    path = "nwPerfRequs/{}/nwPerfType" if question.subscription else "nwPerfTypes/{}"
    if not question.filters.nwPerfTypes:
        raise conditions.missing(path.partition("/")[0])
    conditions.among(path, question.filters.nwPerfTypes, _TYPES)
    conditions.area_for_any_ue()
    for index, asked in enumerate(
        (question.subscription and question.subscription.nwPerfRequs) or ()
    ):
        if conditions.needs_threshold and asked.relativeRatio is asked.absoluteNum is UNSET:
            name = "absoluteNum" if asked.nwPerfType == _COUNT else "relativeRatio"
            reason = "is required unless reporting is periodic or one-time"
            raise conditions.missing(f"nwPerfRequs/{index}/{name}", reason)


def compute(study: Study) -> list[Object]:
    results = []
    for name in dict.fromkeys(study.filters.nwPerfTypes or ()):
        if measured := _TYPES[name][1](study, {"figure": name}):
            figure, cells = measured
            value = whole(figure.value)
            results.append(
                document(
                    networkArea=study.area_document(cells),
                    nwPerfType=name,
                    # A SamplingRatio starts at 1.
                    **{"relativeRatio" if value and name != _COUNT else "absoluteNum": value},
                    confidence=figure.confidence,
                )
            )
    return results


def gauges(question: Question, result: Object) -> Iterator[Gauge]:
    name, value = result["nwPerfType"], result.get("relativeRatio") or result["absoluteNum"]
    for asked in (question.subscription and question.subscription.nwPerfRequs) or ():
        threshold = asked.relativeRatio or asked.absoluteNum
        if asked.nwPerfType == name and threshold is not UNSET:
            yield Gauge((name,), value, threshold, low_is_bad=name in _LOW_IS_BAD)


ANALYTIC = Analytic(
    event="NETWORK_PERFORMANCE",
    feature="NetworkPerformance",
    attribute="nwPerfs",
    kinds=lambda question: {_TYPES[name][0] for name in question.filters.nwPerfTypes or ()},
    check=check,
    compute=compute,
    gauges=gauges,
)
