"""The body that is sent for a request: it meets the rules that only a specification's text has."""

import hashlib
import re
from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import quote

from nfsim.core.base.features import Features
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.exposure.rules import ONE_TIME
from nfsim.exposure.sources import ANALYTICS, ANY_UE, DATA_SOURCES, SOURCES, Source
from nfsim.exposure.upstream_records import UpstreamRequest


class Inner(NamedTuple):
    """Where a request, and the answer to it, have a subscription in a source's own form."""

    source: Source
    path: tuple[str, ...]
    is_direct: bool
    """Whether the request goes to that source itself."""

    def subscription(self, document: Any) -> Object:
        return object_at(document, self.path)

    def options(self, document: Any) -> Object:
        return object_at(document, (*self.path, *self.source.end[:-1]))


def value_at(document: Any, path: Sequence[str]) -> Any:
    for name in path:
        document = document.get(name) if isinstance(document, dict) else None
    return document


def object_at(document: Any, path: Sequence[str]) -> Object:
    found = value_at(document, path)
    return found if isinstance(found, dict) else {}


def path_of(request: UpstreamRequest) -> str:
    """The path of its collection. A UDM has one for each UE, and one for any UE (TS 29.503)."""
    if "{ueIdentity}" not in request.collection:
        return request.collection
    ue = quote(request.body.get("gpsi", "anyUE"), safe="@")
    return request.collection.replace("{ueIdentity}", ue)


def copy_objects(node: Any) -> Any:
    """A copy whose objects may be changed. It shares lists of plain values, which may be long."""
    if isinstance(node, dict):
        return {name: copy_objects(value) for name, value in node.items()}
    is_of_objects = isinstance(node, list) and node and isinstance(node[0], dict)
    return list(map(copy_objects, node)) if is_of_objects else node


def inner_of(request: UpstreamRequest) -> Inner | None:
    """None for an API that the table of sources does not have."""
    source = SOURCES.get(request.nf_type.lower())
    if source and request.collection == source.api.collection:
        return Inner(source, ("subscription",) if source.api.wrapped else (), True)
    if "anaSub" in request.body:
        return Inner(SOURCES[ANALYTICS], ("anaSub",), False)
    data_sub = object_at(request.body, ["dataSub"])
    source = next((each for each in DATA_SOURCES if each.data_sub in data_sub), None)
    return Inner(source, ("dataSub", source.data_sub), False) if source else None


def is_one_time(inner: Inner, body: Object) -> bool:
    source = inner.source
    method = source.option_names.get("notifMethod", "notifMethod")
    return bool(inner.options(body).get(method, source.default_method) == ONE_TIME)


def not_offered(request: UpstreamRequest) -> dict[str, str]:
    """The events of a request that its source does not offer for the UEs that it names."""
    inner = inner_of(request)
    if not (inner and inner.is_direct and inner.source.any_ue):
        return {}
    source, subscription = inner.source, inner.subscription(request.body)
    target = source.target_of(subscription)
    return {
        event: f"the {request.nf_type} does not offer it for {target}"
        for event, _ in source.entries(subscription)
        if event and not source.offers(event, target)
    }


def body_for(request: UpstreamRequest, callback: str, until: int) -> Object:
    """`until` is the end to ask for, where the API needs one and the request has none."""
    body: Object = copy_objects(request.body)
    if request.callback_at:
        object_at(body, request.callback_at[:-1])[request.callback_at[-1]] = callback
    if request.nf_type == "GMLC":  # new with each attempt, so that no cancellation hits the next
        body["ldrReference"] = hashlib.sha256(callback.encode()).hexdigest()[:32]
    inner = inner_of(request)
    if inner and inner.is_direct and inner.source.name == "udm":
        body.setdefault("reportingOptions", {})  # so that a patch can add the expiry to them
    if not (inner and inner.is_direct and inner.source.any_ue):
        return body
    source, subscription, options = inner.source, inner.subscription(body), inner.options(body)
    left_out = not_offered(request)
    entries = [(e, entry) for e, entry in source.entries(subscription) if e and e not in left_out]
    subscription[str(source.events)] = [source.event_defaults.get(e, {}) | v for e, v in entries]
    if source.target_of(subscription) == ANY_UE:
        subscription[str(source.any_ue)] = True
    limit = source.option_names["maxReportNbr"]
    if source.needs_end and not is_one_time(inner, body) and limit not in options:
        options.setdefault(source.end[-1], format_time(until))
    if source.features:
        needed = [source.event_features.get(event) for event, _ in entries]
        needed += [source.immediate_feature] if asks_at_once(inner, body) else []
        numbers = Features.of(source.api.features.number(name) for name in needed if name)
        own = features_in(subscription.get(source.features))
        subscription[source.features] = str(Features(own.mask | numbers.mask))
    return body


def asks_at_once(inner: Inner, body: Object) -> bool:
    """Whether a request's options ask for an immediate report."""
    return inner.options(body).get(inner.source.option_names.get("immRep", "immRep")) is True


def without_immediate_report(request: UpstreamRequest, body: Object) -> Object:
    """Change a body from `body_for` so that repeating it brings no report a second time."""
    if inner := inner_of(request):
        inner.options(body).pop(inner.source.option_names.get("immRep", "immRep"), None)
        for _, entry in inner.source.entries(inner.subscription(body)):
            entry.pop("immediateFlag", None)
    return body


def features_in(mask: object) -> Features:
    is_mask = isinstance(mask, str) and re.fullmatch("[0-9A-Fa-f]*", mask)
    return Features.parse(str(mask)) if is_mask else Features()
