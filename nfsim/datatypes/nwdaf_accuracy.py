"""The feature AnalyticsAccuracy: TS 29.520 5.1.6.2.88, 5.1.6.2.89 and 5.1.6.2.105."""

from msgspec import UNSET

from nfsim.datatypes.base import Message, NonEmpty, Opt
from nfsim.datatypes.common import DurationSec, TimeWindow, Uinteger
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use

_OF_A_SUBSCRIPTION = "applies only to a subscription"


class AccuracyReq(Message):
    attribute_uses = {
        "updatedAnaFlg": Use.honoured(unless="there is no accuDevThr"),
        "correctionInterval": Use.honoured(unless="there are no updated analytics"),
    }
    request_uses = {
        "accuPeriod accuDevThr correctionInterval": Use.no_effect(_OF_A_SUBSCRIPTION),
        "updatedAnaFlg": Use.no_effect(_OF_A_SUBSCRIPTION, default=False),
    }

    accuTimeWin: Opt[TimeWindow] = UNSET
    accuPeriod: Opt[DurationSec] = UNSET
    accuDevThr: Opt[Uinteger] = UNSET
    minNum: Opt[Uinteger] = UNSET
    updatedAnaFlg: Opt[bool] = UNSET
    correctionInterval: Opt[DurationSec] = UNSET


class AccuracyInfo(Message):
    accuracyVal: Uinteger
    accuSampleNbr: Opt[Uinteger] = UNSET
    anaAccuInd: Opt[str] = UNSET


class AnalyticsFeedbackInfo(Message):
    actionTimes: NonEmpty[DateTime]
    usedAnaTypes: Opt[NonEmpty[str]] = UNSET
    impactInd: Opt[bool] = UNSET
