"""How a subscriber wants its reports: TS 29.523, with the muting types of TS 29.571."""

from msgspec import UNSET

from nfsim.datatypes.base import Message, NonEmpty, Opt
from nfsim.datatypes.common import DurationSec, Integer, SamplingRatio, Uinteger
from nfsim.datatypes.times import DateTime


class MutingExceptionInstructions(Message):
    bufferedNotifs: Opt[str] = UNSET
    subscription: Opt[str] = UNSET


class MutingNotificationsSettings(Message):
    maxNoOfNotif: Opt[Integer] = UNSET
    durationBufferedNotif: Opt[DurationSec] = UNSET


class ReportingInformation(Message):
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
