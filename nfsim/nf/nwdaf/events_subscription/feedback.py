"""The attributes by which a consumer answers accuracy reports: pauseFlg, resumeFlg, feedback."""

from collections.abc import Iterator
from typing import NamedTuple

from msgspec import UNSET

from nfsim.analytics import Conditions
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.nwdaf.accuracy import subjects
from nfsim.nf.nwdaf.accuracy.checks import NOT_AGREED, check_requirement
from nfsim.nf.nwdaf.accuracy.names import FEATURE
from nfsim.nf.nwdaf.accuracy.state import AccuracyState
from nfsim.nf.nwdaf.events_subscription.accuracy import scope_of
from nfsim.nf.nwdaf.events_subscription.evaluation import Evaluation
from nfsim.nf.nwdaf.events_subscription.events import SubscribedEvent, parse_subscription
from nfsim.nf.nwdaf.events_subscription.state import EventState
from nfsim.plugin import Validator

_MAX_ITEMS = 100  # of each list in a feedback. Each time is passed on with all the types.


class Feedback(NamedTuple):
    """The actions that an update reports for one event."""

    event: str
    selection: dict[str, str]
    times: list[int]
    affected: str | None
    """The origin of the predictions that they have changed the outcome of."""
    documents: list[Object]
    """An AnalyticsFeedback of Nnwdaf_MLModelMonitor for each, without its modelIds."""


def check_event(evaluation: Evaluation, event: SubscribedEvent, conditions: Conditions) -> None:
    """Raise a 400 for a fault in the feature's attributes, and report those without effect."""
    sent = event.question.subscription
    assert sent is not None
    check_requirement(event.analytic, conditions)
    if not event.question.agrees(FEATURE):
        for name in ("pauseFlg", "resumeFlg", "feedback"):
            if getattr(sent, name):
                conditions.ignore(name, NOT_AGREED)
        return
    if sent.pauseFlg and sent.resumeFlg:
        raise conditions.incorrect("resumeFlg", "must not be true when pauseFlg is", optional=True)
    for name in ("actionTimes", "usedAnaTypes") if sent.feedback else ():
        if len(getattr(sent.feedback, name) or ()) > _MAX_ITEMS:
            reason = f"must not have more than {_MAX_ITEMS} items"
            raise conditions.incorrect(f"feedback/{name}", reason, optional=True)
    _report_unused(evaluation, event, conditions)


def _report_unused(evaluation: Evaluation, event: SubscribedEvent, conditions: Conditions) -> None:
    sent, asked = event.question.subscription, event.accuracy
    if asked and asked.accuTimeWin and asked.accuTimeWin.stopTime < evaluation.now:
        conditions.ignore("accuReq/accuTimeWin", "is over, so no accuracy is reported")
    if asked and asked.accuPeriod and event.rules.method == "ONE_TIME":
        conditions.ignore("accuReq/accuPeriod", "does not apply to ONE_TIME reporting")
    predicts = evaluation.answers.analytics.window(event.question, evaluation.now).future
    for name in ("accuReq", "feedback"):
        if getattr(sent, name) and not (predicts or conditions.is_ignored(name)):
            conditions.ignore(name, "applies only to predictions")


def read_feedback(
    evaluation: Evaluation,
    document: Object,
    states: list[EventState],
    earlier: list[SubscribedEvent] | None,
    validator: Validator,
) -> Iterator[Feedback]:
    """That of the accepted events which predict. A new subscription has no `earlier` ones.

    An update may repeat what the one before it has said. That is not passed on again.
    """
    analytics = evaluation.answers.analytics
    events = parse_subscription(analytics.catalogue, document).events
    known = {(scope_of(event), time) for event in earlier or () for time in _action_times(event)}
    for state in states:
        event = events[state.index]
        if not (_action_times(event) and analytics.window(event.question, evaluation.now).future):
            continue
        if earlier is None:
            at = f"/eventSubscriptions/{state.index}/feedback"
            validator.ignore(at, "applies only to an update")
        else:
            yield _feedback(event, state.accuracy, known)


def _feedback(
    event: SubscribedEvent, state: AccuracyState | None, known: set[tuple[str, int]]
) -> Feedback:
    sent, scope, times = event.question.subscription, scope_of(event), _action_times(event)
    assert sent and sent.feedback
    head: Object = {"events": sent.feedback.usedAnaTypes or [event.name]}
    if sent.feedback.impactInd is not UNSET:
        head["groundDataImpactInd"] = sent.feedback.impactInd
    return Feedback(
        event.analytic.event,
        subjects.selection_of(subjects.subject_of(event.analytic, event.question)),
        times,
        state.origin if state and sent.feedback.impactInd else None,
        [head | {"timeStamp": format_time(time)} for time in times if (scope, time) not in known],
    )


def _action_times(event: SubscribedEvent) -> list[int]:
    sent = event.question.subscription
    if not (sent and sent.feedback and event.question.agrees(FEATURE)):
        return []
    return sorted(set(map(int, sent.feedback.actionTimes)))
