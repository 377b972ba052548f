"""Abnormal behaviour (TS 23.288 6.7.5): which UEs raise which exceptions, and how badly."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from msgspec import UNSET

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import EARLIEST
from nfsim.nf.nwdaf import forecast, observations
from nfsim.nf.nwdaf.analytics.base import Analytic, Gauge
from nfsim.nf.nwdaf.analytics.behaviour import (
    FLOW,
    Conduct,
    Event,
    Expected,
    Flow,
    Habits,
    time_of_day,
)
from nfsim.nf.nwdaf.analytics.detectors import DETECTORS
from nfsim.nf.nwdaf.analytics.figures import document, grouped, ratio, whole
from nfsim.nf.nwdaf.analytics.scope import Slice, slice_in
from nfsim.nf.nwdaf.analytics.study import Study
from nfsim.nf.nwdaf.conditions import Conditions
from nfsim.nf.nwdaf.question import Question
from nfsim.nf.nwdaf.window import Window

_TYPES = {"MOBILITY": {True}, "COMMUN": {False}, "MOBILITY_AND_COMMUN": {True, False}}
_STEADY = 5  # levels that differ by no more have a stable trend
_PERIODS = 500  # past ones, from whose levels the next is predicted
_FAINT = 10  # a predicted level below this is the echo of something long past
_RECENT_ROWS = 1_000  # of a UE, which tell the slices, DNNs and applications that it uses


class _Use(NamedTuple):
    """One of the DNNs and one of the slices that are asked for. None where none are."""

    dnn: str | None
    slice: Slice | None

    def attributes(self) -> Object:
        return document(dnn=self.dnn, snssai=self.slice and self.slice.snssai())


class _Finding(NamedTuple):
    exception: str
    supi: str
    level: int
    trend: str
    evidence: Sequence[Any] = ()
    confidence: int | None = None


def exceptions(question: Question) -> list[str]:
    if question.filters.excepIds:
        return list(dict.fromkeys(question.filters.excepIds))
    kinds = _TYPES[question.filters.exptAnaType or "MOBILITY_AND_COMMUN"]
    return [name for name, detector in DETECTORS.items() if detector.mobility in kinds]


def check(conditions: Conditions) -> None:
    question, filters = conditions.question, conditions.question.filters
    conditions.target("supis", "intGroupIds", "anyUe")
    listed = "excepRequs" if question.subscription else "excepIds"
    if filters.exptAnaType is not UNSET:
        if filters.excepIds:
            raise conditions.incorrect("exptAnaType", f"must not come with {listed}")
        conditions.among("exptAnaType", [filters.exptAnaType], _TYPES)
    elif not filters.excepIds:
        raise conditions.missing(listed, "is required for this event, unless exptAnaType is given")
    path = "excepRequs/{}/excepId" if question.subscription else "excepIds/{}"
    conditions.among(path, filters.excepIds or (), DETECTORS)
    if question.target.anyUe and len({DETECTORS[e].mobility for e in exceptions(question)}) > 1:
        reason = "must be about either mobility or communication when anyUe is true"
        raise conditions.incorrect(listed if filters.excepIds else "exptAnaType", reason)
    _check_expectation(conditions)


def _check_expectation(conditions: Conditions) -> None:
    if not (expected := conditions.question.filters.exptUeBehav):
        return
    for name in ("periodicTime", "communicationDurationTime"):
        if (seconds := getattr(expected, name)) is not UNSET and seconds < 1:
            reason = "must be at least 1 second"
            raise conditions.incorrect(f"exptUeBehav/{name}", reason, optional=True)
    for name in ("timeOfDayStart", "timeOfDayEnd"):
        text = getattr(expected.scheduledCommunicationTime, name, UNSET)
        if text is not UNSET and not time_of_day(text):
            path = f"exptUeBehav/scheduledCommunicationTime/{name}"
            reason = "must be a time of day, such as 20:15:00 or 20:15:00-08:00"
            raise conditions.incorrect(path, reason, optional=True)


def compute(study: Study) -> list[Object]:
    window = study.window
    if window.future:
        reach = min(_PERIODS * study.step, forecast.HISTORY)
        wide = Window(study.now - reach, study.now, closed=True)
    else:  # with the period before it, for the trend
        wide = replace(window, start=max(window.start - window.length, EARLIEST))
    results = []
    for use, conducts in _conducts(study.over(wide)).items():
        if not window.future:
            conducts = {ue: c for ue, c in conducts.items() if _is_present(study, _in(window, c))}
        assess = partial(_predict, use) if window.future else _judge
        findings = [f for supi, conduct in conducts.items() for f in assess(study, supi, conduct)]
        alike = grouped(findings, lambda f: (f.exception, _rank(study.question, f)))
        population = study.population(set(conducts)) if findings else 0
        results += [_result(study, use, some, population) for some in alike.values()]
    return sorted(results, key=lambda result: -result["excep"]["excepLevel"])


def _conducts(study: Study) -> dict[_Use, dict[str, Conduct]]:
    """Flows and service accesses must match the filters. All else counts if its UE does."""
    flows = study.ue_rows("ue-traffic", f"{FLOW}, dnn, sst, sd", appId=study.filters.appIds)
    flows_of = grouped(flows, lambda row: row[1])
    events_of = grouped(study.ue_rows("ue-event", "event, dnn, sst, sd"), lambda row: row[1])
    conducts: dict[_Use, dict[str, Conduct]] = {}
    for supi in sorted({*study.stays, *flows_of, *events_of}):
        stays = study.stays.get(supi, [])
        if study.area and not any(study.covers(stay.cell) for stay in stays):
            continue
        for use in _uses(study, supi):
            conducts.setdefault(use, {})[supi] = Conduct(
                study.window.length,
                stays,
                [Flow(r[0], *r[3:6]) for r in flows_of.get(supi, ()) if _use(study, *r[6:]) == use],
                [
                    Event(row[0], row[3], row[2])
                    for row in events_of.get(supi, ())
                    if row[3] != "SERVICE_ACCESS" or _use(study, *row[4:]) == use
                ],
            )
    return conducts


def _use(study: Study, dnn: str | None, sst: int | None, sd: str | None) -> _Use | None:
    if study.dnns.admit(dnn) and study.slices.admit(sst, sd):
        return _Use(study.dnns.asked(dnn), study.slices.asked(sst, sd))
    return None


def _uses(study: Study, supi: str) -> list[_Use]:
    """The asked DNNs and slices on which a UE was seen lately, with an asked application."""
    applications = study.filters.appIds
    if not (study.dnns or study.slices or applications):
        return [_Use(None, None)]
    found = []
    for kind, application in (("ue-traffic", "appId"), ("ue-event", "NULL")):
        recent = (
            f"SELECT {application}, dnn, sst, sd FROM {observations.KINDS[kind].view}"
            f" WHERE supi = ? AND time < ? ORDER BY time DESC LIMIT {_RECENT_ROWS}"
        )
        rows = study.db.all(f"SELECT DISTINCT * FROM ({recent})", (supi, study.past.stop))
        found += [
            _use(study, *row[1:]) for row in rows if not applications or row[0] in applications
        ]
    return [use for use in dict.fromkeys(found) if use]


def _in(window: Window, conduct: Conduct) -> Conduct:
    return conduct if window.latest else conduct.during(window.start, window.stop, window.length)


def _is_present(study: Study, conduct: Conduct) -> bool:
    return bool(conduct.flows or conduct.events) or any(study.covers(s.cell) for s in conduct.stays)


def _judge(study: Study, supi: str, conduct: Conduct) -> Iterator[_Finding]:
    window = study.window
    habits = Habits(study.db, supi, window.start)
    expected = Expected(study.filters.exptUeBehav, window.start)
    present = _in(window, conduct)
    earlier = conduct.during(window.start - window.length, window.start, window.length)
    for name in exceptions(study.question):
        level, evidence = DETECTORS[name].judge(present, habits, expected)
        if level:
            before = DETECTORS[name].judge(earlier, habits, expected).level
            known = window.length and (earlier or habits.has_rows(DETECTORS[name].kind))
            trend = _trend(before, level) if known else "UNKNOW"  # as the OpenAPI file spells it
            yield _Finding(name, supi, level, trend, evidence)


def _predict(use: _Use, study: Study, supi: str, conduct: Conduct) -> Iterator[_Finding]:
    habits = Habits(study.db, supi, study.now - study.step)
    expected = Expected(study.filters.exptUeBehav, study.window.start)
    times = [rows[0].time for rows in (conduct.flows, conduct.events) if rows]
    first = min(times + [stay.start for stay in conduct.stays[:1]], default=study.now)
    stops = range(study.now + 1, first, -study.step)
    periods = [conduct.during(stop - study.step, stop, study.step) for stop in stops]
    for name in exceptions(study.question):
        levels = [DETECTORS[name].judge(period, habits, expected).level for period in periods]
        if any(levels):
            samples = [(study.middle(age), level) for age, level in enumerate(levels)]
            label = {"figure": "excepLevel", "excepId": name, "supi": supi} | use.attributes()
            found = study.estimate(samples, of=label)
            if (level := whole(found.value)) >= _FAINT:
                yield _Finding(name, supi, level, _trend(levels[0], level), (), found.confidence)


def _trend(before: int, level: int) -> str:
    if before and abs(level - before) <= _STEADY:
        return "STABLE"
    return "UP" if level > before else "DOWN"


def _thresholds(question: Question, exception: str) -> list[int]:
    asked = (question.subscription and question.subscription.excepRequs) or ()
    return [e.excepLevel for e in asked if e.excepId == exception and e.excepLevel is not UNSET]


def _rank(question: Question, finding: _Finding) -> tuple[int, int]:
    """UEs share a result only if they stand alike towards every threshold."""
    thresholds = _thresholds(question, finding.exception)
    return sum(finding.level > t for t in thresholds), sum(finding.level < t for t in thresholds)


def _result(study: Study, use: _Use, findings: list[_Finding], population: int) -> Object:
    findings = sorted(findings, key=lambda finding: -finding.level)
    worst = findings[0]
    evidence = [piece for finding in findings for piece in finding.evidence]
    return document(
        excep={"excepId": worst.exception, "excepLevel": worst.level, "excepTrend": worst.trend},
        supis=[finding.supi for finding in findings],
        ratio=None if study.question.one_ue else ratio(len(findings), population),
        **use.attributes(),
        confidence=worst.confidence,
        addtMeasInfo=DETECTORS[worst.exception].describe(evidence) if evidence else None,
    )


def _subject(result: Object) -> tuple[Any, ...]:
    found = slice_in(result["snssai"]) if "snssai" in result else None
    return result["excep"]["excepId"], result.get("dnn"), found


def gauges(question: Question, result: Object) -> Iterator[Gauge]:
    """Without a threshold, a UE is reported when it begins to raise the exception."""
    level = result["excep"].get("excepLevel", 100)  # a scripted result need have none
    thresholds = _thresholds(question, result["excep"]["excepId"])
    for supi in result.get("supis", [None]):
        for threshold in thresholds or [1]:
            # Level 0 is no exception, so it reaches no threshold from below.
            limit = max(threshold, 0.5)
            yield Gauge((*_subject(result), supi), level, limit, one_way=not thresholds)


def cleared(earlier: list[Object], present: list[Object]) -> list[Object]:
    remaining = {(_subject(r), supi) for r in present for supi in r.get("supis", [None])}
    results = []
    for result in earlier:
        supis = [s for s in result.get("supis", [None]) if (_subject(result), s) not in remaining]
        if supis:
            excep = {"excepId": result["excep"]["excepId"], "excepLevel": 0, "excepTrend": "DOWN"}
            kept = {name: result.get(name) for name in ("dnn", "snssai")}
            results.append(document(excep=excep, supis=supis if supis[0] else None, **kept))
    return results


ANALYTIC = Analytic(
    event="ABNORMAL_BEHAVIOUR",
    feature="AbnormalBehaviour",
    attribute="abnorBehavrs",
    kinds=lambda question: {DETECTORS[name].kind for name in exceptions(question)},
    check=check,
    compute=compute,
    gauges=gauges,
    cleared=cleared,
)
