"""Holding requests back from peers that ask for it: Retry-After and 3gpp-Sbi-Oci (TS 29.500 6.4).

All times here are real, since the peer does not follow the simulator's clock.
"""

import re
import time
from collections.abc import Callable, Iterator, Sequence

import msgspec

from nfsim.core.api.exchange import Exchange
from nfsim.core.base.recent import Recent
from nfsim.core.client.retry import DeliverySettings, parse_http_date, retry_after
from nfsim.core.client.scp import split_at_api
from nfsim.core.http.messages import Request, Response, Throttled

_OCI = "3gpp-sbi-oci"
_MAX_OCIS = 20  # in one message
_MAX_ENTRIES = 1_000
_PARAMETER = re.compile(r'([A-Za-z-]+):\s*((?:"[^"]*"|[^";,])*)')

Name = tuple[str, str]
"""What a request is addressed to, by the kind of scope: ("nf-set", "set1.smfset...")."""


class _Reduction(msgspec.Struct):
    stamp: float
    until: float
    percent: int
    owed: int = 0
    """Grows by `percent` with each request. Each 100 of it holds one request back."""


class Overload:
    def __init__(self, settings: DeliverySettings) -> None:
        self._settings = settings
        self._not_before: Recent[str, float] = Recent(_MAX_ENTRIES)
        self._reductions: Recent[Name, _Reduction] = Recent(_MAX_ENTRIES)
        self._stated: Recent[str, dict[str, Name]] = Recent(_MAX_ENTRIES)
        """By origin, the instance, set and SCP that its answers have named."""

    def clear(self) -> None:
        for entries in (self._not_before, self._reductions, self._stated):
            entries.clear()

    def lift(self, callback_uri: str) -> None:
        """Forget the Retry-After of a callback URI."""
        self._not_before.pop(callback_uri.partition("?")[0].rstrip("/"), None)

    def admit(self, request: Request, identity: Callable[[], Sequence[Name]]) -> None:
        """Raise Throttled if the request must wait. `identity` names the target NF."""
        if not (self._not_before or self._reductions):
            return
        now = time.monotonic()
        if (wait := self._not_before.get(_service_of(request), now) - now) > 0:
            raise Throttled("not sent, as its Retry-After has not passed", wait)
        found = map(self._reductions.get, self._scopes(request, identity()))
        reduction = next((each for each in found if each and each.until > now), None)
        if reduction is None:
            return
        reduction.owed += reduction.percent
        if reduction.owed >= 100:
            reduction.owed -= 100
            settings = self._settings
            longest = settings.longest_wait if reduction.percent == 100 else settings.first_wait
            reason = f"not sent, as its 3gpp-Sbi-Oci asks for {reduction.percent} % less traffic"
            raise Throttled(reason, min(reduction.until - now, longest))

    def _scopes(self, request: Request, identity: Sequence[Name]) -> Iterator[Name]:
        """The finest scope comes first, since it takes precedence (6.4.3.4.1)."""
        uri = request.origin + request.path
        while len(uri) >= len(request.origin):
            yield "callback-uri", uri.rstrip("/")
            uri = uri.rpartition("/")[0]
        yield "service", _service_of(request)
        known = self._stated.get(request.origin, {}) | {name[0]: name for name in identity}
        for kind in ("nf-instance", "nf-set", "scp-fqdn", "sepp-fqdn"):
            if kind in known:
                yield known[kind]

    def note_response(self, request: Request, response: Response) -> None:
        if response.retryable and (seconds := retry_after(self._settings, response)):
            self._not_before[_service_of(request)] = time.monotonic() + seconds
        if _OCI in response.headers:
            self._note_ocis(response.headers[_OCI], request)

    def observe(self, exchange: Exchange) -> None:
        """A producer may put its OCI into a notification, and a consumer into a request."""
        headers, response = exchange.request.headers, exchange.response
        if _OCI in headers and exchange.direction == "in" and response and response.ok:
            self._note_ocis(headers[_OCI], None)

    def _note_ocis(self, header: str, answered: Request | None) -> None:
        for oci in _split(header)[:_MAX_OCIS]:
            stamp = parse_http_date(oci["timestamp"].strip('"'))
            seconds = re.fullmatch("([0-9]{1,10})s", oci.get("period-of-validity", ""))
            percent = re.fullmatch("(100|[0-9]{1,2})%", oci.get("overload-reduction-metric", ""))
            # One for a slice and a DNN is about PDU sessions, and nfsim asks for none.
            if stamp is None or not seconds or not percent or "s-nssai" in oci:
                continue
            until = time.monotonic() + min(int(seconds[1]), self._settings.longest_retry_after)
            for name in self._names_in(oci, answered):
                if name not in self._reductions or stamp > self._reductions[name].stamp:
                    self._reductions[name] = _Reduction(stamp, until, int(percent[1]))

    def _names_in(self, oci: dict[str, str], answered: Request | None) -> list[Name]:
        if "callback-uri" in oci:
            uris = re.findall(r'"([^"]*)"', oci["callback-uri"])[:_MAX_OCIS]
            return [("callback-uri", uri.partition("?")[0].rstrip("/")) for uri in uris]
        if oci.keys() & {"nf-service-instance", "nf-service-set", "service-name"}:
            return [("service", _service_of(answered))] if answered else []
        for kind in ("nf-instance", "nf-set", "scp-fqdn", "sepp-fqdn"):
            if kind in oci:
                name = kind, oci[kind].lower()
                if answered:
                    stated = self._stated.get(answered.origin, {})
                    self._stated[answered.origin] = stated | {kind: name}
                return [name]
        return []


def _service_of(request: Request) -> str:
    """What a Retry-After holds for: one API of a producer (6.4.2.1), or else one URI."""
    uri = request.origin + request.path
    parts = None if "3gpp-sbi-callback" in request.headers else split_at_api(uri)
    return f"{parts[0]}/{parts[1].split('/')[1]}" if parts else uri.rstrip("/")


def _split(header: str) -> list[dict[str, str]]:
    """The parameters of each OCI in a header (5.2.3.2.9). Each starts with its Timestamp."""
    ocis: list[dict[str, str]] = []
    for name, value in _PARAMETER.findall(header[:10_000]):
        if name.lower() == "timestamp":
            ocis.append({})
        if ocis:
            ocis[-1][name.lower()] = value.strip()
    return ocis
