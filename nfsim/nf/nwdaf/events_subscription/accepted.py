"""The accepted events of a stored subscription, each with its state."""

from nfsim.nf.nwdaf.accuracy.names import topic_of
from nfsim.nf.nwdaf.events_subscription.evaluation import UNCOUNTED, Evaluation
from nfsim.nf.nwdaf.events_subscription.events import SubscribedEvent
from nfsim.nf.nwdaf.events_subscription.reports import EventReport
from nfsim.nf.nwdaf.events_subscription.state import AnalyticsSubscription, EventState


def accepted_events(
    subscription: AnalyticsSubscription,
) -> list[tuple[SubscribedEvent, EventState]]:
    """Leaves out an event whose analytic was served only by an earlier run on this store."""
    events = subscription.parsed.events
    return [(events[state.index], state) for state in subscription.state if state.index in events]


def events_on_change(subscription: AnalyticsSubscription) -> list[SubscribedEvent]:
    """The events that a new observation or a scripted answer can cause a report of."""
    events = (event for event, _ in accepted_events(subscription))
    return [event for event in events if event.rules.method != "PERIODIC"]


def by_counter(
    subscription: AnalyticsSubscription, reports: dict[int, EventReport]
) -> list[tuple[str, EventReport]]:
    counters = {state.index: state.counter for state in subscription.state} | {UNCOUNTED: ""}
    return [(counter, reports[index]) for index, counter in counters.items() if index in reports]


def continue_accuracy(
    evaluation: Evaluation, earlier: list[tuple[SubscribedEvent, EventState]]
) -> None:
    if states := [(event, state.accuracy) for event, state in earlier if state.accuracy]:
        from nfsim.nf.nwdaf.events_subscription.accuracy import by_scope

        evaluation.earlier = by_scope(states)


def accuracy_topics(subscription: AnalyticsSubscription) -> list[str]:
    if not (events := [event for event, _ in accepted_events(subscription) if event.accuracy]):
        return []
    from nfsim.nf.nwdaf.events_subscription.accuracy import scope_of

    return [topic_of(scope_of(event)) for event in events]
