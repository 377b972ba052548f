"""Where else a request can go: its NF's other end points, then other NFs (TS 29.500 6.5, 6.12)."""

import contextlib
import time
from collections.abc import AsyncGenerator, Iterator, Sequence
from typing import NamedTuple

from nfsim.core.base.recent import Recent
from nfsim.core.client import binding
from nfsim.core.client.overload import Name
from nfsim.core.client.peers import Peer, PeerQuery, Peers
from nfsim.core.client.scp import origin_of
from nfsim.core.http.messages import Request, Response, TransportError

_MAX_ORIGINS = 1_000
_MAX_CANDIDATES = 32  # bounds how long one request can take


class Candidate(NamedTuple):
    url: str
    is_same_nf: bool = True


class _Found(NamedTuple):
    """A peer, and the latest search that gave it."""

    root: str
    peer: Peer
    query: PeerQuery
    others: Sequence[Peer]


class Reselection:
    def __init__(self, avoid_seconds: float) -> None:
        self.peers: dict[str, Peers] = {}
        """By the name of each NF in this process, how it finds others."""
        self._avoid_seconds = avoid_seconds
        self._found: Recent[str, dict[str, _Found]] = Recent(_MAX_ORIGINS)
        """By origin, and then by the start that the URIs of the peer's service have."""
        self._failed: Recent[str, float] = Recent(_MAX_ORIGINS)
        self._unanswered: Recent[str, float] = Recent(_MAX_ORIGINS)

    def clear(self) -> None:
        for entries in (self._found, self._failed, self._unanswered):
            entries.clear()

    def note_found(self, query: PeerQuery, peers: list[Peer]) -> list[Peer]:
        """Remember what a search gave. Returns it with the peers that have just failed last."""
        for peer in peers:
            for root in filter(None, peer.roots):
                start = f"{root}/{query.service}/" if query.service else f"{root}/"
                known = self._found.get(origin_of(root), {})
                self._found[origin_of(root)] = known | {start: _Found(root, peer, query, peers)}
        return sorted(peers, key=lambda peer: all(map(self._is_failing, peer.roots)))

    def note_response(self, request: Request, response: Response | None) -> None:
        """None stands for no answer. An SCP reports that as 502 or 504."""
        if response is None or response.status in (502, 504):
            self._unanswered[request.origin] = time.monotonic()
        if response is None or response.retryable:
            self._failed[request.origin] = time.monotonic()
        else:
            self._failed.pop(request.origin, None)

    def unanswered_since(self, peer: Peer, moment: float) -> bool:
        return any(self._unanswered.get(origin_of(root), 0) >= moment for root in peer.roots)

    def identity(self, url: str, bound: str | None) -> list[Name]:
        """The instance and the set of the NF at this URL, as far as they are known."""
        found, given = self._lookup(url), binding.parameters(bound) if bound else {}
        instance = (found and found.peer.instance_id) or given.get("nfinst")
        nf_set = (found and found.peer.set_id) or given.get("nfset")
        names = (("nf-instance", instance), ("nf-set", nf_set))
        return [(kind, name.lower()) for kind, name in names if name]

    def has_candidates(self, url: str, bound: str | None) -> bool:
        return bool(bound or self._lookup(url))

    async def candidates(
        self, sender: str, method: str, url: str, bound: str | None, *, is_callback: bool
    ) -> AsyncGenerator[Candidate, None]:
        """Each place to try, once. Those that have just failed come last.

        The NRF is asked only when the places that are known already have been tried.
        """
        seen: set[str] = set()
        failing: list[Candidate] = []
        places = self._all(self.peers[sender], method, url, bound, is_callback)
        async with contextlib.aclosing(places):
            async for candidate in places:
                if candidate.url not in seen and len(seen) < _MAX_CANDIDATES:
                    seen.add(candidate.url)
                    if self._is_failing(candidate.url):
                        failing.append(candidate)
                    else:
                        yield candidate
        for candidate in sorted(failing, key=lambda c: self._failed.get(origin_of(c.url), 0)):
            yield candidate

    async def _all(
        self, peers: Peers, method: str, url: str, bound: str | None, is_callback: bool
    ) -> AsyncGenerator[Candidate, None]:
        yield Candidate(url)
        if found := None if is_callback else self._lookup(url):
            for candidate in _among(found, found.others, method, url):
                yield candidate
            for candidate in _among(found, await _search(peers, found.query), method, url):
                yield candidate
        for query in binding.queries(bound, url, is_callback=is_callback) if bound else ():
            for peer in await _search(peers, query):
                for root in filter(None, peer.roots):
                    yield Candidate(binding.at_root(url, root, is_callback=is_callback), False)

    def _lookup(self, url: str) -> _Found | None:
        known = self._found.get(origin_of(url)) if self._found else None
        starts = [start for start in known or () if url.startswith(start)]
        return known[max(starts, key=len)] if known and starts else None

    def _is_failing(self, url: str) -> bool:
        failed = self._failed.get(origin_of(url))
        return failed is not None and time.monotonic() < failed + self._avoid_seconds


def _among(found: _Found, peers: Sequence[Peer], method: str, url: str) -> Iterator[Candidate]:
    """The same NF first. Others only if a set was asked for, or if that NF has left the NRF.

    Outside a set, another NF may have given the same id to another resource, so none is changed.
    """
    instance = found.peer.instance_id
    same = [
        peer for peer in peers if peer == found.peer or (instance and peer.instance_id == instance)
    ]
    may_stand_in = found.query.set_id or (not same and method in ("GET", "POST"))
    others = [peer for peer in peers if peer not in same and may_stand_in]
    for peer in (*same, *others):
        for root in filter(None, peer.roots):
            yield Candidate(root + url.removeprefix(found.root), peer in same)


async def _search(peers: Peers, query: PeerQuery) -> list[Peer]:
    try:
        return await peers._search(query)
    except TransportError:
        return []  # the request's own failure is the one to report
