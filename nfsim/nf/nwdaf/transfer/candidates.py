"""Checking the subscriptions that a source NWDAF offers, and which of their events can go on."""

import contextlib
import dataclasses
from collections.abc import Iterator
from typing import Any

import msgspec

from nfsim.datatypes.base import NonEmpty, Object
from nfsim.datatypes.nwdaf import EventNotification
from nfsim.nf.nwdaf.analytics import consumers
from nfsim.nf.nwdaf.events_subscription.answers import Answers
from nfsim.nf.nwdaf.events_subscription.checks import check_events
from nfsim.nf.nwdaf.events_subscription.evaluation import Evaluation
from nfsim.nf.nwdaf.events_subscription.events import parse_subscription
from nfsim.nf.nwdaf.events_subscription.state import EventState
from nfsim.nf.nwdaf.events_subscription.subscriptions import (
    EventsSubscription,
    without_own_attributes,
)
from nfsim.nf.nwdaf.transfer import progress
from nfsim.nf.nwdaf.transfer.inheritance import Inheritance
from nfsim.nf.nwdaf.transfer.progress import Progress
from nfsim.plugin import Call, Problem, Reader, Validator


class Candidate:
    """One SubscriptionTransferInfo of a request. Making it raises a 400 if it is faulty."""

    def __init__(self, service: EventsSubscription, call: Call[Any], place: int) -> None:
        self._service = service
        self.at = f"/subsTransInfos/{place}"
        self.info: Object = call.document["subsTransInfos"][place]
        if self.info["transReqType"] not in ("PREPARE", "TRANSFER"):
            raise Problem.incorrect(f"{self.at}/transReqType", "must be PREPARE or TRANSFER")
        self.is_preparation = self.info["transReqType"] == "PREPARE"
        document = service.negotiated(without_own_attributes(self.info["nwdafEvSub"]), None)
        self.document = consumers.with_type(document, consumers.type_in(self.info))
        self.document.setdefault("consNfInfo", {"nfId": self.info["consumerId"]})
        self.may_be_partial = service.allows(self.document, "PartialAnalyticsSubTransfer")
        with _below(f"{self.at}/nwdafEvSub", call.validator):
            for pointer, endpoint in service.callbacks(self.document):
                call.callback_uri(endpoint.uri, pointer)
        self.inheritance = Inheritance(service, {})
        self.started = 0
        self.states: list[EventState] = []
        """Of the events that are accepted."""
        self.failures: dict[int, Problem | str] = {}
        """By place, why the others are not."""

    @property
    def old_id(self) -> str | None:
        named = self.info.get("contextId") or self.document.get("prevSub")
        return named["subscriptionId"] if named else None

    @property
    def old_id_at(self) -> str:
        """The pointer to the attribute that `old_id` is from."""
        return f"{self.at}/{'contextId' if 'contextId' in self.info else 'nwdafEvSub/prevSub'}"

    def event_at(self, index: int) -> str:
        return str(self.document["eventSubscriptions"][index]["event"])

    def failed_events(self) -> list[str]:
        return list(dict.fromkeys(map(self.event_at, self.failures)))

    def check(self, db: Reader, now: int, validator: Validator, context: Object) -> None:
        """In a scan: work out `states` and `failures`, or raise a Problem."""
        self.inheritance = Inheritance(self._service, context, self._progress(validator))
        self.started = self._start_of_periods(now)
        answers = Answers(db, self._service.analytics, now)
        evaluation = Evaluation(answers, self.started, reports_at_once=False)
        with _below(f"{self.at}/nwdafEvSub", validator) as inner:
            resumed = self.inheritance.resumed(self.document, self.started, now)
            self.states, self.failures = check_events(evaluation, self.document, inner, resumed)
            self._refuse_failures(inner)
        if self.started < now and not self.inheritance.progress:
            self._catch_up()
        self.inheritance.adapt(self.document, self.states)

    def drop(self, events: set[str]) -> None:
        """failTransEventReports has only names, so all events of one name stay at the source."""
        dropped = {state.index for state in self.states if self.event_at(state.index) in events}
        self.failures |= dict.fromkeys(sorted(dropped), "OTHER")
        self.states = [state for state in self.states if state.index not in dropped]

    def _progress(self, validator: Validator) -> Progress | None:
        if progress.ATTRIBUTE not in self.info:
            return None
        at = f"{self.at}/{progress.ATTRIBUTE}"
        given = validator.convert(self.info[progress.ATTRIBUTE], Progress, at)
        if len(given.events) != len(self.document["eventSubscriptions"]):
            raise Problem.incorrect(f"{at}/events", "must have one for each event", optional=True)
        for place, each in enumerate(given.pending):
            if (each.event or 0) >= len(given.events):
                raise Problem.incorrect(f"{at}/pending/{place}/event", "is no event", optional=True)
            where = f"{at}/pending/{place}/notifications"
            validator.convert(each.notifications, NonEmpty[EventNotification], where)
        return given

    def _refuse_failures(self, validator: Validator) -> None:
        """Without the feature for partial transfers, no answer can name the events that fail."""
        for index, reason in () if self.may_be_partial else self.failures.items():
            at = f"/eventSubscriptions/{index}"
            why = reason.detail if isinstance(reason, Problem) else f"its failure code is {reason}"
            if self.states and not self.inheritance.progress:  # 4.2.2.5.2 demands a 204
                validator.ignore(at, f"is not taken over: {why}")
            elif isinstance(reason, Problem):
                raise reason
            else:
                raise Problem.incorrect(at, f"cannot be taken over: {why}")

    def _start_of_periods(self, now: int) -> int:
        """The last output marks the end of a period, if all events have the same period."""
        if self.inheritance.progress:
            return int(self.inheritance.progress.started)
        last = self.inheritance.last_output
        if last is None or len(periods := self._periods()) != 1 or None in periods:
            return now
        return min(last, now)

    def _periods(self) -> set[int | None]:
        events = parse_subscription(self._service.analytics.catalogue, self.document).events
        return {event.rules.period or None for event in events.values()}

    def _catch_up(self) -> None:
        """A report that has fallen due since the last output is owed, unless it is pending."""
        (period,) = self._periods()
        if period and not self.inheritance.has_pending:
            for state in self.states:
                state.next_period = self.started + period


@contextlib.contextmanager
def _below(at: str, validator: Validator) -> Iterator[Validator]:
    """For checks that take the value at `at` for the whole body. It corrects their pointers."""
    inner = msgspec.structs.replace(validator, deviations=[], ignored=[])
    try:
        yield inner
    except Problem as problem:
        if problem.detail.startswith("/"):
            problem.detail = at + problem.detail
        problem.invalid = [(at + param, reason) for param, reason in problem.invalid]
        raise
    for ignored in inner.ignored:
        validator.ignore(at + ignored.pointer, ignored.reason)
    for deviation in inner.deviations:
        moved = dataclasses.replace(deviation, pointer=at + deviation.pointer)
        if moved not in validator.deviations:
            validator.deviations.append(moved)
