"""A small NRF (TS 29.510), so that a rig needs nothing else."""

from nfsim.nf.nrf.access_token import service as access_token
from nfsim.nf.nrf.errata import ERRATA
from nfsim.nf.nrf.migrations import RELEASED
from nfsim.nf.nrf.nf_discovery import service as nf_discovery
from nfsim.nf.nrf.nf_management import service as nf_management
from nfsim.nf.nrf.nf_management.management import NfManagement
from nfsim.nf.nrf.settings import Ctx, NrfSettings
from nfsim.plugin import Plugin


class Nrf(Plugin[NrfSettings]):
    name = "nrf"
    nf_type = "NRF"
    settings_type = NrfSettings
    migrations = RELEASED
    services = (nf_management.SERVICE, nf_discovery.SERVICE, access_token.SERVICE)
    errata = ERRATA

    def __init__(self, ctx: Ctx) -> None:
        super().__init__(ctx)
        self.nf_management = NfManagement(ctx)
        self.nf_discovery = self.access_token = ctx  # these services need nothing else

    async def start(self) -> None:
        await self.nf_management.start()
