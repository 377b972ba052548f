"""The life of a data subscription, and the listener that feeds it."""

import secrets
from typing import TYPE_CHECKING

import msgspec

from nfsim.core.reporting import upstream
from nfsim.core.reporting.facts import UE
from nfsim.core.reporting.fetch import FetchBuffer
from nfsim.core.reporting.matching import completed, data_clauses
from nfsim.core.reporting.reports import SOURCES, Report, split
from nfsim.core.reporting.rules import RETRIEVAL
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, format_time
from nfsim.nf.nwdaf import errors
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.collection import Collection
from nfsim.nf.nwdaf.data import adrf, history, options, producers, tables
from nfsim.nf.nwdaf.data.feed import Feed, Progress, State, content_of, items_of, queue_of
from nfsim.nf.nwdaf.data.terms import FEATURES, Terms, check, terms_of
from nfsim.plugin import (
    Context,
    Deadline,
    Outcome,
    Problem,
    Reader,
    Transaction,
    Validator,
    dump_json,
    load_json,
)

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.settings import NwdafSettings

STEP, REPLAY, FORGET = "deliver data", "replay data", "forget data subscription"
RESUME, TRIGGER = "deliver data after a failure", "deliver data on an event"
RETRIEVE, EXPIRE = "retrieve data from an ADRF", "expire fetchable data"
RETRIEVED_PATH = "/nwdaf-data/v1/retrieved"

_NOT_KEPT = ("immReport", "storeHandl")


class DataManagement:
    def __init__(
        self, ctx: "Context[NwdafSettings]", collection: Collection, catalogue: Catalogue
    ) -> None:
        self._catalogue = catalogue
        self._ctx = ctx
        self._collection = collection
        self._terms: dict[str, Terms] = {}
        """By revision, so that neither a PUT nor a rollback can leave a wrong one."""
        self.history = history.History(ctx)
        self.archive = adrf.Archive(ctx, self.history.retention)
        self.fetches = FetchBuffer(ctx, tables.FETCHES, EXPIRE)
        self.retrievals = upstream.Upstreams(
            ctx, tables.UPSTREAMS, RETRIEVE, RETRIEVED_PATH, lambda tx, made, answer: None
        )
        collection.listeners.append(self._on_collected)

    async def start(self) -> None:
        """Applies a changed retention."""
        if tables.first_received(self._ctx.store.read) is not None:
            await self._ctx.store.write(self.history.sweep)

    async def put(
        self,
        subscription_id: str,
        endpoints: list[tuple[str, str]],
        request: Object,
        validator: Validator,
        *,
        new: bool,
    ) -> Object:
        """Create a subscription, or start one afresh. Returns the document for the answer."""
        if not (new or tables.subscription(self._ctx.store.read, subscription_id)):
            raise errors.subscription_not_found(subscription_id)
        document = {name: value for name, value in request.items() if name not in _NOT_KEPT}
        now = self._ctx.now()
        terms = check(
            self._catalogue, document, validator, now, max(self.history.retention // SECOND, 1)
        )
        await producers.check(self._ctx, self._collection, terms)
        latest = []
        if terms.rules.immediate and not terms.rules.muted:
            latest = await self._ctx.store.scan(history.latest, terms.part_of)
        answer = await self._ctx.store.write(
            self._open, subscription_id, terms, Progress(now, endpoints), latest, new
        )
        if "suppFeat" in answer:
            answer["suppFeat"] = FEATURES.negotiate(answer["suppFeat"])
        return answer

    async def delete(self, subscription_id: str) -> None:
        if not await self._ctx.store.write(self.remove, subscription_id):
            raise errors.subscription_not_found(subscription_id)

    def remove(self, tx: Transaction, subscription_id: str, *, keep_pending: bool = False) -> bool:
        if not (stored := tables.subscription(tx, subscription_id)):
            return False
        self._stop(tx, stored, keep_pending=keep_pending)
        self._collection.release(tx, subscription_id)
        tables.delete_subscription(tx, subscription_id)
        return True

    def step(self, tx: Transaction, subscription_id: str) -> None:
        if feed := self._feed(tx, subscription_id):
            self._advance(feed)

    def on_outcome(self, tx: Transaction, outcome: Outcome) -> None:
        """Only notificURI sets the pace, and only it can end the subscription."""
        subscription_id = outcome.queue or ""
        if outcome.gone:
            self.remove(tx, subscription_id)
        elif outcome.delivered:
            self.step(tx, subscription_id)
        elif tables.subscription(tx, subscription_id):
            # Not at once: a full outbox reports a failure from inside a step.
            self._ctx.deadlines.set(tx, RESUME, subscription_id, self._ctx.now())

    async def replay(self, deadline: Deadline) -> None:
        """One page of the history. It is a job, so that it takes turns with other writes."""

        def write(tx: Transaction) -> None:
            if self._ctx.deadlines.claim(tx, deadline) and (feed := self._feed(tx, deadline.key)):
                reports, cursor = history.page(tx, tuple(deadline.data), feed.terms.wanted.stop)
                if cursor:
                    self._ctx.deadlines.set(tx, REPLAY, feed.id, self._ctx.now(), cursor)
                self._take_past(feed, feed.terms.parts_of(reports), last=not cursor)

        await self._ctx.store.write(write)

    async def retrieve(self, deadline: Deadline) -> None:
        """Subscribe at the ADRF. If it refuses, there will be no data."""

        def write(tx: Transaction) -> None:
            made = self.retrievals.get(tx, deadline.key)
            if made and made.state is upstream.State.REFUSED:
                self.take_retrieved(tx, made.id, [], None, True)

        await self.retrievals.run(deadline)
        await self._ctx.store.write(write)

    def take_retrieved(
        self, tx: Transaction, revision: str, reports: list[Report], key: str | None, last: bool
    ) -> None:
        made = self.retrievals.get(tx, revision)
        feed = made and self._feed(tx, made.order.body["notifCorrId"])
        if feed and (key is None or key != feed.progress.retrieved):
            feed.progress.retrieved = key
            wanted = feed.terms.wanted
            asked = [r for r in reports if any(c.covers(r.source, r.event) for c in wanted.clauses)]
            # A report that is silent on a filter has matched by the subscription stored with it.
            parts = [feed.terms.part_of(r) or r for r in self._with_aliases(asked)]
            self._take_past(feed, parts, last=last)

    def _take_past(self, feed: Feed, reports: list[Report], *, last: bool) -> None:
        if feed.progress.state is not State.OPEN:
            return
        feed.take(reports)
        if last:
            feed.close()
        elif reports:
            feed.summarise(min(reports[-1].time, feed.terms.wanted.stop - 1))
        self._advance(feed)

    def _on_collected(
        self, tx: Transaction, source: str, notifications: list[Object], brought_by: Object
    ) -> None:
        found = split(SOURCES[source], notifications, self._ctx.now())
        told = completed((r for r in found if r.document is not None), [data_clauses(brought_by)])
        if not (reports := self._with_aliases(list(told))):
            return
        if source == "nrf":
            history.recall_profiles(tx, reports)
        self.history.keep(tx, reports)
        for subscription_id, revision in tables.listening(tx):
            terms = self._terms.get(revision) or self._terms_for(tx, subscription_id)
            if matching := terms.parts_of(reports):
                self._take_new(tx, subscription_id, matching, brought_by)

    def _with_aliases(self, reports: list[Report]) -> list[Report]:
        aliases = self._collection.directory.aliases
        for report in reports:
            report.subjects = [s | {UE: aliases(s[UE])} if UE in s else s for s in report.subjects]
        return reports

    def _take_new(
        self, tx: Transaction, subscription_id: str, reports: list[Report], brought_by: Object
    ) -> None:
        feed = self._feed(tx, subscription_id)
        assert feed
        terms = feed.terms
        if terms.until is not None and terms.until < self._ctx.now():
            return  # its deadline is about to close it
        if terms.target and not producers.is_from(tx, self._collection, terms.target, brought_by):
            return
        if terms.adrf:
            self.archive.add(tx, terms.adrf, terms.document.get("dataSub", brought_by), reports)
        feed.take(reports)
        self._advance(feed)
        for dependent in tables.dependents(tx, subscription_id):
            self._ctx.deadlines.set(tx, TRIGGER, dependent, self._ctx.now())

    def trigger(self, tx: Transaction, subscription_id: str) -> None:
        """The subscription that this one names in depEventSubId has had an event."""
        if feed := self._feed(tx, subscription_id):
            if not (feed.terms.rules.muted and feed.progress.state is State.OPEN):
                feed.release()
            self._advance(feed)

    def _open(
        self,
        tx: Transaction,
        subscription_id: str,
        terms: Terms,
        progress: Progress,
        latest: list[Report],
        new: bool,
    ) -> Object:
        earlier = self._feed(tx, subscription_id)
        if not (new or earlier):
            raise errors.subscription_not_found(subscription_id)
        depends_on = self._dependency(tx, subscription_id, terms)
        if earlier:
            self._supersede(earlier, progress)
        revision = secrets.token_hex(16)
        tables.put_subscription(
            tx, subscription_id, revision, depends_on, dump_json(terms.document)
        )
        feed = Feed(tx, self._ctx, self.fetches, subscription_id, terms, progress)
        self._find_data(feed, revision)
        unmuted = earlier and earlier.terms.rules.muted and terms.rules.releases
        if unmuted or terms.rules.flag == RETRIEVAL:
            feed.release(everything=True)
        elif earlier and feed.held:
            feed.hold(progress.started)
        answer = _with_immediate_report(feed, latest)
        self._advance(feed)
        return answer

    def _dependency(self, db: Reader, subscription_id: str, terms: Terms) -> str | None:
        other = terms.options.depEventSubId if terms.options else None
        if not isinstance(other, str):
            return None
        if other == subscription_id or not tables.subscription(db, other):
            at = "/formatInstruct/reportingOptions/depEventSubId"
            raise Problem.incorrect(
                at, "must be the id of another data subscription", optional=True
            )
        return other

    def _supersede(self, earlier: Feed, progress: Progress) -> None:
        """New data that waits is kept for the new terms. Past data is not: they name their own."""
        tx, stored = earlier.tx, tables.subscription(earlier.tx, earlier.id)
        assert stored
        if earlier.terms.past or earlier.progress.state is State.ENDED:
            tables.drop_waiting(tx, earlier.id)
        else:
            earlier.summarise(self._ctx.now(), partly=True)
            progress.released = earlier.progress.released
        # What waits for the old consumer must not hold up the new one.
        self._stop(
            tx, stored, keep_pending=earlier.progress.endpoints[0][0] == progress.endpoints[0][0]
        )

    def _find_data(self, feed: Feed, revision: str) -> None:
        tx, terms = feed.tx, feed.terms
        if terms.past or "dataSub" not in terms.document:
            self._collection.release(tx, feed.id)
        else:
            wish = options.for_source(terms.document["dataSub"])
            self._collection.ensure(tx, feed.id, wish, **terms.target)
        if terms.past and terms.adrf:
            self.retrievals.add(tx, revision, adrf.retrieval_order(terms, feed.id))
        elif terms.past:
            self._ctx.deadlines.set(tx, REPLAY, feed.id, self._ctx.now(), (terms.wanted.start, 0))

    def _stop(self, tx: Transaction, stored: tables.Stored, *, keep_pending: bool) -> None:
        """Undo what one revision has set going."""
        for kind in (STEP, REPLAY, RESUME, TRIGGER, FORGET):
            self._ctx.deadlines.cancel(tx, kind, stored.id)
        for number in range(len(progress_of(stored).endpoints)):
            self._ctx.outbox.forget(tx, queue_of(stored.id, number), keep_pending=keep_pending)
        self.retrievals.remove(tx, stored.revision)
        self._terms.pop(stored.revision, None)

    def _advance(self, feed: Feed) -> None:
        """Do what is due, save the progress, and plan the next step."""
        tx, progress, deadlines = feed.tx, feed.progress, self._ctx.deadlines
        due = feed.advance()
        listens = progress.state is State.OPEN and not feed.terms.past
        tables.set_progress(tx, feed.id, listens, dump_json(progress))
        if progress.state is not State.OPEN:
            self._collection.release(tx, feed.id)
            stored = tables.subscription(tx, feed.id)
            assert stored
            self.retrievals.remove(tx, stored.revision)
        if progress.state is State.ENDED and deadlines.due(tx, FORGET, feed.id) is None:
            # The resource stays for a while, since its consumer may answer with a DELETE.
            tables.drop_waiting(tx, feed.id)
            kept = round(self._ctx.settings.data.fetch_seconds * SECOND)
            deadlines.set(tx, FORGET, feed.id, self._ctx.now() + kept)
        if due is None or progress.state is State.ENDED:
            deadlines.cancel(tx, STEP, feed.id)
        else:
            deadlines.set(tx, STEP, feed.id, due)

    def _feed(self, tx: Transaction, subscription_id: str) -> Feed | None:
        if not (stored := tables.subscription(tx, subscription_id)):
            return None
        terms = self._terms.get(stored.revision) or self._terms_for(tx, subscription_id)
        return Feed(tx, self._ctx, self.fetches, subscription_id, terms, progress_of(stored))

    def _terms_for(self, db: Reader, subscription_id: str) -> Terms:
        stored = tables.subscription(db, subscription_id)
        assert stored
        document = load_json(tables.document(db, subscription_id))
        terms = self._terms[stored.revision] = terms_of(
            self._catalogue, document, progress_of(stored).started
        )
        return terms


def progress_of(stored: tables.Stored) -> Progress:
    return msgspec.json.decode(stored.progress, type=Progress)


def _with_immediate_report(feed: Feed, latest: list[Report]) -> Object:
    """The document for the answer. Reports that have no place in it go out as a notification."""
    terms, answer = feed.terms, dict(feed.terms.document)
    if not latest:
        return answer
    items = list(items_of(latest))
    sources = {report.source for report in latest}
    own = f"{latest[0].source}DataSub"
    instructed = "formatInstruct" in answer or terms.instructions
    if len(sources) == 1 and instructed and "suppFeat" in answer and terms.has("DataAnaCollect"):
        head = {"notifCorrId": answer["notifCorrId"], "notifTimestamp": format_time(feed.ctx.now())}
        answer["immReport"] = head | content_of(items)
    elif sources in ({"af"}, {"smf"}) and own in answer.get("dataSub", {}):
        reports = [report.document for report in latest]
        answer["dataSub"] = {own: answer["dataSub"][own] | {"eventNotifs": reports}}
    else:
        feed.add(items, feed.ctx.now())
        feed.release(everything=True)
        return answer
    feed.progress.messages += 1
    if terms.rules.exhausted(feed.progress.messages):
        feed.progress.state = State.ENDED
    return answer
