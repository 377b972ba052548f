from nfsim.core.plugin import NfSettings, Plugin


class Nwdaf(Plugin[NfSettings]):
    name = "nwdaf"
    nf_type = "NWDAF"
