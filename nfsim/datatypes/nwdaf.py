"""The messages of Nnwdaf_EventsSubscription and Nnwdaf_AnalyticsInfo: TS 29.520 5.1.6, 5.2.6."""

from typing import TYPE_CHECKING, Annotated

from msgspec import UNSET, Meta, field

from nfsim.datatypes._deferred import DeferredModule
from nfsim.datatypes.base import (
    Message,
    NonEmpty,
    Object,
    Opt,
    at_most_one,
    exactly_one,
    pattern,
)
from nfsim.datatypes.common import (
    ApplicationId,
    BitRate,
    Dnai,
    Dnn,
    DurationSec,
    FiveQi,
    Gpsi,
    GroupId,
    Integer,
    NetworkAreaInfo,
    NfInstanceId,
    NfSetId,
    NfType,
    SamplingRatio,
    Snssai,
    Supi,
    SupportedFeatures,
    TimeWindow,
    Uinteger,
    Uri,
)
from nfsim.datatypes.nwdaf_results import (
    DayOfWeek,
    ExceptionInfo,
    NsiId,
    Results,
    RetainabilityThreshold,
    ScheduledCommunicationTime,
    SliceLoadLevelInformation,
    ThresholdLevel,
    TimeOfDay,
)
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use

# The types of each later analytic have a module of their own, which annotations name in strings.
if TYPE_CHECKING:
    import nfsim.datatypes.nwdaf_accuracy
    import nfsim.datatypes.nwdaf_context
    import nfsim.datatypes.nwdaf_experience
    import nfsim.datatypes.nwdaf_extensions
    import nfsim.datatypes.nwdaf_network
    import nfsim.datatypes.nwdaf_positions
    import nfsim.datatypes.nwdaf_traffic
else:
    nfsim = DeferredModule("nfsim")

_IF_TAKEN = Use.honoured(unless="the event does not take it")
_IF_AGREED = Use.honoured(unless="the event does not take it, or its feature was not agreed")
_OF_AN_ANSWER = Use.no_effect("shapes an answer, and not a model")
_ON_DETECTION = Use.honoured(unless="the event does not take it, or is not reported on detection")


class EventReportingRequirement(Message):
    attribute_uses = {
        "accuracy": Use.honoured(unless="it is for statistics, or ENAExt was not agreed"),
        "offsetPeriod": Use.honoured(unless="EneNA was not agreed, or it is 0 without a mask"),
        "sampRatio": Use.honoured(unless="the result is not about a group of UEs or any UE"),
        "maxSupiNbr": Use.honoured(unless="the result lists no SUPIs"),
        "accPerSubset": Use.honoured(unless="it is for statistics, or EneNA was not agreed"),
        "histAnaTimePeriod": Use.honoured(unless="the feature EneNA was not agreed"),
        "anaMeta anaMetaInd": Use.of_feature("Aggregation"),
    }

    accuracy: Opt[str] = UNSET
    startTs: Opt[DateTime] = UNSET
    endTs: Opt[DateTime] = UNSET
    offsetPeriod: Opt[DurationSec] = UNSET
    sampRatio: Opt[SamplingRatio] = UNSET
    maxObjectNbr: Opt[Uinteger] = UNSET
    maxSupiNbr: Opt[Uinteger] = UNSET
    timeAnaNeeded: Opt[DateTime] = UNSET
    accPerSubset: Opt[NonEmpty[str]] = UNSET
    histAnaTimePeriod: Opt[TimeWindow] = UNSET


class TargetUeInformation(Message):
    attribute_uses = {"supis gpsis intGroupIds": Use.honoured(unless="the event has no target UE")}

    anyUe: Opt[bool] = UNSET
    supis: Opt[NonEmpty[Supi]] = UNSET
    gpsis: Opt[NonEmpty[Gpsi]] = UNSET
    intGroupIds: Opt[NonEmpty[GroupId]] = UNSET


class NsiIdInfo(Message):
    snssai: Snssai
    nsiIds: Opt[NonEmpty[NsiId]] = UNSET


class QosRequirement(Message):
    choices = (exactly_one("5qi", "resType"),)
    attribute_uses = {
        "gfbrUl gfbrDl": Use.honoured(
            unless="the resource type is known without it (not reported for a GBR 5QI, which"
            " requires it)"
        ),
        "pdb per": Use.honoured(unless="5qi is given"),
        "deviceSpeed deviceType": Use.honoured(unless="its feature was not agreed"),
    }

    fiveQi: Opt[FiveQi] = field(name="5qi", default=UNSET)
    gfbrUl: Opt[BitRate] = UNSET
    gfbrDl: Opt[BitRate] = UNSET
    resType: Opt[str] = UNSET
    pdb: Opt[Annotated[int, Meta(ge=1)]] = UNSET
    per: Opt[Annotated[str, pattern(r"\dE-\d")]] = UNSET
    deviceSpeed: "Opt[nfsim.datatypes.nwdaf_extensions.DeviceSpeed]" = UNSET
    deviceType: Opt[str] = UNSET


class BwRequirement(Message):
    appId: ApplicationId
    marBwUl: Opt[BitRate] = UNSET
    marBwDl: Opt[BitRate] = UNSET
    mirBwUl: Opt[BitRate] = UNSET
    mirBwDl: Opt[BitRate] = UNSET


class NetworkPerfRequirement(Message):
    choices = (at_most_one("relativeRatio", "absoluteNum"),)
    attribute_uses = {
        "relativeRatio absoluteNum": _ON_DETECTION,
        "orderCriterion": Use.no_effect("orders results, and selects no data"),
        "rscUsgReq": Use.honoured(
            unless="the type is of no resource usage, or without its feature"
        ),
    }

    nwPerfType: str
    relativeRatio: Opt[SamplingRatio] = UNSET
    absoluteNum: Opt[Uinteger] = UNSET
    orderCriterion: Opt[str] = UNSET
    rscUsgReq: "Opt[nfsim.datatypes.nwdaf_extensions.ResourceUsageRequirement]" = UNSET


class UmtTime(Message):
    timeOfDay: TimeOfDay
    dayOfWeek: DayOfWeek


class LocationArea(Message):
    """Of TS 29.503."""

    attribute_uses = {
        "geographicAreas": Use.honoured(unless="no cell in nwdaf.cells has a position"),
        "civicAddresses": Use.no_effect("cannot be compared with a cell, which has no address"),
    }

    geographicAreas: Opt[list[Object]] = UNSET
    civicAddresses: Opt[list[Object]] = UNSET
    nwAreaInfo: Opt[NetworkAreaInfo] = UNSET
    umtTime: Opt[UmtTime] = UNSET


class ExpectedUeBehaviourData(Message):
    """Of TS 29.503."""

    attribute_uses = {
        "stationaryIndication communicationDurationTime periodicTime scheduledCommunicationTime"
        " scheduledCommunicationType expectedUmts trafficProfile": Use.honoured(
            unless="no asked exception is judged by it, or by this value of it"
        ),
        "batteryIndication": Use.no_effect("is not what any exception is judged by"),
        "confidenceLevel accuracyLevel": Use.no_effect("does not weigh the expected behaviour"),
    }

    stationaryIndication: Opt[str] = UNSET
    communicationDurationTime: Opt[DurationSec] = UNSET
    periodicTime: Opt[DurationSec] = UNSET
    scheduledCommunicationTime: Opt[ScheduledCommunicationTime] = UNSET
    scheduledCommunicationType: Opt[str] = UNSET
    expectedUmts: Opt[NonEmpty[LocationArea]] = UNSET
    trafficProfile: Opt[str] = UNSET
    batteryIndication: Opt[Object] = UNSET
    validityTime: Opt[DateTime] = UNSET


class Filters(Message, kw_only=True):
    """The attributes that EventFilter and EventSubscription have in common."""

    attribute_uses = {
        "anySlice snssais nsiIdInfos appIds dnns dnais networkArea nfInstanceIds nfSetIds nfTypes"
        " qosRequ exptAnaType exptUeBehav": _IF_TAKEN,
        "bwRequs": Use.no_effect("changes no score, since scores are observed and not modelled"),
        "listOfAnaSubsets": Use.honoured(unless="a subset is not the event's, or without EneNA"),
        "temporalGranSize spatialGranSizeTa spatialGranSizeCell": _IF_AGREED,
        "fineGranAreas": _IF_AGREED,
        "locGranularity": _IF_AGREED,
        "locOrientation": _IF_AGREED,
        "maxTopAppUlNbr maxTopAppDlNbr ladnDnns visitedAreas ueCommReqs": _IF_AGREED,
        "accuReq": Use.honoured(unless="nothing is predicted, or its feature was not agreed"),
        "appServerAddrs upfInfo": _IF_TAKEN,
        "ratFreqs": _IF_AGREED,
        "dataVlTrnsTmRqs": _IF_TAKEN,
        "disperReqs": _IF_TAKEN,
        "dnPerfReqs": _IF_TAKEN,
        "location locAccReqs": _IF_TAKEN,
        "movBehavReqs": _IF_TAKEN,
        "pduSesInfos": _IF_AGREED,
        "pduSesTrafReqs": _IF_TAKEN,
        "relProxReqs": _IF_TAKEN,
        "redTransReqs": _IF_TAKEN,
        "roamingInfo": Use.of_feature("RoamingAnalytics"),
        "ueMobilityReqs": _IF_AGREED,
        "useCaseCxt": Use.honoured(unless="the feature ENAExt was not agreed"),
        "wlanReqs": _IF_TAKEN,
    }

    anySlice: Opt[bool] = UNSET
    snssais: Opt[NonEmpty[Snssai]] = UNSET
    nsiIdInfos: Opt[NonEmpty[NsiIdInfo]] = UNSET
    appIds: Opt[NonEmpty[ApplicationId]] = UNSET
    dnns: Opt[NonEmpty[Dnn]] = UNSET
    dnais: Opt[NonEmpty[Dnai]] = UNSET
    networkArea: Opt[NetworkAreaInfo] = UNSET
    nfInstanceIds: Opt[NonEmpty[NfInstanceId]] = UNSET
    nfSetIds: Opt[NonEmpty[NfSetId]] = UNSET
    nfTypes: Opt[NonEmpty[NfType]] = UNSET
    qosRequ: Opt[QosRequirement] = UNSET
    bwRequs: Opt[NonEmpty[BwRequirement]] = UNSET
    exptAnaType: Opt[str] = UNSET
    exptUeBehav: Opt[ExpectedUeBehaviourData] = UNSET
    listOfAnaSubsets: Opt[NonEmpty[str]] = UNSET
    temporalGranSize: Opt[DurationSec] = UNSET
    spatialGranSizeTa: Opt[Uinteger] = UNSET
    spatialGranSizeCell: Opt[Uinteger] = UNSET
    maxTopAppUlNbr: Opt[Uinteger] = UNSET
    maxTopAppDlNbr: Opt[Uinteger] = UNSET
    ratFreqs: "Opt[NonEmpty[nfsim.datatypes.nwdaf_experience.RatFreqInformation]]" = UNSET
    ladnDnns: Opt[NonEmpty[Dnn]] = UNSET
    visitedAreas: Opt[NonEmpty[NetworkAreaInfo]] = UNSET
    ueCommReqs: "Opt[NonEmpty[nfsim.datatypes.nwdaf_extensions.OrderRequirement]]" = UNSET
    accuReq: "Opt[nfsim.datatypes.nwdaf_accuracy.AccuracyReq]" = UNSET
    ueMobilityReqs: "Opt[NonEmpty[nfsim.datatypes.nwdaf_extensions.UeMobilityReq]]" = UNSET
    useCaseCxt: Opt[str] = UNSET
    pduSesInfos: "Opt[NonEmpty[nfsim.datatypes.nwdaf_experience.PduSessionInfo]]" = UNSET

    # Performance of data networks, WLANs and sessions
    upfInfo: "Opt[nfsim.datatypes.nwdaf_network.UpfInformation]" = UNSET
    appServerAddrs: "Opt[NonEmpty[nfsim.datatypes.af_events.AddrFqdn]]" = UNSET
    dnPerfReqs: "Opt[NonEmpty[nfsim.datatypes.nwdaf_network.DnPerformanceReq]]" = UNSET
    wlanReqs: "Opt[NonEmpty[nfsim.datatypes.nwdaf_network.WlanPerformanceReq]]" = UNSET
    redTransReqs: "Opt[NonEmpty[nfsim.datatypes.nwdaf_network.RedundantTransmissionExpReq]]" = UNSET

    # Traffic
    disperReqs: "Opt[NonEmpty[nfsim.datatypes.nwdaf_traffic.DispersionRequirement]]" = UNSET
    dataVlTrnsTmRqs: "Opt[NonEmpty[nfsim.datatypes.nwdaf_traffic.E2eDataVolTransTimeReq]]" = UNSET
    pduSesTrafReqs: "Opt[NonEmpty[nfsim.datatypes.nwdaf_traffic.PduSesTrafficReq]]" = UNSET

    # Positions
    fineGranAreas: "Opt[NonEmpty[nfsim.datatypes.nwdaf_positions.GeographicalArea]]" = UNSET
    locGranularity: Opt[str] = UNSET
    locOrientation: Opt[str] = UNSET
    location: "Opt[nfsim.datatypes.nwdaf_positions.GeoLocation]" = UNSET
    movBehavReqs: "Opt[NonEmpty[nfsim.datatypes.nwdaf_positions.MovBehavReq]]" = UNSET
    locAccReqs: "Opt[NonEmpty[nfsim.datatypes.nwdaf_positions.LocAccuracyReq]]" = UNSET
    relProxReqs: "Opt[NonEmpty[nfsim.datatypes.nwdaf_positions.RelProxReq]]" = UNSET


class EventFilter(Filters, kw_only=True):
    attribute_uses = {
        "nwPerfTypes excepIds": _IF_TAKEN,
        "nwPerfReqs addNwPerfReqs userDataConReqs": _IF_AGREED,
    }
    model_uses = {
        "pduSesTrafReqs": Use.no_effect("is for an event that has no model"),
        "listOfAnaSubsets temporalGranSize spatialGranSizeTa spatialGranSizeCell": _OF_AN_ANSWER,
        "locGranularity relProxReqs ueMobilityReqs": _OF_AN_ANSWER,
        "maxTopAppUlNbr maxTopAppDlNbr nwPerfReqs ueCommReqs userDataConReqs": _OF_AN_ANSWER,
        "useCaseCxt": Use.of_feature("ENAExt"),
        "visitedAreas": Use.no_effect("applies only to statistics"),
        "accuReq": Use.no_effect("asks for the accuracy of analytics, and not of a model"),
        "dnPerfReqs redTransReqs": _OF_AN_ANSWER,
    }

    nwPerfTypes: Opt[NonEmpty[str]] = UNSET
    excepIds: Opt[NonEmpty[str]] = UNSET
    nwPerfReqs: "Opt[NonEmpty[nfsim.datatypes.nwdaf_extensions.OrderRequirement]]" = UNSET
    userDataConReqs: "Opt[NonEmpty[nfsim.datatypes.nwdaf_extensions.OrderRequirement]]" = UNSET
    addNwPerfReqs: "Opt[NonEmpty[nfsim.datatypes.nwdaf_extensions.ResourceUsagePerType]]" = UNSET


class EventSubscription(Filters, kw_only=True):
    choices = (at_most_one("excepRequs", "exptAnaType"),)
    attribute_uses = {
        "snssaia nwPerfRequs qosFlowRetThds ranUeThrouThds excepRequs": _IF_TAKEN,
        "loadLevelThreshold nsiLevelThrds nfLoadLvlThds congThresholds": _ON_DETECTION,
        "matchingDir": Use.honoured(unless="no threshold is compared"),
        "notificationMethod": Use.honoured(unless="evtReq has a notifMethod"),
        "repetitionPeriod": Use.honoured(unless="it is not PERIODIC, or evtReq has a period"),
        "deviations": _ON_DETECTION,
        "feedback": Use.honoured(unless="it is no update of predictions, or without its feature"),
        "pauseFlg resumeFlg": Use.honoured(unless="its feature was not agreed"),
        "userDataConOrderCri": _IF_AGREED,
    }

    event: str
    snssaia: Opt[NonEmpty[Snssai]] = UNSET  # how 3GPP's OpenAPI file spells snssais
    tgtUe: Opt[TargetUeInformation] = UNSET
    extraReportReq: Opt[EventReportingRequirement] = UNSET
    notificationMethod: Opt[str] = UNSET
    repetitionPeriod: Opt[DurationSec] = UNSET
    matchingDir: Opt[str] = UNSET
    loadLevelThreshold: Opt[Integer] = UNSET
    nsiLevelThrds: Opt[NonEmpty[Uinteger]] = UNSET
    nfLoadLvlThds: Opt[NonEmpty[ThresholdLevel]] = UNSET
    congThresholds: Opt[NonEmpty[ThresholdLevel]] = UNSET
    nwPerfRequs: Opt[NonEmpty[NetworkPerfRequirement]] = UNSET
    qosFlowRetThds: Opt[NonEmpty[RetainabilityThreshold]] = UNSET
    ranUeThrouThds: Opt[NonEmpty[BitRate]] = UNSET
    excepRequs: Opt[NonEmpty[ExceptionInfo]] = UNSET
    userDataConOrderCri: Opt[str] = UNSET
    pauseFlg: Opt[bool] = UNSET
    resumeFlg: Opt[bool] = UNSET
    feedback: "Opt[nfsim.datatypes.nwdaf_accuracy.AnalyticsFeedbackInfo]" = UNSET
    deviations: Opt[NonEmpty[Annotated[int, Meta(ge=0, le=10**15)]]] = UNSET


class _Results(Results, kw_only=True):
    """With the analytics that came after V17.3.0."""

    accuInfo: "Opt[nfsim.datatypes.nwdaf_accuracy.AccuracyInfo]" = UNSET
    cancelAccuInd: Opt[bool] = UNSET

    # Performance of data networks, WLANs and sessions
    dnPerfInfos: "Opt[NonEmpty[nfsim.datatypes.nwdaf_network.DnPerfInfo]]" = UNSET
    wlanInfos: "Opt[NonEmpty[nfsim.datatypes.nwdaf_network.WlanPerformanceInfo]]" = UNSET
    smccExps: "Opt[NonEmpty[nfsim.datatypes.nwdaf_network.SmcceInfo]]" = UNSET
    redTransInfos: "Opt[NonEmpty[nfsim.datatypes.nwdaf_network.RedundantTransmissionExpInfo]]" = (
        UNSET
    )

    # Traffic
    disperInfos: "Opt[NonEmpty[nfsim.datatypes.nwdaf_traffic.DispersionInfo]]" = UNSET
    dataVlTrnsTmInfos: "Opt[NonEmpty[nfsim.datatypes.nwdaf_traffic.E2eDataVolTransTimeInfo]]" = (
        UNSET
    )
    pduSesTrafInfos: "Opt[NonEmpty[nfsim.datatypes.nwdaf_traffic.PduSesTrafficInfo]]" = UNSET

    # Positions
    movBehavInfos: "Opt[NonEmpty[nfsim.datatypes.nwdaf_positions.MovBehavInfo]]" = UNSET
    locAccInfos: "Opt[NonEmpty[nfsim.datatypes.nwdaf_positions.LocAccuracyInfo]]" = UNSET
    relProxInfos: "Opt[NonEmpty[nfsim.datatypes.nwdaf_positions.RelProxInfo]]" = UNSET


class _NotifiedResults(_Results, kw_only=True):
    """With the analytics that only a subscription can ask for."""

    pfdDetermInfos: "Opt[NonEmpty[nfsim.datatypes.nwdaf_traffic.PfdDeterminationInfo]]" = UNSET


class AnalyticsData(_Results, kw_only=True):
    sliceLoadLevelInfos: Opt[NonEmpty[SliceLoadLevelInformation]] = UNSET
    suppFeat: Opt[SupportedFeatures] = UNSET


class EventNotification(_NotifiedResults, kw_only=True):
    event: str
    failNotifyCode: Opt[str] = UNSET
    rvWaitTime: Opt[DurationSec] = UNSET
    pauseInd: Opt[bool] = UNSET
    resumeInd: Opt[bool] = UNSET
    sliceLoadLevelInfo: Opt[SliceLoadLevelInformation] = UNSET


class FailureEventInfo(Message):
    event: str
    failureCode: str


class NnwdafEventsSubscription(Message):
    attribute_uses = {
        "eventNotifications failEventReports": Use.no_effect("is for the NWDAF to set"),
        "consNfInfo prevSub": Use.no_effect("applies only in Nnwdaf_EventsSubscription"),
    }

    eventSubscriptions: NonEmpty[EventSubscription]
    evtReq: Opt[ReportingInformation] = UNSET
    notificationURI: Opt[Uri] = UNSET
    notifCorrId: Opt[str] = UNSET
    supportedFeatures: Opt[SupportedFeatures] = UNSET
    eventNotifications: Opt[NonEmpty[EventNotification]] = UNSET
    failEventReports: Opt[NonEmpty[FailureEventInfo]] = UNSET
    prevSub: "Opt[nfsim.datatypes.nwdaf_context.PrevSubInfo]" = UNSET
    consNfInfo: "Opt[nfsim.datatypes.nwdaf_context.ConsumerNfInformation]" = UNSET


class NnwdafEventsSubscriptionNotification(Message):
    choices = (exactly_one("eventNotifications", "resourceUri"),)

    subscriptionId: str
    eventNotifications: Opt[NonEmpty[EventNotification]] = UNSET
    notifCorrId: Opt[str] = UNSET
    termCause: Opt[str] = UNSET
    oldSubscriptionId: Opt[str] = UNSET
    resourceUri: Opt[Uri] = UNSET
    transEvents: Opt[NonEmpty[str]] = UNSET
