"""`accuracy` and `accPerSubset`: a prediction that falls short of them has no confidence.

TS 23.288 6.2.1 asks for a zero confidence where the data does not support the preferred level.
"""

from collections.abc import Sequence
from typing import Any

from nfsim.analytics import Analytic, Conditions, Question
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import paths
from nfsim.nf.nwdaf.analytics.agreement import Dropped
from nfsim.nf.nwdaf.analytics.windows import window_at
from nfsim.plugin import checkpoint

LEAST_CONFIDENCE = {"LOW": 0, "MEDIUM": 50, "HIGH": 80, "HIGHEST": 95}
"""For each Accuracy, the percentage of such predictions that must have been right."""

_PATH = "extraReportReq/accPerSubset"


def _general_level(question: Question) -> str | None:
    """`accuracy` where it has an effect: with ENAExt, which brought MEDIUM and HIGHEST."""
    level = question.requirement.accuracy
    is_meant = question.offers("ENAExt") or level in ("MEDIUM", "HIGHEST")
    if level and level in LEAST_CONFIDENCE and is_meant and question.agrees("ENAExt"):
        return level
    return None


def aligned(question: Question, listed: Sequence[str]) -> tuple[list[str], Dropped]:
    """The level of each of its subsets, and the levels without effect. `listed` is as sent."""
    levels, kept = question.requirement.accPerSubset or (), question.filters.listOfAnaSubsets or ()
    by_subset: dict[str, str] = {}
    dropped = []
    for place, level in enumerate(levels):
        if level not in LEAST_CONFIDENCE:
            dropped.append((f"{_PATH}/{place}", f"is not one of {', '.join(LEAST_CONFIDENCE)}"))
        elif place >= len(listed) or listed[place] not in kept:
            dropped.append((f"{_PATH}/{place}", "has no served subset in listOfAnaSubsets"))
        elif by_subset.setdefault(listed[place], level) != level:
            dropped.append((f"{_PATH}/{place}", "gives way to the first level of its subset"))
    others = _general_level(question) or "LOW"
    return [by_subset.get(name, others) for name in kept] if by_subset else [], tuple(dropped)


def check(conditions: Conditions) -> None:
    asked = conditions.question.requirement
    if not (asked.accuracy or asked.accPerSubset):
        return
    if not window_at(asked, conditions.validator.now(), 0).future:
        for name in ("accuracy", "accPerSubset"):
            if getattr(asked, name):
                reason = "changes no statistics, since they use all their data"
                conditions.ignore(f"extraReportReq/{name}", reason)
    elif asked.accuracy and not _general_level(conditions.question):
        reason = "has an effect only as a known level, and with the feature ENAExt"
        conditions.ignore("extraReportReq/accuracy", reason)


def applied(analytic: Analytic, question: Question, results: list[Object]) -> list[Object]:
    """Each result must reach the highest level of the listed subsets that it holds, if any."""
    levels, general = question.requirement.accPerSubset or (), _general_level(question)
    if not (levels or general):
        return results
    by_subset = dict(zip(question.filters.listOfAnaSubsets or (), levels, strict=False))
    needs = [
        (LEAST_CONFIDENCE[level], path)
        for name, level in by_subset.items()
        for path in analytic.subsets[name]
    ]
    judged = []
    for result in results:
        checkpoint()
        held = (needed for needed, path in needs if any(paths.find(result, path)))
        least = max(held, default=LEAST_CONFIDENCE[general or "LOW"])
        judged.append(_with_least_confidence(result, least))
    return judged


def _with_least_confidence(value: Any, least: int) -> Any:
    if isinstance(value, list):
        return [_with_least_confidence(item, least) for item in value]
    if not isinstance(value, dict):
        return value
    inner = {name: _with_least_confidence(each, least) for name, each in value.items()}
    return inner | {"confidence": 0} if inner.get("confidence", least) < least else inner
