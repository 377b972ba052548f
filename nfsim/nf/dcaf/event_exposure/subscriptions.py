"""The life of an event subscription (TS 29.517 4.2.2), and its access as provisioning changes."""

from nfsim.core.reporting.rules import check_rules
from nfsim.datatypes.af_events import AfEventExposureSubsc
from nfsim.datatypes.base import Object
from nfsim.nf.dcaf import errors
from nfsim.nf.dcaf import tables as shared_tables
from nfsim.nf.dcaf.event_exposure import authorization, exposure, grants, tables
from nfsim.nf.dcaf.event_exposure.tables import Subscription
from nfsim.nf.dcaf.events import EVENTS
from nfsim.nf.dcaf.settings import DcafContext
from nfsim.plugin import Deadline, Problem, Reader, Transaction, TryAgain


def check(body: AfEventExposureSubsc, now: int) -> None:
    check_rules(body.eventsRepInfo, now, "/eventsRepInfo")
    for index, wanted in enumerate(body.eventsSubs):
        at = f"/eventsSubs/{index}"
        if wanted.event not in EVENTS:
            raise Problem.incorrect(f"{at}/event", f"must be one of {', '.join(EVENTS)}")
        if wanted.eventFilter.ueIpAddr:
            reason = "cannot be matched, since no report tells a UE's address"
            raise Problem.incorrect(f"{at}/eventFilter/ueIpAddr", reason, optional=True)


def _access(db: Reader, document: Object, consumer: str) -> grants.Access:
    access = grants.evaluate_access(db, document, consumer)
    if access.refusals:
        raise access.refusals[0]
    return access


async def authorize(ctx: DcafContext, document: Object, consumer: str) -> dict[str, bool]:
    """Refuse a consumer that an authorizationURL turns down. The write checks the profiles."""
    events = {wanted["event"] for wanted in document["eventsSubs"]}
    if not any(shared_tables.has_authorization_url(ctx.store.read, event) for event in events):
        return {}
    access = await ctx.store.scan(_access, document, consumer)  # it reads every application
    questions = access.undecided({})
    for question in questions:
        if not await authorization.is_authorized(ctx, question, document):
            event, application = (
                question.attributes["eventId"],
                question.attributes["externalApplicationId"],
            )
            detail = f"the authorizationURL for {event} of {application!r} refused this consumer"
            raise Problem(403, None, detail)
    return {question.key: True for question in questions}


def find(db: Reader, subscription_id: str) -> Subscription:
    if found := tables.subscription(db, subscription_id):
        return found
    raise errors.no_subscription(subscription_id)


def create(tx: Transaction, ctx: DcafContext, new: Subscription) -> list[Object]:
    """Gives the immediate report."""
    return _start(tx, ctx, new, release=False)


def replace(tx: Transaction, ctx: DcafContext, new: Subscription) -> list[Object]:
    """What waits is kept, and so is the beat of an unchanged period. Reports count from zero."""
    old = find(tx, new.id)
    before, after = exposure.rules_of(old), exposure.rules_of(new)
    if before.period == after.period:
        new = new._replace(started=old.started)
    if old.uri != new.uri:
        ctx.outbox.forget(tx, new.id, keep_pending=True)
    ctx.deadlines.cancel(tx, exposure.REPORT, new.id)
    ctx.deadlines.cancel(tx, exposure.END, new.id)
    return _start(tx, ctx, new, release=after.releases and (before.muted or after.muted))


def delete(tx: Transaction, ctx: DcafContext, subscription_id: str) -> None:
    exposure.end(tx, ctx, find(tx, subscription_id).id)


def _start(tx: Transaction, ctx: DcafContext, new: Subscription, *, release: bool) -> list[Object]:
    rules = exposure.rules_of(new)
    tables.put_subscription(tx, new)
    _apply(tx, ctx, new, _access(tx, new.document, new.consumer))
    if rules.until is not None:
        ctx.deadlines.set(tx, exposure.END, new.id, rules.until)
    events = exposure.report_history(tx, ctx, new) if rules.immediate else []
    if release:
        exposure.report(tx, ctx, new)
    exposure.attend(tx, ctx, new.id)
    return events


def _apply(
    tx: Transaction,
    ctx: DcafContext,
    subscription: Subscription,
    access: grants.Access,
    *,
    deliver: bool = False,
) -> None:
    if access.undecided(subscription.verdicts):
        ctx.deadlines.set(tx, exposure.AUTHORIZE, subscription.id, ctx.now())
    effective_grants = access.effective_grants(subscription.verdicts)
    exposure.change_grants(tx, ctx, subscription, effective_grants, deliver=deliver)


def _reconsider(
    tx: Transaction, ctx: DcafContext, subscription: Subscription, *, deliver: bool
) -> None:
    access = grants.evaluate_access(tx, subscription.document, subscription.consumer)
    _apply(tx, ctx, subscription, access, deliver=deliver)
    exposure.attend(tx, ctx, subscription.id)


def follow_provisioning(
    tx: Transaction, ctx: DcafContext, session: Object, *, deliver: bool = False
) -> None:
    """A session's configurations have changed. See `exposure.change_grants` for `deliver`."""
    application = session["externalApplicationId"]
    sessions = [session, *shared_tables.provisioning_sessions_for_application(tx, application)]
    names = {application, *(s.get("internalApplicationId", application) for s in sessions)}
    for subscription in tables.subscriptions(tx):
        if any(
            wanted["event"] == session["eventId"]
            and not names.isdisjoint(wanted["eventFilter"].get("appIds", names))
            for wanted in subscription.document["eventsSubs"]
        ):
            _reconsider(tx, ctx, subscription, deliver=deliver)


async def authorize_later(ctx: DcafContext, deadline: Deadline) -> None:
    """Ask an authorizationURL that was provisioned after the subscription was accepted."""
    subscription = tables.subscription(ctx.store.read, deadline.key)
    if subscription is None:
        return
    access = await ctx.store.scan(
        grants.evaluate_access, subscription.document, subscription.consumer
    )
    obstacle = None
    for question in access.undecided(subscription.verdicts):
        try:
            verdict = await authorization.is_authorized(ctx, question, subscription.document)
        except Problem as problem:
            obstacle = problem.detail
        else:
            await ctx.store.write(_note_verdict, ctx, subscription, question.key, verdict)
    if obstacle:
        raise TryAgain(obstacle)


def _note_verdict(
    tx: Transaction, ctx: DcafContext, asked: Subscription, key: str, verdict: bool
) -> None:
    current = tables.subscription(tx, asked.id)
    if current and current.document == asked.document:
        current.verdicts[key] = verdict
        tables.put_subscription(tx, current)
        _reconsider(tx, ctx, current, deliver=False)


class EventExposure:
    def __init__(self, ctx: DcafContext) -> None:
        self.ctx = ctx

    def on_records(
        self, tx: Transaction, by_stream: dict[str, list[shared_tables.Record]], *, expedite: bool
    ) -> None:
        affected: dict[str, None] = {}
        for stream, records in by_stream.items():
            affected |= dict.fromkeys(exposure.offer(tx, self.ctx, stream, records))
        for subscription_id in affected:
            exposure.attend(tx, self.ctx, subscription_id, expedite=expedite)

    def on_provisioning_change(self, tx: Transaction, session: Object, *, deliver: bool) -> None:
        follow_provisioning(tx, self.ctx, session, deliver=deliver)
