"""One event of a subscription, read into what is needed to evaluate it."""

from dataclasses import replace

import msgspec
from msgspec import UNSET

from nfsim.core.reporting.rules import ON_EVENT_DETECTION, PERIODIC, Rules, read_rules
from nfsim.datatypes.nwdaf import NnwdafEventsSubscription
from nfsim.nf.nwdaf.analytics.base import Analytic
from nfsim.nf.nwdaf.analytics.catalogue import BY_EVENT
from nfsim.nf.nwdaf.events_subscription.features import FEATURES
from nfsim.nf.nwdaf.question import Question, question_of
from nfsim.nf.nwdaf.triggers import trigger_kinds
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

    @property
    def kinds(self) -> set[str]:
        """The kinds of observation that can change its results."""
        return trigger_kinds(self.analytic, self.question)


def subscribed_event(subscription: NnwdafEventsSubscription, index: int) -> SubscribedEvent:
    """Read an event that the NWDAF serves. evtReq supersedes its own method and period."""
    event, evt_req = subscription.eventSubscriptions[index], subscription.evtReq
    rules = read_rules(evt_req, METHODS.get(event.notificationMethod or "", ON_EVENT_DETECTION))
    if rules.method == PERIODIC and rules.period is None:
        rules = replace(rules, period=(event.repetitionPeriod or 0) * SECOND)
    question = question_of(event, evt_req.sampRatio if evt_req else UNSET)
    needed = question.requirement.timeAnaNeeded
    needed_by = int(needed) if needed is not UNSET and has_feature(subscription, "EneNA") else None
    return SubscribedEvent(event.event, BY_EVENT[event.event], question, rules, needed_by)


def has_feature(subscription: NnwdafEventsSubscription, feature: str) -> bool:
    """Whether the subscription may use a feature. "" stands for what needs no feature."""
    return not feature or FEATURES.allows(subscription.supportedFeatures or None, feature)
