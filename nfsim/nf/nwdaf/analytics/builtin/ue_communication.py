"""UE communication (TS 23.288 6.7.3): when, how long and how much, for each kind of traffic."""

import bisect
import itertools
import operator
from functools import partial
from typing import NamedTuple

from nfsim.analytics import Analytic, Conditions, Dataset, Ordering, Question, Slice
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, format_time, parse_time
from nfsim.nf.nwdaf.analytics import parts
from nfsim.nf.nwdaf.analytics.cells import cell_area
from nfsim.nf.nwdaf.analytics.extensions import inactivity_timers
from nfsim.nf.nwdaf.analytics.extensions.inactivity_timers import InactivityTimers
from nfsim.nf.nwdaf.analytics.features import FEATURES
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
from nfsim.nf.nwdaf.analytics.flows import downlink_filter, uplink_filter
from nfsim.nf.nwdaf.analytics.granularity import SPATIAL
from nfsim.nf.nwdaf.analytics.recurrence import TOLERANCE, longest_pause, may_recur, recurring_time
from nfsim.nf.nwdaf.analytics.samples import column_of
from nfsim.plugin import Row, checkpoint

_FIGURES = {"commDur": 3, "ulVol": 4, "dlVol": 5}  # each with its position in a row
_REGULAR = 0.25  # traffic is periodic if its gaps deviate by at most this fraction of their mean
_TRIALS = 96  # earlier windows that a predicted communication is tried on
_MIN_TRIALS = 2
_EXT, _EXT_ENA = FEATURES["UeCommunicationExt"], FEATURES["UeCommunicationExt_eNA"]
_APP_LIST = "APP_LIST_FOR_UE_COMM"


class _Traffic(NamedTuple):
    app_id: str | None
    dnn: str | None
    slice: Slice | None


def check(conditions: Conditions) -> None:
    filters = ("networkArea", "appIds", "dnns", "snssais", "ueCommReqs", *SPATIAL)
    conditions.ignore_all_but("tgtUe", "sampRatio", *filters)
    conditions.require_target("supis", "intGroupIds")
    inactivity_timers.check(conditions)


def _kinds(question: Question) -> list[str]:
    timers = [inactivity_timers.KIND] if question.lists(inactivity_timers.SUBSET) else []
    return ["ue-traffic", *timers]


def compute(dataset: Dataset) -> list[Object]:
    return parts.in_parts(dataset, _of_area, parts.visited_cells, in_time=False)


def _of_area(dataset: Dataset) -> list[Object]:
    def traffic(row: Row) -> _Traffic | None:
        app_id, dnn, sst, sd = row[7:]
        if dataset.dnns.admit(dnn) and dataset.slices.admit(sst, sd):
            return _Traffic(app_id, dataset.dnns.find(dnn), dataset.slices.find(sst, sd))
        return None

    columns = "duration, ulVol, dlVol, remoteAddr, appId, dnn, sst, sd"
    kinds = grouped(dataset.ue_rows("ue-traffic", columns, appId=dataset.filters.appIds), traffic)
    if not kinds:
        return []
    population = dataset.population({row[1] for rows in kinds.values() for row in rows})
    commonest_first = sorted(kinds.items(), key=lambda kind: -len(kind[1]))
    timers = InactivityTimers(dataset)
    results = (_result(dataset, key, rows, population, timers) for key, rows in commonest_first)
    return list(filter(None, results))


def _result(
    dataset: Dataset, traffic: _Traffic, rows: list[Row], population: int, timers: InactivityTimers
) -> Object | None:
    times = [[row[0] for row in own] for own in grouped(rows, lambda row: row[1]).values()]
    starts = [start for own in times if (start := _start(dataset, own)) is not None]
    if not starts:
        return None
    snssai = traffic.slice and traffic.slice.snssai()
    about = document(appId=traffic.app_id, dnn=traffic.dnn, snssai=snssai)
    figures: Object = {}
    estimates = []
    for name, position in _FIGURES.items():
        if samples := column_of(rows, position):
            estimates.append(dataset.estimate(samples, None, label={"figure": name} | about))
            figures[name] = whole(estimates[-1].value)
            figures[f"{name}Variance"] = variance(samples.values)
    timer = None
    if session := timers.of((row[1] for row in rows), traffic.dnn, traffic.slice, about):
        estimates.append(session[1])
        timer = {"n4SessId": session[0], "sessInactiveTimer": whole(session[1].value)}
    duration, spread = figures.pop("commDur"), figures.pop("commDurVariance")
    gaps = [gap for own in times for gap in _gaps(own)]
    several = not dataset.question.one_ue
    if daily := _daily(dataset, rows):
        when, gaps = {"recurringTime": daily.time}, daily.gaps or gaps
    else:
        when = document(
            ts=format_time(sum(starts) // len(starts)),
            tsVariance=variance([(each - starts[0]) / SECOND for each in starts])
            if several
            else None,
        )
    if not figures:  # one of the volumes is mandatory, and for several UEs so is its variance
        figures = document(ulVol=0, ulVolVariance=0 if several else None)
    periodic = _is_regular(gaps) and whole(mean(gaps)) > duration  # 5.1.6.2.13, note 2
    # A prediction is right if there is such traffic in the window, and its figures are right.
    of_figures, chance = confidence(*estimates), _chance(dataset, rows, gaps)
    result = document(
        **when,
        commDur=duration,
        commDurVariance=spread,
        perioTime=whole(mean(gaps)) if periodic else None,
        perioTimeVariance=variance(gaps) if periodic else None,
        trafChar=document(**about, fDescs=_flow_descriptions(rows), **figures),
        sessInactTimer=timer,
        ratio=ratio(len(starts), population) if several else None,
        confidence=None if of_figures is None else whole(of_figures * (chance or 0)),
    )
    question = dataset.question
    if question.offers(_EXT.name) or question.filters.listOfAnaSubsets:
        result["perioCommInd"] = bool(periodic or daily)
    if traffic.app_id and (question.lists(_APP_LIST) or parts.is_divided(question)):
        share = max(whole(100 * len(starts) / population * (1 if chance is None else chance)), 1)
        result["anaOfAppList"] = _application(dataset, rows, result, share)
    return result


def _application(dataset: Dataset, rows: list[Row], result: Object, share: int) -> Object:
    """When, how long and where the UEs use the application of a result."""
    future, cells = dataset.window.future, {row[2] for row in rows if row[2]}
    seconds = sum(row[3] for row in rows) / len({row[1] for row in rows})
    area = dataset.area if parts.is_divided(dataset.question) else None
    return document(
        appId=result["trafChar"]["appId"],
        startTime=result["ts"] if future else format_time(rows[0][0]),
        appDur=result["commDur"] if future else whole(seconds),
        occurRatio=share,
        spatialValidity=area.document if area else cell_area(cells) or None,
    )


def _chance(dataset: Dataset, rows: list[Row], gaps: list[float]) -> float | None:
    """For a prediction, the part of earlier such windows that had traffic, if there are enough."""
    if not dataset.window.future:
        return None
    window, times = dataset.window, [row[0] for row in rows]
    earlier = partial(bisect.bisect_left, times)
    reach = window.stop - dataset.now
    cycle = round(mean(gaps) * SECOND) if _is_regular(gaps) else DAY
    # Move the window into the past, by whole cycles of the traffic if the history allows.
    for step in (-(-reach // cycle) * cycle, reach):
        shifts = range(min((window.stop - times[0]) // step, _TRIALS) * step, 0, -step)
        used = (earlier(window.start - by) < earlier(window.stop - by) for by in shifts)
        # Traffic would have been predicted only for the windows after the first that had some.
        trials = list(itertools.dropwhile(operator.not_, used))[1:]
        if len(trials) >= _MIN_TRIALS:
            return mean(trials)
    return None


def _flow_descriptions(rows: list[Row]) -> list[Object] | None:
    """There is room for one filter in each direction, so all flows must have the same address."""
    address, *others = {row[6] for row in rows}
    if others or not address:
        return None
    uplink, downlink = (any(row[position] for row in rows) for position in (4, 5))
    filters = [uplink_filter(address), downlink_filter(address)]
    return filters if uplink == downlink else filters[:1] if uplink else filters[1:]


class _Daily(NamedTuple):
    time: Object
    gaps: list[float]
    """The seconds between one UE's communications within a day."""


def _daily(dataset: Dataset, rows: list[Row]) -> _Daily | None:
    """The part of the day to which the traffic keeps, if it resumes at the same time each day."""
    if not may_recur(dataset):
        return None
    pause, resumes = longest_pause([row[0] for row in rows])
    days = grouped(rows, lambda row: (row[1], (row[0] - resumes) // DAY)).values()
    gaps = [gap for some in days for gap in _gaps([row[0] for row in some])]
    if pause <= max(gaps, default=0) * SECOND + TOLERANCE:
        return None  # it goes on round the clock
    # The window may have cut off the start of its first day.
    whole_days = [
        some for some in days if some[0][0] - (some[0][0] - resumes) % DAY >= dataset.window.start
    ]
    spans = [(some[0][0], max(r[0] + round(r[3] * SECOND) for r in some)) for some in whole_days]
    time = recurring_time(spans, dataset.window) if spans else None
    return _Daily(time, gaps) if time else None


def _gaps(times: list[int]) -> list[float]:
    """The seconds between communications. Flows that start together count as one."""
    return [(b - a) / SECOND for a, b in itertools.pairwise(times) if b > a]


def _is_regular(gaps: list[float]) -> bool:
    return len(gaps) >= 2 and variance(gaps) <= (_REGULAR * mean(gaps)) ** 2


def _start(dataset: Dataset, times: list[int]) -> int | None:
    """When one UE first communicates in the window. None if it is predicted not to."""
    checkpoint()
    window = dataset.window
    if not window.future:
        return times[0]
    if _is_regular(gaps := _gaps(times)):
        wait = (times[-1] - window.start) % round(mean(gaps) * SECOND)
    elif dataset.now - times[0] >= DAY:
        wait = min((time - window.start) % DAY for time in times)
    else:
        wait = 0
    return window.start + wait if window.start + wait < window.stop else None


ANALYTIC = Analytic(
    event="UE_COMMUNICATION",
    aliases=["UE_COMM"],
    feature=FEATURES["UeCommunication"],
    attribute="ueComms",
    question_features=dict.fromkeys(("ueCommReqs", *SPATIAL), _EXT_ENA),
    result_features={"anaOfAppList": _EXT, "sessInactTimer": _EXT},
    subsets={_APP_LIST: ["anaOfAppList"], inactivity_timers.SUBSET: ["sessInactTimer"]},
    orderings=[
        Ordering(
            "ueCommReqs/orderCriterion",
            "ueCommReqs/orderDirection",
            {
                "START_TIME": lambda r: parse_time(r["ts"]) if "ts" in r else None,
                "DURATION": "commDur",
            },
            default="START_TIME",  # TS 23.288 6.7.3.3
        )
    ],
    kinds=_kinds,
    check=check,
    compute=compute,
    reports_changes=lambda question: True,
    time_dependent=lambda window: ["ts", "tsVariance", "startTime"] if window.future else [],
)
