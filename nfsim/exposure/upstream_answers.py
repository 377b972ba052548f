"""What a producer's answer grants. Answers are read without trust in their form."""

import re
from datetime import UTC, datetime
from typing import Any
from urllib.parse import quote, urljoin, urlsplit

from nfsim.core.base.documents import JsonError, parse_json
from nfsim.core.http.messages import Response
from nfsim.datatypes.base import Object
from nfsim.datatypes.common import is_http_uri
from nfsim.datatypes.times import SECOND, parse_time
from nfsim.exposure.upstream_bodies import features_in, inner_of, is_one_time, object_at, value_at
from nfsim.exposure.upstream_records import UpstreamRequest

_MAX_DEPTH = 100
_WITHOUT_SCHEME = re.compile(r"(\[[0-9A-Fa-f:]+\]|[\w.-]+(?=:)|[\w-]+(\.[\w-]+)+)(:[0-9]+)?/")
_WILDCARDS = ("0.0.0.0", "::")


def document_of(response: Response) -> Object:
    try:
        document = parse_json(response.body, _MAX_DEPTH)
    except JsonError:
        return {}
    if not isinstance(document, dict):
        return {}
    return document | object_at(document, ["eeSubscription"])  # only a UDM's answer wraps it


def describe(response: Response) -> str:
    return f"answered {response.status} {response.text[:300]}".strip()


def locations(
    collection_url: str, response: Response, own_root: str
) -> tuple[str | None, str | None]:
    """A new subscription's URI, and a second one to try if that does not work.

    Producers leave Location out, give a bare id, omit the scheme, or name an address that only
    they can reach. The specifications all put a subscription at <collection>/<id>.
    """
    document = document_of(response)
    given = [
        response.headers.get("location"),
        document.get("subscriptionId"),
        document.get("subId"),
    ]
    for text in (str(each).strip() for each in given if type(each) in (str, int)):
        try:
            name = urlsplit(text).path.rstrip("/").rpartition("/")[2] if "/" in text else text
            if name in ("", ".", "..", collection_url.rpartition("/")[2]):
                continue
            usual = f"{collection_url}/{quote(name, safe='%:@=+,;')}"
            stated = _stated(collection_url, text)
            if stated is None or (
                stated.startswith(f"{own_root}/") and not usual.startswith(f"{own_root}/")
            ):
                return usual, None
        except ValueError:
            continue
        return stated, None if stated == usual else usual
    return None, None


def _stated(collection_url: str, text: str) -> str | None:
    """The URI that a Location stands for. None if it is a bare id, or cannot be called."""
    if _WITHOUT_SCHEME.match(text):
        text = f"//{text}"
    uri = urljoin(collection_url, text)
    usable = "/" in text and is_http_uri(uri) and urlsplit(uri).hostname not in _WILDCARDS
    return uri if usable else None


def end_in(request: UpstreamRequest, document: Object) -> int | None:
    """When a subscription ends, by the body of its request or of an answer."""
    inner = inner_of(request)
    if inner is None:
        return None
    paths = [(*inner.path, *inner.source.end)] if inner.source.end else []
    paths += [] if inner.is_direct else [("timePeriod", "stopTime")]
    return min(filter(None, (_time(value_at(document, path)) for path in paths)), default=None)


def _time(value: Any) -> int | None:
    """To miss an end would silence a source, so a time that is nearly right is read too."""
    if not isinstance(value, str):
        return None
    try:
        time = parse_time(value)
    except ValueError:
        try:
            moment = datetime.fromisoformat(value)
            time = int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()) * SECOND
        except (ValueError, OverflowError):
            return None
    return time if time > 0 else None  # Go writes the year 1 for a time that was not set


def period_in(request: UpstreamRequest, document: Object) -> int | None:
    inner = inner_of(request)
    period = inner and inner.options(document).get("repPeriod")
    return period if type(period) is int and 0 < period < 2**31 else None


def imposed_limit(request: UpstreamRequest, document: Object) -> int | None:
    """The number of reports that an answer limits a subscription to, if none was asked for."""
    if (inner := inner_of(request)) is None or is_one_time(inner, request.body):
        return None
    name = inner.source.option_names.get("maxReportNbr", "maxReportNbr")
    limit = inner.options(document).get(name)
    is_imposed = type(limit) is int and limit > 0 and name not in inner.options(request.body)
    return limit if is_imposed else None


def left_out(request: UpstreamRequest, document: Object) -> dict[str, str]:
    """The events that were asked for, and that the answer omits or lists as failed."""
    inner = inner_of(request)
    if inner is None or inner.source.events is None:
        return {}
    source, answered = inner.source, inner.subscription(document)
    listed = _events(answered.get(str(source.events)), source.subscribed_event)
    granted = {source.event_name(event) for event, _ in listed}
    codes, reasons = failure_codes(request, document), {}
    for event, _ in source.entries(inner.subscription(request.body)):
        if event in codes:
            reasons[event] = f"the {request.nf_type} reports {codes[event]}"
        elif event and granted and source.event_name(event) not in granted:
            reasons[event] = f"the {request.nf_type} has left it out of its answer"
    return reasons


def failure_codes(request: UpstreamRequest, document: Object) -> dict[str, str]:
    """The events that were asked for and that the answer lists as failed, each with its code."""
    if (inner := inner_of(request)) is None:
        return {}
    source = inner.source
    name, code = ("eventType", "failedCause") if source.name == "udm" else ("event", "failureCode")
    listed = _events(inner.subscription(document).get(source.failed_events or ""), name)
    codes = {source.event_name(e): str(v.get(code, "OTHER"))[:100] for e, v in listed}
    asked = (event for event, _ in source.entries(inner.subscription(request.body)) if event)
    return {e: codes[source.event_name(e)] for e in asked if source.event_name(e) in codes}


def _events(held: Any, name: str | None) -> list[tuple[str, Object]]:
    entries = held if isinstance(held, list) else []
    if isinstance(held, dict) and all(isinstance(each, dict) for each in held.values()):
        entries = list(held.values())  # a UDM has them by reference id
    named: list[tuple[Any, Any]] = [(value_at(e, [name]), e) if name else (e, {}) for e in entries]
    return [(event, entry) for event, entry in named if isinstance(event, str)]


def reports_in_answers(request: UpstreamRequest, document: Object) -> bool:
    """Whether the producer has agreed to put immediate reports into its answers."""
    inner = inner_of(request)
    if not (inner and (feature := inner.source.immediate_feature)):
        return True
    agreed = features_in(inner.subscription(document).get(inner.source.features or ""))
    return inner.source.api.features.number(feature) in agreed
