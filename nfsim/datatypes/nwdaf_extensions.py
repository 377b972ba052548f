"""The types that Release 17 and 18 add to the first ten analytics: TS 29.520 5.1.6.2, 5.2.6.2."""

from msgspec import UNSET

from nfsim.datatypes.base import Message, Object, Opt, exactly_one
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
