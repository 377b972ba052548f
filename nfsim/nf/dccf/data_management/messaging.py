"""Delivery through an MFAF (TS 23.288 6.2.6.3.4): each consumer has a configuration there."""

import asyncio
import contextlib
import secrets
import weakref

from msgspec.structs import replace

from nfsim.datatypes.base import Object
from nfsim.datatypes.mfaf import MfafConfiguration
from nfsim.exposure import (
    DataApi,
    UpstreamRequest,
    UpstreamState,
    UpstreamSubscription,
    UpstreamSubscriptions,
)
from nfsim.nf.dccf.data_management import errors
from nfsim.nf.dccf.data_management.producers import Plan
from nfsim.plugin import (
    SECOND,
    Deadline,
    Problem,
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
    def __init__(self, consumers: DataApi) -> None:
        self._ctx = consumers.ctx
        self._consumers = consumers
        self._updating = weakref.WeakValueDictionary[str, asyncio.Lock]()
        self.configurations = UpstreamSubscriptions(
            self._ctx,
            f"{consumers.name} mfaf",
            "",
            on_created=self._on_created,
            on_removed=self._on_removed,
        )
        self._withdrawal = f"{consumers.name} mfaf withdrawal"
        self._ctx.deadlines.handle(self._withdrawal, self._withdraw)

    def request_for(self, document: Object, plan: Plan, shared: Object | None) -> UpstreamRequest:
        """`shared` is the MfafNotiInfo of the producer's subscription, if that exists."""
        consumers = self._consumers
        message = {
            "notificationURI": document[consumers.uri_attribute],
            "correId": document[consumers.correlation_attribute],
            "notifEndpoints": document.get("notifEndpoints"),
            "formatInstruct": document.get("formatInstruct"),
            "multiProcInstructs": document.get("procInstructs"),
            "adrfId": plan.adrf_id,
            _INPUT: shared,
            "suppFeat": _FEATURES,
        }
        given = {name: value for name, value in message.items() if value is not None}
        return UpstreamRequest("MFAF", _CONFIGURATIONS, {"messageConfigurations": [given]}, [])

    async def configure(self, user: str, request: UpstreamRequest) -> Object:
        """Make a configuration for `user`, and return its MfafNotiInfo. Raises a Problem."""
        # The id is the request's idempotency key, so it must not come again with the same seed.
        store, configuration_id = self._ctx.store, secrets.token_hex(16)
        try:
            if not await self.configurations.producers(request):
                raise errors.cannot_be_served("dccf.mfaf is set, and no MFAF is known")
        except TransportError as error:
            raise errors.nrf_not_reachable(error) from None

        def write(tx: Transaction) -> None:
            self.configurations.add(tx, configuration_id, request)
            self.configurations.join(tx, user, configuration_id)

        await store.write(write)
        await self.configurations.subscribe_now(configuration_id)
        parts = self.configurations.parts(store.read, configuration_id)
        errors.check_made(parts)
        if not (found := _input_of(parts[0].request)):
            raise errors.cannot_be_served(f"the MFAF's answer has no usable {_INPUT}")
        return found

    async def take_over(
        self, subscription_id: str, reservation: str, document: Object, plan: Plan
    ) -> None:
        """Let a consumer's configuration replace its reservation's, so that it keeps what waits."""
        store, configurations = self._ctx.store, self.configurations
        made = configurations.get(store.read, configurations.used_by(store.read, reservation) or "")
        request = made and self.request_for(document, plan, _input_of(made.request))
        if request and await self.update(subscription_id, request):
            await store.write(configurations.release, reservation)

    async def update(
        self, subscription_id: str, request: UpstreamRequest | None = None
    ) -> Object | None:
        """Replace a consumer's configuration, or without a `request` repeat it, as a check.

        Returns its MfafNotiInfo, or None if there is no such configuration. Raises a Problem.
        """
        async with self._updating.setdefault(subscription_id, asyncio.Lock()):
            db = self._ctx.store.read
            found = self.configurations.get(
                db, self.configurations.used_by(db, subscription_id) or ""
            )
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
                await self._ctx.store.write(self._on_lost, subscription_id, found.id)
                return None
            if request and not answer.ok:
                raise errors.cannot_be_served(f"the MFAF refuses it: {answer.text[:300]}")
            if request:
                await self._ctx.store.write(self.configurations.revise, found.id, request)
            return _input_of(found.request)

    async def keep_checking(self, seconds: float) -> None:
        """Only the MFAF hears that a consumer is gone, and then ends its configuration."""
        while True:
            await asyncio.sleep(seconds)
            for each in self.configurations.all(self._ctx.store.read):
                for user in self.configurations.users(self._ctx.store.read, each.id):
                    with contextlib.suppress(Problem, StoreError):  # the next check tries again
                        await self.update(user)

    def _on_lost(self, tx: Transaction, subscription_id: str, configuration_id: str) -> None:
        subscription = self._consumers.get(tx, subscription_id)
        if subscription and self.configurations.used_by(tx, subscription_id) == configuration_id:
            message = "subscription %s ends, since the MFAF has ended or lost its configuration"
            tx.after_commit(self._ctx.log.warning, message, subscription_id)
            self._consumers.close(tx, subscription)

    def _on_removed(self, tx: Transaction, removed: UpstreamSubscription) -> None:
        """A request that got no answer may have made a configuration, which nothing else ends."""
        if removed.state is UpstreamState.PENDING and removed.secret:
            message = removed.request.body["messageConfigurations"][0]
            # Without an input it gets no reports, should the repeat be the first that arrives.
            idle = {name: message[name] for name in ("notificationURI", "correId")}
            self._ctx.deadlines.set(tx, self._withdrawal, removed.id, self._ctx.now(), idle)

    async def _withdraw(self, job: Deadline) -> None:
        """Repeat the request under its idempotency key to learn the URI, and delete that."""
        request = UpstreamRequest(
            "MFAF", _CONFIGURATIONS, {"messageConfigurations": [job.data]}, []
        )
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


def _input_of(request: UpstreamRequest) -> Object | None:
    found: Object | None = request.body["messageConfigurations"][0].get(_INPUT)
    return found
