"""Asking an NRF for other NFs (TS 29.510 5.3.2.2), and working out their apiRoots.

Nothing is cached, so an NF that has moved is found at its new place at once.
"""

import re
from typing import Any
from urllib.parse import quote, urlencode

import msgspec

from nfsim.core.client.peers import Peer, PeerQuery
from nfsim.core.http.address import AUTHORITY
from nfsim.core.http.messages import Response, TransportError
from nfsim.core.nrf.registration import refusal
from nfsim.core.plugins.context import Context
from nfsim.datatypes.common import is_http_uri
from nfsim.datatypes.nrf import REGISTERED

_SERVICE_MAP = "20"  # feature 6 of Nnrf_NFDiscovery
_LOWEST_PRIORITY = 65_536  # the priority of an NF that states none

# These Structs hold only what is read here, and accept the nulls and empty lists of real NRFs.


class _EndPoint(msgspec.Struct):
    ipv4Address: str | None = None
    ipv6Address: str | None = None
    port: int | None = None


class _Service(msgspec.Struct):
    serviceName: str = ""
    scheme: str = "http"
    nfServiceStatus: str = REGISTERED
    fqdn: str | None = None
    ipEndPoints: list[_EndPoint] | None = None
    apiPrefix: str | None = None
    priority: int | None = None


class _Profile(msgspec.Struct):
    nfInstanceId: str
    nfType: str
    nfStatus: str = REGISTERED
    fqdn: str | None = None
    ipv4Addresses: list[str] | None = None
    ipv6Addresses: list[str] | None = None
    nfSetIdList: list[str] | None = None
    nfServices: list[_Service] | None = None
    nfServiceList: dict[str, _Service] | None = None
    priority: int | None = None


class _Result(msgspec.Struct):
    nfInstances: list[Any] | None = None


async def discover(ctx: Context, root: str, query: PeerQuery) -> list[Peer]:
    """Find peers, ordered by `nf_types` and then by priority.

    An error from the NRF is raised only if no peer is found.
    """
    found: list[Peer] = []
    refused = None
    for nf_type in dict.fromkeys(query.nf_types):
        uri = f"{root}/nnrf-disc/v1/nf-instances?{_query_string(ctx, nf_type, query)}"
        response = await ctx.request("SearchNFInstances", "GET", uri)
        if response.status == 200:
            found += (peer for peer in _peers(ctx, response, query) if peer not in found)
        elif response.status != 404:
            refused = refusal(response)
    if refused and not found:
        raise refused
    return found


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


def _peers(ctx: Context, response: Response, query: PeerQuery) -> list[Peer]:
    try:
        documents = msgspec.json.decode(response.body, type=_Result).nfInstances or []
    except (ValueError, RecursionError) as error:
        raise TransportError(f"the NRF's answer is not a SearchResult: {error}") from None
    ranked = []
    for document in documents:
        try:
            ranked.append(_ranked_peer(msgspec.convert(document, _Profile), query))
        except ValueError as error:
            ctx.log.warning("a profile from the NRF cannot be used: %s", error)
    # An NRF may ignore a parameter that it does not support, so each is applied again here.
    in_order = sorted(filter(None, ranked), key=lambda pair: pair[0])
    return [peer for _, peer in in_order if query.matches(peer)]


def _ranked_peer(profile: _Profile, query: PeerQuery) -> tuple[int, Peer] | None:
    listed = [*(profile.nfServiceList or {}).values(), *(profile.nfServices or ())]
    services = [service for service in listed if service.nfServiceStatus == REGISTERED]
    matching = [s for s in services if not query.service or s.serviceName == query.service]
    if profile.nfStatus != REGISTERED or ((listed or query.service) and not matching):
        return None
    chosen = min(matching, key=lambda service: _priority(profile, service), default=_Service())
    root = _api_root(profile, chosen)
    if root is None:
        raise ValueError(f"{profile.nfInstanceId!r} has no usable address")
    sets = profile.nfSetIdList or []
    set_id = next((s for s in sets if s.lower() == (query.set_id or s).lower()), None)
    names = frozenset(s.serviceName for s in services if _api_root(profile, s) == root)
    peer = Peer(profile.nfType, root, profile.nfInstanceId.lower(), set_id, names)
    return _priority(profile, chosen), peer


def _priority(profile: _Profile, service: _Service) -> int:
    return next(
        (p for p in (service.priority, profile.priority) if p is not None), _LOWEST_PRIORITY
    )


def _api_root(profile: _Profile, service: _Service) -> str | None:
    """Build a service's apiRoot (TS 29.510 6.1.6.2.3).

    The service's own address is preferred to its profile's. With TLS, an FQDN is preferred.
    """
    prefix = service.apiPrefix or ""
    if is_http_uri(prefix):  # some NFs put their whole apiRoot here
        root = prefix
    else:
        point = (service.ipEndPoints or [_EndPoint()])[0]
        names = [service.fqdn, profile.fqdn] if service.scheme == "https" else []
        hosts = [*names, point.ipv4Address, point.ipv6Address, service.fqdn, profile.fqdn]
        hosts += [*(profile.ipv4Addresses or ()), *(profile.ipv6Addresses or ())]
        host = next(filter(None, hosts), "")
        authority = (f"[{host}]" if ":" in host else host) + (f":{point.port}" * bool(point.port))
        if not AUTHORITY.fullmatch(authority):
            return None
        root = f"{service.scheme}://{authority}/{prefix.lstrip('/')}"
    return root.rstrip("/") if is_http_uri(root) and not re.search("[?#]", root) else None
