"""One event of a subscription, read into what is needed to evaluate it."""

from dataclasses import replace

import msgspec
from msgspec import UNSET

from nfsim.analytics import Analytic, Question
from nfsim.core.reporting.rules import ON_EVENT_DETECTION, PERIODIC, Rules, read_rules
from nfsim.datatypes.nwdaf import NnwdafEventsSubscription
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue, allows
from nfsim.nf.nwdaf.analytics.questions import question_of
from nfsim.plugin import SECOND

METHODS = {"THRESHOLD": ON_EVENT_DETECTION, "PERIODIC": PERIODIC}
"""For each notificationMethod of an event, the notifMethod of evtReq that means the same."""


class SubscribedEvent(msgspec.Struct, frozen=True):
    name: str
    """The NwdafEvent, as the consumer spelt it."""
    analytic: Analytic
    question: Question
    rules: Rules
    needed_by: int | None
    """timeAnaNeeded, if its feature was agreed."""


def subscribed_event(
    catalogue: Catalogue, subscription: NnwdafEventsSubscription, index: int
) -> SubscribedEvent:
    """Read an event that the NWDAF serves. evtReq supersedes its own method and period."""
    event, evt_req = subscription.eventSubscriptions[index], subscription.evtReq
    rules = read_rules(evt_req, METHODS.get(event.notificationMethod or "", ON_EVENT_DETECTION))
    if rules.method == PERIODIC and rules.period is None:
        rules = replace(rules, period=(event.repetitionPeriod or 0) * SECOND)
    analytic = catalogue.by_event[event.event]
    question = question_of(analytic, event, evt_req.sampRatio if evt_req else UNSET)
    needed = question.requirement.timeAnaNeeded
    agreed = has_feature(catalogue, subscription, "EneNA")
    needed_by = int(needed) if needed is not UNSET and agreed else None
    return SubscribedEvent(event.event, analytic, question, rules, needed_by)


def has_feature(catalogue: Catalogue, subscription: NnwdafEventsSubscription, feature: str) -> bool:
    """Whether the subscription may use a feature."""
    return allows(catalogue.subscription_features, subscription.supportedFeatures or None, feature)
