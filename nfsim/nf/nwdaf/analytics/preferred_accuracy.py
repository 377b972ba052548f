"""accPerSubset: a prediction that is less accurate than its consumer prefers has no confidence.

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

PATH = "extraReportReq/accPerSubset"


def aligned(
    levels: Sequence[str], listed: Sequence[str], kept: Sequence[str]
) -> tuple[list[str], Dropped]:
    """The level of each `kept` subset, and the levels without effect. `listed` is as sent."""
    by_subset: dict[str, str] = {}
    dropped = []
    for place, level in enumerate(levels):
        if level not in LEAST_CONFIDENCE:
            dropped.append((f"{PATH}/{place}", f"is not one of {', '.join(LEAST_CONFIDENCE)}"))
        elif place >= len(listed) or listed[place] not in kept:
            dropped.append((f"{PATH}/{place}", "has no served subset in listOfAnaSubsets"))
        elif by_subset.setdefault(listed[place], level) != level:
            dropped.append((f"{PATH}/{place}", "gives way to the first level of its subset"))
    return [by_subset.get(name, "LOW") for name in kept] if by_subset else [], tuple(dropped)


def check(conditions: Conditions) -> None:
    asked = conditions.question.requirement
    if asked.accPerSubset and not window_at(asked, conditions.validator.now(), 0).future:
        conditions.ignore(PATH, "changes no statistics, since they use all their data")


def applied(analytic: Analytic, question: Question, results: list[Object]) -> list[Object]:
    """Each result must reach the highest level among the listed subsets that it holds."""
    if not (levels := question.requirement.accPerSubset):
        return results
    needs = [
        (LEAST_CONFIDENCE[level], path)
        for name, level in dict(
            zip(question.filters.listOfAnaSubsets or (), levels, strict=True)
        ).items()
        for path in analytic.subsets[name]
    ]
    judged = []
    for result in results:
        checkpoint()
        held = (least for least, path in needs if any(paths.find(result, path)))
        judged.append(_with_least_confidence(result, max(held, default=0)))
    return judged


def _with_least_confidence(value: Any, least: int) -> Any:
    if isinstance(value, list):
        return [_with_least_confidence(item, least) for item in value]
    if not isinstance(value, dict):
        return value
    inner = {name: _with_least_confidence(each, least) for name, each in value.items()}
    return inner | {"confidence": 0} if inner.get("confidence", least) < least else inner
