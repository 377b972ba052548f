"""The DCCF as a plugin."""

from nfsim.datatypes.base import Object
from nfsim.exposure import SOURCES
from nfsim.nf.dccf.context_management import service as context_management
from nfsim.nf.dccf.context_management.profiles import Profiles
from nfsim.nf.dccf.data_management import service as data_management
from nfsim.nf.dccf.data_management.subscriptions import DataManagement
from nfsim.nf.dccf.settings import DccfSettings
from nfsim.plugin import Context, Plugin


class Dccf(Plugin[DccfSettings]):
    name = "dccf"
    nf_type = "DCCF"
    settings_type = DccfSettings
    services = (data_management.SERVICE, context_management.SERVICE)

    def __init__(self, ctx: Context[DccfSettings]) -> None:
        super().__init__(ctx)
        self.context_management = Profiles(ctx)
        self.data_management = DataManagement(ctx, self.context_management)

    async def start(self) -> None:
        self.data_management.start()

    def profile(self) -> Object:
        served = [name.upper() for name in SOURCES]
        return {"dccfInfo": {"servingNfTypeList": served, "dataSubsRelocInd": True}}
