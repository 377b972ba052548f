"""The life of a model subscription: training, notifying, retraining, and the files it leaves."""

import secrets
from dataclasses import replace

import msgspec
from msgspec import UNSET

from nfsim.core.reporting.rules import PERIODIC, Rules, check_rules, read_rules
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.nwdaf_models import MLEventSubscription, NwdafMLModelProvSubsc
from nfsim.datatypes.times import LATEST, SECOND
from nfsim.nf.nwdaf import errors
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.ml_model_provision import tables, training
from nfsim.nf.nwdaf.ml_model_provision.settings import ModelSettings
from nfsim.nf.nwdaf.ml_model_provision.tables import Stored
from nfsim.nf.nwdaf.ml_model_provision.training import Trained
from nfsim.plugin import (
    Context,
    Deadline,
    Problem,
    Reader,
    Transaction,
    Validator,
    dump_json,
    load_json,
)

CALLBACK = "Nnwdaf_MLModelProvision_myNotification"
TRAIN, EXPIRE, DROP = "train models", "end model subscription", "drop model file"
FILES = "/nwdaf-files/v1/models"

_OURS = ("mLEventNotifs", "failEventReports")

Fresh = dict[int, Trained]
"""By the event's place in mLEventSubscs."""


class Latest(msgspec.Struct):
    """The model that an accepted event has now. It is stored as JSON."""

    index: int
    secret: str = ""
    digest: str = ""
    validity: Object = {}


class ModelProvision:
    def __init__(self, ctx: Context, settings: ModelSettings, analytics: Analytics) -> None:
        self._analytics = analytics
        self._settings = settings
        self.ctx = ctx
        self._pause = round(settings.retrain_seconds * SECOND)
        self._arrivals = 0

    async def start(self) -> None:
        """Retrain: we may have crashed after storing observations but before training on them."""
        await self.schedule_retraining(None)

    async def put(
        self, subscription_id: str, uri: str, request: Object, validator: Validator, *, new: bool
    ) -> Object:
        """Create a subscription, or start one afresh. Returns the document for the answer."""
        if not (new or tables.subscription(self.ctx.store.read, subscription_id)):
            raise errors.subscription_not_found(subscription_id)
        document = {name: value for name, value in request.items() if name not in _OURS}
        events, now = view(document, NwdafMLModelProvSubsc), self.ctx.now()
        rules = check_rules(events.eventReq, now, "/eventReq")
        for index, event in enumerate(events.mLEventSubscs):
            training.check(
                self._analytics.catalogue, event, f"/mLEventSubscs/{index}", validator, now
            )
        arrivals = self._arrivals
        fresh = await self.ctx.store.scan(
            _train, self._analytics, dict(enumerate(events.mLEventSubscs)), now
        )
        document |= _additions(events, fresh)
        waits = rules.method != PERIODIC and not rules.muted
        kinds = (
            _kinds(self._analytics, [events.mLEventSubscs[index] for index in fresh])
            if waits
            else ""
        )
        models = dump_json([Latest(index) for index in fresh])
        stored = Stored(subscription_id, uri, dump_json(document), now, now, 0, kinds, models)
        immediate = await self.ctx.store.write(self._open, stored, fresh, new)
        if arrivals != self._arrivals:  # too late for the training, too early to find us
            await self.schedule_retraining(None)
        return document | ({"mLEventNotifs": immediate} if immediate else {})

    async def delete(self, subscription_id: str) -> None:
        if not await self.ctx.store.write(self.end, subscription_id):
            raise errors.subscription_not_found(subscription_id)

    def end(self, tx: Transaction, subscription_id: str, *, keep_pending: bool = False) -> bool:
        if not (stored := tables.subscription(tx, subscription_id)):
            return False
        for kind in (TRAIN, EXPIRE):
            self.ctx.deadlines.cancel(tx, kind, subscription_id)
        self.ctx.outbox.forget(tx, subscription_id, keep_pending=keep_pending)
        for model in latest_of(stored):
            self._retire(tx, model)
        tables.delete_subscription(tx, subscription_id)
        return True

    def expire(self, tx: Transaction, deadline: Deadline) -> None:
        """A training that is due by the end still reports, and then ends the subscription."""
        due = self.ctx.deadlines.due(tx, TRAIN, deadline.key)
        if due is None or due > deadline.due:
            self.end(tx, deadline.key, keep_pending=True)

    async def schedule_retraining(self, kind: str | None) -> None:
        """Observations of a kind have come, or with None any may have."""

        def write(tx: Transaction) -> None:
            for subscription_id, trained in tables.interested(tx, kind):
                self._train_at(tx, subscription_id, max(self.ctx.now(), trained + self._pause))

        self._arrivals += 1
        if tables.interested(self.ctx.store.read, kind):
            await self.ctx.store.write(write)

    async def retrain(self, deadline: Deadline) -> None:
        if not (stored := tables.subscription(self.ctx.store.read, deadline.key)):
            return
        events, now = _read(stored).mLEventSubscs, self.ctx.now()
        accepted = {model.index: events[model.index] for model in latest_of(stored)}
        live = {n: event for n, event in accepted.items() if deadline.due <= _expiry(event)}
        fresh = await self.ctx.store.scan(_train, self._analytics, live, now)
        await self.ctx.store.write(self._retrained, stored, fresh, now, deadline)

    def _open(self, tx: Transaction, stored: Stored, fresh: Fresh, new: bool) -> list[Object]:
        """Returns the immediate reports."""
        earlier = tables.subscription(tx, stored.id)
        if not (new or earlier):
            raise errors.subscription_not_found(stored.id)
        # What waits for the old consumer must not hold up the new one.
        self.end(tx, stored.id, keep_pending=bool(earlier and earlier.uri == stored.uri))
        rules, models = _rules(stored), latest_of(stored)
        for model in models:
            self._publish(tx, model, fresh[model.index])
        reports = self._reports(stored, models)
        at_once = rules.releases and (rules.immediate or rules.method != PERIODIC or rules.muted)
        if at_once and not rules.immediate:
            self._send(tx, stored, reports)
        if rules.until is not None:
            self.ctx.deadlines.set(tx, EXPIRE, stored.id, rules.until)
        self._carry_on(tx, stored._replace(reports=int(at_once), models=dump_json(models)))
        return reports if at_once and rules.immediate else []

    def _retrained(
        self, tx: Transaction, before: Stored, fresh: Fresh, now: int, deadline: Deadline
    ) -> None:
        woken = not self.ctx.deadlines.claim(tx, deadline)
        stored = tables.subscription(tx, before.id)
        if stored == before:
            models = latest_of(stored)
            changed = [m for m in models if m.index in fresh and fresh[m.index].digest != m.digest]
            for model in changed:
                self._publish(tx, model, fresh[model.index])
            periodic = _rules(stored).method == PERIODIC
            if reported := [m for m in models if m.index in fresh] if periodic else changed:
                self._send(tx, stored, self._reports(stored, reported))
            reports = stored.reports + bool(reported)
            self._carry_on(
                tx, stored._replace(trained=now, reports=reports, models=dump_json(models))
            )
        if woken and (stored := tables.subscription(tx, before.id)) and stored.kinds:
            self._train_at(tx, stored.id, stored.trained + self._pause)

    def _carry_on(self, tx: Transaction, stored: Stored) -> None:
        """Save the subscription, and end it or plan the training that needs no arrival."""
        tables.put_subscription(tx, stored)
        rules = _rules(stored)
        if rules.exhausted(stored.reports) or rules.expired(self.ctx.now()):
            self.end(tx, stored.id, keep_pending=True)
        elif not rules.muted and (tick := rules.next_tick(stored.started, stored.trained)):
            self._train_at(tx, stored.id, tick)
        elif (
            row := self._analytics.next_observation(tx, stored.kinds.split(), stored.trained)
        ) is not None:
            self._train_at(tx, stored.id, max(row, stored.trained + self._pause))

    def _train_at(self, tx: Transaction, subscription_id: str, due: int) -> None:
        self.ctx.deadlines.set(tx, TRAIN, subscription_id, due)

    def _publish(self, tx: Transaction, model: Latest, trained: Trained) -> None:
        """A file never changes, so each model has a URL of its own."""
        self._retire(tx, model)
        model.secret = secrets.token_urlsafe(16)
        model.digest, model.validity = trained.digest, trained.validity
        tables.put_file(tx, model.secret, trained.content)

    def _retire(self, tx: Transaction, model: Latest) -> None:
        if model.secret:
            kept = round(self._settings.keep_seconds * SECOND)
            self.ctx.deadlines.set(tx, DROP, model.secret, self.ctx.now() + kept)

    def url(self, model: Latest) -> str:
        return self.ctx.address.absolute(f"{FILES}/{model.secret}")

    def _reports(self, stored: Stored, models: list[Latest]) -> list[Object]:
        document = load_json(stored.document)
        correlation = {name: document[name] for name in ("notifCorreId",) if name in document}
        return [
            {
                "event": document["mLEventSubscs"][model.index]["mLEvent"],
                "mLFileAddr": {"mLModelUrl": self.url(model)},
                **correlation,
                **model.validity,
            }
            for model in models
        ]

    def _send(self, tx: Transaction, stored: Stored, reports: list[Object]) -> None:
        body = [{"subscriptionId": stored.id, "eventNotifs": reports}]
        self.ctx.outbox.send(tx, CALLBACK, stored.uri, body, queue=stored.id)


def latest_of(stored: Stored) -> list[Latest]:
    return msgspec.json.decode(stored.models, type=list[Latest])


def _read(stored: Stored) -> NwdafMLModelProvSubsc:
    return view(load_json(stored.document), NwdafMLModelProvSubsc)


def _expiry(event: MLEventSubscription) -> int:
    return LATEST if event.expiryTime is UNSET else int(event.expiryTime)


def _rules(stored: Stored) -> Rules:
    """The subscription ends at monDur, or when the last of its events expires."""
    subscription = _read(stored)
    rules = read_rules(subscription.eventReq)
    last = max(_expiry(subscription.mLEventSubscs[model.index]) for model in latest_of(stored))
    return replace(rules, until=last) if last < (rules.until or LATEST) else rules


def _train(
    db: Reader, analytics: Analytics, events: dict[int, MLEventSubscription], now: int
) -> Fresh:
    return {
        n: trained
        for n, event in events.items()
        if (trained := training.train(db, analytics, event, now))
    }


def _kinds(analytics: Analytics, events: list[MLEventSubscription]) -> str:
    kinds: set[str] = set()
    for event in events:
        question = training.question_for(event)
        kinds |= analytics.trigger_kinds(analytics.catalogue.by_event[event.mLEvent], question)
    return " ".join(sorted(kinds))


def _additions(subscription: NwdafMLModelProvSubsc, fresh: Fresh) -> Object:
    failed = [event.mLEvent for n, event in enumerate(subscription.mLEventSubscs) if n not in fresh]
    if not fresh:
        detail = (
            f"there is no model for {', '.join(dict.fromkeys(failed))}: that takes an event that is"
            " served, observations of the last 14 days that match, and a period that is not over"
        )
        raise Problem(500, "UNAVAILABLE_ML_MODEL_FOR_ALLEVENTS", detail)
    additions: Object = {} if subscription.suppFeats is UNSET else {"suppFeats": "0"}
    if failed:
        reports = [{"event": event, "failureCode": "UNAVAILABLE_ML_MODEL"} for event in failed]
        additions["failEventReports"] = reports
    return additions
