"""Matching the application servers and the UPF that a question names."""

import ipaddress
from collections.abc import Sequence

from nfsim.analytics import Conditions
from nfsim.datatypes.base import Object

MAX_ADDRESSES = 1_000  # each prefix is compared with each observed address


def check_addresses(conditions: Conditions) -> None:
    """Raise a 400 if appServerAddrs or upfInfo has an entry that names nothing."""
    sent = conditions.question.document
    servers, upf = sent.get("appServerAddrs") or (), sent.get("upfInfo")
    if len(servers) > MAX_ADDRESSES:
        reason = f"must not have more than {MAX_ADDRESSES} items"
        raise conditions.incorrect("appServerAddrs", reason, optional=True)
    for index, server in enumerate(servers):
        if not _names_in(server):
            path = f"appServerAddrs/{index}"
            raise conditions.incorrect(path, "must have an ipAddr or an fqdn", optional=True)
    if upf is not None and not Addresses.of_upf(upf):
        raise conditions.incorrect("upfInfo", "must have a upfId or a upfAddr", optional=True)


class Addresses:
    """Some AddrFqdn. False if there are none, and then every address matches."""

    def __init__(self, asked: Sequence[Object]) -> None:
        names = [(name, place) for place, each in enumerate(asked) for name in _names_in(each)]
        self._places = {_spelling(name): place for name, place in reversed(names)}
        prefixes = ((_network(name), place) for name, place in names if "/" in name)
        self._prefixes = [(prefix, place) for prefix, place in prefixes if prefix]

    @classmethod
    def of_upf(cls, upf: Object | None) -> "Addresses":
        """A UPF may be observed under its id or under its address."""
        return cls([{"fqdn": upf.get("upfId")}, upf.get("upfAddr") or {}] if upf else [])

    def __bool__(self) -> bool:
        return bool(self._places)

    def find(self, observed: str | None) -> int | None:
        """The place in the question of the address that matches this one."""
        if observed is None:
            return None
        if (place := self._places.get(_spelling(observed))) is not None:
            return place
        host = _network(observed)
        return next((n for p, n in self._prefixes if host and host.network_address in p), None)

    def admit(self, observed: str | None) -> bool:
        return not self or self.find(observed) is not None


def _names_in(address: Object) -> list[str]:
    ip_addr = address.get("ipAddr") or {}
    numeric = (ip_addr.get(name) for name in ("ipv4Addr", "ipv6Addr", "ipv6Prefix"))
    return [name for name in (address.get("fqdn"), *numeric) if name]


def _network(text: str) -> ipaddress.IPv4Network | ipaddress.IPv6Network | None:
    try:
        return ipaddress.ip_network(text, strict=False)
    except ValueError:
        return None


def _spelling(name: str) -> str:
    return str(_network(name) or name.lower().removesuffix("."))
