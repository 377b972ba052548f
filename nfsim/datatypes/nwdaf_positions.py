"""The types of movement behaviour, location accuracy and relative proximity: TS 29.520 5.1.6.2."""

from typing import Annotated

from msgspec import UNSET, Meta

from nfsim.datatypes.base import Message, NonEmpty, Object, Opt, at_most_one, exactly_one
from nfsim.datatypes.common import DurationSec, Gpsi, Integer, SamplingRatio, Supi, Uinteger
from nfsim.datatypes.location import (
    Angle,
    CivicAddress,
    GeographicalCoordinates,
    GeographicArea,
    HorizontalSpeed,
)
from nfsim.datatypes.nwdaf_results import Confidence
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use

Percentage = Annotated[int, Meta(ge=0, le=100)]
PercentageThreshold = Annotated[int, Meta(ge=1, le=100)]
Offset = Annotated[float, Meta(ge=-1e8, le=1e8)]

_THRESHOLDS = "accThres accThresMatchDir inOutThres inOutThresMatchDir"
_SHAPE = Use.honoured(Object)
_ON_DETECTION = Use.honoured(unless="the event is not reported on detection")


class GeographicalArea(Message):
    """Of TS 29.522."""

    attribute_uses = {
        "civicAddress": Use.no_effect("selects nothing: positions have no address"),
        "shapes": _SHAPE,
    }

    civicAddress: Opt[CivicAddress] = UNSET
    shapes: Opt[GeographicArea] = UNSET


# Movement behaviour


class SpeedThreshold(Message):
    """A ThresholdLevel."""

    attribute_uses = {
        "congLevel nfLoadLevel nfCpuUsage nfMemoryUsage nfStorageUsage svcExpLevel avgTrafficRate"
        " maxTrafficRate minTrafficRate aggTrafficRate varTrafficRate avgPacketDelay maxPacketDelay"
        " varPacketDelay avgPacketLossRate maxPacketLossRate varPacketLossRate": Use.no_effect(
            "is no speed"
        ),
    }

    speed: Opt[Annotated[float, Meta(ge=0, le=1e9)]] = UNSET


class MovBehavReq(Message):
    model_uses = {"locationGranReq": Use.no_effect("shapes an answer, and not a model")}

    locationGranReq: Opt[str] = UNSET
    reportThresholds: Opt[SpeedThreshold] = UNSET


class SpeedThresholdInfo(Message):
    speedThr: Opt[float] = UNSET
    numOfUe: Opt[Uinteger] = UNSET
    ratio: Opt[SamplingRatio] = UNSET


class DirectionInfo(Message):
    choices = (exactly_one("supi", "gpsi"),)

    direction: str
    supi: Opt[Supi] = UNSET
    gpsi: Opt[Gpsi] = UNSET
    numOfUe: Opt[Uinteger] = UNSET
    avrSpeed: Opt[float] = UNSET
    ratio: Opt[SamplingRatio] = UNSET


class MovBehav(Message):
    tsStart: DateTime
    tsDuration: DurationSec
    numOfUe: Opt[Uinteger] = UNSET
    ratio: Opt[SamplingRatio] = UNSET
    avrSpeed: Opt[float] = UNSET
    speedThresdInfos: Opt[NonEmpty[SpeedThresholdInfo]] = UNSET
    directionUeInfos: Opt[NonEmpty[DirectionInfo]] = UNSET


class MovBehavInfo(Message):
    geoLoc: Opt[GeographicalCoordinates] = UNSET
    movBehavs: Opt[NonEmpty[MovBehav]] = UNSET
    confidence: Opt[Confidence] = UNSET


# Location accuracy


class LocalOrigin(Message):
    attribute_uses = {"coordinateId": Use.no_effect("names no known origin: only point counts")}

    point: Opt[GeographicalCoordinates] = UNSET


class RelativeCartesianLocation(Message):
    attribute_uses = {"z": Use.no_effect("is a height above an origin that has no altitude")}

    x: Offset
    y: Offset


class GeoLocation(Message):
    choices = (exactly_one("point", "pointAlt", "refPoint"),)
    attribute_uses = {"point pointAlt": _SHAPE, "localCoords": Use.honoured(unless="it is alone")}

    point: Opt[GeographicArea] = UNSET
    pointAlt: Opt[GeographicArea] = UNSET
    refPoint: Opt[LocalOrigin] = UNSET
    localCoords: Opt[RelativeCartesianLocation] = UNSET


class LocAccuracyReq(Message):
    attribute_uses = {_THRESHOLDS: _ON_DETECTION}
    request_uses = {_THRESHOLDS: Use.no_effect("applies only to a subscription")}
    model_uses = request_uses

    accThres: Opt[PercentageThreshold] = UNSET
    accThresMatchDir: Opt[str] = UNSET
    inOutThres: Opt[PercentageThreshold] = UNSET
    inOutThresMatchDir: Opt[str] = UNSET
    posMethod: Opt[str] = UNSET


class LocAccuracyPerMethod(Message):
    posMethod: str
    locAcc: Percentage
    losNlosPct: Opt[Percentage] = UNSET
    losNlosInd: Opt[bool] = UNSET


class LocAccuracyInfo(Message):
    choices = (at_most_one("inOutUePct", "inOutInd"),)

    locAccPerMeths: NonEmpty[LocAccuracyPerMethod]
    inOutUePct: Opt[Percentage] = UNSET
    inOutInd: Opt[bool] = UNSET
    confidence: Opt[Confidence] = UNSET


# Relative proximity


class RelProxReq(Message):
    direction: Opt[NonEmpty[str]] = UNSET
    numOfUe: Opt[Uinteger] = UNSET
    proximityCrits: Opt[NonEmpty[str]] = UNSET


class VelocityEstimate(Message):
    hSpeed: HorizontalSpeed
    bearing: Angle


class TimestampedLocation(Message):
    ts: DateTime
    locInfo: Object | list[Object]
    """One object in the text, and a list of them in 3GPP's file."""


class UeTrajectory(Message):
    choices = (exactly_one("supi", "gpsi"),)

    timestampedLocs: NonEmpty[TimestampedLocation]
    supi: Opt[Supi] = UNSET
    gpsi: Opt[Gpsi] = UNSET


class UeProximity(Message):
    ueDistance: Opt[Integer] = UNSET
    ueVelocity: Opt[VelocityEstimate] = UNSET
    avrSpeed: Opt[float] = UNSET
    locOrientation: Opt[str] = UNSET
    ueTrajectories: Opt[NonEmpty[UeTrajectory]] = UNSET
    ratio: Opt[SamplingRatio] = UNSET


class TimeToCollisionInfo(Message):
    ttc: Opt[DateTime] = UNSET
    accuracy: Opt[Percentage] = UNSET
    confidence: Opt[Confidence] = UNSET


class RelProxInfo(Message):
    tsStart: DateTime
    tsDuration: DurationSec
    ueProximities: NonEmpty[UeProximity]
    supis: Opt[NonEmpty[Supi]] = UNSET
    gpsis: Opt[NonEmpty[Gpsi]] = UNSET
    ttcInfo: Opt[TimeToCollisionInfo] = UNSET
