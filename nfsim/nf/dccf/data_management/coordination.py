"""Getting a request its subscription at a producer before it is answered, and giving that up."""

from typing import NamedTuple

from nfsim.datatypes.base import Object
from nfsim.exposure import Archive, DataApi, DataSubscription, Relay, RelayedRequest
from nfsim.nf.dccf.data_management import errors, tables
from nfsim.nf.dccf.data_management.copies import Copies
from nfsim.nf.dccf.data_management.filters import Filter, Filters
from nfsim.nf.dccf.data_management.messaging import Messaging
from nfsim.nf.dccf.data_management.requests import CALLBACK_ROOT
from nfsim.nf.dccf.data_management.sharing import Failure, Search, Sharing, failed_events
from nfsim.nf.dccf.data_management.storing import Storing
from nfsim.nf.dccf.data_management.through_mfaf import Reserving, ThroughMfaf
from nfsim.nf.dccf.settings import DccfSettings
from nfsim.plugin import Context, Reader, Transaction


class Reserved(NamedTuple):
    failed: dict[str, Failure]
    """The events whose reports will not come."""
    filter: Filter | None


class Coordination:
    """That of one kind of subscription. `Relay` explains reservations."""

    def __init__(self, ctx: Context[DccfSettings], consumers: DataApi, archive: Archive) -> None:
        self._ctx, self._consumers = ctx, consumers
        self.messaging = Messaging(ctx, consumers, self._on_configuration_lost)
        self.copies = Copies(ctx, consumers.name, self.messaging)
        self.filters = Filters(consumers)
        self._storing = Storing(consumers, archive, self._recipient)
        self.relay = Relay(
            consumers,
            f"{CALLBACK_ROOT}/{consumers.name}/reports",
            recipient=self._recipient,
            on_reports=self._storing.store,
            on_released=self._on_released,
            on_removed=self._on_removed,
        )
        self.upstreams = self.relay.upstreams
        self.sharing = Sharing(ctx, self.relay, self.copies.exists)
        self._through_mfaf = ThroughMfaf(self.sharing, self.messaging, self.copies, self.filters)

    async def reserve(self, waiting: Reserving) -> Reserved:
        """Raises a Problem unless its reports will come."""
        store, prepared = self._ctx.store, None
        if waiting.plan.by_mfaf:
            upstream_id, prepared = await self._through_mfaf.reserve(waiting)
        else:
            search = await store.scan(self._search, waiting)
            upstream_id = await store.write(self._join, waiting, search)
            if not await self._through_mfaf.reaches_us(waiting, upstream_id):
                upstream_id = await store.write(self._add, waiting, search)
        # An update that needs nothing new works while the producer is down.
        is_new = self.upstreams.used_by(store.read, waiting.subscription_id) != upstream_id
        if is_new:
            await self.upstreams.subscribe_now(upstream_id)
        request = prepared.parsed if prepared else waiting.request
        failed = await store.scan(self._outcome, upstream_id, request, is_new=is_new)
        return Reserved(failed, prepared)

    def confirm(
        self,
        tx: Transaction,
        subscription: DataSubscription,
        waiting: Reserving,
        reserved: Reserved,
        *,
        fits: bool,
    ) -> Object:
        """As `Relay.confirm`. The subscription also takes over the reservation's configuration."""
        reservation, plan = waiting.reservation, waiting.plan
        upstream_id = self.upstreams.used_by(tx, reservation)
        assert upstream_id
        self.messaging.confirm(tx, subscription, reservation, by_mfaf=plan.by_mfaf)
        if reserved.filter:
            self.filters.put(tx, subscription.id, reserved.filter)
        else:
            self.filters.end(tx, subscription)
        self._storing.start(tx, subscription, upstream_id, in_only=plan.names_only_adrf)
        return self.relay.confirm(tx, subscription, reservation, fits=fits)

    def retire(self, tx: Transaction, subscription: DataSubscription) -> None:
        """Have what waits for a consumer at the MFAF and in its filter sent, and no more."""
        self.messaging.retire(tx, subscription)
        self.filters.end(tx, subscription)

    def release(self, tx: Transaction, subscription: DataSubscription) -> None:
        """It takes no more reports."""
        self.filters.end(tx, subscription)
        self.relay.release(tx, subscription.id)

    def _search(self, db: Reader, waiting: Reserving) -> Search:
        search = Search(self.sharing, waiting.request, waiting.plan)
        search.find(db, waiting.subscription_id)
        return search

    def _join(self, tx: Transaction, waiting: Reserving, search: Search) -> str:
        if not (found := search.find(tx, waiting.subscription_id)):
            return self._add(tx, waiting, search)
        self.upstreams.join(tx, waiting.reservation, found)
        return found

    def _add(self, tx: Transaction, waiting: Reserving, search: Search) -> str:
        upstream_id, coverage = self._ctx.new_id(), None if waiting.request.past else search.wanted
        self.sharing.add(tx, upstream_id, waiting.plan, coverage)
        self.upstreams.join(tx, waiting.reservation, upstream_id)
        return upstream_id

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

    def _recipient(self, db: Reader, subscription: DataSubscription) -> DataSubscription | None:
        """A consumer of the MFAF gets reports through its filter, or else without the DCCF."""
        if self.messaging.delivers(db, subscription.id):
            return self.filters.get(db, subscription.id)
        return subscription

    def _on_released(self, tx: Transaction, user: str) -> None:
        self.messaging.configurations.release(tx, user)
        self.copies.release(tx, user)

    def _on_removed(self, tx: Transaction, upstream_id: str) -> None:
        tables.delete_upstream(tx, upstream_id)
        self.copies.release(tx, upstream_id)

    def _on_configuration_lost(self, tx: Transaction, user: str) -> None:
        """The subscriptions that have got their reports by it ask for termination."""
        consumers, upstream_id = self._consumers, Copies.upstream_of(user)
        if upstream_id:
            self.copies.release(tx, upstream_id)
        for each in self.upstreams.users(tx, upstream_id) if upstream_id else [user]:
            subscription = consumers.get(tx, each)
            if subscription and upstream_id:
                subscription = self._recipient(tx, subscription)
            if subscription:
                message = "subscription %s ends, since the MFAF has ended or lost its configuration"
                tx.after_commit(self._ctx.log.warning, message, each)
                consumers.close(tx, subscription)
