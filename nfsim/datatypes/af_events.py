"""Naf_EventExposure: TS 29.517."""

from typing import Annotated

from msgspec import UNSET, Meta

from nfsim.datatypes.base import (
    Message,
    NonEmpty,
    Object,
    Opt,
    exactly_one,
    pattern,
    tolerant,
    unneeded,
)
from nfsim.datatypes.common import (
    GROUP_WORD,
    HOST_NAME,
    ApplicationId,
    BitRate,
    Dnai,
    Gpsi,
    GroupId,
    Integer,
    Supi,
    SupportedFeatures,
    TimeWindow,
    Uinteger,
    Uri,
    Volume,
)
from nfsim.datatypes.location import LocationArea5G
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.datatypes.times import DateTime

FLOAT_MAX = 3.4028235e38  # the Float of TS 29.571 has single precision
_OCTET = r"(25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)"

Float = Annotated[float, Meta(ge=-FLOAT_MAX, le=FLOAT_MAX)]
PacketDelBudget = Annotated[int, Meta(ge=1, le=2**63 - 1)]
PacketLossRate = Annotated[int, Meta(ge=0, le=1000)]
_Ipv4Addr = Annotated[str, tolerant(rf"({_OCTET}\.){{3}}{_OCTET}", "host-name", HOST_NAME)]
ExtGroupId = Annotated[str, tolerant("extgroupid-[^@]+@[^@]+", "group-as-word", GROUP_WORD)]


class IpAddr(Message):
    choices = (exactly_one("ipv4Addr", "ipv6Addr", "ipv6Prefix"),)

    ipv4Addr: Opt[_Ipv4Addr] = UNSET
    ipv6Addr: Opt[Annotated[str, pattern("[0-9a-f:]{2,39}")]] = UNSET
    ipv6Prefix: Opt[Annotated[str, pattern(r"[0-9a-f:]{2,39}/\d{1,3}")]] = UNSET


class AddrFqdn(Message):
    ipAddr: Opt[IpAddr] = UNSET
    fqdn: Opt[str] = UNSET


class SvcExperience(Message):
    mos: Opt[Float] = UNSET
    upperRange: Opt[Float] = UNSET
    lowerRange: Opt[Float] = UNSET


class ServiceExperienceInfoPerFlow(Message):
    svcExprc: Opt[SvcExperience] = UNSET
    timeIntev: Opt[TimeWindow] = UNSET
    dnai: Opt[Dnai] = UNSET
    ipTrafficFilter: Opt[Object] = UNSET
    ethTrafficFilter: Opt[Object] = UNSET


class ServiceExperienceInfoPerApp(Message):
    svcExpPerFlows: NonEmpty[ServiceExperienceInfoPerFlow]
    appId: Opt[ApplicationId] = UNSET
    appServerIns: Opt[AddrFqdn] = UNSET
    gpsis: Opt[NonEmpty[Gpsi]] = UNSET
    supis: Opt[NonEmpty[Supi]] = UNSET
    contrWeights: Opt[NonEmpty[Uinteger]] = UNSET


class UeTrajectoryCollection(Message):
    ts: DateTime
    locArea: LocationArea5G


class UeMobilityCollection(Message):
    appId: ApplicationId
    ueTrajs: NonEmpty[UeTrajectoryCollection]
    gpsi: Opt[Gpsi] = UNSET
    supi: Opt[Supi] = UNSET
    allAppInd: Opt[bool] = UNSET
    areas: Opt[NonEmpty[LocationArea5G]] = UNSET


class CommunicationCollection(Message):
    startTime: DateTime
    endTime: DateTime
    ulVol: Volume
    dlVol: Volume


class UeCommunicationCollection(Message):
    appId: ApplicationId
    comms: NonEmpty[CommunicationCollection]
    gpsi: Opt[Gpsi] = UNSET
    supi: Opt[Supi] = UNSET
    exterGroupId: Opt[ExtGroupId] = UNSET
    interGroupId: Opt[GroupId] = UNSET
    expectedUeBehavePara: Opt[Object] = UNSET


class PerformanceData(Message):
    pdb: Opt[PacketDelBudget] = UNSET
    pdbDl: Opt[PacketDelBudget] = UNSET
    maxPdbUl: Opt[PacketDelBudget] = UNSET
    maxPdbDl: Opt[PacketDelBudget] = UNSET
    plr: Opt[PacketLossRate] = UNSET
    plrDl: Opt[PacketLossRate] = UNSET
    maxPlrUl: Opt[PacketLossRate] = UNSET
    maxPlrDl: Opt[PacketLossRate] = UNSET
    thrputUl: Opt[BitRate] = UNSET
    maxThrputUl: Opt[BitRate] = UNSET
    minThrputUl: Opt[BitRate] = UNSET
    thrputDl: Opt[BitRate] = UNSET
    maxThrputDl: Opt[BitRate] = UNSET
    minThrputDl: Opt[BitRate] = UNSET


class PerformanceDataCollection(Message):
    perfData: PerformanceData
    timeStamp: DateTime
    appId: Opt[ApplicationId] = UNSET
    ueIpAddr: Opt[IpAddr] = UNSET
    ipTrafficFilter: Opt[Object] = UNSET
    ueLoc: Opt[LocationArea5G] = UNSET
    appLocs: Opt[NonEmpty[Dnai]] = UNSET
    asAddr: Opt[AddrFqdn] = UNSET


class PerUeAttribute(Message):
    ueDest: Opt[LocationArea5G] = UNSET
    route: Opt[str] = UNSET
    avgSpeed: Opt[BitRate] = UNSET
    timeOfArrival: Opt[DateTime] = UNSET


class CollectiveBehaviourInfo(Message):
    colAttrib: NonEmpty[PerUeAttribute]
    noOfUes: Opt[Integer] = UNSET
    appIds: Opt[NonEmpty[ApplicationId]] = UNSET
    extUeIds: Opt[NonEmpty[Gpsi]] = UNSET
    ueIds: Opt[NonEmpty[Supi]] = UNSET


class MsQoeMetricsCollection(Message):
    msQoeMetrics: NonEmpty[str]


class MsConsumptionCollection(Message):
    msConsumps: NonEmpty[str]


class MSAccessActivityCollection(Message):
    msAccActs: NonEmpty[Object]


class AfEventNotification(Message):
    event: str
    timeStamp: DateTime
    svcExprcInfos: Opt[NonEmpty[ServiceExperienceInfoPerApp]] = UNSET
    ueMobilityInfos: Opt[NonEmpty[UeMobilityCollection]] = UNSET
    ueCommInfos: Opt[NonEmpty[UeCommunicationCollection]] = UNSET
    perfDataInfos: Opt[NonEmpty[PerformanceDataCollection]] = UNSET
    collBhvrInfs: Opt[NonEmpty[CollectiveBehaviourInfo]] = UNSET
    msQoeMetrInfos: Opt[NonEmpty[MsQoeMetricsCollection]] = UNSET
    msConsumpInfos: Opt[NonEmpty[MsConsumptionCollection]] = UNSET
    msAccActInfos: Opt[NonEmpty[MSAccessActivityCollection]] = UNSET
    excepInfos: Opt[NonEmpty[Object]] = UNSET
    congestionInfos: Opt[NonEmpty[Object]] = UNSET
    dispersionInfos: Opt[NonEmpty[Object]] = UNSET
    msNetAssInvInfos: Opt[NonEmpty[Object]] = UNSET
    msDynPlyInvInfos: Opt[NonEmpty[Object]] = UNSET


class AfEventExposureNotif(Message):
    notifId: str
    eventNotifs: NonEmpty[AfEventNotification]


class CollectiveBehaviourFilter(Message):
    type: str
    value: str
    collBehAttr: Opt[NonEmpty[PerUeAttribute]] = UNSET
    dataProcType: Opt[str] = UNSET
    listOfUeInd: Opt[bool] = UNSET


class EventFilter(Message):
    gpsis: Opt[NonEmpty[Gpsi]] = UNSET
    supis: Opt[NonEmpty[Supi]] = UNSET
    exterGroupIds: Opt[NonEmpty[ExtGroupId]] = UNSET
    interGroupIds: Opt[list[GroupId]] = UNSET
    anyUeInd: Opt[bool] = UNSET
    ueIpAddr: Opt[IpAddr] = UNSET
    appIds: Opt[NonEmpty[ApplicationId]] = UNSET
    locArea: Opt[LocationArea5G] = UNSET
    collAttrs: Opt[NonEmpty[CollectiveBehaviourFilter]] = UNSET
    exceptionReqs: Opt[NonEmpty[Object]] = UNSET


class EventsSubs(Message):
    event: str
    eventFilter: Annotated[EventFilter, unneeded({})]


class AfEventExposureSubsc(Message):
    eventsSubs: NonEmpty[EventsSubs]
    eventsRepInfo: Annotated[ReportingInformation, unneeded({})]
    notifUri: Uri
    notifId: Annotated[str, unneeded("")]
    dataAccProfId: Opt[str] = UNSET
    eventNotifs: Opt[NonEmpty[AfEventNotification]] = UNSET
    suppFeat: Opt[SupportedFeatures] = UNSET
