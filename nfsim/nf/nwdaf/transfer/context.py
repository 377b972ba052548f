"""Nnwdaf_AnalyticsInfo_ContextTransfer (TS 29.520 4.3.2.3): giving out a subscription's context."""

import re
from typing import Any

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import limits
from nfsim.nf.nwdaf.events_subscription.reports import EventReport, notifications_of
from nfsim.nf.nwdaf.transfer import handovers, tables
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

_PENDING, _HISTORICAL = "PENDING_ANALYTICS", "HISTORICAL_ANALYTICS"
# This NWDAF neither aggregates nor subscribes to models, so there is none of the last three.
_TYPES = (_PENDING, _HISTORICAL, "AGGR_SUBS", "AGGR_INFO", "ML_MODELS")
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

    def scan(db: Reader) -> tuple[list[bytes], list[str]]:
        reading = _Reading(service, db, set(types))
        elements = [dump_json(found) for each in context_ids if (found := reading.element(each))]
        return elements, reading.collected

    elements, collected = await service.ctx.store.scan(scan)
    if not elements:
        return Response(204)
    if collected and (call.caller_type or call.headers.get("user-agent", "")).startswith("NWDAF"):
        await service.ctx.store.write(_set_collected, collected)
    features = b"" if call.features is None else b',"suppFeat":%b' % dump_json(str(call.features))
    return json_response(200, b'{"contextElems":[%b]%b}' % (b",".join(elements), features))


def _set_collected(tx: Transaction, handover_ids: list[str]) -> None:
    for each in handover_ids:
        tables.set_collected(tx, each)


class _Reading:
    """Reads the contexts of one request, in one view of the store."""

    def __init__(self, service: TransferableSubscriptions, db: Reader, types: set[str]) -> None:
        self._service = service
        self._db = db
        self._types = types
        self._size = 0
        self.collected: list[str] = []
        """The handovers whose pending analytics are in the answer."""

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
        names = {n for each in events if handovers.selects(context_id, each) for n in each.names}
        if not names:
            return None
        element: Object = {"contextId": context_id}
        if _PENDING in self._types:
            reports: list[EventReport] = [r for each in records.values() for r in each.pending]
            element["pendAnalytics"] = [n for each in reports for n in self._of(names, each)]
            for each in self._service.waiting(self._db, subscription) if subscription else ():
                element["pendAnalytics"] += self._of(names, each.content)
            self.collected += records
        outputs = tables.outputs(self._db, subscription_id)
        if _HISTORICAL in self._types:
            element["histAnalytics"] = [n for _, each in outputs for n in self._named(names, each)]
        if outputs and self._types & {_PENDING, _HISTORICAL}:
            element["lastOutputTime"] = format_time(outputs[-1][0])
        return {name: value for name, value in element.items() if value}

    def _of(self, names: set[str], report: EventReport) -> list[Object]:
        return self._named(names, bytes(notifications_of([report])))

    def _named(self, names: set[str], notifications: bytes) -> list[Object]:
        checkpoint()
        self._size += len(notifications)
        if self._size > limits.MAX_BYTES:
            reason = f"names contexts of more than {limits.MAX_BYTES:,} bytes"
            raise Problem.incorrect("query context-ids", reason)
        return [each for each in load_json(notifications) if each["event"] in names]
