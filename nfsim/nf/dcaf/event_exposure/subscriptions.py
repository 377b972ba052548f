"""Event subscriptions (TS 29.517 4.2.2), and their access to data as provisioning changes."""

from collections.abc import Iterable
from typing import NamedTuple

from nfsim.datatypes.af_events import AfEventExposureSubsc
from nfsim.datatypes.base import Object
from nfsim.exposure import (
    ReportingRules,
)
from nfsim.nf.dcaf import errors
from nfsim.nf.dcaf.event_exposure import checks, tables, topics
from nfsim.nf.dcaf.event_exposure.allowance import Allowance
from nfsim.nf.dcaf.event_exposure.authorization import Consumer, is_authorized
from nfsim.nf.dcaf.event_exposure.features import FEATURES
from nfsim.nf.dcaf.event_exposure.grants import Access, access_to, evaluate_access, require_access
from nfsim.nf.dcaf.event_exposure.large_reports import (
    EventSubscription,
    ImmediateReport,
)
from nfsim.nf.dcaf.event_exposure.policy import Policy
from nfsim.nf.dcaf.event_exposure.reporting import EventReporting
from nfsim.nf.dcaf.event_exposure.streams import Streams
from nfsim.nf.dcaf.event_exposure.tasks import (
    Advance,
    Answer,
    Report,
    Task,
)
from nfsim.nf.dcaf.identity import consumer_type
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


class EventSubscriptions(EventReporting):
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

        def check(db: Reader) -> tuple[Row | None, Access, _Effective]:
            checks.check_events(document, call.validator, self.ctx.settings.groups)
            access = require_access(db, document, caller_type)
            effective = self._effective(subscription_id, access, Consumer(caller_type, {}))
            return provisioning_state(db), access, effective

        provisioning, access, prepared = await self.ctx.store.scan(check)
        consumer = Consumer(caller_type, await self._authorize(access, document))
        if consumer.decisions:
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
            if earlier and (earlier.parsed.muted or rules.muted) and rules.releases:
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
                tasks.append(Advance(self.ctx.now()))
                self.backlog.submit(tx, subscription.id, tasks, allowance)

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
