"""The life of an analytics subscription: storing it, looking at it, and sending its reports."""

import asyncio
import weakref

import msgspec

from nfsim.core.reporting.rules import PERIODIC, read_rules
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.nwdaf import NnwdafEventsSubscription
from nfsim.nf.nwdaf import errors
from nfsim.nf.nwdaf.analytics.answers import SCRIPTED
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.events_subscription import tables
from nfsim.nf.nwdaf.events_subscription.checks import check_common, check_event
from nfsim.nf.nwdaf.events_subscription.evaluation import Evaluation, EventState
from nfsim.nf.nwdaf.events_subscription.events import subscribed_event
from nfsim.nf.nwdaf.events_subscription.tables import Stored
from nfsim.plugin import Context, Problem, Reader, Transaction, Validator, dump_json, load_json

CALLBACK = "Nnwdaf_EventsSubscription_myNotification"
EVALUATE = "look at subscription"
RELEASE = "release reports"

_MAX_HELD = 1_000  # reports of a muted subscription; the oldest go first
_AT_ONCE = (
    16  # subscriptions that one arrival has looked at together, so their writes share commits
)
_OURS = ("eventNotifications", "failEventReports")


class Opened(msgspec.Struct):
    """A subscription that has been accepted."""

    document: Object
    """For the response, with any immediate reports."""
    stored: Stored
    topics: set[str] = msgspec.field(default_factory=set)
    scripted: bool = False
    live: bool = True


class EventsSubscription:
    def __init__(self, ctx: Context, analytics: Analytics) -> None:
        self.ctx = ctx
        self._analytics = analytics
        self._locks: weakref.WeakValueDictionary[str, asyncio.Lock] = weakref.WeakValueDictionary()

    async def start(self) -> None:
        """A crash may have come between a load and the looks that it calls for."""

        def write(tx: Transaction) -> None:
            for subscription_id in tables.interested(tx, None):
                self.ctx.deadlines.set(tx, EVALUATE, subscription_id, self.ctx.now())

        await self.ctx.store.write(write)

    async def put(
        self, subscription_id: str, uri: str, document: Object, validator: Validator, *, new: bool
    ) -> Opened:
        """Create a subscription, or start one afresh."""
        async with self._lock(subscription_id):
            if not (new or tables.subscription(self.ctx.store.read, subscription_id)):
                raise errors.subscription_not_found(subscription_id)
            opened = await self.ctx.store.scan(
                self._open, subscription_id, uri, document, validator
            )
            await self.ctx.store.write(self._store, opened, new)
        return opened

    async def delete(self, subscription_id: str) -> None:
        if not await self.ctx.store.write(self.end, subscription_id):
            raise errors.subscription_not_found(subscription_id)

    def end(self, tx: Transaction, subscription_id: str, *, keep_pending: bool = False) -> bool:
        for kind in (EVALUATE, RELEASE):
            self.ctx.deadlines.cancel(tx, kind, subscription_id)
        self.ctx.outbox.forget(tx, subscription_id, keep_pending=keep_pending)
        return tables.delete_subscription(tx, subscription_id)

    async def evaluate_all(self, topic: str) -> None:
        """Look at every subscription that waits for a kind of observation, or a scripted event."""
        waiting = tables.interested(self.ctx.store.read, topic)
        for first in range(0, len(waiting), _AT_ONCE):
            await asyncio.gather(*map(self.evaluate, waiting[first : first + _AT_ONCE]))

    async def evaluate(self, subscription_id: str) -> None:
        """Report what is due, and plan the next look. It is safe at any time."""
        async with self._lock(subscription_id):
            while found := await self.ctx.store.scan(self._look, subscription_id):
                if await self.ctx.store.write(self._record, *found):
                    return

    def release(self, tx: Transaction, subscription_id: str) -> None:
        """Send the reports that were held back."""
        self.ctx.deadlines.cancel(tx, RELEASE, subscription_id)
        notifications, scripted = tables.take_held(tx, subscription_id)
        if notifications and (stored := tables.subscription(tx, subscription_id)):
            self._send(tx, stored, notifications, scripted)

    def _lock(self, subscription_id: str) -> asyncio.Lock:
        return self._locks.setdefault(subscription_id, asyncio.Lock())

    def _open(
        self, db: Reader, subscription_id: str, uri: str, request: Object, validator: Validator
    ) -> Opened:
        document = {name: value for name, value in request.items() if name not in _OURS}
        subscription, now = view(document, NnwdafEventsSubscription), self.ctx.now()
        check_common(subscription, now)
        first = Evaluation(db, subscription, now, now, self._analytics)
        catalogue = self._analytics.catalogue
        indexes = range(len(subscription.eventSubscriptions))
        failures = {n: check_event(catalogue, subscription, n, validator, now) for n in indexes}
        progress, topics = [], set()
        for index in [n for n in indexes if failures[n] is None]:
            event = subscribed_event(catalogue, subscription, index)
            begun = first.start(index, event)
            if isinstance(begun, Problem):
                failures[index] = begun
                continue
            progress.append(begun)
            if event.rules.method != PERIODIC:
                topics |= {
                    event.analytic.event,
                    *self._analytics.trigger_kinds(event.analytic, event.question),
                }
        if not progress and (refusals := [f for f in failures.values() if isinstance(f, Problem)]):
            raise refusals[0]
        document |= _additions(catalogue, subscription, failures)
        stored = Stored(subscription_id, uri, dump_json(document), now, dump_json(progress))
        if first.notifications:
            document["eventNotifications"] = first.notifications
        return Opened(document, stored, topics, first.scripted, first.continues or not progress)

    def _store(self, tx: Transaction, opened: Opened, new: bool) -> None:
        stored = opened.stored
        earlier = tables.subscription(tx, stored.id)
        if earlier:
            # What waits for the old consumer must not hold up the new one.
            self.ctx.outbox.forget(tx, stored.id, keep_pending=earlier.uri == stored.uri)
        elif not new:
            raise errors.subscription_not_found(stored.id)
        tables.put_subscription(tx, stored, opened.topics)
        self.ctx.deadlines.cancel(tx, RELEASE, stored.id)
        if earlier and read_rules(_read(stored).evtReq).releases:
            self.release(tx, stored.id)
        if opened.live:
            self.ctx.deadlines.set(tx, EVALUATE, stored.id, stored.started)
        else:
            self.end(tx, stored.id, keep_pending=True)

    def _look(self, db: Reader, subscription_id: str) -> tuple[Stored, Evaluation, bytes] | None:
        """None if there is nothing to write."""
        if not (stored := tables.subscription(db, subscription_id)):
            return None
        subscription, now = _read(stored), self.ctx.now()
        look = Evaluation(db, subscription, stored.started, now, self._analytics)
        events = msgspec.json.decode(stored.progress, type=list[EventState])
        for event in events:
            look.evaluate(event)
        if not events:  # none was accepted, so only monDur or the consumer ends it
            rules = read_rules(subscription.evtReq)
            look.continues, look.due_times = (
                not rules.expired(now),
                [rules.until] if rules.until else [],
            )
        progress = dump_json(events)
        planned = self.ctx.deadlines.due(db, EVALUATE, stored.id) == min(
            look.due_times, default=None
        )
        return (
            None
            if look.continues and planned and progress == stored.progress
            else (stored, look, progress)
        )

    def _record(self, tx: Transaction, stored: Stored, look: Evaluation, progress: bytes) -> bool:
        """False if the subscription has changed since it was looked at."""
        if tables.subscription(tx, stored.id) != stored:
            return False
        tables.set_progress(tx, stored.id, progress)
        rules = read_rules(look.subscription.evtReq)
        if look.notifications and (rules.muted or rules.guard):
            tables.hold(tx, stored.id, look.notifications, look.scripted, _MAX_HELD)
            if not rules.muted and self.ctx.deadlines.due(tx, RELEASE, stored.id) is None:
                self.ctx.deadlines.set(tx, RELEASE, stored.id, look.now + rules.guard)
        elif look.notifications:
            self._send(tx, stored, look.notifications, look.scripted)
        if not look.continues:
            self.release(tx, stored.id)
            self.end(tx, stored.id, keep_pending=True)
        elif look.due_times:
            self.ctx.deadlines.set(tx, EVALUATE, stored.id, min(look.due_times))
        else:
            self.ctx.deadlines.cancel(tx, EVALUATE, stored.id)
        return True

    def _send(self, tx: Transaction, stored: Stored, events: list[Object], scripted: bool) -> None:
        body: Object = {"subscriptionId": stored.id, "eventNotifications": events}
        if (correlation := load_json(stored.document).get("notifCorrId")) is not None:
            body["notifCorrId"] = correlation
        marks = (SCRIPTED,) if scripted else ()
        self.ctx.outbox.send(tx, CALLBACK, stored.uri, [body], queue=stored.id, marks=marks)


def _read(stored: Stored) -> NnwdafEventsSubscription:
    return view(load_json(stored.document), NnwdafEventsSubscription)


def _additions(
    catalogue: Catalogue,
    subscription: NnwdafEventsSubscription,
    failures: dict[int, Problem | str | None],
) -> Object:
    additions: Object = {}
    if isinstance(offered := subscription.supportedFeatures, str):
        additions["supportedFeatures"] = catalogue.subscription_features.negotiate(offered)
    reports = [
        {
            "event": subscription.eventSubscriptions[index].event,
            "failureCode": why.cause if isinstance(why, Problem) else why,
        }
        for index, why in failures.items()
        if why
    ]
    return additions | ({"failEventReports": reports} if reports else {})
