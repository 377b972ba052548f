"""The policy on where nfsim may send requests, needed because peers choose the callback URIs."""

import fnmatch
import ipaddress
import re

from msgspec import field

from nfsim.core.base.settings import Settings
from nfsim.core.http.messages import Undeliverable

_Address = ipaddress.IPv4Address | ipaddress.IPv6Address

_RULE = re.compile(r"(?:\[(.+)\]|([^:]+)|(.*:.*:.*))(?(3)|(?::([0-9]{1,5}))?)")
# A host pattern needs a letter. 10.0.0.* looks like a network, but would be compared with names.
_HOST_PATTERN = re.compile(r"\*|(?=.*[a-z])[a-z0-9*_.-]+")
_CLOUD_METADATA = ipaddress.ip_address("fd00:ec2::254")  # treated like a link-local address


class CallbackSettings(Settings, frozen=True):
    """The hosts that nfsim may call."""

    allow: list[str] = field(default_factory=list)
    """If set, only these are called, so list the NRF, the SCP and the peers too.

    A rule is an address, a network or a host name with `*`, and may end in `:port`.
    """
    deny: list[str] = field(default_factory=list)
    """These are never called, even if `allow` lists them."""
    link_local: bool = False
    """Permit 169.254.0.0/16, fe80::/10 and fd00:ec2::254, where clouds keep credentials."""

    def __post_init__(self) -> None:
        for rule in (*self.allow, *self.deny):
            _matches(rule, "", None, 0)


def _matches(rule: str, host: str, address: _Address | None, port: int) -> bool:
    parts = _RULE.fullmatch(rule.lower())
    where = (parts[1] or parts[2] or parts[3]) if parts else ""
    if _HOST_PATTERN.fullmatch(where):
        found = fnmatch.fnmatchcase(host.lower().rstrip("."), where.rstrip("."))
    else:
        try:
            network = ipaddress.ip_network(where, strict=False)
        except ValueError:
            raise ValueError(f"{rule!r} is not an address, a network or a host name") from None
        found = address is not None and address in network
    return found and bool(parts) and (not parts or parts[4] is None or int(parts[4]) == port)


def _parsed(text: str) -> _Address | None:
    try:
        address = ipaddress.ip_address(text.partition("%")[0])
    except ValueError:
        return None
    if address.is_unspecified:  # the kernel connects 0.0.0.0 and :: to loopback
        return ipaddress.ip_address("127.0.0.1" if address.version == 4 else "::1")
    return getattr(address, "ipv4_mapped", None) or address


def refusal_reason(
    settings: CallbackSettings, host: str, address_text: str, port: int
) -> str | None:
    """Say why `host` at this address may not be called, or return None. `deny` beats `allow`."""
    address = _parsed(address_text)
    if (
        address
        and (address.is_link_local or address == _CLOUD_METADATA)
        and not settings.link_local
    ):
        return "it is link-local (callbacks.link_local)"
    for rule in settings.deny:
        if _matches(rule, host, address, port):
            return f"callbacks.deny has {rule}"
    if settings.allow and not any(_matches(rule, host, address, port) for rule in settings.allow):
        return "callbacks.allow does not have it"
    return None


def enforce(settings: CallbackSettings, host: str, address: str, port: int) -> None:
    if reason := refusal_reason(settings, host, address, port):
        where = host if host == address else f"{host} ({address})"
        raise Undeliverable(f"{where}, port {port}, may not be called: {reason}")
