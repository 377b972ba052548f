"""Reports that come through a DCCF: in its answer, or notified by it or by its MFAF."""

import hashlib
from typing import NamedTuple

from nfsim.exposure import (
    SOURCES,
    NotificationPart,
    Notified,
    SourceRequest,
    SourceSubscriptions,
    UpstreamState,
    UpstreamSubscription,
    join_reports,
    off_the_loop,
    split_reports,
)
from nfsim.nf.nwdaf.collection.intake import Intake, Way
from nfsim.nf.nwdaf.collection.messages import NOTIFICATIONS
from nfsim.plugin import Call, Context, Problem, Response, Transaction, Validator


class _Checked(NamedTuple):
    parts: list[NotificationPart]
    faults: list[str]
    """What had to be left out. A DCCF puts reports together, and a bad one must not stop others."""


class DccfReceiver(NamedTuple):
    ctx: Context
    upstreams: SourceSubscriptions
    intake: Intake

    def read_answer(
        self, tx: Transaction, upstream: UpstreamSubscription, answer: Response
    ) -> None:
        """Take the immediate report in the answer to a subscription."""
        try:
            parts = Notified.in_answer(self.ctx, upstream, answer).parts
            checked = _check(parts, _subscribed(upstream), self.ctx.validator(answer))
        except Problem as problem:
            checked = _Checked([], [problem.detail])
        self._take(tx, upstream, "answer", checked)

    async def notified(self, called: UpstreamSubscription, call: Call[None]) -> None:
        """Raises a Problem for a notification that is malformed, or is no longer wanted."""
        await self._accept(called, call)
        await self.intake.backlog.finish(called.id)

    async def _accept(self, called: UpstreamSubscription, call: Call[None]) -> None:
        source, body = _subscribed(called), call.request.body
        notified = await Notified.read(self.ctx, call, source)
        size = len(body) if len(notified.parts) < 2 else self.ctx.limits.body_bytes  # if fetched
        checked = await off_the_loop(size, lambda: _check(notified.parts, source, call.validator))
        key = call.idempotency_key or hashlib.sha256(body).hexdigest()

        def write(tx: Transaction) -> None:
            upstream = self.upstreams.called(tx, called.id, called.secret)
            if not self.intake.is_new(tx, upstream, key):
                return
            self._take(tx, upstream, "notification", checked)
            if notified.moved_to:
                self.upstreams.move(tx, upstream, notified.moved_to)
            elif notified.is_last:
                self._on_terminated(tx, upstream)

        await self.ctx.store.write(write)

    def _take(
        self, tx: Transaction, upstream: UpstreamSubscription, way: Way, checked: _Checked
    ) -> None:
        if checked.parts:
            self.intake.take(tx, upstream, way, checked.parts)
        for fault in checked.faults:
            self.intake.count_malformed(tx, upstream, _subscribed(upstream), fault)

    def _on_terminated(self, tx: Transaction, upstream: UpstreamSubscription) -> None:
        if SourceRequest.of_upstream(upstream.request).is_limited:
            self.upstreams.end(tx, upstream)
        elif upstream.state is UpstreamState.ACTIVE:
            message = "the DCCF has ended our subscription %s; subscribing again"
            tx.after_commit(self.ctx.log.warning, message, upstream.location)
            self.upstreams.renew(tx, upstream)


def _subscribed(upstream: UpstreamSubscription) -> str:
    return SourceRequest.of_upstream(upstream.request).source.name


def _check(parts: list[NotificationPart], subscribed: str, validator: Validator) -> _Checked:
    """Keep the reports that are of the right source, and fit to become observations."""
    checked = _Checked([], [])
    for source, notifications, time in parts:
        if source != subscribed and (subscribed, source) != ("smf", "upf"):
            checked.faults.append(f"reports of the source {source} were not asked for")
            continue
        valid = []
        for report in split_reports(SOURCES[source], notifications, time):
            try:
                validator.convert(join_reports([report])[0], NOTIFICATIONS[source])
                valid.append(report)
            except Problem as problem:
                checked.faults.append(problem.detail)
        if valid:
            checked.parts.append(NotificationPart(source, join_reports(valid), time))
    return checked
