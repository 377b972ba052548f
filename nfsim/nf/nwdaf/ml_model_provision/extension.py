"""The feature ModelProvisionExt: model ids, and what a consumer asks about accuracy and time."""

from msgspec import UNSET

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_models import (
    MLEventSubscription,
    ModelProvisionParamsExt,
    NwdafMLModelProvSubsc,
)
from nfsim.exposure import ReportingRules
from nfsim.nf.nwdaf.analytics.preferred_accuracy import LEAST_CONFIDENCE
from nfsim.plugin import FeatureTable, Problem, Validator

FEATURE = "ModelProvisionExt"
FEATURES = FeatureTable({4: FEATURE})
METRIC = "ACCURACY"

_ATTRIBUTES = ("timeModelNeeded", "mlEvRepCon", "modelProvExt")


def is_agreed(request: NwdafMLModelProvSubsc) -> bool:
    """Without a mask, only a consumer that uses the feature is sent its attributes."""
    if request.suppFeats is not UNSET:
        return FEATURES.allows(request.suppFeats, FEATURE)
    events = request.mLEventSubscs
    return any(getattr(event, name) is not UNSET for event in events for name in _ATTRIBUTES)


def check(request: NwdafMLModelProvSubsc, validator: Validator) -> None:
    """Raise a 400 for a fault in the feature's attributes, and report those without effect."""
    agreed = is_agreed(request)
    for index, event in enumerate(request.mLEventSubscs):
        at, condition = f"/mLEventSubscs/{index}", event.mlEvRepCon
        if not agreed:
            for name in (name for name in _ATTRIBUTES if getattr(event, name) is not UNSET):
                reason = f"belongs to the feature {FEATURE}, which was not agreed"
                validator.ignore(f"{at}/{name}", reason)
            continue
        if condition:
            check_metric(condition.modelMetric or METRIC, f"{at}/mlEvRepCon/modelMetric")
            at_threshold = f"{at}/mlEvRepCon/mlAccuracyThreshold"
            check_percentage(condition.mlAccuracyThreshold or 0, at_threshold)
            if ReportingRules.read(request.eventReq).method != "ON_EVENT_DETECTION":
                validator.ignore(f"{at}/mlEvRepCon", "applies only to reporting on event detection")
        if event.modelProvExt:
            _check_parameters(event, event.modelProvExt, validator, f"{at}/modelProvExt")


def _check_parameters(
    event: MLEventSubscription, asked: ModelProvisionParamsExt, validator: Validator, at: str
) -> None:
    check_percentage(asked.reqRepRatio or 0, f"{at}/reqRepRatio")
    if asked.reqRepRatio and not (event.tgtUe and event.tgtUe.intGroupIds):
        validator.ignore(f"{at}/reqRepRatio", "applies only to a group of UEs")
    if asked.numModels is not UNSET and not asked.multModelsInd:
        reason = "may be given only if multModelsInd is true"
        raise Problem.incorrect(f"{at}/numModels", reason, optional=True)
    if asked.numModels == 0:
        raise Problem.incorrect(f"{at}/numModels", "must not be less than 1", optional=True)
    for place, level in enumerate(asked.accuLevels or ()):
        if level not in LEAST_CONFIDENCE:
            reason = f"is not one of {', '.join(LEAST_CONFIDENCE)}"
            validator.ignore(f"{at}/accuLevels/{place}", reason)


def check_metric(metric: str, at: str) -> None:
    if metric != METRIC:
        raise Problem.incorrect(at, f"must be {METRIC}", optional=True)


def check_percentage(value: int, at: str) -> None:
    if value > 100:
        raise Problem.incorrect(at, "must not be more than 100", optional=True)


def has_enough_ues(request: NwdafMLModelProvSubsc, event: MLEventSubscription) -> bool:
    """Whether the sampRatio leaves as much of a group as reqRepRatio demands."""
    if not (event.modelProvExt and event.tgtUe and event.tgtUe.intGroupIds and is_agreed(request)):
        return True
    return ReportingRules.read(request.eventReq).ratio >= (event.modelProvExt.reqRepRatio or 0)


def least_confidence(event: MLEventSubscription, mask: str | None) -> int:
    """That of the lowest of its accuLevels. `mask` is the subscription's suppFeats."""
    if not event.modelProvExt or not (mask is None or FEATURES.allows(mask, FEATURE)):
        return 0
    levels = event.modelProvExt.accuLevels or ()
    return min((LEAST_CONFIDENCE[each] for each in levels if each in LEAST_CONFIDENCE), default=0)


def takes_two_models(event: MLEventSubscription) -> bool:
    """Whether one notification may name two models for it."""
    asked = event.modelProvExt
    return bool(asked and asked.multModelsInd and asked.numModels != 1)


def is_needed_before(request: NwdafMLModelProvSubsc, time: int | None) -> bool:
    """Whether a model is needed earlier than a time. None stands for never."""
    needed = (event.timeModelNeeded for event in request.mLEventSubscs)
    is_early = any(each is not UNSET and (time is None or each < time) for each in needed)
    return is_early and is_agreed(request)


def threshold_of(request: NwdafMLModelProvSubsc, index: int) -> int | None:
    """The mlAccuracyThreshold of the event at a place in mLEventSubscs, if that applies."""
    condition = request.mLEventSubscs[index].mlEvRepCon
    if not condition or condition.mlAccuracyThreshold is UNSET or not is_agreed(request):
        return None
    is_detected = ReportingRules.read(request.eventReq).method == "ON_EVENT_DETECTION"
    return condition.mlAccuracyThreshold if is_detected else None


def purpose_of(subscription: Object, index: int) -> Object:
    """The attributes that say what the model of an event is for."""
    event = subscription["mLEventSubscs"][index]
    return {name: event[name] for name in ("mLEvent", "mLEventFilter", "tgtUe") if name in event}
