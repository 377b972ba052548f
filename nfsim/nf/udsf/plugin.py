"""The Unstructured Data Storage Function (TS 29.598)."""

import re

from nfsim.datatypes.base import Object
from nfsim.nf.udsf import seed
from nfsim.nf.udsf.data_repository import service as data_repository
from nfsim.nf.udsf.data_repository.repository import DataRepository
from nfsim.nf.udsf.errata import ERRATA
from nfsim.nf.udsf.handle import UdsfHandle
from nfsim.nf.udsf.migrations import RELEASED
from nfsim.nf.udsf.settings import Ctx, UdsfSettings
from nfsim.nf.udsf.timer import service as timer
from nfsim.nf.udsf.timer.timer_service import TimerService
from nfsim.plugin import Plugin, Transaction


class Udsf(Plugin[UdsfSettings]):
    name = "udsf"
    nf_type = "UDSF"
    settings_type = UdsfSettings
    migrations = RELEASED
    services = (data_repository.SERVICE, timer.SERVICE)
    errata = ERRATA

    def __init__(self, ctx: Ctx) -> None:
        super().__init__(ctx)
        self.data_repository = DataRepository(ctx)
        self.timer = TimerService(ctx)

    def seed(self, tx: Transaction) -> None:
        seed.load(self.data_repository, tx)

    def handle(self) -> UdsfHandle:
        return UdsfHandle(self.data_repository)

    def profile(self) -> Object:
        return {"udsfInfo": udsf_info(self.ctx.settings)}


def udsf_info(settings: UdsfSettings) -> Object:
    """The UdsfInfo of TS 29.510. Without ranges, it says that any storage is served."""
    info: Object = {} if settings.group_id is None else {"groupId": settings.group_id}
    if settings.realms:
        info["storageIdRanges"] = {
            realm: [{"pattern": p} for p in [*map(_literal_pattern, storages)] or ["^.+$"]]
            for realm, storages in settings.realms.items()
        }
    return info


def _literal_pattern(text: str) -> str:
    """An ECMAScript pattern that matches only `text`. re.escape would escape too much for it."""
    return "^" + re.sub(r"[\\^$.*+?()[\]{}|]", r"\\\g<0>", text) + "$"
