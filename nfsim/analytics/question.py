"""What a consumer asks, in one form for requests and subscriptions, and for which period."""

from typing import TypeVar

import msgspec

from nfsim.datatypes.base import Message, Object, view
from nfsim.datatypes.nwdaf import (
    EventFilter,
    EventReportingRequirement,
    EventSubscription,
    TargetUeInformation,
)

M = TypeVar("M", bound=Message)


class Question(msgspec.Struct, frozen=True):
    """The query of an analytics request, or one event of a subscription."""

    filters: EventFilter = msgspec.field(default_factory=EventFilter)
    target: TargetUeInformation = msgspec.field(default_factory=TargetUeInformation)
    """A target that names no UE means any UE."""
    requirement: EventReportingRequirement = msgspec.field(
        default_factory=EventReportingRequirement
    )
    subscription: EventSubscription | None = None
    """The subscribed event, which holds the thresholds. It is None for a request."""
    document: Object = msgspec.field(default_factory=dict)
    """The EventFilter or the EventSubscription as sent, without what `dropped` lists."""
    partition_by: tuple[str, ...] = ()
    """The partitionCriteria of a subscription. The dataset applies them with the sampRatio."""
    not_agreed: frozenset[str] = frozenset()
    """The NWDAF's features that the consumer's mask lacks. Without a mask there are none."""
    dropped: tuple[tuple[str, str], ...] = ()
    """The paths of the attributes that were sent but cannot be used, each with the reason."""
    has_mask: bool = False
    """The consumer has said which features it supports."""
    consumer_type: str | None = None
    """The consumer's NF type, such as "SMF", if its token or its User-Agent names one."""

    def agrees(self, feature: str) -> bool:
        """Whether the consumer may use the feature of this name."""
        return feature not in self.not_agreed

    def offers(self, feature: str) -> bool:
        """Whether its mask has the feature. Only then is it sent what it has not asked for."""
        return self.has_mask and self.agrees(feature)

    def lists(self, subset: str) -> bool:
        """Whether listOfAnaSubsets names this subset."""
        return subset in (self.filters.listOfAnaSubsets or ())

    def wants(self, subset: str) -> bool:
        """Whether it names this subset, or none at all."""
        return not self.filters.listOfAnaSubsets or self.lists(subset)

    def read(self, attributes: type[M]) -> M:
        """Attributes of `document` that 3GPP's types lack, once `Conditions.read` has passed."""
        return view(self.document, attributes)

    @property
    def names_ues(self) -> bool:
        """Whether it is about particular UEs or groups, and not about any UE."""
        return bool(self.target.supis or self.target.gpsis or self.target.intGroupIds)

    @property
    def one_ue(self) -> bool:
        """Whether it is about exactly one UE."""
        return len(set(self.target.supis or self.target.gpsis or ())) == 1


class Window(msgspec.Struct, frozen=True):
    """The analytics target period. Times are microseconds since the epoch."""

    start: int
    end: int
    closed: bool = False
    """A sample at exactly `end` belongs to the window."""
    future: bool = False
    """The window asks for a prediction, and not for statistics."""
    given: bool = False
    """The consumer gave startTs or endTs, so the window does not move with the clock."""
    latest: bool = False
    """The window stands for the latest sample of each series, however old that is."""

    @property
    def stop(self) -> int:
        """The first time after the window."""
        return self.end + (self.closed or self.start == self.end)

    @property
    def length(self) -> int:
        """Its length in microseconds."""
        return self.end - self.start
