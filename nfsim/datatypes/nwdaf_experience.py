"""What the extensions of service experience add to a question: TS 29.520 5.1.6.2.67, 74."""

from typing import Annotated, Literal

from msgspec import UNSET, Meta

from nfsim.datatypes.base import Message, NonEmpty, Opt
from nfsim.datatypes.nwdaf_results import ThresholdLevel
from nfsim.datatypes.uses import Use

_OF_A_SUBSCRIPTION = {
    "svcExpThreshold matchingDir": Use.no_effect("applies only to a subscription")
}


class ExperienceThreshold(ThresholdLevel):
    attribute_uses = {
        "congLevel nfLoadLevel nfCpuUsage nfMemoryUsage nfStorageUsage": Use.no_effect(
            "is no figure of service experience"
        ),
        "svcExpLevel": Use.honoured(),
    }

    svcExpLevel: Opt[float] = UNSET


class RatFreqInformation(Message):
    attribute_uses = {
        "svcExpThreshold": Use.honoured(unless="the event is not reported on detection"),
        "matchingDir": Use.honoured(unless="no threshold is compared"),
    }
    request_uses = model_uses = _OF_A_SUBSCRIPTION

    allFreq: Opt[bool] = UNSET
    allRat: Opt[bool] = UNSET
    freq: Opt[Annotated[int, Meta(ge=0, le=3_279_165)]] = UNSET
    ratType: Opt[str] = UNSET
    svcExpThreshold: Opt[ExperienceThreshold] = UNSET
    matchingDir: Opt[str] = UNSET


class PduSessionInfo(Message):
    pduSessType: Opt[str] = UNSET
    sscMode: Opt[str] = UNSET
    accessTypes: Opt[NonEmpty[Literal["3GPP_ACCESS", "NON_3GPP_ACCESS"]]] = UNSET
