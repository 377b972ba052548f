"""Evaluating stored subscriptions, a group at a time, and saving what they have to report."""

import asyncio
from collections.abc import Callable, Collection, Iterable
from typing import TYPE_CHECKING, NamedTuple

from nfsim.exposure import ReportingSubscriptions
from nfsim.nf.nwdaf.analytics import limits
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.events_subscription.accepted import (
    accepted_events,
    by_counter,
)
from nfsim.nf.nwdaf.events_subscription.answers import Answers
from nfsim.nf.nwdaf.events_subscription.coalescing import Coalescer
from nfsim.nf.nwdaf.events_subscription.evaluation import Evaluation
from nfsim.nf.nwdaf.events_subscription.events import ParsedSubscription
from nfsim.nf.nwdaf.events_subscription.reports import EventReport
from nfsim.nf.nwdaf.events_subscription.state import AnalyticsSubscription, EventState
from nfsim.plugin import Reader, Transaction, dump_json

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.accuracy.predictions import Prediction

EVALUATION = "events evaluation"
"""The kind of the deadline at which a subscription is next evaluated."""

_CONCURRENT_EVALUATIONS = 16  # after new observations, so that their writes share commits
_CONCURRENT_SAVES = 32  # of one group. It bounds how long other writes wait behind them.


class _Outcome(NamedTuple):
    subscription: AnalyticsSubscription
    """With its new state."""
    reports: dict[int, EventReport]
    due: int | None
    """When it is next evaluated."""
    predictions: "list[Prediction]"


class Evaluator:
    """`keep` stores the predictions whose accuracy is to be checked."""

    def __init__(
        self,
        service: ReportingSubscriptions[ParsedSubscription, list[EventState]],
        analytics: Analytics,
        keep: "Callable[[Transaction, list[Prediction]], None]",
    ) -> None:
        self._service = service
        self._ctx = service.ctx
        self._analytics = analytics
        self._keep = keep
        self._coalescer = Coalescer(self._evaluate_group)

    async def evaluate_all(self, *changed: str) -> None:
        """Evaluate the subscriptions that have one of these topics."""
        if not (ids := self._service.ids_with_topic(self._ctx.store.read, *changed)):
            return
        groups = list((await self._ctx.store.scan(self._by_group, ids)).items())
        for first in range(0, len(groups), _CONCURRENT_EVALUATIONS):
            some = groups[first : first + _CONCURRENT_EVALUATIONS]
            await asyncio.gather(*(self._coalescer.submit(*group) for group in some))

    async def evaluate(self, subscription_id: str, group: str) -> None:
        """Report what is due, and schedule the next evaluation. It can be called at any time."""
        await self._coalescer.submit(group, [subscription_id])

    def evaluate_at(self, tx: Transaction, subscription: AnalyticsSubscription, due: int) -> None:
        """The deadline names the group, so that the event loop need not parse the subscription."""
        self._ctx.deadlines.set(tx, EVALUATION, subscription.id, due, subscription.parsed.group)

    def _by_group(self, db: Reader, ids: Iterable[str]) -> dict[str, list[str]]:
        groups: dict[str, list[str]] = {}
        for subscription in filter(None, (self._service.get(db, each) for each in ids)):
            groups.setdefault(subscription.parsed.group, []).append(subscription.id)
        return groups

    async def _evaluate_group(self, group: str, ids: Collection[str]) -> None:
        while ids:
            outcomes, ids = await self._analytics.scan(self._outcomes, group, ids)
            for first in range(0, len(outcomes), _CONCURRENT_SAVES):
                some = outcomes[first : first + _CONCURRENT_SAVES]
                writes = (self._ctx.store.write(self._save_evaluation, *each) for each in some)
                saved = zip(some, await asyncio.gather(*writes), strict=True)
                # Those that have changed in the meantime are evaluated again.
                ids += [each.subscription.id for each, is_saved in saved if not is_saved]

    def _outcomes(
        self, db: Reader, group: str, ids: Collection[str]
    ) -> tuple[list[_Outcome], list[str]]:
        """Evaluate subscriptions of one group, and return what there is to save.

        It stops once that holds many results, and also returns the ids that are left.
        """
        answers = Answers(db, self._analytics, self._ctx.now())
        if len(ids) > 1:  # more may be due with them than the scheduler starts at once
            others = set(self._service.ids_with_topic(db, group)).difference(ids)
            ids = [*ids, *(each for each in others if self._is_due(db, each, answers.now))]
        left, outcomes, results, size = sorted(ids, reverse=True), [], 0, 0
        while left and results < limits.MAX_RESULTS and size < limits.MAX_BYTES:
            subscription = self._service.get(db, left.pop())
            # One that a PUT has moved to another group is evaluated there, by the PUT's deadline.
            if subscription and subscription.parsed.group == group and not subscription.finished:
                evaluation = Evaluation(answers, subscription.started)
                if outcome := self._outcome(db, evaluation, subscription):
                    outcomes.append(outcome)
                    results, size = results + evaluation.results, size + evaluation.size
        return outcomes, left

    def _is_due(self, db: Reader, subscription_id: str, now: int) -> bool:
        due = self._ctx.deadlines.due(db, EVALUATION, subscription_id)
        return due is not None and due <= now

    def _outcome(
        self, db: Reader, evaluation: Evaluation, subscription: AnalyticsSubscription
    ) -> _Outcome | None:
        """Return None if there is nothing to save."""
        old_state = dump_json(subscription.state)
        for event, state in accepted_events(subscription):
            if not self._service.is_exhausted(subscription, state.counter):
                evaluation.evaluate(event, state)
        for failure in evaluation.failures[:1]:
            self._ctx.log.warning("the subscription %s fails for %s", subscription.id, failure)
        rules = subscription.parsed.rules
        if rules.expired(evaluation.now):
            return _Outcome(subscription, evaluation.reports, None, evaluation.predictions)
        # The last evaluation is at monDur, since a report that is due then is still sent.
        times = (*evaluation.due_times, rules.until)
        due = min((time for time in times if time is not None), default=None)
        changed = evaluation.reports or dump_json(subscription.state) != old_state
        if changed or due != self._ctx.deadlines.due(db, EVALUATION, subscription.id):
            return _Outcome(subscription, evaluation.reports, due, evaluation.predictions)
        return None

    def _save_evaluation(
        self,
        tx: Transaction,
        subscription: AnalyticsSubscription,
        reports: dict[int, EventReport],
        due: int | None,
        predictions: "list[Prediction]",
    ) -> bool:
        """Return False, and save nothing, if the subscription has changed in the meantime."""
        if not self._service.is_current(tx, subscription):
            return False
        self._keep(tx, predictions)
        for counter, report in by_counter(subscription, reports):
            self._service.hold(tx, subscription, report, counter)
        if due is None:
            self._ctx.deadlines.cancel(tx, EVALUATION, subscription.id)
        else:
            self.evaluate_at(tx, subscription, due)
        self._service.advance(tx, subscription)
        return True
