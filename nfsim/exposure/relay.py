"""Passes the reports of shared subscriptions at producers on to the consumers of an API.

While a request waits for its producer, a *reservation* shares the subscription there in its
place, and holds the reports that come meanwhile. So a refused request changes nothing.
"""

import contextlib
from collections.abc import AsyncIterator, Callable
from dataclasses import replace

from nfsim.core.api.call import Call
from nfsim.core.http.messages import Problem, Response
from nfsim.datatypes.base import Object
from nfsim.exposure import upstream_tables
from nfsim.exposure.backlog import StoredParts
from nfsim.exposure.data_api import DataApi
from nfsim.exposure.data_request import DataRequest
from nfsim.exposure.data_state import DataSubscription
from nfsim.exposure.dividing import NotificationPart
from nfsim.exposure.facts import GPSI, OUTER_UE, SUPI, UE
from nfsim.exposure.inbox import Inbox
from nfsim.exposure.latest import LatestReports
from nfsim.exposure.matching import EventSelector, complete_reports
from nfsim.exposure.notified import Notified
from nfsim.exposure.relayed_request import RelayedRequest
from nfsim.exposure.reports import Report
from nfsim.exposure.source_request import SourceRequest
from nfsim.exposure.source_subscriptions import SourceSubscriptions
from nfsim.exposure.upstream_probes import ProbedSubscriptions
from nfsim.exposure.upstream_records import UpstreamState, UpstreamSubscription
from nfsim.store import Reader, Transaction

_Held = tuple[str, list[Report], str]
"""The upstream's id, its reports, and whether they are of its "answer", its "last" or ""."""

_ALIKE = {"smf", "nef", "af"}  # the sources whose notifications look the same
_MANY_UES = 100  # of a subscription; too many to compare with each report that names its own


class Relay:
    """Serves consumers from subscriptions at producers, which they share.

    Make it in the plugin's constructor. The `parse` of `consumers` gives a `RelayedRequest`.

    The API's `accept` takes a reservation from `reserving`, lets it `join` one of the `upstreams`,
    and calls `confirm` in the write that opens the subscription. Its `on_closed` calls `release`.
    The NF serves POST <callbacks>/{id}/{secret} with `notified`.

    `recipient(db, subscription)` gives the subscription that is to take the reports for one: by
    default itself, and None if they reach its consumer in another way.
    `on_reports(tx, upstream, reports, subscription)` sees all reports as they come, with None for
    the subscription, and those that a reservation has held once more with its subscription.
    `on_released(tx, user)` is told of each subscription or reservation that needs no more reports,
    and `on_removed(tx, upstream_id)` of each subscription at a producer that has ended.
    """

    def __init__(
        self,
        consumers: DataApi,
        callbacks: str,
        *,
        recipient: Callable[[Reader, DataSubscription], DataSubscription | None] = (
            lambda _, subscription: subscription
        ),
        on_reports: Callable[
            [Transaction, UpstreamSubscription, list[Report], DataSubscription | None], object
        ] = lambda *_: None,
        on_released: Callable[[Transaction, str], object] = lambda *_: None,
        on_removed: Callable[[Transaction, str], object] = lambda *_: None,
    ) -> None:
        self._ctx = ctx = consumers.ctx
        self._consumers, self._recipient = consumers, recipient
        self._on_reports, self._on_released, self._on_removed = on_reports, on_released, on_removed
        self._held = StoredParts(ctx, f"{consumers.name} reserved")
        self._inbox = Inbox(ctx, consumers, self._route, self._offer)
        self._upstreams = ProbedSubscriptions(
            ctx, consumers.name, callbacks, on_created=self._created, on_removed=self._removed
        )
        self.upstreams: SourceSubscriptions = self._upstreams
        ctx.at_start(self._cancel_reservations)

    @contextlib.asynccontextmanager
    async def reserving(self, subscription_id: str) -> AsyncIterator[str]:
        """Gives a new reservation, which is released if the block fails or is cancelled."""
        reservation = f"{subscription_id} {self._ctx.new_id()}"
        try:
            yield reservation
        except BaseException:
            await self._ctx.store.write(self.release, reservation)
            raise

    @staticmethod
    def subscription_of(user: str) -> str:
        """The id of the subscription that a user is, or that a reservation is for."""
        return user.partition(" ")[0]

    def confirm(
        self, tx: Transaction, subscription: DataSubscription, reservation: str, *, fits: bool
    ) -> Object:
        """A subscription takes the place of its reservation, and gets what that holds.

        Returns the attributes for any immediate report, which is notified unless it `fits` into
        the answer.
        """
        consumers, upstream_id = self._consumers, self.upstreams.used_by(tx, reservation)
        assert upstream_id, "the reservation has joined no subscription"
        self.upstreams.join(tx, subscription.id, upstream_id)
        held: list[_Held] = [
            (sender, Report.unpack_all(packed), kind)
            for sender, packed, kind in self._held.pop_all(tx, reservation)
        ]
        for sender, reports, kind in held:
            is_for_us = kind == "answer" or self._recipient(tx, subscription)
            if is_for_us and (upstream := self.upstreams.get(tx, sender)):
                self._on_reports(tx, upstream, reports, subscription)
        attributes = Object()
        if first := self._immediate(tx, subscription, upstream_id, held):
            if fits:
                attributes = consumers.immediate_report(tx, subscription, first)
            else:
                consumers.report_in_answer(tx, subscription, first, fits=False)
        consumers.advance(tx, subscription)
        for sender, reports, kind in held:
            upstream = self.upstreams.get(tx, sender)
            if upstream and kind != "answer" and not subscription.state.closed:
                self._offer(tx, subscription, sender, reports, kind == "last")
        self.release(tx, reservation)
        return attributes

    def release(self, tx: Transaction, user: str) -> None:
        """A subscription or a reservation needs no more reports."""
        self.upstreams.release(tx, user)
        if _is_reservation(user):
            list(self._held.pop_all(tx, user))
        self._on_released(tx, user)

    def has_reported(
        self, db: Reader, upstream: UpstreamSubscription, request: RelayedRequest | None = None
    ) -> bool:
        """Whether it has brought a report. With a `request`, one for its immediate report."""
        latest = LatestReports(_whole(upstream.id))
        if request is None:
            return latest.exist(db)
        return bool(latest.wanted_by(db, request.narrowed(upstream)))

    async def notified(self, call: Call[None]) -> Response:
        """The handler for the notifications of producers."""
        store, upstreams = self._ctx.store, self.upstreams
        called = upstreams.called(store.read, call.path["id"], call.path["secret"])

        def write(tx: Transaction, notified: Notified) -> None:
            upstream = upstreams.called(tx, called.id, call.path["secret"])
            self._upstreams.on_notification(tx, upstream)
            if notified.own_form:
                upstreams.take_changes(tx, upstream, notified.own_form)
            if notified.moved_to:
                upstreams.move(tx, upstream, notified.moved_to)
            if notified.is_last:
                upstreams.end(tx, upstream)
            is_over = upstream.state is UpstreamState.ENDED and all(
                part.state in (UpstreamState.ENDED, UpstreamState.REFUSED)
                for part in upstreams.parts(tx, _whole(upstream.id))
            )
            taken = Notified(notified.parts, is_last=is_over)
            self._inbox.add(tx, upstream.id, taken, call.idempotency_key)

        async with upstreams.receiving(called, call.request):
            source = SourceRequest.of_upstream(called.request).source.name
            await store.write(write, await Notified.read(self._ctx, call, source))
        await self._inbox.finish(called.id)
        return Response(204)

    async def passed_on(self, call: Call[None], upstream_id: str) -> Response:
        """Takes the reports of a subscription from the MFAF that its producer notifies."""
        store = self._ctx.store
        if not (parts := self.upstreams.parts(store.read, upstream_id)):
            raise Problem(404, "SUBSCRIPTION_NOT_FOUND", "there is no such subscription")
        source = SourceRequest.of_upstream(parts[0].request).source.name
        by_sender: dict[str, Notified] = {}
        for part in (await Notified.read(self._ctx, call, source)).parts:
            if {source, part.source} <= _ALIKE:  # the MFAF may have taken one for another
                part = part._replace(source=source)
            by_sender.setdefault(_sender_of(part, parts), Notified()).parts.append(part)

        def write(tx: Transaction) -> None:
            for sender, notified in by_sender.items():
                self._inbox.add(tx, sender, notified, call.idempotency_key)

        await store.write(write)
        for sender in by_sender:
            await self._inbox.finish(sender)
        return Response(204)

    def _cancel_reservations(self, tx: Transaction) -> None:
        """At a start: the requests that were waiting have never been answered."""
        for user in filter(_is_reservation, upstream_tables.all_users(tx, self.upstreams._owner)):
            self.release(tx, user)

    def _immediate(
        self, tx: Transaction, subscription: DataSubscription, upstream_id: str, held: list[_Held]
    ) -> list[Report]:
        """That of the producer's answer, or for a consumer that has joined, the latest reports."""
        if not subscription.parsed.rules.immediate:
            return []
        answered = [(sender, reports) for sender, reports, kind in held if kind == "answer"]
        found = [
            part
            for sender, reports in answered
            for part in self._narrowed(tx, subscription, sender).parts_of(reports)
        ]
        if not answered and (parts := self.upstreams.parts(tx, upstream_id)):
            narrowed = _request_of(subscription).narrowed(parts[0])
            found = LatestReports(upstream_id).wanted_by(tx, narrowed)
        return self._consumers.sample_of(tx, subscription, found)

    def _created(self, tx: Transaction, upstream: UpstreamSubscription, answer: Response) -> None:
        try:
            reports = Notified.in_answer(self._ctx, upstream, answer).reports()
            reports = _completed(upstream, reports)
        except Problem as problem:
            message = "the immediate report of the %s is left out: %r"
            self._ctx.log.warning(message, upstream.request.nf_type, problem.detail[:300])
            return
        if reports:
            LatestReports(_whole(upstream.id)).add(tx, reports)
            for user in filter(_is_reservation, self.upstreams.users(tx, upstream.id)):
                self._held.append(tx, user, [(upstream.id, Report.pack_all(reports), "answer")])

    def _removed(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        self._inbox.forget(tx, upstream.id)
        if not self.upstreams.users(tx, upstream.id):  # or else it has only been divided
            LatestReports(_whole(upstream.id)).clear(tx)
            self._on_removed(tx, _whole(upstream.id))

    def _route(
        self, tx: Transaction, sender: str, reports: list[Report], is_last: bool
    ) -> list[str]:
        if not (upstream := self.upstreams.get(tx, sender)):
            return []
        reports[:] = _completed(upstream, reports)
        users = self.upstreams.users(tx, sender)
        for user in filter(_is_reservation, users):
            if self.subscription_of(user) not in users:  # else the subscription gets them already
                held = sender, Report.pack_all(reports), "last" if is_last else ""
                self._held.append(tx, user, [held])
        if upstream.request.nf_type != "ADRF":
            LatestReports(_whole(sender)).add(tx, reports)
        self._on_reports(tx, upstream, reports, None)
        return [user for user in users if not _is_reservation(user)]

    def _offer(
        self,
        tx: Transaction,
        subscription: DataSubscription,
        sender: str,
        reports: list[Report],
        is_last: bool,
    ) -> None:
        is_last = is_last and self.upstreams.used_by(tx, subscription.id) == _whole(sender)
        recipient = self._recipient(tx, subscription)
        if recipient is None or recipient.state.closed:
            return
        consumers, subscription, request = self._consumers, recipient, _request_of(recipient)
        parts = self._narrowed(tx, subscription, sender).parts_of(reports)
        if request.past:
            consumers.take_past(tx, subscription, parts, last=is_last)
            return
        if parts := consumers.sample_of(tx, subscription, parts):
            consumers.take_new(tx, subscription, parts)
        if is_last or (parts and request.end and request.end <= self._ctx.now()):
            consumers.close(tx, subscription)

    def _narrowed(
        self, db: Reader, subscription: DataSubscription, upstream_id: str
    ) -> DataRequest:
        """It reads the upstream only for a request that has not been narrowed to it yet."""
        request = _request_of(subscription)
        if known := request._narrowed.get(upstream_id):
            return known
        upstream = self.upstreams.get(db, upstream_id)
        return request.narrowed(upstream) if upstream else request


def _request_of(subscription: DataSubscription) -> RelayedRequest:
    assert isinstance(subscription.parsed, RelayedRequest)
    return subscription.parsed


def _is_reservation(user: str) -> bool:
    return Relay.subscription_of(user) != user


def _whole(upstream_id: str) -> str:
    """The id of a subscription, given that or the id of one of its parts."""
    return upstream_id.partition(".")[0]


def _sender_of(part: NotificationPart, upstreams: list[UpstreamSubscription]) -> str:
    """The id of the subscription that has brought it, where one has been divided by event."""
    if len(upstreams) > 1:
        events = {report.event for report in Notified([part]).reports()}
        for each in upstreams:
            if any(s.event in events for s in SourceRequest.of_upstream(each.request).selectors()):
                return each.id
    return upstreams[0].id


def _completed(upstream: UpstreamSubscription, reports: list[Report]) -> list[Report]:
    """Where a report is silent, it is about what its subscription names."""
    if not reports:
        return []
    selectors = SourceRequest.of_upstream(upstream.request).selectors()
    has_many = sum(len(each.filters.get(UE, ())) for each in selectors) > _MANY_UES
    if has_many and all(map(_names_its_ues, reports)):
        selectors = list(map(_without_ues, selectors))
    return list(complete_reports(reports, [selectors]))


def _names_its_ues(report: Report) -> bool:
    return all(
        any(name.startswith((SUPI, GPSI)) for name in each.get(UE, ())) for each in report.subjects
    )


def _without_ues(selector: EventSelector) -> EventSelector:
    left_out = (UE, OUTER_UE)
    return replace(
        selector, filters={a: v for a, v in selector.filters.items() if a not in left_out}
    )
