"""The bindings that peers have given for their resources and callbacks. They outlast a restart."""

import asyncio
import contextlib
import logging
import re
from collections.abc import Awaitable, Iterator
from urllib.parse import urljoin

from nfsim.core.api.exchange import Exchange, Step
from nfsim.core.base.documents import load_json
from nfsim.core.base.recent import Recent
from nfsim.core.client.binding import BINDING, routing_binding
from nfsim.core.http.messages import Request, Response
from nfsim.store import Store, StoreError, Transaction

log = logging.getLogger("nfsim")

_MAX_BINDINGS = 10_000
_MAX_CALLBACKS = 20  # in one request
# In every 3GPP API, the attribute of a callback URI has one of these words in its name.
_CALLBACK = re.compile(rb'"\w{0,40}(?:[Nn]otif|[Cc]allback)\w{0,40}"\s*:\s*"(http[^"]{1,2000})"')


class KnownBindings:
    def __init__(self) -> None:
        self._store: Store | None = None
        self._by_uri: Recent[str, str] = Recent(_MAX_BINDINGS)

    def load(self, store: Store) -> None:
        self._store = store
        self._by_uri.clear()
        self._by_uri.update(store.read.all("SELECT uri, binding FROM core_bindings ORDER BY rowid"))

    def get(self, uri: str) -> str | None:
        """The 3gpp-Sbi-Routing-Binding for requests to this URI."""
        return self._by_uri.get(uri)

    def note_response(self, request: Request, response: Response) -> None:
        """Learn from the answer to a request of ours (TS 29.500 6.12.2)."""
        if request.method == "DELETE" and not response.retryable:
            self.set(request.url, None)
        elif response.ok and BINDING in response.headers:
            binding = routing_binding(response.headers)
            if response.status == 201 and "location" in response.headers:
                with contextlib.suppress(ValueError):
                    self.set(urljoin(request.url, response.headers["location"]), binding)
            elif request.method != "POST" or "3gpp-sbi-callback" in request.headers:
                self.set(request.url, binding)

    def middleware(self, step: Step, exchange: Exchange) -> Awaitable[Response]:
        has_binding = BINDING in exchange.request.headers
        return self._learn_from_request(step, exchange) if has_binding else step(exchange)

    async def _learn_from_request(self, step: Step, exchange: Exchange) -> Response:
        """Learn from a consumer's request, for the callback URIs in it (6.12.4).

        This comes before the handler, which may notify at once, and is undone if it refuses.
        """
        request = exchange.request
        earlier = {uri: self.get(uri) for uri in _callbacks(request.body)}
        for uri in earlier:
            self.set(uri, routing_binding(request.headers))
        accepted = False
        try:
            response = await step(exchange)
            accepted = response.ok
            return response
        finally:
            for uri in () if accepted else earlier:
                self.set(uri, earlier[uri])

    def set(self, uri: str, binding: str | None) -> None:
        if self._store is None or binding == self.get(uri):
            return
        if binding:
            self._by_uri[uri] = binding
        else:
            del self._by_uri[uri]
        with contextlib.suppress(StoreError):  # it is closed
            self._store.write(_save, uri, binding).add_done_callback(_log_failure)


def _callbacks(body: bytes) -> Iterator[str]:
    for _, found in zip(range(_MAX_CALLBACKS), _CALLBACK.finditer(body), strict=False):
        with contextlib.suppress(ValueError):
            yield load_json(b'"' + found[1] + b'"')


def _save(tx: Transaction, uri: str, binding: str | None) -> None:
    tx.execute("DELETE FROM core_bindings WHERE uri = ?", (uri,))
    if binding:
        tx.execute("INSERT INTO core_bindings VALUES (?, ?)", (uri, binding))
        oldest = "SELECT rowid FROM core_bindings ORDER BY rowid DESC LIMIT -1 OFFSET ?"
        tx.execute(f"DELETE FROM core_bindings WHERE rowid IN ({oldest})", (_MAX_BINDINGS,))


def _log_failure(write: asyncio.Future[None]) -> None:
    if not write.cancelled() and write.exception():
        log.warning("a binding holds only until the next start: %s", write.exception())
