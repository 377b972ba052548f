"""The accepted events of a stored subscription, each with its state."""

from nfsim.exposure import Subscription
from nfsim.nf.nwdaf.accuracy.names import topic_of
from nfsim.nf.nwdaf.events_subscription.evaluation import UNCOUNTED, Evaluation, EventState
from nfsim.nf.nwdaf.events_subscription.events import ParsedSubscription, SubscribedEvent
from nfsim.nf.nwdaf.events_subscription.reports import EventReport

_Stored = Subscription[ParsedSubscription, list[EventState]]


def accepted_events(
    subscription: _Stored,
) -> list[tuple[SubscribedEvent, EventState]]:
    """Leaves out an event whose analytic was served only by an earlier run on this store."""
    events = subscription.parsed.events
    return [(events[state.index], state) for state in subscription.state if state.index in events]


def events_on_change(subscription: _Stored) -> list[SubscribedEvent]:
    """The events that a new observation or a scripted answer can cause a report of."""
    events = (event for event, _ in accepted_events(subscription))
    return [event for event in events if event.rules.method != "PERIODIC"]


def by_counter(
    subscription: _Stored, reports: dict[int, EventReport]
) -> list[tuple[str, EventReport]]:
    counters = {state.index: state.counter for state in subscription.state} | {UNCOUNTED: ""}
    return [(counter, reports[index]) for index, counter in counters.items() if index in reports]


def continue_accuracy(
    evaluation: Evaluation, earlier: list[tuple[SubscribedEvent, EventState]]
) -> None:
    if states := [(event, state.accuracy) for event, state in earlier if state.accuracy]:
        from nfsim.nf.nwdaf.events_subscription.accuracy import by_scope

        evaluation.earlier = by_scope(states)


def accuracy_topics(subscription: _Stored) -> list[str]:
    if not (events := [event for event, _ in accepted_events(subscription) if event.accuracy]):
        return []
    from nfsim.nf.nwdaf.events_subscription.accuracy import scope_of

    return [topic_of(scope_of(event)) for event in events]
