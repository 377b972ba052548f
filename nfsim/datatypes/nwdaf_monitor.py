"""Nnwdaf_MLModelMonitor: TS 29.520 5.6.6."""

from typing import Annotated

from msgspec import UNSET, Meta

from nfsim.datatypes.base import Message, NonEmpty, Object, Opt, at_least_one, exactly_one
from nfsim.datatypes.common import (
    NfInstanceId,
    NfSetId,
    SupportedFeatures,
    TimeWindow,
    Uinteger,
    Uri,
)
from nfsim.datatypes.nwdaf import TargetUeInformation
from nfsim.datatypes.nwdaf_models import MAX_MODELS
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use


class _OfAnEvent(Message, kw_only=True):
    mLEvent: Opt[str] = UNSET
    mLEventFilter: Opt[Object] = UNSET
    """An EventFilter. The NWDAF checks it as that of a model subscription."""
    tgtUe: Opt[TargetUeInformation] = UNSET


class MLModelMonitorReg(_OfAnEvent, kw_only=True):
    choices = (exactly_one("consumerId", "consumerSetId"),)
    attribute_uses = {
        "consumerId consumerSetId": Use.stored(),
        "modelId": Use.honoured(unless="this NWDAF has no such model"),
        "modelAccuInd": Use.no_effect(
            "changes nothing: a model's accuracy is kept whoever has registered", default=False
        ),
    }

    modelId: Uinteger
    consumerId: Opt[NfInstanceId] = UNSET
    consumerSetId: Opt[NfSetId] = UNSET
    modelAccuInd: Opt[bool] = UNSET
    suppFeat: Opt[SupportedFeatures] = UNSET


class MLModelAccuracyInfo(Message):
    modelId: Uinteger
    mlModelAcc: Opt[Uinteger] = UNSET
    deviation: Opt[float] = UNSET
    inferenceNum: Opt[Uinteger] = UNSET
    modelMetric: Opt[str] = UNSET
    monitorInterval: Opt[TimeWindow] = UNSET


class AnalyticsFeedback(Message):
    events: NonEmpty[str]
    modelIds: NonEmpty[Uinteger]
    groundDataImpactInd: Opt[bool] = UNSET
    timeStamp: Opt[DateTime] = UNSET


class MLModelMonitorNotify(_OfAnEvent, kw_only=True):
    choices = (at_least_one("modelAccuInfos", "anaFeedbacks"),)

    notifCorrId: str
    modelAccuInfos: Opt[NonEmpty[MLModelAccuracyInfo]] = UNSET
    anaFeedbacks: Opt[NonEmpty[AnalyticsFeedback]] = UNSET
    accuMeetInd: Opt[bool] = UNSET


class MLModelMonitorSub(_OfAnEvent, kw_only=True):
    attribute_uses = {
        "modelIds": Use.honoured(unless="this NWDAF has no such model"),
        "immReport": Use.no_effect("is for the NWDAF to set"),
    }

    modelIds: Annotated[list[Uinteger], Meta(min_length=1, max_length=MAX_MODELS)]
    notificationUri: Uri
    notifCorrId: str
    modelMetric: Opt[str] = UNSET
    accuThreshold: Opt[Uinteger] = UNSET
    eventReportReq: Opt[ReportingInformation] = UNSET
    immReport: Opt[MLModelMonitorNotify] = UNSET
    suppFeat: Opt[SupportedFeatures] = UNSET
