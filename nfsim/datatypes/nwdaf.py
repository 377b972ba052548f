"""The messages of Nnwdaf_EventsSubscription and Nnwdaf_AnalyticsInfo: TS 29.520 5.1.6, 5.2.6."""

from typing import Annotated

from msgspec import UNSET, Meta, field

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


class EventReportingRequirement(Message):
    accuracy: Opt[str] = UNSET
    startTs: Opt[DateTime] = UNSET
    endTs: Opt[DateTime] = UNSET
    offsetPeriod: Opt[DurationSec] = UNSET
    sampRatio: Opt[SamplingRatio] = UNSET
    maxObjectNbr: Opt[Uinteger] = UNSET
    maxSupiNbr: Opt[Uinteger] = UNSET
    timeAnaNeeded: Opt[DateTime] = UNSET


class TargetUeInformation(Message):
    anyUe: Opt[bool] = UNSET
    supis: Opt[NonEmpty[Supi]] = UNSET
    gpsis: Opt[NonEmpty[Gpsi]] = UNSET
    intGroupIds: Opt[NonEmpty[GroupId]] = UNSET


class NsiIdInfo(Message):
    snssai: Snssai
    nsiIds: Opt[NonEmpty[NsiId]] = UNSET


class QosRequirement(Message):
    choices = (exactly_one("5qi", "resType"),)

    fiveQi: Opt[FiveQi] = field(name="5qi", default=UNSET)
    gfbrUl: Opt[BitRate] = UNSET
    gfbrDl: Opt[BitRate] = UNSET
    resType: Opt[str] = UNSET
    pdb: Opt[Annotated[int, Meta(ge=1)]] = UNSET
    per: Opt[Annotated[str, pattern(r"\dE-\d")]] = UNSET


class BwRequirement(Message):
    appId: ApplicationId
    marBwUl: Opt[BitRate] = UNSET
    marBwDl: Opt[BitRate] = UNSET
    mirBwUl: Opt[BitRate] = UNSET
    mirBwDl: Opt[BitRate] = UNSET


class NetworkPerfRequirement(Message):
    choices = (at_most_one("relativeRatio", "absoluteNum"),)

    nwPerfType: str
    relativeRatio: Opt[SamplingRatio] = UNSET
    absoluteNum: Opt[Uinteger] = UNSET


class UmtTime(Message):
    timeOfDay: TimeOfDay
    dayOfWeek: DayOfWeek


class LocationArea(Message):
    """Of TS 29.503."""

    geographicAreas: Opt[list[Object]] = UNSET
    civicAddresses: Opt[list[Object]] = UNSET
    nwAreaInfo: Opt[NetworkAreaInfo] = UNSET
    umtTime: Opt[UmtTime] = UNSET


class ExpectedUeBehaviourData(Message):
    """Of TS 29.503."""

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


class EventFilter(Filters, kw_only=True):
    nwPerfTypes: Opt[NonEmpty[str]] = UNSET
    excepIds: Opt[NonEmpty[str]] = UNSET


class EventSubscription(Filters, kw_only=True):
    choices = (at_most_one("excepRequs", "exptAnaType"),)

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


class AnalyticsData(Results, kw_only=True):
    sliceLoadLevelInfos: Opt[NonEmpty[SliceLoadLevelInformation]] = UNSET
    suppFeat: Opt[SupportedFeatures] = UNSET


class EventNotification(Results, kw_only=True):
    event: str
    failNotifyCode: Opt[str] = UNSET
    rvWaitTime: Opt[DurationSec] = UNSET
    sliceLoadLevelInfo: Opt[SliceLoadLevelInformation] = UNSET


class FailureEventInfo(Message):
    event: str
    failureCode: str


class NnwdafEventsSubscription(Message):
    eventSubscriptions: NonEmpty[EventSubscription]
    evtReq: Opt[ReportingInformation] = UNSET
    notificationURI: Opt[Uri] = UNSET
    notifCorrId: Opt[str] = UNSET
    supportedFeatures: Opt[SupportedFeatures] = UNSET
    eventNotifications: Opt[NonEmpty[EventNotification]] = UNSET
    failEventReports: Opt[NonEmpty[FailureEventInfo]] = UNSET


class NnwdafEventsSubscriptionNotification(Message):
    subscriptionId: str
    eventNotifications: NonEmpty[EventNotification]
    notifCorrId: Opt[str] = UNSET
