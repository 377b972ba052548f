"""Keeping only the first entries of a result, where a consumer sets a limit."""

from typing import TypeVar

from msgspec import UNSET

from nfsim.analytics import Analytic, Question
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import paths, shaping

T = TypeVar("T")


def within_supi_limit(question: Question, items: list[T]) -> list[T]:
    """As many as maxSupiNbr allows of some items that each name one UE."""
    most = question.requirement.maxSupiNbr
    return items if most is UNSET else items[:most]


def top_entries(
    analytic: Analytic, question: Question, results: list[Object], within: str
) -> list[Object]:
    """If the asked criterion sorts the list `within` each result, maxObjectNbr cuts that too."""
    most = question.requirement.maxObjectNbr
    (ordering,) = (each for each in analytic.orderings if each.within == within)
    _, criterion = next(paths.find(question.document, ordering.criterion), ("", None))
    if not most or criterion not in ordering.keys:
        return results
    ordered = shaping.ordered(analytic, question, results)
    return [result | {within: result[within][:most]} for result in ordered]
