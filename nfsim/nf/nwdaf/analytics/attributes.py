"""What becomes of the attributes of common types when they are part of a question."""

from nfsim.datatypes.common import GlobalRanNodeId
from nfsim.datatypes.uses import Use, Uses

QUESTION_USES: dict[type, Uses] = {
    GlobalRanNodeId: {
        "n3IwfId wagfId tngfId": Use.no_effect("adds nothing to an area: only cells are observed"),
    },
}
