"""The ADRF as a plugin."""

import functools
from collections.abc import Sequence
from typing import TYPE_CHECKING

from nfsim.core.reporting.fetch import FetchBuffer
from nfsim.core.reporting.upstream import Upstreams
from nfsim.datatypes.base import Object
from nfsim.nf.adrf import records, retrievals, routes, seed, storages, subscription_tables, tables
from nfsim.nf.adrf.errata import ERRATA
from nfsim.nf.adrf.listings import LISTINGS
from nfsim.nf.adrf.settings import AdrfSettings
from nfsim.plugin import Context, Deadline, Plugin, Transaction

if TYPE_CHECKING:
    import click

_FETCH_EXPIRY, _UPSTREAM = "fetch-expiry", "upstream"


def _expire_fetch(nf: "Adrf", tx: Transaction, deadline: Deadline) -> None:
    nf.fetches.expire(tx, deadline)


async def _run_upstream(nf: "Adrf", deadline: Deadline) -> None:
    await nf.upstreams.run(deadline)


class Adrf(Plugin[AdrfSettings]):
    name = "adrf"
    nf_type = "ADRF"
    settings_type = AdrfSettings
    migrations = tables.MIGRATIONS
    apis = (routes.DATA_MANAGEMENT, routes.ML_MODEL_MANAGEMENT, routes.CALLBACKS, routes.FILES)
    deadlines = {
        records.LIFETIME: records.on_lifetime,
        retrievals.CONTINUE: retrievals.on_continue,
        retrievals.CLOSE: retrievals.on_close,
        retrievals.FORGET: retrievals.on_forget,
        storages.FOLLOW: storages.follow,
        _FETCH_EXPIRY: _expire_fetch,
        _UPSTREAM: _run_upstream,
    }
    outcomes = {
        routes.DATA_MANAGEMENT.callback(retrievals.NOTIFICATION): retrievals.on_outcome,
        routes.DATA_MANAGEMENT.callback(records.RECORD_ALERT): records.on_alert_outcome,
        routes.DATA_MANAGEMENT.callback(records.SUBSCRIPTION_ALERT): records.on_alert_outcome,
    }
    listings = LISTINGS
    errata = ERRATA

    def __init__(self, ctx: Context[AdrfSettings]) -> None:
        super().__init__(ctx)
        self.terms: dict[str, retrievals.Terms] = {}
        """Each retrieval subscription as read once. It never changes, so it cannot go stale."""
        self.fetches = FetchBuffer(ctx, subscription_tables.FETCHES, _FETCH_EXPIRY)
        self.upstreams = Upstreams(
            ctx,
            subscription_tables.UPSTREAMS,
            _UPSTREAM,
            f"{routes.CALLBACKS.root}/collected",
            functools.partial(storages.on_created, self),
        )

    @staticmethod
    def callback(name: str) -> str:
        return routes.DATA_MANAGEMENT.callback(name)

    def seed(self, tx: Transaction) -> None:
        seed.load(tx, self)

    async def start(self) -> None:
        await self.ctx.store.write(self.upstreams.resume)

    def profile(self) -> Object:
        return {"adrfInfoList": {"1": {"dataStorageInd": True, "mlModelStorageInd": True}}}

    @staticmethod
    def commands() -> "Sequence[click.Command]":
        from nfsim.nf.adrf.commands import export

        return (export,)
