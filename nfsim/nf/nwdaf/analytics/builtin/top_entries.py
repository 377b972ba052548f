"""Keeping only the first entries of a result, where a consumer asks for an order and a limit."""

from nfsim.analytics import Analytic, Question
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import paths, shaping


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
