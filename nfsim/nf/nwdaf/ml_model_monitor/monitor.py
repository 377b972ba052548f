"""The service as a whole: it tells its subscriptions of checked predictions and of feedback."""

import secrets
from collections.abc import Callable
from typing import TYPE_CHECKING

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.accuracy.names import topic_of
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.ml_model_monitor.registrations import Registrations
from nfsim.nf.nwdaf.ml_model_monitor.subscriptions import MonitorSubscriptions
from nfsim.nf.nwdaf.ml_model_provision.monitored import MonitoredProvision
from nfsim.plugin import Deadline, Transaction

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.accuracy.predictions import KeptPredictions
    from nfsim.nf.nwdaf.events_subscription.feedback import Feedback

FEEDBACK = "pass on feedback"
"""The kind of the deadline that gives a consumer's feedback to the next few subscriptions."""

_SUBSCRIPTIONS_PER_WRITE = 50  # bounds how long other writes wait


class ModelMonitor:
    def __init__(
        self,
        analytics: Analytics,
        provision: MonitoredProvision,
        kept: "Callable[[], KeptPredictions]",
    ) -> None:
        self.ctx = analytics.ctx
        self.registrations = Registrations(analytics, kept)
        self.subscriptions = MonitorSubscriptions(analytics, provision, kept)

    async def on_checked(self, event: str) -> None:
        """The accuracy of this event's models may have changed."""

        def write(tx: Transaction, some: list[str]) -> None:
            for subscription_id in some:
                self.subscriptions.evaluate_soon(tx, subscription_id)

        ids = self.subscriptions.ids_with_topic(self.ctx.store.read, topic_of(event))
        for first in range(0, len(ids), _SUBSCRIPTIONS_PER_WRITE):
            await self.ctx.store.write(write, ids[first : first + _SUBSCRIPTIONS_PER_WRITE])

    def on_feedback(self, tx: Transaction, feedback: "Feedback") -> None:
        if feedback.documents and self.subscriptions.ids_with_topic(tx, topic_of(feedback.event)):
            data = [feedback.event, feedback.selection, feedback.documents, ""]
            self.ctx.deadlines.set(tx, FEEDBACK, secrets.token_hex(8), self.ctx.now(), data)

    def pass_on_feedback(self, tx: Transaction, deadline: Deadline) -> None:
        event, selection, documents, after = deadline.data
        ids = self.subscriptions.ids_with_topic(tx, topic_of(event))
        left = sorted(each for each in ids if each > after)
        for subscription_id in left[:_SUBSCRIPTIONS_PER_WRITE]:
            self._pass_on(tx, subscription_id, event, selection, documents)
        if len(left) > _SUBSCRIPTIONS_PER_WRITE:
            data = [event, selection, documents, left[_SUBSCRIPTIONS_PER_WRITE - 1]]
            self.ctx.deadlines.set(tx, FEEDBACK, deadline.key, deadline.due, data)

    def _pass_on(
        self,
        tx: Transaction,
        subscription_id: str,
        event: str,
        selection: dict[str, str],
        documents: list[Object],
    ) -> None:
        from nfsim.nf.nwdaf.accuracy.subjects import covers

        subscription = self.subscriptions.require(tx, subscription_id)
        until = self.subscriptions.rules(subscription).until
        models = (model for model in subscription.state.models if model.event == event)
        ids = [model.id for model in models if covers(model.selection, selection)]
        if ids and (until is None or self.ctx.now() <= until):
            feedback = [document | {"modelIds": ids} for document in documents]
            self.subscriptions.add_feedback(tx, subscription, feedback)
            self.subscriptions.advance(tx, subscription)
