from nfsim.core.plugin import NfSettings, Plugin


class Adrf(Plugin[NfSettings]):
    name = "adrf"
    nf_type = "ADRF"
