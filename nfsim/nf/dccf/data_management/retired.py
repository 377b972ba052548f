"""Configurations at the MFAF that a subscription has given up, and that may still hold its data.

A DELETE would drop that data, and TS 29.576 has no request to send it. So a PUT gives the
configuration an input that no producer notifies, and a notifyWindow that is open and soon ends.
"""

import asyncio
import contextlib
import time
import weakref
from collections.abc import Awaitable, Callable

from msgspec.structs import replace

from nfsim.datatypes.base import Object
from nfsim.exposure import UpstreamRequest, UpstreamSubscription, UpstreamSubscriptions
from nfsim.nf.dccf.settings import DccfSettings
from nfsim.plugin import SECOND, Context, Deadline, Problem, Transaction, TryAgain, format_time

_WINDOW = 10 * SECOND  # long enough for the PUT to arrive


class RetiredConfigurations:
    """`put(configuration_id, request)` replaces one at the MFAF, or raises a Problem."""

    def __init__(
        self,
        ctx: Context[DccfSettings],
        name: str,
        configurations: UpstreamSubscriptions,
        put: Callable[[str, UpstreamRequest], Awaitable[object]],
    ) -> None:
        self._ctx, self._configurations, self._put = ctx, configurations, put
        self._release_kind, self._delete_kind = f"{name} mfaf release", f"{name} mfaf deletion"
        self._releasing = weakref.WeakValueDictionary[str, asyncio.Lock]()
        ctx.deadlines.handle(self._release_kind, self._on_release)
        ctx.deadlines.handle(self._delete_kind, self._on_delete)

    def add(self, tx: Transaction, subscription_id: str, configuration_id: str, to: Object) -> None:
        """`to` has the attributes that say where the data goes, and in what form."""
        ctx = self._ctx
        self._configurations.join(tx, _user(configuration_id), configuration_id)
        self._configurations.release(tx, subscription_id)
        ctx.deadlines.set(tx, self._release_kind, configuration_id, ctx.now(), to)
        # nfsim's MFAF ends it with the window. Another one may keep it.
        latest = ctx.now() + round(ctx.settings.keep_seconds * SECOND)
        ctx.deadlines.set(tx, self._delete_kind, configuration_id, latest)

    async def release_data_now(self, configuration_id: str, to: Object) -> None:
        """If it is one of these, do not wait for its job, which stays if this fails."""
        if self._configurations.used_by(self._ctx.store.read, _user(configuration_id)):
            with contextlib.suppress(TryAgain):
                await self._release_data(configuration_id, to)

    def forget(self, tx: Transaction, configuration_id: str) -> None:
        """Have it deleted, if it is one of these."""
        for kind in (self._release_kind, self._delete_kind):
            self._ctx.deadlines.cancel(tx, kind, configuration_id)
        self._configurations.release(tx, _user(configuration_id))

    async def _on_release(self, job: Deadline) -> None:
        await self._release_data(job.key, job.data)

    def _on_delete(self, tx: Transaction, deadline: Deadline) -> None:
        self.forget(tx, deadline.key)

    async def _release_data(self, configuration_id: str, to: Object) -> None:
        async with self._releasing.setdefault(configuration_id, asyncio.Lock()):
            found = self._configurations.get(self._ctx.store.read, configuration_id)
            if found and _input_of(found)["mfafCorreId"] != _user(found.id):
                await self._ask(found, to)

    async def _ask(self, found: UpstreamSubscription, to: Object) -> None:
        """An MFAF that refuses the window, as its clock is ahead of ours, is asked without one."""
        now = self._ctx.now() if found.is_local else max(self._ctx.now(), time.time_ns() // 1_000)
        window = {"startTime": format_time(0), "stopTime": format_time(now + _WINDOW)}
        for options in ({"notifyWindow": window}, None):
            try:
                await self._put(found.id, _releasing(found, to, options))
            except Problem as problem:
                if problem.status != 400:
                    raise TryAgain(problem.detail) from None
                refusal = problem.detail
            else:
                return
        self._ctx.log.warning("data may be left at the MFAF: %r", refusal)


def _user(configuration_id: str) -> str:
    """The user that keeps a retired configuration, and also its new mfafCorreId."""
    return f"retired-{configuration_id}"


def _input_of(found: UpstreamSubscription) -> Object:
    given: Object = found.request.body["messageConfigurations"][0]["mfafNotiInfo"]
    return given


def _releasing(found: UpstreamSubscription, to: Object, options: Object | None) -> UpstreamRequest:
    """Of the formatting instruction, only fetching and the size of a message stay."""
    asked, form = to.get("formatInstruct", {}), Object()
    if asked.get("consTrigNotif"):
        form["consTrigNotif"] = True
    if options:
        most = asked.get("reportingOptions", {}).get("maxClubbedNotif")
        form["reportingOptions"] = options | ({"maxClubbedNotif": most} if most else {})
    old_uri, unused = _input_of(found)["mfafNotifUri"], _user(found.id)
    given = {"mfafNotifUri": f"{old_uri.rpartition('/')[0]}/{unused}", "mfafCorreId": unused}
    message = {name: value for name, value in to.items() if name != "formatInstruct"}
    message |= {"mfafNotiInfo": given} | ({"formatInstruct": form} if form else {})
    return replace(found.request, body={"messageConfigurations": [message]})
