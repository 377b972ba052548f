"""Delivery through an MFAF (TS 23.288 6.2.6.3.4): each consumer has a configuration there."""

import asyncio
import contextlib
import secrets
import weakref
from collections.abc import AsyncIterator, Callable

from msgspec.structs import replace

from nfsim.datatypes.base import Object
from nfsim.datatypes.mfaf import MfafConfiguration
from nfsim.exposure import (
    DataApi,
    DataSubscription,
    Relay,
    UpstreamRequest,
    UpstreamState,
    UpstreamSubscription,
    UpstreamSubscriptions,
)
from nfsim.nf.dccf.data_management import errors
from nfsim.nf.dccf.data_management.producers import Plan
from nfsim.nf.dccf.data_management.retired import RetiredConfigurations
from nfsim.nf.dccf.settings import DccfSettings
from nfsim.plugin import (
    SECOND,
    Context,
    Deadline,
    Problem,
    Reader,
    Response,
    StoreError,
    Transaction,
    TransportError,
    TryAgain,
)

_CONFIGURATIONS = "/nmfaf-3dadatamanagement/v1/configurations"
_FEATURES = "3"  # MultiProcessingInstruction and DataAnaCollect (TS 29.576 5.1.8)
_INPUT = "mfafNotiInfo"
_WITHDRAW_FOR = 86_400 * SECOND  # an MFAF that stays away longer has forgotten us


class Messaging:
    """`on_lost(tx, user)` is told of each user of a configuration that the MFAF no longer has."""

    def __init__(
        self,
        ctx: Context[DccfSettings],
        consumers: DataApi,
        on_lost: Callable[[Transaction, str], None],
    ) -> None:
        self._ctx = ctx
        self._tell_user = on_lost
        self._consumers = consumers
        self._updating = weakref.WeakValueDictionary[str, asyncio.Lock]()
        self.configurations = UpstreamSubscriptions(
            self._ctx,
            f"{consumers.name} mfaf",
            "",
            on_created=self._on_created,
            on_removed=self._on_removed,
        )
        self._retired = RetiredConfigurations(
            self._ctx, consumers.name, self.configurations, self._replace
        )
        self._ctx.at_start(self._cancel_reservations)
        self._withdrawal = f"{consumers.name} mfaf withdrawal"
        self._ctx.deadlines.handle(self._withdrawal, self._withdraw)

    def request_for(self, document: Object, plan: Plan, shared: Object | None) -> UpstreamRequest:
        """`shared` is the MfafNotiInfo of the producer's subscription, if that exists."""
        message = self._to(document) | {
            "multiProcInstructs": document.get("procInstructs"),
            "adrfId": plan.adrf_id,
            _INPUT: shared,
        }
        return request_of({name: value for name, value in message.items() if value is not None})

    def delivers(self, db: Reader, subscription_id: str) -> bool:
        """Whether it is the MFAF that notifies this consumer."""
        return self.configurations.used_by(db, subscription_id) is not None

    def _to(self, document: Object) -> Object:
        """The attributes of a message configuration that say where to send, and in what form."""
        consumers = self._consumers
        return {
            "notificationURI": document[consumers.uri_attribute],
            "correId": document[consumers.correlation_attribute],
            "suppFeat": _FEATURES,
        } | {
            name: document[name]
            for name in ("notifEndpoints", "formatInstruct")
            if name in document
        }

    async def configure(
        self, user: str, request: UpstreamRequest, configuration_id: str | None = None
    ) -> Object:
        """Make a configuration for `user`, and return its MfafNotiInfo. Raises a Problem."""
        # The id is the request's idempotency key, so it must not come again with the same seed.
        store, made = self._ctx.store, configuration_id or secrets.token_hex(16)
        try:
            if not await self.configurations.producers(request):
                raise errors.cannot_be_served("dccf.mfaf is set, and no MFAF is known")
        except TransportError as error:
            raise errors.nrf_not_reachable(error) from None

        def write(tx: Transaction) -> None:
            self.configurations.add(tx, made, request)
            self.configurations.join(tx, user, made)

        await store.write(write)
        await self.configurations.subscribe_now(made)
        parts = self.configurations.parts(store.read, made)
        errors.check_made(parts)
        if not (found := _input_of(parts[0].request)):
            raise errors.cannot_be_served(f"the MFAF's answer has no usable {_INPUT}")
        return found

    def confirm(
        self, tx: Transaction, subscription: DataSubscription, reservation: str, *, by_mfaf: bool
    ) -> None:
        """A subscription gives up its configuration for its reservation's, or if it needs none."""
        made = self.configurations.used_by(tx, reservation)
        if made or not by_mfaf:
            self.retire(tx, subscription)
        if made:
            self.configurations.join(tx, subscription.id, made)

    def retire(self, tx: Transaction, subscription: DataSubscription) -> None:
        """Have the MFAF send what it holds for a consumer, and no more."""
        if configuration_id := self.configurations.used_by(tx, subscription.id):
            self._retired.add(
                tx, subscription.id, configuration_id, self._to(subscription.document)
            )

    @contextlib.asynccontextmanager
    async def retiring(self, subscription_id: str, document: Object) -> AsyncIterator[None]:
        """Wrap a write that may `retire`, so that no report of the old input follows the answer."""
        earlier = self.configurations.used_by(self._ctx.store.read, subscription_id)
        yield
        if earlier:
            await self._retired.release_data_now(earlier, self._to(document))

    async def update(
        self, subscription_id: str, request: UpstreamRequest | None = None
    ) -> Object | None:
        """Replace a consumer's configuration, or without a `request` repeat it, as a check.

        Returns its MfafNotiInfo, or None if there is no such configuration. Raises a Problem.
        """
        found = self.configurations.used_by(self._ctx.store.read, subscription_id)
        return await self._replace(found, request) if found else None

    async def keep_checking(self, seconds: float) -> None:
        """Only the MFAF hears that a consumer or a producer is gone, and ends the configuration."""
        while True:
            await asyncio.sleep(seconds)
            for each in self.configurations.all(self._ctx.store.read):
                with contextlib.suppress(Problem, StoreError):  # the next check tries again
                    await self._replace(each.id, None)

    async def _replace(
        self, configuration_id: str, request: UpstreamRequest | None
    ) -> Object | None:
        store = self._ctx.store
        async with self._updating.setdefault(configuration_id, asyncio.Lock()):
            found = self.configurations.get(store.read, configuration_id)
            if not (found and found.state is UpstreamState.ACTIVE and found.location):
                return None
            body = (request or found.request).body
            try:
                answer = await self._ctx.request(
                    "UpdateMFAFConfiguration", "PUT", found.location, body
                )
            except TransportError as error:
                raise errors.not_reachable("MFAF", error) from None
            if answer.retryable:
                raise errors.inbound_error("MFAF", f"it answered {answer.status}")
            if answer.status == 404:
                await store.write(self._on_lost, found.id)
                return None
            if request and not answer.ok:
                raise errors.cannot_be_served(f"the MFAF refuses it: {answer.text[:300]}")
            if request:
                await store.write(self.configurations.revise, found.id, request)
            return _input_of(found.request)

    def _on_lost(self, tx: Transaction, configuration_id: str) -> None:
        self._retired.forget(tx, configuration_id)
        for user in self.configurations.users(tx, configuration_id):
            self._tell_user(tx, user)

    def _cancel_reservations(self, tx: Transaction) -> None:
        """At a start. The Relay does not know of those that have joined no subscription yet."""
        for each in self.configurations.all(tx):
            for user in self.configurations.users(tx, each.id):
                if Relay.subscription_of(user) != user:
                    self.configurations.release(tx, user)

    def _on_removed(self, tx: Transaction, removed: UpstreamSubscription) -> None:
        """A request that got no answer may have made a configuration, which nothing else ends."""
        if removed.state is UpstreamState.PENDING and removed.secret:
            message = removed.request.body["messageConfigurations"][0]
            # Without an input it gets no reports, should the repeat be the first that arrives.
            idle = {name: message[name] for name in ("notificationURI", "correId")}
            self._ctx.deadlines.set(tx, self._withdrawal, removed.id, self._ctx.now(), idle)

    async def _withdraw(self, job: Deadline) -> None:
        """Repeat the request under its idempotency key to learn the URI, and delete that."""
        request = request_of(job.data)
        headers = {"3gpp-sbi-request-info": f"idempotency-key={job.key}"}
        try:
            for root in await self.configurations.producers(request):
                uri = root + _CONFIGURATIONS
                answer = await self._ctx.request("Subscribe", "POST", uri, request.body, headers)
                if answer.ok and (location := answer.headers.get("location")):
                    made = f"{uri}/{location.rpartition('/')[2]}"
                    answer = await self._ctx.request("Unsubscribe", "DELETE", made)
                if answer.retryable:
                    raise TryAgain(f"{uri} answered {answer.status}")
        except (TransportError, TryAgain) as error:
            if self._ctx.now() < job.due + _WITHDRAW_FOR:
                raise
            self._ctx.log.warning("a configuration may be left at the MFAF: %s", error)

    def _on_created(self, tx: Transaction, made: UpstreamSubscription, answer: Response) -> None:
        """Keep the MfafNotiInfo that the MFAF has chosen, as a part of the request."""
        validator = self._ctx.validator(answer)
        with contextlib.suppress(Problem):  # `configure` finds it missing
            document = validator.parse(answer.body)
            validator.convert(document, MfafConfiguration)
            if chosen := document["messageConfigurations"][0].get(_INPUT):
                self._ctx.address.callback_uri(chosen["mfafNotifUri"], "")
                message = made.request.body["messageConfigurations"][0] | {_INPUT: chosen}
                revised = replace(made.request, body={"messageConfigurations": [message]})
                self.configurations.revise(tx, made.id, revised)


def request_of(message: Object) -> UpstreamRequest:
    """The request for a configuration with this one message configuration."""
    return UpstreamRequest("MFAF", _CONFIGURATIONS, {"messageConfigurations": [message]}, [])


def _input_of(request: UpstreamRequest) -> Object | None:
    found: Object | None = request.body["messageConfigurations"][0].get(_INPUT)
    return found
