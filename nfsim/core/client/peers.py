"""Finding other NFs: in this process, in the configuration, or through the NRF."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass

from nfsim.core.base.settings import Settings
from nfsim.datatypes.common import NfInstanceId, is_http_uri


class PeerSettings(Settings, frozen=True):
    """An NF outside this process."""

    nf_type: str
    api_root: str
    instance_id: NfInstanceId | None = None
    set_id: str | None = None

    def __post_init__(self) -> None:
        if not is_http_uri(self.api_root):
            raise ValueError("api_root must be an absolute http or https URI")


@dataclass(frozen=True)
class Peer:
    nf_type: str
    api_root: str
    """Empty for an NF in this process, so that URIs built on it are paths, valid on any port."""
    instance_id: str | None = None
    set_id: str | None = None
    services: frozenset[str] | None = None
    """The API names that it serves, where they are known."""


@dataclass(frozen=True)
class PeerQuery:
    """What a peer must be like. A criterion that is None matches any peer."""

    nf_types: Sequence[str]
    instance_id: str | None = None
    set_id: str | None = None
    service: str | None = None

    def matches(self, peer: Peer) -> bool:
        return (
            peer.nf_type in self.nf_types
            and _same(self.instance_id, peer.instance_id)
            and _same(self.set_id, peer.set_id)
            and (not self.service or peer.services is None or self.service in peer.services)
        )


def _same(query: str | None, actual: str | None) -> bool:
    return query is None or query.lower() == (actual or "").lower()


class Peers:
    def __init__(
        self,
        known: Sequence[Peer],
        discover: Callable[[PeerQuery], Awaitable[list[Peer]]] | None = None,
    ) -> None:
        self._known = known
        self._discover = discover

    def known(
        self,
        *nf_types: str,
        instance_id: str | None = None,
        set_id: str | None = None,
        service: str | None = None,
    ) -> list[Peer]:
        """List the matching NFs of any of these types, in this process or in the configuration."""
        return list(filter(PeerQuery(nf_types, instance_id, set_id, service).matches, self._known))

    async def find(
        self,
        *nf_types: str,
        instance_id: str | None = None,
        set_id: str | None = None,
        service: str | None = None,
    ) -> list[Peer]:
        """Find the matching NFs of any of these types, those in this process first.

        The NRF is asked only if none is known. Raises TransportError if it cannot be reached.
        """
        query = PeerQuery(nf_types, instance_id, set_id, service)
        found = list(filter(query.matches, self._known))
        return await self._discover(query) if self._discover and not found else found
