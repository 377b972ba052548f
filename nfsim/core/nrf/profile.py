"""The NFProfile of one of our NFs, from what its plugin declares (TS 29.510 6.1.6.2.2)."""

import asyncio
import ipaddress
import math
import re
import socket
from typing import Any
from urllib.parse import urlsplit

from nfsim.core.api.routes import Api
from nfsim.core.http.messages import TransportError
from nfsim.core.nrf.settings import NrfClientSettings
from nfsim.core.plugins.plugin import Plugin
from nfsim.datatypes.base import Object
from nfsim.datatypes.nrf import FQDN, REGISTERED

Host = str | ipaddress.IPv4Address | ipaddress.IPv6Address


async def host_of(api_root: str) -> Host:
    """Return an FQDN or an IP address. A name such as `localhost` is no FQDN, so it is resolved."""
    name = urlsplit(api_root).hostname or ""
    if re.fullmatch(FQDN, name):
        return name
    try:
        return ipaddress.ip_address(name.partition("%")[0])
    except ValueError:
        pass
    try:
        found = await asyncio.get_running_loop().getaddrinfo(name, None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise TransportError(f"{name} in api_root is no FQDN and has no address: {error}") from None
    return ipaddress.ip_address(str(min(found)[4][0]).partition("%")[0])


def build_profile(plugin: Plugin[Any], host: Host, settings: NrfClientSettings) -> Object:
    ctx = plugin.ctx
    profile: Object = {
        "nfInstanceId": ctx.instance_id.lower(),
        "nfInstanceName": f"nfsim-{ctx.name}",
        "nfType": ctx.nf_type,
        "nfStatus": REGISTERED,
        "plmnList": [ctx.plmn],
    }
    if isinstance(host, str):
        profile["fqdn"] = host
    else:
        profile[f"ipv{host.version}Addresses"] = [_text(host)]
    if ctx.settings.set_id:
        profile["nfSetIdList"] = [ctx.settings.set_id]
    if settings.heartbeat:
        profile["heartBeatTimer"] = math.ceil(settings.heartbeat)
    if services := [_service(plugin, api, host, settings) for api in plugin.apis if api.service]:
        # Give both forms, since an NRF without the Service-Map feature reads only the array.
        profile["nfServices"] = services
        profile["nfServiceList"] = {service["serviceInstanceId"]: service for service in services}
    return profile | plugin.profile()


def _service(plugin: Plugin[Any], api: Api, host: Host, settings: NrfClientSettings) -> Object:
    root = urlsplit(plugin.ctx.address.api_root)
    in_uri = "v" + api.version.partition(".")[0]
    end_point = {"transport": "TCP", "port": root.port or (443 if root.scheme == "https" else 80)}
    needs_token = plugin.ctx.tokens.settings.enabled and not all(r.public for r in api.routes)
    service: Object = {
        "serviceInstanceId": f"{api.name}-{in_uri}",
        "serviceName": api.name,
        "versions": [{"apiVersionInUri": in_uri, "apiFullVersion": api.version}],
        "scheme": root.scheme,
        "nfServiceStatus": REGISTERED,
        "ipEndPoints": [end_point],
        "oauth2Required": needs_token,
    }
    if isinstance(host, str):
        service["fqdn"] = host
    else:
        end_point[f"ipv{host.version}Address"] = _text(host)
    if prefix := root.path + api.prefixes[0]:
        service["apiPrefix"] = prefix
    if api.features:
        service["supportedFeatures"] = str(api.supported)
    scopes = sorted({route.scope for route in api.routes if route.scope})
    if needs_token and scopes and settings.consumer_types:
        service["allowedOperationsPerNfType"] = dict.fromkeys(settings.consumer_types, scopes)
    return service


def _text(address: ipaddress.IPv4Address | ipaddress.IPv6Address) -> str:
    """Format an address. TS 29.571 forbids ::ffff:1.2.3.4, which newer Pythons would write."""
    if isinstance(address, ipaddress.IPv6Address) and address.ipv4_mapped:
        high, low = divmod(int(address.ipv4_mapped), 2**16)
        return f"::ffff:{high:x}:{low:x}"
    return str(address)
