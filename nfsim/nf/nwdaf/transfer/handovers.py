"""What a source NWDAF stores about a transfer that it has begun."""

from collections.abc import Collection

import msgspec

from nfsim.datatypes.base import Object
from nfsim.exposure import Endpoint
from nfsim.nf.nwdaf.accuracy.state import AccuracyState
from nfsim.nf.nwdaf.events_subscription.reports import EventReport, notifications_of
from nfsim.nf.nwdaf.events_subscription.state import AnalyticsSubscription


class ContextEvent(msgspec.Struct):
    """A subscribed event, as far as an AnalyticsContextIdentifier can select it."""

    names: list[str]
    """The spellings of its NwdafEvent, that of the subscription first."""
    supis: list[str]
    """Empty unless its target is a list of SUPIs."""
    document: Object | None = None
    """The EventSubscription. A handover that an earlier release has stored lacks it."""
    accuracy: AccuracyState | None = None

    def is_among(self, names: Collection[str]) -> bool:
        return any(name in names for name in self.names)


class _Named(msgspec.Struct):
    event: str


class Handover(msgspec.Struct):
    subscription_id: str
    endpoint: Endpoint
    target: str
    """Its apiRoot."""
    request: msgspec.Raw
    """The body of the request, which each attempt repeats. It is null once that has succeeded."""
    attempts: int = 0
    events: list[ContextEvent] = []
    """Once it has succeeded: the events that have moved."""
    pending: list[EventReport] = []
    """Once it has succeeded: the reports that those had held."""

    @property
    def is_under_way(self) -> bool:
        return bytes(self.request) != b"null"


def decode(record: bytes) -> Handover:
    return msgspec.json.decode(record, type=Handover)


def context_events(subscription: AnalyticsSubscription) -> dict[int, ContextEvent]:
    """The accepted events, by their place in eventSubscriptions."""
    events = subscription.parsed.events
    accepted = [(events[s.index], s) for s in subscription.state if s.index in events]
    return {
        state.index: ContextEvent(
            [event.name, event.analytic.event, *event.analytic.aliases],
            list(event.question.target.supis or ()),
            event.question.document,
            state.accuracy,
        )
        for event, state in accepted
    }


def selects(context_id: Object, event: ContextEvent) -> bool:
    """Whether an AnalyticsContextIdentifier is about this event."""
    types = list(context_id.get("nfAnaCtxts", ()))
    for each in context_id.get("ueAnaCtxts", ()):
        if not event.supis or each["supi"] in event.supis:
            types += each["anaTypes"]
    return event.is_among(types)


def named_ues(context_id: Object, event: ContextEvent) -> set[str] | None:
    """The UEs that an identifier narrows a selected event to, if it does."""
    if event.is_among(context_id.get("nfAnaCtxts", ())):
        return None
    ues = {each["supi"] for each in context_id["ueAnaCtxts"] if event.is_among(each["anaTypes"])}
    return ues.intersection(event.supis) if event.supis else ues


def event_of(report: EventReport) -> str:
    return msgspec.json.decode(notifications_of([report]), type=list[_Named])[0].event
