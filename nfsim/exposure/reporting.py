"""When a subscription's reports leave: method, period, guard time, count and muting."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, cast

from msgspec import UNSET

from nfsim.core.api.call import Call
from nfsim.core.base.documents import dump_json, load_json
from nfsim.core.plugins.context import Context
from nfsim.core.timers.deadlines import Deadline
from nfsim.datatypes.base import Object, Opt, view
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.exposure.buffer import Buffer
from nfsim.exposure.rules import ReportingRules
from nfsim.exposure.subscriptions import P, S, Subscription, Subscriptions
from nfsim.store import Reader, Transaction


class WaitingEvent(NamedTuple):
    """Something that a subscription has yet to report."""

    time: int
    """When it was detected, or when it is ready to be reported."""
    content: Any
    counter: str = ""
    """The key of `limits` that it counts against."""


class ReportingSubscriptions(Subscriptions[P, S]):
    """Subscriptions that have ReportingInformation (TS 29.523).

    The API gives events to `publish`, or to `hold` and then calls `advance`. They come back to
    its `notify` when the rules let them leave.
    """

    rules_attribute: ClassVar[str] = ""
    """The attribute that holds the ReportingInformation."""
    max_waiting: ClassVar[int] = 1_000
    """Events that are kept for one subscription. Beyond that, the oldest are dropped."""
    count_each_event: ClassVar[bool] = False
    """Whether events that leave together still count as one report each (TS 29.520 4.2.2.2.2)."""
    answers_while_muted: ClassVar[bool] = False
    """Whether muting leaves the immediate report in the answer, where the specification demands
    it there and mutes only notifications (TS 29.517 4.2.2.2, TS 29.520 4.2.2.2.2)."""
    evaluation_kind: ClassVar[str] = ""
    """A job that finds events. If it is due by monDur, the end waits for its call of `advance`."""

    def __init__(self, ctx: Context) -> None:
        super().__init__(ctx)
        self._report_kind = f"{self.name} report"
        self._own_kinds.append(self._report_kind)
        ctx.deadlines.handle(self._report_kind, self._on_report)

    # Hooks

    def notify(
        self, tx: Transaction, subscription: Subscription[P, S], contents: list[Any]
    ) -> bool:
        """`send` the contents of these events. False if that gave no report."""
        raise NotImplementedError(f"{type(self).__name__} must define notify")

    def rules(self, subscription: Subscription[P, S]) -> ReportingRules:
        """The reporting rules that a subscription's document gives."""
        return ReportingRules.read(self._information(subscription.document))

    def limits(self, subscription: Subscription[P, S]) -> Mapping[str, int | None]:
        """The most reports for each counter. The subscription ends when all are reached."""
        return {"": self.rules(subscription).max_reports}

    def expiry(self, subscription: Subscription[P, S]) -> int | None:
        return self.rules(subscription).until

    def expire(self, tx: Transaction, subscription: Subscription[P, S]) -> None:
        self.advance(tx, subscription)

    async def accept(
        self, call: Call, subscription_id: str, document: Object, *, new: bool
    ) -> Object:
        """This default has no state of its own, and no immediate report to give."""
        at = f"/{self.rules_attribute}"
        ReportingRules.check(self._information(document), self.ctx.now(), at)

        def write(tx: Transaction) -> Object:
            subscription = self.put(tx, subscription_id, document, cast(S, None), new=new)
            self.advance(tx, subscription)
            return subscription.document

        return await self.ctx.store.write(write)

    # Where events wait. An API that stores them itself overrides all three.

    def hold(
        self, tx: Transaction, subscription: Subscription[P, S], content: Any, counter: str = ""
    ) -> None:
        """Keep an event, whose content is any plain document, until it may leave."""
        buffer = Buffer(self._owner, subscription.id)
        buffer.append(tx, [(self.ctx.now(), dump_json([content, counter]))])
        if (excess := buffer.size(tx) - self.max_waiting) > 0:
            buffer.drop_oldest(tx, excess)
            message = "subscription %s loses its oldest report: %d are waiting"
            tx.after_commit(self.ctx.log.warning, message, subscription.id, self.max_waiting)

    def waiting_since(self, db: Reader, subscription: Subscription[P, S]) -> int | None:
        """The time of the first event that waits, which may lie ahead. None if none does."""
        return Buffer(self._owner, subscription.id).first_time(db)

    def waiting(self, db: Reader, subscription: Subscription[P, S]) -> Iterator[WaitingEvent]:
        """The events that `hold` has kept, oldest first. They stay where they are."""
        for time, content in Buffer(self._owner, subscription.id).read(db):
            yield WaitingEvent(time, *load_json(content))

    def take_waiting(self, tx: Transaction, subscription: Subscription[P, S]) -> list[WaitingEvent]:
        """Remove the events that are ready, and return them oldest first."""
        buffer = Buffer(self._owner, subscription.id)
        events = [WaitingEvent(time, *load_json(content)) for time, content in buffer.read(tx)]
        buffer.drop_oldest(tx, len(events))
        return events

    # For the API to call

    def publish(self, tx: Transaction, topic: str, content: Any, ue: str | None = None) -> None:
        """Give an event to each subscription with this topic whose sampRatio takes in its `ue`."""
        for subscription in self.with_topic(tx, topic):
            rules = self.rules(subscription)
            in_time = rules.until is None or self.ctx.now() <= rules.until
            if in_time and (ue is None or rules.samples(subscription.id, ue)):
                self.hold(tx, subscription, content)
            self.advance(tx, subscription)

    def report_in_answer(
        self, tx: Transaction, subscription: Subscription[P, S], content: Any, counter: str = ""
    ) -> bool:
        """Whether an immediate report may go into the answer. If so, it is counted.

        Under DEACTIVATE it is held, unless `answers_while_muted`. Call `advance` afterwards.
        """
        if subscription.ended or self.is_exhausted(subscription, counter):
            return False
        if not (self.answers_while_muted or self.rules(subscription).releases):
            self.hold(tx, subscription, content, counter)
            return False
        self.count_report(subscription, counter)
        return True

    def count_report(self, subscription: Subscription[P, S], counter: str = "") -> None:
        """Count a report that did not leave through `notify`. The next `advance` saves that."""
        subscription.reports[counter] = subscription.reports.get(counter, 0) + 1

    def is_exhausted(self, subscription: Subscription[P, S], counter: str | None = None) -> bool:
        """Whether one counter, or by default every counter, has reached its limit."""
        limits = self.limits(subscription)
        return bool(limits) and all(
            (limit := limits.get(each)) is not None and subscription.reports.get(each, 0) >= limit
            for each in (limits if counter is None else [counter])
        )

    def advance(
        self, tx: Transaction, subscription: Subscription[P, S], *, at_once: bool = False
    ) -> None:
        """Send what the rules let leave now, and save the subscription or end it.

        Call it after `put` and after `hold`. With `at_once`, what is ready does not wait for the
        period or the guard time.
        """
        if subscription.ended:
            return
        rules, now = self.rules(subscription), self.ctx.now()
        earlier, subscription.earlier = subscription.earlier, None
        was_muted = rules.muted or bool(earlier and self.rules(earlier).muted)
        is_over = rules.expired(now) and not self._awaits_evaluation(tx, subscription, rules)
        is_ready, due = self._waiting(tx, subscription, rules, now)
        if is_over:  # no report is owed for a period that the end cuts short
            in_period = rules.period is not None and self.next_report(tx, subscription.id) is None
            sends = was_muted or at_once or not in_period
        elif earlier and was_muted and rules.releases:
            sends = True
        else:
            sends = is_ready and (at_once or (due is not None and due <= now))
        if sends:
            self._send_waiting(tx, subscription, rules, was_muted=was_muted)
        if is_over or self.is_exhausted(subscription):
            self.end(tx, subscription)
            return
        self.save(tx, subscription)
        if sends:
            _, due = self._waiting(tx, subscription, rules, now)
        if due is not None:
            planned = self.next_report(tx, subscription.id)
            if planned is None or due < planned:
                self.ctx.deadlines.set(tx, self._report_kind, subscription.id, due)

    def next_report(self, db: Reader, subscription_id: str) -> int | None:
        """When the events that wait are to be reported, if that is planned."""
        return self.ctx.deadlines.due(db, self._report_kind, subscription_id)

    def _information(self, document: Object) -> Opt[ReportingInformation]:
        given = document.get(self.rules_attribute)
        return UNSET if given is None else view(given, ReportingInformation)

    def _awaits_evaluation(
        self, db: Reader, subscription: Subscription[P, S], rules: ReportingRules
    ) -> bool:
        if not self.evaluation_kind or rules.until is None:
            return False
        due = self.ctx.deadlines.due(db, self.evaluation_kind, subscription.id)
        return due is not None and due <= rules.until

    def _waiting(
        self, db: Reader, subscription: Subscription[P, S], rules: ReportingRules, now: int
    ) -> tuple[bool, int | None]:
        """Whether an event is ready, and when the first is due. Muted events do not count."""
        since = None if rules.muted else self.waiting_since(db, subscription)
        if since is None:
            return False, None
        return since <= now, rules.due(subscription.started, since, now)

    def _on_report(self, tx: Transaction, deadline: Deadline) -> None:
        if subscription := self.get(tx, deadline.key):
            self.advance(tx, subscription, at_once=True)

    def _send_waiting(
        self,
        tx: Transaction,
        subscription: Subscription[P, S],
        rules: ReportingRules,
        *,
        was_muted: bool,
    ) -> None:
        """Send the oldest reports, as many as the limits allow, in one call of `notify`."""
        self.ctx.deadlines.cancel(tx, self._report_kind, subscription.id)
        events = self.take_waiting(tx, subscription)
        if self.count_each_event:
            reports = [[event] for event in events]
        elif was_muted:  # they count as the reports that they would have made
            sizes = rules.report_sizes(subscription.started, [event.time for event in events])
            each = iter(events)
            reports = [list(itertools.islice(each, size)) for size in sizes]
        else:
            reports = [events] if events else []
        limits = self.limits(subscription)
        while reports:
            counts = dict(subscription.reports)
            leaving, reports = _cut(reports, counts, limits)
            if not leaving:
                return
            if self.notify(tx, subscription, [event.content for event in leaving]):
                subscription.reports = counts


def _cut(
    reports: Sequence[list[WaitingEvent]], counts: dict[str, int], limits: Mapping[str, int | None]
) -> tuple[list[WaitingEvent], list[list[WaitingEvent]]]:
    """The events within the limits, which are added to `counts`, and the reports beyond them."""
    leaving, beyond = [], []
    for report in reports:
        counter = report[0].counter
        limit = limits.get(counter)
        if limit is not None and counts.get(counter, 0) >= limit:
            beyond.append(report)
            continue
        leaving += report
        if counter in limits:
            counts[counter] = counts.get(counter, 0) + 1
    return leaving, beyond
