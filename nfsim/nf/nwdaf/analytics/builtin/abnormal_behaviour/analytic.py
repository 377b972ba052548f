"""The analytic: which UEs raise which exceptions, at what level, and with what trend."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

from msgspec import UNSET
from msgspec.structs import replace

from nfsim.analytics import (
    Analytic,
    Comparison,
    Dataset,
    Feature,
    Question,
    Slice,
    Window,
)
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import EventSubscription
from nfsim.datatypes.times import EARLIEST
from nfsim.nf.nwdaf import forecast
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.activity import (
    FLOW,
    Activity,
    Baseline,
    Event,
    Flow,
)
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.checks import check, exceptions
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.detectors import DETECTORS
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.expected import Coverage, Expected
from nfsim.nf.nwdaf.analytics.figures import document, grouped, ratio, whole
from nfsim.nf.nwdaf.analytics.periods import period_length, period_middle
from nfsim.nf.nwdaf.analytics.slices import slice_in
from nfsim.nf.nwdaf.observations.kinds import ue_event, ue_traffic
from nfsim.plugin import checkpoint

_STABLE_WITHIN = 5  # the trend is STABLE if two levels differ by no more than this
_PERIODS = 500  # past periods from whose levels the next is predicted
_MIN_PREDICTED_LEVEL = 10  # a lower one stems from incidents long ago, and is not reported
_RECENT_ROWS = 1_000  # rows of a UE that are read to find its slices, DNNs and applications
_NEWEST_ROWS = 10  # these come first, and are mostly enough


class _Scope(NamedTuple):
    """One of the DNNs and one of the slices of the question. Each is None if it names none."""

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


def compute(coverage: Coverage, dataset: Dataset) -> list[Object]:
    window = dataset.window
    expected = Expected(dataset.filters.exptUeBehav, window.start, coverage)
    if window.future:
        length = min(_PERIODS * period_length(dataset), forecast.HISTORY)
        extended = Window(dataset.now - length, dataset.now, closed=True)
    else:  # the trend needs the period before the window too
        extended = replace(window, start=max(window.start - window.length, EARLIEST))
    results = []
    for scope, activities in _activities(dataset.for_window(extended)).items():
        if not window.future:
            activities = {
                ue: a for ue, a in activities.items() if _is_present(dataset, _in_window(window, a))
            }
        assess = partial(_predict, scope) if window.future else _detect
        findings = [
            f
            for supi, activity in activities.items()
            for f in assess(dataset, expected, supi, activity)
        ]
        alike = grouped(findings, lambda f: (f.exception, _position(dataset.question, f)))
        population = dataset.population(set(activities)) if findings else 0
        results += [_result(dataset, scope, some, population) for some in alike.values()]
    return sorted(results, key=lambda result: -result["excep"]["excepLevel"])


def _activities(dataset: Dataset) -> dict[_Scope, dict[str, Activity]]:
    """What each UE did, for each DNN and slice of the question that it uses.

    Flows and service accesses must themselves match the filters. Other events and stays need not.
    """
    flows_of = _flows(dataset)
    events_of = grouped(dataset.ue_rows("ue-event", "event, dnn, sst, sd"), lambda row: row[1])
    activities: dict[_Scope, dict[str, Activity]] = {}
    for supi in sorted({*dataset.stays, *flows_of, *events_of}):
        stays = dataset.stays.get(supi, [])
        if dataset.area and not any(dataset.in_area(stay.cell) for stay in stays):
            continue
        for scope in _scopes_of(dataset, supi):
            checkpoint()
            activities.setdefault(scope, {})[supi] = Activity(
                dataset.window.length,
                stays,
                flows_of.get(supi, {}).get(scope, []),
                [
                    Event(row[0], row[3], row[2])
                    for row in events_of.get(supi, ())
                    if row[3] != "SERVICE_ACCESS" or _scope_of(dataset, *row[4:]) == scope
                ],
                dataset.area,
            )
    return activities


def _flows(dataset: Dataset) -> dict[str, dict[_Scope | None, list[Flow]]]:
    """By SUPI and scope. The rows are not kept, since they take several times the memory."""
    flows: dict[str, dict[_Scope | None, list[Flow]]] = {}
    scope_of = cache(partial(_scope_of, dataset))
    for row in dataset.ue_rows("ue-traffic", f"{FLOW}, dnn, sst, sd", appId=dataset.filters.appIds):
        own = flows.setdefault(row[1], {})
        own.setdefault(scope_of(*row[7:]), []).append(Flow(row[0], *row[3:7]))
    return flows


def _scope_of(dataset: Dataset, dnn: str | None, sst: int | None, sd: str | None) -> _Scope | None:
    if dataset.dnns.admit(dnn) and dataset.slices.admit(sst, sd):
        return _Scope(dataset.dnns.asked(dnn), dataset.slices.asked(sst, sd))
    return None


def _scopes_of(dataset: Dataset, supi: str) -> list[_Scope]:
    """The DNNs and slices of the question that a UE used lately, with one of its applications."""
    applications = dataset.filters.appIds
    if not (dataset.dnns or dataset.slices or applications):
        return [_Scope(None, None)]
    possible = len(dataset.filters.dnns or [None]) * len(dataset.filters.snssais or [None])
    found: dict[_Scope, None] = {}
    for kind, application in ((ue_traffic.KIND, "appId"), (ue_event.KIND, "NULL")):
        for most in (_NEWEST_ROWS, _RECENT_ROWS):
            recent = (
                f"SELECT {application}, dnn, sst, sd FROM {kind.view}"
                f" WHERE supi = ? AND time < ? ORDER BY time DESC LIMIT {most}"
            )
            rows = dataset.db.all(f"SELECT DISTINCT * FROM ({recent})", (supi, dataset.past.stop))
            used = (row for row in rows if not applications or row[0] in applications)
            found |= dict.fromkeys(filter(None, (_scope_of(dataset, *row[1:]) for row in used)))
            if len(found) == possible:
                return list(found)
    return list(found)


def _in_window(window: Window, activity: Activity) -> Activity:
    return activity if window.latest else activity.during(window.start, window.stop, window.length)


def _is_present(dataset: Dataset, activity: Activity) -> bool:
    return bool(activity.flows or activity.events) or any(
        dataset.in_area(s.cell) for s in activity.stays
    )


def _detect(
    dataset: Dataset, expected: Expected, supi: str, activity: Activity
) -> Iterator[_Finding]:
    window = dataset.window
    baseline = Baseline(dataset.db, supi, window.start)
    present = _in_window(window, activity)
    earlier = activity.during(window.start - window.length, window.start, window.length)
    for name in exceptions(dataset.question):
        level, evidence = DETECTORS[name].judge(present, baseline, expected)
        if level:
            before = DETECTORS[name].judge(earlier, baseline, expected).level
            known = window.length and (earlier or baseline.has_rows(DETECTORS[name].kind))
            trend = _trend(before, level) if known else "UNKNOW"  # as the OpenAPI file spells it
            yield _Finding(name, supi, level, trend, evidence)


def _predict(
    scope: _Scope, dataset: Dataset, expected: Expected, supi: str, activity: Activity
) -> Iterator[_Finding]:
    length = period_length(dataset)
    baseline = Baseline(dataset.db, supi, dataset.now - length, many_periods=True)
    times = [rows[0].time for rows in (activity.flows, activity.events) if rows]
    first = min(times + [stay.start for stay in activity.stays[:1]], default=dataset.now)
    stops = range(dataset.now + 1, first, -length)
    periods = [activity.during(stop - length, stop, length) for stop in stops]
    for name in exceptions(dataset.question):
        levels = [DETECTORS[name].judge(period, baseline, expected).level for period in periods]
        if any(levels):
            samples = [(period_middle(dataset, age), level) for age, level in enumerate(levels)]
            label = {"figure": "excepLevel", "excepId": name, "supi": supi} | scope.attributes()
            found = dataset.estimate(samples, label=label)
            if (level := whole(found.value)) >= _MIN_PREDICTED_LEVEL:
                yield _Finding(name, supi, level, _trend(levels[0], level), (), found.confidence)


def _trend(before: int, level: int) -> str:
    if before and abs(level - before) <= _STABLE_WITHIN:
        return "STABLE"
    return "UP" if level > before else "DOWN"


def _thresholds(question: Question, exception: str) -> list[int]:
    asked = (question.subscription and question.subscription.excepRequs) or ()
    return [e.excepLevel for e in asked if e.excepId == exception and e.excepLevel is not UNSET]


def _position(question: Question, finding: _Finding) -> tuple[int, int]:
    """Where a level lies among the thresholds. Only UEs for which that is equal share a result."""
    thresholds = _thresholds(question, finding.exception)
    return sum(finding.level > t for t in thresholds), sum(finding.level < t for t in thresholds)


def _result(dataset: Dataset, scope: _Scope, findings: list[_Finding], population: int) -> Object:
    findings = sorted(findings, key=lambda finding: -finding.level)
    worst = findings[0]
    evidence = [piece for finding in findings for piece in finding.evidence]
    return document(
        excep={"excepId": worst.exception, "excepLevel": worst.level, "excepTrend": worst.trend},
        supis=[finding.supi for finding in findings],
        ratio=None if dataset.question.one_ue else ratio(len(findings), population),
        **scope.attributes(),
        confidence=worst.confidence,
        addtMeasInfo=DETECTORS[worst.exception].describe(evidence) if evidence else None,
    )


def _subject(result: Object) -> tuple[Any, ...]:
    found = slice_in(result["snssai"]) if "snssai" in result else None
    return result["excep"]["excepId"], result.get("dnn"), found


def subscription_filters(subscription: EventSubscription) -> Object:
    return {"excepIds": [each.excepId for each in subscription.excepRequs or ()] or UNSET}


def compare(question: Question, result: Object) -> Iterator[Comparison]:
    """Without a threshold, a UE is reported when it begins to raise the exception."""
    level = result["excep"].get("excepLevel", 100)  # a scripted result need have none
    thresholds = _thresholds(question, result["excep"]["excepId"])
    for supi in result.get("supis", [None]):
        for threshold in thresholds or [1]:
            # Level 0 means no exception, so it must not count as reaching a threshold of 0.
            limit = max(threshold, 0.5)
            yield Comparison((*_subject(result), supi), level, limit, rising_only=not thresholds)


def cleared(earlier: list[Object], present: list[Object]) -> list[Object]:
    """Results of level 0 for the UEs that no longer raise an exception."""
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
    feature=Feature("AbnormalBehaviour", subscription=5, request=6),
    attribute="abnorBehavrs",
    kinds=lambda question: {DETECTORS[name].kind.name for name in exceptions(question)},
    check=partial(check, {}),
    compute=partial(compute, {}),
    subscription_filters=subscription_filters,
    compare=compare,
    cleared=cleared,
)


def with_coverage(coverage: Coverage) -> Analytic:
    """The analytic of an NWDAF that knows where some of its cells are."""
    return replace(ANALYTIC, check=partial(check, coverage), compute=partial(compute, coverage))
