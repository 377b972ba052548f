"""The `nwdaf.models` section of the configuration."""

from nfsim.plugin import Seconds, SecondsOrZero, Settings


class ModelSettings(Settings, frozen=True):
    retrain_seconds: SecondsOrZero = 60
    """The least time between two trainings that new observations cause."""
    keep_seconds: Seconds = 3_600
    """How long a model can be downloaded after it was replaced or its subscription ended."""
