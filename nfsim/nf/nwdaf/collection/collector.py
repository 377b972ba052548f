"""Which subscriptions the NWDAF holds: those of its sources, and those of consumers' wishes."""

import contextlib
from functools import cached_property
from typing import Any, Protocol

from nfsim.core.reporting.upstream import Order, State, Upstream, Upstreams
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.collection import checks, orders, tables
from nfsim.nf.nwdaf.collection.directory import Directory
from nfsim.nf.nwdaf.collection.intake import Intake
from nfsim.nf.nwdaf.collection.orders import Wish
from nfsim.nf.nwdaf.collection.receiver import Receiver
from nfsim.nf.nwdaf.collection.settings import Source
from nfsim.nf.nwdaf.observations.service import Observations
from nfsim.plugin import Context, Deadline, Response, Transaction, TransportError, TryAgain

CALLBACK_ROOT = "/nwdaf-collection/v1"

_UPSTREAM, _CENSUS, _CATCH_UP = "collect", "read the NRF", "catch up"
_OF_ONE_EVENT = ("answered 400", "answered 403", "answered 501")


class Collection:
    def __init__(self, ctx: Context[Any], observations: Observations) -> None:
        self._ctx = ctx
        self.directory = Directory(ctx.settings, ctx.plmn)
        intake = Intake(ctx, observations, self.directory)
        self.listeners = intake.listeners
        self.upstreams = Upstreams(
            ctx, tables.UPSTREAMS, _UPSTREAM, f"{CALLBACK_ROOT}/reports", self._on_created
        )
        self.receiver = Receiver(ctx, self.upstreams, intake)
        self.checks = checks.Checks(ctx, self.upstreams)

    @cached_property
    def _sources(self) -> list[Source]:
        sources = list(self._ctx.settings.sources)
        if self._ctx.settings.local_dcaf and all(source.type != "af" for source in sources):
            known = self._ctx.peers.known("AF", service="naf-eventexposure")
            local = (peer.instance_id for peer in known if not peer.api_root)
            sources += (Source("af", instance_id=instance_id) for instance_id in local)
        return sources

    def _is_here(self, order: Order) -> bool:
        """Whether the producer of an order is in this process."""
        if order.api_root is not None:
            return self._ctx.address.relative(order.api_root.rstrip("/") + "/") == "/"
        known = self._ctx.peers.known(
            order.nf_type, instance_id=order.instance_id, set_id=order.set_id
        )
        return bool(known) and not known[0].api_root

    async def start(self) -> None:
        """Subscriptions in this process are in place on return. Jobs make the others."""
        ctx = self._ctx
        if ctx.address.is_guessed and any(source.api_root for source in self._sources):
            message = "sources are told to notify %s; for those on other hosts, set --api-root"
            ctx.log.warning(message, ctx.address.api_root)
        waiting = []
        if self._sources or self.upstreams.all(ctx.store.read) or tables.wishes(ctx.store.read):
            await ctx.store.write(self._reconcile)
            waiting = [u.id for u in self.upstreams.all(ctx.store.read) if self._is_here(u.order)]
        while waiting:
            with contextlib.suppress(TryAgain, TransportError):  # its job is still there
                job = Deadline(0, ctx.name, _UPSTREAM, waiting.pop(0), ctx.now(), None)
                waiting += await self.subscribe(job)
        ctx.tasks.spawn(self.checks.keep_checking())

    def _reconcile(self, tx: Transaction) -> None:
        """The settings, the NFs in the process and our address may all have changed."""
        wanted: dict[str, Order] = {}
        for source in self._sources:
            wanted |= orders.for_source(source, self._ctx.instance_id, self._ctx.now())
        for key, wish in tables.wishes(tx):
            self.ensure(tx, key, *wish)
        for upstream in self.upstreams.all(tx):
            whole = upstream.id.partition(".")[0]
            if whole not in wanted and not tables.is_wished(tx, whole):
                self._remove(tx, upstream.id)
            elif checks.is_local(upstream) and not self._is_here(upstream.order):
                self.upstreams.renew(tx, upstream)
            elif whole in wanted:
                self._plan_catching_up(tx, upstream)
        self.upstreams.resume(tx)
        for upstream_id, order in wanted.items():
            self._add(tx, upstream_id, order)

    def _plan_catching_up(self, tx: Transaction, upstream: Upstream) -> None:
        """While we were away, another process may have given up on a notification."""
        kind = {"AF": _CATCH_UP, "NRF": _CENSUS}.get(upstream.order.nf_type)
        remote = upstream.location and not checks.is_local(upstream)
        if kind and remote and upstream.our_root == self._ctx.address.api_root:
            self._ctx.deadlines.set(tx, kind, upstream.id, self._ctx.now())

    def _add(self, tx: Transaction, upstream_id: str, order: Order) -> None:
        if not tables.upstream_ids(tx, upstream_id):
            self.upstreams.add(tx, upstream_id, order)

    def _remove(self, tx: Transaction, upstream_id: str) -> None:
        for part in tables.upstream_ids(tx, upstream_id):
            self.upstreams.remove(tx, part)
            self._ctx.deadlines.cancel(tx, checks.PROLONG, part)
            tables.delete_profiles(tx, part)

    async def available(
        self, data_subscription: Object, instance_id: str | None = None, set_id: str | None = None
    ) -> bool:
        if orders.unwrapped(data_subscription) is None:
            return False
        wish = Wish(data_subscription, instance_id, set_id)
        found = orders.for_wish("", wish, self._sources, self._ctx.instance_id)
        return found is None or bool(await self.upstreams.producers(found[1]))

    def ensure(
        self,
        tx: Transaction,
        key: str,
        data_subscription: Object,
        instance_id: str | None = None,
        set_id: str | None = None,
    ) -> bool:
        if orders.unwrapped(data_subscription) is None:
            self.release(tx, key)
            return False
        wish = Wish(data_subscription, instance_id, set_id)
        found = orders.for_wish(key, wish, self._sources, self._ctx.instance_id)
        before = tables.take_wish(tx, key)
        tables.put_wish(tx, key, list(wish), found[0] if found else None)
        if found:
            self._add(tx, *found)
        self._drop_if_unwished(tx, before)
        return True

    def release(self, tx: Transaction, key: str) -> None:
        self._drop_if_unwished(tx, tables.take_wish(tx, key))

    def _drop_if_unwished(self, tx: Transaction, upstream_id: str | None) -> None:
        if upstream_id and not tables.is_wished(tx, upstream_id):
            self._remove(tx, upstream_id)

    async def subscribe(self, job: Deadline) -> list[str]:
        """Gives the ids of the parts, if the subscription was refused and has been split."""
        upstream = self.upstreams.get(self._ctx.store.read, job.key)
        if job.data or (upstream and upstream.state is State.PENDING):
            await self.upstreams.run(job)
        upstream = self.upstreams.get(self._ctx.store.read, job.key)
        if upstream is None or upstream.state is not State.REFUSED:
            return []
        return await self._ctx.store.write(self._split, job.key)

    def _split(self, tx: Transaction, upstream_id: str) -> list[str]:
        """One event that a producer will not give must not cost us the others."""
        upstream = self.upstreams.get(tx, upstream_id)
        if not (upstream and upstream.error.startswith(_OF_ONE_EVENT)):
            return []
        if not orders.is_divisible(upstream.order):
            return []
        self.upstreams.remove(tx, upstream_id)
        parts = {f"{upstream_id}.{n}": o for n, o in enumerate(orders.by_event(upstream.order), 1)}
        for part, order in parts.items():
            self.upstreams.add(tx, part, order)
        return list(parts)

    def _on_created(self, tx: Transaction, upstream: Upstream, response: Response) -> None:
        if upstream.state is not State.ACTIVE:
            return
        self._ctx.deadlines.cancel(tx, _UPSTREAM, upstream.id)  # `start` has done the job's work
        source = upstream.order.nf_type.lower()
        if source == "nrf":
            self.checks.plan_prolonging(tx, upstream, response)
            self._ctx.deadlines.set(tx, _CENSUS, upstream.id, self._ctx.now())
        else:
            self.receiver.read_answer(tx, upstream, response)


class Host(Protocol):
    """The plugin, as the routes and the deadlines of this package need it."""

    ctx: Context[Any]
    collection: Collection


async def _subscribe(nf: Host, job: Deadline) -> None:
    await nf.collection.subscribe(job)


async def _read_nrf(nf: Host, job: Deadline) -> None:
    await nf.collection.receiver.read_nrf(job)


async def _catch_up(nf: Host, job: Deadline) -> None:
    await nf.collection.receiver.catch_up(job)


async def _prolong(nf: Host, job: Deadline) -> None:
    await nf.collection.checks.prolong(job)


DEADLINES = {
    _UPSTREAM: _subscribe,
    _CENSUS: _read_nrf,
    _CATCH_UP: _catch_up,
    checks.PROLONG: _prolong,
}
