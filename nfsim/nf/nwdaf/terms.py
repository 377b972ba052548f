"""What a subscription asks of each of its events, and whether that can be served."""

from dataclasses import replace

import msgspec
from msgspec import UNSET, structs

from nfsim.core.reporting.rules import (
    ON_EVENT_DETECTION,
    PERIODIC,
    Rules,
    check_rules,
    read_rules,
)
from nfsim.datatypes.nwdaf import EventSubscription, NnwdafEventsSubscription
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf import answers, errors
from nfsim.nf.nwdaf.analytics.base import Analytic
from nfsim.nf.nwdaf.analytics.catalogue import BY_EVENT
from nfsim.nf.nwdaf.conditions import Conditions
from nfsim.nf.nwdaf.features import SUBSCRIPTION_FEATURES, agreed
from nfsim.nf.nwdaf.question import Question, question_of
from nfsim.nf.nwdaf.thresholds import DIRECTIONS
from nfsim.nf.nwdaf.window import spans_now
from nfsim.plugin import Problem, Validator

MAX_EVENTS = 100  # of one subscription, all of which an observation may have computed anew

_METHODS = {"THRESHOLD": ON_EVENT_DETECTION, "PERIODIC": PERIODIC}


class Terms(msgspec.Struct, frozen=True):
    """One event of a subscription."""

    event: str
    """As the consumer spelt it."""
    analytic: Analytic
    question: Question
    rules: Rules
    needed: int | None
    """timeAnaNeeded."""

    @property
    def kinds(self) -> set[str]:
        """The kinds of observation that can change its results."""
        kinds = set(self.analytic.kinds(self.question))
        about_ues = self.question.names_ues or kinds - {"nf-load", "slice-load", "cell"}
        return kinds | {"ue-location"} if about_ues else kinds


def terms_of(subscription: NnwdafEventsSubscription, index: int) -> Terms:
    """For an event that is served. evtReq supersedes the event's own method and period."""
    event, common = subscription.eventSubscriptions[index], subscription.evtReq
    rules = read_rules(common, _METHODS.get(event.notificationMethod or "", ON_EVENT_DETECTION))
    if rules.method == PERIODIC and rules.period is None:
        rules = replace(rules, period=(event.repetitionPeriod or 0) * SECOND)
    question = question_of(event, common.sampRatio if common else UNSET)
    needed = question.requirement.timeAnaNeeded
    heeded = None if needed is UNSET or not _agreed(subscription, "EneNA") else int(needed)
    return Terms(event.event, BY_EVENT[event.event], question, rules, heeded)


def check_common(subscription: NnwdafEventsSubscription, now: int) -> None:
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
            common = structs.replace(common, repPeriod=1)  # each event's own is checked with it
    check_rules(common, now, "/evtReq", PERIODIC if periodic else ON_EVENT_DETECTION)


def check_event(
    subscription: NnwdafEventsSubscription, index: int, validator: Validator, now: int
) -> Problem | str | None:
    """Raises a 400 for a faulty event. For one that cannot be served, returns why.

    That is a Problem if it refuses a subscription with no other event, or else a failure code.
    """
    event = subscription.eventSubscriptions[index]
    if event.event not in BY_EVENT or not _agreed(subscription, BY_EVENT[event.event].feature):
        return "OTHER"
    terms = terms_of(subscription, index)
    at = f"/eventSubscriptions/{index}"
    conditions = Conditions(terms.question, validator, at, terms.rules.method == ON_EVENT_DETECTION)
    _check_reporting(event, terms.rules, conditions)
    answers.check(terms.analytic, conditions)
    if terms.question.target.gpsis and not _agreed(subscription, "UserDataCongestionExt"):
        raise conditions.incorrect("tgtUe/gpsis", "needs the feature UserDataCongestionExt")
    if spans_now(terms.question.requirement, now):
        return errors.spans_now(f"{at}/extraReportReq", now)
    return errors.UNSATISFIED_TIME if terms.needed is not None and terms.needed < now else None


def _check_reporting(event: EventSubscription, rules: Rules, conditions: Conditions) -> None:
    for name, known in (("notificationMethod", _METHODS), ("matchingDir", DIRECTIONS)):
        if getattr(event, name) not in (UNSET, *known):
            raise conditions.incorrect(name, f"must be one of {', '.join(known)}", optional=True)
    if rules.period is not None and rules.period <= 0:
        if event.repetitionPeriod is UNSET:
            raise conditions.missing("repetitionPeriod", "is required for PERIODIC reporting")
        raise conditions.incorrect("repetitionPeriod", "must be at least 1 second")
    if event.snssais and event.snssaia and event.snssais != event.snssaia:
        raise conditions.incorrect("snssaia", "must not differ from snssais, which it stands for")


def _agreed(subscription: NnwdafEventsSubscription, feature: str) -> bool:
    return agreed(SUBSCRIPTION_FEATURES, subscription.supportedFeatures or "", feature)
