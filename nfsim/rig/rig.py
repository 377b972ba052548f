"""The rig's parts in one place, and the operations that span them."""

import sqlite3
import uuid
from datetime import datetime

from nfsim.core.http.address import Address
from nfsim.core.http.messages import Problem
from nfsim.core.notifications import tables as outbox
from nfsim.core.oauth2.tokens import own_claims
from nfsim.core.runtime.runtime import Runtime
from nfsim.core.validation.validator import Validator
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import DateTime, format_time, from_datetime, to_datetime
from nfsim.rig.faults import Faults
from nfsim.rig.journal import Journal
from nfsim.rig.metrics import Metrics
from nfsim.rig.scripts import Name
from nfsim.rig.settings import ControlSettings
from nfsim.rig.sinks import Sinks
from nfsim.store import Reader


class SimClock:
    """The simulator's clock, as tests see it."""

    def __init__(self, runtime: Runtime, timeout: float) -> None:
        self._runtime = runtime
        self._timeout = timeout

    def now(self) -> datetime:
        return to_datetime(self._runtime.clock.now())

    async def advance(self, seconds: float, *, timeout: float | None = None) -> None:
        """Run every deadline on the way at its own time, and wait for the deliveries that follow.

        `advance(0)` only waits. `timeout` is in real seconds.
        """
        await self._after_restores()
        await self._runtime.clock_control.advance(seconds, timeout or self._timeout)

    async def set(self, time: datetime | str, *, timeout: float | None = None) -> None:
        """Go to a time, or to "now". Forwards is `advance`; backwards fires nothing."""
        target: int | None = None
        if isinstance(time, datetime):
            if time.tzinfo is None:
                raise ValueError("the time needs a zone")
            target = from_datetime(time)
        elif time != "now":
            target = Validator(False, 1, int).convert(time, DateTime, "/set")
        await self._after_restores()
        await self._runtime.clock_control.move_to(target, timeout or self._timeout)

    async def _after_restores(self) -> None:
        # The lock is not kept: a later restore interrupts the move instead.
        async with self._runtime.steady:
            pass


class Snapshots:
    """Saved states: the whole store, with its deadlines, outbox and clock. They last until stop."""

    def __init__(self, runtime: Runtime, limit: int) -> None:
        self._runtime = runtime
        self._limit = limit
        self._images: dict[str, sqlite3.Connection] = {}

    def names(self) -> list[str]:
        return sorted(self._images)

    async def save(self, name: str) -> None:
        Validator(False, 1, int).convert(name, Name, "{name}")
        if name not in self._images and len(self._images) >= self._limit:
            raise Problem(
                409, None, f"there are {self._limit} snapshots already (control.snapshots)"
            )
        async with self._runtime.steady:
            image = await self._runtime.store.snapshot()
            if old := self._images.get(name):
                old.close()
            self._images[name] = image

    async def restore(self, name: str) -> None:
        """Faults, sinks and the journal stay as they are."""
        await self._runtime.restore(lambda: self._image(name))

    async def delete(self, name: str) -> None:
        async with self._runtime.steady:
            self._image(name).close()
            del self._images[name]

    def _image(self, name: str) -> sqlite3.Connection:
        if name not in self._images:
            known = ", ".join(self.names()) or "none"
            raise Problem(404, None, f"there is no snapshot {name!r}; saved are {known}")
        return self._images[name]

    def _close(self) -> None:
        while self._images:
            self._images.popitem()[1].close()


class Deliveries:
    """The notifications that are still owed, and those that have failed."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime

    async def list(self, *, after: int = 0, limit: int = 100) -> Object:
        """`pending` and `failed`, each from the id `after` on, and the full count of each."""

        def read(db: Reader) -> Object:
            found: Object = {}
            for name, failed in (("pending", False), ("failed", True)):
                found[name] = outbox.listed(db, failed=failed, after=after, limit=limit)
                found[f"{name}Count"] = outbox.count(db, failed=failed)
                for row in found[name]:
                    row["created"] = format_time(row["created"])
                    row["queue"] = None if row["queue"].startswith(outbox.ALONE) else row["queue"]
            return found

        return await self._runtime.store.scan(read)

    async def retry(self, delivery_id: int) -> None:
        """Send a failed notification again."""
        async with self._runtime.steady:
            if not await self._runtime.store.write(
                self._runtime.dispatcher.retry_failed, delivery_id
            ):
                raise Problem(404, None, f"no failed delivery has the id {delivery_id}")


class Rig:
    """What the control API's handlers are called with."""

    runtime: Runtime

    def __init__(self, settings: ControlSettings, journal: Journal, address: Address) -> None:
        self._settings = settings
        self.journal = journal
        self.metrics = Metrics()
        self.sinks = Sinks(settings, address)
        self._operations: dict[str, dict[str, list[str]]] = {}
        self.faults = Faults(
            settings.faults,
            self._operations,
            lambda: self.runtime.random("faults"),
            journal._record,
        )

    def attach(self, runtime: Runtime) -> None:
        """The runtime is built around the rig's middleware, so it comes second."""
        self.runtime = runtime
        self.clock = SimClock(runtime, self._settings.advance_seconds)
        runtime.scheduler.on_run = self.metrics.deadline_ran
        self.deliveries = Deliveries(runtime)
        self.snapshots = Snapshots(runtime, self._settings.snapshots)
        for name, chosen in runtime.selections.items():
            apis = chosen.plugin.apis
            self._operations[name] = {
                "in": [route.operation for api in apis for route in api.routes],
                "out": [api.callback(callback) for api in apis for callback in api.callbacks],
            }

    async def reset(self) -> None:
        def forget() -> None:
            self.faults.clear()
            self.sinks.clear()

        # The journal goes last, so that a test does not find the NFs' start-up calls in it.
        await self.runtime.restore(self.runtime.blank, forget, self.journal.clear)

    def token(self, nf: str, scope: str | None, consumer_type: str, claims: Object) -> str:
        plugin = self.runtime.plugins.get(nf)
        if plugin is None:
            raise Problem.incorrect("/nf", f"is not running; {', '.join(self.runtime.plugins)} are")
        if not self.runtime.tokens.can_sign:
            raise Problem(409, None, "tokens cannot be signed with oauth2.public_key alone")
        if scope is None:
            apis = [api for api in plugin.apis if api.service]
            scopes = [name for api in apis for name in (api.name, *(r.scope for r in api.routes))]
            scope = " ".join(dict.fromkeys(filter(None, scopes)))
        defaults = own_claims(str(uuid.uuid4()), consumer_type, plugin.nf_type, scope)
        return self.runtime.tokens.sign(defaults | claims)

    def release_requests(self) -> None:
        """End the streams, waits and stalls that would hold up a shutdown."""
        self.faults.clear()
        self.sinks.close()
        self.journal._close()

    def close(self) -> None:
        self.snapshots._close()
