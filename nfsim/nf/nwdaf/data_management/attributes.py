"""What becomes of the attributes of other APIs' subscriptions inside a `dataSub` or an `anaSub`."""

from typing import Any

from nfsim.datatypes import nwdaf, sources
from nfsim.datatypes.base import Message, Object
from nfsim.datatypes.dccf import DccfEvent
from nfsim.datatypes.nwdaf_results import ExceptionInfo
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.datatypes.uses import Use
from nfsim.nf.nwdaf.collection import conditions

_IF_NEW = Use.honoured(unless="the data is past")
_FILTER = Use.honoured(Object, unless="the analytic does not take it, or its data lacks it")
_NOT_COLLECTED = Use.refused("is of a source that the NWDAF does not collect from", by_handler=True)
_OF_RESULTS = Use.no_effect("is about the analytic's results, and selects none of its data")
_OF_ANALYTIC = Use.no_effect("is applied by the analytic, and selects none of its data")
_OF_CONSUMER = Use.no_effect("describes the consumer, and selects no data", reported=False)
_OF_ANSWER = Use.no_effect("belongs in an answer")
_PARTITIONS = Use.honoured(
    unless="no sampRatio applies, or a criterion is unknown, or is TAC and the source is no AMF"
)
_MUTING = Use.of_feature("EnhDataMgmt")
_SAMPLING = Use.honoured(unless="the data is past, or is not of a group of UEs or any UE")
_PERIOD = Use.honoured(unless="the data is past, or nothing is sent at that period")


class EventMode(Message):
    """The AmfEventMode of TS 29.518 and the UpfEventMode of TS 29.564."""

    attribute_uses = {
        "trigger maxReports expiry notifFlag": _IF_NEW,
        "sampRatio": _SAMPLING,
        "repPeriod": _PERIOD,
        "partitioningCriteria": _PARTITIONS,
        "mutingExcInstructions mutingNotSettings": _MUTING,
        "varRepPeriodInfo": Use.no_effect("depends on the AMF's load, which is not known"),
    }


USES: dict[Any, dict[str, Use]] = {
    sources.DataSubscription: {"udmDataSub nefDataSub nsacfDataSub gmlcDataSub": _NOT_COLLECTED},
    DccfEvent: {"nwdafEvent udmEvent nefEvent sacEvent gmlcEvent": _NOT_COLLECTED},
    sources.AmfEventSubscription: {"options": Use.honoured(EventMode)},
    sources.AmfEvent: {"immediateFlag": _IF_NEW},
    sources.UpfEventSubscription: {"eventReportingMode": Use.honoured(EventMode)},
    sources.UpfEvent: {"immediateFlag": _IF_NEW},
    sources.NsmfEventExposure: {
        "ImmeRep notifMethod maxReportNbr expiry notifFlag": _IF_NEW,
        "sampRatio": _SAMPLING,
        "repPeriod grpRepTime": _PERIOD,
        "partitionCriteria": _PARTITIONS,
        "notifFlagInstruct": _MUTING,
    },
    sources.SmfEventSubscription: {"upfEvents": Use.honoured(unless="the event is not UPF_EVENT")},
    sources.ExposureSubscription: {"eventsRepInfo": Use.honoured(ReportingInformation)},
    sources.ExposureFilter: {"tgtUe": Use.honoured(Object)},
    sources.NrfSubscriptionData: {
        "validityTime": _IF_NEW,
    },
    ReportingInformation: {
        "immRep notifMethod monDur notifFlag": _IF_NEW,
        "sampRatio": _SAMPLING,
        "partitionCriteria": _PARTITIONS,
        "notifFlagInstruct mutingSetting": _MUTING,
    },
    nwdaf.NnwdafEventsSubscription: {
        "notificationURI notifCorrId supportedFeatures consNfInfo": _OF_CONSUMER,
        "eventNotifications failEventReports": _OF_ANSWER,
    },
    nwdaf.EventSubscription: {
        "appIds dnns dnais networkArea nfInstanceIds nfSetIds nfTypes snssais snssaia": _FILTER,
        "anySlice": Use.no_effect("says the same as naming no slice", reported=False),
        "extraReportReq notificationMethod repetitionPeriod matchingDir exptUeBehav": _OF_RESULTS,
        "loadLevelThreshold nsiLevelThrds nfLoadLvlThds congThresholds qosRequ": _OF_RESULTS,
        "qosFlowRetThds ranUeThrouThds": _OF_RESULTS,
        "listOfAnaSubsets temporalGranSize spatialGranSizeTa spatialGranSizeCell": _OF_RESULTS,
        "maxTopAppUlNbr maxTopAppDlNbr userDataConOrderCri deviations useCaseCxt": _OF_RESULTS,
        "accuReq pauseFlg resumeFlg feedback locGranularity locOrientation": _OF_RESULTS,
        "dataVlTrnsTmRqs disperReqs dnPerfReqs locAccReqs movBehavReqs pduSesTrafReqs": _OF_RESULTS,
        "redTransReqs relProxReqs ueCommReqs ueMobilityReqs wlanReqs": _OF_RESULTS,
        "appServerAddrs upfInfo ratFreqs pduSesInfos ladnDnns visitedAreas": _OF_ANALYTIC,
        "fineGranAreas location": _OF_ANALYTIC,
    },
    nwdaf.TargetUeInformation: {
        "anyUe": Use.no_effect("says the same as naming no UE", reported=False),
        "gpsis": Use.refused("is no target of an analytic that has such data", by_handler=True),
    },
    nwdaf.NsiIdInfo: {"nsiIds": Use.no_effect("is in no source's reports")},
    nwdaf.NetworkPerfRequirement: {"relativeRatio absoluteNum rscUsgReq": _OF_RESULTS},
    ExceptionInfo: {"excepLevel": _OF_RESULTS},
}

for _table, _use in (
    (conditions.AREAS, Use.honoured(Object)),
    (conditions.FILTERS, Use.honoured(Object)),
    (conditions.OPTIONS, Use.honoured(Object, unless=_IF_NEW.reason)),
):
    for _kind, _names in _table.items():
        USES.setdefault(_kind, {})[_names] = _use
