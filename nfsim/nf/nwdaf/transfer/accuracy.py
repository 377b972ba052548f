"""Accuracy in an analytics context: the feature EnAnaCtxTransfer (TS 29.520 5.2.6.2.18 to 20)."""

from collections.abc import Iterator, Sequence

from msgspec import UNSET

from nfsim.analytics import Analytic, Question
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import parse_time
from nfsim.nf.nwdaf.accuracy import subjects, tables
from nfsim.nf.nwdaf.accuracy.names import topic_of
from nfsim.nf.nwdaf.accuracy.state import AccuracyState
from nfsim.nf.nwdaf.analytics.figures import document
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.events_subscription.events import SubscribedEvent
from nfsim.nf.nwdaf.ml_model_monitor.subscriptions import MonitorSubscriptions
from nfsim.nf.nwdaf.ml_model_provision.extension import METRIC
from nfsim.nf.nwdaf.transfer import given_data
from nfsim.plugin import Reader, checkpoint, format_time

# As source


def info_of(state: AccuracyState) -> Object:
    """The AnalyticsAccuracyInfo without its ground truth. The time 0 stands for no report."""
    return {
        "reportTime": format_time(state.reported or 0),
        "pauseInd": state.paused or state.is_low,
    }


def ground_truth(
    db: Reader, analytics: Analytics, analytic: Analytic, question: Question, origin: str, most: int
) -> Object | None:
    """The GroundTruthInfo: the newest `most` rows from the time of the checked predictions."""
    if not (checked := [each for each in tables.of_origin(db, origin) if each.samples]):
        return None
    start, stop = min(each.start for each in checked), max(each.stop for each in checked)
    needs = [
        (name, need._replace(start=start, stop=stop))
        for name, need in given_data.needs_of(db, analytics, analytic, question, None)
    ]
    found = given_data.newest_rows(db, analytics.catalogue, needs, most)
    given = (given_data.as_historical_data(kind, rows) for kind, rows in found)
    data = [notification for each in given if each for notification in each["data"]]
    event_id = analytic.event_id or analytic.event
    return {"analyticsId": event_id, "groundTruthDatas": data} if data else None


def model_infos(
    db: Reader, monitor: MonitorSubscriptions, analytic: Analytic, question: Question
) -> Iterator[Object]:
    """An MlModelAccuracyInfo for each model that is monitored here and answers the question."""
    selection = subjects.selection_of(subjects.subject_of(analytic, question))
    for subscription_id in sorted(monitor.ids_with_topic(db, topic_of(analytic.event))):
        checkpoint()
        for model in monitor.require(db, subscription_id).state.models:
            if model.event == analytic.event and subjects.covers(model.selection, selection):
                state = document(modelId=model.id, modelMetric=METRIC, mlModelAcc=model.percent)
                source = {"subscriptionId": subscription_id, "sourceId": monitor.ctx.instance_id}
                yield source | {"accuSubInfo": state}


# As target


def resume(events: Sequence[tuple[SubscribedEvent, AccuracyState]], infos: list[Object]) -> None:
    """Give each event what its AnalyticsAccuracyInfo says.

    One that names no analytic can be told only by its place, and so only if each event has one.
    """
    left, unnamed = list(events), []
    for info in infos:
        if "groundTruthInfo" not in info:
            unnamed.append(info)
            continue
        name = info["groundTruthInfo"]["analyticsId"]
        for place in [n for n, (event, _) in enumerate(left) if name in _names(event)][:1]:
            _resume(*left.pop(place), info)
    if len(unnamed) == len(left):
        for (event, state), info in zip(left, unnamed, strict=True):
            _resume(event, state, info)


def _names(event: SubscribedEvent) -> tuple[str | None, ...]:
    return event.analytic.event, event.analytic.event_id, *event.analytic.aliases


def _resume(event: SubscribedEvent, state: AccuracyState, info: Object) -> None:
    state.reported = (parse_time(info["reportTime"]) or None) if "reportTime" in info else None
    if not info.get("pauseInd") or event.pauses is not None:
        return
    # A pause for low accuracy, or one that is to end, is ended with resumeInd. Any other is the
    # consumer's own.
    has_threshold = bool(event.accuracy and event.accuracy.accuDevThr is not UNSET)
    state.is_low = has_threshold or "remainTimeWin" in info
    state.paused = not state.is_low
