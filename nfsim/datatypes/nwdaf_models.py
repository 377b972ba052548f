"""Nnwdaf_MLModelProvision: TS 29.520 5.4.6."""

from typing import Annotated

from msgspec import UNSET, Meta

from nfsim.datatypes.base import Message, NonEmpty, Object, Opt, exactly_one, pattern
from nfsim.datatypes.common import NetworkAreaInfo, SupportedFeatures, TimeWindow, Uinteger, Uri
from nfsim.datatypes.nwdaf import EventFilter, TargetUeInformation
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use

MAX_MODELS = 50  # of one subscription; each is trained before the answer


class MLRepEventCondition(Message):
    attribute_uses = {"mlTrainRound mlTrainRepTime": Use.of_feature("FederatedLearning")}

    mlAccuracyThreshold: Opt[Uinteger] = UNSET
    modelMetric: Opt[str] = UNSET


class ModelProvisionParamsExt(Message):
    attribute_uses = {
        "modelInterInfo": Use.of_feature("ModelSharing"),
        "inferInpDataInfos": Use.no_effect("is a hint, and a model uses all its data"),
        "reqRepRatio": Use.honoured(unless="the target is no group"),
    }

    reqRepRatio: Opt[Uinteger] = UNSET
    multModelsInd: Opt[bool] = UNSET
    numModels: Opt[Uinteger] = UNSET
    accuLevels: Opt[NonEmpty[str]] = UNSET


class MLEventSubscription(Message):
    attribute_uses = {
        "timeModelNeeded modelProvExt": Use.honoured(unless="its feature was not agreed"),
        "mlEvRepCon": Use.honoured(
            unless="it is not reported on detection, or without its feature"
        ),
        "inferDataForModel": Use.no_effect(
            "is an offer of data, and models learn from the observations"
        ),
        "modelInterInfo nfConsumerInfo": Use.of_feature("ModelSharing"),
        "useCaseCxt": Use.of_feature("ENAExt"),
        "modelId": Use.no_effect("belongs to EnAnaCtxTransfer, which has no number in this API"),
    }

    mLEvent: str
    mLEventFilter: EventFilter
    tgtUe: Opt[TargetUeInformation] = UNSET
    mLTargetPeriod: Opt[TimeWindow] = UNSET
    expiryTime: Opt[DateTime] = UNSET
    timeModelNeeded: Opt[DateTime] = UNSET
    mlEvRepCon: Opt[MLRepEventCondition] = UNSET
    modelInterInfo: Opt[str] = UNSET
    nfConsumerInfo: Opt[Annotated[str, pattern(r"\d{6}")]] = UNSET
    modelProvExt: Opt[ModelProvisionParamsExt] = UNSET
    useCaseCxt: Opt[str] = UNSET
    inferDataForModel: Opt[Object] = UNSET
    modelId: Opt[Uinteger] = UNSET


class MLModelAddr(Message):
    choices = (exactly_one("mLModelUrl", "mlFileFqdn"),)

    mLModelUrl: Opt[Uri] = UNSET
    mlFileFqdn: Opt[str] = UNSET


class MLEventNotif(Message):
    choices = (exactly_one("mLFileAddr", "mLModelAdrf"),)

    event: str
    notifCorreId: Opt[str] = UNSET
    mlFile: Opt[str] = UNSET
    mLFileAddr: Opt[MLModelAddr] = UNSET
    mLModelAdrf: Opt[Object] = UNSET
    validityPeriod: Opt[TimeWindow] = UNSET
    spatialValidity: Opt[NetworkAreaInfo] = UNSET
    addModelInfo: Opt[NonEmpty[Object]] = UNSET
    modelUniqueId: Opt[Uinteger] = UNSET
    useCaseCxt: Opt[str] = UNSET
    mLEventFilter: Opt[EventFilter] = UNSET
    tgtUe: Opt[TargetUeInformation] = UNSET


class FailureEventInfoForMLModel(Message):
    event: str
    failureCode: str


class NwdafMLModelProvSubsc(Message):
    attribute_uses = {
        # The name of eventReq in V17.3.0. It is no field, since stored documents may have any.
        "evtReq": Use.honoured(ReportingInformation, unless="there is an eventReq"),
        "mLEventNotifs failEventReports": Use.no_effect("is for the NWDAF to set"),
    }

    mLEventSubscs: Annotated[list[MLEventSubscription], Meta(min_length=1, max_length=MAX_MODELS)]
    notifUri: Uri
    mLEventNotifs: Opt[NonEmpty[MLEventNotif]] = UNSET
    suppFeats: Opt[SupportedFeatures] = UNSET
    notifCorreId: Opt[str] = UNSET
    eventReq: Opt[ReportingInformation] = UNSET
    failEventReports: Opt[NonEmpty[FailureEventInfoForMLModel]] = UNSET


class NwdafMLModelProvNotif(Message):
    eventNotifs: NonEmpty[MLEventNotif]
    subscriptionId: str
