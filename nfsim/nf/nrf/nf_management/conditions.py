"""Which changes of which profiles a subscription is notified of (TS 29.510 5.2.2.6)."""

from typing import Any

from nfsim.datatypes.base import Object
from nfsim.nf.nrf import views
from nfsim.nf.nrf.nf_management import errors
from nfsim.nf.nrf.nf_management.features import FEATURES, INTER_PLMN_FQDN, SERVICE_MAP
from nfsim.plugin import Problem, pointer_steps

_CANARY = "CANARY_RELEASE"  # hidden from every subscriber, since that feature is not served
_SERVED = (
    "nfInstanceId",
    "nfInstanceIdList",
    "nfType",
    "serviceName",
    "serviceNameList",
    "nfSetId",
)
_NOT_SERVED = (
    *("amfSetId", "amfRegionId", "guamiList", "snssaiList", "nfGroupId", "nfGroupIdList"),
    *("nfServiceSetId", "scpDomains"),
)
_NOT_SERVED_TYPES = ("UPF_COND", "NWDAF_COND", "NEF_COND", "DCCF_COND")
_ABSENT = object()


def check(subscription: Object) -> None:
    """Refuse a condition that this NRF does not evaluate: ignoring it would give wrong events."""
    for name in ("sharedDataIds", "nid", "onboardingCapability"):
        if subscription.get(name):
            raise errors.not_served(f"/{name}")
    if "subscrCond" in subscription:
        _check_condition(subscription["subscrCond"])
    for name in ("monitoredAttributes", "unmonitoredAttributes"):
        for index, text in enumerate(subscription.get("notifCondition", {}).get(name, ())):
            if pointer_steps(text) is None:
                at = f"/notifCondition/{name}/{index}"
                raise Problem.incorrect(at, "must be a JSON pointer", optional=True)


def _check_condition(condition: Object) -> None:
    if condition.get("conditionType") in _NOT_SERVED_TYPES:
        raise errors.not_served("/subscrCond/conditionType")
    for name in _NOT_SERVED:
        if name in condition:
            raise errors.not_served(f"/subscrCond/{name}")
    if sum(name in condition for name in _SERVED) != 1:
        raise Problem.malformed("/subscrCond", f"must have exactly one of {', '.join(_SERVED)}")
    if "serviceNameList" in condition:
        if "conditionType" not in condition:
            raise Problem.missing("/subscrCond/conditionType")
        if condition["conditionType"] != "SERVICE_NAME_LIST_COND":
            raise Problem.malformed("/subscrCond/conditionType", "must be SERVICE_NAME_LIST_COND")


def event_for(
    subscription: Object, old: Object | None, new: Object | None, plmn: Object
) -> Object | None:
    """The NotificationData for a change from `old` to `new`, or None if none is to be sent.

    It lacks nfInstanceUri and subscriptionContext. `plmn` is that of the NRF.
    """
    old, new = (None if p is None or p["nfStatus"] == _CANARY else p for p in (old, new))
    before, after = (p and _if_subscribed(subscription, p, plmn) for p in (old, new))
    event: Object = {"event": "NF_PROFILE_CHANGED", "nfProfile": after}
    if before is None and after is None:
        return None
    if new is None:
        event = {"event": "NF_DEREGISTERED"}
    elif old is None:
        event["event"] = "NF_REGISTERED"
    elif before is None:
        event["conditionEvent"] = "NF_ADDED"
    elif after is None:
        event |= {"conditionEvent": "NF_REMOVED", "nfProfile": _notified_profile(subscription, new)}
    elif not _differs(before, after, subscription.get("notifCondition", {})):
        return None
    return event if event["event"] in subscription.get("reqNotifEvents", [event["event"]]) else None


def _if_subscribed(subscription: Object, profile: Object, plmn: Object) -> Object | None:
    """The profile as it is notified. None unless the subscriber has asked for it and may use it."""
    services = views.allowed_services(profile, subscription.get("reqNfType"))
    if services is None or not _is_in_scope(subscription, profile, plmn):
        return None
    names = {s["serviceName"] for s in services if s["nfServiceStatus"] != _CANARY}
    meets = _meets(subscription.get("subscrCond", {}), profile, names)
    return _notified_profile(subscription, profile) if meets else None


def _notified_profile(subscription: Object, profile: Object) -> Object:
    features = subscription.get("requesterFeatures", "")
    requester = views.Requester(
        subscription.get("reqNfType"),
        subscription.get("reqNfInstanceId"),
        FEATURES.allows(features, SERVICE_MAP),
    )
    allowed = views.allowed_services(profile, requester.nf_type) or ()
    services = [service for service in allowed if service["nfServiceStatus"] != _CANARY]
    hidden = () if FEATURES.allows(features, INTER_PLMN_FQDN) else ("interPlmnFqdn",)
    return views.as_seen_by(profile, services, requester, hidden)


def _named_instances(condition: Object) -> list[str]:
    single = [condition["nfInstanceId"]] if "nfInstanceId" in condition else []
    return [each.lower() for each in condition.get("nfInstanceIdList", single)]


def _meets(condition: Object, profile: Object, service_names: set[str]) -> bool:
    if named := _named_instances(condition):
        return profile["nfInstanceId"] in named
    if "nfType" in condition:
        return bool(condition["nfType"] == profile["nfType"])
    if "nfSetId" in condition:
        return views.is_in_set(profile, condition["nfSetId"])
    if "serviceName" in condition:
        return condition["serviceName"] in service_names
    return not condition or not service_names.isdisjoint(condition["serviceNameList"])


def _is_in_scope(subscription: Object, profile: Object, plmn: Object) -> bool:
    """Whether the profile is in the subscribed servingScope and PLMN (6.1.6.2.16 NOTES 4, 7)."""
    areas, wanted = subscription.get("servingScope"), subscription.get("plmnId")
    if areas and set(areas).isdisjoint(profile.get("servingScope", ())):
        return False
    if not wanted or _named_instances(subscription.get("subscrCond", {})):
        return True
    plmns = profile.get("plmnList", [] if "snpnList" in profile else [plmn])
    return any((p["mcc"], p["mnc"]) == (wanted["mcc"], wanted["mnc"]) for p in plmns)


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
        left = (_except(item, steps[1:]) for item in node)
        return [value for value in left if value is not _ABSENT] or _ABSENT
    if isinstance(node, dict) and steps[0] in node:
        changed = node | {steps[0]: _except(node[steps[0]], steps[1:])}
        return {name: value for name, value in changed.items() if value is not _ABSENT} or _ABSENT
    return node
