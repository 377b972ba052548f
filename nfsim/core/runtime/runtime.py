"""Starts, restores and stops the plugins, the scheduler and the dispatcher."""

import asyncio
import contextlib
import functools
import logging
import random
import sqlite3
from collections.abc import Awaitable, Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal

from nfsim.core.api.barrier import RequestBarrier
from nfsim.core.api.nf_sets import NfSets
from nfsim.core.base.instance import NfInstance
from nfsim.core.base.tables import get_value, set_value
from nfsim.core.base.tasks import Signal, Tasks
from nfsim.core.client.outbound import Outbound
from nfsim.core.client.peers import Peer, Peers
from nfsim.core.client.retry import DeliverySettings
from nfsim.core.http.messages import Problem
from nfsim.core.notifications import bodies
from nfsim.core.notifications.dispatcher import Dispatcher
from nfsim.core.notifications.outbox import Outbox
from nfsim.core.oauth2.tokens import Tokens, new_private_key
from nfsim.core.plugins.context import Context, new_uuid
from nfsim.core.plugins.plugin import Plugin
from nfsim.core.runtime.clock_control import ClockControl
from nfsim.core.runtime.instances import (
    Selection,
    make_plugin,
    prepare_plugin,
    start_plugin,
    stop_plugin,
)
from nfsim.core.timers.clock import Clock, wall_time
from nfsim.core.timers.scheduler import Scheduler
from nfsim.store import NfStore, Store, StoreError, Transaction

if TYPE_CHECKING:
    from nfsim.core.nrf.client import NrfClient


class Runtime:
    def __init__(
        self,
        *,
        selections: dict[str, Selection],
        plugins: dict[str, Plugin[Any]],
        sets: NfSets,
        store: Store,
        clock: Clock,
        clock_start: int | None,
        barrier: RequestBarrier,
        outbound: Outbound,
        delivery: DeliverySettings,
        seed: int | None,
        peers: Sequence[Peer],
        nrf: "NrfClient | None",
        tokens: Tokens,
        make_context: Callable[..., Context],
    ) -> None:
        """`make_context` is Context with the fields that all plugins share filled in."""
        self.selections = selections
        self._configured = frozenset(selections)
        self.selection_listeners: list[Callable[[], None]] = []
        """Called when a plugin has been added or removed, or has other APIs."""
        self.after_update: Callable[[str], Awaitable[None]] | None = None
        """Awaited with the name of a plugin that has other APIs, or is about to be stopped."""
        self.plugins = plugins
        self.sets = sets
        self.store = store
        self.clock = clock
        self._clock_start = clock_start
        self._barrier = barrier
        self._seed = seed
        self._outside_peers = peers
        self._known_peers: list[Peer] = []  # one list, which all plugins see change
        self.nrf = nrf
        self._outbound = outbound
        self.tokens = tokens
        self._make_context = make_context
        self._changed = Signal()
        self.scheduler = Scheduler(store, clock, delivery, self._changed)
        self.dispatcher = Dispatcher(store, outbound, delivery, self._changed)
        self.clock_control = ClockControl(
            store, clock, self.scheduler, self.dispatcher, self._changed
        )
        self.instance_ids: dict[str, str] = {}
        self._first_start = 0
        self._started: list[Plugin[Any]] = []
        self._state: Literal["halted", "running", "stopped"] = "halted"
        self._start_retries = Tasks("restart")
        self._start_retry_wait = delivery.first_wait
        self.lifecycle_lock = asyncio.Lock()
        """While it is held, no restore or stop begins."""

    @property
    def is_stopped(self) -> bool:
        return self._state == "stopped"

    def random(self, purpose: str) -> random.Random:
        """Make a separate generator for each purpose, so that using one does not affect another."""
        if self._seed is None:
            return random.SystemRandom()
        # Counting the starts keeps a restart from repeating the ids that the store holds.
        return random.Random(f"{self._seed} {get_value(self.store.read, 'starts', 0)} {purpose}")

    def peers(self) -> list[Peer]:
        """The NFs that are known without asking an NRF, those in this process first."""
        local = [
            Peer(
                chosen.plugin.nf_type,
                "",
                self.instance_ids[name],
                self.sets.ids.get(name, chosen.settings.set_id),
                frozenset(api.name for api in chosen.plugin.apis),
            )
            for name, chosen in self.selections.items()
        ]
        return [*local, *self._outside_peers]

    def type_of(self, instance_id: str) -> str | None:
        known = {(peer.instance_id or "").lower(): peer.nf_type for peer in self.peers()}
        return known.get(instance_id.lower()) if instance_id else None

    def load_identity(self) -> None:
        """Load or create what outlasts a reset: instance ids, first start time and signing key."""
        self.instance_ids = get_value(self.store.read, "instance ids", {})
        for name, chosen in self.selections.items():
            known = chosen.settings.instance_id or self.instance_ids.get(name)
            self.instance_ids[name] = known or new_uuid(self.random(f"instance {name}"))
        # A whole second, so that times worked out from it are easy to read and to compare.
        self._first_start = get_value(self.store.read, "first start", wall_time() // 10**6 * 10**6)
        oauth2 = self.tokens.settings
        self.tokens.stored_key = get_value(self.store.read, "signing key")
        if oauth2.enabled:
            if not (oauth2.public_key or oauth2.private_key or self.tokens.stored_key):
                self.tokens.stored_key = new_private_key()
            self.tokens.check_keys()

    async def start(self) -> None:
        await self.store.write(self._note_start)
        start = self._first_start if self._clock_start is None else self._clock_start
        self.clock.load(self.store.read, start)
        self._outbound.bindings.load(self.store)
        self._known_peers[:] = self.peers()
        for name, chosen in self.selections.items():
            self.plugins[name] = make_plugin(chosen, self._context(name, chosen))
        await self.store.write(self._prepare_plugins, self.plugins)
        if self.nrf:
            await self.nrf.start()
        for plugin in self.plugins.values():
            self._started.append(plugin)
            await start_plugin(plugin)
        self.dispatcher.start()
        self.scheduler.start()
        self._state = "running"

    def _prepare_plugins(self, tx: Transaction, names: Iterable[str]) -> None:
        self.scheduler.match_stored_kinds(tx)
        for name in names:
            # A later run may give the name of an added plugin to one that has seed data.
            seed, is_kept = name in self._configured, self.store._given_path is not None
            prepare_plugin(tx, self.plugins[name], seed=seed, is_kept=is_kept)

    async def add(self, chosen: Selection) -> None:
        """Run one more plugin, which is not seeded. It lasts through resets, until `remove`.

        The caller holds `lifecycle_lock`, as for `update` and `remove`. Before the first start,
        all three only change what will be started.
        """
        name = chosen.plugin.name
        self.instance_ids.setdefault(name, new_uuid(self.random(f"instance {name}")))
        if self._state == "running":
            plugin = self.plugins[name] = make_plugin(chosen, self._context(name, chosen))
            try:
                await self.store.write(self._prepare_added, name)
                await start_plugin(plugin)
            except BaseException:
                del self.plugins[name]
                raise
            self._started.append(plugin)
            self.dispatcher.start()  # the store may hold notifications from an earlier run
        self.selections[name] = chosen
        await self.update(name)

    def _prepare_added(self, tx: Transaction, name: str) -> None:
        set_value(tx, "instance ids", self.instance_ids)
        self._prepare_plugins(tx, [name])

    async def update(self, name: str) -> None:
        """Serve and announce the APIs that a plugin has now."""
        self._selections_changed()
        if self._state == "running":
            if self.nrf:
                await self.nrf.register(name)
            if self.after_update:
                await self.after_update(name)
            self.scheduler.retry_now()  # a job may be waiting for an NF of this type

    async def remove(self, name: str) -> None:
        """Stop a plugin. What it has stored stays."""
        del self.selections[name]
        self._selections_changed()
        if self.after_update:
            await self.after_update(name)
        if self.nrf:
            await self.nrf.deregister(name)
        self.scheduler.remove_nf(name)
        if (plugin := self.plugins.pop(name, None)) in self._started:
            self._started.remove(plugin)
            await stop_plugin(plugin)

    def _selections_changed(self) -> None:
        self._known_peers[:] = self.peers()
        for listener in self.selection_listeners:
            listener()

    def _note_start(self, tx: Transaction) -> None:
        set_value(tx, "instance ids", self.instance_ids)
        set_value(tx, "first start", self._first_start)
        set_value(tx, "signing key", self.tokens.stored_key)
        set_value(tx, "starts", get_value(tx, "starts", 0) + 1)
        bodies.delete_unused(tx)

    def _context(self, name: str, chosen: Selection) -> Context:
        nf = NfInstance(name, chosen.plugin.nf_type, self.instance_ids[name])
        new_key = functools.partial(new_uuid, self.random(f"{name} notifications"))
        discover = functools.partial(self.nrf.discover, name) if self.nrf else None
        reselection = self._outbound.reselection
        reselection.peers[name] = Peers(self._known_peers, discover, reselection.note_found)
        return self._make_context(
            name=name,
            nf_type=chosen.plugin.nf_type,
            instance_id=self.instance_ids[name],
            settings=chosen.settings,
            store=NfStore(self.store, name),
            deadlines=self.scheduler.add_nf(name),
            outbox=Outbox(nf, self.dispatcher, self.clock.now, new_key),
            peers=reselection.peers[name],
            tokens=self.tokens,
            random=self.random(name),
            tasks=Tasks(name),
            log=logging.getLogger(f"nfsim.{name}"),
        )

    async def _halt(self, *, final: bool) -> None:
        self._state = "stopped" if final else "halted"
        await self.clock_control.interrupt()
        await self.scheduler.stop()
        await self.dispatcher.stop()
        while self._started:
            await stop_plugin(self._started.pop())
        if self.nrf:
            await self.nrf.stop(final=final)
        self._outbound.forget_peers()
        await self.store.drain()

    def announce_shutdown(self) -> None:
        for plugin in self.plugins.values():
            plugin.on_shutdown()

    async def stop(self, grace: float) -> None:
        """Stop for good. Notifications in flight get `grace` seconds, so they are not repeated."""
        async with self.lifecycle_lock:
            await self._start_retries.cancel()
            await self.scheduler.stop()
            await self._changed.wait_for(lambda: not any(self.dispatcher.busy_with()), grace)
            await self._halt(final=True)

    async def restore(
        self,
        image: Callable[[], sqlite3.Connection] | None,
        while_stopped: Callable[[], None] = lambda: None,
        after_start: Callable[[], None] = lambda: None,
    ) -> None:
        """Replace the store's content and start new plugin instances, so that no cache is stale.

        Without an `image` the store is emptied. `while_stopped` runs while no plugin does, and
        `after_start` before requests resume.
        """

        async def swap() -> None:
            async with self.lifecycle_lock:
                if self._state == "stopped":
                    raise Problem(409, None, "the simulator has been stopped")
                content = image() if image else None
                async with self._barrier.held():
                    await self._halt(final=False)
                    try:
                        await (self.store.restore(content) if content else self.store.clear())
                        while_stopped()
                    finally:
                        await self._start_again()
                    after_start()

        # A caller that hangs up must not leave the simulator half stopped.
        await asyncio.shield(asyncio.create_task(swap(), name="nfsim-restore"))

    async def _start_again(self) -> None:
        """Start the plugins. If the store is full or locked, raise and also retry later."""
        try:
            await self.start()
        except StoreError:
            self._start_retries.spawn(self._retry_start())
            raise

    async def _retry_start(self) -> None:
        await asyncio.sleep(self._start_retry_wait)
        async with self.lifecycle_lock:
            if self._state == "halted":
                async with self._barrier.held():
                    await self._halt(final=False)
                    with contextlib.suppress(StoreError):
                        await self._start_again()
