"""The tables of records and subscriptions in the console."""

from collections.abc import Iterator

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.exposure import UpstreamState
from nfsim.nf.adrf.data_management import inspection, records, shapes, tables
from nfsim.nf.adrf.data_management.repository import DataRepository
from nfsim.nf.adrf.paging import id_before
from nfsim.plugin import Reader

Rows = list[tuple[str, Object]]


def _describe(request: Object) -> str:
    """Say in a few words what a subscription asks for."""
    given = shapes.subscription_in(request)
    if given is None:
        return f"data set {request['dataSetId']}"
    selectors = shapes.selectors_for(*given)
    return ", ".join(dict.fromkeys(f"{s.source} {s.event or '(any event)'}" for s in selectors))


def _events_and_ues(db: Reader, record: int) -> Iterator[list[str]]:
    for report in tables.reports_of(db, record):
        yield [report.event, *inspection.ues_of(report)]


def stored_records(repository: DataRepository, db: Reader, after: str, limit: int) -> Rows:
    rows: Rows = []
    for record, trans_id, stored, source, reports, size in tables.list_records(
        db, id_before(after), limit
    ):
        due = repository.ctx.deadlines.due(db, records.LIFETIME, trans_id)
        row = {
            "storeTransId": trans_id,
            "stored": format_time(stored),
            "source": source,
            "reports": reports,
            "bytes": size,
            "dataSets": ", ".join(tag["dataSetId"] for tag in tables.header_of(db, record).tags),
            "due": None if due is None else format_time(due),
            "searched": _events_and_ues(db, record),
        }
        rows.append((str(record), row))
    return rows


def retrieval_subscriptions(repository: DataRepository, db: Reader, after: str, limit: int) -> Rows:
    rows: Rows = []
    for subscription in repository.retrievals.page(db, after, limit):
        request = subscription.document
        row = {
            "subscriptionId": subscription.id,
            "for": _describe(request),
            "notificationURI": request["notificationURI"],
            "state": "ended" if subscription.finished else subscription.state.state.value,
            "due": request["timePeriod"]["stopTime"],
        }
        rows.append((subscription.id, row))
    return rows


def storage_subscriptions(repository: DataRepository, db: Reader, after: str, limit: int) -> Rows:
    rows: Rows = []
    upstreams = repository.storages.upstreams
    for subscription in repository.storages.page(db, after, limit):
        trans_ref, request = subscription.id, subscription.document
        if upstream := upstreams.get(db, upstreams.used_by(db, trans_ref) or ""):
            target, left_out = upstream.request, upstream.left_out.items()
            why = [upstream.trouble, *(f"without {event}: {reason}" for event, reason in left_out)]
            refusal = upstream.error if upstream.state is UpstreamState.REFUSED else ""
            row = {
                "transRefId": trans_ref,
                "for": _describe(request),
                "target": f"{target.nf_type} {target.instance_id or target.set_id}",
                "dataSet": request.get("dataSetTag", {}).get("dataSetId"),
                "state": f"{upstream.state.value} {refusal}".strip(),
                "error": "; ".join(filter(None, why)) or None,
                "upstream": upstream.location,
            }
            rows.append((trans_ref, row))
    return rows


LISTINGS = {
    "Records": stored_records,
    "Retrieval subscriptions": retrieval_subscriptions,
    "Storage subscriptions": storage_subscriptions,
}
