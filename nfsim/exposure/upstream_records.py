"""What is asked of a producer, and what is stored about a subscription there."""

import enum

import msgspec

from nfsim.core.timers.clock import wall_time
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND

# How long after subscribing a first report may come by notification, and how late it may be dated.
_FIRST_REPORT_WITHIN, _FIRST_REPORT_DATED_WITHIN = 5 * SECOND, SECOND


class UpstreamState(enum.StrEnum):
    """Where a subscription at another NF is in its lifecycle."""

    PENDING = "pending"
    ACTIVE = "active"
    REFUSED = "refused"
    """Tried again at the next start, or by `renew`."""
    ENDED = "ended"
    """The producer has ended it."""


class UpstreamRequest(msgspec.Struct, frozen=True):
    """What to subscribe to at another NF, and where."""

    nf_type: str
    collection: str
    """The path below the producer's apiRoot, such as /naf-eventexposure/v1/subscriptions."""
    body: Object
    callback_at: list[str]
    """The names that lead to the attribute of `body` that takes the callback URI, if any does."""
    instance_id: str | None = None
    set_id: str | None = None
    api_root: str | None = None
    """Where the producer is. Without it, each attempt looks the producer up."""
    callback: str | None = None
    """Where the producer is to notify, if not us. A path for an NF in this process."""


class Grant(msgspec.Struct, frozen=True):
    """Until when a producer keeps a subscription."""

    end: int
    lifetime: int
    """How far ahead `end` was when it was granted."""
    renew_at: int | None
    """When to renew by the wall clock, for a producer in another process."""


class Predecessor(msgspec.Struct, frozen=True):
    """A subscription that is about to end, and goes on until its successor has been made."""

    secret: str
    location: str | None
    fallback: str | None


class UpstreamSubscription(msgspec.Struct, rename={"request": "order"}):
    """One subscription at a producer. It is stored as JSON."""

    id: str
    request: UpstreamRequest
    state: UpstreamState = UpstreamState.PENDING
    secret: str = ""
    """The last segment of the callback URI of the latest attempt."""
    our_root: str = ""
    """Our apiRoot as the producer knows it."""
    location: str | None = None
    """The subscription's URI. A path if the producer is in this process."""
    error: str = ""
    """Why it is not active, for people to read."""
    left_out: dict[str, str] = msgspec.field(default_factory=dict)
    """The events of the request that it does not cover, each with the reason."""
    faults: dict[str, str] = msgspec.field(default_factory=dict)
    """By topic, what is wrong with it although it is active."""
    period: int | None = None
    """The seconds between its periodic reports, if the producer's answer has named them."""
    status: int | None = None
    """That of the answer that `error` tells of. None if there was no answer."""
    cause: str | None = None
    """The cause in that answer."""
    failure_codes: dict[str, str] = msgspec.field(default_factory=dict)
    """The producer's own code for each event in `left_out` that has one."""

    # The fields below are for nfsim.exposure alone.
    _made_at: str | None = msgspec.field(default=None, name="made_at")
    """The URI of the collection that has taken it."""
    _fallback: str | None = msgspec.field(default=None, name="fallback")
    """Its URI by the specification, if its Location names another and has not worked yet."""
    _further: list[str] = msgspec.field(default_factory=list, name="further")
    """The URIs of the copies that other producers have made of it."""
    _cancellation: Object | None = msgspec.field(default=None, name="cancellation")
    """If it has no URI to delete: the `uri` and the `body` of the POST that ends it."""
    _probe: str | None = msgspec.field(default=None, name="probe")
    """At an ADRF: the URI of a second subscription, which shows whether it has kept its store."""
    _is_silent: bool = msgspec.field(default=False, name="is_silent")
    """At an ADRF: it is known to have sent nothing yet."""
    _predecessor: Predecessor | None = msgspec.field(default=None, name="predecessor")
    _grant: Grant | None = msgspec.field(default=None, name="grant")
    _asked_at: tuple[int, int] | None = msgspec.field(default=None, name="asked_at")
    """If the immediate report may be notified: when we asked, by our clock and the wall clock."""

    @property
    def is_local(self) -> bool:
        """Whether its producer runs in this process."""
        return (self.location or "").startswith("/")

    @property
    def producer_root(self) -> str | None:
        """The apiRoot of the producer that holds it."""
        for uri in filter(None, (self._fallback, self.location, self._made_at)):
            root, found, _ = uri.partition(self.request.collection.partition("{")[0])
            if found:
                return root
        return None

    @property
    def trouble(self) -> str:
        """Why it gives nothing, or less than it should. Empty if nothing is known to be wrong."""
        return "; ".join(filter(None, (self.error, *self.faults.values())))

    def is_immediate(self, time: int) -> bool:
        """Whether a report of this time, notified just now, is part of the immediate report.

        An SMF without the feature ERIR notifies that, and does not mark it (TS 29.508 4.2.3.2).
        """
        if self._asked_at is None or wall_time() > self._asked_at[1] + _FIRST_REPORT_WITHIN:
            return False
        simulated, real = self._asked_at
        slack = _FIRST_REPORT_DATED_WITHIN
        return time < simulated + slack or abs(time - real) < slack
