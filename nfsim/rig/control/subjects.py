"""What an exchange is about: the UEs or the resource that its request names."""

import re
from urllib.parse import unquote, unquote_plus

from nfsim.rig import render
from nfsim.rig.journal.entry import Entry
from nfsim.store.scans import checkpoint

_READ_BYTES = 16_000  # of a body, so that a full journal is still read quickly
_MAX_LENGTH = 200
# A SUPI or a GPSI (TS 29.571 5.3.2), or a SUCI.
_UE = re.compile(r"\b(?:(?:imsi|msisdn)-\d{5,15}|(?:nai|gci|gli|extid|suci)-[\w.@+-]{1,200})")
_NOTIFIED = re.compile(
    r'"(?:recordRef|timerId|nfInstanceUri|subscriptionId|\w{0,20}[cC]orre?(?:lation)?Id|notifId)"'
    r'\s*:\s*"([^"]{1,1000})"'
)
_API_ROOT = re.compile(r".*?/v\d+/")
_EVENT = re.compile(r"[?&]event-id=([^&]+)")


def mentions(entry: Entry, text: str) -> bool:
    """Tell whether the decoded URL, or a UE in the body, contains `text`, in any case."""
    checkpoint()
    url, text = render.redacted_target(entry._exchange.request.url), text.lower()
    if text in url.lower() or text in unquote_plus(url).lower():
        return True
    body = _start_of_body(entry)
    return text in body.lower() and any(text in ue.lower() for ue in _UE.findall(body))


def subject_of(entry: Entry) -> str:
    """It depends only on the messages, so a call is named alike as sent and as served."""
    request, body = entry._exchange.request, _start_of_body(entry)
    target = unquote(render.redacted_target(request.target))
    if ues := list(dict.fromkeys(_UE.findall(target) or _UE.findall(body))):
        return ues[0] if len(ues) == 1 else f"{ues[0]} and others"
    if event := _EVENT.search(target):
        return event[1][:_MAX_LENGTH]
    return _resource(entry, body)[-_MAX_LENGTH:]


def _resource(entry: Entry, body: str) -> str:
    request, response = entry._exchange.request, entry._exchange.response
    uri = request.path
    if response and response.status == 201:
        uri = response.headers.get("location", uri)
    elif "3gpp-sbi-callback" in request.headers:
        notified = _NOTIFIED.search(body)
        uri = request.headers.get("content-location") or (notified[1] if notified else uri)
    uri = uri.partition("?")[0]
    root = _API_ROOT.match(uri)
    return unquote("/".join(uri[root.end() if root else 0 :].split("/")[-2:]))


def _start_of_body(entry: Entry) -> str:
    return entry._exchange.request.body[:_READ_BYTES].decode(errors="replace")
