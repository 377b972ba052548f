"""Putting together the ContextElements that a source NWDAF gives out."""

import itertools
from collections.abc import Iterator

from nfsim.analytics import Analytic, Question
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import limits
from nfsim.nf.nwdaf.analytics.questions import question_of
from nfsim.nf.nwdaf.events_subscription.reports import EventReport, notifications_of
from nfsim.nf.nwdaf.ml_model_monitor.subscriptions import MonitorSubscriptions
from nfsim.nf.nwdaf.transfer import accuracy, given_data, handovers, progress, tables
from nfsim.nf.nwdaf.transfer.handovers import ContextEvent
from nfsim.nf.nwdaf.transfer.subscriptions import TransferableSubscriptions
from nfsim.plugin import (
    Problem,
    Reader,
    checkpoint,
    dump_json,
    format_time,
    load_json,
)

_PENDING, _HISTORICAL, _DATA = "PENDING_ANALYTICS", "HISTORICAL_ANALYTICS", "DATA"
_ACCURACY, _MODEL_ACCURACY = "ANALYTICS_ACCU_INFO", "ML_MODEL_ACCU_INFO"

TYPES = (_PENDING, _HISTORICAL, _DATA, "AGGR_SUBS", "AGGR_INFO", "ML_MODELS")
"""This NWDAF neither aggregates nor subscribes to models, so there is none of the last three."""
TYPES_OF_ACCURACY = (_ACCURACY, _MODEL_ACCURACY)
"""Those of the feature EnAnaCtxTransfer."""


class ContextElements:
    """Reads the contexts of one request, in one view of the store."""

    def __init__(
        self,
        service: TransferableSubscriptions,
        monitor: MonitorSubscriptions,
        db: Reader,
        types: set[str],
        count: int,
        *,
        is_nfsim: bool,
    ) -> None:
        """`count` is the number of contexts, which share the limit on rows of data."""
        self._service = service
        self._monitor = monitor
        self._db = db
        self._types = types
        self._size = 0
        self._rows_of_each = given_data.MAX_ROWS // count
        self._is_nfsim = is_nfsim
        self.collected: dict[str, set[str]] = {}
        """By handover, the events whose pending analytics are in the answer."""

    def element(self, context_id: Object) -> Object | None:
        """The ContextElement of a subscription that is here, or has lately been transferred."""
        subscription_id = context_id["subscriptionId"]
        records = {
            key: handovers.decode(record)
            for key, record in tables.handovers_of(self._db, subscription_id)
        }
        events = [event for each in records.values() for event in each.events]
        if subscription := self._service.get(self._db, subscription_id):
            events += handovers.context_events(subscription).values()
        events = [each for each in events if handovers.selects(context_id, each)]
        if not (names := {name for each in events for name in each.names}):
            return None
        element: Object = {"contextId": context_id}
        if _PENDING in self._types:
            reports: list[EventReport] = [r for each in records.values() for r in each.pending]
            element["pendAnalytics"] = [n for each in reports for n in self._of(names, each)]
            for each in self._service.waiting(self._db, subscription) if subscription else ():
                element["pendAnalytics"] += self._of(names, each.content)
            for key in records:
                self.collected.setdefault(key, set()).update(names)
        outputs = tables.outputs(self._db, subscription_id)
        if _HISTORICAL in self._types:
            element["histAnalytics"] = [n for _, each in outputs for n in self._named(names, each)]
        if outputs and self._types & {_PENDING, _HISTORICAL}:
            element["lastOutputTime"] = format_time(outputs[-1][0])
        if _DATA in self._types:
            element |= self._data(context_id, events)
        if _ACCURACY in self._types:
            element["anaAccuInfos"] = self._accuracy(events)
        if _MODEL_ACCURACY in self._types:
            element["modelAccuInfos"] = self._model_accuracy(events)
        return {name: value for name, value in element.items() if value}

    def _questions(
        self, events: list[ContextEvent]
    ) -> Iterator[tuple[ContextEvent, Analytic, Question]]:
        by_event = self._service.analytics.catalogue.by_event
        for event in events:
            checkpoint()
            if event.document and (analytic := by_event.get(event.names[0])):
                yield event, analytic, question_of(analytic, event.document)

    def _accuracy(self, events: list[ContextEvent]) -> list[Object]:
        """An nfsim gets no ground truth, which is part of its data."""
        infos, checked = [], [each for each in events if each.accuracy]
        for event, analytic, question in self._questions(checked):
            assert event.accuracy
            infos.append(accuracy.info_of(event.accuracy))
            origin, most = event.accuracy.origin, self._rows_of_each // len(checked)
            asked = self._service.analytics, analytic, question, origin, most
            if not self._is_nfsim and (truth := accuracy.ground_truth(self._db, *asked)):
                infos[-1]["groundTruthInfo"] = truth
        self._count(dump_json(infos))
        return infos

    def _model_accuracy(self, events: list[ContextEvent]) -> list[Object]:
        infos: dict[bytes, Object] = {}
        for _, analytic, question in self._questions(events):
            for info in accuracy.model_infos(self._db, self._monitor, analytic, question):
                self._count(encoded := dump_json(info))
                infos[encoded] = info
        return list(infos.values())

    def _data(self, context_id: Object, events: list[ContextEvent]) -> Object:
        analytics, needs = self._service.analytics, list[tuple[str, given_data.Need]]()
        for event, analytic, question in self._questions(events):
            ues = handovers.named_ues(context_id, event)
            needs += given_data.needs_of(self._db, analytics, analytic, question, ues)
        found = given_data.newest_rows(self._db, analytics.catalogue, needs, self._rows_of_each)
        if self._is_nfsim:
            rows = {kind.name: given_data.as_observations(kind, each) for kind, each in found}
            data: Object = {progress.ATTRIBUTE: rows and {"observations": rows}}
        else:
            given = itertools.starmap(given_data.as_historical_data, found)
            data = {"histData": list(filter(None, given))}
        self._count(dump_json(data))
        return data

    def _of(self, names: set[str], report: EventReport) -> list[Object]:
        return self._named(names, bytes(notifications_of([report])))

    def _named(self, names: set[str], notifications: bytes) -> list[Object]:
        self._count(notifications)
        return [each for each in load_json(notifications) if each["event"] in names]

    def _count(self, content: bytes) -> None:
        checkpoint()
        self._size += len(content)
        if self._size > limits.MAX_BYTES:
            reason = f"names contexts of more than {limits.MAX_BYTES:,} bytes"
            raise Problem.incorrect("query context-ids", reason)
