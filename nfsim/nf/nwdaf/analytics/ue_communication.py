"""UE communication (TS 23.288 6.7.3): when, how long and how much, for each kind of traffic."""

import itertools
from typing import NamedTuple

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, format_time
from nfsim.nf.nwdaf.analytics.base import Analytic
from nfsim.nf.nwdaf.analytics.figures import (
    DAY,
    confidence,
    document,
    grouped,
    mean,
    ratio,
    variance,
    whole,
)
from nfsim.nf.nwdaf.analytics.scope import Slice
from nfsim.nf.nwdaf.analytics.study import Study
from nfsim.nf.nwdaf.conditions import Conditions
from nfsim.plugin import Row

_FIGURES = {"commDur": 3, "ulVol": 4, "dlVol": 5}  # with their places in a row
_REGULAR = 0.25  # the gaps of periodic traffic have a standard deviation within this of their mean


class _Traffic(NamedTuple):
    app_id: str | None
    dnn: str | None
    slice: Slice | None


def check(conditions: Conditions) -> None:
    conditions.target("supis", "intGroupIds")


def compute(study: Study) -> list[Object]:
    def traffic(row: Row) -> _Traffic | None:
        app_id, dnn, sst, sd = row[6:]
        if study.dnns.admit(dnn) and study.slices.admit(sst, sd):
            return _Traffic(app_id, study.dnns.find(dnn), study.slices.find(sst, sd))
        return None

    columns = "duration, ulVol, dlVol, appId, dnn, sst, sd"
    kinds = grouped(study.ue_rows("ue-traffic", columns, appId=study.filters.appIds), traffic)
    if not kinds:
        return []
    population = study.population({row[1] for rows in kinds.values() for row in rows})
    commonest_first = sorted(kinds.items(), key=lambda kind: -len(kind[1]))
    return [r for key, rows in commonest_first if (r := _result(study, key, rows, population))]


def _result(study: Study, traffic: _Traffic, rows: list[Row], population: int) -> Object | None:
    times = [[row[0] for row in own] for own in grouped(rows, lambda row: row[1]).values()]
    starts = [start for own in times if (start := _start(study, own)) is not None]
    if not starts:
        return None
    snssai = traffic.slice and traffic.slice.snssai()
    about = document(appId=traffic.app_id, dnn=traffic.dnn, snssai=snssai)
    figures: Object = {}
    estimates = []
    for name, place in _FIGURES.items():
        if samples := [(row[0], row[place]) for row in rows if row[place] is not None]:
            estimates.append(study.estimate(samples, None, of={"figure": name} | about))
            figures[name] = whole(estimates[-1].value)
            figures[f"{name}Variance"] = variance([value for _, value in samples])
    duration, spread = figures.pop("commDur"), figures.pop("commDurVariance")
    gaps = [gap for own in times for gap in _gaps(own)]
    periodic = _is_regular(gaps) and whole(mean(gaps)) > duration  # 5.1.6.2.13, note 2
    several = not study.question.one_ue
    return document(
        ts=format_time(sum(starts) // len(starts)),
        tsVariance=variance([(start - starts[0]) / SECOND for start in starts])
        if several
        else None,
        commDur=duration,
        commDurVariance=spread,
        perioTime=whole(mean(gaps)) if periodic else None,
        perioTimeVariance=variance(gaps) if periodic else None,
        trafChar=about | (figures or {"ulVol": 0}),  # one of the volumes is mandatory
        ratio=ratio(len(starts), population) if several else None,
        confidence=confidence(*estimates),
    )


def _gaps(times: list[int]) -> list[float]:
    """In seconds. Flows that start together are one communication."""
    return [(b - a) / SECOND for a, b in itertools.pairwise(times) if b > a]


def _is_regular(gaps: list[float]) -> bool:
    return len(gaps) >= 2 and variance(gaps) <= (_REGULAR * mean(gaps)) ** 2


def _start(study: Study, times: list[int]) -> int | None:
    """When one UE first communicates in the window. None if it is predicted to keep quiet."""
    window = study.window
    if not window.future:
        return times[0]
    if _is_regular(gaps := _gaps(times)):
        wait = (times[-1] - window.start) % round(mean(gaps) * SECOND)
    elif study.now - times[0] >= DAY:
        wait = min((time - window.start) % DAY for time in times)
    else:
        wait = 0
    return window.start + wait if window.start + wait < window.stop else None


ANALYTIC = Analytic(
    event="UE_COMMUNICATION",
    feature="UeCommunication",
    attribute="ueComms",
    kinds=lambda question: ["ue-traffic"],
    check=check,
    compute=compute,
    on_change=lambda question: True,
)
