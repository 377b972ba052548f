"""Subscriptions and notifications of the data sources, as deep as matching reads them.

DataSubscription and DataNotification (TS 29.575 5.1.6.2.8 and 9) choose among the sources.
A report's time stamp is optional here, as in NOTE 2 of 5.1.6.2.9. A filter's list is never empty,
even where a file allows it: it would filter nothing, and a removal would take everything.

The `attribute_uses` are those of a subscription that serves as a filter on reports.
"""

from typing import Annotated, TypeVar

from msgspec import UNSET, Meta

from nfsim.datatypes.af_events import IpAddr
from nfsim.datatypes.base import Message, NonEmpty, Object, Opt, at_least_one, exactly_one
from nfsim.datatypes.common import Gpsi, GroupId, NfInstanceId, Snssai, Supi, TrafficVolume
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use

T = TypeVar("T")

MAX_EVENTS = 1_000  # each event of a subscription is tried on each report
Events = Annotated[list[T], Meta(min_length=1, max_length=MAX_EVENTS)]

AREA_FILTER = Use.honoured(Object)
FURTHER_FILTER = Use.no_effect("is a filter that reports are not compared with")
"""A filter beyond UE, slice, DNN, application, NF and area. An NF may apply these too."""
STRICT_FILTERS = (
    *("pduSeId", "dnai", "dnais", "ssId", "bssId", "dnaiChgType", "upfInfo", "appServerAddrs"),
    *("nsiIdInfos", "nsiIds"),
    *("dddStati", "dddTraDescriptors", "transacMetrics", "trafficFilters", "nfTypeList"),
    *("nwPerfRequs", "disperReqs", "excepRequs", "exceptionReqs", "exptAnaType", "dataAccProfId"),
)
"""The further filters that a report fails if neither it nor its subscription says anything."""

_OF_CONSUMER = Use.no_effect("describes the consumer, and selects no report", reported=False)
_ANY_UE = Use.no_effect("says the same as naming no UE or slice", reported=False)
_OF_ANSWER = Use.no_effect("belongs in the source's answer")
_OPTION = Use.no_effect("tells the source how to report, and selects no report")
_OPTION_FLAG = Use.no_effect(_OPTION.reason, default=False)
_OPTIONS_OBJECT = Use.no_effect(_OPTION.reason, default={})
_MANDATORY_OPTION = Use.no_effect(_OPTION.reason, reported=False)


class OfUe(Message, kw_only=True):
    supi: Opt[Supi] = UNSET
    gpsi: Opt[Gpsi] = UNSET


class OfSession(Message, kw_only=True):
    dnn: Opt[str] = UNSET
    snssai: Opt[Snssai] = UNSET


class ExtSnssai(Snssai):
    attribute_uses = {"sdRanges wildcardSd": Use.honoured()}


# AMF: TS 29.518


class TrafficDescriptor(Message):
    attribute_uses = {
        "dddTrafficDescriptorList": FURTHER_FILTER,
    }

    dnn: Opt[str] = UNSET
    sNssai: Opt[Snssai] = UNSET


class SnssaiDnnItem(Message):
    choices = (at_least_one("snssaiList", "dnnList"),)
    attribute_uses = {"snssaiList": Use.honoured(list[ExtSnssai])}

    snssaiList: Opt[NonEmpty[Snssai]] = UNSET
    dnnList: Opt[NonEmpty[str]] = UNSET


class AmfEvent(Message):
    attribute_uses = {
        "snssaiFilter": Use.honoured(list[ExtSnssai]),
        "areaList presenceInfoList targetArea dispersionArea": AREA_FILTER,
        "locationFilterList reachabilityFilter ueInAreaFilter": FURTHER_FILTER,
        "refId": _OF_CONSUMER,
        "maxReports maxResponseTime minInterval nextReport nextPeriodicReportTime": _OPTION,
        "immediateFlag reportUeReachable udmDetectInd idleStatusInd adjustAoIOnRa": _OPTION_FLAG,
        "ranTimingSynchroStatusChange": _OPTION_FLAG,
    }

    type: str
    snssaiFilter: Opt[NonEmpty[Snssai]] = UNSET
    trafficDescriptorList: Opt[NonEmpty[TrafficDescriptor]] = UNSET
    notifyForSupiList: Opt[NonEmpty[Supi]] = UNSET
    notifyForGroupList: Opt[NonEmpty[GroupId]] = UNSET
    notifyForSnssaiDnnList: Opt[NonEmpty[SnssaiDnnItem]] = UNSET


class AmfEventSubscription(OfUe):
    attribute_uses = {
        "anyUE": _ANY_UE,
        "eventNotifyUri notifyCorrelationId nfId sourceNfType subsChangeNotifyUri": _OF_CONSUMER,
        "subsChangeNotifyCorrelationId termNotifyInd": _OF_CONSUMER,
        "options": _OPTION,
    }

    eventList: Events[AmfEvent]
    pei: Opt[str] = UNSET
    groupId: Opt[GroupId] = UNSET
    includeSupiList: Opt[NonEmpty[Supi]] = UNSET
    includeGpsiList: Opt[NonEmpty[Gpsi]] = UNSET
    excludeSupiList: Opt[NonEmpty[Supi]] = UNSET
    excludeGpsiList: Opt[NonEmpty[Gpsi]] = UNSET


class AmfEventReport(OfUe):
    type: str
    timeStamp: Opt[DateTime] = UNSET


class AmfEventNotification(Message):
    reportList: Opt[NonEmpty[AmfEventReport]] = UNSET


# UPF: TS 29.564


class UpfEvent(Message):
    attribute_uses = {
        "trafficFilters measurementTypes granularityOfMeasurement": FURTHER_FILTER,
        "reportingSuggestionInfo": _OPTION,
        "immediateFlag": _OPTION_FLAG,
    }

    type: str
    appIds: Opt[NonEmpty[str]] = UNSET


class UpfEventSubscription(OfSession):
    attribute_uses = {
        "anyUe": _ANY_UE,
        "eventNotifyUri notifyCorrelationId nfId": _OF_CONSUMER,
        "eventReportingMode": _MANDATORY_OPTION,
    }

    eventList: Events[UpfEvent]
    supi: Opt[Supi] = UNSET
    ueIpAddress: Opt[IpAddr] = UNSET


class VolumeMeasurement(Message):
    ulVolume: Opt[TrafficVolume] = UNSET
    dlVolume: Opt[TrafficVolume] = UNSET


class UserDataUsageMeasurements(Message):
    volumeMeasurement: Opt[VolumeMeasurement] = UNSET


class UpfNotificationItem(OfUe):
    eventType: str
    timeStamp: Opt[DateTime] = UNSET
    dnn: Opt[str] = UNSET
    snssai: Opt[Snssai] = UNSET
    userDataUsageMeasurements: Opt[NonEmpty[UserDataUsageMeasurements]] = UNSET


class UpfNotificationData(Message):
    notificationItems: NonEmpty[UpfNotificationItem]


# SMF: TS 29.508


class SmfEventSubscription(Message):
    attribute_uses = {
        "networkArea": AREA_FILTER,
        "dnaiChgType dddTraDescriptors dddStati targetPeriod transacMetrics": FURTHER_FILTER,
        "transacDispInd": _OPTION_FLAG,
    }

    event: str
    appIds: Opt[NonEmpty[str]] = UNSET
    ueIpAddr: Opt[IpAddr] = UNSET
    upfEvents: Opt[Annotated[list[UpfEvent], Meta(min_length=1, max_length=20)]] = UNSET


class NsmfEventExposure(OfUe):
    attribute_uses = {
        "pduSeId dnai ssId bssId upfId": FURTHER_FILTER,
        "anyUeInd": _ANY_UE,
        "notifUri notifId nfId subId altNotifIpv4Addrs altNotifIpv6Addrs": _OF_CONSUMER,
        "altNotifFqdns guami serviveName supportedFeatures": _OF_CONSUMER,
        "notifMethod maxReportNbr expiry repPeriod sampRatio partitionCriteria": _OPTION,
        "grpRepTime notifFlag notifFlagInstruct": _OPTION,
        "ImmeRep defQosSupp": _OPTION_FLAG,
        "eventNotifs mutingSetting qosMonPending": _OF_ANSWER,
    }

    eventSubs: Events[SmfEventSubscription]
    groupId: Opt[GroupId] = UNSET
    dnn: Opt[str] = UNSET
    snssai: Opt[Snssai] = UNSET


class SmfEventNotification(OfUe):
    event: str
    timeStamp: Opt[DateTime] = UNSET
    dnn: Opt[str] = UNSET
    snssai: Opt[Snssai] = UNSET
    appId: Opt[str] = UNSET


class NsmfEventExposureNotification(Message):
    eventNotifs: NonEmpty[SmfEventNotification]


# UDM: TS 29.503


class DatalinkReportingConfiguration(Message):
    attribute_uses = {
        "dddTrafficDes dddStatusList": FURTHER_FILTER,
    }

    dnn: Opt[str] = UNSET
    slice: Opt[Snssai] = UNSET


class MonitoringConfiguration(Message):
    attribute_uses = {
        "associationType reachabilityForSmsCfg": FURTHER_FILTER,
        "afId mtcProviderInformation": _OF_CONSUMER,
        "locationReportingConfiguration lossConnectivityCfg maximumLatency": _OPTION,
        "maximumResponseTime suggestedPacketNumDl reachabilityForDataCfg": _OPTION,
        "monitoringSuspension": _OPTION,
        "immediateFlag idleStatusInd": _OPTION_FLAG,
    }

    eventType: str
    dnn: Opt[str] = UNSET
    singleNssai: Opt[Snssai] = UNSET
    appId: Opt[str] = UNSET
    datalinkReportCfg: Opt[DatalinkReportingConfiguration] = UNSET
    pduSessionStatusCfg: Opt[OfSession] = UNSET


class EeSubscription(Message):
    attribute_uses = {
        "callbackReference secondCallbackRef dataRestorationCallbackUri": _OF_CONSUMER,
        "notifyCorrelationId subscriptionId contextInfo scefDiamHost scefDiamRealm": _OF_CONSUMER,
        "supportedFeatures": _OF_CONSUMER,
        "reportingOptions": _OPTION,
        "epcAppliedInd udrRestartInd": _OPTION_FLAG,
    }

    monitoringConfigurations: Annotated[
        dict[str, MonitoringConfiguration], Meta(min_length=1, max_length=MAX_EVENTS)
    ]
    gpsi: Opt[Gpsi] = UNSET
    includeGpsiList: Opt[NonEmpty[Gpsi]] = UNSET
    excludeGpsiList: Opt[NonEmpty[Gpsi]] = UNSET


class MonitoringReport(Message):
    eventType: str
    timeStamp: Opt[DateTime] = UNSET
    gpsi: Opt[Gpsi] = UNSET


# AF and NEF: TS 29.517 and TS 29.591, which differ in where a filter names its UEs


class TargetUes(Message, kw_only=True):
    attribute_uses = {
        "anyUe anyUeId anyUeInd": _ANY_UE,
    }

    supis: Opt[NonEmpty[Supi]] = UNSET
    gpsis: Opt[NonEmpty[Gpsi]] = UNSET
    interGroupIds: Opt[NonEmpty[GroupId]] = UNSET
    intGroupIds: Opt[NonEmpty[GroupId]] = UNSET
    exterGroupIds: Opt[NonEmpty[str]] = UNSET
    ueIpAddr: Opt[IpAddr] = UNSET


class ExposureFilter(TargetUes):
    attribute_uses = {
        "locArea": AREA_FILTER,
        "collAttrs exceptionReqs": FURTHER_FILTER,
    }

    tgtUe: Opt[TargetUes] = UNSET
    appIds: Opt[NonEmpty[str]] = UNSET


class ExposureEvent(Message):
    event: str
    eventFilter: Opt[ExposureFilter] = UNSET


class ExposureSubscription(Message):
    attribute_uses = {
        "dataAccProfId": FURTHER_FILTER,
        "notifUri notifId suppFeat": _OF_CONSUMER,
        "eventsRepInfo": _OPTIONS_OBJECT,
        "eventNotifs": _OF_ANSWER,
    }

    eventsSubs: Events[ExposureEvent]


class ExposureReport(Message):
    event: str
    timeStamp: Opt[DateTime] = UNSET


class ExposureNotification(Message):
    eventNotifs: NonEmpty[ExposureReport]


# NRF: TS 29.510


class NrfCondition(Message):
    attribute_uses = {
        "snssaiList": Use.honoured(list[ExtSnssai]),
        "afEvents amfRegionId amfSetId analyticsIds": FURTHER_FILTER,
        "externalGroupIdentifiersRanges gpsiRanges guamiList mlAnalyticsList": FURTHER_FILTER,
        "nfGroupId nfGroupIdList nfServiceSetId nfTypeList nsiList pfdData": FURTHER_FILTER,
        "scpDomains servedFqdnList servingNfSetIdList servingNfTypeList": FURTHER_FILTER,
        "smfServingArea taiList taiRangeList": FURTHER_FILTER,
    }

    nfInstanceId: Opt[NfInstanceId] = UNSET
    nfInstanceIdList: Opt[NonEmpty[NfInstanceId]] = UNSET
    nfType: Opt[str] = UNSET
    nfSetId: Opt[str] = UNSET
    serviceName: Opt[str] = UNSET
    serviceNameList: Opt[NonEmpty[str]] = UNSET
    snssaiList: Opt[NonEmpty[Snssai]] = UNSET
    conditionType: Opt[str] = UNSET


class NrfSubscriptionData(Message):
    attribute_uses = {
        "plmnId nid sharedDataIds notifCondition servingScope targetHni": FURTHER_FILTER,
        "onboardingCapability": FURTHER_FILTER,
        "nfStatusNotificationUri subscriptionId reqNfInstanceId reqNfType reqNfFqdn": _OF_CONSUMER,
        "reqSnssais reqPerPlmnSnssais reqPlmnList reqSnpnList requesterFeatures": _OF_CONSUMER,
        "nrfSupportedFeatures hnrfUri": _OF_CONSUMER,
        "validityTime preferredLocality extPreferredLocality": _OPTION,
        "completeProfileSubscription": _OPTION_FLAG,
    }

    reqNotifEvents: Opt[Events[str]] = UNSET
    subscrCond: Opt[NrfCondition] = UNSET


class NrfNotificationData(Message):
    event: str
    nfInstanceUri: str
    nfProfile: Opt[Object] = UNSET
    completeNfProfile: Opt[Object] = UNSET


# NSACF: TS 29.536


class SACEvent(Message):
    attribute_uses = {
        "eventTrigger notifThreshold notificationPeriod varRepPeriodInfo": _OPTION,
        "immediateFlag": _OPTION_FLAG,
    }

    eventType: str
    eventFilter: NonEmpty[Snssai]


class SACEventSubscription(Message):
    attribute_uses = {
        "eventNotifyUri notifyCorrelationId nfId supportedFeatures": _OF_CONSUMER,
        "expiry maxReports notifFlag mutingExcInstructions": _OPTION,
        "mutingNotSettings": _OF_ANSWER,
    }

    event: SACEvent


class SACEventReportItem(Message):
    eventType: str
    timeStamp: Opt[DateTime] = UNSET
    eventFilter: Opt[Snssai] = UNSET


class SACEventReport(Message):
    report: SACEventReportItem


# GMLC: TS 29.515


class GmlcInputData(OfUe):
    attribute_uses = {
        "areaEventInfo evtRptExpectedArea": AREA_FILTER,
        "relatedUEs requestedRangingSlResult locationTypeRequested": FURTHER_FILTER,
        "serviceCoverage": FURTHER_FILTER,
        "externalClientType externalClientIdentification afId codeWord": _OF_CONSUMER,
        "serviceIdentity lcsServiceType eventNotificationUri hgmlcCallBackUri": _OF_CONSUMER,
        "ldrReference supportedGADShapes": _OF_CONSUMER,
        "amfId servingLmfId integrityRequirements locationQoS lpHapType mappedQoSEps": _OPTION,
        "maximumAgeOfLocationEstimate motionEventInfo periodicEventInfo priority": _OPTION,
        "reportingInd scheduledLocTime uePrivacyRequirements upLocRepInfoAf": _OPTION,
        "velocityRequested": _OPTION,
        "reliableLocReq": _OPTION_FLAG,
    }

    ldrType: Opt[str] = UNSET
    extGroupId: Opt[str] = UNSET
    intGroupId: Opt[GroupId] = UNSET


class GmlcEventNotifyData(OfUe):
    eventNotifyDataType: str
    timestampOfLocationEstimate: Opt[DateTime] = UNSET


# NWDAF: TS 29.520


class NsiIdInfo(Message):
    attribute_uses = {"nsiIds": FURTHER_FILTER}

    snssai: Opt[Snssai] = UNSET


class AnalyticsEvent(Message):
    attribute_uses = {
        "nsiIdInfos": Use.honoured(list[NsiIdInfo]),
        "networkArea fineGranAreas": AREA_FILTER,
        "visitedAreas location ladnDnns dnais upfInfo appServerAddrs excepRequs": FURTHER_FILTER,
        "exptAnaType exptUeBehav nwPerfRequs qosRequ bwRequs ratFreqs disperReqs": FURTHER_FILTER,
        "wlanReqs pduSesInfos pduSesTrafReqs locAccReqs dataVlTrnsTmRqs": FURTHER_FILTER,
        "movBehavReqs relProxReqs roamingInfo listOfAnaSubsets useCaseCxt": FURTHER_FILTER,
        "extraReportReq": FURTHER_FILTER,
        "anySlice": _ANY_UE,
        "notificationMethod repetitionPeriod matchingDir loadLevelThreshold": _OPTION,
        "nfLoadLvlThds nsiLevelThrds qosFlowRetThds ranUeThrouThds congThresholds": _OPTION,
        "deviations dnPerfReqs redTransReqs ueCommReqs ueMobilityReqs": _OPTION,
        "userDataConOrderCri maxTopAppUlNbr maxTopAppDlNbr temporalGranSize": _OPTION,
        "spatialGranSizeTa spatialGranSizeCell locGranularity locOrientation accuReq": _OPTION,
        "feedback": _OPTION,
        "pauseFlg resumeFlg": _OPTION_FLAG,
    }

    event: str
    tgtUe: Opt[TargetUes] = UNSET
    snssais: Opt[NonEmpty[Snssai]] = UNSET
    snssaia: Opt[NonEmpty[Snssai]] = UNSET
    nsiIdInfos: Opt[NonEmpty[OfSession]] = UNSET
    dnns: Opt[NonEmpty[str]] = UNSET
    appIds: Opt[NonEmpty[str]] = UNSET
    nfInstanceIds: Opt[NonEmpty[NfInstanceId]] = UNSET
    nfSetIds: Opt[NonEmpty[str]] = UNSET
    nfTypes: Opt[NonEmpty[str]] = UNSET


class AnalyticsSubscription(Message):
    attribute_uses = {
        "notificationURI notifCorrId supportedFeatures consNfInfo prevSub": _OF_CONSUMER,
        "evtReq": _OPTION,
        "eventNotifications failEventReports": _OF_ANSWER,
    }

    eventSubscriptions: Events[AnalyticsEvent]


class AnalyticsReport(Message):
    event: str
    timeStampGen: Opt[DateTime] = UNSET


class AnalyticsNotification(Message):
    choices = (at_least_one("eventNotifications", "resourceUri", "termCause"),)

    eventNotifications: Opt[NonEmpty[AnalyticsReport]] = UNSET
    resourceUri: Opt[str] = UNSET
    termCause: Opt[str] = UNSET


# The choice among them. V17.0.0 knows five sources, and has them at the top of some messages.


class FirstSubscriptions(Message, kw_only=True):
    amfDataSub: Opt[AmfEventSubscription] = UNSET
    smfDataSub: Opt[NsmfEventExposure] = UNSET
    udmDataSub: Opt[EeSubscription] = UNSET
    nefDataSub: Opt[ExposureSubscription] = UNSET
    afDataSub: Opt[ExposureSubscription] = UNSET


FIRST_SUBSCRIPTIONS = FirstSubscriptions.__struct_fields__


class DataSubscription(FirstSubscriptions):
    choices = (
        exactly_one(
            *FIRST_SUBSCRIPTIONS, "nrfDataSub", "nsacfDataSub", "upfDataSub", "gmlcDataSub"
        ),
    )

    nrfDataSub: Opt[NrfSubscriptionData] = UNSET
    nsacfDataSub: Opt[SACEventSubscription] = UNSET
    upfDataSub: Opt[UpfEventSubscription] = UNSET
    gmlcDataSub: Opt[GmlcInputData] = UNSET


class FirstNotifications(Message, kw_only=True):
    amfEventNotifs: Opt[NonEmpty[AmfEventNotification]] = UNSET
    smfEventNotifs: Opt[NonEmpty[NsmfEventExposureNotification]] = UNSET
    udmEventNotifs: Opt[NonEmpty[MonitoringReport]] = UNSET
    nefEventNotifs: Opt[NonEmpty[ExposureNotification]] = UNSET
    afEventNotifs: Opt[NonEmpty[ExposureNotification]] = UNSET


FIRST_NOTIFICATIONS = FirstNotifications.__struct_fields__


class DataNotification(FirstNotifications):
    choices = (
        exactly_one(
            *FIRST_NOTIFICATIONS,
            "nrfEventNotifs",
            "nsacfEventNotifs",
            "upfEventNotifs",
            "gmlcEventNotifs",
        ),
    )

    nrfEventNotifs: Opt[NonEmpty[NrfNotificationData]] = UNSET
    nsacfEventNotifs: Opt[NonEmpty[SACEventReport]] = UNSET
    upfEventNotifs: Opt[NonEmpty[UpfNotificationData]] = UNSET
    gmlcEventNotifs: Opt[NonEmpty[GmlcEventNotifyData]] = UNSET
    timeStamp: Opt[DateTime] = UNSET


def declared(use: Use) -> dict[type[Message], list[str]]:
    """For each of these types, the attributes that it declares with this very Use."""
    kinds = (k for k in globals().values() if isinstance(k, type) and issubclass(k, Message))
    found: dict[type[Message], list[str]] = {}
    for kind in kinds:
        for names, each in kind.attribute_uses.items():
            if each is use:
                found.setdefault(kind, []).extend(names.split())
    return found


OPTION_NAMES = frozenset(
    name
    for use in (_OPTION, _OPTION_FLAG, _OPTIONS_OBJECT, _OF_ANSWER)
    for names in declared(use).values()
    for name in names
)
"""The attributes that a filter is better off without: it would be told that they have no effect."""
