"""When the figures of a subscribed event can change although no observation arrives."""

from collections.abc import Iterator

from msgspec import UNSET

from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.analytics.topics import Awaited, awaited_by
from nfsim.nf.nwdaf.events_subscription.events import SubscribedEvent
from nfsim.nf.nwdaf.forecast import HISTORY
from nfsim.plugin import SECOND, Reader

# A figure that changes gradually is evaluated this many times in the length of its window.
_STEPS_OF_A_STATISTIC = 60
_STEPS_OF_A_PREDICTION = 12
_STEPS_OF_A_SILENCE = 6
_SHORTEST_STEP_OF_A_PREDICTION = 60 * SECOND  # since each fits a forecaster
# Rows that were loaded ahead cause an evaluation at most once a second. For a prediction, they do
# so at most this many times in the length of its window.
_REPLAY_STEPS = 20
_LONGEST_REPLAY_STEP = 180 * SECOND


def times_of_change(
    db: Reader, analytics: Analytics, event: SubscribedEvent, now: int
) -> Iterator[int]:
    """The times at which to evaluate an event again. Only the earliest matters."""
    asked, window = event.question.requirement, analytics.window(event.question, now)
    if asked.histAnaTimePeriod is not UNSET:
        if asked.histAnaTimePeriod.stopTime <= now:
            return
        yield int(asked.histAnaTimePeriod.stopTime)
    awaited = awaited_by(analytics.catalogue, event.analytic, event.question)
    if (ahead := analytics.next_observation(db, awaited, now)) is not None:
        pause = min(window.length // _REPLAY_STEPS, _LONGEST_REPLAY_STEP) if window.future else 0
        yield max(ahead, now + max(pause, SECOND))
    if window.future:
        if asked.endTs is not UNSET:
            yield int(asked.endTs)
        if window.start > now:
            yield window.start
        elif analytics.next_observation(db, awaited, now - HISTORY) is not None:
            step = window.length // _STEPS_OF_A_PREDICTION
            yield now + max(step, _SHORTEST_STEP_OF_A_PREDICTION)
        return
    if window.latest or asked.endTs is not UNSET:
        return
    if not window.given:
        oldest = analytics.next_observation(db, awaited, window.start - 1)
        if oldest is not None:
            yield oldest + window.length + SECOND  # it has left the window by then
    if _weighs_by_time(db, analytics, event, awaited, window.start):
        yield now + max(window.length // _STEPS_OF_A_STATISTIC, SECOND)
    elif (wait := _until_silences(db, analytics, event, awaited, window.start)) is not None:
        yield now + wait


def _until_silences(
    db: Reader, analytics: Analytics, event: SubscribedEvent, awaited: Awaited, start: int
) -> int | None:
    """When to look whether a UE has fallen silent: ever more seldom while no location comes."""
    age = round(analytics.models.location_timeout * SECOND)
    if not age or "ue-location" not in awaited or event.analytic.reports_changes(event.question):
        return None
    while age < 2 * HISTORY:
        located = {"ue-location": awaited["ue-location"]}
        if analytics.next_observation(db, located, start - 2 * age) is not None:
            return max(age // _STEPS_OF_A_SILENCE, SECOND)
        age *= 2
    return None


def _weighs_by_time(
    db: Reader, analytics: Analytics, event: SubscribedEvent, awaited: Awaited, start: int
) -> bool:
    """Whether a threshold is on a state that lasts, such as a location, and that has changed."""
    if event.analytic.reports_changes(event.question):
        return False
    kinds = (analytics.catalogue.kinds[name] for name in event.analytic.kinds_for(event.question))
    lasting = {kind.name: awaited[kind.name] for kind in kinds if kind.holds_until_next}
    changed = analytics.next_observation(db, lasting, start)
    return changed is not None
