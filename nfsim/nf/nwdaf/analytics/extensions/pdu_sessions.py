"""ServiceExperienceExt2_eNA: results for each combination of PDU session parameters."""

from nfsim.analytics import Conditions, Question
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.figures import plain

MAX_ITEMS = 100  # each is compared with each sort of row
COLUMNS = "pduSessType, sscMode, accessType"


def check(conditions: Conditions) -> None:
    filters = conditions.question.filters
    if len(filters.pduSesInfos or ()) > MAX_ITEMS:
        reason = f"must not have more than {MAX_ITEMS} items"
        raise conditions.incorrect("pduSesInfos", reason, optional=True)
    if filters.pduSesInfos and not filters.appIds:
        raise conditions.missing("appIds", "is required if there are pduSesInfos")


class Sessions:
    """The different items of pduSesInfos."""

    def __init__(self, question: Question) -> None:
        self.items: list[Object] = []
        for item in plain(question.filters.pduSesInfos or []):
            if item not in self.items:
                self.items.append(item)

    def matching(self, *columns: str | None) -> list[int | None]:
        """The indexes of the items that a row with these COLUMNS counts for. Without any: None."""
        if not self.items:
            return [None]
        return [index for index, item in enumerate(self.items) if _matches(item, *columns)]


def _matches(item: Object, kind: str | None, ssc_mode: str | None, access: str | None) -> bool:
    return (
        ("pduSessType" not in item or item["pduSessType"].upper() == kind)
        and ("sscMode" not in item or item["sscMode"].upper() == ssc_mode)
        and access in item.get("accessTypes", [access])
    )
