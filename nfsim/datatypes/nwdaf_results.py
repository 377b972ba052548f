"""What the ten analytics of V17.3.0 report: TS 29.520 5.1.6.2."""

from typing import TYPE_CHECKING, Annotated

from msgspec import UNSET, Meta

from nfsim.datatypes._deferred import DeferredModule
from nfsim.datatypes.af_events import AddrFqdn, SvcExperience
from nfsim.datatypes.base import Message, NonEmpty, Object, Opt, at_least_one, exactly_one
from nfsim.datatypes.common import (
    ApplicationId,
    BitRate,
    Dnai,
    Dnn,
    DurationSec,
    Integer,
    Ncgi,
    NetworkAreaInfo,
    NfInstanceId,
    NfSetId,
    NfType,
    SamplingRatio,
    Snssai,
    Supi,
    Tai,
    TimeWindow,
    Uinteger,
    Volume,
)
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use

if TYPE_CHECKING:
    import nfsim.datatypes.nwdaf_extensions
else:
    nfsim = DeferredModule("nfsim")

NsiId = str
Confidence = Annotated[int, Meta(ge=0, le=100)]
DayOfWeek = Annotated[int, Meta(ge=1, le=7)]
TimeOfDay = str


class ScheduledCommunicationTime(Message):
    daysOfWeek: Opt[Annotated[list[DayOfWeek], Meta(min_length=1, max_length=6)]] = UNSET
    timeOfDayStart: Opt[TimeOfDay] = UNSET
    timeOfDayEnd: Opt[TimeOfDay] = UNSET


class ThresholdLevel(Message):
    attribute_uses = {
        "congLevel": Use.honoured(unless="the event is not about congestion"),
        "nfLoadLevel nfCpuUsage nfMemoryUsage nfStorageUsage": Use.honoured(
            unless="the event is not about NF load"
        ),
        "avgTrafficRate maxTrafficRate avgPacketDelay maxPacketDelay avgPacketLossRate"
        " minTrafficRate aggTrafficRate varTrafficRate varPacketDelay maxPacketLossRate"
        " varPacketLossRate": Use.no_effect("is a threshold only in dnPerfReqs"),
        "svcExpLevel": Use.no_effect("applies only in ratFreqs"),
        "speed": Use.no_effect("applies only in movBehavReqs"),
    }

    congLevel: Opt[Integer] = UNSET
    nfLoadLevel: Opt[Integer] = UNSET
    nfCpuUsage: Opt[Integer] = UNSET
    nfMemoryUsage: Opt[Integer] = UNSET
    nfStorageUsage: Opt[Integer] = UNSET


class SliceLoadLevelInformation(Message):
    loadLevelInformation: Integer
    snssais: NonEmpty[Snssai]


class NsiLoadLevelInfo(Message):
    loadLevelInformation: Integer
    snssai: Snssai
    nsiId: Opt[NsiId] = UNSET
    confidence: Opt[Confidence] = UNSET
    resUsage: "Opt[nfsim.datatypes.nwdaf_extensions.ResourceUsage]" = UNSET
    numOfUes: "Opt[nfsim.datatypes.nwdaf_extensions.NumberAverage]" = UNSET
    numOfPduSess: "Opt[nfsim.datatypes.nwdaf_extensions.NumberAverage]" = UNSET
    numOfExceedLoadLevelThr: Opt[Uinteger] = UNSET
    exceedLoadLevelThrInd: Opt[bool] = UNSET
    resUsgThrCrossTimePeriod: Opt[NonEmpty[TimeWindow]] = UNSET
    networkArea: Opt[NetworkAreaInfo] = UNSET
    timePeriod: Opt[TimeWindow] = UNSET


class NfStatus(Message):
    choices = (at_least_one("statusRegistered", "statusUnregistered", "statusUndiscoverable"),)

    statusRegistered: Opt[SamplingRatio] = UNSET
    statusUnregistered: Opt[SamplingRatio] = UNSET
    statusUndiscoverable: Opt[SamplingRatio] = UNSET


class NfLoadLevelInformation(Message):
    choices = (
        at_least_one(
            "nfStatus",
            "nfCpuUsage",
            "nfMemoryUsage",
            "nfStorageUsage",
            "nfLoadLevelAverage",
            "nfLoadLevelpeak",
            "nfLoadAvgInAoi",
        ),
    )

    nfType: NfType
    nfInstanceId: NfInstanceId
    nfSetId: Opt[NfSetId] = UNSET
    nfStatus: Opt[NfStatus] = UNSET
    nfCpuUsage: Opt[Integer] = UNSET
    nfMemoryUsage: Opt[Integer] = UNSET
    nfStorageUsage: Opt[Integer] = UNSET
    nfLoadLevelAverage: Opt[Integer] = UNSET
    nfLoadLevelpeak: Opt[Integer] = UNSET
    snssai: Opt[Snssai] = UNSET
    confidence: Opt[Confidence] = UNSET
    nfLoadAvgInAoi: Opt[Integer] = UNSET


class NetworkPerfInfo(Message):
    choices = (exactly_one("relativeRatio", "absoluteNum"),)

    networkArea: NetworkAreaInfo
    nwPerfType: str
    relativeRatio: Opt[SamplingRatio] = UNSET
    absoluteNum: Opt[Uinteger] = UNSET
    confidence: Opt[Confidence] = UNSET
    anaPeriod: Opt[TimeWindow] = UNSET
    rscUsgReq: "Opt[nfsim.datatypes.nwdaf_extensions.ResourceUsageRequirement]" = UNSET


class ServiceExperienceInfo(Message):
    svcExprc: SvcExperience
    svcExprcVariance: Opt[float] = UNSET
    supis: Opt[NonEmpty[Supi]] = UNSET
    snssai: Opt[Snssai] = UNSET
    appId: Opt[ApplicationId] = UNSET
    dnn: Opt[Dnn] = UNSET
    dnai: Opt[Dnai] = UNSET
    networkArea: Opt[NetworkAreaInfo] = UNSET
    nsiId: Opt[NsiId] = UNSET
    ratio: Opt[SamplingRatio] = UNSET
    confidence: Opt[Confidence] = UNSET
    srvExpcType: Opt[str] = UNSET
    ueLocs: "Opt[NonEmpty[LocationInfo]]" = UNSET
    appServerInst: Opt[AddrFqdn] = UNSET
    ratFreq: Opt[Object] = UNSET
    pduSesInfo: Opt[Object] = UNSET
    upfInfo: Opt[Object] = UNSET


class NrLocation(Message):
    tai: Tai
    ncgi: Ncgi
    ignoreNcgi: Opt[bool] = UNSET


class UserLocation(Message):
    nrLocation: Opt[NrLocation] = UNSET
    eutraLocation: Opt[Object] = UNSET
    n3gaLocation: Opt[Object] = UNSET


class LocationInfo(Message):
    loc: UserLocation
    ratio: Opt[SamplingRatio] = UNSET
    confidence: Opt[Confidence] = UNSET
    geoLoc: Opt[Object] = UNSET
    geoDistrInfos: Opt[NonEmpty[Object]] = UNSET
    distThreshold: Opt[Uinteger] = UNSET


class UeMobility(Message):
    choices = (exactly_one("ts", "recurringTime"),)

    duration: DurationSec
    locInfos: NonEmpty[LocationInfo]
    ts: Opt[DateTime] = UNSET
    recurringTime: Opt[ScheduledCommunicationTime] = UNSET
    durationVariance: Opt[float] = UNSET
    directionInfos: Opt[NonEmpty[Object]] = UNSET


class IpEthFlowDescription(Message):
    choices = (exactly_one("ipTrafficFilter", "ethTrafficFilter"),)

    ipTrafficFilter: Opt[str] = UNSET
    ethTrafficFilter: Opt[Object] = UNSET


class TrafficCharacterization(Message):
    choices = (at_least_one("ulVol", "dlVol"),)

    appId: Opt[ApplicationId] = UNSET
    dnn: Opt[Dnn] = UNSET
    snssai: Opt[Snssai] = UNSET
    fDescs: Opt[Annotated[list[IpEthFlowDescription], Meta(min_length=1, max_length=2)]] = UNSET
    ulVol: Opt[Volume] = UNSET
    ulVolVariance: Opt[float] = UNSET
    dlVol: Opt[Volume] = UNSET
    dlVolVariance: Opt[float] = UNSET


class UeCommunication(Message):
    choices = (exactly_one("ts", "recurringTime"),)

    commDur: DurationSec
    trafChar: TrafficCharacterization
    commDurVariance: Opt[float] = UNSET
    perioTime: Opt[DurationSec] = UNSET
    perioTimeVariance: Opt[float] = UNSET
    ts: Opt[DateTime] = UNSET
    tsVariance: Opt[float] = UNSET
    recurringTime: Opt[ScheduledCommunicationTime] = UNSET
    ratio: Opt[SamplingRatio] = UNSET
    confidence: Opt[Confidence] = UNSET
    perioCommInd: Opt[bool] = UNSET
    anaOfAppList: "Opt[nfsim.datatypes.nwdaf_extensions.AppListForUeComm]" = UNSET
    sessInactTimer: Opt[Object] = UNSET


class ExceptionInfo(Message):
    """The type that 3GPP calls Exception."""

    attribute_uses = {
        "excepLevel": Use.honoured(unless="the event is not reported on detection"),
        "excepTrend": Use.no_effect("applies only to a result"),
    }

    excepId: str
    excepLevel: Opt[Integer] = UNSET
    excepTrend: Opt[str] = UNSET


class AddressList(Message):
    choices = (at_least_one("ipv4Addrs", "ipv6Addrs"),)

    ipv4Addrs: Opt[NonEmpty[str]] = UNSET
    ipv6Addrs: Opt[NonEmpty[str]] = UNSET


class CircumstanceDescription(Message):
    freq: Opt[float] = UNSET
    tm: Opt[DateTime] = UNSET
    locArea: Opt[NetworkAreaInfo] = UNSET
    vol: Opt[Volume] = UNSET


class AdditionalMeasurement(Message):
    unexpLoc: Opt[NetworkAreaInfo] = UNSET
    unexpFlowTeps: Opt[NonEmpty[IpEthFlowDescription]] = UNSET
    unexpWakes: Opt[NonEmpty[DateTime]] = UNSET
    ddosAttack: Opt[AddressList] = UNSET
    wrgDest: Opt[AddressList] = UNSET
    circums: Opt[NonEmpty[CircumstanceDescription]] = UNSET


class AbnormalBehaviour(Message):
    excep: ExceptionInfo
    supis: Opt[NonEmpty[Supi]] = UNSET
    dnn: Opt[Dnn] = UNSET
    snssai: Opt[Snssai] = UNSET
    ratio: Opt[SamplingRatio] = UNSET
    confidence: Opt[Confidence] = UNSET
    addtMeasInfo: Opt[AdditionalMeasurement] = UNSET


class CongestionInfo(Message):
    congType: str
    timeIntev: TimeWindow
    nsi: ThresholdLevel
    confidence: Opt[Confidence] = UNSET
    topAppListUl: "Opt[NonEmpty[nfsim.datatypes.nwdaf_extensions.TopApplication]]" = UNSET
    topAppListDl: "Opt[NonEmpty[nfsim.datatypes.nwdaf_extensions.TopApplication]]" = UNSET


class UserDataCongestionInfo(Message):
    networkArea: NetworkAreaInfo
    congestionInfo: CongestionInfo
    snssai: Opt[Snssai] = UNSET


class RetainabilityThreshold(Message):
    choices = (
        exactly_one("relFlowNum", "relFlowRatio"),
        exactly_one("relTimeUnit", "relFlowRatio"),
    )

    relFlowNum: Opt[Uinteger] = UNSET
    relTimeUnit: Opt[str] = UNSET
    relFlowRatio: Opt[SamplingRatio] = UNSET


class QosSustainabilityInfo(Message):
    choices = (exactly_one("qosFlowRetThd", "ranUeThrouThd"),)

    areaInfo: NetworkAreaInfo
    startTs: DateTime
    endTs: DateTime
    qosFlowRetThd: Opt[RetainabilityThreshold] = UNSET
    ranUeThrouThd: Opt[BitRate] = UNSET
    snssai: Opt[Snssai] = UNSET
    confidence: Opt[Confidence] = UNSET
    fineAreaInfos: Opt[NonEmpty[Object]] = UNSET


class Results(Message, kw_only=True):
    """The attributes that AnalyticsData and EventNotification have in common."""

    start: Opt[DateTime] = UNSET
    expiry: Opt[DateTime] = UNSET
    timeStampGen: Opt[DateTime] = UNSET
    nsiLoadLevelInfos: Opt[NonEmpty[NsiLoadLevelInfo]] = UNSET
    nfLoadLevelInfos: Opt[NonEmpty[NfLoadLevelInformation]] = UNSET
    nwPerfs: Opt[NonEmpty[NetworkPerfInfo]] = UNSET
    svcExps: Opt[NonEmpty[ServiceExperienceInfo]] = UNSET
    ueMobs: Opt[NonEmpty[UeMobility]] = UNSET
    ueComms: Opt[NonEmpty[UeCommunication]] = UNSET
    abnorBehavrs: Opt[NonEmpty[AbnormalBehaviour]] = UNSET
    userDataCongInfos: Opt[NonEmpty[UserDataCongestionInfo]] = UNSET
    qosSustainInfos: Opt[NonEmpty[QosSustainabilityInfo]] = UNSET
