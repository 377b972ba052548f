"""An NF's outbox, in which notifications commit together with the change that causes them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager
from typing import Any

from nfsim.core.base.documents import dump_json
from nfsim.core.base.instance import NfInstance
from nfsim.core.http.messages import JSON, check_outbound
from nfsim.core.notifications import tables
from nfsim.core.notifications.bodies import Bodies
from nfsim.core.notifications.dispatcher import Dispatcher
from nfsim.core.notifications.outcomes import Outcome, Sender
from nfsim.core.notifications.tables import SINGLE_PREFIX
from nfsim.store import Reader, Transaction


class Outbox:
    """Queues the notifications of one NF."""

    def __init__(
        self,
        nf: NfInstance,
        dispatcher: Dispatcher,
        now: Callable[[], int],
        new_id: Callable[[], str],
    ) -> None:
        self._nf = nf.name
        self._sender = Sender(nf)
        self._dispatcher = dispatcher
        self._now = now
        self._new_id = new_id
        self._bodies = Bodies()

        dispatcher.senders[nf.name] = self._sender

    def handle(self, callback: str, handler: Callable[[Transaction, Outcome], None]) -> None:
        """Declare, from the plugin's `__init__`, what to do when a notification has ended."""
        self._sender.handlers.setdefault(callback, []).append(handler)

    def send(
        self,
        tx: Transaction,
        callback: str,
        uri: str,
        body: Any,
        *,
        queue: str | None = None,
        headers: Mapping[str, str] | None = None,
        data: Any = None,
        marks: Sequence[str] = (),
        ending: bytes = b"",
    ) -> None:
        """POST `body` to `uri` at least once, if `tx` commits.

        `callback` comes from `Api.callback`. `body` is a plain document or bytes, and is JSON
        unless `headers` says otherwise. Notifications of one `queue` (a subscription) go out in
        order, one at a time. `data` is any plain document, for the outcome's handler.
        `marks` are words that label it in the journal. A Content-Location that is a path gets this
        NF's apiRoot when it is sent.

        Large bodies that are sent one after another, and differ only near their start and end, are
        stored once. `ending` is appended to `body`: pass the same one for many subscribers, to save
        building and comparing a large body for each.
        """
        all_headers = {"content-type": JSON, **(headers or {})}
        check_outbound(all_headers)
        content = body if isinstance(body, bytes) else dump_json(body)
        encoded_data = None if data is None else dump_json(data)
        key = self._new_id()
        # The time comes first so that the index grows at its end.
        queue = f"{SINGLE_PREFIX}{self._now()} {key}" if queue is None else queue
        row = (
            self._nf,
            queue,
            callback,
            uri,
            dump_json(all_headers),
            *self._bodies.store(tx, content, ending),
            key,
            encoded_data,
            " ".join(marks),
            self._now(),
        )
        self._dispatcher.enqueue(tx, row)

    def storing_ahead(self, endings: Iterable[bytes]) -> AbstractAsyncContextManager[None]:
        """Store many large endings in short writes, so that a write inside has only to `send` them.

        Those that are not sent are deleted on leaving, or at the next start.
        """
        return self._dispatcher.ahead.storing(self._bodies, endings)

    def forget(self, tx: Transaction, queue: str, *, keep_pending: bool = False) -> None:
        """Drop a queue's unsent notifications, and forget any 308 or 404 of its consumer.

        Call it when a subscription ends, or when a new one takes over its name.
        """
        if not keep_pending:
            tables.drop_queue(tx, self._nf, queue)
        tx.after_commit(self._dispatcher.forget, self._nf, queue)

    def redirect(self, tx: Transaction, queue: str, uri: str, data: Any = None) -> None:
        """Send what a queue still holds to `uri`, in order, and with `data` for its outcomes.

        An attempt at another URI is given up at once, and its answer has no outcome.
        """
        tables.redirect(tx, self._nf, queue, uri, dump_json(data))
        tx.after_commit(self._dispatcher.redirect, self._nf, queue, uri)

    def _vacate(self, tx: Transaction, queue: str, uri: str) -> None:
        """A new subscription takes the name of one that has ended and may still owe something.

        What is owed moves to a queue of its own, so that neither waits for the other, and nothing
        that is done to the new one touches it.
        """
        owed = tables.head(tx, self._nf, queue, 0)
        if owed:
            name = f"{queue} (ended, {owed.id})"
            tables.rename_queue(tx, self._nf, queue, name)
            tx.after_commit(self._dispatcher.redirect, self._nf, queue, uri)
            tx.after_commit(self._dispatcher.redirect, self._nf, name, owed.uri)
        else:
            tx.after_commit(self._dispatcher.forget, self._nf, queue)

    def pending(self, db: Reader, queue: str) -> int:
        """How many notifications of a queue are unsent or unanswered."""
        return tables.pending(db, self._nf, queue)
