"""Asking an NRF for other NFs (TS 29.510 5.3.2.2), and working out their apiRoots."""

import re
import time
from typing import Any, NamedTuple, TypeVar
from urllib.parse import quote, urlencode

import msgspec
from msgspec.structs import replace

from nfsim.core.base.documents import TooManyValues, has_more_values, member_of
from nfsim.core.base.recent import Recent
from nfsim.core.client.peers import Peer, PeerQuery
from nfsim.core.client.reselection import Reselection
from nfsim.core.http.address import AUTHORITY
from nfsim.core.http.messages import Response, TransportError
from nfsim.core.nrf.registration import refusal
from nfsim.core.plugins.context import Context
from nfsim.datatypes.common import is_http_uri
from nfsim.datatypes.nrf import REGISTERED
from nfsim.datatypes.times import SECOND

T = TypeVar("T")

_TARGET_PARAMETERS = ("query target-nf-instance-id", "query target-nf-set-id")
_SERVICE_MAP = "20"  # feature 6 of Nnrf_NFDiscovery
_LOWEST_PRIORITY = 65_536  # the priority of an NF that states none
_MAX_RESULTS = 1_000
_MAX_END_POINTS = 16

# These Structs hold only what is read here. They accept what real NRFs send: nulls, empty lists,
# numbers as strings, and an array for a map or the other way round.


class _EndPoint(msgspec.Struct):
    ipv4Address: str | None = None
    ipv6Address: str | None = None
    port: int | None = None


class _Service(msgspec.Struct):
    serviceName: str = ""
    scheme: str | None = None
    nfServiceStatus: str | None = None
    fqdn: str | None = None
    ipEndPoints: list[_EndPoint | None] | None = None
    apiPrefix: str | None = None
    priority: int | None = None


_Services = list[_Service | None] | dict[str, _Service | None] | None


class _Profile(msgspec.Struct):
    nfInstanceId: str
    nfType: str
    nfStatus: str = REGISTERED
    fqdn: str | None = None
    ipv4Addresses: list[str] | None = None
    ipv6Addresses: list[str] | None = None
    nfSetIdList: list[str] | None = None
    nfServices: _Services = None
    nfServiceList: _Services = None
    priority: int | None = None


class _Result(msgspec.Struct):
    nfInstances: list[Any] | dict[str, Any] | None = None
    validityPeriod: Any = None


class _Cached(NamedTuple):
    peers: list[Peer]
    seconds: int
    since: float
    """By the monotonic clock."""
    simulated_since: int


class Discovery:
    """Keeps each result for its validityPeriod, but asks again once an NF in it gives no answer.

    So an NF that has moved is found at once. Nor is an empty result kept, or one from this process.
    """

    def __init__(self, root: str, reselection: Reselection) -> None:
        self._root = root
        self._reselection = reselection
        self._results: Recent[str, _Cached] = Recent(_MAX_RESULTS)

    def clear(self) -> None:
        self._results.clear()

    async def discover(self, ctx: Context, query: PeerQuery) -> list[Peer]:
        """Find peers, ordered by `nf_types` and then by priority.

        An error from the NRF is raised only if no peer is found.
        """
        found: list[Peer] = []
        failure = None
        for nf_type in dict.fromkeys(query.nf_types):
            try:
                found += [p for p in await self._of_type(ctx, nf_type, query) if p not in found]
            except TransportError as error:
                failure = error
        if failure and not found:
            raise failure
        return found

    async def _of_type(self, ctx: Context, nf_type: str, query: PeerQuery) -> list[Peer]:
        uri = f"{self._root}/nnrf-disc/v1/nf-instances?{_query_string(ctx, nf_type, query)}"
        cached = self._valid(uri, ctx.now())
        unanswered = self._reselection.unanswered_since
        if cached and not any(unanswered(peer, cached.since) for peer in cached.peers):
            return cached.peers
        since = time.monotonic()
        try:
            response = await ctx.request("SearchNFInstances", "GET", uri)
            if response.status not in (200, 204, 404) and not _refuses_the_target(response):
                raise refusal(response)
            result = (
                _result(response, ctx.limits.json_values) if response.status == 200 else _Result()
            )
        except TransportError:
            if cached:
                return cached.peers
            raise
        peers = _peers(ctx, result, replace(query, nf_types=(nf_type,)))
        self._results.pop(uri, None)
        is_remote = not ctx.address.relative(uri).startswith("/")
        if peers and is_remote and type(result.validityPeriod) is int:
            self._results[uri] = _Cached(peers, result.validityPeriod, since, ctx.now())
        return peers

    def _valid(self, uri: str, now: int) -> _Cached | None:
        """A result ages by real time, and also when the simulator's clock is moved."""
        if (cached := self._results.get(uri)) is None:
            return None
        age = max(time.monotonic() - cached.since, (now - cached.simulated_since) / SECOND)
        return cached if age < cached.seconds else None


def _query_string(ctx: Context, nf_type: str, query: PeerQuery) -> str:
    parameters = {
        "target-nf-type": nf_type,
        "requester-nf-type": ctx.nf_type,
        "requester-nf-instance-id": ctx.instance_id.lower(),
        "requester-features": _SERVICE_MAP,
        "service-names": query.service,
        "target-nf-instance-id": query.instance_id and query.instance_id.lower(),
        "target-nf-set-id": query.set_id,
    }
    return urlencode({name: value for name, value in parameters.items() if value}, quote_via=quote)


class _Invalid(msgspec.Struct):
    param: str


def _refuses_the_target(response: Response) -> bool:
    """Whether the NRF finds the id of the wanted NF or set malformed. No NF has such an id."""
    named = member_of(response.body, "invalidParams", tuple[_Invalid])  # of just one parameter
    return response.status == 400 and bool(named) and named[0].param in _TARGET_PARAMETERS


def _result(response: Response, max_values: int) -> _Result:
    if has_more_values(response.body, max_values):
        raise TransportError(f"the NRF's answer {TooManyValues(max_values)}")
    try:
        return msgspec.json.decode(response.body, type=_Result)
    except (ValueError, RecursionError) as error:
        raise TransportError(f"the NRF's answer is not a SearchResult: {error}") from None


def _listed(held: list[T] | dict[str, T] | None) -> list[T]:
    return list(held.values() if isinstance(held, dict) else held or ())


def _peers(ctx: Context, result: _Result, query: PeerQuery) -> list[Peer]:
    ranked = []
    for document in _listed(result.nfInstances):
        try:
            ranked.append(_ranked_peer(msgspec.convert(document, _Profile, strict=False), query))
        except ValueError as error:
            ctx.log.warning("a profile from the NRF cannot be used: %s", error)
    # An NRF may ignore a parameter that it does not support, so each is applied again here.
    in_order = sorted(filter(None, ranked), key=lambda pair: pair[0])
    return [peer for _, peer in in_order if query.matches(peer)]


def _ranked_peer(profile: _Profile, query: PeerQuery) -> tuple[int, Peer] | None:
    listed = [s for s in (*_listed(profile.nfServiceList), *_listed(profile.nfServices)) if s]
    services = [service for service in listed if service.nfServiceStatus in (REGISTERED, None)]
    matching = [s for s in services if not query.service or s.serviceName == query.service]
    if profile.nfStatus != REGISTERED or ((listed or query.service) and not matching):
        return None
    chosen, *rest = sorted(matching, key=lambda each: _priority(profile, each)) or [_Service()]
    alike = [chosen, *(each for each in rest if each.serviceName == chosen.serviceName)]
    roots = list(dict.fromkeys(root for each in alike for root in _api_roots(profile, each)))
    if not roots:
        raise ValueError(f"{profile.nfInstanceId!r} has no usable address")
    sets = profile.nfSetIdList or []
    set_id = next((s for s in sets if s.lower() == (query.set_id or s).lower()), None)
    names = frozenset(s.serviceName for s in services if roots[0] in _api_roots(profile, s))
    instance_id, others = profile.nfInstanceId.lower(), tuple(roots[1:_MAX_END_POINTS])
    peer = Peer(profile.nfType, roots[0], instance_id, set_id, names, others)
    return _priority(profile, chosen), peer


def _priority(profile: _Profile, service: _Service) -> int:
    return next(
        (p for p in (service.priority, profile.priority) if p is not None), _LOWEST_PRIORITY
    )


def _api_roots(profile: _Profile, service: _Service) -> list[str]:
    """Build the apiRoot of each end point of a service (TS 29.510 6.1.6.2.3)."""
    prefix = service.apiPrefix or ""
    if is_http_uri(prefix):  # some NFs put their whole apiRoot here
        roots = [prefix]
    else:
        points = [point for point in service.ipEndPoints or () if point] or [_EndPoint()]
        authorities = (
            (f"[{host}]" if ":" in host else host) + (f":{point.port}" * bool(point.port))
            for point in points[:_MAX_END_POINTS]
            for host in _hosts(profile, service, point)[:_MAX_END_POINTS]
        )
        scheme, path = service.scheme or "http", prefix.lstrip("/")
        roots = [f"{scheme}://{each}/{path}" for each in authorities if AUTHORITY.fullmatch(each)]
    return [root.rstrip("/") for root in roots if is_http_uri(root) and not re.search("[?#]", root)]


def _hosts(profile: _Profile, service: _Service, point: _EndPoint) -> list[str]:
    """A service's own address replaces those of its profile. TLS needs the FQDN."""
    if service.scheme == "https" and (fqdn := service.fqdn or profile.fqdn):
        return [fqdn]
    if own := point.ipv4Address or point.ipv6Address or service.fqdn:
        return [own]
    shared = (profile.fqdn, *(profile.ipv4Addresses or ()), *(profile.ipv6Addresses or ()))
    return [host for host in shared if host]
