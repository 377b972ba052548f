"""What is stored about the events of a subscription."""

import msgspec

from nfsim.exposure import Subscription
from nfsim.nf.nwdaf.accuracy.state import AccuracyState
from nfsim.nf.nwdaf.events_subscription.events import ParsedSubscription

_STORED_NAMES = {"next_period": "tick", "needed_by": "needed", "previous": "memory"}


class EventState(msgspec.Struct, rename=_STORED_NAMES):
    """What is stored, as JSON, about one accepted event between its evaluations."""

    index: int
    """Its place in eventSubscriptions."""
    next_period: int | None = None
    """When the next periodic report is due."""
    needed_by: int | None = None
    """timeAnaNeeded. It is cleared by the first report, or when it has passed."""
    previous: msgspec.Raw = msgspec.field(default_factory=lambda: msgspec.Raw(b"{}"))
    """The ThresholdState of the previous evaluation. It can be large, so only a scan parses it."""
    counter: str = ""
    """Names its count of reports. A PUT keeps it, so that held reports stay with their event."""
    over: bool = False
    """Its window has ended, and its last report has been made."""
    failed: bool = False
    """The previous evaluation passed a limit or a model failed, and the consumer was told."""
    in_transfer: bool = False
    """Another NWDAF has been asked to take it over, so it is not evaluated."""
    inherited: bool = False
    """Its `previous` has come from another NWDAF, and may be faulty."""
    accuracy: AccuracyState | None = None
    """Only if it has accuReq, or is paused."""

    def __post_init__(self) -> None:
        self.counter = self.counter or str(self.index)


AnalyticsSubscription = Subscription[ParsedSubscription, list[EventState]]
