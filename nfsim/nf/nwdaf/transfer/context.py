"""Nnwdaf_AnalyticsInfo_ContextTransfer (TS 29.520 4.3.2.3): giving out a subscription's context."""

import re
from typing import Any

from nfsim.nf.nwdaf.analytics import consumers
from nfsim.nf.nwdaf.analytics.catalogue import allows
from nfsim.nf.nwdaf.ml_model_monitor.subscriptions import MonitorSubscriptions
from nfsim.nf.nwdaf.transfer import progress, tables
from nfsim.nf.nwdaf.transfer.context_elements import TYPES, TYPES_OF_ACCURACY, ContextElements
from nfsim.nf.nwdaf.transfer.subscriptions import TransferableSubscriptions
from nfsim.plugin import (
    Call,
    Problem,
    Reader,
    Response,
    Transaction,
    dump_json,
    json_response,
)

MAX_CONTEXTS = 100
"""In one request, since each may have 1,000 pending reports."""

_USER_AGENT = re.compile(r"NWDAF-([0-9A-Fa-f]{8}(?:-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12})", re.I)


def calling_nwdaf(call: Call[Any]) -> str | None:
    """The caller's instance id, from its token or its User-Agent (TS 29.500 5.2.2.2)."""
    named = _USER_AGENT.match(call.headers.get("user-agent", ""))
    return call.caller_id or (named[1] if named else None)


async def get_context(
    service: TransferableSubscriptions, monitor: MonitorSubscriptions, call: Call[None]
) -> Response:
    context_ids = call.query_documents["context-ids"]["contextIds"]
    if len(context_ids) > MAX_CONTEXTS:
        raise Problem.incorrect("query context-ids", f"must not name more than {MAX_CONTEXTS}")
    types = _types(service, call)

    def scan(db: Reader) -> tuple[list[bytes], dict[str, set[str]]]:
        is_nfsim = progress.ATTRIBUTE in call.query_documents.get("req-context", {})
        reading = ContextElements(service, monitor, db, types, len(context_ids), is_nfsim=is_nfsim)
        elements = [dump_json(found) for each in context_ids if (found := reading.element(each))]
        return elements, reading.collected

    elements, collected = await service.ctx.store.scan(scan)
    if not elements:
        return Response(204)
    if collected and consumers.type_of(call) == "NWDAF":
        await service.ctx.store.write(_set_collected, collected)
    features = b"" if call.features is None else b',"suppFeat":%b' % dump_json(str(call.features))
    return json_response(200, b'{"contextElems":[%b]%b}' % (b",".join(elements), features))


def _types(service: TransferableSubscriptions, call: Call[None]) -> set[str]:
    """Those that are asked for and can be given. By default, all."""
    features, known = service.analytics.catalogue.request_features, [*TYPES]
    if allows(features, call.query.get("supported-features"), "EnAnaCtxTransfer"):
        known += TYPES_OF_ACCURACY
    types = call.query["req-context"].contexts if "req-context" in call.query else known
    for name in (each for each in types if each not in known):
        is_served = name in TYPES_OF_ACCURACY
        why = "needs the feature EnAnaCtxTransfer" if is_served else "is no type of context"
        call.validator.ignore("query req-context", f"has {name[:40]}, which {why}")
    return set(types).intersection(known)


def _set_collected(tx: Transaction, collected: dict[str, set[str]]) -> None:
    for handover_id, names in collected.items():
        tables.add_fetched_events(tx, handover_id, names)
