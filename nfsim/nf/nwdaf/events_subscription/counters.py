"""Which event a held report counts against, when a PUT has moved, changed or removed events."""

import secrets
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence

from nfsim.exposure import WaitingEvent
from nfsim.nf.nwdaf.events_subscription.events import SubscribedEvent
from nfsim.nf.nwdaf.events_subscription.state import EventState

AcceptedEvents = Sequence[tuple[SubscribedEvent, EventState]]

# The ways in which an event can be the same as an earlier one, the closest first.
_IDENTITIES: Sequence[Callable[[SubscribedEvent], object]] = (
    lambda event: event.question.document,
    lambda event: (event.analytic.event, event.question.filters, event.question.target),
)


def inherit_counters(earlier: AcceptedEvents, present: AcceptedEvents) -> None:
    """Give each event the counter of the earlier event that it continues, or else a new one."""
    unused, unmatched = list(earlier), list(present)
    for identity in _IDENTITIES:
        for event, state in list(unmatched):
            if same := next((old for old in unused if identity(old[0]) == identity(event)), None):
                state.counter = same[1].counter
                unused.remove(same)
                unmatched.remove((event, state))
    for _, state in unmatched:
        state.counter = secrets.token_hex(8)


def within_limit(
    waiting: Iterable[WaitingEvent], counters: Collection[str], most: int | None
) -> list[WaitingEvent]:
    """Keep only the oldest `most` reports of each event that is not among `counters` any more."""
    kept, counts = [], Counter[str]()
    for report in waiting:
        counts[report.counter] += 1
        is_removed = report.counter not in counters and report.counter != ""  # "": see migrations
        if not is_removed or most is None or counts[report.counter] <= most:
            kept.append(report)
    return kept
