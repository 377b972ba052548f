"""MFAF configurations (TS 29.576 4.2). Each of its message configurations is stored by itself."""

import uuid

import msgspec

from nfsim.datatypes.base import Object
from nfsim.exposure import ReportingRules, Subscription, Subscriptions
from nfsim.nf.mfaf.data_management.messages import INPUTS, Messages
from nfsim.nf.mfaf.settings import MfafSettings
from nfsim.plugin import (
    Call,
    Context,
    Problem,
    Reader,
    Response,
    Transaction,
    TransportError,
    json_response,
)

_LIST, _INPUT = "messageConfigurations", "mfafNotiInfo"


class State(msgspec.Struct):
    correlation_id: str
    """The mfafCorreId of those of its message configurations that give none."""
    messages: list[str]
    """Their ids. The first has the configuration's, and the others that, a dot and a UUID."""


class Configurations(Subscriptions[None, State]):
    name = collection = "configurations"
    state_type = State
    ctx: Context[MfafSettings]

    def __init__(self, ctx: Context[MfafSettings]) -> None:
        super().__init__(ctx)
        self.messages = Messages(ctx, self._on_message_end)

    async def create(self, call: Call) -> Response:
        """A repeat under the same idempotency key gets the first one's (TS 29.500 5.2.8)."""
        if call.idempotency_key is None:
            return await super().create(call)
        self.check_size(call)
        made = str(uuid.uuid5(uuid.NAMESPACE_OID, ascii(call.idempotency_key)))
        answer = await self.accept(call, made, call.document, new=True)
        return json_response(201, answer, {"location": call.url(self.collection, made)})

    async def accept(
        self, call: Call, subscription_id: str, document: Object, *, new: bool
    ) -> Object:
        for index, message in enumerate(document[_LIST]):
            await self._check_peers(call, message, f"/{_LIST}/{index}")
        return await self.ctx.store.write(self._store, subscription_id, document, new)

    def on_end(self, tx: Transaction, subscription: Subscription[None, State]) -> None:
        self._remove_messages(tx, subscription.state.messages)

    async def _check_peers(self, call: Call, message: Object, at: str) -> None:
        for pointer, endpoint in self.messages.callbacks(message):
            call.callback_uri(endpoint.uri, at + pointer)
        if given := message.get(_INPUT):
            call.callback_uri(given["mfafNotifUri"], f"{at}/{_INPUT}/mfafNotifUri")
            if f"{INPUTS}/" not in given["mfafNotifUri"]:
                reason = f"is not served: producers must notify below {INPUTS}/"
                call.validator.ignore(f"{at}/{_INPUT}/mfafNotifUri", reason)
        if adrf_id := message.get("adrfId"):
            try:
                is_known = await self.messages.archive.roots({"instance_id": adrf_id})
            except TransportError as error:
                raise Problem(
                    504, "NRF_NOT_REACHABLE", f"the NRF cannot be asked: {error}"
                ) from None
            if not is_known:
                raise Problem.incorrect(f"{at}/adrfId", "names no known ADRF", optional=True)

    def _store(self, tx: Transaction, configuration_id: str, document: Object, new: bool) -> Object:
        if new and (first := self.get(tx, configuration_id)):
            return first.document
        earlier = None if new else self.require(tx, configuration_id)
        correlation_id = earlier.state.correlation_id if earlier else self.ctx.new_id()
        uri = self.ctx.address.absolute(f"{INPUTS}/{correlation_id}")
        usual = {_INPUT: {"mfafNotifUri": uri, "mfafCorreId": correlation_id}}
        old_ids = earlier.state.messages if earlier else []
        ids = self._ids(tx, configuration_id, old_ids, document[_LIST])
        stored = [
            self._store_message(tx, message_id, usual | message, f"/{_LIST}/{index}")
            for index, (message_id, message) in enumerate(zip(ids, document[_LIST], strict=True))
        ]
        state = State(correlation_id, ids)
        answer = self.put(tx, configuration_id, document | {_LIST: stored}, state, new=new).document
        self._remove_messages(tx, [each for each in old_ids if each not in ids])
        return answer

    def _ids(
        self, db: Reader, configuration_id: str, old_ids: list[str], new: list[Object]
    ) -> list[str]:
        """A message configuration takes over from one with its correId or its URI, or both.

        If they are as many as before, the others take over from those that are left, in order.
        """
        left = {i: found.document for i in old_ids if (found := self.messages.get(db, i))}
        ids: dict[int, str] = {}
        both = ("correId", "notificationURI")
        for names in (both, both[:1], both[1:], *([()] if len(new) == len(old_ids) else [])):
            for index in (index for index in range(len(new)) if index not in ids):
                same = (i for i, old in left.items() if all(old[n] == new[index][n] for n in names))
                if found_id := next(same, None):
                    ids[index] = found_id
                    del left[found_id]
        if not old_ids:
            ids[0] = configuration_id
        return [ids.get(n) or f"{configuration_id}.{self.ctx.new_id()}" for n in range(len(new))]

    def _store_message(self, tx: Transaction, message_id: str, message: Object, at: str) -> Object:
        """One that has not changed goes on undisturbed, with its periods and intervals."""
        messages, now = self.messages, self.ctx.now()
        earlier = messages.get(tx, message_id)
        message = messages.negotiated(message, earlier)
        if earlier and earlier.document == message:
            return message
        messages.check_features(message, at)
        longest = max(int(self.ctx.settings.keep_seconds), 1)
        messages.parse(message, now, at).check(ReportingRules(), now, longest, at)
        opened = messages.open(tx, message_id, message, new=True)
        messages.check_dependency(tx, opened, at)
        messages.advance(tx, opened)
        return opened.document

    def _remove_messages(self, tx: Transaction, ids: list[str]) -> None:
        for message_id in ids:
            if found := self.messages.get(tx, message_id):
                self.messages.remove(tx, found)

    def _on_message_end(self, tx: Transaction, message_id: str) -> None:
        """A configuration ends with the last of its message configurations."""
        found = self.get(tx, message_id.partition(".")[0])
        if found and not any(self.messages.get(tx, each) for each in found.state.messages):
            self.end(tx, found)
