"""Runs each subscription's tasks in order: at once if they are small, else in steps by a job.

While a subscription has a backlog, all further work on its records goes behind it. So nothing
changes them between two steps, or between a scan and the write that uses its result.
"""

import asyncio
import functools
import weakref
from collections.abc import Awaitable, Callable, Iterable
from typing import Concatenate, ParamSpec, TypeAlias, TypeVar

from nfsim.nf.dcaf.event_exposure import tables
from nfsim.nf.dcaf.event_exposure.allowance import Allowance
from nfsim.nf.dcaf.event_exposure.tasks import Advance, RecordTask, ScanTask, Task
from nfsim.nf.dcaf.settings import DcafContext
from nfsim.plugin import Deadline, Reader, Transaction

P = ParamSpec("P")
T = TypeVar("T")

Step: TypeAlias = Callable[[Transaction, str, RecordTask | Advance, Allowance], list[Task] | None]
"""Does a part of a subscription's task. Returns the tasks that take its place, or None if the
subscription has ended."""
Change: TypeAlias = Callable[[Transaction], list[Task]]
"""Stores what a ScanTask has computed, and returns the tasks that take its place."""
Compute: TypeAlias = Callable[[str, ScanTask], Awaitable[Change]]

_JOB = "backlog"
_COMPUTED_AT_ONCE = 2  # bounds their memory, and leaves threads for requests


class _Behind(Exception):
    """Its arguments are the ids of subscriptions that have a backlog."""


class Backlog:
    def __init__(self, ctx: DcafContext, step: Step, compute: Compute) -> None:
        self._ctx = ctx
        self._step = step
        self._compute = compute
        self._working = weakref.WeakValueDictionary[str, asyncio.Lock]()
        self._computing = asyncio.Semaphore(_COMPUTED_AT_ONCE)
        self._reports_paused = asyncio.Lock()
        ctx.deadlines.handle(_JOB, self._on_job)

    def submit(
        self, tx: Transaction, subscription_id: str, tasks: list[Task], allowance: Allowance
    ) -> None:
        if not tables.has_tasks(tx, subscription_id):
            if not (tasks := self._run(tx, subscription_id, tasks, allowance) or []):
                return
            self._ctx.deadlines.set(tx, _JOB, subscription_id, self._ctx.now())
        tables.add_tasks(tx, subscription_id, self._ctx.now(), tasks)

    def require_none(self, db: Reader, subscription_ids: Iterable[str]) -> None:
        """Call it in a `write_change` before rules or grants change, since tasks rely on them."""
        if behind := [each for each in subscription_ids if tables.has_tasks(db, each)]:
            raise _Behind(*behind)

    async def write_change(
        self, function: Callable[Concatenate[Transaction, P], T], *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Like `Store.write`, but waits for the backlogs that `require_none` finds."""
        write = functools.partial(self._ctx.store.write, function, *args, **kwargs)
        try:
            return await write()
        except _Behind as behind:
            ids = behind.args
        await self.finish(*ids)
        async with self._reports_paused:  # a steady flow of them could keep it waiting for ever
            while True:
                try:
                    return await write()
                except _Behind as behind:
                    ids = behind.args
                await self.finish(*ids)

    async def admit_report(self) -> None:
        if self._reports_paused.locked():
            async with self._reports_paused:
                pass

    async def finish(self, *subscription_ids: str) -> None:
        """Do the tasks that these subscriptions have now."""
        last = tables.last_tasks_id(self._ctx.store.read)
        for subscription_id in subscription_ids:
            while await self._work(subscription_id, last):
                pass

    async def _on_job(self, deadline: Deadline) -> None:
        while tables.has_tasks(self._ctx.store.read, deadline.key):
            await self.finish(deadline.key)

    async def _work(self, subscription_id: str, last: int) -> bool:
        """Do the next step, if there is one in the rows up to the id `last`."""
        async with self._working.setdefault(subscription_id, asyncio.Lock()):
            found = tables.first_tasks(self._ctx.store.read, subscription_id)
            if found is None or found[0] > last:
                return False
            change, task = None, found[1][0]
            if isinstance(task, ScanTask):
                async with self._computing:
                    change = await self._compute(subscription_id, task)
            await self._ctx.store.write_step(self._go_on, subscription_id, found, change)
            return True

    def _go_on(
        self,
        tx: Transaction,
        subscription_id: str,
        expected: tuple[int, list[Task]],
        change: Change | None,
    ) -> None:
        found, allowance = tables.first_tasks(tx, subscription_id), Allowance()
        if found != expected:  # it has ended, or the write of a cancelled request came first
            return
        if change:
            found = expected[0], change(tx) + expected[1][1:]
        while found:
            rest = self._run(tx, subscription_id, found[1], allowance)
            tables.replace_tasks(tx, found[0], rest or [])
            found = tables.first_tasks(tx, subscription_id) if rest == [] else None

    def _run(
        self, tx: Transaction, subscription_id: str, tasks: list[Task], allowance: Allowance
    ) -> list[Task] | None:
        """Returns the tasks that are left, or None if the subscription has ended."""
        while tasks and not isinstance(task := tasks[0], ScanTask) and not allowance.spent:
            following = self._step(tx, subscription_id, task, allowance)
            if following is None:
                return None
            tasks = following + tasks[1:]
        return tasks
