"""Data subscriptions: accepting them, and giving them new reports and past ones."""

import itertools
from collections.abc import Sequence
from typing import Any

from msgspec.structs import replace

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND
from nfsim.exposure import (
    SOURCES,
    Archive,
    Backlog,
    DataApi,
    DataRequest,
    DataSubscription,
    Endpoint,
    FanOut,
    Report,
    SourceRequest,
    UpstreamSubscription,
    UpstreamSubscriptions,
    complete_reports,
    split_reports,
)
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.collection.collector import Collection
from nfsim.nf.nwdaf.collection.retrieval import Retrieved
from nfsim.nf.nwdaf.collection.settings import CollectionSettings
from nfsim.nf.nwdaf.data_management import (
    checks,
    history,
    loaded,
    producers,
    requests,
    tables,
)
from nfsim.nf.nwdaf.data_management.past import COLLECTED, PAGE, Past
from nfsim.nf.nwdaf.data_management.selection import keyed, parts_for, with_aliases
from nfsim.nf.nwdaf.data_management.settings import DataSettings
from nfsim.plugin import Call, Context, Deadline, Transaction, format_time

REPLAY, DELIVER_LOAD = "replay data", "deliver loaded data"

_ROOT = "/nwdaf-data/v1"
_SMALLEST_PAGE = 100  # a message holds so many, unless the settings or the consumer say otherwise
_ARRIVAL = "arrival"  # beside the DataSubscription that has brought reports
_NOT_KEPT = ("immReport", "storeHandl")


class DataManagement(DataApi):
    name = "data"
    callback = "Nnwdaf_DataManagement_myNotification"
    uri_attribute, correlation_attribute = "notificURI", "notifCorrId"
    features_attribute, features = "suppFeat", requests.FEATURES
    data_attribute, termination = "dataNotification", {"terminationReq": "true"}
    max_waiting_setting = "nwdaf.data.max_waiting"
    deadline_kinds = (REPLAY,)
    links = {"fetchUri": f"{_ROOT}/fetch"}

    def __init__(
        self,
        ctx: Context[CollectionSettings],
        settings: DataSettings,
        collection: Collection,
        catalogue: Catalogue,
    ) -> None:
        super().__init__(
            ctx,
            f"{_ROOT}/fetch",
            fetch_seconds=settings.fetch_seconds,
            club=settings.club,
            max_waiting=settings.max_waiting,
        )
        self._collection = collection
        self._catalogue = catalogue
        self._retention_seconds = ctx.settings.retention_days * 86_400
        self._history = history.History(ctx, self._retention_seconds)
        self.archive = Archive(ctx, self._retention_seconds)
        self.retrievals = UpstreamSubscriptions(
            ctx, self.name, f"{_ROOT}/retrieved", on_refused=self._on_retrieval_refused
        )
        """Subscriptions at an ADRF for past data. Each has its consumer's revision as its id."""
        self.backlog = Backlog(ctx, "take retrieved reports", self._take_retrieved_part)
        self._fan_out = FanOut(ctx, self._offer)
        self._past = Past(collection.directory, catalogue.kinds)
        collection.listeners.append(self._on_collected)
        collection.keyed_listeners.append(self._on_keyed)
        collection.last_part_listeners.append(self._on_last_part)

    def parse(self, document: Object, started: int) -> DataRequest:
        return requests.read(self._catalogue, self._collection, document, started)

    def envelope(self, endpoint: Endpoint) -> Object:
        now = format_time(self.ctx.now())
        return {"notifCorrId": endpoint.correlation_id, "notifTimestamp": now}

    def on_closed(self, tx: Transaction, subscription: DataSubscription) -> None:
        self._collection.release(tx, subscription.id)
        self.retrievals.remove(tx, subscription.revision)

    # Accepting

    async def accept(
        self, call: Call, subscription_id: str, document: Object, *, new: bool
    ) -> Object:
        document = {name: value for name, value in document.items() if name not in _NOT_KEPT}
        longest = max(round(self._retention_seconds * SECOND) // SECOND, 1)
        now = self.ctx.now()
        self.check_features(document)
        rules = checks.check(self._catalogue, document, call.validator, now)
        request = self.parse(document, now)
        request.check(rules, now, longest)
        await producers.check(self.archive, self._collection, document, request)
        checks.report_ignored(document, request, call.validator)
        latest = []
        if request.rules.immediate:
            with_loaded = not requests.target_in(document)
            latest = await self.ctx.store.scan(self._past.latest, request, with_loaded)

        def write(tx: Transaction) -> Object:
            subscription = self.open(tx, subscription_id, document, new=new)
            self.check_dependency(tx, subscription)
            self._get_data(tx, subscription)
            self.advance(tx, subscription)
            answer = subscription.document
            if sample := self.sample_of(tx, subscription, latest):
                answer = answer | self.immediate_report(tx, subscription, sample)
                self.advance(tx, subscription)
            return answer

        return await self.ctx.store.write(write)

    def _get_data(self, tx: Transaction, subscription: DataSubscription) -> None:
        """Have its data collected, retrieved from an ADRF or replayed from the history."""
        request, document = subscription.parsed, subscription.document
        if subscription.earlier:
            self.retrievals.remove(tx, subscription.earlier.revision)
        if request.past or "dataSub" not in document:
            self._collection.release(tx, subscription.id)
        else:
            data_sub = SourceRequest.of(document["dataSub"]).unrestricted().data_subscription
            self._collection.ensure(tx, subscription.id, data_sub, **requests.target_in(document))
        if request.past and requests.adrf_in(document):
            more = {"timePeriod": document["timePeriod"], "notifCorrId": subscription.id}
            asked, adrf = SourceRequest.of(document["dataSub"]), requests.adrf_in(document)
            retrieval = asked.request_through("ADRF", more, **adrf)
            self.retrievals.add(tx, subscription.revision, retrieval)
        elif request.past:
            self.ctx.deadlines.set(tx, REPLAY, subscription.id, self.ctx.now(), {})

    # New data

    def _on_collected(
        self, tx: Transaction, source: str, notifications: list[Object], brought_by: Object
    ) -> None:
        found = split_reports(SOURCES[source], notifications, self.ctx.now())
        asked = [SourceRequest.of(brought_by).selectors()]
        completed = complete_reports((r for r in found if r.document is not None), asked)
        if not (reports := self._with_aliases(list(completed))):
            return
        if source == "nrf":
            history.recall_profiles(tx, reports)
        self._hand_on(tx, reports, brought_by)

    def _on_keyed(
        self, tx: Transaction, reports: list[Report], cause: SourceRequest, key: str, shared: bool
    ) -> None:
        completed = self._with_aliases(list(complete_reports(reports, [cause.selectors()])))
        self._hand_on(tx, [keyed(each, key, shared) for each in completed], cause.data_subscription)

    def _hand_on(self, tx: Transaction, reports: list[Report], brought_by: Object) -> None:
        self._history.keep(tx, reports)
        ids, dividing = self.listening_ids(tx, reports), self._collection.dividing
        limited = self.limited_ids(tx).intersection(ids) if dividing else set()
        others = [each for each in ids if each not in limited]
        self._fan_out.add(tx, others, reports, brought_by | {_ARRIVAL: self.ctx.now()})
        if dividing and limited:
            self._fan_out.hold(tx, dividing, sorted(limited), reports)

    def _on_last_part(self, tx: Transaction, upstream_id: str, brought_by: Object) -> None:
        self._fan_out.release(tx, upstream_id, brought_by)

    def _offer(
        self, tx: Transaction, subscription_id: str, reports: list[Report], origin: Object
    ) -> None:
        brought_by = {name: value for name, value in origin.items() if name != _ARRIVAL}
        subscription = self.listener(tx, subscription_id, origin.get(_ARRIVAL, 0))
        if subscription and (parts := parts_for(tx, subscription.parsed, reports, arriving=True)):
            target = requests.target_in(subscription.document)
            if not target or producers.is_from(tx, self._collection, target, brought_by):
                self._give(tx, subscription, parts, brought_by)

    def _give(
        self,
        tx: Transaction,
        subscription: DataSubscription,
        parts: list[Report],
        brought_by: Object,
    ) -> None:
        document = subscription.document
        if not (parts := self.sample_of(tx, subscription, parts)):
            return
        if named_adrf := requests.adrf_in(document):
            asked = SourceRequest.of(document.get("dataSub", brought_by))
            self.archive.add(tx, named_adrf, asked, parts)
        self.take_new(tx, subscription, parts)

    def _with_aliases(self, reports: list[Report]) -> list[Report]:
        return [with_aliases(self._collection.directory, report) for report in reports]

    # Loaded observations

    def on_loaded(self, tx: Transaction, kind: str, batch: int) -> None:
        """Give a load to the subscriptions that listen now. A large one goes on as a job."""
        ids = self.listening_ids(tx) if loaded.can_report(kind) else []
        count = FanOut.consumers_per_step(_SMALLEST_PAGE)
        if len(ids) > count:
            for start in range(0, len(ids), count):
                self._deliver_later(tx, kind, batch, 0, ids[start : start + count])
        elif ids:
            self._deliver_page(tx, kind, batch, 0, ids)

    def _deliver_later(
        self, tx: Transaction, kind: str, batch: int, after: int, ids: list[str]
    ) -> None:
        page = (kind, batch, after, ids)
        self.ctx.deadlines.set(tx, DELIVER_LOAD, f"{batch} {ids[0]}", self.ctx.now(), page)

    async def deliver_load(self, deadline: Deadline) -> None:
        def write(tx: Transaction) -> None:
            if self.ctx.deadlines.claim(tx, deadline):
                self._deliver_page(tx, *deadline.data)

        await self.ctx.store.write_step(write)

    def _deliver_page(
        self, tx: Transaction, name: str, batch: int, after: int, subscription_ids: list[str]
    ) -> None:
        kind, directory = self._catalogue.kinds[name], self._collection.directory
        listening = [
            each
            for each in filter(None, (self.listener(tx, i, 0) for i in subscription_ids))
            if name in loaded.kinds_for(each.parsed) and not requests.target_in(each.document)
        ]
        if not listening:
            return
        # Each row is worked on for each of them.
        page = max(PAGE // len(listening), _SMALLEST_PAGE)
        rows = tables.batch_after(tx, kind.view, loaded.columns_of(kind), batch, after, page)
        for subscription in listening:
            request = subscription.parsed
            parts = parts_for(tx, request, loaded.reports_of(directory, request, kind, rows))
            for (source, event), some in itertools.groupby(parts, lambda r: (r.source, r.event)):
                self._give(tx, subscription, list(some), loaded.data_sub_for(source, event))
        if len(rows) == page:
            self._deliver_later(tx, name, batch, rows[-1][0], subscription_ids)

    # Past data

    async def replay(self, deadline: Deadline) -> None:
        """Give a subscription one page of past data. As a job, it takes turns with others."""

        def write(tx: Transaction) -> None:
            if self.ctx.deadlines.claim(tx, deadline) and (found := self.get(tx, deadline.key)):
                # The first release kept a single cursor.
                data = deadline.data
                cursors = data if isinstance(data, dict) else {COLLECTED: data}
                parts, following = self._past.page(tx, found.parsed, cursors)
                if following:
                    self.ctx.deadlines.set(tx, REPLAY, found.id, self.ctx.now(), following)
                self.take_past(tx, found, parts, last=not following)

        await self.ctx.store.write_step(write)

    def take_retrieved(
        self, tx: Transaction, called: UpstreamSubscription, found: Retrieved, key: str | None
    ) -> None:
        """Take one notification of an ADRF. `key` is its idempotency key, if it has one."""
        retrieval = self.retrievals.called(tx, called.id, called.secret)
        subscription = self.get(tx, retrieval.request.body["notifCorrId"])
        if subscription is None or (key is not None and key == subscription.state.last_key):
            return
        subscription.state.last_key = key
        self.save(tx, subscription)
        final = (found.parts[-1] if found.parts else None, found.is_last)
        parts = [*((part, False) for part in found.parts[:-1]), final]
        self.backlog.add(tx, retrieval.id, [(retrieval.secret, *each) for each in parts])

    def _take_retrieved_part(self, tx: Transaction, retrieval_id: str, kept: Sequence[Any]) -> None:
        retrieval, (secret, part, last) = self.retrievals.get(tx, retrieval_id), kept
        subscription = retrieval and self.get(tx, retrieval.request.body["notifCorrId"])
        if not (retrieval and subscription):
            return
        reports = split_reports(SOURCES[part[0]], *part[1:]) if part else ()
        request = subscription.parsed
        asked = [report for report in reports if request.wanted.covers(report.source, report.event)]
        if not retrieval.is_local:  # after a restart on another port, that ADRF sends all again
            attempt = replace(retrieval, secret=secret)  # the one that brought this part
            asked = self._collection.without_repeats(tx, attempt, asked)
        # A report that is silent on a filter has matched by the subscription stored with it.
        parts = [request.part_of(report) or report for report in self._with_aliases(asked)]
        self.take_past(tx, subscription, parts, last=last)

    def _on_retrieval_refused(self, tx: Transaction, retrieval: UpstreamSubscription) -> None:
        if subscription := self.get(tx, retrieval.request.body["notifCorrId"]):
            self.take_past(tx, subscription, [], last=True)
