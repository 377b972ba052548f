"""Nnwdaf_AnalyticsInfo_ContextTransfer (TS 29.520 4.3.2.3): giving out a subscription's context."""

import itertools
import re
from typing import Any

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import limits
from nfsim.nf.nwdaf.analytics.questions import question_of
from nfsim.nf.nwdaf.events_subscription.reports import EventReport, notifications_of
from nfsim.nf.nwdaf.transfer import given_data, handovers, progress, tables
from nfsim.nf.nwdaf.transfer.subscriptions import TransferableSubscriptions
from nfsim.plugin import (
    Call,
    Problem,
    Reader,
    Response,
    Transaction,
    checkpoint,
    dump_json,
    format_time,
    json_response,
    load_json,
)

MAX_CONTEXTS = 100
"""In one request, since each may have 1,000 pending reports."""

_PENDING, _HISTORICAL, _DATA = "PENDING_ANALYTICS", "HISTORICAL_ANALYTICS", "DATA"
# This NWDAF neither aggregates nor subscribes to models, so there is none of the last three.
_TYPES = (_PENDING, _HISTORICAL, _DATA, "AGGR_SUBS", "AGGR_INFO", "ML_MODELS")
_USER_AGENT = re.compile(r"NWDAF-([0-9A-Fa-f]{8}(?:-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12})")


def calling_nwdaf(call: Call[Any]) -> str | None:
    """The caller's instance id, from its token or its User-Agent (TS 29.500 5.2.2.2)."""
    named = _USER_AGENT.match(call.headers.get("user-agent", ""))
    return call.caller_id or (named[1] if named else None)


async def get_context(service: TransferableSubscriptions, call: Call[None]) -> Response:
    context_ids = call.query_documents["context-ids"]["contextIds"]
    if len(context_ids) > MAX_CONTEXTS:
        raise Problem.incorrect("query context-ids", f"must not name more than {MAX_CONTEXTS}")
    types = call.query["req-context"].contexts if "req-context" in call.query else _TYPES
    for name in types:
        if name not in _TYPES:
            reason = f"has {name[:40]}, which is not given: only {', '.join(_TYPES)} are"
            call.validator.ignore("query req-context", reason)

    def scan(db: Reader) -> tuple[list[bytes], dict[str, set[str]]]:
        is_nfsim = progress.ATTRIBUTE in call.query_documents.get("req-context", {})
        reading = _Reading(service, db, set(types), len(context_ids), is_nfsim=is_nfsim)
        elements = [dump_json(found) for each in context_ids if (found := reading.element(each))]
        return elements, reading.collected

    elements, collected = await service.ctx.store.scan(scan)
    if not elements:
        return Response(204)
    if collected and (call.caller_type or call.headers.get("user-agent", "")).startswith("NWDAF"):
        await service.ctx.store.write(_set_collected, collected)
    features = b"" if call.features is None else b',"suppFeat":%b' % dump_json(str(call.features))
    return json_response(200, b'{"contextElems":[%b]%b}' % (b",".join(elements), features))


def _set_collected(tx: Transaction, collected: dict[str, set[str]]) -> None:
    for handover_id, names in collected.items():
        tables.add_fetched_events(tx, handover_id, names)


class _Reading:
    """Reads the contexts of one request, in one view of the store."""

    def __init__(
        self,
        service: TransferableSubscriptions,
        db: Reader,
        types: set[str],
        count: int,
        *,
        is_nfsim: bool,
    ) -> None:
        """`count` is the number of contexts, which share the limit on rows of data."""
        self._service = service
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
        return {name: value for name, value in element.items() if value}

    def _data(self, context_id: Object, events: list[handovers.ContextEvent]) -> Object:
        analytics, needs = self._service.analytics, list[tuple[str, given_data.Need]]()
        for event in events:
            checkpoint()
            if event.document and (analytic := analytics.catalogue.by_event.get(event.names[0])):
                question = question_of(analytic, event.document)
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
