"""The ADRF's tables in the console."""

from typing import TYPE_CHECKING

from nfsim.datatypes.base import Object
from nfsim.datatypes.common import INT64_MAX
from nfsim.datatypes.times import format_time
from nfsim.nf.adrf import model_tables, records, shapes, subscription_tables, tables
from nfsim.plugin import Reader, load_json

if TYPE_CHECKING:
    from nfsim.nf.adrf.plugin import Adrf

Rows = list[tuple[str, Object]]


def _before(cursor: str) -> int:
    return int(cursor) if cursor.isascii() and cursor.isdigit() and len(cursor) < 19 else INT64_MAX


def _subject(request: Object) -> str:
    given = shapes.subscription_in(request)
    if given is None:
        return f"data set {request['dataSetId']}"
    clauses = shapes.clauses_for(*given)
    return ", ".join(dict.fromkeys(f"{c.source} {c.event or '(any event)'}" for c in clauses))


def stored_records(nf: "Adrf", db: Reader, after: str, limit: int) -> Rows:
    rows: Rows = []
    for record, trans_id, stored, source, reports, size in tables.list_records(
        db, _before(after), limit
    ):
        due = nf.ctx.deadlines.due(db, records.LIFETIME, trans_id)
        row = {
            "storeTransId": trans_id,
            "stored": format_time(stored),
            "source": source,
            "reports": reports,
            "bytes": size,
            "dataSets": ", ".join(tag["dataSetId"] for tag in tables.head_of(db, record).tags),
            "due": None if due is None else format_time(due),
        }
        rows.append((str(record), row))
    return rows


def retrieval_subscriptions(nf: "Adrf", db: Reader, after: str, limit: int) -> Rows:
    rows: Rows = []
    for retrieval_id, state in subscription_tables.list_retrievals(db, after, limit):
        request = subscription_tables.retrieval_document(db, retrieval_id)
        row = {
            "subscriptionId": retrieval_id,
            "for": _subject(request),
            "notificationURI": request["notificationURI"],
            "state": state,
            "due": request["timePeriod"]["stopTime"],
        }
        rows.append((retrieval_id, row))
    return rows


def storage_subscriptions(nf: "Adrf", db: Reader, after: str, limit: int) -> Rows:
    rows: Rows = []
    for trans_ref, upstream_id, body in subscription_tables.list_storages(db, after, limit):
        request = load_json(body)
        if upstream := nf.upstreams.get(db, upstream_id):
            order = upstream.order
            row = {
                "transRefId": trans_ref,
                "for": _subject(request),
                "target": f"{order.nf_type} {order.instance_id or order.set_id}",
                "dataSet": request.get("dataSetTag", {}).get("dataSetId"),
                "state": f"{upstream.state.value} {upstream.error}".strip(),
                "upstream": upstream.location,
            }
            rows.append((trans_ref, row))
    return rows


def ml_models(nf: "Adrf", db: Reader, after: str, limit: int) -> Rows:
    return [
        (str(row), {"modelUniqueId": model_id, "storeTransId": trans_id, "bytes": size})
        for row, model_id, trans_id, size in model_tables.list_models(db, _before(after), limit)
    ]


LISTINGS = {
    "Records": stored_records,
    "Retrieval subscriptions": retrieval_subscriptions,
    "Storage subscriptions": storage_subscriptions,
    "ML models": ml_models,
}
