"""Which UEs raise which exceptions, at what level, and with what trend."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from msgspec.structs import replace

from nfsim.analytics import Dataset, Estimate, Window
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import EARLIEST
from nfsim.nf.nwdaf import forecast
from nfsim.nf.nwdaf.analytics import recording
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.activity import (
    Activity,
    Scope,
    read_activities,
)
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.crowds import spread_floods
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.definitions import FLOOD, Detectors
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.detection import (
    Detection,
    Explanation,
    worst,
)
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.judge import Judge, Judges
from nfsim.nf.nwdaf.analytics.dataset import models_of
from nfsim.nf.nwdaf.analytics.figures import Sample, whole
from nfsim.nf.nwdaf.analytics.periods import period_length, period_middle

_STABLE_WITHIN = 5  # the trend is STABLE if two levels differ by no more than this
_PERIODS = 500  # past periods from whose levels the next is predicted
_MIN_PREDICTED_LEVEL = 10  # a lower one stems from incidents long ago, and is not reported
_TRIALS = 12  # past periods whose level is predicted, to find the confidence


class Finding(NamedTuple):
    exception: str
    supi: str
    level: int
    trend: str
    evidence: Sequence[Any] = ()
    explanation: Explanation | None = None
    confidence: int | None = None


def find(detectors: Detectors, dataset: Dataset) -> Iterator[tuple[Scope, set[str], list[Finding]]]:
    """For each DNN and slice of the question: the UEs that were judged, and what they raise."""
    window = dataset.window
    if window.future:
        length = min(_PERIODS * period_length(dataset), forecast.HISTORY)
        extended = Window(dataset.now - length, dataset.now, closed=True)
        judges = Judges(detectors, dataset, dataset.now - period_length(dataset))
    else:  # the trend needs the period before the window too
        extended = replace(window, start=max(window.start - window.length, EARLIEST))
        judges = Judges(detectors, dataset, window.start)
    for scope, activities in read_activities(dataset.for_window(extended)).items():
        if window.future:
            each = (_predict(judges, dataset, scope, *pair) for pair in activities.items())
            judged, findings = set(activities), [finding for some in each for finding in some]
        else:
            now = ((supi, _in_window(window, activity)) for supi, activity in activities.items())
            present = {supi: each for supi, each in now if _is_present(dataset, each)}
            judged, findings = set(present), list(_detect(judges, dataset, activities, present))
            _free(present)
        _free(activities)
        for name, supi, level, *_ in findings:
            recording.note(dataset, _label(scope, name, supi), Estimate(level), 100, otherwise=0)
        yield scope, judged, findings


def _free(activities: dict[str, Activity]) -> None:
    """One UE at a time: while Python frees a million flows at once, no other thread runs."""
    while activities:
        activities.popitem()


def _label(scope: Scope, name: str, supi: str) -> Object:
    return {"figure": "excepLevel", "excepId": name, "supi": supi} | scope.attributes()


def _in_window(window: Window, activity: Activity) -> Activity:
    return activity if window.latest else activity.during(window.start, window.stop, window.length)


def _is_present(dataset: Dataset, activity: Activity) -> bool:
    return bool(activity.flows or activity.events) or any(
        dataset.in_area(stay.cell) for stay in activity.stays
    )


def _detect(
    judges: Judges,
    dataset: Dataset,
    whole_of: Mapping[str, Activity],
    present: Mapping[str, Activity],
) -> Iterator[Finding]:
    window, names = dataset.window, judges.detectors.asked(dataset.question)

    def earlier(supi: str) -> Activity:
        return whole_of[supi].during(window.start - window.length, window.start, window.length)

    spread, spread_before = {}, {}
    if FLOOD in names and FLOOD not in judges.detectors.own and not judges.expected.period:
        spread = spread_floods(judges, present)
        spread_before = spread and spread_floods(judges, {ue: earlier(ue) for ue in whole_of})
    for supi, activity in present.items():
        judge = Judge(judges, supi)

        def judged(name: str, period: Activity, floods: Mapping[str, Detection]) -> Detection:
            found = judge.judge(name, period)  # noqa: B023
            return worst(found, floods[supi]) if name == FLOOD and supi in floods else found  # noqa: B023

        for name in names:
            level, evidence, explanation = judged(name, activity, spread)
            if level:
                before = earlier(supi)
                trend = "UNKNOW"  # as the OpenAPI file spells it
                if window.length and (before or judge.has_history(name)):
                    trend = _trend(judged(name, before, spread_before).level, level)
                yield Finding(name, supi, level, trend, evidence, explanation)


def _predict(
    judges: Judges, dataset: Dataset, scope: Scope, supi: str, activity: Activity
) -> Iterator[Finding]:
    length, judge = period_length(dataset), Judge(judges, supi)
    times = [rows[0].time for rows in (activity.flows, activity.events) if rows]
    first = min(times + [stay.start for stay in activity.stays[:1]], default=dataset.now)
    stops = range(dataset.now + 1, first, -length)
    periods = [activity.during(stop - length, stop, length) for stop in stops]
    for name in judges.detectors.asked(dataset.question):
        levels = [judge.judge(name, period).level for period in periods]
        if any(levels):
            samples = [(period_middle(dataset, age), level) for age, level in enumerate(levels)]
            label = _label(scope, name, supi)
            level = whole(dataset.estimate(samples, label=label).value)
            recording.forget(dataset, label)  # `find` notes those that are reported
            if level >= _MIN_PREDICTED_LEVEL:
                trend, confidence = _trend(levels[0], level), _confidence(dataset, samples[::-1])
                yield Finding(name, supi, level, trend, confidence=confidence)


def _confidence(dataset: Dataset, samples: Sequence[Sample]) -> int:
    """The share of right levels among those that would have been reported in the past.

    The forecaster's own confidence would mostly count quiet periods, which are never reported.
    """
    window, length, predictor = dataset.window, period_length(dataset), models_of(dataset).predictor
    times, levels = zip(*samples, strict=True)
    lead, covered = round((window.start - dataset.now) / length), max(window.length // length, 1)
    first = next(index for index, level in enumerate(levels) if level)
    known = range(len(levels) - lead - covered, first, -1)
    outcomes = []
    for count in known[:: -(-len(known) // _TRIALS) or 1]:
        start = times[count + lead] - length // 2
        past, stop = (times[:count], levels[:count]), start + covered * length
        predicted = whole(predictor.predict(*past, start, stop, low=0, high=100).mean)
        if predicted >= _MIN_PREDICTED_LEVEL:
            observed = sum(levels[count + lead :][:covered]) / covered
            outcomes.append(predictor.tolerance.is_right(predicted, observed, 100))
    return whole(100 * sum(outcomes) / len(outcomes)) if outcomes else 0


def _trend(before: int, level: int) -> str:
    if before and abs(level - before) <= _STABLE_WITHIN:
        return "STABLE"
    return "UP" if level > before else "DOWN"
