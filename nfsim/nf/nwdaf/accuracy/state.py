"""What other services store about accuracy, as JSON, in the states of their subscriptions."""

import msgspec

from nfsim.datatypes.base import Object


class Subject(msgspec.Struct, frozen=True, omit_defaults=True):
    """A question without its window. `subjects.py` makes and reads it."""

    event: str
    filters: Object
    target: Object
    requirement: Object
    document: Object
    is_subscribed: bool = False
    partition_by: tuple[str, ...] = ()
    not_agreed: tuple[str, ...] = ()
    has_mask: bool = False
    consumer_type: str | None = None


class AccuracyState(msgspec.Struct, omit_defaults=True):
    """Of one event of an analytics subscription. An update keeps it while the scope stays."""

    origin: str
    """The name under which its predictions are kept."""
    paused: bool = False
    """The consumer has asked for no analytics."""
    is_low: bool = False
    """The consumer has been sent pauseInd, and no resumeInd since."""
    is_cancelled: bool = False
    """It has been sent cancelAccuInd."""
    next_period: int | None = None
    reported: int | None = None
    """When it was last sent accuInfo."""
    reported_samples: int = 0
    last_output: int | None = None
    """When it was last sent a prediction."""
    predicted_until: int | None = None
    """The end of the window of the last prediction that was kept."""
