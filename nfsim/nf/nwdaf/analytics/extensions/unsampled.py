"""For the extensions that read rows of UEs, although their analytic takes no sampRatio."""

from msgspec import UNSET
from msgspec.structs import replace

from nfsim.analytics import Question


def unsampled(question: Question) -> Question:
    requirement = replace(question.requirement, sampRatio=UNSET)
    return replace(question, requirement=requirement, partition_by=())
