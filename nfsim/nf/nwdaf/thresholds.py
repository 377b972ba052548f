"""Which results of a subscription are news: those that cross a threshold, or that change."""

from collections import Counter
from typing import Any

import msgspec

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.base import Gauge
from nfsim.nf.nwdaf.answers import Answer
from nfsim.plugin import dump_json

DIRECTIONS = ("ASCENDING", "DESCENDING", "CROSSED")

_MOVES_WITH_THE_CLOCK = ("timeIntev", "startTs", "endTs", "confidence")
_MOVES_IN_A_PREDICTION = (*_MOVES_WITH_THE_CLOCK, "ts", "tsVariance")


class Memory(msgspec.Struct):
    """What the last look found."""

    beyond: list[str] = []
    """The gauges that were at or beyond their thresholds."""
    results: list[Object] = []
    """Only where they are needed for the next look."""


def news(answer: Answer, memory: Memory) -> tuple[list[Object], Memory]:
    """The results to report, and what to remember. A figure without data keeps its side."""
    analytic, results = answer.analytic, answer.results
    if analytic.on_change(answer.question):
        return _changes(answer, memory.results)
    gone = analytic.cleared(memory.results, results) if analytic.cleared else []
    direction = _direction(answer)
    before, after = set(memory.beyond), set(memory.beyond)
    reported: list[Object] = []
    seen: Counter[str] = Counter()
    for result in results + gone:
        forms: list[Object] = []
        for gauge in _gauges(answer, result):
            name, beyond = _name(gauge, seen), _is_beyond(gauge, direction)
            (after.add if beyond else after.discard)(name)
            counts = beyond or (direction == "CROSSED" and not gauge.one_way)
            shown = {} if answer.scripted else gauge.shown
            if beyond != (name in before) and counts and shown not in forms:
                forms.append(shown)
        reported += [result | shown for shown in forms]
    return reported, Memory(sorted(after), results if analytic.cleared else [])


def _changes(answer: Answer, earlier: list[Object]) -> tuple[list[Object], Memory]:
    if answer.scripted:  # only its author changes it
        gist, changed = answer.results, answer.results != earlier
    else:
        ignored = _MOVES_IN_A_PREDICTION if "expiry" in answer.times else _MOVES_WITH_THE_CLOCK
        gist = _gist(answer.results, ignored)
        changed = bool(gist) and answer.analytic.differs(earlier, gist, answer.window)
    return answer.results if changed else [], Memory(results=gist)


def standing(answer: Answer) -> list[Object]:
    """The results for a report that no crossing causes.

    Where a result names a threshold in place of its figure, it is given for each one that is met.
    """
    reported = []
    for result in answer.results:
        gauges = [gauge for gauge in _gauges(answer, result) if gauge.shown]
        if answer.scripted or not gauges:
            reported.append(result)
        else:
            reported += [result | g.shown for g in gauges if _is_beyond(g, _direction(answer))]
    return reported


def _gauges(answer: Answer, result: Object) -> list[Gauge]:
    return list(answer.analytic.gauges(answer.question, result))


def _direction(answer: Answer) -> str:
    subscription = answer.question.subscription
    return (subscription and subscription.matchingDir) or "CROSSED"


def _name(gauge: Gauge, seen: Counter[str]) -> str:
    """Scripted results can share a subject, as two areas do. Their order tells them apart."""
    name = dump_json([gauge.subject, gauge.threshold]).decode()
    seen[name] += 1
    return name if seen[name] == 1 else f"{name}{seen[name]}"


def _is_beyond(gauge: Gauge, direction: str) -> bool:
    downward = gauge.low_is_bad if direction == "CROSSED" else direction == "DESCENDING"
    if downward and not gauge.one_way:
        return gauge.value <= gauge.threshold
    return gauge.value >= gauge.threshold


def _gist(value: Any, ignored: tuple[str, ...]) -> Any:
    if isinstance(value, dict):
        return {n: _gist(inner, ignored) for n, inner in value.items() if n not in ignored}
    return [_gist(item, ignored) for item in value] if isinstance(value, list) else value
