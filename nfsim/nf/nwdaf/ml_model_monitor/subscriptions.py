"""Monitoring subscriptions: accepting them, evaluating them, and the body of a notification."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from msgspec import UNSET, structs

from nfsim.datatypes.base import Object, view
from nfsim.datatypes.nwdaf_monitor import MLModelMonitorSub
from nfsim.exposure import ReportingRules, ReportingSubscriptions
from nfsim.nf.nwdaf.accuracy.names import TRIAL, topic_of
from nfsim.nf.nwdaf.accuracy.state import Subject
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.ml_model_monitor.state import MonitorState, MonitorSubscription
from nfsim.nf.nwdaf.ml_model_provision import extension
from nfsim.nf.nwdaf.ml_model_provision.monitored import MonitoredProvision
from nfsim.plugin import Call, Deadline, Reader, Transaction, Validator

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.accuracy.predictions import KeptPredictions
    from nfsim.nf.nwdaf.ml_model_monitor.evaluation import Outcome

EVALUATION = "model monitoring"
"""The kind of the deadline at which a subscription is next evaluated."""

_MAX_FEEDBACK = 1_000  # actions that wait for one period. Beyond that, the oldest are dropped.
_REPEATED = ("mLEvent", "mLEventFilter", "tgtUe")


class MonitorSubscriptions(ReportingSubscriptions[MLModelMonitorSub, MonitorState]):
    """The content of a report is a document with modelAccuInfos, anaFeedbacks or both."""

    name = "monitoring"
    callback = "Nnwdaf_MLModelMonitor_myNotification"
    uri_attribute = "notificationUri"
    correlation_attribute = "notifCorrId"
    features_attribute = "suppFeat"
    state_type = MonitorState
    evaluation_kind = EVALUATION
    deadline_kinds = (EVALUATION, TRIAL)

    def __init__(
        self,
        analytics: Analytics,
        provision: MonitoredProvision,
        kept: "Callable[[], KeptPredictions]",
    ) -> None:
        super().__init__(analytics.ctx)
        self._analytics = analytics
        self._provision = provision
        self._kept = kept

    # The hooks of the subscription engine

    async def accept(
        self, call: Call[MLModelMonitorSub], subscription_id: str, document: Object, *, new: bool
    ) -> Object:
        from nfsim.nf.nwdaf.ml_model_monitor.checks import monitored_models

        document = {name: value for name, value in document.items() if name != "immReport"}
        request, now = call.body, self.ctx.now()
        rules, ignored = _checked_rules(request, call.validator, now), list(call.validator.ignored)
        ids = {f"/modelIds/{place}": each for place, each in enumerate(request.modelIds)}

        def scan(db: Reader) -> "tuple[MonitorState, list[Subject], Outcome | None]":
            call.validator.ignored[:] = ignored  # the scan may have been begun before
            earlier = self.get(db, subscription_id)
            known, catalogue = earlier.state.models if earlier else [], self._analytics.catalogue
            models, subjects = monitored_models(db, catalogue, document, ids, call.validator, known)
            if earlier and earlier.parsed.accuThreshold != request.accuThreshold:
                models = [structs.replace(model, percent=None) for model in models]
            state = MonitorState(models, rules.next_tick(now, now))
            if not rules.immediate:
                return state, subjects, None
            return state, subjects, self._outcome(db, request, state, now, first=True)

        def write(tx: Transaction) -> Object:
            subscription = self.put(tx, subscription_id, document, state, new=new, started=now)
            if subscription.earlier and (waiting := subscription.earlier.state.feedback):
                self.add_feedback(tx, subscription, waiting)
            self._kept().start_trials(tx, subscription_id, subjects)
            self.ctx.deadlines.set(tx, EVALUATION, subscription_id, now)
            self.advance(tx, subscription)  # released reports are older, so they count first
            answer = subscription.document
            if first:
                self._retrain(tx, first)
                if first.report and self.report_in_answer(tx, subscription, first.report):
                    answer = answer | {"immReport": self._body(subscription, [first.report])}
                self.advance(tx, subscription)
            return answer

        state, subjects, first = await self._analytics.scan(scan)
        return await self.ctx.store.write(write)

    def parse(self, document: Object, started: int) -> MLModelMonitorSub:
        return view(document, MLModelMonitorSub)

    def rules(self, subscription: MonitorSubscription) -> ReportingRules:
        """A report leaves straight after its evaluation, which is what a period applies to."""
        rules = ReportingRules.read(subscription.parsed.eventReportReq)
        return replace(rules, period=None, guard=0) if rules.period else rules

    def topics(self, subscription: MonitorSubscription) -> set[str]:
        return {topic_of(model.event) for model in subscription.state.models}

    def notify(
        self, tx: Transaction, subscription: MonitorSubscription, contents: list[Object]
    ) -> bool:
        self.send(tx, subscription, self._body(subscription, contents))
        return True

    def _body(self, subscription: MonitorSubscription, contents: list[Object]) -> Object:
        document, threshold = subscription.document, subscription.parsed.accuThreshold
        body = {name: document[name] for name in ("notifCorrId", *_REPEATED) if name in document}
        for name in ("modelAccuInfos", "anaFeedbacks"):
            if items := [item for content in contents for item in content.get(name, ())]:
                body[name] = items
        if threshold is not UNSET and "modelAccuInfos" in body:
            known = (model.percent for model in subscription.state.models)
            body["accuMeetInd"] = all(each is None or each >= threshold for each in known)
        return body

    # Evaluation

    async def evaluate(self, deadline: Deadline) -> None:
        def scan(db: Reader) -> "tuple[MonitorSubscription, Outcome] | None":
            if not (found := self.get(db, deadline.key)):
                return None
            return found, self._outcome(db, found.parsed, found.state, found.started, first=False)

        def write(tx: Transaction, subscription: MonitorSubscription, outcome: "Outcome") -> None:
            if not self.ctx.deadlines.claim(tx, deadline):
                return  # it has ended, or there is news for which it is evaluated again
            if not self.is_current(tx, subscription):
                self.ctx.deadlines.set(tx, EVALUATION, subscription.id, deadline.due)
                return
            if (due := subscription.state.next_period) is not None:
                self.ctx.deadlines.set(tx, EVALUATION, subscription.id, due)
            if outcome.report:
                self.hold(tx, subscription, outcome.report)
            self._retrain(tx, outcome)
            self.advance(tx, subscription)

        if found := await self._analytics.scan(scan):
            await self.ctx.store.write(write, *found)

    def evaluate_soon(self, tx: Transaction, subscription_id: str) -> None:
        """Without postponing an evaluation that is due already."""
        if self.get(tx, subscription_id):
            due, now = self.ctx.deadlines.due(tx, EVALUATION, subscription_id), self.ctx.now()
            self.ctx.deadlines.set(tx, EVALUATION, subscription_id, min(due or now, now))

    def add_feedback(
        self, tx: Transaction, subscription: MonitorSubscription, feedback: list[Object]
    ) -> None:
        """Call `advance` afterwards."""
        state = subscription.state
        if ReportingRules.read(subscription.parsed.eventReportReq).period is None:
            self.hold(tx, subscription, {"anaFeedbacks": feedback})
            return
        if len(waiting := state.feedback + feedback) > _MAX_FEEDBACK:
            message = "subscription %s loses its oldest feedback: %d actions are waiting"
            tx.after_commit(self.ctx.log.warning, message, subscription.id, _MAX_FEEDBACK)
        state.feedback = waiting[-_MAX_FEEDBACK:]

    def _outcome(
        self,
        db: Reader,
        request: MLModelMonitorSub,
        state: MonitorState,
        started: int,
        *,
        first: bool,
    ) -> "Outcome":
        from nfsim.nf.nwdaf.accuracy.reading import Reading
        from nfsim.nf.nwdaf.ml_model_monitor.evaluation import evaluate

        reading = Reading(db, self._analytics, self.ctx.now())
        return evaluate(reading, request, state, started, first=first)

    def _retrain(self, tx: Transaction, outcome: "Outcome") -> None:
        for model in outcome.fallen:
            percent = model.percent or 0
            self._provision.replace_degraded(
                tx, model.provided_to, model.index, model.purpose, percent
            )


def _checked_rules(request: MLModelMonitorSub, validator: Validator, now: int) -> ReportingRules:
    extension.check_metric(request.modelMetric or extension.METRIC, "/modelMetric")
    extension.check_percentage(request.accuThreshold or 0, "/accuThreshold")
    rules = ReportingRules.check(request.eventReportReq, now, "/eventReportReq")
    ReportingRules.report_ignored(request.eventReportReq, validator, "/eventReportReq")
    return rules
