"""The analytic: its results, and how a subscription compares them."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from msgspec import UNSET

from nfsim.analytics import Analytic, Comparison, Dataset, Feature, Question
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import EventSubscription
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.checks import check
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.definitions import Detectors
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.settings import AlarmSettings
from nfsim.nf.nwdaf.analytics.figures import document, grouped, ratio
from nfsim.nf.nwdaf.analytics.slices import slice_in

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.activity import Scope
    from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.findings import Finding


def compute(detectors: Detectors, dataset: Dataset) -> list[Object]:
    from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.findings import find  # needs numpy

    results = []
    for scope, judged, findings in find(detectors, dataset):
        alike = grouped(findings, lambda f: (f.exception, _position(dataset.question, f)))
        population = dataset.population(judged) if findings else 0
        results += [_result(dataset, scope, some, population) for some in alike.values()]
    return sorted(results, key=lambda result: -result["excep"]["excepLevel"])


def _thresholds(question: Question, exception: str) -> list[int]:
    asked = (question.subscription and question.subscription.excepRequs) or ()
    return [e.excepLevel for e in asked if e.excepId == exception and e.excepLevel is not UNSET]


def _position(question: Question, finding: "Finding") -> tuple[int, int]:
    """Where a level lies among the thresholds. Only UEs for which that is equal share a result."""
    thresholds = _thresholds(question, finding.exception)
    return sum(finding.level > t for t in thresholds), sum(finding.level < t for t in thresholds)


def _result(dataset: Dataset, scope: "Scope", findings: list["Finding"], population: int) -> Object:
    from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.detection import measurements

    findings = sorted(findings, key=lambda finding: -finding.level)
    worst = findings[0]
    evidence = [piece for finding in findings for piece in finding.evidence]
    return document(
        excep={"excepId": worst.exception, "excepLevel": worst.level, "excepTrend": worst.trend},
        supis=[finding.supi for finding in findings],
        ratio=None if dataset.question.one_ue else ratio(len(findings), population),
        **scope.attributes(),
        confidence=worst.confidence,
        addtMeasInfo=measurements(worst.exception, evidence) or None,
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


def _kinds(detectors: Detectors, question: Question) -> set[str]:
    return {
        kind for name in detectors.asked(question) for kind in detectors.definitions[name].kinds
    }


def with_detectors(detectors: Detectors) -> Analytic:
    return Analytic(
        event="ABNORMAL_BEHAVIOUR",
        feature=Feature("AbnormalBehaviour", subscription=5, request=6),
        attribute="abnorBehavrs",
        kinds=partial(_kinds, detectors),
        check=partial(check, detectors),
        compute=partial(compute, detectors),
        subscription_filters=subscription_filters,
        compare=compare,
        cleared=cleared,
    )


ANALYTIC = with_detectors(Detectors(AlarmSettings(), {}, {}, max_rows=0))
"""For declarations only. A running NWDAF has its own, with its settings."""
