"""One subscription's way from reports to messages: summarising, holding back, clubbing, sending.

All that waits is in the store, and moves to the outbox only while few messages are unanswered.
So a slow consumer costs no memory, and a crash loses nothing.
"""

import contextlib
import enum
import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import msgspec

from nfsim.core.reporting.fetch import FetchBuffer
from nfsim.core.reporting.reports import SOURCES, Report, join
from nfsim.core.reporting.rules import next_tick
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, format_time
from nfsim.nf.nwdaf.data import history, summaries, tables
from nfsim.nf.nwdaf.data.tables import Lane
from nfsim.nf.nwdaf.data.terms import Terms
from nfsim.plugin import Context, Transaction, dump_json, load_json

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.settings import NwdafSettings

CALLBACK = "Nnwdaf_DataManagement_myNotification"
FETCH_PATH = "/nwdaf-data/v1/fetch"
READY = -1
"""The lane of what needs no more processing."""
SUMMARIES = "dataReports"

_UNANSWERED = 8  # messages of one subscription in the outbox
_MESSAGE_BYTES = 4_000_000  # well below what a peer must take (TS 29.501 6.2)


class State(enum.StrEnum):
    OPEN = "open"
    CLOSED = "closed"
    """It takes no more reports, but has not sent all."""
    ENDED = "ended"
    """It has asked for termination."""


class Progress(msgspec.Struct):
    """How far a subscription has come. It is stored as JSON."""

    started: int
    endpoints: list[tuple[str, str]]
    """Each URI with its correlation id. The first is notificURI."""
    state: State = State.OPEN
    released: int = 0
    """How many of the notifications that wait may be sent."""
    due: int | None = None
    """When the others are next released."""
    rounds: int = 0
    last_round: int = 0
    messages: int = 0
    dropped: int = 0
    retrieved: str | None = None
    """The idempotency key of the last notification from an ADRF."""


class Item(NamedTuple):
    """One notification of a source, or one summary."""

    attribute: str
    stamp: int | None
    """When it was received, if it has no time of its own."""
    document: Object


def items_of(reports: list[Report]) -> Iterator[Item]:
    for (source, stamp), some in itertools.groupby(
        reports, lambda r: (r.source, None if r.dated else r.time)
    ):
        yield from (Item(SOURCES[source].notifications, stamp, each) for each in join(some))


def content_of(items: list[Item]) -> Object:
    """The dataNotification or the dataReports of items that have the same attribute."""
    listed: Object = {items[0].attribute: [item.document for item in items]}
    if SUMMARIES in listed:
        return listed
    if stamps := [item.stamp for item in items if item.stamp is not None]:
        listed["timeStamp"] = format_time(max(stamps))
    return {"dataNotification": listed}


class Feed(msgspec.Struct):
    """It lives for one transaction, and changes `progress` in place."""

    tx: Transaction
    ctx: "Context[NwdafSettings]"
    fetches: FetchBuffer
    id: str
    terms: Terms
    progress: Progress

    @property
    def _ready(self) -> Lane:
        return Lane(self.id, READY)

    @property
    def held(self) -> int:
        """How many notifications wait for their release."""
        return tables.count_waiting(self.tx, self._ready) - self.progress.released

    def take(self, reports: list[Report]) -> None:
        """New data falls into intervals by its arrival, and past data by its own time."""
        instructions, now = self.terms.instructions, self.ctx.now()
        latest = max(self.terms.wanted.stop - 1, self.terms.wanted.start)
        for number, instruction in enumerate(instructions):
            rows = (
                (min(r.time, latest) if self.terms.past else now, history.pack(r))
                for r in reports
                if instruction.applies_to(r)
            )
            tables.append(self.tx, Lane(self.id, number), rows)
        raw = [r for r in reports if not any(each.applies_to(r) for each in instructions)]
        self.add(list(items_of(raw)), now)

    def summarise(self, until: int, *, partly: bool = False) -> None:
        """Each interval that is over by `until`, and with `partly` the one that is not."""
        for number, instruction in enumerate(self.terms.instructions):
            lane = Lane(self.id, number)
            while (end := self._interval_end(lane)) is not None and (partly or end <= until):
                count = tables.count_before(self.tx, lane, end)
                rows = tables.waiting(self.tx, lane, count)
                reports = ((time, history.unpack(instruction.source, row)) for time, row in rows)
                start = end - instruction.interval
                summary = summaries.summarise(instruction, reports, start, min(end, until))
                tables.drop_first(self.tx, lane, count)
                if summary:
                    # It goes with a periodic notification that is due at the interval's end.
                    ready = self.ctx.now() if self.terms.past else min(end, until) - 1
                    self.add([Item(SUMMARIES, None, summary)], ready)

    def close(self) -> None:
        """No more reports will come."""
        if self.progress.state is State.OPEN:
            now = self.ctx.now()
            self.progress.state = State.CLOSED
            self.summarise(min(now, self.terms.until or now), partly=True)
            if not self.terms.options:
                self.release(everything=True)
            else:
                self.hold(now - (not self.terms.past))

    def hold(self, since: int) -> None:
        """Plan the release of what has waited since a time."""
        if self.progress.due is None:
            self.progress.due = self._opening(since)

    def release(self, *, everything: bool = False) -> None:
        """Let what waits be sent, as far as it makes messages of at least minClubbedNotif."""
        progress, held = self.progress, self.held
        least, most = self._club()
        if not everything and progress.state is State.OPEN and held % most < least:
            held -= held % most
        progress.released += held
        progress.due = None
        if held:
            progress.rounds, progress.last_round = progress.rounds + 1, self.ctx.now()

    def advance(self) -> int | None:
        """Do all that is due. Returns when more will be."""
        progress, now = self.progress, self.ctx.now()
        window = self.terms.options and self.terms.options.notifyWindow
        until = None if self.terms.past else self.terms.until
        if until is not None and until <= now:
            self.close()
        if window and window.stopTime <= now:
            self.close()
            self.release(everything=True)
        if not self.terms.past:
            self.summarise(now)
        if progress.due is not None and progress.due <= now:
            self.release()
        self._send_released()
        dues = [progress.due, int(window.stopTime) if window and window.stopTime > now else None]
        if progress.state is State.OPEN and not self.terms.past:
            lanes = (Lane(self.id, number) for number in range(len(self.terms.instructions)))
            dues += [until, *map(self._interval_end, lanes)]
        return min((due for due in dues if due is not None), default=None)

    def _interval_end(self, lane: Lane) -> int | None:
        """Of the interval that the oldest report in a lane falls into."""
        if not (first := tables.first_waiting(self.tx, lane)):
            return None
        timed = "timePeriod" in self.terms.document
        origin = self.terms.wanted.start if timed else self.progress.started
        return next_tick(origin, self.terms.instructions[lane.number].interval, first[1])

    def add(self, items: list[Item], since: int) -> None:
        """Queue what needs no processing, as having waited since a time."""
        if not items:
            return
        tables.append(self.tx, self._ready, ((since, dump_json(item)) for item in items))
        self.hold(since)
        limit = self.ctx.settings.data.max_waiting
        if (
            not self.terms.past
            and (excess := tables.count_waiting(self.tx, self._ready) - limit) > 0
        ):
            tables.drop_first(self.tx, self._ready, excess)
            if not self.progress.dropped:
                message = "data subscription %s loses its oldest data (nwdaf.data.max_waiting)"
                self.tx.after_commit(self.ctx.log.warning, message, self.id)
            self.progress.dropped += excess
            self.progress.released = max(self.progress.released - excess, 0)

    def _opening(self, since: int) -> int | None:
        """When something that waits since a time may go. None if that takes more than time."""
        asked, rules, progress = self.terms.options, self.terms.rules, self.progress
        if rules.muted and progress.state is State.OPEN:
            return None
        if asked is None:
            return rules.due_after_event(progress.started, since)
        if asked.notifyWindow:
            return max(int(asked.notifyWindow.startTime), since)
        if asked.notifyPeriod:
            return next_tick(progress.started, asked.notifyPeriod * SECOND, since)
        if asked.notifyPeriodInc:
            pause = progress.rounds * asked.notifyPeriodInc * SECOND
            return max(progress.last_round + pause, since) if pause else since
        return None

    def _club(self) -> tuple[int, int]:
        """The fewest and the most notifications in a message."""
        asked = self.terms.options
        least = (asked and asked.minClubbedNotif) or 1
        return least, (asked and asked.maxClubbedNotif) or max(self.ctx.settings.data.club, least)

    def _send_released(self) -> None:
        progress, window = self.progress, self.terms.options and self.terms.options.notifyWindow
        if window and self.ctx.now() < window.startTime:
            return
        for _ in range(_UNANSWERED - self.ctx.outbox.pending(self.tx, self.id)):
            if progress.state is State.ENDED:
                return
            items = self._next_items() if progress.released else []
            last = progress.state is State.CLOSED and not tables.first_waiting(self.tx, self._ready)
            if not (items or last):
                return
            progress.messages += 1
            if last or self.terms.rules.exhausted(progress.messages):
                progress.state = State.ENDED
            self._send(content_of(items) if items else None)

    def _next_items(self) -> list[Item]:
        """Takes as many as one message can carry."""
        items: list[Item] = []
        size = 0
        rows: Any = tables.waiting(
            self.tx, self._ready, min(self.progress.released, self._club()[1])
        )
        with contextlib.closing(rows):
            for _, content in rows:
                item, size = Item(*load_json(content)), size + len(content)
                if items and (size > _MESSAGE_BYTES or not self._fit_together(items[0], item)):
                    break
                items.append(item)
        tables.drop_first(self.tx, self._ready, len(items))
        self.progress.released -= len(items)
        return items

    def _fit_together(self, one: Item, other: Item) -> bool:
        """A message has one time stamp, which only a wish for clubbing may blur."""
        return one.attribute == other.attribute and (
            one.stamp == other.stamp or self.terms.options is not None
        )

    def _send(self, content: Object | None) -> None:
        """A termination without data has a fetch instruction, since it must carry something."""
        now = self.ctx.now()
        for number, (uri, correlation) in enumerate(self.progress.endpoints):
            head = {"notifCorrId": correlation, "notifTimestamp": format_time(now)}
            body = head | (content or {})
            if self.terms.by_fetch or content is None:
                expiry = now + max(round(self.ctx.settings.data.fetch_seconds * SECOND), 1)
                body = head | {
                    "fetchInstruct": self.fetches.hold(self.tx, body, FETCH_PATH, expiry)
                }
            if self.progress.state is State.ENDED:
                body["terminationReq"] = "true"
            self.ctx.outbox.send(self.tx, CALLBACK, uri, body, queue=queue_of(self.id, number))


def queue_of(subscription_id: str, endpoint: int) -> str:
    return f"{subscription_id}/{endpoint}" if endpoint else subscription_id
