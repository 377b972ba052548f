"""The types that Release 17 and 18 add to the first ten analytics: TS 29.520 5.1.6.2, 5.2.6.2."""

from typing import Annotated

from msgspec import UNSET, Meta

from nfsim.datatypes.base import Message, NonEmpty, Object, Opt, exactly_one
from nfsim.datatypes.common import (
    ApplicationId,
    DurationSec,
    NetworkAreaInfo,
    SamplingRatio,
    Uinteger,
)
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use


class OrderRequirement(Message):
    """3GPP's NetworkPerfReq, UeCommReq and UserDataCongestReq, which have the same attributes."""

    attribute_uses = {
        "orderCriterion": Use.honoured(unless="an earlier item has another"),
        "orderDirection": Use.honoured(unless="there is no criterion, or an earlier direction"),
    }

    orderCriterion: Opt[str] = UNSET
    orderDirection: Opt[str] = UNSET


class UeMobilityReq(OrderRequirement):
    ueLocOrderInd: Opt[bool] = UNSET
    distThresholds: Opt[NonEmpty[Uinteger]] = UNSET


class ResourceUsageRequirement(Message):
    tfcDirc: Opt[str] = UNSET
    valExp: Opt[str] = UNSET


class ResourceUsagePerType(Message):
    """3GPP's ResourceUsageRequPerNwPerfType."""

    attribute_uses = {
        "nwPerfType": Use.honoured(unless="nwPerfTypes lacks it"),
        "rscUsgReq": Use.honoured(unless="the type is not about the usage of resources"),
    }

    nwPerfType: str
    rscUsgReq: Opt[ResourceUsageRequirement] = UNSET


class DeviceSpeed(Message):
    """A VelocityEstimate of TS 29.572 in any of its forms. Speeds are in km/h."""

    attribute_uses = {
        "bearing": Use.no_effect("selects nothing: no direction is observed", reported=False),
        "vSpeed vDirection vUncertainty": Use.no_effect("is not part of the observed speed"),
    }

    hSpeed: Annotated[float, Meta(ge=0, le=2047)]
    bearing: Annotated[int, Meta(ge=0, le=360)]
    hUncertainty: Opt[Annotated[float, Meta(ge=0, le=255)]] = UNSET


class TopApplication(Message):
    choices = (exactly_one("appId", "ipTrafficFilter"),)

    appId: Opt[ApplicationId] = UNSET
    ipTrafficFilter: Opt[Object] = UNSET
    ratio: Opt[SamplingRatio] = UNSET


class ResourceUsage(Message):
    cpuUsage: Opt[Uinteger] = UNSET
    memoryUsage: Opt[Uinteger] = UNSET
    storageUsage: Opt[Uinteger] = UNSET


class NumberAverage(Message):
    number: float
    variance: float
    skewness: Opt[float] = UNSET


class AppListForUeComm(Message):
    appId: ApplicationId
    startTime: Opt[DateTime] = UNSET
    appDur: Opt[DurationSec] = UNSET
    occurRatio: Opt[SamplingRatio] = UNSET
    spatialValidity: Opt[NetworkAreaInfo] = UNSET
