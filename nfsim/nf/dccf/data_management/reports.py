"""What becomes of a producer's reports: they are kept, stored in ADRFs, and given to consumers.

While a request waits for its producer, a *reservation* shares the subscription there in its
place, and holds the reports that come meanwhile. So a refused request changes nothing.
"""

import hashlib
from collections.abc import Sequence

from nfsim.datatypes.base import Object
from nfsim.exposure import (
    Archive,
    DataApi,
    DataRequest,
    DataSubscription,
    Inbox,
    Notified,
    Report,
    ReportFilter,
    ReportingRules,
    SourceRequest,
    SourceSubscriptions,
    StoredParts,
    UpstreamRequest,
    UpstreamState,
    UpstreamSubscription,
    complete_reports,
)
from nfsim.nf.dccf.data_management import requests, tables
from nfsim.nf.dccf.data_management.requests import Request
from nfsim.plugin import Call, Problem, Reader, Response, Transaction, dump_json

CALLBACK_ROOT = "/dccf-callbacks/v1"
STORING = "stores in an ADRF"  # a topic, before an upstream's id
STORING_IN_ONLY = "names the only ADRF"  # a further one

_LATEST = 1_000  # reports of one upstream that an immediate report is chosen from


class Reports:
    """Those of one kind of subscription."""

    def __init__(self, consumers: DataApi, archive: Archive) -> None:
        self._ctx = ctx = consumers.ctx
        self._consumers = consumers
        self._archive = archive
        self._held = StoredParts(ctx, f"{consumers.name} reserved")
        self._inbox = Inbox(ctx, consumers, self._route, self._offer)
        self.upstreams = SourceSubscriptions(
            ctx,
            consumers.name,
            f"{CALLBACK_ROOT}/{consumers.name}/reports",
            on_created=self._on_created,
            on_removed=self._on_removed,
        )

    async def notified(self, call: Call[None]) -> Response:
        store, upstreams = self._ctx.store, self.upstreams
        called = upstreams.called(store.read, call.path["id"], call.path["secret"])

        def write(tx: Transaction, notified: Notified) -> None:
            upstream = upstreams.called(tx, called.id, call.path["secret"])
            if notified.own_form:
                upstreams.take_changes(tx, upstream, notified.own_form)
            if notified.moved_to:
                upstreams.move(tx, upstream, notified.moved_to)
            if notified.is_last:
                upstreams.end(tx, upstream)
            parts = upstreams.parts(tx, _whole(upstream.id))
            is_over = upstream.state is UpstreamState.ENDED and all(
                part.state in (UpstreamState.ENDED, UpstreamState.REFUSED) for part in parts
            )
            taken = Notified(notified.parts, is_last=is_over)
            self._inbox.add(tx, upstream.id, taken, call.idempotency_key)

        async with upstreams.receiving(called, call.request):
            source = SourceRequest.of_upstream(called.request).source.name
            await store.write(write, await Notified.read(self._ctx, call, source))
        await self._inbox.finish(called.id)
        return Response(204)

    def take_held(self, tx: Transaction, reservation: str) -> list[tuple[str, list[Report], str]]:
        """Remove what a reservation holds. Each has its upstream, and "answer", "last" or ""."""
        held = self._held.pop_all(tx, reservation)
        return [(sender, Report.unpack_all(packed), kind) for sender, packed, kind in held]

    def give_held(
        self, tx: Transaction, subscription: DataSubscription, reservation: str, *, fits: bool
    ) -> Object:
        """Give a subscription what its reservation holds.

        Returns any immediate report, which is notified unless it `fits` into the answer.
        """
        consumers, request = self._consumers, requests.of(subscription)
        held, attributes = self.take_held(tx, reservation), Object()
        for sender, reports, _ in held:
            if upstream := self.upstreams.get(tx, sender):
                self._store(tx, upstream, [subscription], reports)
        first = self._immediate(tx, subscription, held) if request.rules.immediate else []
        if first and fits:
            attributes = consumers.immediate_report(tx, subscription, first)
        elif first:
            consumers.report_in_answer(tx, subscription, first, fits=False)
        consumers.advance(tx, subscription)
        for sender, reports, kind in held:
            upstream = self.upstreams.get(tx, sender)
            if upstream and kind != "answer" and not subscription.state.closed:
                self._offer(tx, subscription, sender, reports, kind == "last")
        return attributes

    def _immediate(
        self,
        tx: Transaction,
        subscription: DataSubscription,
        held: list[tuple[str, list[Report], str]],
    ) -> list[Report]:
        """That of the producer's answer, or for a consumer that has joined, the latest reports."""
        request, upstream_id = (
            requests.of(subscription),
            self.upstreams.used_by(tx, subscription.id),
        )
        parts = self.upstreams.parts(tx, upstream_id) if upstream_id else []
        answered = [(sender, reports) for sender, reports, kind in held if kind == "answer"]
        found = [p for i, some in answered for p in self._narrowed(tx, request, i).parts_of(some)]
        if upstream_id and parts and not answered:
            found = latest_for(tx, request, parts[0].id, parts[0].request)
        return self._consumers.sample_of(tx, subscription, found)

    def _on_created(
        self, tx: Transaction, upstream: UpstreamSubscription, answer: Response
    ) -> None:
        try:
            reports = Notified.in_answer(self._ctx, upstream, answer).reports()
            reports = _completed(upstream, reports)
        except Problem as problem:
            message = "the immediate report of the %s is left out: %r"
            self._ctx.log.warning(message, upstream.request.nf_type, problem.detail[:300])
            return
        if reports:
            _keep_latest(tx, upstream.id, reports)
            for user in filter(is_reservation, self.upstreams.users(tx, upstream.id)):
                self._held.append(tx, user, [(upstream.id, Report.pack_all(reports), "answer")])

    def _on_removed(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        self._inbox.forget(tx, upstream.id)
        if not self.upstreams.users(tx, upstream.id):  # or else it has only been divided
            tables.delete_upstream(tx, _whole(upstream.id))

    def _route(
        self, tx: Transaction, sender: str, reports: list[Report], is_last: bool
    ) -> list[str]:
        if not (upstream := self.upstreams.get(tx, sender)):
            return []
        reports[:] = _completed(upstream, reports)
        users = self.upstreams.users(tx, sender)
        for user in filter(is_reservation, users):
            if subscription_of(user) not in users:  # else the subscription gets them already
                held = sender, Report.pack_all(reports), "last" if is_last else ""
                self._held.append(tx, user, [held])
        consumers = [user for user in users if not is_reservation(user)]
        if upstream.request.nf_type != "ADRF":
            _keep_latest(tx, sender, reports)
        storing = self._consumers.with_topic(tx, f"{STORING} {_whole(sender)}")
        self._store(tx, upstream, storing, reports)
        return consumers

    def _store(
        self,
        tx: Transaction,
        upstream: UpstreamSubscription,
        subscriptions: Sequence[DataSubscription],
        reports: list[Report],
    ) -> None:
        """Each ADRF gets a report once, however many consumers ask for that."""
        wanted: dict[bytes, tuple[Object, list[DataRequest]]] = {}
        topic = f"{STORING_IN_ONLY} {_whole(upstream.id)}"
        in_only = set(self._consumers.ids_with_topic(tx, topic)) if subscriptions else ()
        for each in sorted(subscriptions, key=lambda each: each.id not in in_only):
            adrf = requests.adrf_in(each.document)
            if adrf is not None and not each.parsed.past and upstream.request.nf_type != "ADRF":
                narrowed = self._narrowed(tx, requests.of(each), upstream.id)
                key = dump_json({} if each.id in in_only else adrf)  # {} stands for any ADRF
                wanted.setdefault(key, (adrf, []))[1].append(narrowed)
        for adrf, some in wanted.values():
            start, stop = min(r.wanted.start for r in some), max(r.wanted.stop for r in some)
            union = ReportFilter([s for r in some for s in r.wanted.selectors], start, stop)
            together = DataRequest(union, None, False, ReportingRules(), None, False, {})
            if parts := together.parts_of(reports):
                self._archive.add(tx, adrf, SourceRequest.of_upstream(upstream.request), parts)

    def _offer(
        self,
        tx: Transaction,
        subscription: DataSubscription,
        sender: str,
        reports: list[Report],
        is_last: bool,
    ) -> None:
        consumers, request = self._consumers, requests.of(subscription)
        parts = self._narrowed(tx, request, sender).parts_of(reports)
        is_last = is_last and self.upstreams.used_by(tx, subscription.id) == _whole(sender)
        if request.past:
            consumers.take_past(tx, subscription, parts, last=is_last)
            return
        if parts := consumers.sample_of(tx, subscription, parts):
            consumers.take_new(tx, subscription, parts)
        if is_last or (parts and request.end and request.end <= self._ctx.now()):
            consumers.close(tx, subscription)

    def _narrowed(self, db: Reader, request: Request, upstream_id: str) -> DataRequest:
        if known := request.at(upstream_id):
            return known
        upstream = self.upstreams.get(db, upstream_id)
        return request.narrow(upstream_id, upstream.request) if upstream else request


def is_reservation(user: str) -> bool:
    """A reservation is named by its subscription's id, a space, and an id of its own."""
    return " " in user


def subscription_of(user: str) -> str:
    """The id of the subscription that a user is, or that a reservation is for."""
    return user.partition(" ")[0]


def latest_for(
    db: Reader, request: Request, upstream_id: str, made: UpstreamRequest
) -> list[Report]:
    """What a request gets of an upstream's latest report on each subject, oldest first."""
    narrowed = request.at(upstream_id) or request.narrow(upstream_id, made)
    found: dict[bytes, Report] = {}
    for row in tables.latest(db, _whole(upstream_id)):
        if part := narrowed.part_of(Report.unpack(*row)):
            found.setdefault(_subject(part), part)
    return list(reversed(found.values()))


def _keep_latest(tx: Transaction, upstream_id: str, reports: list[Report]) -> None:
    rows = [(_subject(report), report.source, report.pack()) for report in reports[-_LATEST:]]
    tables.put_latest(tx, _whole(upstream_id), list(rows), _LATEST)


def _subject(report: Report) -> bytes:
    subjects = sorted(sorted((k, sorted(v)) for k, v in each.items()) for each in report.subjects)
    return hashlib.sha256(dump_json([report.event, subjects])).digest()[:16]


def _completed(upstream: UpstreamSubscription, reports: list[Report]) -> list[Report]:
    """Where a report is silent, it is about what its subscription names."""
    return list(
        complete_reports(reports, [SourceRequest.of_upstream(upstream.request).selectors()])
    )


def _whole(upstream_id: str) -> str:
    """The id of a subscription, given that or the id of one of its parts."""
    return upstream_id.partition(".")[0]
