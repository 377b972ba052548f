"""Which subscriptions the NWDAF holds: those for its configured sources, and for its consumers."""

from functools import cached_property

from msgspec.structs import replace

from nfsim.datatypes.base import Object
from nfsim.exposure import (
    Report,
    SourceRequest,
    SourceSubscriptions,
    UpstreamRequest,
    UpstreamState,
    UpstreamSubscription,
)
from nfsim.nf.nwdaf.collection import requests, tables
from nfsim.nf.nwdaf.collection.dccf_receiver import DccfReceiver
from nfsim.nf.nwdaf.collection.directory import Directory
from nfsim.nf.nwdaf.collection.duplicates import DuplicateFilter
from nfsim.nf.nwdaf.collection.intake import Intake
from nfsim.nf.nwdaf.collection.receiver import CATCH_UP, READ_NRF, Receiver
from nfsim.nf.nwdaf.collection.requests import COLLECTED_SOURCES, ConsumerRequest
from nfsim.nf.nwdaf.collection.separation import KeyedListener, Separation
from nfsim.nf.nwdaf.collection.settings import CollectionSettings, SourceSettings
from nfsim.nf.nwdaf.observations.service import Observations
from nfsim.plugin import Context, Response, Transaction

CALLBACK_ROOT = "/nwdaf-collection/v1"


class Collection:
    def __init__(self, ctx: Context[CollectionSettings], observations: Observations) -> None:
        self.ctx = ctx
        self.directory = Directory(ctx.settings, ctx.plmn)
        self.keyed_listeners: list[KeyedListener] = []
        self.upstreams = SourceSubscriptions(
            ctx,
            "collection",
            f"{CALLBACK_ROOT}/reports",
            on_created=self._on_created,
            on_removed=lambda tx, upstream: tables.delete_profiles(tx, upstream.id),
        )
        self._intake = Intake(ctx, self.upstreams, observations, self.directory, self._separate)
        self.listeners = self._intake.listeners
        self.last_part_listeners = self._intake.last_part_listeners
        self.receiver = Receiver(ctx, self.upstreams, self._intake)
        self.dccf_receiver = DccfReceiver(ctx, self.upstreams, self._intake)

    @property
    def dividing(self) -> str | None:
        """For listeners. See `Intake.dividing`."""
        return self._intake.dividing

    async def start(self) -> None:
        """Subscriptions in this process are in place on return. Jobs make the others."""
        ctx, db = self.ctx, self.ctx.store.read
        if ctx.address.is_guessed and any(source.api_root for source in self._sources):
            message = "sources are told to notify %s; for those on other hosts, set --api-root"
            ctx.log.warning(message, ctx.address.api_root)
        if self._sources or self.upstreams.all(db) or tables.consumer_requests(db):
            await ctx.store.write(self._reconcile)
            for upstream in self.upstreams.all(db):
                if self._is_in_process(upstream.request):
                    await self.upstreams.subscribe_now(upstream.id)
        ctx.tasks.spawn(self.upstreams.keep_checking(ctx.settings.source_check))

    async def available(
        self, data_subscription: Object, instance_id: str | None = None, set_id: str | None = None
    ) -> bool:
        """Whether `ensure` would find a producer. Raises TransportError if the NRF is away."""
        if SourceRequest.of(data_subscription).source.name not in COLLECTED_SOURCES:
            return False
        asked = ConsumerRequest(data_subscription, instance_id, set_id)
        lacking = self._lacking("", asked)
        return lacking is None or bool(await self.upstreams.producers(lacking.request_for("")))

    def ensure(
        self,
        tx: Transaction,
        consumer: str,
        data_subscription: Object,
        instance_id: str | None = None,
        set_id: str | None = None,
    ) -> bool:
        """Subscribe to the events of a valid DataSubscription that no configured source brings.

        This replaces what `consumer` has asked for before. Equal requests share a subscription.
        Returns False, with nothing subscribed, for a source that the NWDAF does not collect from.
        """
        if SourceRequest.of(data_subscription).source.name not in COLLECTED_SOURCES:
            self.release(tx, consumer)
            return False
        asked = ConsumerRequest(data_subscription, instance_id, set_id)
        tables.put_consumer_request(tx, consumer, list(asked))
        if lacking := self._lacking(consumer, asked):
            self.upstreams.share(tx, consumer, lacking.key, lacking.request_for)
        else:
            self.upstreams.release(tx, consumer)
        return True

    def release(self, tx: Transaction, consumer: str) -> None:
        tables.delete_consumer_request(tx, consumer)
        self.upstreams.release(tx, consumer)

    def without_repeats(
        self, tx: Transaction, upstream: UpstreamSubscription, reports: list[Report]
    ) -> list[Report]:
        """The reports that no earlier attempt at this same upstream subscription has brought."""
        duplicates = self._intake.duplicate_filter(tx, upstream)
        return [r for r in reports if duplicates.is_new([upstream.id, r.document, r.envelope])]

    def _lacking(self, consumer: str, asked: ConsumerRequest) -> requests.SharedRequest | None:
        own_id, groups = self.ctx.instance_id, self.directory.groups
        return requests.for_consumer(consumer, asked, self._sources, own_id, groups)

    def _separate(
        self, upstream: UpstreamSubscription, duplicates: DuplicateFilter, reports: list[Report]
    ) -> list[Report]:
        separation = Separation(self.upstreams, self._sources, self.directory, self.keyed_listeners)
        return separation.divide(upstream, duplicates, reports)

    @cached_property
    def _sources(self) -> list[SourceSettings]:
        sources = list(self.ctx.settings.sources)
        if self.ctx.settings.local_dcaf and all(each.live_reporter != "af" for each in sources):
            known = self.ctx.peers.known("AF", service="naf-eventexposure")
            local = (peer.instance_id for peer in known if not peer.api_root)
            sources += (SourceSettings("af", instance_id=instance_id) for instance_id in local)
        return [each for source in sources for each in self._as_stored(source)]

    def _as_stored(self, source: SourceSettings) -> list[SourceSettings]:
        """A store of format 1 keeps its subscription at an AF, and so what that is owed.

        The events that it lacks get a second one, unless that would replace a consumer's own.
        """
        if source.reporter != "af" or source.events:
            return [source]
        earlier = replace(source, events=requests.FORMAT_1_AF_EVENTS)
        if not self._is_held(earlier):
            return [source]
        lacking = tuple(event for event in COLLECTED_SOURCES["af"] if event not in earlier.events)
        added, stored = (
            replace(source, events=lacking),
            tables.consumer_requests(self.ctx.store.read),
        )
        wanted = {event for _, asked in stored for event in SourceRequest.of(asked[0]).events}
        return [earlier, added] if wanted.isdisjoint(lacking) or self._is_held(added) else [earlier]

    def _is_held(self, source: SourceSettings) -> bool:
        ((upstream_id, _),) = requests.for_source(source, self.ctx.instance_id, self.ctx.now())
        return bool(self.upstreams.parts(self.ctx.store.read, upstream_id))

    def _is_in_process(self, request: UpstreamRequest) -> bool:
        if request.api_root is not None:
            return self.ctx.address.relative(request.api_root.rstrip("/") + "/") == "/"
        known = self.ctx.peers.known(
            request.nf_type, instance_id=request.instance_id, set_id=request.set_id
        )
        return bool(known) and not known[0].api_root

    def _reconcile(self, tx: Transaction) -> None:
        """The settings and the NFs in the process may have changed since the last start."""
        configured: dict[str, UpstreamRequest] = {}
        for source in self._sources:
            made = dict(requests.for_source(source, self.ctx.instance_id, self.ctx.now()))
            configured |= made
            if source.live_reporter == "upf" and source.supis:
                self._intake.only_ues |= dict.fromkeys(made, frozenset(source.supis))
        for consumer, asked in tables.consumer_requests(tx):
            self.ensure(tx, consumer, *asked)
        for upstream in self.upstreams.all(tx):
            is_configured = upstream.id.partition(".")[0] in configured
            if not (is_configured or self.upstreams.users(tx, upstream.id)):
                self.upstreams.remove(tx, upstream.id)
            elif upstream.is_local and not self._is_in_process(upstream.request):
                self.upstreams.renew(tx, upstream)
            elif is_configured:
                self._plan_catching_up(tx, upstream)
        for upstream_id, request in configured.items():
            if not self.upstreams.parts(tx, upstream_id):
                self.upstreams.add(tx, upstream_id, request)

    def _plan_catching_up(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        """While we were away, another process may have given up on a notification."""
        kind = {"AF": CATCH_UP, "NRF": READ_NRF}.get(upstream.request.nf_type)
        if kind and upstream.location and not upstream.is_local:
            self.ctx.deadlines.set(tx, kind, upstream.id, self.ctx.now())

    def _on_created(
        self, tx: Transaction, upstream: UpstreamSubscription, response: Response
    ) -> None:
        if upstream.state is not UpstreamState.ACTIVE:
            return
        if requests.is_profile_declined(upstream.request, response) and self.upstreams.users(
            tx, upstream.id
        ):
            self.upstreams.end(tx, upstream, "the AF has not agreed to DataAccProfileId")
        elif upstream.request.nf_type == "NRF":
            self.ctx.deadlines.set(tx, READ_NRF, upstream.id, self.ctx.now())
        elif upstream.request.nf_type == "DCCF":
            self.dccf_receiver.read_answer(tx, upstream, response)
        else:
            self.receiver.read_answer(tx, upstream, response)
