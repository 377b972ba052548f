"""The server's side of a flow, as an IPFilterRule (RFC 6733 4.3.1, TS 29.214 5.3.8)."""

import ipaddress
import re
from typing import NamedTuple

_PORTS = r"[0-9]{1,5}(?:-[0-9]{1,5})?"
_END = rf"(\S+)(?: ({_PORTS}(?:,{_PORTS}){{0,99}}))?"
_RULE = re.compile(rf"permit (in|out) (ip|tcp|udp|[0-9]{{1,3}}) from {_END} to {_END}")
_PROTOCOLS = {"ip": None, "tcp": 6, "udp": 17}


class ServerFilter(NamedTuple):
    """A part that is None or empty matches every flow."""

    protocol: int | None
    network: ipaddress.IPv4Network | ipaddress.IPv6Network | None
    ports: list[range]

    def matches(self, protocol: int | None, address: str | None, port: int | None) -> bool:
        if self.protocol not in (None, protocol):
            return False
        if self.ports and (port is None or not any(port in each for each in self.ports)):
            return False
        if self.network is None:
            return True
        return address is not None and ipaddress.ip_address(address) in self.network


def server_filter(rule: str) -> ServerFilter:
    """Raises ValueError, with a reason that follows the name of the attribute.

    The server is the source of "out" and the destination of "in". If the rule says nothing about
    that end, it is the other one, since a traffic descriptor describes only the server.
    """
    server, other = ends_of(rule)
    return server if server.network or server.ports else other


def ends_of(rule: str) -> list[ServerFilter]:
    """The end that its direction makes the server, and then the other. Raises ValueError."""
    if not (found := _RULE.fullmatch(" ".join(rule.lower().split()))):
        raise ValueError("must be like: permit out 6 from 192.0.2.0/24 443 to any")
    direction, name, source, source_ports, destination, destination_ports = found.groups()
    protocol = _PROTOCOLS[name] if name in _PROTOCOLS else int(name)
    if protocol and protocol > 255:
        raise ValueError("must have a protocol from 0 to 255")
    ends = [_end(protocol, source, source_ports), _end(protocol, destination, destination_ports)]
    return ends if direction == "out" else ends[::-1]


def _end(protocol: int | None, address: str, ports: str | None) -> ServerFilter:
    try:
        network = None if address in ("any", "assigned") else ipaddress.ip_network(address, False)
    except ValueError:
        raise ValueError("must have IP addresses, prefixes, any or assigned as its ends") from None
    bounds = [each.split("-") for each in ports.split(",")] if ports else []
    ranges = [range(int(each[0]), int(each[-1]) + 1) for each in bounds]
    if any(not each or each.stop > 65_536 for each in ranges):
        raise ValueError("must have ports from 0 to 65535, and ranges that ascend")
    return ServerFilter(protocol, network, ranges)


def rule_for(protocol: int | None, address: str, port: int | None) -> str:
    server = address if port is None else f"{address} {port}"
    return f"permit out {'ip' if protocol is None else protocol} from {server} to any"
