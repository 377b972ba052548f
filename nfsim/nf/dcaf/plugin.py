from nfsim.core.plugin import NfSettings, Plugin


class Dcaf(Plugin[NfSettings]):
    name = "dcaf"
    nf_type = "AF"
