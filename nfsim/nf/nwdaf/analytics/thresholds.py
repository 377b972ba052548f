"""Deciding which results a subscription is notified of: those that cross a threshold or change."""

from collections import Counter
from typing import Any

import msgspec

from nfsim.analytics import Comparison
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.answers import Answer
from nfsim.plugin import dump_json

DIRECTIONS = ("ASCENDING", "DESCENDING", "CROSSED")


class ThresholdState(msgspec.Struct):
    """What the previous evaluation of a subscribed event found. It is stored as JSON."""

    beyond: list[str] = []
    """The names of the comparisons whose values were at or beyond their thresholds."""
    results: list[Object] = []
    """The results, if the next evaluation has to be compared with them."""


def detected_results(answer: Answer, state: ThresholdState) -> tuple[list[Object], ThresholdState]:
    """The results to notify on event detection, and the new state.

    A figure that has no data now stays on the side of the threshold where it last was.
    """
    analytic, results = answer.analytic, answer.results
    if analytic.reports_changes(answer.question):
        return _changes(answer, state.results)
    gone = analytic.cleared(state.results, results) if analytic.cleared else []
    direction = _direction(answer)
    before, after = set(state.beyond), set(state.beyond)
    reported: list[Object] = []
    seen: Counter[str] = Counter()
    for result in results + gone:
        replacements: list[Object] = []
        for comparison in _comparisons(answer, result):
            name, beyond = _name(comparison, seen), _is_beyond(comparison, direction)
            (after.add if beyond else after.discard)(name)
            notifies = beyond or (direction == "CROSSED" and not comparison.rising_only)
            replacement = {} if answer.scripted else comparison.reported_as
            if beyond != (name in before) and notifies and replacement not in replacements:
                replacements.append(replacement)
        reported += [result | replacement for replacement in replacements]
    return reported, ThresholdState(sorted(after), results if analytic.cleared else [])


def _changes(answer: Answer, earlier: list[Object]) -> tuple[list[Object], ThresholdState]:
    if answer.scripted:  # time does not change it, so every difference counts
        content, changed = answer.results, answer.results != earlier
    else:
        ignored = ("confidence", *answer.analytic.time_dependent(answer.window))
        content = _without(answer.results, ignored)
        changed = bool(content) and answer.analytic.has_changed(earlier, content, answer.window)
    return answer.results if changed else [], ThresholdState(results=content)


def current_results(answer: Answer) -> list[Object]:
    """The results for a periodic, one-time or immediate report.

    A result that names a threshold in place of its figure is given once for each that is reached.
    """
    reported = []
    for result in answer.results:
        comparisons = [c for c in _comparisons(answer, result) if c.reported_as]
        if answer.scripted or not comparisons:
            reported.append(result)
        else:
            reported += [
                result | c.reported_as for c in comparisons if _is_beyond(c, _direction(answer))
            ]
    return reported


def _comparisons(answer: Answer, result: Object) -> list[Comparison]:
    return list(answer.analytic.compare(answer.question, result))


def _direction(answer: Answer) -> str:
    subscription = answer.question.subscription
    return (subscription and subscription.matchingDir) or "CROSSED"


def _name(comparison: Comparison, seen: Counter[str]) -> str:
    """Name a comparison. Scripted results may share a subject, and are then numbered in order."""
    name = dump_json([comparison.subject, comparison.threshold]).decode()
    seen[name] += 1
    return name if seen[name] == 1 else f"{name}{seen[name]}"


def _is_beyond(comparison: Comparison, direction: str) -> bool:
    downward = comparison.low_is_bad if direction == "CROSSED" else direction == "DESCENDING"
    if downward and not comparison.rising_only:
        return comparison.value <= comparison.threshold
    return comparison.value >= comparison.threshold


def _without(value: Any, ignored: tuple[str, ...]) -> Any:
    if isinstance(value, dict):
        return {n: _without(inner, ignored) for n, inner in value.items() if n not in ignored}
    return [_without(item, ignored) for item in value] if isinstance(value, list) else value
