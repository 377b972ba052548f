"""The MFAF as a plugin."""

from nfsim.datatypes.base import Object
from nfsim.exposure import SOURCES
from nfsim.nf.mfaf.data_management import service
from nfsim.nf.mfaf.data_management.configurations import Configurations
from nfsim.nf.mfaf.settings import MfafSettings
from nfsim.plugin import Context, Plugin


class Mfaf(Plugin[MfafSettings]):
    name = "mfaf"
    nf_type = "MFAF"
    settings_type = MfafSettings
    services = (service.SERVICE,)
    errata = service.ERRATA

    def __init__(self, ctx: Context[MfafSettings]) -> None:
        super().__init__(ctx)
        self.data_management = Configurations(ctx)

    def profile(self) -> Object:
        return {"mfafInfo": {"servingNfTypeList": [name.upper() for name in SOURCES]}}
