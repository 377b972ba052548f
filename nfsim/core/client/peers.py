"""Finding other NFs: in this process, in the configuration, or through the NRF."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field

import msgspec

from nfsim.core.base.settings import Settings
from nfsim.datatypes.common import NfInstanceId, is_http_uri


class PeerSettings(Settings, frozen=True):
    """An NF outside this process."""

    nf_type: str
    """Its NF type, such as AMF."""
    api_root: str
    """The start of its URIs, such as http://127.0.0.5:7777."""
    instance_id: NfInstanceId | None = None
    """Its NF instance id, by which a request may name it."""
    set_id: str | None = None
    """The id of its NF set, by which a request may name it."""

    def __post_init__(self) -> None:
        if not is_http_uri(self.api_root):
            raise ValueError("api_root must be an absolute http or https URI")


@dataclass(frozen=True)
class Peer:
    """Another NF, as `Peers` has found it."""

    nf_type: str
    api_root: str
    """Empty for an NF in this process, so that URIs built on it are paths, valid on any port."""
    instance_id: str | None = None
    set_id: str | None = None
    services: frozenset[str] | None = None
    """The API names that it serves, where they are known."""
    other_roots: tuple[str, ...] = field(default=(), compare=False)
    """Its further end points. A request to `api_root` goes on to them by itself."""

    @property
    def roots(self) -> tuple[str, ...]:
        return self.api_root, *self.other_roots


class PeerQuery(msgspec.Struct, frozen=True):
    """What a peer must be like. A criterion that is None matches any peer."""

    nf_types: Sequence[str]
    instance_id: str | None = None
    set_id: str | None = None
    service: str | None = None

    def matches(self, peer: Peer) -> bool:
        return (
            (peer.nf_type in self.nf_types or not self.nf_types)
            and _same(self.instance_id, peer.instance_id)
            and _same(self.set_id, peer.set_id)
            and (not self.service or peer.services is None or self.service in peer.services)
        )


def _same(query: str | None, actual: str | None) -> bool:
    return query is None or query.lower() == (actual or "").lower()


class Peers:
    """Finds other NFs: in this process, in the setting `peers`, or at the NRF."""

    def __init__(
        self,
        known: Sequence[Peer],
        discover: Callable[[PeerQuery], Awaitable[list[Peer]]] | None = None,
        on_found: Callable[[PeerQuery, list[Peer]], list[Peer]] = lambda _, peers: peers,
    ) -> None:
        """`on_found` sees the result of each `find`, and may put it in another order."""
        self._known = known
        self._on_found = on_found
        self._discover = discover

    def known(
        self,
        *nf_types: str,
        instance_id: str | None = None,
        set_id: str | None = None,
        service: str | None = None,
    ) -> list[Peer]:
        """List the matching NFs of any of these types, in this process or in the configuration."""
        query = PeerQuery(nf_types, instance_id, set_id, service)
        return list(filter(query.matches, self._known)) if nf_types else []

    async def find(
        self,
        *nf_types: str,
        instance_id: str | None = None,
        set_id: str | None = None,
        service: str | None = None,
    ) -> list[Peer]:
        """Find the matching NFs of any of these types, those in this process first.

        Those that have just failed to answer come last.
        The NRF is asked only if none is known. Raises TransportError if it cannot be reached.
        """
        query = PeerQuery(nf_types, instance_id, set_id, service)
        return self._on_found(query, await self._search(query)) if nf_types else []

    async def _search(self, query: PeerQuery) -> list[Peer]:
        """A query without NF types matches known peers of any type, but the NRF needs one."""
        found = list(filter(query.matches, self._known))
        if found or not (self._discover and query.nf_types):
            return found
        return await self._discover(query)
