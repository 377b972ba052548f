"""The Unstructured Data Storage Function (TS 29.598)."""

import re

from nfsim.datatypes.base import Object
from nfsim.nf.udsf import records, seed, subscriptions, timers
from nfsim.nf.udsf.errata import ERRATA
from nfsim.nf.udsf.listings import list_records, list_subscriptions, list_timers
from nfsim.nf.udsf.protocol import DATA_CHANGE
from nfsim.nf.udsf.routes import DATA_REPOSITORY, TIMER_SERVICE
from nfsim.nf.udsf.settings import UdsfSettings
from nfsim.nf.udsf.tables import MIGRATIONS
from nfsim.plugin import Plugin, Transaction


class Udsf(Plugin[UdsfSettings]):
    name = "udsf"
    nf_type = "UDSF"
    settings_type = UdsfSettings
    migrations = MIGRATIONS
    apis = (DATA_REPOSITORY, TIMER_SERVICE)
    deadlines = {
        records.TTL: records.on_ttl,
        subscriptions.NOTICE: subscriptions.on_notice,
        subscriptions.EXPIRY: subscriptions.on_expiry,
        timers.TIMER: timers.on_due,
    }
    outcomes = {DATA_CHANGE: subscriptions.on_outcome}
    listings = {"Records": list_records, "Subscriptions": list_subscriptions, "Timers": list_timers}
    errata = ERRATA

    def seed(self, tx: Transaction) -> None:
        seed.load(self.ctx, tx)

    def profile(self) -> Object:
        """The UdsfInfo of TS 29.510. Without ranges, it says that any storage is served."""
        settings = self.ctx.settings
        info: Object = {} if settings.group_id is None else {"groupId": settings.group_id}
        if settings.realms:
            info["storageIdRanges"] = {
                realm: [{"pattern": p} for p in [*map(_exactly, storages)] or ["^.+$"]]
                for realm, storages in settings.realms.items()
            }
        return {"udsfInfo": info}


def _exactly(text: str) -> str:
    """An ECMAScript pattern, which may escape nothing but its own syntax."""
    return "^" + re.sub(r"[\\^$.*+?()[\]{}|]", r"\\\g<0>", text) + "$"
