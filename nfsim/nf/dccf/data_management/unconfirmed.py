"""Transfers that the target may have taken although the subscription has stayed here.

Such a request is repeated under its idempotency key to learn the new URI, and that is deleted.
"""

import asyncio
import contextlib
import secrets
import weakref
from collections.abc import AsyncIterator

from msgspec import DecodeError

from nfsim.datatypes.base import Object
from nfsim.plugin import SECOND, Context, Deadline, Response, Transaction, TransportError, TryAgain

_KIND = "transfer withdrawal"
_WITHDRAW_FOR = 86_400 * SECOND  # a DCCF that stays away longer has forgotten us
# So that the consumer is sent nothing, should the repeat be the first that arrives.
_IDLE = {"formatInstruct": {"reportingOptions": {"notifyPeriod": 86_400}}}


class UnconfirmedTransfers:
    def __init__(self, ctx: Context) -> None:
        self._ctx = ctx
        self._running = weakref.WeakValueDictionary[str, asyncio.Lock]()
        ctx.deadlines.handle(_KIND, self._withdraw)

    @contextlib.asynccontextmanager
    async def attempt(self, uri: str, document: Object) -> AsyncIterator[str]:
        """Gives a key to `send` with. Unless the block calls `settle`, the request is withdrawn."""
        ctx, key = self._ctx, secrets.token_hex(16)
        async with self._running.setdefault(key, asyncio.Lock()):
            await ctx.store.write(ctx.deadlines.set, _KIND, key, ctx.now(), [uri, document | _IDLE])
            yield key

    async def send(self, key: str, uri: str, document: Object) -> Response:
        headers = {"3gpp-sbi-request-info": f"idempotency-key={key}"}
        return await self._ctx.request("DataManagementTransfer", "POST", uri, document, headers)

    def settle(self, tx: Transaction, key: str) -> None:
        """The transfer is complete, or the target has refused it."""
        self._ctx.deadlines.cancel(tx, _KIND, key)

    async def _withdraw(self, job: Deadline) -> None:
        ctx = self._ctx
        async with self._running.setdefault(job.key, asyncio.Lock()):
            if ctx.deadlines.due(ctx.store.read, _KIND, job.key) is None:
                return  # it was settled while we waited
        try:
            answer = await self.send(job.key, *job.data)
            if made := _new_uri(answer):
                answer = await ctx.request("DeleteDCCFDataSubscription", "DELETE", made)
            if answer.retryable:
                raise TryAgain(f"{answer.url} answered {answer.status}")
        except (TransportError, TryAgain) as error:
            if ctx.now() < job.due + _WITHDRAW_FOR:
                raise
            ctx.log.warning("a subscription may be left at another DCCF: %s", error)


def _new_uri(answer: Response) -> str | None:
    with contextlib.suppress(DecodeError, KeyError, TypeError):
        uri = answer.json()["newSubscriptionUri"]
        if answer.ok and isinstance(uri, str) and uri.startswith(("http://", "https://")):
            return uri
    return None
