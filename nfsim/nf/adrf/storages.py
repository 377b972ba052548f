"""Storage subscriptions: subscribing at an NWDAF or a DCCF, and storing what it sends."""

import hashlib
import json
from typing import TYPE_CHECKING, Any

from nfsim.core.deadlines import Deadline
from nfsim.core.documents import dump_json
from nfsim.core.http.messages import Response
from nfsim.core.problems import Problem
from nfsim.core.reporting import fetch
from nfsim.core.reporting.matching import completed
from nfsim.core.reporting.upstream import State, Upstream
from nfsim.core.validation import Validator
from nfsim.datatypes.adrf import Collected
from nfsim.datatypes.base import NonEmpty, Object
from nfsim.datatypes.sources import AnalyticsNotification
from nfsim.nf.adrf import errors, orders, records, shapes, subscription_tables, tables
from nfsim.nf.adrf.records import Entry, Handling
from nfsim.store import Transaction

if TYPE_CHECKING:
    from nfsim.nf.adrf.plugin import Adrf

FOLLOW = "follow-fetch"

# A consumer's own callbacks inside a subscription, which the target ignores.
_CALLBACK_ATTRIBUTES = frozenset(
    {
        *("notificationURI", "notifCorrId", "notifUri", "notifId", "eventNotifyUri"),
        *("notifyCorrelationId", "subsChangeNotifyUri", "subsChangeNotifyCorrelationId", "nfId"),
        *("callbackReference", "nfStatusNotificationUri", "eventNotificationUri"),
    }
)


def subscribe(tx: Transaction, nf: "Adrf", trans_ref: str, request: Object, nf_type: str) -> None:
    """Equal requests share one upstream subscription (TS 29.575 4.2.2.3.2)."""
    order = orders.order_for(request, nf_type, "")
    digest = _digest([order.collection, order.instance_id, order.set_id, _essence(order.body)])
    upstream = nf.upstreams.get(tx, subscription_tables.latest_upstream(tx, digest) or "")
    if upstream is None or upstream.state is State.ENDED:
        upstream_id = nf.ctx.new_id()
        nf.upstreams.add(tx, upstream_id, orders.order_for(request, nf_type, upstream_id))
    else:
        upstream_id = upstream.id
        if upstream.state is State.REFUSED:
            nf.upstreams.renew(tx, upstream)
    subscription_tables.insert_storage(tx, trans_ref, upstream_id, digest, request)


def _essence(node: Any) -> Any:
    if not isinstance(node, dict):
        return node
    return {name: _essence(v) for name, v in node.items() if name not in _CALLBACK_ATTRIBUTES}


def _digest(document: Any) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


def unsubscribe(tx: Transaction, nf: "Adrf", attribute: str, value: str) -> None:
    upstream_ids = subscription_tables.delete_storages(tx, attribute, value)
    if not upstream_ids:
        raise errors.subscription_not_found(attribute, value)
    for upstream_id in upstream_ids:
        if not subscription_tables.storages_of(tx, upstream_id):
            nf.upstreams.remove(tx, upstream_id)


def checked(document: Any, upstream: Upstream, validator: Validator) -> Object:
    """A notification of any of the four kinds, as a document that has passed `Collected`."""
    if upstream.order.collection != orders.NWDAF_ANALYTICS:
        validator.convert(document, Collected)
        return dict(document)
    many = isinstance(document, list)
    kind: Any = NonEmpty[AnalyticsNotification] if many else AnalyticsNotification
    validator.convert(document, kind)
    notifications = shapes.listed(document)
    collected: Object = {"terminationReq": any("termCause" in each for each in notifications)}
    if reporting := [each for each in notifications if "eventNotifications" in each]:
        collected["anaNotifications"] = reporting
    for notification in notifications:
        if "resourceUri" in notification:
            collected["newSubscriptionUri"] = notification["resourceUri"]
    return collected


def receive(
    tx: Transaction, nf: "Adrf", upstream_id: str, collected: Object, key: str | None
) -> None:
    """What has the `key` of something that is stored already is not stored again."""
    upstream = nf.upstreams.get(tx, upstream_id)
    if upstream is None:
        return
    requests = subscription_tables.storages_of(tx, upstream_id)
    for number, entry in enumerate(_entries(nf, requests, collected)):
        origin = key and f"{upstream_id} {number} {key}"
        if not (origin and tables.has_origin(tx, origin)):
            records.store(tx, nf, nf.ctx.new_id(), entry, origin)
    if instruction := collected.get("fetchInstruct"):
        job = f"{upstream_id} {_digest([key, instruction['fetchCorrIds']])}"
        nf.ctx.deadlines.set(tx, FOLLOW, job, nf.ctx.now(), [upstream_id, instruction, key])
    if "newSubscriptionUri" in collected:
        nf.upstreams.move(tx, upstream, collected["newSubscriptionUri"])
    if str(collected.get("terminationReq", False)).lower() != "false":
        nf.upstreams.end(tx, upstream)


def _entries(nf: "Adrf", requests: list[Object], collected: Object) -> list[Entry]:
    """The records for one notification. Each serves all the requests that share it."""
    given = shapes.subscription_in(requests[0])
    assert given
    kind, subscription = given
    clauses, now = shapes.clauses_for(kind, subscription), nf.ctx.now()
    tags = list({r["dataSetTag"]["dataSetId"]: r["dataSetTag"] for r in _tagged(requests)}.values())
    tagged = {"dataSetTag": tags[0]} if tags else {}
    handling = _shared_handling(nf, requests)
    entries = []
    if content := _content(kind, collected):
        record = {kind: [subscription] * len(content.get("anaNotifications", [None]))} | content
        head = shapes.head_in(record)
        head.tags = tags
        reports = completed(shapes.reports_in(record, now), [clauses])
        entries.append(records.entry_of(dump_json(record | tagged), head, reports, handling))
    if summaries := collected.get("dataReports") or collected.get("anaReports"):
        body = dump_json({kind: [subscription], shapes.SUMMARIES: summaries} | tagged)
        reports = shapes.summaries_in(summaries, clauses, now)
        entries.append(records.entry_of(body, tables.Head([subscription], tags), reports, handling))
    return entries


def _tagged(requests: list[Object]) -> list[Object]:
    return [request for request in requests if "dataSetTag" in request]


def _content(kind: str, collected: Object) -> Object | None:
    data = collected.get("dataNotification") or collected.get("dataNotif")
    analytics = collected.get("anaNotifications")
    if analytics if kind == "dataSub" else data:
        raise errors.not_subscribed("analytics" if analytics else "data")
    return {"dataNotif": data} if data else {"anaNotifications": analytics} if analytics else None


def _shared_handling(nf: "Adrf", requests: list[Object]) -> Handling:
    """The longest lifetime holds, and everyone who asked is alerted."""
    each = [
        records.handling_in(r, records.SUBSCRIPTION_ALERT, lambda uri, _: uri) for r in requests
    ]
    lifetimes = [handling.lifetime for handling in each if handling.lifetime is not None]
    alerts = dict.fromkeys(alert for handling in each for alert in handling.alerts)
    return Handling(max(lifetimes) if len(lifetimes) == len(each) else None, list(alerts))


def on_created(nf: "Adrf", tx: Transaction, upstream: Upstream, response: Response) -> None:
    """Store the immediate report that a subscription's answer may hold."""
    validator = nf.ctx.validator()
    try:
        created = validator.parse(response.body) if response.body else {}
        if isinstance(created, dict) and (report := _immediate_report(created, upstream)):
            tx.attempt(receive, nf, upstream.id, checked(report, upstream, validator), None)
    except Problem as problem:
        _log_dropped(nf, upstream, problem)


def _immediate_report(created: Object, upstream: Upstream) -> Any:
    if upstream.order.collection != orders.NWDAF_ANALYTICS or "eventNotifications" not in created:
        return created.get("immReport")
    return {
        "subscriptionId": (upstream.location or "").rpartition("/")[2],
        "notifCorrId": upstream.id,
        "eventNotifications": created["eventNotifications"],
    }


async def follow(nf: "Adrf", deadline: Deadline) -> None:
    upstream_id, instruction, key = deadline.data
    upstream = nf.upstreams.get(nf.ctx.store.read, upstream_id)
    if upstream is None or not (body := await fetch.follow(nf.ctx, instruction)):
        return

    def keep(tx: Transaction, collected: Object) -> None:
        nf.ctx.deadlines.cancel(tx, FOLLOW, deadline.key)  # this job, and any repeat of it
        receive(tx, nf, upstream_id, collected, key and f"fetched {key}")

    validator = nf.ctx.validator()
    try:
        collected = checked(validator.parse(body), upstream, validator)
        collected.pop("fetchInstruct", None)  # following it could go on for ever
        await nf.ctx.store.write(keep, collected)
    except Problem as problem:
        _log_dropped(nf, upstream, problem)


def _log_dropped(nf: "Adrf", upstream: Upstream, problem: Problem) -> None:
    message = "an answer of the %s cannot be stored: %r"
    nf.ctx.log.warning(message, upstream.order.nf_type, problem.detail[:300])
