"""One loop serves every deadline from the table. A pending deadline costs no memory.

A plain handler runs inside the transaction that removes its deadline: exactly once. An async
handler is a job: it runs as a task, at least once, and again after a real-time wait if it raises.
"""

import asyncio
import logging
from collections.abc import Callable, Iterable, Iterator
from time import monotonic
from typing import Any

import msgspec

from nfsim.core.base.documents import load_json
from nfsim.core.base.tasks import Signal, Tasks
from nfsim.core.client.retry import DeliverySettings, back_off
from nfsim.core.http.messages import Throttled, TransportError
from nfsim.core.timers.clock import Clock
from nfsim.core.timers.deadlines import Deadline, Deadlines, TryAgain
from nfsim.datatypes.times import LATEST, SECOND
from nfsim.store import Reader, Store, StoreError, Transaction

log = logging.getLogger("nfsim.scheduler")

_PER_TRANSACTION = 200  # lets requests run in between when thousands fall due together
_TRANSACTION_SECONDS = 0.05  # the same for few deadlines that each take long
_JOBS_PER_NF = 64
_LONGEST_SLEEP = 1.0  # so that a jump of the wall clock is noticed

# A third value of the column is_job. Queries for due deadlines ask for 0 or 1, and so skip it.
_NO_HANDLER = 2
_DUE = (
    "SELECT id, nf, kind, key, due, data FROM core_deadlines"
    " WHERE nf = ? AND is_job = ? AND due <= ? ORDER BY due, id LIMIT ?"
)


class _Job(msgspec.Struct):
    deadline: Deadline
    failures: int = 0
    retry_at: float | None = None
    """When to run it again, by the event loop's clock. None while it runs."""


class Scheduler:
    def __init__(
        self,
        store: Store,
        clock: Clock,
        retry: DeliverySettings,
        changed: Signal,
    ) -> None:
        self._store = store
        self._clock = clock
        self._nfs: dict[str, Deadlines] = {}
        self._retry = retry
        self._changed = changed
        self._tasks = Tasks("scheduler")
        self._wake_up = Signal()
        self._jobs: dict[tuple[str, str, str], _Job] = {}
        self._sleeping_until: int | None = None
        self._committing: Deadline | None = None
        """The deadline being run. Its row is gone before its after-commit hooks have run."""
        self.on_run: Callable[[float], None] = lambda lateness: None
        """Called with how many seconds late each deadline ran."""

    def add_nf(self, nf: str) -> Deadlines:
        """Create the deadlines of a new plugin instance, which then declares its handlers."""
        # A new dict, since the store's thread may be iterating over the old one.
        self._nfs = self._nfs | {nf: Deadlines(nf, self.wake)}
        return self._nfs[nf]

    def remove_nf(self, nf: str) -> None:
        """Stop running an NF's deadlines. They stay in the store."""
        self._nfs = {name: deadlines for name, deadlines in self._nfs.items() if name != nf}

    def retry_now(self) -> None:
        """End the wait of each job that has failed, since what it lacked may be there now."""
        for job in self._jobs.values():
            if job.retry_at is not None:
                job.retry_at = asyncio.get_running_loop().time()
        self._wake_up.fire()

    def match_stored_kinds(self, tx: Transaction) -> None:
        """Suspend the stored deadlines whose kind has no handler, and resume those that have one.

        Another version of the plugin may have stored them, and may be run again.
        """
        for nf, deadlines in self._nfs.items():
            for kind, stored in _stored_kinds(tx, nf):
                is_job = deadlines._is_job.get(kind, _NO_HANDLER)
                if is_job != stored:
                    sql = "UPDATE core_deadlines SET is_job = ? WHERE nf = ? AND kind = ?"
                    tx.execute(sql, (is_job, nf, kind))
                if is_job == _NO_HANDLER:
                    message = (
                        "%s has no handler for deadlines of the kind %r: they are kept unfired"
                    )
                    tx.after_commit(log.warning, message, nf, kind)

    def start(self) -> None:
        self._tasks.spawn(self._run())

    async def stop(self) -> None:
        await self._tasks.cancel()
        self._jobs.clear()
        self._committing = None

    def wake(self, due: int | None = None) -> None:
        """Wake the loop because a deadline was set for `due`, or because the clock has moved."""
        if due is None or self._sleeping_until is None or due < self._sleeping_until:
            self._wake_up.fire()

    def next_due(self, after: int) -> int | None:
        sql = "SELECT min(due) FROM core_deadlines WHERE nf = ? AND is_job = ? AND due > ?"
        dues = (self._store.read.value(sql, (n, j, after)) for n in self._nfs for j in (0, 1))
        return min((due for due in dues if due is not None), default=None)

    def busy_with(self, until: int) -> list[str]:
        """Describe the work that is due by `until` and is neither done nor awaiting a retry."""
        pending = [job.deadline for job in self._jobs.values() if job.retry_at is None]
        pending += self._startable_jobs(until)
        pending += filter(None, [self._committing or self._earliest(self._store.read, until)])
        return [f"the {d.nf} deadline {d.kind} of {d.key}" for d in pending]

    async def _run(self) -> None:
        while True:
            now, checked_at = self._clock.now(), asyncio.get_running_loop().time()
            try:
                for deadline in self._startable_jobs(now):
                    self._start(deadline)
                self._committing = self._earliest(self._store.read, now)
                if self._committing:
                    await self._store.write(self._run_due)
                else:
                    self._changed.fire()
                    await self._sleep(now, checked_at)
            except Exception as error:
                log.error("deadlines wait: %s", error, exc_info=not isinstance(error, StoreError))
                await asyncio.sleep(self._retry.first_wait)

    async def _sleep(self, now: int, checked_at: float) -> None:
        """Sleep until the first deadline after `now`, or the first retry after `checked_at`."""
        self._sleeping_until = self.next_due(now)
        loop_time = asyncio.get_running_loop().time()
        retries = (job.retry_at for job in self._jobs.values() if job.retry_at)
        waits = [retry_at - loop_time for retry_at in retries if retry_at > checked_at]
        if self._sleeping_until is not None and not self._clock.manual:
            waits += [(self._sleeping_until - self._clock.now()) / SECOND, _LONGEST_SLEEP]
        await self._wake_up.wait(min(waits, default=None))

    def _earliest(self, db: Reader, until: int) -> Deadline | None:
        return _first(_earliest_of_nf(db, nf, until) for nf in self._nfs)

    def _run_due(self, tx: Transaction) -> None:
        now = self._clock.now()
        earliest = {nf: _earliest_of_nf(tx, nf, now) for nf in self._nfs}
        ends = monotonic() + _TRANSACTION_SECONDS
        for count in range(_PER_TRANSACTION):
            deadline = _first(earliest.values())
            if deadline is None or (count and monotonic() > ends):
                return
            Deadlines.claim(tx, deadline)
            tx.after_commit(self.on_run, (now - deadline.due) / SECOND)
            try:
                tx.attempt(self._handle, deadline)
            except Exception as error:
                if tx.is_lost(error):
                    raise
                log.exception("%s failed at %s of %s", deadline.nf, deadline.kind, deadline.key)
            # Read the next one only now, since the handler may have set or cancelled deadlines.
            earliest[deadline.nf] = _earliest_of_nf(tx, deadline.nf, now)

    def _handle(self, tx: Transaction, deadline: Deadline) -> None:
        self._nfs[deadline.nf]._handlers[deadline.kind](tx, deadline)

    def _startable_jobs(self, until: int) -> list[Deadline]:
        startable: list[Deadline] = []
        loop_time = asyncio.get_running_loop().time()
        for nf in self._nfs:
            known = [job for job in self._jobs.values() if job.deadline.nf == nf]
            room = _JOBS_PER_NF - sum(job.retry_at is None for job in known)
            rows = self._store.read.all(_DUE, (nf, 1, min(until, LATEST), len(known) + room))
            ready = (row for row in rows if self._may_start(row[0], row[1:4], loop_time))
            startable += [_deadline(row) for row in ready][:room]
        return startable

    def _may_start(self, deadline_id: int, key: tuple[Any, ...], loop_time: float) -> bool:
        job = self._jobs.get(key)
        if job is None:
            return True
        if job.retry_at is None:
            return False  # a job with this key is still running
        return job.deadline.id != deadline_id or job.retry_at <= loop_time

    def _start(self, deadline: Deadline) -> None:
        key = (deadline.nf, deadline.kind, deadline.key)
        last = self._jobs.get(key)
        failures = last.failures if last and last.deadline.id == deadline.id else 0
        self._jobs[key] = _Job(deadline, failures)
        if not failures:
            self.on_run((self._clock.now() - deadline.due) / SECOND)
        self._tasks.spawn(self._run_job(key))

    async def _run_job(self, key: tuple[str, str, str]) -> None:
        job = self._jobs[key]
        deadline = job.deadline
        try:
            await self._nfs[deadline.nf]._handlers[deadline.kind](deadline)
            if self._exists(deadline):
                await self._store.write(Deadlines.claim, deadline)
            del self._jobs[key]
        except Exception as error:
            job.failures += 1
            throttled = isinstance(error, Throttled) and error.seconds
            wait = throttled or back_off(self._retry, job.failures)
            loop = asyncio.get_running_loop()
            job.retry_at = loop.time() + wait
            expected = isinstance(error, TryAgain | TransportError | StoreError)
            log.warning("%s %s of %s: %s; again in %g s", *key, error, wait, exc_info=not expected)
            # Forget the jobs whose deadline was cancelled while they waited for a retry.
            for other, waiting in list(self._jobs.items()):
                overdue = waiting.retry_at and waiting.retry_at < loop.time()
                if overdue and not self._exists(waiting.deadline):
                    del self._jobs[other]
        self._wake_up.fire()
        self._changed.fire()

    def _exists(self, deadline: Deadline) -> bool:
        sql = "SELECT 1 FROM core_deadlines WHERE id = ?"
        return bool(self._store.read.value(sql, (deadline.id,)))


def _stored_kinds(db: Reader, nf: str) -> Iterator[tuple[str, int]]:
    """Yield each kind with its is_job, by one index look-up: a kind may have millions of rows."""
    sql = "SELECT kind, is_job FROM core_deadlines WHERE nf = ? AND kind {} ? ORDER BY kind LIMIT 1"
    row = db.one(sql.format(">="), (nf, ""))
    while row:
        yield row[0], row[1]
        row = db.one(sql.format(">"), (nf, row[0]))


def _earliest_of_nf(db: Reader, nf: str, until: int) -> Deadline | None:
    row = db.one(_DUE, (nf, 0, until, 1))
    return _deadline(row) if row else None


def _first(deadlines: Iterable[Deadline | None]) -> Deadline | None:
    return min(filter(None, deadlines), key=lambda each: (each.due, each.id), default=None)


def _deadline(row: tuple[Any, ...]) -> Deadline:
    return Deadline(row[0], row[1], row[2], row[3], row[4], row[5] and load_json(row[5]))
