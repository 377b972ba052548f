"""Getting a request its configuration at the MFAF, and any filter and copy that it needs."""

import asyncio
import contextlib
import copy
import weakref
from typing import NamedTuple

from msgspec.structs import replace

from nfsim.datatypes.base import Object
from nfsim.exposure import Relay, RelayedRequest, SourceRequest, UpstreamRequest
from nfsim.nf.dccf.data_management.copies import Copies
from nfsim.nf.dccf.data_management.filters import Filter, Filters
from nfsim.nf.dccf.data_management.messaging import Messaging
from nfsim.nf.dccf.data_management.producers import Plan
from nfsim.nf.dccf.data_management.sharing import Search, Sharing
from nfsim.plugin import Problem, Reader, Transaction


class Reserving(NamedTuple):
    """A request that waits for its answer."""

    reservation: str
    document: Object
    request: RelayedRequest
    plan: Plan

    @property
    def subscription_id(self) -> str:
        return Relay.subscription_of(self.reservation)


class ThroughMfaf:
    def __init__(
        self, sharing: Sharing, messaging: Messaging, copies: Copies, filters: Filters
    ) -> None:
        self._ctx, self._upstreams, self._sharing = sharing.ctx, sharing.upstreams, sharing
        self._messaging, self._copies, self._filters = messaging, copies, filters
        self._locks = weakref.WeakValueDictionary[str, asyncio.Lock]()

    async def reserve(self, waiting: Reserving) -> tuple[str, Filter | None]:
        """Returns the id of the upstream that the reservation has joined. Raises a Problem."""
        scan = self._ctx.store.scan
        equal = await scan(self._search, waiting, waiting.plan.asked, equal=True)
        # One at a time, or equal requests would each find no subscription to share.
        async with self._locks.setdefault(equal.wanted.wanted_keys()[0], asyncio.Lock()):
            upstream_id = await self._join(waiting, equal)
            if upstream_id and (shared := await self._input_of(upstream_id)):
                stays = self._stays(waiting, upstream_id, filtered=False)
                await self._configure(waiting, shared, replaces=stays)
                return upstream_id, None
            for wanted, left_to_filter in _ways_to_be_covered(waiting):
                wider = await scan(self._search, waiting, wanted, equal=False)
                upstream_id = await self._join(waiting, wider)
                if upstream_id and await self.reaches_us(waiting, upstream_id):
                    return upstream_id, await self._filter(waiting, upstream_id, left_to_filter)
            return await self._add(waiting, equal), None

    async def reaches_us(self, waiting: Reserving, upstream_id: str) -> bool:
        """Whether the DCCF gets an upstream's reports. The MFAF is asked for a copy if need be."""
        store, copies = self._ctx.store, self._copies
        if self._upstreams.parts(store.read, upstream_id)[0].request.callback is None:
            return True
        if self._present(waiting) == upstream_id and copies.exists(store.read, upstream_id):
            return True
        async with self._locks.setdefault(upstream_id, asyncio.Lock()):
            with contextlib.suppress(Problem):  # then the request gets a subscription of its own
                if await copies.check(upstream_id):
                    return True
                if shared := await self._input_of(upstream_id):
                    await copies.make(waiting.reservation, upstream_id, shared)
                    await store.write(copies.keep, waiting.reservation, upstream_id)
                    return True
        await store.write(copies.release, waiting.reservation)  # one that was not granted
        return False

    def _search(
        self, db: Reader, waiting: Reserving, wanted: SourceRequest, *, equal: bool
    ) -> Search:
        plan = waiting.plan._replace(asked=wanted)
        search = Search(self._sharing, waiting.request, plan, equal=equal)
        search.find(db, waiting.subscription_id)
        return search

    async def _join(self, waiting: Reserving, search: Search) -> str | None:
        def write(tx: Transaction) -> str | None:
            if found := search.find(tx, waiting.subscription_id):
                self._upstreams.join(tx, waiting.reservation, found)
            return found

        return await self._ctx.store.write(write)

    async def _configure(
        self, waiting: Reserving, shared: Object | None, *, replaces: bool = False
    ) -> Object:
        """Returns the MfafNotiInfo. One that `replaces` the present one keeps what waits there."""
        messaging = self._messaging
        request = messaging.request_for(waiting.document, waiting.plan, shared)
        kept = await messaging.update(waiting.subscription_id, request) if replaces else None
        return kept or await messaging.configure(waiting.reservation, request)

    async def _filter(self, waiting: Reserving, upstream_id: str, asked: SourceRequest) -> Filter:
        """The DCCF stores for such a consumer, so that an ADRF gets each report once."""
        store, own = self._ctx.store, None
        if self._stays(waiting, upstream_id, filtered=True):
            own = await self._messaging.update(waiting.subscription_id)
        waiting = waiting._replace(plan=waiting.plan._replace(adrf_id=None))
        given = await self._configure(waiting, own, replaces=own is not None)
        return await store.scan(lambda _: self._filters.prepare(waiting.document, asked, given))

    async def _add(self, waiting: Reserving, search: Search) -> str:
        """The MFAF is configured first, since the producer needs its address."""
        store, upstream_id, plan = self._ctx.store, self._ctx.new_id(), waiting.plan
        chosen = await self._configure(waiting, None)
        if waiting.request.rules.immediate and plan.request.nf_type != "ADRF":
            await self._copies.make(waiting.reservation, upstream_id, chosen)
        made = await store.scan(self._leading_to, plan.request, chosen)

        def write(tx: Transaction) -> None:
            self._sharing.add(tx, upstream_id, plan._replace(request=made), search.wanted)
            self._upstreams.join(tx, waiting.reservation, upstream_id)
            self._copies.keep(tx, waiting.reservation, upstream_id)

        await store.write(write)
        return upstream_id

    async def _input_of(self, upstream_id: str) -> Object | None:
        """The MfafNotiInfo that a producer notifies, if the MFAF still serves it."""
        read = self._ctx.store.read
        if self._copies.exists(read, upstream_id):
            return await self._copies.check(upstream_id)
        for user in self._upstreams.users(read, upstream_id):
            if not self._filters.get(read, user) and (found := await self._messaging.update(user)):
                return found
        return None

    def _stays(self, waiting: Reserving, upstream_id: str, *, filtered: bool) -> bool:
        """Whether an update leaves a subscription at its upstream, and `filtered` or not as before.

        Only then is its configuration changed in place. Any other update may still fail afterwards,
        and would leave the configuration with the wrong input.
        """
        has_filter = self._filters.get(self._ctx.store.read, waiting.subscription_id) is not None
        return self._present(waiting) == upstream_id and has_filter == filtered

    def _present(self, waiting: Reserving) -> str | None:
        """The upstream of the subscription that the request is to replace."""
        return self._upstreams.used_by(self._ctx.store.read, waiting.subscription_id)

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


def _ways_to_be_covered(waiting: Reserving) -> list[tuple[SourceRequest, SourceRequest]]:
    """What a wider subscription has to cover, and what the filter then has to do.

    Either the filter applies the reporting options, or the producer has the same ones already.
    But its sample of more UEs is no sample of fewer.
    """
    asked, own = waiting.plan.asked, waiting.request.asked
    ways = [(asked.unrestricted(), own)]
    rules = asked.rules()
    if rules != ways[0][0].rules() and rules.ratio == 100:
        ways.append((asked, own.unrestricted()))
    return ways
