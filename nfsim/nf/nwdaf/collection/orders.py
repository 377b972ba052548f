"""The subscriptions that the NWDAF makes: for a configured source, or for a consumer's wish."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from msgspec.structs import replace

from nfsim.core.base.features import Features
from nfsim.core.reporting.upstream import Order
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, format_time
from nfsim.nf.nwdaf.collection.settings import Source

HISTORY = "/nadrf-datamanagement/v1/data-retrieval-subscriptions"

_NOWHERE = "http://nwdaf.invalid/"  # holds the callback's place until Upstreams fills it in
_PERIOD = 60
_HISTORY_DAYS = 7
_USAGE = "USER_DATA_USAGE_MEASURES"
_UP_EVENTS = "2"  # TS 29.575 5.1.8
_LIMITS = ("maxReports", "maxReportNbr", "expiry", "monDur", "validityTime")
# A consumer's own callbacks and names. No producer is to see them.
_CONSUMERS_OWN = (
    *("subsChangeNotifyUri", "subsChangeNotifyCorrelationId", "subId", "subscriptionId"),
    *("altNotifIpv4Addrs", "altNotifIpv6Addrs", "altNotifFqdns", "reqNfFqdn", "eventNotifs"),
)


class Service(NamedTuple):
    """Where one type of producer puts things in a subscription."""

    collection: str
    callback: str
    correlation: str | None
    listed: str
    """The attribute that lists the events."""
    event: str | None
    """The attribute of an entry that names its event. None if the entry is the name."""
    usual: tuple[str, ...]
    wrapped: bool = False
    """Whether a request holds the subscription under "subscription"."""

    def event_of(self, entry: Any) -> str:
        return str(entry[self.event] if self.event else entry)


SERVICES = {
    "af": Service(
        "/naf-eventexposure/v1/subscriptions",
        *("notifUri", "notifId", "eventsSubs", "event"),
        ("SVC_EXPERIENCE", "UE_MOBILITY", "UE_COMM"),
    ),
    "amf": Service(
        "/namf-evts/v1/subscriptions",
        *("eventNotifyUri", "notifyCorrelationId", "eventList", "type"),
        ("LOCATION_REPORT", "CONNECTIVITY_STATE_REPORT", "COMMUNICATION_FAILURE_REPORT"),
        wrapped=True,
    ),
    "smf": Service(
        "/nsmf-event-exposure/v1/subscriptions",
        *("notifUri", "notifId", "eventSubs", "event"),
        ("PDU_SES_EST", "PDU_SES_REL", "UE_IP_CH", "COMM_FAIL"),
    ),
    "upf": Service(
        "/nupf-ee/v1/ee-subscriptions",
        *("eventNotifyUri", "notifyCorrelationId", "eventList", "type"),
        (_USAGE,),
        wrapped=True,
    ),
    "nrf": Service(
        "/nnrf-nfm/v1/subscriptions",
        *("nfStatusNotificationUri", None, "reqNotifEvents", None),
        ("NF_REGISTERED", "NF_DEREGISTERED", "NF_PROFILE_CHANGED"),
    ),
}


class Wish(NamedTuple):
    """What a consumer of data management asks for, and of whom."""

    data_subscription: Object
    instance_id: str | None
    set_id: str | None


def digest(document: Any) -> bytes:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).digest()[:16]


def _named(prefix: str, document: Any) -> str:
    return f"{prefix}-{digest(document).hex()[:16]}"


def unwrapped(data_subscription: Object) -> tuple[str, Object] | None:
    """The source and its own subscription, if it is one that can be collected from."""
    found = (name for name in SERVICES if f"{name}DataSub" in data_subscription)
    return next(((name, data_subscription[f"{name}DataSub"]) for name in found), None)


def content(order: Order) -> tuple[str, Object]:
    """The type of NF whose reports an order brings, and the subscription in that NF's form."""
    if order.collection == HISTORY:
        found = unwrapped(order.body["dataSub"])
        assert found
        return found
    name = order.nf_type.lower()
    return name, order.body["subscription"] if SERVICES[name].wrapped else order.body


def events_of(order: Order) -> list[str]:
    name, subscription = content(order)
    service = SERVICES[name]
    return [service.event_of(entry) for entry in subscription.get(service.listed, service.usual)]


def for_source(source: Source, own_id: str, now: int) -> Iterator[tuple[str, Order]]:
    """Each order with its id, which lasts as long as the source's settings stay the same."""
    name = source.reporter
    for supi in source.supis if source.supis and name != "af" else (None,):
        subscription = _BUILDERS[name](source, source.events or SERVICES[name].usual, supi)
        place = (source.instance_id, source.set_id, source.api_root)
        upstream_id = _named(source.type, [subscription, place, source.days, own_id])
        subscription = _signed(name, subscription, upstream_id, own_id)
        if source.type == "adrf":
            body = _history(source, subscription, upstream_id, now)
            yield upstream_id, Order("ADRF", HISTORY, body, ["notificationURI"], *place)
        else:
            yield upstream_id, _order(name, subscription, *place)


def for_wish(
    key: str, wish: Wish, sources: Sequence[Source], own_id: str
) -> tuple[str, Order] | None:
    """The order for what `sources` do not bring. None if they bring it all."""
    found = unwrapped(wish.data_subscription)
    assert found
    name, asked = found
    service = SERVICES[name]
    fitting = [source for source in sources if source.type == name and _is_target(source, wish)]
    whole = (source for source in fitting if not (source.supis or source.app_ids))
    brought = {event for source in whole for event in source.events or service.usual}
    entries = asked.get(service.listed, service.usual)
    lacking = [entry for entry in entries if service.event_of(entry) not in brought]
    if not lacking:
        return None
    kept = {k: v for k, v in asked.items() if k not in _CONSUMERS_OWN} | {service.listed: lacking}
    first = fitting[0] if fitting else wish
    place = (first.instance_id, first.set_id, fitting[0].api_root if fitting else None)
    essence = _signed(name, kept, "", own_id)
    upstream_id = _named("wish", [name, essence, place, key if is_limited(kept) else None])
    return upstream_id, _order(name, _signed(name, kept, upstream_id, own_id), *place)


def _is_target(source: Source, wish: Wish) -> bool:
    pairs = ((wish.instance_id, source.instance_id), (wish.set_id, source.set_id))
    return all(not asked or asked.lower() == (own or "").lower() for asked, own in pairs)


def is_limited(subscription: Object) -> bool:
    """Whether it is meant to end by itself."""
    options = (value for value in subscription.values() if isinstance(value, dict))
    return any(
        "ONE_TIME" in (node.get("trigger"), node.get("notifMethod"))
        or any(name in node for name in _LIMITS)
        for node in (subscription, *options)
    )


def by_event(order: Order) -> list[Order]:
    """The same order as one for each of its events."""
    name, subscription = content(order)
    listed = SERVICES[name].listed
    place = (order.instance_id, order.set_id, order.api_root)
    return [_order(name, subscription | {listed: [each]}, *place) for each in subscription[listed]]


def is_divisible(order: Order) -> bool:
    return order.nf_type not in ("ADRF", "NRF") and len(events_of(order)) > 1


def _order(name: str, subscription: Object, *place: str | None) -> Order:
    service = SERVICES[name]
    order = Order(name.upper(), service.collection, subscription, [service.callback], *place)
    if service.wrapped:
        callback_at = ["subscription", service.callback]
        return replace(order, body={"subscription": subscription}, callback_at=callback_at)
    return order


def _signed(name: str, subscription: Object, upstream_id: str, own_id: str) -> Object:
    """With the NWDAF as its consumer."""
    service = SERVICES[name]
    own = {service.callback: _NOWHERE}
    if service.correlation:
        own[service.correlation] = upstream_id
    if name == "nrf":
        own |= {"reqNfType": "NWDAF", "reqNfInstanceId": own_id}
    elif name != "af":
        own["nfId"] = own_id
    return subscription | own


def _history(source: Source, subscription: Object, upstream_id: str, now: int) -> Object:
    start = max(now - round((source.days or _HISTORY_DAYS) * 86_400 * SECOND), 0)
    return {
        "notifCorrId": upstream_id,
        "timePeriod": {"startTime": format_time(start), "stopTime": format_time(now)},
        "dataSub": {f"{source.of}DataSub": subscription},
        "suppFeat": _UP_EVENTS,
    }


def _af(source: Source, events: Sequence[str], _: str | None) -> Object:
    """immRep brings what was reported while there was no subscription."""
    wanted: Object = {"supis": list(source.supis)} if source.supis else {"anyUeInd": True}
    wanted |= {"appIds": list(source.app_ids)} if source.app_ids else {}
    return {
        "eventsSubs": [{"event": event, "eventFilter": wanted} for event in events],
        "eventsRepInfo": {"notifMethod": "ON_EVENT_DETECTION", "immRep": True},
        # TS 29.517 5.8: each event of the DCAF, ES3XX and DataAccProfileId.
        "suppFeat": str(Features.of([1, 2, 3, 5, 8, 10, 12, 13, 16, 17])),
    } | ({"dataAccProfId": source.profile} if source.profile else {})


def _amf(_: Source, events: Sequence[str], supi: str | None) -> Object:
    located = {"immediateFlag": True, "locationFilterList": ["TAI", "CELL_ID"]}
    return {
        "eventList": [{"type": e} | (located if e == "LOCATION_REPORT" else {}) for e in events],
        "options": {"trigger": "CONTINUOUS"},
    } | ({"supi": supi} if supi else {"anyUE": True})


def _smf(source: Source, events: Sequence[str], supi: str | None) -> Object:
    usage = {"upfEvents": [_upf_event(_USAGE)]}
    return {
        "eventSubs": [{"event": e} | (usage if e == "UPF_EVENT" else {}) for e in events],
        "ImmeRep": True,
        # TS 29.508 5.8: CommunicationFailure, PduSessionStatus and UPEAS.
        "supportedFeatures": str(Features.of([2, 3, 26])),
        **({"repPeriod": source.period or _PERIOD} if "UPF_EVENT" in events else {}),
        **({"notifMethod": "PERIODIC"} if list(events) == ["UPF_EVENT"] else {}),
    } | ({"supi": supi} if supi else {"anyUeInd": True})


def _upf(source: Source, events: Sequence[str], supi: str | None) -> Object:
    return {
        "eventList": [_upf_event(event) for event in events],
        "eventReportingMode": {"trigger": "PERIODIC", "repPeriod": source.period or _PERIOD},
    } | ({"supi": supi} if supi else {"anyUe": True})


def _upf_event(event: str) -> Object:
    volumes = {
        "measurementTypes": ["VOLUME_MEASUREMENT"],
        "granularityOfMeasurement": "PER_SESSION",
    }
    return {"type": event} | (volumes if event == _USAGE else {})


def _nrf(_: Source, events: Sequence[str], __: str | None) -> Object:
    return {"reqNotifEvents": list(events)}


_BUILDERS = {"af": _af, "amf": _amf, "smf": _smf, "upf": _upf, "nrf": _nrf}
