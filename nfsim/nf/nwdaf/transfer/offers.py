"""Describing a subscription to a target NWDAF: the body of a request to /transfers."""

from collections.abc import Iterable

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.accuracy.handover import hand_over
from nfsim.nf.nwdaf.analytics import consumers, limits
from nfsim.nf.nwdaf.events_subscription.reports import notifications_of
from nfsim.nf.nwdaf.events_subscription.state import AnalyticsSubscription, EventState
from nfsim.nf.nwdaf.events_subscription.subscriptions import without_own_attributes
from nfsim.nf.nwdaf.transfer import handovers, progress
from nfsim.nf.nwdaf.transfer.subscriptions import TransferableSubscriptions
from nfsim.plugin import Problem, Reader, checkpoint, dump_json, format_time

_UNKNOWN_CONSUMER = "00000000-0000-0000-0000-000000000000"
_MAX_NAMED_UES = 20  # of a contextId, which the target has to put into a URI


def offer(
    service: TransferableSubscriptions, db: Reader, subscription: AnalyticsSubscription, step: str
) -> tuple[bytes, list[handovers.ContextEvent]]:
    """Return the AnalyticsSubscriptionsTransfer, and the events in it."""
    if not service.allows(subscription.document, "EneNA"):
        detail = "its consumer has not agreed to EneNA, so it could not be told of the new URI"
        raise Problem(409, None, f"the subscription {subscription.id} stays here: {detail}")
    pending = _pending(service, db, subscription)
    states = _unfinished(service, subscription, {counter for counter, _ in pending})
    if subscription.finished or not states:
        raise Problem(409, None, f"the subscription {subscription.id} has nothing more to report")
    reported = min(subscription.reports.get(state.counter, 0) for state in states)
    document = _document(service, subscription, states, reported)
    by_place = handovers.context_events(subscription)
    events = [by_place[state.index] for state in states]
    info = {
        "transReqType": step,
        "nwdafEvSub": document,
        "consumerId": document.get("consNfInfo", {}).get("nfId", _UNKNOWN_CONSUMER),
        "contextId": _context_id(subscription.id, events),
        progress.ATTRIBUTE: _progress(db, subscription, states, reported, pending),
    }
    return dump_json({"subsTransInfos": [info]}), events


def _unfinished(
    service: TransferableSubscriptions, subscription: AnalyticsSubscription, held: set[str]
) -> list[EventState]:
    """The states of the events that still have something to report."""
    return [
        state
        for state in subscription.state
        if state.index in subscription.parsed.events
        and (not state.over or state.counter in held or _owes_accuracy(state))
        and not service.is_exhausted(subscription, state.counter)
    ]


def _owes_accuracy(state: EventState) -> bool:
    """Whether accuracy has a period of its own, or is still owed for the last prediction."""
    if not (accuracy := state.accuracy) or accuracy.predicted_until is None:
        return False
    return accuracy.next_period is not None or (accuracy.reported or 0) < accuracy.predicted_until


def _pending(
    service: TransferableSubscriptions, db: Reader, subscription: AnalyticsSubscription
) -> list[tuple[str, Object]]:
    """Each held report, after the counter of its event."""
    pending, size = [], 0
    for each in service.waiting(db, subscription):
        checkpoint()
        notifications = notifications_of([each.content])
        if (size := size + len(notifications)) > limits.MAX_BYTES:
            detail = f"holds over {limits.MAX_BYTES:,} bytes of reports, too much to transfer"
            raise Problem(409, None, f"the subscription {subscription.id} {detail}")
        report = {"notifications": notifications, "scripted": each.content["scripted"]}
        pending.append((each.counter, report))
    return pending


def _document(
    service: TransferableSubscriptions,
    subscription: AnalyticsSubscription,
    states: list[EventState],
    reported: int,
) -> Object:
    """The subscription with only these events, and with the number of reports that are left."""
    document = consumers.with_type(without_own_attributes(subscription.document), None)
    document.pop("prevSub", None)
    document["eventSubscriptions"] = [document["eventSubscriptions"][s.index] for s in states]
    document["notificationURI"] = service.ctx.address.absolute(subscription.endpoints[0].uri)
    if most := document.get("evtReq", {}).get("maxReportNbr"):
        document["evtReq"] = document["evtReq"] | {"maxReportNbr": most - reported}
    return document


def _context_id(subscription_id: str, events: list[handovers.ContextEvent]) -> Object:
    by_ue: dict[str, list[str]] = {}
    if sum(len(event.supis) for event in events) <= _MAX_NAMED_UES:
        for event in events:
            for supi in event.supis:
                by_ue.setdefault(supi, []).append(event.names[0])
    lists = {
        "nfAnaCtxts": _once(event.names[0] for event in events if not (by_ue and event.supis)),
        "ueAnaCtxts": [{"supi": supi, "anaTypes": _once(types)} for supi, types in by_ue.items()],
    }
    return {"subscriptionId": subscription_id} | {n: each for n, each in lists.items() if each}


def _once(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))


def _progress(
    db: Reader,
    subscription: AnalyticsSubscription,
    states: list[EventState],
    reported: int,
    pending: list[tuple[str, Object]],
) -> Object:
    places = {state.counter: place for place, state in enumerate(states)}
    present = {state.counter for state in subscription.state}
    with_accuracy = sum(1 for state in states if state.accuracy)
    events = [
        {
            "reports": subscription.reports.get(state.counter, 0) - reported,
            "nextPeriod": state.next_period and format_time(state.next_period),
            "neededBy": state.needed_by and format_time(state.needed_by),
            "failed": state.failed,
            "over": state.over,
            "thresholds": state.previous,
            "accuracy": state.accuracy and hand_over(db, state.accuracy, with_accuracy),
        }
        for state in states
    ]
    reports = [
        report | {"event": places.get(counter)}
        for counter, report in pending
        if counter in places or counter not in present
    ]
    found = {"started": format_time(subscription.started), "events": events, "pending": reports}
    consumer_type = consumers.type_in(subscription.document)
    return found | {"consumerType": consumer_type} if consumer_type else found
