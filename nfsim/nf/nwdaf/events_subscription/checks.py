"""Deciding which events of a subscription request are accepted (TS 29.520 4.2.2.2.2)."""

from collections.abc import Mapping

from msgspec import UNSET, structs

from nfsim.analytics import Conditions
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.nwdaf import EventSubscription, NnwdafEventsSubscription
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.exposure import ReportingRules
from nfsim.nf.nwdaf import errors
from nfsim.nf.nwdaf.analytics import limits
from nfsim.nf.nwdaf.analytics.questions import check_question, period_problem
from nfsim.nf.nwdaf.analytics.thresholds import DIRECTIONS
from nfsim.nf.nwdaf.analytics.windows import spans_now
from nfsim.nf.nwdaf.events_subscription import ignored
from nfsim.nf.nwdaf.events_subscription.evaluation import Evaluation
from nfsim.nf.nwdaf.events_subscription.events import (
    METHODS,
    SubscribedEvent,
    has_feature,
    parse_subscription,
)
from nfsim.nf.nwdaf.events_subscription.state import EventState
from nfsim.plugin import Problem, Validator, checkpoint

MAX_EVENTS = 100
"""For one subscription. It limits the work that a single new observation can cause."""

_FAILURE_CODES = ("BOTH_STAT_PRED_NOT_ALLOWED", "UNAVAILABLE_DATA", errors.PREDICTION_NOT_ALLOWED)


def accept_events(
    evaluation: Evaluation, document: Object, validator: Validator
) -> tuple[list[EventState], list[Object]]:
    """Return the first state of each accepted event, and the failEventReports of the others.

    Immediate reports are added to `evaluation`. A Problem is raised if the request is faulty, or
    if no event is accepted and one of them has failed because of its window.
    """
    states, failures = check_events(evaluation, document, validator, {})
    for failure in () if states else failures.values():
        if isinstance(failure, Problem):
            raise failure
    return states, failure_reports(document, failures)


def check_events(
    evaluation: Evaluation,
    document: Object,
    validator: Validator,
    resumed: Mapping[int, EventState],
) -> tuple[list[EventState], dict[int, Problem | str]]:
    """Return the states of the accepted events, and by place why each of the others fails.

    An event in `resumed` has begun at another NWDAF, so its times may have passed.
    """
    catalogue, now = evaluation.answers.analytics.catalogue, evaluation.now
    request = view(document, NnwdafEventsSubscription)
    _check_common(request, now)
    events = parse_subscription(catalogue, document).events
    limits.check_identities((event.question for event in events.values()), "/eventSubscriptions")
    for index, event in events.items():
        checkpoint()
        _check_event(evaluation, request, index, event, validator)
    ignored.report_common(catalogue, request, events.values(), validator)

    states, failures = [], dict[int, Problem | str]()
    for index in range(len(request.eventSubscriptions)):
        if index not in events:
            failures[index] = "OTHER"
            continue
        result = resumed.get(index) or _start_event(evaluation, index, events[index])
        if isinstance(result, EventState):
            states.append(result)
        else:
            failures[index] = result
    return states, failures


def failure_reports(document: Object, failures: Mapping[int, Problem | str]) -> list[Object]:
    """The failEventReports for the failures that `check_events` gives."""
    return [
        {"event": document["eventSubscriptions"][index]["event"], "failureCode": _code(failure)}
        for index, failure in failures.items()
    ]


def _code(failure: Problem | str) -> str | None:
    if isinstance(failure, str):
        return failure
    return failure.cause if failure.cause in _FAILURE_CODES else "OTHER"


def _start_event(
    evaluation: Evaluation, index: int, event: SubscribedEvent
) -> EventState | Problem | str:
    """Return a valid event's first state, or else the Problem with its window or a failure code."""
    at = f"/eventSubscriptions/{index}/extraReportReq"
    if spans_now(event.question.requirement, evaluation.now):
        return errors.spans_now(at, evaluation.now)
    window = evaluation.answers.analytics.window(event.question, evaluation.now)
    if problem := period_problem(event.analytic, event.question, window, at):
        return problem
    if event.needed_by is not None and event.needed_by < evaluation.now:
        return errors.UNSATISFIED_TIME
    return evaluation.start(index, event)


def _check_common(request: NnwdafEventsSubscription, now: int) -> None:
    """Raise a 400 for a fault in the attributes that apply to all events."""
    evt_req, events = request.evtReq or ReportingInformation(), request.eventSubscriptions
    if len(events) > MAX_EVENTS:
        reason = f"must not have more than {MAX_EVENTS} events"
        raise Problem.incorrect("/eventSubscriptions", reason)
    method = "ON_EVENT_DETECTION"
    if evt_req.repPeriod is UNSET:
        # evtReq needs no period if each event has one. Those are checked with their events.
        if all(event.repetitionPeriod is not UNSET for event in events):
            evt_req = structs.replace(evt_req, repPeriod=1)
    elif any(event.notificationMethod == "PERIODIC" for event in events):
        method = "PERIODIC"  # repPeriod supersedes the event's period, even without a notifMethod
    ReportingRules.check(evt_req, now, "/evtReq", method)


def _check_event(
    evaluation: Evaluation,
    request: NnwdafEventsSubscription,
    index: int,
    event: SubscribedEvent,
    validator: Validator,
) -> None:
    """Raise a 400 if the event is faulty."""
    catalogue = evaluation.answers.analytics.catalogue
    needs_threshold = event.rules.method == "ON_EVENT_DETECTION"
    at = f"/eventSubscriptions/{index}"
    conditions = Conditions(event.question, validator, at, needs_threshold)
    _check_reporting(request.eventSubscriptions[index], event.rules, conditions)
    check_question(event.analytic, conditions)
    for path, feature in catalogue.extensions_used(event.analytic, event.question):
        if not has_feature(catalogue, request, feature):
            raise conditions.incorrect(path, f"needs the feature {feature}")
    ignored.report_event(catalogue, request, event, conditions)
    if event.mentions_accuracy:
        from nfsim.nf.nwdaf.events_subscription.feedback import check_event

        check_event(evaluation, event, conditions)


def _check_reporting(
    event: EventSubscription, rules: ReportingRules, conditions: Conditions
) -> None:
    for name, known in (("notificationMethod", METHODS), ("matchingDir", DIRECTIONS)):
        if getattr(event, name) not in (UNSET, *known):
            raise conditions.incorrect(name, f"must be one of {', '.join(known)}", optional=True)
    if rules.period is not None and rules.period <= 0:
        if event.repetitionPeriod is UNSET:
            raise conditions.missing("repetitionPeriod", "is required for PERIODIC reporting")
        raise conditions.incorrect("repetitionPeriod", "must be at least 1 second")
    if event.snssais and event.snssaia and event.snssais != event.snssaia:
        raise conditions.incorrect("snssaia", "must not differ from snssais, which it stands for")
