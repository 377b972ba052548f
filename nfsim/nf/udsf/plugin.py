from nfsim.core.plugin import NfSettings, Plugin


class Udsf(Plugin[NfSettings]):
    name = "udsf"
    nf_type = "UDSF"
