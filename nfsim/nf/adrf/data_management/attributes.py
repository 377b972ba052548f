"""What becomes of each request's attributes, where that differs from what its types declare."""

from typing import Any

from nfsim.datatypes import adrf, sources
from nfsim.datatypes.base import Message, Object
from nfsim.datatypes.uses import Use, Uses

_WHOLE = Use.honoured(Object)
_BY_SUBSCRIPTION = Use.honoured(
    Object, unless="a retrieval does not apply it to reports whose stored subscription lacks it"
)
_IF_AGREED = "suppFeat lacks its feature"


class EventReportingRequirement(Message):
    """As a filter, only the period that the analytics are about counts."""

    attribute_uses = {
        "startTs endTs offsetPeriod histAnaTimePeriod": _BY_SUBSCRIPTION,
        "accuracy accPerSubset sampRatio maxObjectNbr maxSupiNbr timeAnaNeeded anaMeta"
        " anaMetaInd": Use.no_effect("tells the source how to report, and selects no report"),
    }


def _further_filters() -> dict[Any, Uses]:
    """The ADRF applies every filter of the sources' subscriptions."""
    return {
        kind: {
            name: _WHOLE if name in sources.STRICT_FILTERS else _BY_SUBSCRIPTION for name in names
        }
        for kind, names in sources.declared(sources.FURTHER_FILTER).items()
    }


AS_FILTER = _further_filters()
AS_FILTER[sources.AnalyticsEvent] = {
    **AS_FILTER[sources.AnalyticsEvent],
    "extraReportReq": Use.honoured(EventReportingRequirement),
}

RECORD: dict[Any, Uses] = {
    adrf.NadrfDataStoreRecord: {
        " ".join(
            ("dataNotif anaNotifications dataSub anaSub", *sources.FIRST_NOTIFICATIONS)
        ): _WHOLE,
        "storeHandl dataSetTag dsc": Use.honoured(unless=_IF_AGREED),
        "summaryReports": Use.stored(),
    }
}

STORAGE_SUBSCRIPTION: dict[Any, Uses] = {
    adrf.NadrfDataStoreSubscription: {
        " ".join(("dataSub anaSub", *sources.FIRST_SUBSCRIPTIONS)): _WHOLE,
        "storeHandl dataSetTag": Use.honoured(unless=_IF_AGREED),
        "formatInstruct procInstruct": Use.honoured(
            Object, unless="an NWDAF is asked for analytics"
        ),
        "multiProcInstructs": Use.honoured(
            Object, unless=f"an NWDAF is asked for analytics, or {_IF_AGREED}"
        ),
    }
}
