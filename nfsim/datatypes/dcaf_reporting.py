"""Ndcaf_DataReporting: TS 26.532 clause 7 and annex A, with the access record of TS 26.512."""

from decimal import Decimal
from typing import Annotated, Any

from msgspec import UNSET, Meta

from nfsim.datatypes.af_events import (
    AddrFqdn,
    Float,
    PacketDelBudget,
    PacketLossRate,
    SvcExperience,
)
from nfsim.datatypes.base import Message, NonEmpty, Object, Opt, at_least_one, exactly_one, unneeded
from nfsim.datatypes.common import (
    ApplicationId,
    BitRate,
    Dnn,
    Snssai,
    TimeWindow,
    Uinteger,
    Uri,
    Volume,
)
from nfsim.datatypes.dcaf_provisioning import (
    ASSIGNED,
    DataReportingCondition,
    DataReportingRule,
    DataSamplingRule,
)
from nfsim.datatypes.location import HorizontalSpeed, LocationArea5G, LocationData
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use

RECORDS = {
    "LOCATION": "locationRecords",
    "SERVICE_EXPERIENCE": "serviceExperienceRecords",
    "COMMUNICATION": "communicationRecords",
    "PERFORMANCE": "performanceDataRecords",
    "APPLICATION_SPECIFIC": "applicationSpecificRecords",
    "PLANNED_TRIPS": "tripPlanRecords",
    "MS_ACCESS_ACTIVITY": "mediaStreamingAccessRecords",
}
"""Each data domain, with the attribute of a DataReport that holds its records."""

BIT_RATE_UNITS = {"bps": 0, "Kbps": 3, "Mbps": 6, "Gbps": 9, "Tbps": 12}
"""Each unit's power of ten."""

Throughput = Annotated[BitRate, Meta(max_length=64)]

_TIMED_BY_INTERVAL = Use.no_effect("is not exposed: the event has the timeInterval", reported=False)


def bits_per_second(rate: str) -> Decimal:
    number, unit = rate.split()
    return Decimal(f"{number}e{BIT_RATE_UNITS[unit]}")


class DomainRules(Message):
    """An entry of the arrays that annex B has in place of the maps of table 7.3.2.1-1."""

    dataDomain: str
    rules: Opt[list[Object]] = UNSET
    conditions: Opt[list[Object]] = UNSET


class DataReportingSession(Message):
    attribute_uses = {
        "supportedDomains": Use.honoured(unless="nfsim does not collect the domain"),
        "sessionId": Use.no_effect(ASSIGNED, default=""),
        "validUntil samplingRules reportingConditions reportingRules": Use.no_effect(ASSIGNED),
    }

    externalApplicationId: ApplicationId
    supportedDomains: list[str]
    sessionId: Opt[str] = UNSET
    validUntil: Opt[DateTime] = UNSET
    samplingRules: Opt[dict[str, list[DataSamplingRule]] | list[DomainRules]] = UNSET
    reportingConditions: Opt[dict[str, list[DataReportingCondition]] | list[DomainRules]] = UNSET
    reportingRules: Opt[dict[str, list[DataReportingRule]] | list[DomainRules]] = UNSET


class BaseRecord(Message, kw_only=True):
    attribute_uses = {
        "contextIds": Use.no_effect(
            "is not exposed: the event has no attribute for it", reported=False
        )
    }

    timestamp: Annotated[DateTime, unneeded("now")]
    contextIds: Opt[list[str]] = UNSET


class PerFlowServiceExperienceInfo(Message):
    attribute_uses = {"remoteEndpoint": Use.honoured(unless="an array has one before it")}

    serviceExperience: SvcExperience
    timeInterval: TimeWindow
    remoteEndpoint: Annotated[AddrFqdn | list[AddrFqdn], unneeded({})]
    """One endpoint in the OpenAPI files, an array in table A.2.2-1."""


class ServiceExperienceRecord(BaseRecord):
    attribute_uses = {"timestamp": _TIMED_BY_INTERVAL}

    serviceExperienceInfos: list[PerFlowServiceExperienceInfo]


class LocationRecord(BaseRecord):
    location: LocationData


class CommunicationRecord(BaseRecord):
    choices = (at_least_one("uplinkVolume", "downlinkVolume"),)
    attribute_uses = {
        "timestamp": _TIMED_BY_INTERVAL,
        "sliceInfo dataNetworkName": Use.no_effect("is not kept: UE_COMM has no attribute for it"),
    }

    timeInterval: TimeWindow
    uplinkVolume: Opt[Volume] = UNSET
    downlinkVolume: Opt[Volume] = UNSET
    sliceInfo: Opt[Snssai] = UNSET
    dataNetworkName: Opt[Dnn] = UNSET
    location: Opt[NonEmpty[LocationArea5G]] = UNSET


class PerformanceDataRecord(BaseRecord):
    attribute_uses = {"downlinkThrougput": Use.honoured(unless="downlinkThroughput is given")}

    timeInterval: TimeWindow
    location: Opt[LocationArea5G] = UNSET
    remoteEndpoint: Opt[AddrFqdn] = UNSET
    packetDelayBudget: Opt[PacketDelBudget] = UNSET
    packetLossRate: Opt[PacketLossRate] = UNSET
    uplinkThroughput: Opt[Throughput] = UNSET
    downlinkThroughput: Opt[Throughput] = UNSET
    downlinkThrougput: Opt[Throughput] = UNSET
    """As the OpenAPI file of V18.5 spells it."""


class ApplicationSpecificRecord(BaseRecord):
    attribute_uses = {
        "contextIds": Use.honoured(),
        "recordType": Use.honoured(unless="it fits no provisioned event, or both: that is refused"),
        "recordContainer": Use.honoured(
            unless="a member beside msQoeMetrics or msConsumps fits no provisioned event"
        ),
    }

    recordType: Uri
    recordContainer: Any


class TripPlanRecord(BaseRecord):
    attribute_uses = {"EstimatedArrivalTime": Use.honoured(unless="estimatedArrivalTime is given")}

    startingPoint: LocationData
    destination: LocationData
    waypoints: Opt[NonEmpty[LocationData]] = UNSET
    estimatedAverageSpeed: Opt[HorizontalSpeed] = UNSET
    estimatedArrivalTime: Opt[DateTime] = UNSET
    EstimatedArrivalTime: Opt[DateTime] = UNSET
    """As table A.7.1-1 spells it."""


class MediaRequest(Message):
    method: str
    url: Uri
    protocolVersion: str
    size: Uinteger
    bodySize: Uinteger
    range: Opt[str] = UNSET
    contentType: Opt[str] = UNSET
    userAgent: Opt[str] = UNSET
    userIdentity: Opt[str] = UNSET
    referer: Opt[Uri] = UNSET


class MediaResponse(Message):
    responseCode: Uinteger
    size: Uinteger
    bodySize: Uinteger
    contentType: Opt[str] = UNSET


class ConnectionMetrics(Message):
    meanNetworkRoundTripTime: Float
    networkRoundTripTimeVariation: Float
    congestionWindowSize: Uinteger


class MediaStreamingAccessRecord(BaseRecord):
    attribute_uses = {"contextIds": Use.honoured()}

    mediaStreamHandlerEndpointAddress: Object
    applicationServerEndpointAddress: Object
    requestMessage: MediaRequest
    responseMessage: MediaResponse
    processingLatency: Float
    cacheStatus: Opt[str] = UNSET
    connectionMetrics: Opt[ConnectionMetrics] = UNSET
    sessionId: Opt[str] = UNSET
    sliceInfo: Opt[Snssai] = UNSET
    dataNetworkName: Opt[Dnn] = UNSET
    location: Opt[Object] = UNSET


class DataReport(Message):
    choices = (exactly_one(*RECORDS.values(), "aNBRNetworkAssistanceInvocationRecords"),)
    attribute_uses = {
        "aNBRNetworkAssistanceInvocationRecords": Use.refused(
            "is of a domain that nfsim does not collect", by_handler=True
        )
    }

    externalApplicationId: ApplicationId
    expedite: Opt[bool] = UNSET
    serviceExperienceRecords: Opt[NonEmpty[ServiceExperienceRecord]] = UNSET
    locationRecords: Opt[NonEmpty[LocationRecord]] = UNSET
    communicationRecords: Opt[NonEmpty[CommunicationRecord]] = UNSET
    performanceDataRecords: Opt[NonEmpty[PerformanceDataRecord]] = UNSET
    applicationSpecificRecords: Opt[NonEmpty[ApplicationSpecificRecord]] = UNSET
    tripPlanRecords: Opt[NonEmpty[TripPlanRecord]] = UNSET
    mediaStreamingAccessRecords: Opt[NonEmpty[MediaStreamingAccessRecord]] = UNSET
    aNBRNetworkAssistanceInvocationRecords: Opt[NonEmpty[Object]] = UNSET
