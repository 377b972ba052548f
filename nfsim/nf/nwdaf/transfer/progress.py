"""How far a subscription has come, in more detail than 3GPP's analytics context can say.

One nfsim gives it to another in a SubscriptionTransferInfo, as TS 29.500 6.6.3 lets a vendor do.
The same attribute in a RequestedContext asks for a ContextExtension in each ContextElement.
"""

from typing import Annotated

import msgspec
from msgspec import Meta

from nfsim.datatypes.base import NonEmpty, Object
from nfsim.datatypes.common import Uinteger
from nfsim.datatypes.times import DateTime
from nfsim.nf.nwdaf.accuracy.handover import HandedAccuracy
from nfsim.nf.nwdaf.analytics.thresholds import ThresholdState

ATTRIBUTE = "vendorSpecific-032473"
TAKEN = "nfsim-progress-taken"
"""The header by which a target says that it has understood the attribute."""
MAX_PENDING = 1_000
"""The reports that one subscription can hold."""


class EventProgress(msgspec.Struct):
    reports: Uinteger = 0
    """Those that count against maxReportNbr."""
    nextPeriod: DateTime | None = None
    neededBy: DateTime | None = None
    failed: bool = False
    over: bool = False
    thresholds: ThresholdState = msgspec.field(default_factory=ThresholdState)
    accuracy: HandedAccuracy | None = None


class PendingReport(msgspec.Struct):
    event: Uinteger | None
    """The place of its event in eventSubscriptions. None if an update has removed the event."""
    notifications: NonEmpty[Object]
    scripted: bool = False


class Progress(msgspec.Struct):
    started: DateTime
    events: list[EventProgress]
    """One for each of eventSubscriptions."""
    pending: Annotated[list[PendingReport], Meta(max_length=MAX_PENDING)] = []
    consumerType: str | None = None


class ContextExtension(msgspec.Struct):
    observations: dict[str, list[Object]] = {}
    """By kind, the rows that would otherwise be reports in histData."""
