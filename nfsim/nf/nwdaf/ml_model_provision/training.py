"""Training the model file of a subscribed event. See docs/reference/nwdaf/data-and-models.md.

Training runs the analytic itself for a future window, and keeps each forecaster that it fits.
So a model always agrees with the NWDAF's own predictions.
"""

import hashlib
from collections.abc import Iterable

import msgspec
from msgspec import structs

from nfsim.analytics import Area, Question, Window
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.nwdaf import EventFilter, EventReportingRequirement, TargetUeInformation
from nfsim.datatypes.nwdaf_models import MLEventSubscription
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.datatypes.times import LATEST, format_time
from nfsim.exposure import ReportingRules
from nfsim.nf.nwdaf.analytics import limits, sampling
from nfsim.nf.nwdaf.analytics.figures import document, plain
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.ml_model_provision import extension
from nfsim.nf.nwdaf.models.own_file import ModelFile
from nfsim.nf.nwdaf.models.runner import ModelError
from nfsim.plugin import Reader, checkpoint, dump_json

FORMAT = "nfsim-model-1"


class TrainedModel(msgspec.Struct, frozen=True):
    content: bytes
    digest: str
    """Two files that make the same predictions have the same digest."""
    validity: Object
    """The attributes of an MLEventNotif that say when and where it applies."""
    suffix: str = ""
    """That of its URL. nfsim's own JSON has none."""


def question_for(subscription: Object, index: int) -> Question:
    """Read the event at a place in mLEventSubscs of a valid subscription."""
    raw = subscription["mLEventSubscs"][index]
    event = view(raw, MLEventSubscription)
    target = event.tgtUe or TargetUeInformation()
    unused = " ".join(EventFilter.model_uses).split()
    kept = {name: value for name, value in raw["mLEventFilter"].items() if name not in unused}
    return Question(view(kept, EventFilter), target, document=kept)


def train_all(
    db: Reader, analytics: Analytics, subscription: Object, indexes: Iterable[int], now: int
) -> dict[int, TrainedModel]:
    """Train a model for each of these events that can have one. Run it in a scan.

    Raises TooMuchData.
    """
    distinct: dict[bytes, TrainedModel | None] = {}
    models = {}
    for index in indexes:
        if (key := dump_json(subscription["mLEventSubscs"][index])) not in distinct:
            distinct[key] = _train(db, analytics, subscription, index, now)
        if model := distinct[key]:
            models[index] = model
            limits.check_models(sum(len(each.content) for each in models.values()))
    return models


def _train(
    db: Reader, analytics: Analytics, subscription: Object, index: int, now: int
) -> TrainedModel | None:
    """Return None if there is nothing to learn from, the period is over, or the model fails
    or reaches none of the accuLevels.
    """
    checkpoint()
    event = view(subscription["mLEventSubscs"][index], MLEventSubscription)
    analytic, period = analytics.catalogue.by_event.get(event.mLEvent), event.mLTargetPeriod
    if analytic is None or not analytic.has_predictions or (period and period.stopTime <= now):
        return None
    start = max(int(period.startTime), now) if period else now
    stop = int(period.stopTime) if period else min(now + analytic.model_period, LATEST)
    window = Window(start, stop, future=True, given=True)
    question = _sampled(question_for(subscription, index), subscription)
    try:
        learnt, confidence = analytics.train(db, analytic, question, window, now)
    except ModelError:
        return None  # it has been logged
    if not (learnt.content if isinstance(learnt, ModelFile) else any(learnt.values())):
        return None
    if confidence < extension.least_confidence(event, subscription.get("suppFeats")):
        return None
    head = document(
        format=FORMAT,
        event=event.mLEvent,
        filter=plain(event.mLEventFilter),
        tgtUe=plain(event.tgtUe) if event.tgtUe else None,
        trainedAt=format_time(now),
        period=_time_window(start, stop),
    )
    area = Area.of(event.mLEventFilter.networkArea)
    # Without a file of its own, an own forecaster is represented by what it predicts.
    is_timetable = analytic.train or (analytics.models.own.forecaster and isinstance(learnt, dict))
    validity = document(
        validityPeriod=head["period"] if period or is_timetable else None,
        spatialValidity=area and area.document,
    )
    if isinstance(learnt, ModelFile):
        digest = hashlib.sha256(learnt.content).hexdigest()
        return TrainedModel(learnt.content, digest, validity, learnt.suffix)
    digest = hashlib.sha256(dump_json(learnt)).hexdigest()
    return TrainedModel(dump_json(head | learnt), digest, validity)


def _sampled(question: Question, subscription: Object) -> Question:
    """The question about those UEs that the sampRatio of eventReq takes."""
    rules = ReportingRules.read(view(subscription.get("eventReq", {}), ReportingInformation))
    asked = EventReportingRequirement(sampRatio=rules.ratio)
    return structs.replace(question, requirement=asked, partition_by=sampling.criteria_of(rules))


def _time_window(start: int, stop: int) -> Object:
    return {"startTime": format_time(start), "stopTime": format_time(stop)}
