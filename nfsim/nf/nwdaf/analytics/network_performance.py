"""Network performance (TS 23.288 6.6): gNB status and resources, UEs, and success ratios."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

from msgspec import UNSET

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.base import Analytic, Gauge
from nfsim.nf.nwdaf.analytics.figures import Estimate, document, grouped, mean, whole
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
    cells = [row[2] for row in rows if row[2]]
    if not cells:  # the result must name an area
        return None
    return study.estimate([(row[0], 100 * (row[3] == good)) for row in rows], of=of), cells


def _ues(study: Study, of: Object) -> Measured:
    inside = [[stay for stay in stays if study.covers(stay.cell)] for stays in study.stays.values()]
    cells = [stay.cell for stays in inside for stay in stays]
    if not inside:
        return None
    if not study.window.future:
        return Estimate(sum(map(bool, inside))), cells
    first = min(stays[0].start for stays in study.stays.values())
    changes: Counter[int] = Counter()
    for stays in inside:
        for newest, oldest in _periods(study, stays):
            changes[newest] += 1
            changes[oldest + 1] -= 1
    ages = range((study.now - first) // study.step + 1)
    counts = itertools.accumulate(changes[age] for age in ages)
    samples = [(study.middle(age), n) for age, n in enumerate(counts)]
    return study.estimate(samples, None, of=of), cells


def _periods(study: Study, stays: list[Stay]) -> Iterator[tuple[int, int]]:
    """The ages of the past periods that one UE's stays reach into, as runs that do not overlap."""
    counted = -1
    for start, end, _ in reversed(stays):
        newest = max((study.now - end) // study.step, counted + 1)
        oldest = max(study.now - start - 1, 0) // study.step
        if newest <= oldest:
            yield newest, oldest
            counted = oldest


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
