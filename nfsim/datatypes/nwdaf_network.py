"""The NWDAF's types for DN and WLAN performance, SM congestion and redundant transmission.

TS 29.520 5.1.6.2 and 5.2.6.2.
"""

from msgspec import UNSET

from nfsim.datatypes.af_events import AddrFqdn, PacketDelBudget, PacketLossRate
from nfsim.datatypes.base import Message, NonEmpty, Opt, at_least_one, exactly_one
from nfsim.datatypes.common import (
    ApplicationId,
    BitRate,
    Dnai,
    Dnn,
    DurationSec,
    Gpsi,
    Integer,
    NetworkAreaInfo,
    SamplingRatio,
    Snssai,
    Supi,
    TimeWindow,
    Uinteger,
    Volume,
)
from nfsim.datatypes.nwdaf_results import Confidence
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use


class UpfInformation(Message):
    upfId: Opt[str] = UNSET
    upfAddr: Opt[AddrFqdn] = UNSET


class _DnFigures(Message):
    """The attributes that a threshold and a result spell alike."""

    avgTrafficRate: Opt[BitRate] = UNSET
    maxTrafficRate: Opt[BitRate] = UNSET
    minTrafficRate: Opt[BitRate] = UNSET
    aggTrafficRate: Opt[BitRate] = UNSET
    varTrafficRate: Opt[float] = UNSET
    maxPacketDelay: Opt[PacketDelBudget] = UNSET
    varPacketDelay: Opt[float] = UNSET
    avgPacketLossRate: Opt[PacketLossRate] = UNSET
    maxPacketLossRate: Opt[PacketLossRate] = UNSET
    varPacketLossRate: Opt[float] = UNSET


class DnThresholdLevel(_DnFigures):
    """A ThresholdLevel of DN performance."""

    attribute_uses = {
        "congLevel nfLoadLevel nfCpuUsage nfMemoryUsage nfStorageUsage svcExpLevel speed": (
            Use.no_effect("is no figure of DN performance")
        ),
    }

    avgPacketDelay: Opt[PacketDelBudget] = UNSET


class DnPerformanceReq(Message):
    attribute_uses = {
        "reportThresholds": Use.honoured(unless="they decide neither a report nor a list of UEs"),
    }

    dnPerfOrderCriter: Opt[str] = UNSET
    order: Opt[str] = UNSET
    reportThresholds: Opt[NonEmpty[DnThresholdLevel]] = UNSET


class PerfData(_DnFigures):
    avePacketDelay: Opt[PacketDelBudget] = UNSET
    trafRateUeIds: Opt[NonEmpty[Supi]] = UNSET
    packDelayUeIds: Opt[NonEmpty[Supi]] = UNSET
    packLossUeIds: Opt[NonEmpty[Supi]] = UNSET
    numOfUe: Opt[Uinteger] = UNSET


class DnPerf(Message):
    perfData: PerfData
    appServerInsAddr: Opt[AddrFqdn] = UNSET
    upfInfo: Opt[UpfInformation] = UNSET
    dnai: Opt[Dnai] = UNSET
    spatialValidCon: Opt[NetworkAreaInfo] = UNSET
    temporalValidCon: Opt[TimeWindow] = UNSET


class DnPerfInfo(Message):
    dnPerf: NonEmpty[DnPerf]
    appId: Opt[ApplicationId] = UNSET
    dnn: Opt[Dnn] = UNSET
    snssai: Opt[Snssai] = UNSET
    confidence: Opt[Confidence] = UNSET


class WlanPerformanceReq(Message):
    model_uses = {"wlanOrderCriter order": Use.no_effect("shapes an answer, and not a model")}

    ssIds: Opt[NonEmpty[str]] = UNSET
    bssIds: Opt[NonEmpty[str]] = UNSET
    wlanOrderCriter: Opt[str] = UNSET
    order: Opt[str] = UNSET


class TrafficInformation(Message):
    choices = (
        at_least_one("uplinkRate", "downlinkRate", "uplinkVolume", "downlinkVolume", "totalVolume"),
    )

    uplinkRate: Opt[BitRate] = UNSET
    downlinkRate: Opt[BitRate] = UNSET
    uplinkVolume: Opt[Volume] = UNSET
    downlinkVolume: Opt[Volume] = UNSET
    totalVolume: Opt[Volume] = UNSET


class WlanPerTsPerformanceInfo(Message):
    choices = (at_least_one("rssi", "rtt", "trafficInfo", "numberOfUes"),)

    tsStart: DateTime
    tsDuration: DurationSec
    rssi: Opt[Integer] = UNSET
    rtt: Opt[Uinteger] = UNSET
    trafficInfo: Opt[TrafficInformation] = UNSET
    numberOfUes: Opt[Uinteger] = UNSET
    confidence: Opt[Confidence] = UNSET


class WlanPerSsIdPerformanceInfo(Message):
    ssId: str
    wlanPerTsInfos: NonEmpty[WlanPerTsPerformanceInfo]


class WlanPerUeIdPerformanceInfo(Message):
    choices = (exactly_one("supi", "gpsi"),)

    wlanPerTsInfos: NonEmpty[WlanPerTsPerformanceInfo]
    supi: Opt[Supi] = UNSET
    gpsi: Opt[Gpsi] = UNSET


class WlanPerformanceInfo(Message):
    wlanPerSsidInfos: NonEmpty[WlanPerSsIdPerformanceInfo]
    wlanPerUeIdInfos: Opt[NonEmpty[WlanPerUeIdPerformanceInfo]] = UNSET
    networkArea: Opt[NetworkAreaInfo] = UNSET


class SmcceUeList(Message):
    choices = (at_least_one("highLevel", "mediumLevel", "lowLevel"),)

    highLevel: Opt[NonEmpty[Supi]] = UNSET
    mediumLevel: Opt[NonEmpty[Supi]] = UNSET
    lowLevel: Opt[NonEmpty[Supi]] = UNSET


class SmcceInfo(Message):
    smcceUeList: SmcceUeList
    dnn: Opt[Dnn] = UNSET
    snssai: Opt[Snssai] = UNSET


class RedundantTransmissionExpReq(Message):
    redTOrderCriter: Opt[str] = UNSET
    order: Opt[str] = UNSET


class ObservedRedundantTransExp(Message):
    avgPktDropRateUl: Opt[PacketLossRate] = UNSET
    varPktDropRateUl: Opt[float] = UNSET
    avgPktDropRateDl: Opt[PacketLossRate] = UNSET
    varPktDropRateDl: Opt[float] = UNSET
    avgPktDelayUl: Opt[PacketDelBudget] = UNSET
    varPktDelayUl: Opt[float] = UNSET
    avgPktDelayDl: Opt[PacketDelBudget] = UNSET
    varPktDelayDl: Opt[float] = UNSET
    avgE2ePktDelayUl: Opt[PacketDelBudget] = UNSET
    varE2ePktDelayUl: Opt[float] = UNSET
    avgE2ePktDelayDl: Opt[PacketDelBudget] = UNSET
    varE2ePktDelayDl: Opt[float] = UNSET
    avgE2ePktLossRateUl: Opt[PacketLossRate] = UNSET
    varE2ePktLossRateUl: Opt[float] = UNSET
    avgE2ePktLossRateDl: Opt[PacketLossRate] = UNSET
    varE2ePktLossRateDl: Opt[float] = UNSET


class RedundantTransmissionExpPerTS(Message):
    tsStart: DateTime
    tsDuration: DurationSec
    obsvRedTransExp: ObservedRedundantTransExp
    redTransStatus: Opt[bool] = UNSET
    ueRatio: Opt[SamplingRatio] = UNSET
    confidence: Opt[Confidence] = UNSET


class RedundantTransmissionExpInfo(Message):
    redTransExps: NonEmpty[RedundantTransmissionExpPerTS]
    spatialValidCon: Opt[NetworkAreaInfo] = UNSET
    dnn: Opt[Dnn] = UNSET
