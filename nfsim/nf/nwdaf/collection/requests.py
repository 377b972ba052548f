"""The subscriptions that the NWDAF makes: for a configured source, or for a consumer."""

import re
from collections.abc import Callable, Iterator, Sequence, Set
from typing import Any, NamedTuple

import msgspec
from msgspec.structs import replace

from nfsim.datatypes.base import Object
from nfsim.exposure import DATA_APIS, SOURCES, SourceRequest, UpstreamRequest
from nfsim.nf.nwdaf.collection import conditions
from nfsim.nf.nwdaf.collection.positions import gmlc_request
from nfsim.nf.nwdaf.collection.settings import SourceSettings
from nfsim.plugin import SECOND, FeatureTable, Response, digest_json, format_time

_USAGE = "USER_DATA_USAGE_MEASURES"

COLLECTED_SOURCES = {
    "af": ("SVC_EXPERIENCE", "UE_MOBILITY", "UE_COMM", "PERF_DATA"),
    "smf": ("PDU_SES_EST", "PDU_SES_REL", "UE_IP_CH", "COMM_FAIL"),
    "amf": ("LOCATION_REPORT", "CONNECTIVITY_STATE_REPORT", "COMMUNICATION_FAILURE_REPORT"),
    "upf": (_USAGE,),
    "nrf": ("NF_REGISTERED", "NF_DEREGISTERED", "NF_PROFILE_CHANGED"),
}
"""The sources that the NWDAF collects from, each with the events that it asks for by default."""

FORMAT_1_AF_EVENTS = ("SVC_EXPERIENCE", "UE_MOBILITY", "UE_COMM")

ADRF_FEATURES = FeatureTable({2: "UpEvents"}).mask()  # TS 29.575 5.1.8
_SMF_FEATURES = FeatureTable(  # TS 29.508 5.8
    {2: "CommunicationFailure", 3: "PduSessionStatus", 26: "UPEAS"}
).mask()
# An SMF is offered one of these only with its event, so that other subscriptions keep their ids.
_SMF_EVENT_FEATURES = {
    "SMCC_EXP": FeatureTable({9: "SMCCE"}).mask(),
    "RED_TRANS_EXP": FeatureTable({12: "RedundantTransmissionExp"}).mask(),
    "WLAN_INFO": FeatureTable({13: "WlanPerformance"}).mask(),
    "UP_STATUS_INFO": FeatureTable({16: "UeCommunication"}).mask(),
}
_AF_FEATURES = FeatureTable(  # TS 29.517 5.8
    {
        1: "ServiceExperience",
        2: "UeMobility",
        3: "UeCommunication",
        5: "ES3XX",
        8: "PerformanceData",
        10: "CollectiveBehaviour",
        11: "ServiceExperienceExt",
        12: "MSQoeMetrics",
        13: "MSConsumption",
        16: "MSAccessActivity",
        17: "DataAccProfileId",
    }
).mask()
# An id is a digest of the request. With this fixed mask in it, offering an AF more features does
# not replace the subscriptions of an existing store, and lose what they are owed.
_AF_MASK_IN_IDS = "19A97"

_PROFILE_FEATURE = FeatureTable({17: "DataAccProfileId"}).mask()

_RETRIEVAL = DATA_APIS["ADRF", "dataSub"]
_PLACEHOLDER_URI = "http://nwdaf.invalid/"  # each attempt to subscribe puts in its own callback
DIGEST_BYTES = 16
_PERIOD = 60
_HISTORY_DAYS = 7
# A consumer's own callbacks and names. No producer is to see them.
_CONSUMERS_OWN = (
    *("subsChangeNotifyUri", "subsChangeNotifyCorrelationId", "subId", "subscriptionId"),
    *("altNotifIpv4Addrs", "altNotifIpv6Addrs", "altNotifFqdns", "reqNfFqdn", "eventNotifs"),
)


class ConsumerRequest(NamedTuple):
    """What a consumer of data management asks for, and of whom. It is stored as a JSON list."""

    data_subscription: Object
    instance_id: str | None
    set_id: str | None


class SharedRequest(NamedTuple):
    """The arguments of `UpstreamSubscriptions.share`."""

    key: str
    request_for: Callable[[str], UpstreamRequest]


def digest(document: Any) -> bytes:
    return digest_json(document)[:DIGEST_BYTES]


def _named(prefix: str, document: Any) -> str:
    """Such names are stored, so the same arguments must give the same name in every release."""
    return f"{prefix}-{digest(document).hex()[:16]}"


def events_of(request: SourceRequest) -> list[str]:
    return request.events or list(COLLECTED_SOURCES[request.source.name])


def retrieval(
    body: Object,
    instance_id: str | None = None,
    set_id: str | None = None,
    api_root: str | None = None,
) -> UpstreamRequest:
    """A retrieval subscription at an ADRF."""
    collection, callback_at = _RETRIEVAL.collection, [_RETRIEVAL.callback]
    return UpstreamRequest("ADRF", collection, body, callback_at, instance_id, set_id, api_root)


def is_retrieval(request: UpstreamRequest) -> bool:
    return request.collection == _RETRIEVAL.collection


def for_source(
    source: SourceSettings, own_id: str, now: int
) -> Iterator[tuple[str, UpstreamRequest]]:
    """Each request with its id, which lasts as long as the source's settings stay the same."""
    name = source.reporter
    if name == "gmlc":
        for deferred in (gmlc_request(source, ue) for ue in source.supis):
            yield _named(name, [msgspec.to_builtins(deferred), own_id]), deferred
        return
    # An AF takes a list. A UPF knows a UE by its SUPI only in a non-IP session (TS 29.564
    # 6.1.6.2.11), so it reports on any UE, and the NWDAF picks from that.
    picked = source.supis if source.live_reporter == "upf" else ()
    for supi in source.supis if source.supis and name != "af" and not picked else (None,):
        subscription = _BUILDERS[name](source, _events(source), supi)
        place = (source.instance_id, source.set_id, source.api_root)
        named = subscription | {"suppFeat": _AF_MASK_IN_IDS} if name == "af" else subscription
        target = _target(source.target_id, source.target_set_id).items()
        upstream_id = _named(source.type, [named, place, source.days, own_id, *picked, *target])
        request = _as_ours(name, subscription, upstream_id, own_id)
        if source.type == "adrf":
            yield upstream_id, retrieval(_history(source, request, upstream_id, now), *place)
        elif source.type == "dccf":
            yield upstream_id, _through_dccf(source, request, upstream_id)
        else:
            yield upstream_id, request.upstream_request(*place)


def _through_dccf(dccf: SourceSettings, asked: SourceRequest, upstream_id: str) -> UpstreamRequest:
    more = {"dataNotifCorrId": upstream_id} | _target(dccf.target_id, dccf.target_set_id)
    request = asked.request_through("DCCF", more, dccf.instance_id, dccf.set_id)
    return replace(request, api_root=dccf.api_root)


def _target(instance_id: str | None, set_id: str | None) -> Object:
    named = {"targetNfId": instance_id, "targetNfSetId": set_id}
    return {name: value for name, value in named.items() if value}


def _events(source: SourceSettings) -> Sequence[str]:
    """Those that are listed, or else the usual ones that can be had for the source's UEs."""
    usual = COLLECTED_SOURCES[source.reporter]
    if source.supis or source.type == "adrf":
        return source.events or usual
    return source.events or [event for event in usual if SOURCES[source.reporter].offers(event)]


def for_consumer(
    consumer: str,
    asked: ConsumerRequest,
    sources: Sequence[SourceSettings],
    own_id: str,
    groups: Set[str],
) -> SharedRequest | None:
    """The request for the events that `sources` do not bring as asked. None if there is none."""
    source, document = request = SourceRequest.of(asked.data_subscription)
    name, usual = source.name, COLLECTED_SOURCES[source.name]
    fitting, brought = _fitting(asked, sources), events_brought(asked, sources)
    brought = {event for event in brought if not conditions.key_of(request, event, groups)}
    entries = source.entries({str(source.events): list(usual)} | document)
    lacking = [entry or event for event, entry in entries if event not in brought]
    if not lacking:
        return None
    kept = {k: v for k, v in document.items() if k not in _CONSUMERS_OWN}
    kept[str(source.events)] = lacking
    if conditions.PROFILE in kept:  # an AF applies a profile only under its feature
        kept["suppFeat"] = _with_features(kept.get("suppFeat"), _AF_FEATURES)
    first = fitting[0] if fitting else asked
    place = (first.instance_id, first.set_id, fitting[0].api_root if fitting else None)
    anonymous = _as_ours(name, kept, "", own_id)
    # One that ends by itself counts its own reports and time, so it is not shared.
    named = [name, anonymous.document, place, consumer if anonymous.is_limited else None]
    if isinstance(first, SourceSettings) and first.type == "dccf":
        key = _named("consumer", [*named, first.target_id, first.target_set_id])
        return SharedRequest(
            key, lambda id: _through_dccf(first, _as_ours(name, kept, id, own_id), id)
        )
    key = _named("consumer", named)
    return SharedRequest(key, lambda id: _as_ours(name, kept, id, own_id).upstream_request(*place))


def _with_features(own: object, needed: str) -> str:
    is_mask = isinstance(own, str) and re.fullmatch("[0-9A-Fa-f]+", own)
    return f"{int(needed, 16) | (int(str(own), 16) if is_mask else 0):x}"


class _Agreed(msgspec.Struct):
    """Decoding skips the rest of an answer, however many values it has."""

    suppFeat: str | None


def is_profile_declined(request: UpstreamRequest, answer: Response) -> bool:
    """Whether an AF's answer says that it will not apply the profile that a request names."""
    if conditions.PROFILE not in request.body:
        return False
    try:
        agreed = int(msgspec.json.decode(answer.body, type=_Agreed).suppFeat or "0", 16)
    except (ValueError, RecursionError):
        return False
    return not agreed & int(_PROFILE_FEATURE, 16)


def events_brought(asked: ConsumerRequest, sources: Sequence[SourceSettings]) -> set[str]:
    """The events that configured sources bring for any UE, from where a consumer wants them."""
    unfiltered = (each for each in _fitting(asked, sources) if not (each.supis or each.app_ids))
    return {e for each in unfiltered for e in _events(each) if SOURCES[each.reporter].offers(e)}


def _fitting(asked: ConsumerRequest, sources: Sequence[SourceSettings]) -> list[SourceSettings]:
    name = SourceRequest.of(asked.data_subscription).source.name
    return [each for each in sources if each.live_reporter == name and _is_target(each, asked)]


def _is_target(source: SourceSettings, asked: ConsumerRequest) -> bool:
    pairs = ((asked.instance_id, source.instance_id), (asked.set_id, source.set_id))
    if source.type == "dccf":
        pairs = ((asked.instance_id, source.target_id), (asked.set_id, source.target_set_id))
    return all(not named or named.lower() == (own or "").lower() for named, own in pairs)


def _as_ours(name: str, subscription: Object, upstream_id: str, own_id: str) -> SourceRequest:
    """The subscription with the NWDAF as its consumer."""
    api = SOURCES[name].api
    own = {api.callback: _PLACEHOLDER_URI}
    if api.correlation:
        own[api.correlation] = upstream_id
    if name == "nrf":
        own |= {"reqNfType": "NWDAF", "reqNfInstanceId": own_id}
    elif name != "af":
        own["nfId"] = own_id
    return SourceRequest(SOURCES[name], subscription | own)


def _history(source: SourceSettings, request: SourceRequest, upstream_id: str, now: int) -> Object:
    start = max(now - round((source.days or _HISTORY_DAYS) * 86_400 * SECOND), 0)
    wanted = request.as_filter()
    for _, event in wanted.source.entries(wanted.document):
        event.pop("locationFilterList", None)  # a stored location is of use whatever caused it
    return {
        "notifCorrId": upstream_id,
        "timePeriod": {"startTime": format_time(start), "stopTime": format_time(now)},
        "dataSub": wanted.data_subscription,
        "suppFeat": ADRF_FEATURES,
    }


def _af(source: SourceSettings, events: Sequence[str], _: str | None) -> Object:
    """immRep brings what was reported while there was no subscription."""
    wanted: Object = {"supis": list(source.supis)} if source.supis else {"anyUeInd": True}
    wanted |= {"appIds": list(source.app_ids)} if source.app_ids else {}
    return {
        "eventsSubs": [{"event": event, "eventFilter": wanted} for event in events],
        "eventsRepInfo": {"notifMethod": "ON_EVENT_DETECTION", "immRep": True},
        "suppFeat": _AF_FEATURES,
    } | ({"dataAccProfId": source.profile} if source.profile else {})


def _amf(_: SourceSettings, events: Sequence[str], supi: str | None) -> Object:
    located = {"immediateFlag": True, "locationFilterList": ["TAI", "CELL_ID"]}
    return {
        "eventList": [{"type": e} | (located if e == "LOCATION_REPORT" else {}) for e in events],
        "options": {"trigger": "CONTINUOUS"},
    } | ({"supi": supi} if supi else {"anyUE": True})


def _smf(source: SourceSettings, events: Sequence[str], supi: str | None) -> Object:
    usage = {"upfEvents": [_upf_event(_USAGE)]}
    features = _SMF_FEATURES
    for needed in filter(None, map(_SMF_EVENT_FEATURES.get, events)):
        features = _with_features(features, needed)
    return {
        "eventSubs": [{"event": e} | (usage if e == "UPF_EVENT" else {}) for e in events],
        "ImmeRep": True,
        "supportedFeatures": features,
        **({"repPeriod": source.period or _PERIOD} if "UPF_EVENT" in events else {}),
        **({"notifMethod": "PERIODIC"} if list(events) == ["UPF_EVENT"] else {}),
    } | ({"supi": supi} if supi else {"anyUeInd": True})


def _upf(source: SourceSettings, events: Sequence[str], supi: str | None) -> Object:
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


def _nrf(_: SourceSettings, events: Sequence[str], __: str | None) -> Object:
    return {"reqNotifEvents": list(events)}


_BUILDERS = {"af": _af, "amf": _amf, "smf": _smf, "upf": _upf, "nrf": _nrf}
