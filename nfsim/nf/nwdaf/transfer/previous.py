"""The subscription that a new one continues: getting its context, and the data in that."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Any

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.events_subscription.answers import Answers
from nfsim.nf.nwdaf.events_subscription.checks import check_events
from nfsim.nf.nwdaf.events_subscription.evaluation import Evaluation
from nfsim.nf.nwdaf.events_subscription.events import parse_subscription
from nfsim.nf.nwdaf.events_subscription.state import EventState
from nfsim.nf.nwdaf.events_subscription.subscriptions import EventsSubscription
from nfsim.nf.nwdaf.observations.service import Observations
from nfsim.nf.nwdaf.transfer import progress
from nfsim.nf.nwdaf.transfer.given_data import kinds_in_context
from nfsim.nf.nwdaf.transfer.retrieval import (
    ACCURACY,
    ANALYTICS,
    DATA,
    NoContextError,
    Producer,
    UnknownContextError,
    fetch_context,
)
from nfsim.nf.nwdaf.transfer.taken_data import TakenData
from nfsim.plugin import Call, Problem, Reader


class Previous:
    """For the new subscription `document`. `report` is told what of the context is not taken."""

    def __init__(
        self, service: EventsSubscription, document: Object, report: Callable[[str], None]
    ) -> None:
        self._service = service
        self._document = document
        self._report = report
        self._kinds: set[str] = set()
        self._types = [*ANALYTICS]
        self.context: Object = {}
        """The ContextElement. It stays empty if there is none."""

    def examine(self, db: Reader) -> bool:
        """In a scan, first of all: see what the subscription needs. False if it is faulty."""
        ctx, analytics = self._service.ctx, self._service.analytics
        evaluation = Evaluation(Answers(db, analytics, ctx.now()), ctx.now())
        places = range(len(self._document["eventSubscriptions"]))
        begun = {index: EventState(index) for index in places}  # so that nothing is computed
        try:
            check_events(evaluation, self._document, ctx.validator(), begun)
        except Problem:
            return False
        events = parse_subscription(analytics.catalogue, self._document).events.values()
        for each in events:
            self._kinds.update(kinds_in_context(analytics.catalogue, each.analytic, each.question))
        self._types = [*ANALYTICS, *([ACCURACY] if any(each.accuracy for each in events) else [])]
        return True

    async def fetch(self, context_id: Object, producer: Producer, *, with_data: bool) -> None:
        """Raises NoContextError. If the data is what fails, the rest is asked for without it."""
        features = self._service.analytics.catalogue.request_features
        mask, why_not = features.mask(*features.values()), "the request has too many subscriptions"
        fetch = partial(fetch_context, self._service.ctx, context_id, producer, features=mask)
        if self._kinds and with_data:
            try:
                self.context = await fetch([*self._types, DATA])
                return
            except UnknownContextError:
                raise
            except NoContextError as error:
                why_not = str(error)
        self.context = await fetch(self._types)
        if self._kinds:
            self._report(f"gives no data: {why_not}")

    async def take_data(self, observations: Observations, lock: asyncio.Lock) -> None:
        """Call it before the first evaluation."""
        if not (self._kinds and self.context.keys() & {"histData", progress.ATTRIBUTE}):
            return
        data = TakenData(observations, self._kinds)
        try:
            async with lock:
                await data.take(self.context)
        except Problem as problem:
            self._report(f"gives faulty data: {problem.detail}")
        if data.left_out:
            counts = ", ".join(f"{count} {reason}" for reason, count in data.left_out.items())
            self._report(f"gives measurements that are left out: {counts}")


async def named_by_consumer(
    service: EventsSubscription, call: Call[Any], document: Object
) -> Previous:
    """For a consumer's own request with prevSub (TS 23.288 6.1B.2.1)."""
    previous = Previous(service, document, partial(call.validator.ignore, "/prevSub"))
    if await service.analytics.scan(previous.examine):
        try:
            await previous.fetch(context_id_of(document), producer_of(document), with_data=True)
        except NoContextError as error:
            call.validator.ignore("/prevSub", f"gives no context: {error}")
    return previous


def producer_of(document: Object) -> Producer:
    return document["prevSub"].get("producerId"), document["prevSub"].get("producerSetId")


def context_id_of(document: Object) -> Object:
    """The AnalyticsContextIdentifier for a subscription's prevSub. By default, of all events."""
    previous = document["prevSub"]
    names = {"nfAnaEvents": "nfAnaCtxts", "ueAnaEvents": "ueAnaCtxts"}
    listed = {theirs: previous[ours] for ours, theirs in names.items() if ours in previous}
    events = list(dict.fromkeys(each["event"] for each in document["eventSubscriptions"]))
    return {"subscriptionId": previous["subscriptionId"]} | (listed or {"nfAnaCtxts": events})
