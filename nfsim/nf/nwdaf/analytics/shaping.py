"""Applying to results what an analytic declares: its ordering, its features and its subsets."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from nfsim.analytics import Analytic, Conditions, Ordering, Question
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import EventFilter, EventSubscription
from nfsim.nf.nwdaf.analytics import paths, preferred_accuracy
from nfsim.plugin import checkpoint

_DIRECTIONS = ("ASCENDING", "DESCENDING")


def _orderings(analytic: Analytic, question: Question) -> list[Ordering]:
    """Leaves out those whose attributes only the other API has."""
    known = type(question.subscription or question.filters).__struct_fields__
    others = {*EventFilter.__struct_fields__, *EventSubscription.__struct_fields__} - {*known}
    return [each for each in analytic.orderings if each.criterion.partition("/")[0] not in others]


def check_ordering(analytic: Analytic, conditions: Conditions) -> None:
    """Raise a 400 for an unknown criterion or direction. Only the first of each counts."""
    sent = conditions.question.document
    choices = {each.criterion: each.direction for each in _orderings(analytic, conditions.question)}
    for criterion, direction in choices.items():
        known = [name for o in analytic.orderings if o.criterion == criterion for name in o.keys]
        criteria = list(paths.find(sent, criterion))
        _check_choice(conditions, criteria, list(dict.fromkeys(known)))
        directions = list(paths.find(sent, direction)) if direction else []
        if direction == "matchingDir":  # which has other values and uses too
            continue
        _check_choice(conditions, directions, _DIRECTIONS)
        if directions and not criteria:
            conditions.ignore(directions[0][0], "has no ordering criterion to apply to")


def _check_choice(
    conditions: Conditions, found: list[tuple[str, Any]], known: Iterable[str]
) -> None:
    for path, value in found:
        if value not in known:
            raise conditions.incorrect(path, f"must be one of {', '.join(known)}", optional=True)
        if value != found[0][1]:
            conditions.ignore(path, "gives way to the first, since results have one order")


def is_ordered(analytic: Analytic, question: Question) -> bool:
    """Whether the matchingDir of a subscribed event is the direction of an ordering."""
    criteria = (each.criterion for each in analytic.orderings if each.direction == "matchingDir")
    return any(_first(question.document, path) for path in criteria)


def shaped(analytic: Analytic, question: Question, results: list[Object]) -> list[Object]:
    """Computed results in the asked order, without the attributes whose features are not agreed.

    Other subsets are kept while thresholds may be compared with them.
    """
    results = ordered(analytic, question, results)
    lacking = [p for p, f in analytic.result_features.items() if not question.agrees(f.name)]
    results = preferred_accuracy.applied(analytic, question, _without(analytic, results, lacking))
    if question.subscription is None or analytic.reports_changes(question):
        return in_subsets(analytic, question, results)
    return results


def ordered(analytic: Analytic, question: Question, results: list[Object]) -> list[Object]:
    for ordering in _orderings(analytic, question):
        criterion = _first(question.document, ordering.criterion)
        direction = _first(question.document, ordering.direction) if ordering.direction else None
        results = _ordered(ordering, criterion, direction, results)
    return results


def in_default_order(analytic: Analytic, question: Question, results: list[Object]) -> list[Object]:
    """Apply each default criterion in place of which the consumer has not given its own."""
    for ordering in _orderings(analytic, question):
        if _first(question.document, ordering.criterion) is None:
            results = _ordered(ordering, ordering.default, None, results)
    return results


def in_subsets(analytic: Analytic, question: Question, results: list[Object]) -> list[Object]:
    """If the question lists subsets, leave out the attributes that only other subsets have."""
    if not (listed := question.filters.listOfAnaSubsets):
        return results
    wanted = {path for name in listed for path in analytic.subsets.get(name, ())}
    others = {path for each in analytic.subsets.values() for path in each} - wanted
    return _without(analytic, results, sorted(others))


def _without(analytic: Analytic, results: list[Object], removed: list[str]) -> list[Object]:
    if not removed:
        return results
    kept = []
    for result in results:
        checkpoint()
        for path in removed:
            result = paths.without(result, path)
        if (left := analytic.remainder(result)) is not None:
            kept.append(left)
    return kept


def _ordered(
    ordering: Ordering, criterion: str | None, direction: str | None, results: list[Object]
) -> list[Object]:
    if criterion is None or criterion not in ordering.keys:
        return results
    descending = direction == "DESCENDING" if direction in _DIRECTIONS else ordering.descending
    key = ordering.keys[criterion]
    key_of = partial(_first, path=key) if isinstance(key, str) else key

    def sort(items: list[Object]) -> list[Object]:
        checkpoint()
        pairs = [(key_of(item), item) for item in items]
        known = [pair for pair in pairs if pair[0] is not None]
        known.sort(key=lambda pair: pair[0], reverse=descending)
        return [item for _, item in known] + [item for value, item in pairs if value is None]

    ordered: list[Object] = paths.changed(results, ordering.within, sort)
    return ordered


def _first(document: Object, path: str) -> Any:
    return next((value for _, value in paths.find(document, path)), None)
