"""Event subscriptions (TS 29.517 4.2.2), and their access to data as provisioning changes."""

from collections.abc import Iterable
from typing import NamedTuple

from nfsim.datatypes.af_events import AfEventExposureSubsc
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.exposure import (
    ReportingRules,
    ReportingSubscriptions,
    Retention,
    WaitingEvent,
)
from nfsim.nf.dcaf import errors
from nfsim.nf.dcaf.event_exposure import checks, splitting, tables, topics
from nfsim.nf.dcaf.event_exposure.allowance import Allowance, TooMuch
from nfsim.nf.dcaf.event_exposure.authorization import Consumer, is_authorized
from nfsim.nf.dcaf.event_exposure.backlog import Backlog
from nfsim.nf.dcaf.event_exposure.drafts import Drafts
from nfsim.nf.dcaf.event_exposure.features import FEATURES
from nfsim.nf.dcaf.event_exposure.grants import Access, access_to, evaluate_access, require_access
from nfsim.nf.dcaf.event_exposure.large_reports import (
    EventSubscription,
    ImmediateReport,
    LargeReports,
)
from nfsim.nf.dcaf.event_exposure.pending import PendingRecords
from nfsim.nf.dcaf.event_exposure.policy import Policy
from nfsim.nf.dcaf.event_exposure.streams import Streams
from nfsim.nf.dcaf.event_exposure.tables import Pending
from nfsim.nf.dcaf.event_exposure.tasks import (
    Advance,
    Answer,
    Drop,
    Queue,
    RecordTask,
    Report,
    Task,
)
from nfsim.nf.dcaf.identity import Ue, consumer_type
from nfsim.nf.dcaf.settings import DcafContext
from nfsim.nf.dcaf.tables import (
    last_record_id,
    provisioning_sessions_for_application,
    provisioning_state,
)
from nfsim.plugin import Call, Deadline, Problem, Reader, Row, Transaction, TryAgain

AUTHORIZE = "authorize"
"""The kind of job that asks an authorizationURL about a subscription that exists already."""


class _Effective(NamedTuple):
    """A subscription's access, as far as it is authorized, and ready to be stored."""

    grants: dict[str, bytes]
    policies: dict[str, Policy]
    topics: set[str]
    undecided: bool
    """Whether an authorizationURL has yet to be asked."""


class EventSubscriptions(ReportingSubscriptions[ReportingRules, Consumer]):
    name = "events"
    callback = "Naf_EventExposure_AfEventExposureNotif"
    uri_attribute = "notifUri"
    correlation_attribute = "notifId"
    rules_attribute = "eventsRepInfo"
    features_attribute = "suppFeat"
    features = FEATURES
    state_type = Consumer
    answers_while_muted = True
    deadline_kinds = (AUTHORIZE,)

    ctx: DcafContext

    def __init__(self, ctx: DcafContext, retention: Retention) -> None:
        super().__init__(ctx)
        self._pending = PendingRecords(ctx, retention, self)
        self._drafts = Drafts(ctx, retention)
        self._large = LargeReports(self, self._pending, self._drafts, retention)
        self.backlog = Backlog(ctx, self._step, self._large.compute)

    def parse(self, document: Object, started: int) -> ReportingRules:
        return ReportingRules.read(view(document["eventsRepInfo"], ReportingInformation))

    def rules(self, subscription: EventSubscription) -> ReportingRules:
        return subscription.parsed

    def on_end(self, tx: Transaction, subscription: EventSubscription) -> None:
        tables.remove_grants_and_tasks(tx, subscription.id)
        self.backlog.submit(tx, subscription.id, [Drop(None)], Allowance())

    # POST and PUT

    async def accept(
        self, call: Call[AfEventExposureSubsc], subscription_id: str, document: Object, *, new: bool
    ) -> Object:
        if len(document["eventsSubs"]) > (limit := self.ctx.settings.max_filters):
            raise errors.too_large("the length of /eventsSubs", limit, "max_filters")
        rules = ReportingRules.check(call.body.eventsRepInfo, self.ctx.now(), "/eventsRepInfo")
        checks.report_rules(call.body, document, call.validator)
        document = checks.agreed_part(document, call.validator)
        caller_type = consumer_type(call.caller_type, call.headers.get("user-agent", ""))

        def check(db: Reader) -> tuple[Row | None, Access]:
            checks.check_events(document, call.validator, self.ctx.settings.groups)
            return provisioning_state(db), require_access(db, document, caller_type)

        provisioning, access = await self.ctx.store.scan(check)
        consumer = Consumer(caller_type, await self._authorize(access, document))
        prepared = await self.ctx.store.scan(
            lambda _: self._effective(subscription_id, access, consumer)
        )
        answer = ImmediateReport()

        def write(tx: Transaction) -> EventSubscription:
            self.backlog.require_none(tx, [subscription_id])
            effective = prepared
            if provisioning_state(tx) != provisioning:
                changed = require_access(tx, document, consumer.type)
                effective = self._effective(subscription_id, changed, consumer)
            earlier = None if new else self.require(tx, subscription_id)
            if earlier:
                self._withhold_owed(tx, earlier, consumer)
            # An unchanged period keeps its phase.
            started = earlier.started if earlier and earlier.parsed.period == rules.period else None
            subscription = self.put(
                tx, subscription_id, document, consumer, new=new, started=started
            )
            tasks, now = self._apply_access(tx, subscription, effective), self.ctx.now()
            if rules.immediate:
                tasks.append(Answer(now, last_record_id(tx)))
            if earlier and earlier.parsed.muted and rules.releases:
                tasks.append(Report(now, was_muted=True))
            self.backlog.submit(tx, subscription_id, [*tasks, Advance(now)], Allowance())
            self._large.answers[subscription.revision] = answer
            return subscription

        subscription = await self.backlog.write_change(write)
        await self.backlog.finish(subscription_id)
        return subscription.document | ({"eventNotifs": answer.events} if answer.events else {})

    async def _authorize(self, access: Access, document: Object) -> dict[str, bool]:
        """Ask each authorizationURL that applies and return the decisions, or raise a refusal."""
        requests = access.undecided({})
        for request in requests:
            if not await is_authorized(self.ctx, request, document):
                event, app = (request.attributes[n] for n in ("eventId", "externalApplicationId"))
                detail = f"the authorizationURL for {event} of {app!r} refused this consumer"
                raise Problem(403, None, detail)
        return {request.key: True for request in requests}

    def _withhold_owed(self, tx: Transaction, earlier: EventSubscription, new: Consumer) -> None:
        """Drop the unsent notifications if a consumer that may not see them takes over.

        They were made under the earlier consumer's profiles, and would follow the callback URI.
        """
        if new.type == earlier.state.type:
            return
        grants = evaluate_access(tx, earlier.document, new.type).effective_grants(new.decisions)
        if grants and grants == tables.grants_of(tx, earlier.id):
            return
        if owed := self.ctx.outbox.pending(tx, earlier.id):
            self.ctx.outbox.forget(tx, earlier.id)
            message = "subscription %s loses %d unsent notifications: type %s has other access"
            tx.after_commit(self.ctx.log.warning, message, earlier.id, owed, new.type)

    # Reporting. Records wait in the DCAF's own table, so `hold` is not used.

    def on_records(
        self, tx: Transaction, ue: Ue, streams: list[str], ids: range, *, expedite: bool
    ) -> None:
        """Report the records of a data report now, or when each subscription's rules allow."""
        found = self.ids_with_topic(tx, *topics.of_report(ue, streams, self.ctx.settings.groups))
        if not found:
            return
        task, allowance = Queue(self.ctx.now(), ids[0], ids[0] - 1, ids[-1], expedite), Allowance()
        granted = (each for stream in streams for each in tables.granted(tx, stream, found))
        for subscription_id in dict.fromkeys(granted):
            self.backlog.submit(tx, subscription_id, [task], allowance)

    def advance(
        self, tx: Transaction, subscription: EventSubscription, *, at_once: bool = False
    ) -> None:
        self.backlog.submit(tx, subscription.id, [Advance(self.ctx.now(), at_once)], Allowance())

    def _step(
        self,
        tx: Transaction,
        subscription_id: str,
        task: RecordTask | Advance,
        allowance: Allowance,
    ) -> list[Task] | None:
        if not isinstance(task, Advance):
            return self._pending.step(tx, subscription_id, task, allowance)
        subscription = self.require(tx, subscription_id)
        following = self._advance_late(tx, subscription, task)
        return None if subscription.ended else following

    def _advance_late(
        self, tx: Transaction, subscription: EventSubscription, task: Advance
    ) -> list[Task]:
        """Advance as if the backlog had taken no time: it neither skips a report nor cuts one."""
        rules, now = subscription.parsed, self.ctx.now()
        since = None if rules.muted else self.waiting_since(tx, subscription)
        due = None if since is None else rules.due(subscription.started, since, task.time)
        if task.at_once and since is not None:
            due = task.time
        if (later := tables.next_tasks_time(tx, subscription.id)) is not None:
            # The later tasks end with an Advance too. It plans the next report, or the end.
            if due is None or later < due:
                return []
            if rules.expired(now):
                return [Report(self._ready_by(tx, subscription))]
        try:
            super().advance(tx, subscription, at_once=due is not None and due <= now)
        except TooMuch:
            return [Report(self._ready_by(tx, subscription), rules.muted), Advance(now)]
        return []

    def waiting_since(self, db: Reader, subscription: EventSubscription) -> int | None:
        return tables.first_ready(db, subscription.id)

    def take_waiting(self, tx: Transaction, subscription: EventSubscription) -> list[WaitingEvent]:
        """It is `notify` that removes them, since it may leave them to a Report after all."""
        return self._pending.ready(tx, subscription.id, self._ready_by(tx, subscription))

    def _ready_by(self, db: Reader, subscription: EventSubscription) -> int:
        # A bucket is not sent if it was still open at monDur, which may be handled late. Nor is it
        # if it was open when records came that are still in the backlog.
        ends = subscription.parsed.until, tables.next_tasks_time(db, subscription.id)
        return min(time for time in (self.ctx.now(), *ends) if time is not None)

    def notify(
        self, tx: Transaction, subscription: EventSubscription, contents: list[list[Pending]]
    ) -> bool:
        records = [record for batch in contents for record in batch]
        grants, limited = tables.grants_of(tx, subscription.id), Allowance().take_all
        draft = self._drafts.of_pending(tx, subscription.id, grants, records, limited)
        self._pending.settle(tx, subscription.id, records, draft)
        for body in splitting.notifications(self.ctx, subscription.document, draft.events):
            self.send(tx, subscription, body)
        return bool(draft.events)

    # Changes of access

    def on_provisioning_change(self, tx: Transaction, session: Object, *, deliver: bool) -> None:
        """Evaluate again the access of each subscription that a provisioning session concerns."""
        external_id: str = session["externalApplicationId"]
        sessions = [session, *provisioning_sessions_for_application(tx, external_id)]
        app_ids = {external_id, *(s.get("internalApplicationId", external_id) for s in sessions)}
        concerned = [
            subscription
            for subscription in self.page(tx)
            if _subscribes_to(subscription.document["eventsSubs"], session["eventId"], app_ids)
        ]
        self._update_access(tx, concerned, deliver=deliver)

    async def authorize_later(self, deadline: Deadline) -> None:
        """Ask each authorizationURL that was provisioned after the subscription was accepted."""
        subscription = self.get(self.ctx.store.read, deadline.key)
        if subscription is None:
            return
        document, consumer = subscription.document, subscription.state
        access = await self.ctx.store.scan(evaluate_access, document, consumer.type)
        failure = None
        for request in access.undecided(consumer.decisions):
            try:
                granted = await is_authorized(self.ctx, request, document)
            except Problem as problem:
                failure = problem.detail
            else:
                await self.backlog.write_change(
                    self._save_decision, subscription, request.key, granted
                )
        if failure:
            raise TryAgain(failure)

    def _save_decision(
        self, tx: Transaction, asked_about: EventSubscription, key: str, granted: bool
    ) -> None:
        subscription = self.get(tx, asked_about.id)
        if subscription and subscription.revision == asked_about.revision:
            subscription.state.decisions[key] = granted
            self.save(tx, subscription)
            self._update_access(tx, [subscription], deliver=False)

    def _update_access(
        self, tx: Transaction, subscriptions: list[EventSubscription], *, deliver: bool
    ) -> None:
        self.backlog.require_none(tx, (subscription.id for subscription in subscriptions))
        streams, allowance = Streams(tx), Allowance()
        for subscription in subscriptions:
            access = access_to(streams, subscription.document, subscription.state.type)
            effective = self._effective(subscription.id, access, subscription.state)
            if tasks := self._apply_access(tx, subscription, effective, deliver=deliver):
                self.backlog.submit(
                    tx, subscription.id, [*tasks, Advance(self.ctx.now())], allowance
                )

    def _effective(self, subscription_id: str, access: Access, consumer: Consumer) -> _Effective:
        grants, groups = access.effective_grants(consumer.decisions), self.ctx.settings.groups
        policies = {each: Policy(access.grants[each], subscription_id, groups) for each in grants}
        undecided = bool(access.undecided(consumer.decisions))
        return _Effective(grants, policies, topics.of_subscription(policies), undecided)

    def _apply_access(
        self,
        tx: Transaction,
        subscription: EventSubscription,
        access: _Effective,
        *,
        deliver: bool = False,
    ) -> list[Task]:
        """Store the grants. With `deliver`, the tasks send what is pending under a lost one."""
        if access.undecided:
            self.ctx.deadlines.set(tx, AUTHORIZE, subscription.id, self.ctx.now())
        self.set_topics(tx, subscription, access.topics)
        deliver = deliver and not subscription.parsed.muted
        return self._pending.change_grants(
            tx, subscription.id, access.grants, access.policies, deliver=deliver
        )


def _subscribes_to(events_subs: Iterable[Object], event: str, app_ids: set[str]) -> bool:
    return any(
        subscribed["event"] == event
        and not app_ids.isdisjoint(subscribed["eventFilter"].get("appIds", app_ids))
        for subscribed in events_subs
    )
