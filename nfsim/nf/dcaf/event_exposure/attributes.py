"""What becomes of a subscription's attributes, where Naf_EventExposure differs from their types."""

from nfsim.datatypes.af_events import (
    AfEventExposureSubsc,
    CollectiveBehaviourFilter,
    EventFilter,
    EventsSubs,
)
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.nf.dcaf.areas import AREA_USES
from nfsim.plugin import Use

USES: dict[type, dict[str, Use]] = {
    AfEventExposureSubsc: {
        "dataAccProfId": Use.honoured(unless="DataAccProfileId was not agreed: that is refused"),
        "eventNotifs": Use.no_effect("is for the DCAF to set, in its response"),
    },
    EventsSubs: {"event": Use.honoured(unless="its feature was not agreed")},
    EventFilter: {
        "gpsis supis": Use.honoured(unless="anyUeInd is true"),
        "exterGroupIds interGroupIds": Use.honoured(
            unless="anyUeInd is true, or the group is not in dcaf.groups"
        ),
        "ueIpAddr": Use.refused("cannot be matched, since no report tells a UE's address"),
        "collAttrs": Use.honoured(unless="the event is not COLLECTIVE_BEHAVIOUR"),
        "exceptionReqs": Use.of_feature("Exceptions"),
    },
    CollectiveBehaviourFilter: {
        "type": Use.honoured(unless="it is unknown, which is refused"),
        "value": Use.honoured(unless="it names no attribute of a trip, or no type of processing"),
        "dataProcType": Use.honoured(unless="it is NORMALIZATION or unknown: that is refused"),
        "listOfUeInd": Use.honoured(unless="the subscription also asks for trips without UEs"),
    },
    ReportingInformation: {
        "notifFlag": Use.honoured(unless="EneNA was not agreed"),
        "partitionCriteria": Use.honoured(
            unless="no sampRatio applies, or a criterion is neither SUBPLMN nor GEOAREA"
        ),
    },
    **AREA_USES,
}
