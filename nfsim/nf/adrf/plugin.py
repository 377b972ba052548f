"""The ADRF as a plugin."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from nfsim.datatypes.base import Object
from nfsim.nf.adrf.data_management import service as data_management
from nfsim.nf.adrf.data_management.errata import ERRATA
from nfsim.nf.adrf.data_management.repository import DataRepository
from nfsim.nf.adrf.handle import AdrfHandle
from nfsim.nf.adrf.migrations import RELEASED
from nfsim.nf.adrf.ml_model_management import service as ml_model_management
from nfsim.nf.adrf.ml_model_management.repository import ModelRepository
from nfsim.nf.adrf.settings import AdrfSettings
from nfsim.plugin import Context, Plugin, Transaction

if TYPE_CHECKING:
    import click


class Adrf(Plugin[AdrfSettings]):
    name = "adrf"
    nf_type = "ADRF"
    settings_type = AdrfSettings
    migrations = RELEASED
    services = (data_management.SERVICE, ml_model_management.SERVICE)
    errata = ERRATA

    def __init__(self, ctx: Context[AdrfSettings]) -> None:
        super().__init__(ctx)
        self.data_management = DataRepository(ctx)
        self.ml_model_management = ModelRepository(ctx)

    def seed(self, tx: Transaction) -> None:
        self.data_management.seed(tx)

    def handle(self) -> AdrfHandle:
        return AdrfHandle(self.data_management)

    def profile(self) -> Object:
        return {"adrfInfoList": {"1": {"dataStorageInd": True, "mlModelStorageInd": True}}}

    @staticmethod
    def commands() -> "Sequence[click.Command]":
        from nfsim.nf.adrf.data_management.commands import export

        return (export,)
