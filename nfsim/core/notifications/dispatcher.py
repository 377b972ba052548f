"""Sends from the outbox: at least once, in order within a queue, in parallel across queues."""

import asyncio
import functools
import logging
from collections import OrderedDict, deque
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import msgspec

from nfsim.core.base.tasks import Signal, Tasks
from nfsim.core.client.outbound import Outbound
from nfsim.core.client.retry import DeliverySettings, Verdict, judge, wait_before_retry
from nfsim.core.http.messages import Response, TransportError, Undeliverable
from nfsim.core.notifications import outbox
from nfsim.core.notifications.outbox import ALONE, Delivery, Outcome
from nfsim.store import Store, Transaction

if TYPE_CHECKING:
    from nfsim.core.plugins.plugin import Plugins

log = logging.getLogger("nfsim.delivery")

_SENDERS_PER_URI = 128  # thousands of timers with one target do not become thousands of tasks
_UNRECORDED = 32  # how far a queue may run ahead of the store, and so replay after a crash
_LESSONS = 10_000

_Name = tuple[str, str]  # the NF and its queue


class _Queue(msgspec.Struct):
    """A queue that is sending, waiting to send, or still recording what it sent."""

    name: _Name
    uri: str
    done: int = 0
    """The id of the last delivery that ended. Its row may still be in the outbox."""
    failures: int = 0
    failing: int = 0
    """The id of the delivery that `failures` counts for."""
    scheduled: bool = False
    retry: asyncio.TimerHandle | None = None
    unrecorded: int = 0
    forgotten: bool = False
    """Whether its subscription ended or began anew since the latest attempt set out."""


class _Lane(msgspec.Struct):
    waiting: deque[_Queue] = msgspec.field(default_factory=deque)
    senders: int = 0


class Dispatcher:
    def __init__(
        self,
        store: Store,
        outbound: Outbound,
        plugins: "Plugins",
        settings: DeliverySettings,
        changed: Signal,
    ) -> None:
        self._store = store
        self._outbound = outbound
        self._plugins = plugins
        self._settings = settings
        self._changed = changed
        self._tasks = Tasks("dispatcher")
        self._running = False
        self._queues: dict[_Name, _Queue] = {}
        self._lanes: dict[str, _Lane] = {}
        self._lessons: OrderedDict[_Name, tuple[str, str | None]] = OrderedDict()
        """For a queue's URI: where a 308 moved it to, or None after a 404."""

    def start(self) -> None:
        self._running = True
        for nf in self._plugins:
            for queue, uri in outbox.queues(self._store.read, nf):
                self._wake((nf, queue), uri)

    async def stop(self) -> None:
        self._running = False
        await self._tasks.cancel()
        await self._store.drain()
        for queue in self._queues.values():
            if queue.retry:
                queue.retry.cancel()
        for state in (self._queues, self._lanes, self._lessons):
            state.clear()

    def busy_with(self) -> Iterator[str]:
        """The deliveries that are neither attempted and recorded nor behind a retry."""
        for queue in self._queues.values():
            if queue.unrecorded or (queue.scheduled and not queue.retry):
                yield f"a notification from {queue.name[0]} to {queue.uri}"

    def enqueue(self, tx: Transaction, row: tuple[Any, ...]) -> None:
        nf, queue, _, uri = row[:4]
        position = outbox.insert(tx, row)
        tx.after_commit(self._wake, (nf, queue), uri)
        if position > self._settings.backlog:
            oldest = outbox.head(tx, nf, queue, 0)
            if oldest and position - outbox.position_of(tx, oldest.id) >= self._settings.backlog:
                error = f"more than {self._settings.backlog} were waiting (delivery.backlog)"
                self._record(tx, oldest, Verdict.REFUSED, None, error)

    def retry_failed(self, tx: Transaction, delivery_id: int) -> bool:
        """Put a failed delivery at the end of its queue, with its idempotency key unchanged."""
        row = outbox.take_failed(tx, delivery_id)
        if row:
            tx.after_commit(self.forget, row[0], row[1])
            self.enqueue(tx, row)
        return row is not None

    def forget(self, nf: str, queue: str) -> None:
        self._lessons.pop((nf, queue), None)
        state = self._queues.get((nf, queue))
        if state:
            state.forgotten = True
        if state and state.retry:
            state.retry.cancel()
            self._line_up(state)

    def _wake(self, name: _Name, uri: str) -> None:
        if self._running and name[0] in self._plugins:
            queue = self._queues.get(name) or self._queues.setdefault(name, _Queue(name, uri))
            if not queue.scheduled:
                queue.scheduled, queue.uri = True, uri
                self._line_up(queue)

    def _line_up(self, queue: _Queue) -> None:
        queue.retry = None
        if not self._running:
            return
        lane = self._lanes.get(queue.uri) or self._lanes.setdefault(queue.uri, _Lane())
        lane.waiting.append(queue)
        if lane.senders < _SENDERS_PER_URI:
            lane.senders += 1
            self._tasks.spawn(self._serve_lane(queue.uri, lane))

    async def _serve_lane(self, uri: str, lane: _Lane) -> None:
        while lane.waiting:
            queue = lane.waiting.popleft()
            try:
                await self._serve_queue(queue, lane)
            except Exception:
                log.exception("sending to %s failed", uri)
                self._retry_in(queue, self._settings.longest_wait)
            self._settle(queue)
        lane.senders -= 1
        if not lane.senders:
            del self._lanes[uri]

    async def _serve_queue(self, queue: _Queue, lane: _Lane) -> None:
        while delivery := outbox.head(self._store.read, *queue.name, queue.done):
            if not await self._deliver(queue, delivery):
                return
            if queue.name[1].startswith(ALONE) and queue.done == delivery.id:
                break
            while queue.unrecorded >= _UNRECORDED:
                await self._changed.wait()
            if lane.waiting:
                lane.waiting.append(queue)  # take turns
                return
        queue.scheduled = False

    async def _deliver(self, queue: _Queue, delivery: Delivery) -> bool:
        """One attempt. False if the queue must now wait for a retry."""
        if queue.failing == delivery.id:
            delivery.attempts = queue.failures
        queue.forgotten = False
        verdict, response, error = await self._attempt(queue.name, delivery)
        if verdict in (Verdict.UNKNOWN_TARGET, Verdict.SUBSCRIPTION_GONE):
            self._learn(queue.name, delivery.uri, None)
        if queue.forgotten:  # the answer says nothing about a successor under the same name
            self._lessons.pop(queue.name, None)
        delivery.attempts += 1
        if verdict is Verdict.RETRY and delivery.attempts < self._settings.attempts:
            queue.failing, queue.failures = delivery.id, delivery.attempts
            self._write(queue, outbox.note_attempt, delivery, error)
            if not queue.forgotten:
                wait = wait_before_retry(self._settings, delivery.attempts, response)
                self._retry_in(queue, wait)
            return queue.forgotten
        queue.done = delivery.id
        self._write(queue, self._record, delivery, verdict, response, error)
        return True

    async def _attempt(
        self, name: _Name, delivery: Delivery
    ) -> tuple[Verdict, Response | None, str]:
        taught_for, uri = self._lessons.get(name, ("", None))
        if taught_for != delivery.uri:
            uri = delivery.uri
        if uri is None:
            return Verdict.REFUSED, None, "not sent: the consumer did not know an earlier one"
        info = f"idempotency-key={delivery.idempotency_key}"
        headers = delivery.headers | {
            "3gpp-sbi-callback": delivery.callback,
            "3gpp-sbi-request-info": info + ("; retrans=true" if delivery.attempts else ""),
        }
        try:
            response = await self._outbound.send(
                self._plugins[delivery.nf].ctx,
                delivery.callback,
                "POST",
                uri,
                headers,
                delivery.body,
                marks=tuple(delivery.marks.split()),
                on_moved=functools.partial(self._learn, name, delivery.uri),
            )
        except TransportError as error:
            hopeless = isinstance(error, Undeliverable)
            return Verdict.REFUSED if hopeless else Verdict.RETRY, None, str(error)
        if response.ok:
            return Verdict.DELIVERED, response, ""
        return (
            judge(response),
            response,
            f"answered {response.status} {response.cause or ''}".strip(),
        )

    def _learn(self, name: _Name, uri: str, moved_to: str | None) -> None:
        if not name[1].startswith(ALONE):
            self._lessons[name] = uri, moved_to
            if len(self._lessons) > _LESSONS:
                self._lessons.popitem(last=False)

    def _retry_in(self, queue: _Queue, seconds: float) -> None:
        queue.retry = asyncio.get_running_loop().call_later(seconds, self._line_up, queue)

    def _write(self, queue: _Queue, function: Any, *args: Any) -> None:
        """Record without waiting, so that the next notification goes out at once."""
        queue.unrecorded += 1

        def written(write: asyncio.Future[None]) -> None:
            if write.exception() and self._running:
                log.error("a delivery's outcome is not recorded yet: %s", write.exception())
                self._tasks.spawn(again())
            else:
                queue.unrecorded -= 1
                self._settle(queue)

        async def again() -> None:
            await asyncio.sleep(self._settings.first_wait)
            self._store.write(function, *args).add_done_callback(written)

        self._store.write(function, *args).add_done_callback(written)

    def _settle(self, queue: _Queue) -> None:
        if not (queue.scheduled or queue.unrecorded) and self._queues.get(queue.name) is queue:
            del self._queues[queue.name]
        self._changed.fire()

    def _record(
        self,
        tx: Transaction,
        delivery: Delivery,
        verdict: Verdict,
        response: Response | None,
        error: str,
    ) -> None:
        delivered = verdict is Verdict.DELIVERED
        if delivered:
            still_owed = outbox.remove(tx, delivery)
        else:
            still_owed = outbox.fail(tx, delivery, error, self._settings)
        plugin = self._plugins.get(delivery.nf)
        handler = plugin and plugin.outcomes.get(delivery.callback)
        if not (still_owed and handler):
            return
        queue = None if delivery.queue.startswith(ALONE) else delivery.queue
        gone = verdict is Verdict.SUBSCRIPTION_GONE
        outcome = Outcome(queue, delivery.data, delivered, gone, response)
        try:
            tx.attempt(functools.partial(handler, plugin), outcome)
        except Exception as failure:
            if tx.is_lost(failure):
                raise
            log.exception("%s failed at the outcome of %s", delivery.nf, delivery.callback)
