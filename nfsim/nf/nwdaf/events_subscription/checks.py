"""Checking a subscription request, as a whole and event by event (TS 29.520 4.2.2.2.2)."""

from msgspec import UNSET, structs

from nfsim.analytics import Conditions
from nfsim.core.reporting.rules import (
    ON_EVENT_DETECTION,
    PERIODIC,
    Rules,
    check_rules,
)
from nfsim.datatypes.nwdaf import EventSubscription, NnwdafEventsSubscription
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.nf.nwdaf import errors
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.analytics.questions import check_question
from nfsim.nf.nwdaf.analytics.thresholds import DIRECTIONS
from nfsim.nf.nwdaf.analytics.windows import spans_now
from nfsim.nf.nwdaf.events_subscription.events import METHODS, has_feature, subscribed_event
from nfsim.plugin import Problem, Validator

MAX_EVENTS = 100
"""For one subscription. It limits the work that a single new observation can cause."""


def check_common(subscription: NnwdafEventsSubscription, now: int) -> None:
    """Raise a 400 for a fault in the attributes that apply to all events."""
    common, events = subscription.evtReq or ReportingInformation(), subscription.eventSubscriptions
    if len(events) > MAX_EVENTS:
        raise Problem.incorrect(
            "/eventSubscriptions", f"must not have more than {MAX_EVENTS} events"
        )
    # The period of evtReq supersedes the events' own, even where it names no method.
    periodic = any(event.notificationMethod == "PERIODIC" for event in events)
    if common.repPeriod is UNSET:
        periodic = False
        if all(event.repetitionPeriod is not UNSET for event in events):
            common = structs.replace(common, repPeriod=1)  # check_event checks their own periods
    check_rules(common, now, "/evtReq", PERIODIC if periodic else ON_EVENT_DETECTION)


def check_event(
    catalogue: Catalogue,
    subscription: NnwdafEventsSubscription,
    index: int,
    validator: Validator,
    now: int,
) -> Problem | str | None:
    """Raise a 400 if the event is faulty, and return None if it can be served.

    For a valid event that cannot be served, return its failure code. A Problem is returned in
    place of the code where it is also the response when the subscription has no other event.
    """
    event = subscription.eventSubscriptions[index]
    analytic = catalogue.by_event.get(event.event)
    if not analytic or (
        analytic.feature and not has_feature(catalogue, subscription, analytic.feature.name)
    ):
        return "OTHER"
    subscribed = subscribed_event(catalogue, subscription, index)
    at = f"/eventSubscriptions/{index}"
    conditions = Conditions(
        subscribed.question, validator, at, subscribed.rules.method == ON_EVENT_DETECTION
    )
    _check_reporting(event, subscribed.rules, conditions)
    check_question(subscribed.analytic, conditions)
    for path, feature in catalogue.extensions_used(analytic, subscribed.question):
        if not has_feature(catalogue, subscription, feature):
            raise conditions.incorrect(path, f"needs the feature {feature}")
    if spans_now(subscribed.question.requirement, now):
        return errors.spans_now(f"{at}/extraReportReq", now)
    return (
        errors.UNSATISFIED_TIME
        if subscribed.needed_by is not None and subscribed.needed_by < now
        else None
    )


def _check_reporting(event: EventSubscription, rules: Rules, conditions: Conditions) -> None:
    for name, known in (("notificationMethod", METHODS), ("matchingDir", DIRECTIONS)):
        if getattr(event, name) not in (UNSET, *known):
            raise conditions.incorrect(name, f"must be one of {', '.join(known)}", optional=True)
    if rules.period is not None and rules.period <= 0:
        if event.repetitionPeriod is UNSET:
            raise conditions.missing("repetitionPeriod", "is required for PERIODIC reporting")
        raise conditions.incorrect("repetitionPeriod", "must be at least 1 second")
    if event.snssais and event.snssaia and event.snssais != event.snssaia:
        raise conditions.incorrect("snssaia", "must not differ from snssais, which it stands for")
