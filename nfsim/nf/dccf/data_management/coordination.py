"""Getting a request its subscription at a producer, and its MFAF, before it is answered."""

import asyncio
import copy
import weakref

from msgspec.structs import replace

from nfsim.datatypes.base import Object
from nfsim.exposure import (
    Archive,
    DataApi,
    DataSubscription,
    Relay,
    RelayedRequest,
    SourceRequest,
    UpstreamRequest,
)
from nfsim.nf.dccf.data_management import errors, tables
from nfsim.nf.dccf.data_management.messaging import Messaging
from nfsim.nf.dccf.data_management.producers import Plan
from nfsim.nf.dccf.data_management.requests import CALLBACK_ROOT
from nfsim.nf.dccf.data_management.sharing import Failure, Search, Sharing, failed_events
from nfsim.nf.dccf.data_management.storing import Storing
from nfsim.nf.dccf.settings import DccfSettings
from nfsim.plugin import Context, Reader, Transaction


class Coordination:
    """That of one kind of subscription. `Relay` explains reservations."""

    def __init__(self, ctx: Context[DccfSettings], consumers: DataApi, archive: Archive) -> None:
        self._ctx = ctx
        self._storing = Storing(consumers, archive)
        self.messaging = Messaging(ctx, consumers)
        self.relay = Relay(
            consumers,
            f"{CALLBACK_ROOT}/{consumers.name}/reports",
            on_reports=self._storing.store,
            on_released=self.messaging.configurations.release,
            on_removed=tables.delete_upstream,
        )
        self.upstreams = self.relay.upstreams
        self.sharing = Sharing(self._ctx, self.upstreams)
        self._configuring = weakref.WeakValueDictionary[str, asyncio.Lock]()

    async def reserve(
        self, reservation: str, document: Object, request: RelayedRequest, plan: Plan
    ) -> dict[str, Failure]:
        """Raises a Problem unless its reports will come. Returns the events that will not."""
        store, subscription_id = self._ctx.store, Relay.subscription_of(reservation)
        search = await store.scan(self._search, subscription_id, request, plan)
        if plan.by_mfaf:
            # One at a time, or equal requests would each find no subscription to share.
            async with self._configuring.setdefault(search.wanted.wanted_keys()[0], asyncio.Lock()):
                upstream_id = await self._by_mfaf(reservation, document, search, plan)
        else:
            upstream_id = await store.write(self._join, reservation, search, request, plan)
        # An update that needs nothing new works while the producer is down.
        is_new = self.upstreams.used_by(store.read, subscription_id) != upstream_id
        if is_new:
            await self.upstreams.subscribe_now(upstream_id)
        return await store.scan(self._outcome, upstream_id, request, is_new=is_new)

    def confirm(
        self,
        tx: Transaction,
        subscription: DataSubscription,
        reservation: str,
        plan: Plan,
        *,
        fits: bool,
    ) -> Object:
        """As `Relay.confirm`. The subscription also takes over the reservation's configuration."""
        upstream_id = self.upstreams.used_by(tx, reservation)
        assert upstream_id
        self.messaging.confirm(tx, subscription, reservation, by_mfaf=plan.by_mfaf)
        self._storing.start(tx, subscription, upstream_id, in_only=plan.names_only_adrf)
        return self.relay.confirm(tx, subscription, reservation, fits=fits)

    def _search(
        self, db: Reader, subscription_id: str, request: RelayedRequest, plan: Plan
    ) -> Search:
        search = Search(self.relay, request, plan)
        search.find(db, subscription_id)
        return search

    def _outcome(
        self, db: Reader, upstream_id: str, request: RelayedRequest, *, is_new: bool
    ) -> dict[str, Failure]:
        parts, events = self.upstreams.parts(db, upstream_id), request.asked.events
        if is_new:
            errors.check_made(parts)
        failed = failed_events(parts)
        own = {event: failed[event] for event in events if event in failed}
        if is_new and own and own.keys() >= set(events):
            raise errors.cannot_be_served("; ".join(f"{e}: {f.reason}" for e, f in own.items()))
        request.narrowed(parts[0])  # here, or the write for its first report would have to
        return own

    def _join(
        self, tx: Transaction, reservation: str, search: Search, request: RelayedRequest, plan: Plan
    ) -> str:
        found = search.find(tx, Relay.subscription_of(reservation))
        upstream_id = found or self.sharing.add(tx, plan, None if request.past else search.wanted)
        self.upstreams.join(tx, reservation, upstream_id)
        return upstream_id

    async def _by_mfaf(self, reservation: str, document: Object, search: Search, plan: Plan) -> str:
        """The MFAF is configured first, since the producer needs its address."""
        store, messaging = self._ctx.store, self.messaging
        subscription_id = Relay.subscription_of(reservation)

        def join_existing(tx: Transaction) -> str | None:
            if found := search.find(tx, subscription_id):
                self.upstreams.join(tx, reservation, found)
            return found

        def add(tx: Transaction, made: UpstreamRequest) -> str:
            upstream_id = self.sharing.add(tx, plan._replace(request=made), search.wanted)
            self.upstreams.join(tx, reservation, upstream_id)
            return upstream_id

        upstream_id = await store.write(join_existing)
        shared = await self._input_of(upstream_id) if upstream_id else None
        configuration = messaging.request_for(document, plan, shared)
        if upstream_id and shared:
            stays = self.upstreams.used_by(store.read, subscription_id) == upstream_id
            if not (stays and await messaging.update(subscription_id, configuration)):
                await messaging.configure(reservation, configuration)
            return upstream_id
        chosen = await messaging.configure(reservation, configuration)
        return await store.write(add, await store.scan(self._leading_to, plan.request, chosen))

    async def _input_of(self, upstream_id: str) -> Object | None:
        """The MfafNotiInfo that a producer notifies, if the MFAF still serves it."""
        for user in self.upstreams.users(self._ctx.store.read, upstream_id):
            if found := await self.messaging.update(user):
                return found
        return None

    def _leading_to(self, _: Reader, request: UpstreamRequest, chosen: Object) -> UpstreamRequest:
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
