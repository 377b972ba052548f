"""The classes and ranks of dispersion: TS 29.520 5.1.6.2.51, 5.1.6.2.52 and 5.1.6.3.20."""

from nfsim.analytics import Conditions
from nfsim.datatypes.nwdaf_traffic import ClassCriterion, DispersionRequirement, RankingCriterion

CLASSES = ("TOP_HEAVY", "FIXED", "CAMPER", "TRAVELLER")
"""A UE that meets the criteria of several has the first."""

# The operator's thresholds, for a consumer that gives none. Those of the classes are from the
# examples in TS 23.288 6.10.1.
_FIXED = ClassCriterion("FIXED", 95, "ASCENDING")
_CAMPER = ClassCriterion("CAMPER", 40, "ASCENDING")
_RANKS = RankingCriterion(highBase=70, lowBase=30)


def check_criteria(conditions: Conditions, at: str, requirement: DispersionRequirement) -> None:
    criteria, ranks = requirement.classCriters or [], requirement.rankCriters or []
    names = [each.disperClass for each in criteria]
    conditions.require_known(at + "/classCriters/{}/disperClass", names, CLASSES)
    directions = (each.thresMatch for each in criteria)
    known = ("ASCENDING", "DESCENDING")
    conditions.require_known(at + "/classCriters/{}/thresMatch", directions, known)
    if len(set(names)) < len(names):
        raise conditions.incorrect(f"{at}/classCriters", "must not repeat a class", optional=True)
    if ranks and ranks[0].lowBase > ranks[0].highBase:
        reason = "must not be above highBase"
        raise conditions.incorrect(f"{at}/rankCriters/0/lowBase", reason, optional=True)
    if ranks and not conditions.question.names_ues:
        conditions.ignore(f"{at}/rankCriters", "does not apply to any UE, which has no rank")
    elif len(ranks) > 1:
        conditions.ignore(f"{at}/rankCriters", "has several items, of which the first counts")


def asks_for(requirement: DispersionRequirement, name: str) -> bool:
    return any(each.disperClass == name for each in requirement.classCriters or ())


def class_of(requirement: DispersionRequirement, share: float, percentile: float) -> str:
    """`share` is the percentage of a UE's whole usage that it has at one place."""
    # A criterion for travellers takes the place of the operator's boundary to the campers.
    own_boundary = asks_for(requirement, "TRAVELLER") and not asks_for(requirement, "CAMPER")
    defaults = [_FIXED] if own_boundary else [_FIXED, _CAMPER]
    criteria = {each.disperClass: each for each in (*defaults, *(requirement.classCriters or ()))}
    for name in CLASSES:
        if name in criteria and _is_met(criteria[name], share, percentile):
            return name
    return "CAMPER" if own_boundary else "TRAVELLER"


def is_selected(requirement: DispersionRequirement, share: float, percentile: float) -> bool:
    """Whether a UE is of a class that is asked for, and meets its criterion."""
    found = class_of(requirement, share, percentile)
    criteria = requirement.classCriters or ()
    return any(each.disperClass == found and _is_met(each, share, percentile) for each in criteria)


def rank_of(requirement: DispersionRequirement, share: float) -> int:
    bases = (requirement.rankCriters or [_RANKS])[0]
    return 1 if share > bases.highBase else 3 if share < bases.lowBase else 2


def _is_met(criterion: ClassCriterion, share: float, percentile: float) -> bool:
    value = percentile if criterion.disperClass == "TOP_HEAVY" else share
    if criterion.thresMatch == "DESCENDING":
        return value <= criterion.classThreshold
    return value >= criterion.classThreshold
