"""What becomes of the attributes that this API treats otherwise than their types declare."""

from nfsim.datatypes.nwdaf import EventReportingRequirement, NnwdafEventsSubscription
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.datatypes.uses import Use
from nfsim.nf.nwdaf.analytics.attributes import QUESTION_USES

_WITH_ENENA = Use.honoured(unless="the feature EneNA was not agreed")

USES = {
    **QUESTION_USES,
    NnwdafEventsSubscription: {
        "notifCorrId": _WITH_ENENA,
        "consNfInfo": Use.stored(),
        "prevSub": Use.honoured(
            unless="the feature AnaCtxTransfer was not agreed, or its context cannot be had"
        ),
    },
    EventReportingRequirement: {
        "sampRatio": Use.no_effect("does not apply to a subscription, which has it in evtReq"),
        "timeAnaNeeded": _WITH_ENENA,
    },
    ReportingInformation: {
        "grpRepTime": Use.honoured(),
        "notifFlag": _WITH_ENENA,
        "partitionCriteria": Use.honoured(
            unless="the feature EneNA was not agreed, nothing is sampled, or a criterion is unknown"
        ),
        "notifFlagInstruct mutingSetting": Use.of_feature("EnhDataMgmt"),
    },
}
