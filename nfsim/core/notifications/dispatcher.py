"""Sends from the outbox: at least once, in order within a queue, in parallel across queues."""

import asyncio
import logging
from collections import Counter, deque
from collections.abc import Container, Iterator
from typing import Any

import msgspec

from nfsim.core.base.tasks import Signal, Tasks
from nfsim.core.client.outbound import Outbound
from nfsim.core.client.retry import AttemptResult, DeliverySettings, wait_before_retry
from nfsim.core.http.messages import Throttled
from nfsim.core.notifications import tables
from nfsim.core.notifications.attempts import Attempt, Attempts, QueueName
from nfsim.core.notifications.bodies import StoredAhead
from nfsim.core.notifications.budget import Budget
from nfsim.core.notifications.outcomes import Outcome as Outcome
from nfsim.core.notifications.outcomes import Outcomes, Sender
from nfsim.core.notifications.tables import Delivery
from nfsim.store import Store, Transaction

log = logging.getLogger("nfsim.delivery")

_SENDERS_PER_URI = 128  # bounds the tasks when thousands of queues have the same target
_MAX_UNRECORDED = 32  # results per queue not yet stored; a crash repeats those notifications
# Of large bodies in memory at once. A consumer that does not answer takes only a part of the whole.
_SENDING_BYTES = 64_000_000
_SENDING_BYTES_PER_URI = 16_000_000


class _Queue(msgspec.Struct, eq=False):
    """A queue that is sending, waiting to send, or still recording what it sent."""

    name: QueueName
    uri: str
    done: int = 0
    """The id of the last delivery that ended. Its row may still be in the outbox."""
    newest: int = 0
    """The id of the last delivery that was enqueued, or 0 if that is not known."""
    failures: int = 0
    failing: int = 0
    """The id of the delivery that `failures` counts for."""
    scheduled: bool = False
    retry: asyncio.TimerHandle | None = None
    unrecorded: int = 0
    """How many results of its attempts are still being written to the store."""
    forgotten: bool = False
    """Whether its subscription was ended or replaced since the latest attempt started."""
    redirected: bool = False
    """Whether its rows may have a new URI, so that those up to `done` have to be read again."""
    attempt: asyncio.Timeout | None = None
    """The timeout around the current attempt. A redirect makes it expire at once."""
    task: asyncio.Task[Any] | None = None
    """The task that makes the current attempt."""


class _Target(msgspec.Struct):
    """The queues that wait for one URI, and how many tasks are sending to it."""

    waiting: deque[_Queue] = msgspec.field(default_factory=deque)
    senders: int = 0
    budget: Budget = msgspec.field(default_factory=lambda: Budget(_SENDING_BYTES_PER_URI))


class Dispatcher:
    def __init__(
        self,
        store: Store,
        outbound: Outbound,
        settings: DeliverySettings,
        changed: Signal,
    ) -> None:
        self.store = store
        self.ahead = StoredAhead(store)
        self._outbound = outbound
        self.senders: dict[str, Sender] = {}
        self._settings = settings
        self._changed = changed
        self._tasks = Tasks("dispatcher")
        self._running = False
        self._budget = Budget(_SENDING_BYTES)
        self._queues: dict[QueueName, _Queue] = {}
        self._targets: dict[str, _Target] = {}
        self._held: set[asyncio.Task[Any] | None] = set()
        self._attempts = Attempts(outbound, self.senders)
        self._outcomes = Outcomes(self.senders, settings)

    def start(self) -> None:
        self._running = True
        for nf in self.senders:
            for queue, uri in tables.queues(self.store.read, nf):
                self._wake((nf, queue), uri)

    async def stop(self) -> None:
        self._running = False
        await self._tasks.cancel()
        await self.store.drain()
        for queue in self._queues.values():
            if queue.retry:
                queue.retry.cancel()
        self._queues.clear()
        self._targets.clear()
        self._attempts.forget_all_overrides()

    def busy_with(self) -> Iterator[str]:
        """Describe the deliveries being sent or recorded, but not those held or to be retried."""
        held = {q for q in self._queues.values() if q.task in self._held} if self._held else ()
        held_senders = Counter(queue.uri for queue in held)
        for queue in self._queues.values():
            waits = queue.retry or queue in held or held_senders[queue.uri] >= _SENDERS_PER_URI
            if queue.unrecorded or (queue.scheduled and not waits):
                yield f"a notification from {queue.name[0]} to {queue.uri}"

    async def wait_until_idle(self) -> None:
        while any(self.busy_with()):
            await self._changed.wait(0.05)  # not every change is signalled

    def note_held(self, task: asyncio.Task[Any] | None, is_held: bool) -> None:
        """Note that a test holds the exchange of this task, or no longer does."""
        if is_held and task:
            self._held.add(task)
        else:
            self._held.discard(task)
        self._changed.fire()

    def waits_for_retry(self) -> dict[QueueName, float]:
        """The real seconds until the next attempt, of each queue that waits for one."""
        now = asyncio.get_running_loop().time()
        return {q.name: max(q.retry.when() - now, 0) for q in self._queues.values() if q.retry}

    def retry_now(self, but_not: Container[QueueName] = ()) -> set[QueueName]:
        """End the waits for a retry, and return the names of those queues."""
        waiting = {q.name: q for q in self._queues.values() if q.retry and q.name not in but_not}
        if waiting:
            self._outbound.forget_overload()
        for queue in waiting.values():
            assert queue.retry
            queue.retry.cancel()
            self._schedule(queue)
        return set(waiting)

    def enqueue(self, tx: Transaction, row: tuple[Any, ...]) -> None:
        nf, queue, _, uri = row[:4]
        delivery_id, position = tables.insert(tx, row)
        tx.after_commit(self._wake, (nf, queue), uri, delivery_id)
        if position > self._settings.backlog:
            oldest = tables.head(tx, nf, queue, 0)
            if oldest and position - tables.position_of(tx, oldest.id) >= self._settings.backlog:
                error = f"more than {self._settings.backlog} were waiting (delivery.backlog)"
                self._outcomes.record(tx, oldest, AttemptResult.REFUSED, None, error)

    def retry_failed(self, tx: Transaction, delivery_id: int) -> bool:
        """Put a failed delivery at the end of its queue, with its idempotency key unchanged."""
        row = tables.failed_row(tx, delivery_id)
        if row:
            tx.after_commit(self.forget, row[0], row[1])
            tx.after_commit(self._outbound.forget_retry_after, row[3])
            self.enqueue(tx, row)
            tables.remove_failed(tx, delivery_id)  # only now, so that its shared part stays
        return row is not None

    def forget(self, nf: str, queue: str) -> None:
        """Forget a queue's 308 or 404, and stop waiting for its retry."""
        self._attempts.forget_override((nf, queue))
        state = self._queues.get((nf, queue))
        if state:
            state.forgotten = True
            self._outbound.forget_retry_after(state.uri)
        if state and state.retry:
            state.retry.cancel()
            self._schedule(state)

    def redirect(self, nf: str, queue: str, uri: str) -> None:
        """Stop waiting for a queue's old URI, after its rows have been given this one."""
        state = self._queues.get((nf, queue))
        if state and state.uri != uri:
            state.redirected = True
            old = self._targets.get(state.uri)
            if state.attempt:
                state.attempt.reschedule(0)
                state.attempt = None
            elif old and state in old.waiting:
                old.waiting.remove(state)
                state.scheduled = False
            elif state.retry:
                state.uri = uri
        self.forget(nf, queue)
        self._wake((nf, queue), uri)

    def _wake(self, name: QueueName, uri: str, newest: int = 0) -> None:
        if self._running and name[0] in self.senders:
            queue = self._queues.get(name) or self._queues.setdefault(name, _Queue(name, uri))
            queue.newest = newest
            if not queue.scheduled:
                queue.scheduled, queue.uri = True, uri
                self._schedule(queue)

    def _schedule(self, queue: _Queue) -> None:
        queue.retry = None
        if not self._running:
            return
        target = self._targets.get(queue.uri) or self._targets.setdefault(queue.uri, _Target())
        target.waiting.append(queue)
        if target.senders < _SENDERS_PER_URI:
            target.senders += 1
            self._tasks.spawn(self._serve_target(queue.uri, target))

    async def _serve_target(self, uri: str, target: _Target) -> None:
        while target.waiting:
            queue = target.waiting.popleft()
            try:
                await self._serve_queue(queue, target)
            except Exception:
                log.exception("sending to %s failed", uri)
                self._retry_in(queue, self._settings.longest_wait)
            self._drop_if_idle(queue)
            if target.waiting:  # a call within the process may never wait, and others need the loop
                await asyncio.sleep(0)
        target.senders -= 1
        if not target.senders:
            del self._targets[uri]

    async def _serve_queue(self, queue: _Queue, target: _Target) -> None:
        while delivery := await self._next(queue):
            if delivery.uri != queue.uri:
                queue.uri = delivery.uri
                self._schedule(queue)
                return
            if not await self._deliver(queue, delivery, target):
                return
            while queue.unrecorded >= _MAX_UNRECORDED:
                await self._changed.wait()
            if queue.done == delivery.id == queue.newest and not queue.redirected:
                break  # saves the read that would find nothing
            if target.waiting:
                target.waiting.append(queue)  # let the other queues of this URI send first
                return
        queue.scheduled = False

    async def _next(self, queue: _Queue) -> Delivery | None:
        delivery = tables.head(self.store.read, *queue.name, queue.done)
        if queue.redirected or (delivery and delivery.uri != queue.uri):
            # Start again from the first row: what just failed at the old URI is still pending.
            while queue.unrecorded:
                await self._changed.wait()
            queue.redirected, queue.done, queue.failing = False, 0, 0
            return tables.head(self.store.read, *queue.name, 0)
        return delivery

    async def _deliver(self, queue: _Queue, delivery: Delivery, target: _Target) -> bool:
        """Make one attempt. Return False if the queue must now wait for a retry."""
        if queue.failing == delivery.id:
            delivery.attempts = queue.failures
        queue.forgotten, queue.task = False, asyncio.current_task()
        try:
            async with asyncio.timeout(None) as queue.attempt:
                if delivery.shared is None:
                    attempt = await self._attempts.make(queue.name, delivery, delivery.body)
                elif large := await self._attempt_large(queue.name, delivery, target):
                    attempt = large
                else:
                    return True
        except Throttled as throttled:  # nothing was sent, so it is no attempt
            if not queue.forgotten:
                self._retry_in(queue, throttled.seconds)
            return queue.forgotten
        except TimeoutError:
            if queue.redirected:
                return True
            raise
        finally:
            queue.attempt = queue.task = None
        result, response, error = attempt
        if result in (AttemptResult.UNKNOWN_TARGET, AttemptResult.SUBSCRIPTION_GONE):
            self._attempts.override_uri(queue.name, delivery.uri, None)
        if queue.forgotten:  # this answer must not affect a new subscription of the same name
            self._attempts.forget_override(queue.name)
            self._outbound.forget_retry_after(delivery.uri)
        delivery.attempts += 1
        if result is AttemptResult.RETRY and delivery.attempts < self._settings.attempts:
            queue.failing, queue.failures = delivery.id, delivery.attempts
            self._write(queue, tables.note_attempt, delivery, error)
            if not queue.forgotten:
                wait = wait_before_retry(self._settings, delivery.attempts, response)
                self._retry_in(queue, wait)
            return queue.forgotten
        queue.done = delivery.id
        self._write(queue, self._outcomes.record, delivery, result, response, error)
        return True

    async def _attempt_large(
        self, name: QueueName, delivery: Delivery, target: _Target
    ) -> Attempt | None:
        """Wait for room in memory before reading the body. None if it is then no longer owed."""
        size = tables.shared_size(self.store.read, delivery)
        async with target.budget.reserve(size), self._budget.reserve(size):
            # A call within the process never waits, so all would run in one turn of the loop.
            await asyncio.sleep(0)
            body = tables.whole_body(self.store.read, delivery)
            return None if body is None else await self._attempts.make(name, delivery, body)

    def _retry_in(self, queue: _Queue, seconds: float) -> None:
        queue.retry = asyncio.get_running_loop().call_later(seconds, self._schedule, queue)

    def _write(self, queue: _Queue, function: Any, *args: Any) -> None:
        """Store a result in the background, so that the next notification goes out at once."""
        queue.unrecorded += 1

        def written(write: asyncio.Future[None]) -> None:
            if write.exception() and self._running:
                log.error("a delivery's outcome is not recorded yet: %s", write.exception())
                self._tasks.spawn(again())
            else:
                queue.unrecorded -= 1
                self._drop_if_idle(queue)

        async def again() -> None:
            await asyncio.sleep(self._settings.first_wait)
            self.store.write(function, *args).add_done_callback(written)

        self.store.write(function, *args).add_done_callback(written)

    def _drop_if_idle(self, queue: _Queue) -> None:
        if not (queue.scheduled or queue.unrecorded) and self._queues.get(queue.name) is queue:
            del self._queues[queue.name]
        self._changed.fire()
