"""The `nwdaf.accuracy` section of the configuration."""

from typing import Annotated

from msgspec import Meta

from nfsim.nf.nwdaf.accuracy.tables import MAX_ENDED
from nfsim.plugin import Settings


class AccuracySettings(Settings, frozen=True):
    predictions: Annotated[int, Meta(ge=1, le=MAX_ENDED)] = 100
    """An accuracy is that of so many of the latest predictions, unless a consumer asks for more."""
    retrain_below: Annotated[int, Meta(ge=0, le=100)] = 80
    """A model is retrained when its accuracy falls below this percentage. 0 means never."""
    trial_seconds: Annotated[int, Meta(ge=1, le=86_400)] = 300
    """How often, and how far ahead, a monitored model is tried with a prediction."""
