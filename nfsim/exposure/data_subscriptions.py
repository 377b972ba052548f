"""Subscriptions to data, with formatting and processing instructions (TS 29.574 5.1.6.2).

Reports wait in the store: first for their processing instruction's interval to end, then for
their release, and then for room in the outbox. So a slow consumer costs no memory, and a crash
loses nothing.
"""

import contextlib
from collections.abc import Iterable
from typing import ClassVar

import msgspec

from nfsim.core.base.documents import dump_json, load_json
from nfsim.core.plugins.context import Context
from nfsim.core.timers.clock import next_tick
from nfsim.core.timers.deadlines import Deadline
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND
from nfsim.exposure import formatting, processing
from nfsim.exposure.buffer import Buffer
from nfsim.exposure.data_items import SUMMARIES, DataItem
from nfsim.exposure.data_request import DataRequest
from nfsim.exposure.endpoints import Endpoint
from nfsim.exposure.fetch import FetchBuffer
from nfsim.exposure.reports import Report
from nfsim.exposure.rules import RETRIEVAL
from nfsim.exposure.subscriptions import Subscription, Subscriptions
from nfsim.store import Reader, Transaction

_MESSAGE_BYTES = 4_000_000  # well below what a peer must take (TS 29.501 6.2)
_NEW_DATA = "new data"  # the topic of a subscription that takes reports as they are collected


class Delivery(msgspec.Struct):
    """How far a subscription to data has come. It is stored as JSON."""

    closed: bool = False
    """It takes no more reports."""
    released: int = 0
    """How many of the items that wait may be sent."""
    due: int | None = None
    """When the others are next released."""
    releases: int = 0
    last_release: int = 0
    dropped: int = 0
    """How many items were lost because too many waited."""
    last_key: str | None = None
    """The idempotency key of the last notification that brought it past data."""


DataSubscription = Subscription[DataRequest, Delivery]


class DataSubscriptions(Subscriptions[DataRequest, Delivery]):
    """The API's `parse` gives a DataRequest, and its `accept` calls `open` and then `advance`.

    A message counts as one report. After the last, which asks for termination, a subscription
    stays for `fetch_seconds`, as long as its data can be fetched.
    """

    data_attribute: ClassVar[str]
    """The attribute of a notification that holds the DataNotification."""
    termination: ClassVar[Object]
    """The attributes with which the last notification asks for termination."""
    max_waiting_setting: ClassVar[str] = "max_waiting"
    """The key in the configuration that a warning about lost data names."""
    state_type = Delivery
    paced = True

    def __init__(
        self, ctx: Context, fetch_path: str, *, fetch_seconds: float, club: int, max_waiting: int
    ) -> None:
        """`club` is the default of maxClubbedNotif. `max_waiting` limits the new items kept."""
        super().__init__(ctx)
        self.fetches = FetchBuffer(ctx, self.name, fetch_path)
        self._fetch_time = max(round(fetch_seconds * SECOND), 1)
        self._club = club
        self._max_waiting = max_waiting
        self._step_kind, self._trigger_kind = f"{self.name} step", f"{self.name} trigger"
        self._own_kinds += [self._step_kind, self._trigger_kind]
        ctx.deadlines.handle(self._step_kind, self._on_step)
        ctx.deadlines.handle(self._trigger_kind, self._on_trigger)

    # Hooks

    def envelope(self, endpoint: Endpoint) -> Object:
        """The attributes that every notification has, such as the correlation id and the time."""
        raise NotImplementedError(f"{type(self).__name__} must define envelope")

    def on_closed(self, tx: Transaction, subscription: DataSubscription) -> None:
        """It takes no more reports, so stop getting them. This may be called more than once."""

    def topics(self, subscription: DataSubscription) -> Iterable[str]:
        request = subscription.parsed
        if not (request.past or subscription.state.closed):
            yield _NEW_DATA
        if request.options and isinstance(request.options.depEventSubId, str):
            yield f"after {request.options.depEventSubId}"

    def resume(self, tx: Transaction, subscription: DataSubscription) -> None:
        self.advance(tx, subscription)

    def on_end(self, tx: Transaction, subscription: DataSubscription) -> None:
        self.on_closed(tx, subscription)

    # For the API to call

    def open(
        self, tx: Transaction, subscription_id: str, document: Object, *, new: bool
    ) -> DataSubscription:
        """`put` a checked document. New data that waits is kept for it, and past data is not."""
        state = Delivery()
        if earlier := self.get(tx, subscription_id):
            if earlier.parsed.past or earlier.finished:
                self._drop_waiting(tx, earlier)
            else:
                self._summarise(tx, earlier, self.ctx.now(), partly=True)
                state.released = earlier.state.released
        subscription = self.put(tx, subscription_id, document, state, new=new)
        rules = subscription.parsed.rules
        if rules.flag == RETRIEVAL or (earlier and earlier.parsed.rules.muted and rules.releases):
            self._release(tx, subscription, everything=True)
        elif earlier and self._unreleased(tx, subscription):
            self._plan_release(subscription, subscription.started)
        return subscription

    def report_in_answer(
        self, tx: Transaction, subscription: DataSubscription, reports: list[Report], *, fits: bool
    ) -> bool:
        """Whether an immediate report may go into the answer. If so, it is counted.

        Unless the answer has a place that it `fits` into, it is sent as a notification. Under
        DEACTIVATE it waits like other data. Call `advance` afterwards.
        """
        rules = subscription.parsed.rules
        if subscription.finished:
            return False
        if fits and rules.releases:
            if self._count_report(subscription):
                self._finish(tx, subscription)
            return True
        self._add(tx, subscription, DataItem.of_reports(reports), self.ctx.now())
        if rules.releases:
            self._release(tx, subscription, everything=True)
        return False

    def listening(self, db: Reader) -> list[DataSubscription]:
        """The subscriptions that take new data now."""
        now = self.ctx.now()
        found = self.with_topic(db, _NEW_DATA)
        return [each for each in found if each.parsed.until is None or now <= each.parsed.until]

    def take_new(
        self, tx: Transaction, subscription: DataSubscription, reports: list[Report]
    ) -> None:
        """Give a listening subscription its parts of reports that have just been collected."""
        self._take(tx, subscription, reports)
        self.advance(tx, subscription)
        for dependent in self.ids_with_topic(tx, f"after {subscription.id}"):
            self.ctx.deadlines.set(tx, self._trigger_kind, dependent, self.ctx.now())

    def take_past(
        self, tx: Transaction, subscription: DataSubscription, reports: list[Report], *, last: bool
    ) -> None:
        """Give a subscription to past data the next of its reports, in order of time."""
        if subscription.state.closed:
            return
        self._take(tx, subscription, reports)
        if last:
            self._close(tx, subscription)
        elif reports:
            until = min(reports[-1].time, subscription.parsed.wanted.stop - 1)
            self._summarise(tx, subscription, until)
        self.advance(tx, subscription)

    def advance(self, tx: Transaction, subscription: DataSubscription) -> None:
        """Do all that is due, save the subscription, and plan its next step."""
        if subscription.finished or subscription.ended:
            return
        request, state, now = subscription.parsed, subscription.state, self.ctx.now()
        window = request.options and request.options.notifyWindow
        if not request.past and request.until is not None and request.until <= now:
            self._close(tx, subscription)
        if window and window.stopTime <= now:
            self._close(tx, subscription)
            self._release(tx, subscription, everything=True)
        if not request.past:
            self._summarise(tx, subscription, now)
        if state.due is not None and state.due <= now:
            self._release(tx, subscription)
        if not window or window.startTime <= now:
            self._send_released(tx, subscription)
        if not subscription.finished:
            self.save(tx, subscription)
            self._plan_step(tx, subscription)

    def waiting(self, db: Reader, subscription: DataSubscription) -> int:
        """How many items are ready and not yet in the outbox."""
        return self._ready(subscription).size(db)

    def next_step(self, db: Reader, subscription: DataSubscription) -> int | None:
        """When something is next due for it without any input."""
        return self.ctx.deadlines.due(db, self._step_kind, subscription.id)

    def _on_step(self, tx: Transaction, deadline: Deadline) -> None:
        if subscription := self.get(tx, deadline.key):
            self.advance(tx, subscription)

    def _on_trigger(self, tx: Transaction, deadline: Deadline) -> None:
        """The subscription that this one names in depEventSubId has had an event."""
        if subscription := self.get(tx, deadline.key):
            if subscription.state.closed or not subscription.parsed.rules.muted:
                self._release(tx, subscription)
            self.advance(tx, subscription)

    def _plan_step(self, tx: Transaction, subscription: DataSubscription) -> None:
        request, now = subscription.parsed, self.ctx.now()
        window = request.options and request.options.notifyWindow
        dues = [subscription.state.due]
        if window and window.stopTime > now:
            dues.append(int(window.stopTime))
        if not (subscription.state.closed or request.past):
            dues.append(request.until)
            for number, instruction in enumerate(request.instructions.values()):
                dues.append(self._interval_end(tx, subscription, number, instruction.interval))
        if (due := min((due for due in dues if due is not None), default=None)) is None:
            self.ctx.deadlines.cancel(tx, self._step_kind, subscription.id)
        else:
            self.ctx.deadlines.set(tx, self._step_kind, subscription.id, due)

    # Processing

    def _take(self, tx: Transaction, subscription: DataSubscription, reports: list[Report]) -> None:
        """New data falls into intervals by its arrival, and past data by its own time."""
        request, now = subscription.parsed, self.ctx.now()
        instructions = request.instructions.values()
        latest = max(request.wanted.stop - 1, request.wanted.start)
        for number, instruction in enumerate(instructions):
            rows = (
                (min(report.time, latest) if request.past else now, report.pack())
                for report in reports
                if instruction.applies_to(report)
            )
            Buffer(self._owner, subscription.id, number).append(tx, rows)
        raw = [r for r in reports if not any(each.applies_to(r) for each in instructions)]
        self._add(tx, subscription, DataItem.of_reports(raw), now)

    def _summarise(
        self, tx: Transaction, subscription: DataSubscription, until: int, *, partly: bool = False
    ) -> None:
        """Summarise each interval that is over by `until`, and with `partly` the open one too."""
        for number, instruction in enumerate(subscription.parsed.instructions.values()):
            buffer, length = Buffer(self._owner, subscription.id, number), instruction.interval
            while (end := self._interval_end(tx, subscription, number, length)) is not None:
                if end > until and not partly:
                    break
                count = buffer.size_before(tx, end)
                rows = buffer.read(tx, count)
                reports = ((time, Report.unpack(instruction.source, row)) for time, row in rows)
                summary = processing.summarise(instruction, reports, end - length, min(end, until))
                buffer.drop_oldest(tx, count)
                if summary:
                    # It goes with a periodic notification that is due at the interval's end.
                    ready = self.ctx.now() if subscription.parsed.past else min(end, until) - 1
                    self._add(tx, subscription, [DataItem(SUMMARIES, None, summary)], ready)

    def _interval_end(
        self, db: Reader, subscription: DataSubscription, number: int, length: int
    ) -> int | None:
        """The end of the interval of the oldest report that waits for an instruction."""
        if (first := Buffer(self._owner, subscription.id, number).first_time(db)) is None:
            return None
        request = subscription.parsed
        return next_tick(
            request.wanted.start if request.period else subscription.started, length, first
        )

    # Releasing

    def _ready(self, subscription: DataSubscription) -> Buffer:
        return Buffer(self._owner, subscription.id)

    def _unreleased(self, db: Reader, subscription: DataSubscription) -> int:
        return self.waiting(db, subscription) - subscription.state.released

    def _add(
        self, tx: Transaction, subscription: DataSubscription, items: list[DataItem], since: int
    ) -> None:
        """Buffer items that need no more processing, as having waited since a time."""
        if not items:
            return
        ready, state = self._ready(subscription), subscription.state
        ready.append(tx, ((since, dump_json(item)) for item in items))
        self._plan_release(subscription, since)
        if not subscription.parsed.past and (excess := ready.size(tx) - self._max_waiting) > 0:
            ready.drop_oldest(tx, excess)
            if not state.dropped:
                message = "data subscription %s loses its oldest data (%s)"
                tx.after_commit(
                    self.ctx.log.warning, message, subscription.id, self.max_waiting_setting
                )
            state.dropped += excess
            state.released = max(state.released - excess, 0)

    def _plan_release(self, subscription: DataSubscription, since: int) -> None:
        request, state, started = subscription.parsed, subscription.state, subscription.started
        if state.due is not None or (request.rules.muted and not state.closed):
            return
        if request.options is None:
            state.due = request.rules.due_after_event(started, since)
        else:
            state.due = formatting.release_time(
                request.options, started, since, state.releases, state.last_release
            )

    def _release(
        self, tx: Transaction, subscription: DataSubscription, *, everything: bool = False
    ) -> None:
        """Let what waits be sent, as far as it makes messages of at least minClubbedNotif."""
        state, count = subscription.state, self._unreleased(tx, subscription)
        fewest, most = formatting.club_sizes(subscription.parsed.options, self._club)
        if not (everything or state.closed) and count % most < fewest:
            count -= count % most
        state.released += count
        state.due = None
        if count:
            state.releases, state.last_release = state.releases + 1, self.ctx.now()

    def _close(self, tx: Transaction, subscription: DataSubscription) -> None:
        if subscription.state.closed:
            return
        request, now = subscription.parsed, self.ctx.now()
        subscription.state.closed = True
        self._summarise(tx, subscription, min(now, request.until or now), partly=True)
        if request.options:
            self._plan_release(subscription, now if request.past else now - 1)
        else:
            self._release(tx, subscription, everything=True)
        self.set_topics(tx, subscription, list(self.topics(subscription)))
        self.on_closed(tx, subscription)

    # Sending

    def _send_released(self, tx: Transaction, subscription: DataSubscription) -> None:
        for _ in range(self.room(tx, subscription)):
            items = self._next_items(tx, subscription) if subscription.state.released else []
            last = subscription.state.closed and not self.waiting(tx, subscription)
            if not (items or last):
                return
            last |= self._count_report(subscription)
            for endpoint in subscription.endpoints:
                self._notify(tx, subscription, endpoint, items, last=last)
            if last:
                self._finish(tx, subscription)
                return

    def _next_items(self, tx: Transaction, subscription: DataSubscription) -> list[DataItem]:
        """Take as many released items as one message can carry."""
        request, ready = subscription.parsed, self._ready(subscription)
        most = formatting.club_sizes(request.options, self._club)[1]
        rows = ready.read(tx, min(subscription.state.released, most))
        items: list[DataItem] = []
        size = first_time = 0
        with contextlib.closing(rows):
            for time, content in rows:
                item, size = DataItem(*load_json(content)), size + len(content)
                if not items:
                    first_time = time
                elif size > _MESSAGE_BYTES or not _fit(
                    subscription, items[0], item, first_time, time
                ):
                    break
                items.append(item)
        ready.drop_oldest(tx, len(items))
        subscription.state.released -= len(items)
        return items

    def _notify(
        self,
        tx: Transaction,
        subscription: DataSubscription,
        endpoint: Endpoint,
        items: list[DataItem],
        *,
        last: bool,
    ) -> None:
        """A termination without data has a fetch instruction, since it must carry something."""
        envelope = self.envelope(endpoint)
        body = envelope | (DataItem.as_attributes(items, self.data_attribute) if items else {})
        if subscription.parsed.by_fetch or not items:
            instruction = self.fetches.hold(tx, body, self.ctx.now() + self._fetch_time)
            body = envelope | {"fetchInstruct": instruction}
        self.send(tx, subscription, body | (self.termination if last else {}), endpoint=endpoint)

    def _count_report(self, subscription: DataSubscription) -> bool:
        """Count a report that leaves. True if it is the last that maxReportNbr allows."""
        subscription.reports[""] = subscription.reports.get("", 0) + 1
        return subscription.parsed.rules.exhausted(subscription.reports[""])

    def _finish(self, tx: Transaction, subscription: DataSubscription) -> None:
        subscription.state.closed = True
        self._drop_waiting(tx, subscription)
        self.finish(tx, subscription, self.ctx.now() + self._fetch_time)
        self.on_closed(tx, subscription)

    def _drop_waiting(self, tx: Transaction, subscription: DataSubscription) -> None:
        self._ready(subscription).clear(tx)
        for number in range(len(subscription.parsed.instructions)):
            Buffer(self._owner, subscription.id, number).clear(tx)


def _fit(
    subscription: DataSubscription, first: DataItem, item: DataItem, first_time: int, time: int
) -> bool:
    """Whether an item may join the message that begins with `first`."""
    request = subscription.parsed
    if item.attribute != first.attribute:
        return False
    if request.options:  # its consumer has asked for clubbing
        return True
    if item.received != first.received:  # a message has only one time stamp
        return False
    if request.rules.max_reports is None or item.continues:
        return True
    # Under a limit, what would have been two reports must not be counted as one.
    return len(request.rules.report_sizes(subscription.started, [first_time, time])) == 1
