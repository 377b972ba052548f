"""The identity of a caller: the UE behind a data reporting session, or a consumer's type."""

import re
from collections.abc import Iterable
from urllib.parse import unquote

import msgspec

from nfsim.plugin import Problem

CORRELATION_INFO = "3gpp-sbi-correlation-info"
CONSUMER_TYPES = ("NWDAF", "NEF", "EVENT_CONSUMER_AF")

_SUPIS = {"imsi": "[0-9]{5,15}", "nai": ".+", "gci": ".+", "gli": ".+"}
_GPSIS = {"msisdn": "[0-9]{5,15}", "extid": "[^@]+@[^@]+"}
_PATTERNS = _SUPIS | _GPSIS | {"clientid": ".+"}


class Ue(msgspec.Struct, frozen=True, array_like=True, gc=False):
    key: str
    """Distinguishes UEs inside the DCAF. It is never exposed: it may be an opaque client id."""
    supi: str | None = None
    gpsis: tuple[str, ...] = ()

    def is_among(self, identities: frozenset[str]) -> bool:
        return self.supi in identities or not identities.isdisjoint(self.gpsis)


def canonical_keys(ues: Iterable[Ue]) -> dict[Ue, str]:
    """Map each Ue to a key. Those that share an identity, even through a third, get the same."""
    links: dict[str, str] = {}

    def root(identity: str) -> str:
        passed = []
        while identity in links:
            passed.append(identity)
            identity = links[identity]
        links.update(dict.fromkeys(passed, identity))  # so that no chain is followed twice
        return identity

    distinct = list(dict.fromkeys(ues))
    for ue in distinct:
        for gpsi in ue.gpsis:
            if root(gpsi) != root(ue.key):
                links[root(ue.key)] = root(gpsi)
    return {ue: root(ue.key) for ue in distinct}


def parse_correlation_info(header: str) -> Ue | None:
    """The UE that 3gpp-Sbi-Correlation-Info names (TS 29.500 5.2.3.3.4), if it names one."""
    found: dict[str, str] = {}
    for item in re.split("[;,]", header):
        identity = unquote(item.strip())
        kind, _, value = identity.partition("-")
        if kind not in _PATTERNS:
            continue
        if not (re.fullmatch(_PATTERNS[kind], value) and value.isprintable()):
            raise Problem.malformed(
                "header 3gpp-Sbi-Correlation-Info", f"has a bad {kind}: {identity!r}"
            )
        if found.setdefault(kind, identity) != identity:
            raise Problem.malformed("header 3gpp-Sbi-Correlation-Info", f"has more than one {kind}")
    known = [found[kind] for kind in _PATTERNS if kind in found]
    if not known:
        return None
    supi = next((found[kind] for kind in _SUPIS if kind in found), None)
    return Ue(known[0], supi, tuple(found[kind] for kind in _GPSIS if kind in found))


def consumer_type(token_type: str | None, user_agent: str) -> str:
    """The EventConsumerType of a caller. The NF type in its token overrides its User-Agent."""
    claimed = user_agent.upper() if token_type is None else token_type
    return next((t for t in ("NWDAF", "NEF") if claimed.startswith(t)), "EVENT_CONSUMER_AF")
