"""Which changes of which profiles a subscription is notified of (TS 29.510 5.2.2.6)."""

from typing import Any

from nfsim.datatypes.base import Object
from nfsim.nf.nrf import views
from nfsim.nf.nrf.matching import values
from nfsim.nf.nrf.matching.authorization import FOREIGN_FQDN, Requester, allowed_services
from nfsim.nf.nrf.matching.producer import Producer
from nfsim.nf.nrf.nf_management import errors, targets
from nfsim.nf.nrf.nf_management.features import FEATURES, INTER_PLMN_FQDN, SERVICE_MAP
from nfsim.plugin import Problem, Validator, checkpoint, pointer_steps

_CANARY = "CANARY_RELEASE"  # hidden from every subscriber, since that feature is not served
_CHANGED = "NF_PROFILE_CHANGED"
_EVENTS = ("NF_REGISTERED", "NF_DEREGISTERED", _CHANGED)
_ABSENT = object()


def check(subscription: Object, validator: Validator) -> None:
    """Refuse a condition that this NRF does not evaluate: ignoring it would give wrong events."""
    for name in ("sharedDataIds", "onboardingCapability"):
        if subscription.get(name):
            raise errors.not_served(f"/{name}")
    if "nid" in subscription and "plmnId" not in subscription:
        raise Problem.missing("/plmnId", "is required with nid")
    if "subscrCond" in subscription:
        targets.check(subscription["subscrCond"], validator)
    for name in ("monitoredAttributes", "unmonitoredAttributes"):
        for index, text in enumerate(subscription.get("notifCondition", {}).get(name, ())):
            if pointer_steps(text) is None:
                at = f"/notifCondition/{name}/{index}"
                raise Problem.incorrect(at, "must be a JSON pointer", optional=True)


def report_unused(subscription: Object, plmn: Object, validator: Validator) -> None:
    events = subscription.get("reqNotifEvents", _EVENTS)
    for index, event in enumerate(events):
        if event not in _EVENTS:
            validator.ignore(f"/reqNotifEvents/{index}", f"is none of {', '.join(_EVENTS)}")
    if "notifCondition" in subscription and _CHANGED not in events:
        validator.ignore("/notifCondition", f"applies only to {_CHANGED}")
    for name in ("plmnId", "nid"):
        if name in subscription and targets.names_instances(subscription.get("subscrCond", {})):
            validator.ignore(f"/{name}", "does not narrow a condition that names NF instances")
    if "reqNfFqdn" in subscription and _requester(subscription).is_foreign(values.network(plmn)):
        validator.ignore("/reqNfFqdn", FOREIGN_FQDN)


def usable_services(subscription: Object, producer: Producer) -> list[Object] | None:
    """The services that the subscriber may use, or None if it may not use this NF at all."""
    allowed = allowed_services(producer, _requester(subscription))
    return allowed and [service for service in allowed if service["nfServiceStatus"] != _CANARY]


def _requester(subscription: Object) -> Requester:
    return Requester(
        subscription.get("reqNfType"),
        subscription.get("reqNfFqdn"),
        subscription.get("reqSnssais", ()),
        subscription.get("reqPlmnList", ()),
        subscription.get("reqSnpnList", ()),
    )


def event_for(subscription: Object, old: Producer | None, new: Producer | None) -> Object | None:
    """The NotificationData for a change from `old` to `new`, or None if none is to be sent.

    It lacks nfInstanceUri and subscriptionContext.
    """
    old, new = (None if p is None or p.profile["nfStatus"] == _CANARY else p for p in (old, new))
    before, after = (_if_subscribed(subscription, p) if p else None for p in (old, new))
    event: Object = {"event": _CHANGED, "nfProfile": after}
    if before is None and after is None:
        return None
    if new is None:
        event = {"event": "NF_DEREGISTERED"}
    elif old is None:
        event["event"] = "NF_REGISTERED"
    elif before is None:
        event["conditionEvent"] = "NF_ADDED"
    elif after is None:
        profile = _notified_profile(subscription, new, usable_services(subscription, new) or [])
        event |= {"conditionEvent": "NF_REMOVED", "nfProfile": profile}
    elif not _differs(before, after, subscription.get("notifCondition", {})):
        return None
    return event if event["event"] in subscription.get("reqNotifEvents", [event["event"]]) else None


def _if_subscribed(subscription: Object, producer: Producer) -> Object | None:
    """The profile as it is notified. None unless the subscriber has asked for it and may use it."""
    services = usable_services(subscription, producer)
    if services is None or not _is_in_scope(subscription, producer):
        return None
    meets = targets.meets(subscription.get("subscrCond", {}), producer, services)
    return _notified_profile(subscription, producer, services) if meets else None


def _notified_profile(subscription: Object, producer: Producer, services: list[Object]) -> Object:
    features = subscription.get("requesterFeatures", "")
    viewer = views.Viewer(
        subscription.get("reqNfType"),
        subscription.get("reqNfInstanceId"),
        FEATURES.allows(features, SERVICE_MAP),
    )
    hidden = () if FEATURES.allows(features, INTER_PLMN_FQDN) else ("interPlmnFqdn",)
    return views.as_seen_by(producer.profile, services, viewer, hidden)


def _is_in_scope(subscription: Object, producer: Producer) -> bool:
    """Whether the NF is in the subscribed servingScope and network (6.1.6.2.16 NOTES 4, 7)."""
    areas, plmn = subscription.get("servingScope"), subscription.get("plmnId")
    if areas and set(areas).isdisjoint(producer.profile.get("servingScope", ())):
        return False
    if not plmn or targets.names_instances(subscription.get("subscrCond", {})):
        return True
    return values.network(plmn, subscription.get("nid")) in producer.networks


def _differs(before: Any, after: Any, condition: Object) -> bool:
    """Whether two profiles differ in an attribute that the NotifCondition monitors."""
    if monitored := condition.get("monitoredAttributes"):
        paths = (pointer_steps(text) or [] for text in monitored)
        return any(_only(before, steps) != _only(after, steps) for steps in paths)
    for text in condition.get("unmonitoredAttributes", ()):
        before, after = (_except(side, pointer_steps(text) or []) for side in (before, after))
    return bool(before != after)


# In the steps of a pointer, an index stands for every element of its array (6.1.6.2.16 NOTE 5).


def _only(node: Any, steps: list[str]) -> Any:
    """The values that a pointer selects."""
    if not steps:
        return node
    if isinstance(node, list):
        checkpoint()
        found = (_only(item, steps[1:]) for item in node)
        return [value for value in found if value is not _ABSENT] or _ABSENT
    if isinstance(node, dict) and steps[0] in node:
        return _only(node[steps[0]], steps[1:])
    return _ABSENT


def _except(node: Any, steps: list[str]) -> Any:
    """The document without the values that a pointer selects."""
    if not steps:
        return _ABSENT
    if isinstance(node, list):
        checkpoint()
        left = (_except(item, steps[1:]) for item in node)
        return [value for value in left if value is not _ABSENT] or _ABSENT
    if isinstance(node, dict) and steps[0] in node:
        changed = node | {steps[0]: _except(node[steps[0]], steps[1:])}
        return {name: value for name, value in changed.items() if value is not _ABSENT} or _ABSENT
    return node
