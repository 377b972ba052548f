"""Deciding which results a subscription is notified of: those that cross a threshold or change."""

import heapq
from collections import Counter
from typing import Any, NamedTuple

import msgspec
from msgspec.structs import replace

from nfsim.analytics import Comparison
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import limits
from nfsim.nf.nwdaf.analytics.answers import Answer
from nfsim.plugin import checkpoint, dump_json

DIRECTIONS = ("ASCENDING", "DESCENDING", "CROSSED")


class ThresholdState(msgspec.Struct):
    """What the previous evaluation of a subscribed event found. It is stored as JSON."""

    beyond: list[str] = []
    """The names of the comparisons whose values were at or beyond their thresholds."""
    results: list[Object] = []
    """The results, if the next evaluation has to be compared with them."""


class Detection(NamedTuple):
    results: list[Object]
    """Those to notify."""
    state: ThresholdState
    postponed: bool = False
    """maxObjectNbr has left no room for a crossing, which the next evaluation will find again."""


def detect(answer: Answer, state: ThresholdState) -> Detection:
    """What to notify on event detection.

    A figure that has no data now stays on the side of the threshold where it last was.
    """
    analytic, results = answer.analytic, answer.results
    if analytic.reports_changes(answer.question):
        return _changes(answer, state.results)
    gone = analytic.cleared(state.results, results) if analytic.cleared else []
    room = _room(answer)
    before, after = set(state.beyond), set(state.beyond)
    reported: list[Object] = []
    postponed: list[Object] = []
    seen: Counter[str] = Counter()
    for result in results + gone:
        limits.check_report(comparisons=len(seen))
        replacements: list[Object] = []
        subjects: list[Any] = []
        for comparison in _comparisons(answer, result):
            checkpoint()
            direction = comparison.direction or _direction(answer)
            name = _name(comparison, seen)
            beyond = _is_beyond(comparison, direction, comparison.deviation * (name in before))
            notifies = beyond or (direction == "CROSSED" and not comparison.rising_only)
            if beyond != (name in before) and notifies:
                replacement = {} if answer.scripted else comparison.reported_as
                if replacement not in replacements:
                    if len(reported) + len(replacements) == room:
                        postponed.append(result)
                        continue
                    replacements.append(replacement)
                subjects += comparison.subject
            (after.add if beyond else after.discard)(name)
        reported += [_ues_first(answer, result, subjects) | each for each in replacements]
    kept = results + [each for each in gone if each in postponed] if analytic.cleared else []
    return Detection(reported, ThresholdState(sorted(after), kept), bool(postponed))


def _room(answer: Answer) -> int | None:
    """How many results one notification can hold, if that is limited and not 0."""
    return None if answer.scripted else answer.question.requirement.maxObjectNbr or None


def _ues_first(answer: Answer, result: Object, subjects: list[Any]) -> Object:
    """Move the UEs that have crossed a threshold to the front, so that maxSupiNbr keeps them."""
    if answer.scripted or not answer.question.requirement.maxSupiNbr or "supis" not in result:
        return result
    crossed = {part for part in subjects if isinstance(part, str)}
    return result | {"supis": sorted(result["supis"], key=lambda supi: supi not in crossed)}


def _changes(answer: Answer, earlier: list[Object]) -> Detection:
    analytic, results = answer.analytic, answer.results
    if answer.scripted:  # time does not change it, so every difference counts
        content, changed = results, results != earlier
    else:
        moving = [*analytic.time_dependent(answer.window)]
        if answer.question.filters.temporalGranSize and not answer.window.given:
            moving.append("ts")  # time slots move with their window
        content = _without(results, ("confidence", *moving))
        changed = bool(content) and analytic.has_changed(earlier, content, answer.window)

    def novelty(place: int) -> Any:
        checkpoint()
        return analytic.novelty(earlier, content[place])

    if changed and (room := _room(answer)):
        newest = heapq.nlargest(room, range(len(results)), novelty)
        results = [results[place] for place in sorted(newest)]
    return Detection(results if changed else [], ThresholdState(results=content))


def state_after_report(answer: Answer) -> ThresholdState:
    """The state of a new event whose present results have been reported at once."""
    if not answer.analytic.reports_changes(answer.question):
        answer = replace(answer, results=answer.results[: _room(answer)])
    return detect(answer, ThresholdState()).state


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
    comparisons = []
    for comparison in answer.analytic.compare(answer.question, result):
        checkpoint()
        comparisons.append(comparison)
    return comparisons


def _direction(answer: Answer) -> str:
    subscription = answer.question.subscription
    return (subscription and subscription.matchingDir) or "CROSSED"


def _name(comparison: Comparison, seen: Counter[str]) -> str:
    """Name a comparison. Scripted results may share a subject, and are then numbered in order."""
    name = dump_json([comparison.subject, comparison.threshold]).decode()
    seen[name] += 1
    return name if seen[name] == 1 else f"{name}{seen[name]}"


def _is_beyond(comparison: Comparison, direction: str, margin: float = 0) -> bool:
    downward = comparison.low_is_bad if direction == "CROSSED" else direction == "DESCENDING"
    if downward and not comparison.rising_only:
        return comparison.value <= comparison.threshold + margin
    return comparison.value >= comparison.threshold - margin


def _without(value: Any, ignored: tuple[str, ...]) -> Any:
    if isinstance(value, dict):
        return {n: _without(inner, ignored) for n, inner in value.items() if n not in ignored}
    return [_without(item, ignored) for item in value] if isinstance(value, list) else value
