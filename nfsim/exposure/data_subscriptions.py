"""Subscriptions to data, with formatting and processing instructions (TS 29.574 5.1.6.2).

Reports wait in the store: first for their processing instruction's interval to end
(data_intervals.py), then for their release (data_releases.py), and then for room in the outbox
(data_sending.py). So a slow consumer costs no memory, and a crash loses nothing. This module
moves a subscription through those steps.
"""

import functools
from collections.abc import Iterable
from typing import ClassVar

from nfsim.core.plugins.context import Context
from nfsim.core.timers.deadlines import Deadline
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND
from nfsim.exposure.data_intervals import Intervals
from nfsim.exposure.data_items import SUMMARIES, DataItem
from nfsim.exposure.data_releases import Releases
from nfsim.exposure.data_request import DataRequest
from nfsim.exposure.data_sending import take_message
from nfsim.exposure.data_state import DataSubscription, Delivery
from nfsim.exposure.endpoints import Endpoint
from nfsim.exposure.fetch import FetchBuffer
from nfsim.exposure.matching import ReportFilter
from nfsim.exposure.parts import divide_report
from nfsim.exposure.reports import Report
from nfsim.exposure.rules import RETRIEVAL
from nfsim.exposure.subscriptions import Subscriptions
from nfsim.store import Reader, Transaction

# A subscription that takes reports as they are collected has this topic, and those of its filter.
_LISTENING = "listening"
_LIMITED = "limited"  # it also has a limit on its reports
_ANY_DATA = "new data"  # in their place, if an earlier version stored it
_MAX_TOPICS = 5_000  # in one query


class DataSubscriptions(Subscriptions[DataRequest, Delivery]):
    """Subscriptions with the formatting and processing instructions of TS 29.574.

    The API's `parse` gives a DataRequest, and its `accept` calls `open` and then `advance`.

    A message counts as one report. After the last, which asks for termination, a subscription
    stays for `fetch_seconds`, as long as its data can be fetched.
    """

    data_attribute: ClassVar[str]
    """The attribute of a notification that holds the DataNotification."""
    termination: ClassVar[Object]
    """The attributes with which the last notification asks for termination, if the API can."""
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
        self._releases = Releases(ctx, self._owner, club, max_waiting, self.max_waiting_setting)
        self._step_kind, self._trigger_kind = f"{self.name} step", f"{self.name} trigger"
        self._own_kinds += [self._step_kind, self._trigger_kind]
        ctx.deadlines.handle(self._step_kind, self._on_step)
        ctx.deadlines.handle(self._trigger_kind, self._on_trigger)

    # Hooks

    def envelope(self, endpoint: Endpoint) -> Object:
        """The attributes that every notification has, such as the correlation id and the time."""
        raise NotImplementedError(f"{type(self).__name__} must define envelope")

    def notification(self, envelope: Object, content: Object, *, last: bool) -> Object:
        """The body to send. `content` has data, summaries or fetchInstruct."""
        return envelope | content | (self.termination if last else {})

    def on_closed(self, tx: Transaction, subscription: DataSubscription) -> None:
        """It takes no more reports, so stop getting them. This may be called more than once."""

    def topics(self, subscription: DataSubscription) -> Iterable[str]:
        request = subscription.parsed
        if not (request.past or subscription.state.closed):
            yield _LISTENING
            yield from request.wanted.topics()
            yield from [_LIMITED] if request.rules.max_reports else ()
        if request.options and isinstance(request.options.depEventSubId, str):
            yield f"after {request.options.depEventSubId}"

    def resume(self, tx: Transaction, subscription: DataSubscription) -> None:
        self.advance(tx, subscription)

    def on_end(self, tx: Transaction, subscription: DataSubscription) -> None:
        self.on_closed(tx, subscription)

    # For the API to call

    def open(
        self,
        tx: Transaction,
        subscription_id: str,
        document: Object,
        *,
        new: bool,
        parsed: DataRequest | None = None,
    ) -> DataSubscription:
        """`put` a checked document. New data that waits is kept for it, and past data is not."""
        state = Delivery()
        if earlier := self.get(tx, subscription_id):
            if earlier.parsed.past or earlier.finished:
                self._drop_waiting(tx, earlier)
            else:
                self._summarise(tx, earlier, self.ctx.now(), partly=True)
                state.released = earlier.state.released
        subscription = self.put(tx, subscription_id, document, state, new=new, parsed=parsed)
        rules = subscription.parsed.rules
        if rules.flag == RETRIEVAL or (earlier and earlier.parsed.rules.muted and rules.releases):
            self._releases.release(tx, subscription, everything=True)
        elif earlier and self._releases.unreleased(tx, subscription):
            self._releases.plan(subscription, subscription.started)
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
        self._releases.add(tx, subscription, DataItem.of_reports(reports), self.ctx.now())
        if rules.releases:
            self._releases.release(tx, subscription, everything=True)
        return False

    def listening(
        self, db: Reader, reports: Iterable[Report] | None = None
    ) -> list[DataSubscription]:
        """The subscriptions that take new data now. With `reports`, those that may want some."""
        found = (
            self.listener(db, each, self.ctx.now()) for each in self.listening_ids(db, reports)
        )
        return list(filter(None, found))

    def listening_ids(self, db: Reader, reports: Iterable[Report] | None = None) -> list[str]:
        """Like `listening`, but quick however many they are. Get each with `listener`."""
        topics = {_LISTENING} if reports is None else ReportFilter.topics_of(reports)
        if len(topics) > _MAX_TOPICS:
            topics = {_LISTENING}
        return sorted(self.ids_with_topic(db, _ANY_DATA, *topics))

    def listener(self, db: Reader, subscription_id: str, arrival: int) -> DataSubscription | None:
        """The subscription, if it takes new data that arrived at this time."""
        found = self.get(db, subscription_id)
        if not found or found.parsed.past or found.state.closed:
            return None
        return found if found.parsed.until is None or arrival <= found.parsed.until else None

    def limited_ids(self, db: Reader) -> set[str]:
        """The ids of the listening subscriptions that have a limit on their reports."""
        older = (
            each.id for each in self.with_topic(db, _ANY_DATA) if each.parsed.rules.max_reports
        )
        return {*self.ids_with_topic(db, _LIMITED), *older}

    def sample_of(
        self, tx: Transaction, subscription: DataSubscription, reports: list[Report]
    ) -> list[Report]:
        """What partitionCriteria leave of the parts that `DataRequest.parts_of` has given."""
        request = subscription.parsed
        if not request.rules.partition_by:
            return reports

        def part_of(report: Report) -> Report | None:
            ue_of = functools.partial(request._ue_to_sample, report)
            taken = {
                ue: not ue
                or self.in_sample(
                    tx, subscription.id, request.rules, ue, own.subjects[0], own.document
                )
                for ue, own in divide_report(report, ue_of).items()
            }
            return divide_report(report, lambda subject: taken[ue_of(subject)]).get(True)

        return list(filter(None, map(part_of, reports)))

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
            self._releases.release(tx, subscription, everything=True)
        if not request.past:
            self._summarise(tx, subscription, now)
        if state.due is not None and state.due <= now:
            self._releases.release(tx, subscription)
        if not window or window.startTime <= now:
            self._send_released(tx, subscription)
        if not subscription.finished:
            self.save(tx, subscription)
            self._plan_step(tx, subscription)

    def close(self, tx: Transaction, subscription: DataSubscription) -> None:
        """It gets no more reports. What waits is still sent, and then it asks for termination."""
        self._close(tx, subscription)
        self.advance(tx, subscription)

    def end_with(self, tx: Transaction, subscription: DataSubscription, content: Object) -> None:
        """Queue all that waits, whatever its instructions, then any `content`, and end it."""
        self._summarise(tx, subscription, self.ctx.now(), partly=True)
        self._releases.release(tx, subscription, everything=True)
        ready, club = self._releases.buffer(subscription), self._releases.club
        while subscription.state.released:
            items = take_message(tx, subscription, ready, club)
            for endpoint in subscription.endpoints:
                self._notify(tx, subscription, endpoint, items, last=False)
        for endpoint in subscription.endpoints if content else ():
            self.send(tx, subscription, self.envelope(endpoint) | content, endpoint=endpoint)
        self.end(tx, subscription)

    def waiting(self, db: Reader, subscription: DataSubscription) -> int:
        """How many items are ready and not yet in the outbox."""
        return self._releases.buffer(subscription).size(db)

    def next_step(self, db: Reader, subscription: DataSubscription) -> int | None:
        """When something is next due for it without any input."""
        return self.ctx.deadlines.due(db, self._step_kind, subscription.id)

    # Steps

    def _on_step(self, tx: Transaction, deadline: Deadline) -> None:
        if subscription := self.get(tx, deadline.key):
            self.advance(tx, subscription)

    def _on_trigger(self, tx: Transaction, deadline: Deadline) -> None:
        """The subscription that this one names in depEventSubId has had an event."""
        if subscription := self.get(tx, deadline.key):
            if subscription.state.closed or not subscription.parsed.rules.muted:
                self._releases.release(tx, subscription)
            self.advance(tx, subscription)

    def _plan_step(self, tx: Transaction, subscription: DataSubscription) -> None:
        request, now = subscription.parsed, self.ctx.now()
        window = request.options and request.options.notifyWindow
        dues = [subscription.state.due]
        if window and window.stopTime > now:
            dues.append(int(window.stopTime))
        if not (subscription.state.closed or request.past):
            dues.append(request.until)
            dues += self._intervals(subscription).ends(tx)
        if (due := min((due for due in dues if due is not None), default=None)) is None:
            self.ctx.deadlines.cancel(tx, self._step_kind, subscription.id)
        else:
            self.ctx.deadlines.set(tx, self._step_kind, subscription.id, due)

    def _intervals(self, subscription: DataSubscription) -> Intervals:
        return Intervals(self._owner, subscription)

    def _take(self, tx: Transaction, subscription: DataSubscription, reports: list[Report]) -> None:
        raw = self._intervals(subscription).take(tx, reports, self.ctx.now())
        self._releases.add(tx, subscription, DataItem.of_reports(raw), self.ctx.now())

    def _summarise(
        self, tx: Transaction, subscription: DataSubscription, until: int, *, partly: bool = False
    ) -> None:
        for end, summary in self._intervals(subscription).summaries(tx, until, partly=partly):
            # It goes with a periodic notification that is due at the interval's end.
            since = self.ctx.now() if subscription.parsed.past else end - 1
            self._releases.add(tx, subscription, [DataItem(SUMMARIES, None, summary)], since)

    def _close(self, tx: Transaction, subscription: DataSubscription) -> None:
        if subscription.state.closed:
            return
        request, now = subscription.parsed, self.ctx.now()
        subscription.state.closed = True
        self._summarise(tx, subscription, min(now, request.until or now), partly=True)
        if request.options:
            self._releases.plan(subscription, now if request.past else now - 1)
        else:
            self._releases.release(tx, subscription, everything=True)
        self.set_topics(tx, subscription, list(self.topics(subscription)))
        self.on_closed(tx, subscription)

    def _send_released(self, tx: Transaction, subscription: DataSubscription) -> None:
        ready, club = self._releases.buffer(subscription), self._releases.club
        for _ in range(self.room(tx, subscription)):
            items = (
                take_message(tx, subscription, ready, club) if subscription.state.released else []
            )
            last = subscription.state.closed and not self.waiting(tx, subscription)
            if not (items or last):
                return
            last |= self._count_report(subscription)
            for endpoint in subscription.endpoints:
                self._notify(tx, subscription, endpoint, items, last=last)
            if last:
                self._finish(tx, subscription)
                return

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
        content = DataItem.as_attributes(items, self.data_attribute) if items else {}
        if not (items or self.termination):
            return
        if subscription.parsed.by_fetch or not items:
            expiry = self.ctx.now() + self._fetch_time
            content = {"fetchInstruct": self.fetches.hold(tx, envelope | content, expiry)}
        self.send(
            tx, subscription, self.notification(envelope, content, last=last), endpoint=endpoint
        )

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
        self._releases.buffer(subscription).clear(tx)
        self._intervals(subscription).clear(tx)
