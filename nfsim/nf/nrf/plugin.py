from nfsim.core.plugin import NfSettings, Plugin


class Nrf(Plugin[NfSettings]):
    name = "nrf"
    nf_type = "NRF"
