"""How a subscriber wants its reports: TS 29.523, with the muting types of TS 29.571."""

from msgspec import UNSET

from nfsim.datatypes.base import Message, NonEmpty, Opt
from nfsim.datatypes.common import DurationSec, Integer, SamplingRatio, Uinteger
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use


class MutingExceptionInstructions(Message):
    bufferedNotifs: Opt[str] = UNSET
    subscription: Opt[str] = UNSET


class MutingNotificationsSettings(Message):
    maxNoOfNotif: Opt[Integer] = UNSET
    durationBufferedNotif: Opt[DurationSec] = UNSET


class ReportingInformation(Message):
    attribute_uses = {
        "repPeriod": Use.honoured(unless="the method is not PERIODIC"),
        "maxReportNbr": Use.honoured(unless="the method is ONE_TIME"),
        "grpRepTime": Use.honoured(unless="the period already groups the reports"),
        "sampRatio": Use.honoured(unless="the reports are not about a group of UEs or any UE"),
        "partitionCriteria": Use.honoured(
            unless="nothing is sampled, or the UEs' values for a criterion are not known"
        ),
        "notifFlagInstruct": Use.no_effect(
            "is not followed: a muted subscription whose buffer is full loses its oldest reports"
        ),
        "mutingSetting": Use.no_effect("is for the producer to set, in its response"),
    }

    immRep: Opt[bool] = UNSET
    notifMethod: Opt[str] = UNSET
    maxReportNbr: Opt[Uinteger] = UNSET
    monDur: Opt[DateTime] = UNSET
    repPeriod: Opt[DurationSec] = UNSET
    sampRatio: Opt[SamplingRatio] = UNSET
    partitionCriteria: Opt[NonEmpty[str]] = UNSET
    grpRepTime: Opt[DurationSec] = UNSET
    notifFlag: Opt[str] = UNSET
    notifFlagInstruct: Opt[MutingExceptionInstructions] = UNSET
    mutingSetting: Opt[MutingNotificationsSettings] = UNSET
