"""The `nwdaf` section of the configuration."""

from nfsim.core.settings import SecondsOrZero
from nfsim.nf.nwdaf.collection import CollectionSettings


class NwdafSettings(CollectionSettings, frozen=True):
    window: SecondsOrZero = 300
    """How far back a request without a window looks. 0 means the latest sample."""
