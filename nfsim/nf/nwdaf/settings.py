"""The `nwdaf` section of the configuration."""

from nfsim.nf.nwdaf.collection.settings import CollectionSettings
from nfsim.nf.nwdaf.data_management.settings import DataSettings
from nfsim.nf.nwdaf.ml_model_provision.settings import ModelSettings
from nfsim.plugin import Count, SecondsOrZero


class NwdafSettings(CollectionSettings, frozen=True):
    window: SecondsOrZero = 300
    """Seconds of history that a request without a window covers. 0 means the latest sample."""
    max_rows: Count = 1_000_000
    """That one answer or model keeps in memory. Each takes up to about 400 bytes."""
    data: DataSettings = DataSettings()
    models: ModelSettings = ModelSettings()
