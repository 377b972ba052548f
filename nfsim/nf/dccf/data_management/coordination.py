"""Getting a request its subscription at a producer, and its MFAF, before it is answered."""

import asyncio
import copy
import weakref

from msgspec.structs import replace

from nfsim.datatypes.base import Object
from nfsim.exposure import Archive, Coverage, DataApi, SourceRequest, UpstreamRequest
from nfsim.nf.dccf.data_management import errors, tables
from nfsim.nf.dccf.data_management.messaging import Messaging
from nfsim.nf.dccf.data_management.producers import Plan
from nfsim.nf.dccf.data_management.reports import Reports, is_reservation, subscription_of
from nfsim.nf.dccf.data_management.requests import Request
from nfsim.nf.dccf.data_management.sharing import Failure, Sharing, failed_events
from nfsim.plugin import Transaction


class Coordination:
    """That of one kind of subscription. `reports` explains reservations."""

    def __init__(self, consumers: DataApi, archive: Archive) -> None:
        self._ctx = consumers.ctx
        self._api = consumers.name
        self.reports = Reports(consumers, archive)
        self.upstreams = self.reports.upstreams
        self.sharing = Sharing(self._ctx, self.upstreams)
        self.messaging = Messaging(consumers)
        self._configuring = weakref.WeakValueDictionary[str, asyncio.Lock]()
        self._ctx.at_start(self._cancel_all)

    async def reserve(
        self, reservation: str, document: Object, request: Request, plan: Plan
    ) -> dict[str, Failure]:
        """Raises a Problem unless its reports will come. Returns the events that will not."""
        store, subscription_id = self._ctx.store, subscription_of(reservation)
        if plan.by_mfaf:
            # One at a time, or equal requests would each find no subscription to share.
            key = Coverage(plan.asked).wanted_keys()[0]
            async with self._configuring.setdefault(key, asyncio.Lock()):
                upstream_id = await self._by_mfaf(reservation, document, request, plan)
        else:
            upstream_id = await store.write(self._join, reservation, request, plan)
        # An update that needs nothing new works while the producer is down.
        is_new = self.upstreams.used_by(store.read, subscription_id) != upstream_id
        if is_new:
            await self.upstreams.subscribe_now(upstream_id)
            errors.check_made(self.upstreams.parts(store.read, upstream_id))
        failed = failed_events(self.upstreams.parts(store.read, upstream_id))
        own = {event: failed[event] for event in request.asked.events if event in failed}
        if is_new and own and own.keys() >= set(request.asked.events):
            raise errors.cannot_be_served("; ".join(f"{e}: {f.reason}" for e, f in own.items()))
        if is_new and plan.by_mfaf:
            await self.messaging.take_over(subscription_id, reservation, document, plan)
        return own

    def confirm(self, tx: Transaction, reservation: str, plan: Plan) -> str:
        """The subscription takes the place of its reservation. Returns the upstream's id."""
        subscription_id = subscription_of(reservation)
        configurations = self.messaging.configurations
        upstream_id = self.upstreams.used_by(tx, reservation)
        assert upstream_id
        self.upstreams.join(tx, subscription_id, upstream_id)
        if configuration_id := configurations.used_by(tx, reservation):
            configurations.join(tx, subscription_id, configuration_id)
        elif not plan.by_mfaf:
            configurations.release(tx, subscription_id)
        return upstream_id

    def release(self, tx: Transaction, user: str) -> None:
        """A subscription or a reservation needs no more reports."""
        self.upstreams.release(tx, user)
        self.messaging.configurations.release(tx, user)
        if is_reservation(user):
            self.reports.take_held(tx, user)
            tables.delete_reservation(tx, user)

    def _cancel_all(self, tx: Transaction) -> None:
        """At a start: the requests that were waiting have never been answered."""
        for reservation in tables.reservations(tx, self._api):
            self.release(tx, reservation)

    def _join(self, tx: Transaction, reservation: str, request: Request, plan: Plan) -> str:
        upstream_id = self.sharing.find(tx, subscription_of(reservation), request, plan)
        return self._reserve(tx, reservation, upstream_id or self.sharing.add(tx, request, plan))

    def _reserve(self, tx: Transaction, reservation: str, upstream_id: str) -> str:
        tables.add_reservation(tx, self._api, reservation)
        self.upstreams.join(tx, reservation, upstream_id)
        return upstream_id

    async def _by_mfaf(
        self, reservation: str, document: Object, request: Request, plan: Plan
    ) -> str:
        """The MFAF is configured first, since the producer needs its address."""
        store, messaging = self._ctx.store, self.messaging
        subscription_id = subscription_of(reservation)

        def join_existing(tx: Transaction) -> str | None:
            tables.add_reservation(tx, self._api, reservation)
            found = self.sharing.find(tx, subscription_id, request, plan)
            return found and self._reserve(tx, reservation, found)

        def add(tx: Transaction, made: UpstreamRequest) -> str:
            upstream_id = self.sharing.add(tx, request, plan._replace(request=made))
            return self._reserve(tx, reservation, upstream_id)

        upstream_id = await store.write(join_existing)
        shared = await self._input_of(upstream_id) if upstream_id else None
        configuration = messaging.request_for(document, plan, shared)
        if upstream_id and shared:
            stays = self.upstreams.used_by(store.read, subscription_id) == upstream_id
            if not (stays and await messaging.update(subscription_id, configuration)):
                await messaging.configure(reservation, configuration)
            return upstream_id
        chosen = await messaging.configure(reservation, configuration)
        return await store.write(add, self._leading_to(plan.request, chosen))

    async def _input_of(self, upstream_id: str) -> Object | None:
        """The MfafNotiInfo that a producer notifies, if the MFAF still serves it."""
        for user in self.upstreams.users(self._ctx.store.read, upstream_id):
            if found := await self.messaging.update(user):
                return found
        return None

    def _leading_to(self, request: UpstreamRequest, chosen: Object) -> UpstreamRequest:
        """The request with an MFAF's callback URI and correlation id."""
        made = replace(
            request,
            body=copy.deepcopy(request.body),
            callback=self._ctx.address.relative(chosen["mfafNotifUri"]),
        )
        asked = SourceRequest.of_upstream(made)
        if made.collection != asked.source.api.collection:
            made.body["notifCorrId"] = chosen["mfafCorreId"]
        elif name := asked.source.api.correlation:
            asked.document[name] = chosen["mfafCorreId"]
        return made
