"""Storage subscriptions: subscribing at an NWDAF or a DCCF, and storing what it sends."""

import hashlib
import json
from typing import TYPE_CHECKING, Any

from nfsim.core.reporting import fetch
from nfsim.core.reporting.matching import Clause, completed
from nfsim.core.reporting.reports import ANALYTICS, data_source
from nfsim.core.reporting.upstream import State, Upstream
from nfsim.datatypes.adrf import Collected
from nfsim.datatypes.base import NonEmpty, Object
from nfsim.datatypes.sources import AnalyticsNotification
from nfsim.nf.adrf import errors, orders, records, shapes, subscription_tables, tables
from nfsim.nf.adrf.records import Entry, Handling
from nfsim.plugin import Deadline, Problem, Response, Transaction, Validator, dump_json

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


def checked(nf: "Adrf", document: Any, upstream: Upstream, validator: Validator) -> Object:
    """A notification of any of the four services, with the attributes of `Collected`."""
    if upstream.order.collection == orders.NWDAF_ANALYTICS:
        collected = _from_events_subscription(document, validator)
    else:
        validator.convert(document, Collected)
        collected = dict(document)
    if instruction := collected.get("fetchInstruct"):
        uri = nf.ctx.address.callback_uri(instruction["fetchUri"], "/fetchInstruct/fetchUri")
        collected["fetchInstruct"] = instruction | {"fetchUri": uri}
    if "newSubscriptionUri" in collected:
        nf.ctx.address.callback_uri(collected["newSubscriptionUri"], "/newSubscriptionUri")
    return collected


def _from_events_subscription(document: Any, validator: Validator) -> Object:
    """An array of notifications, or a single one."""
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
    if "newSubscriptionUri" in collected:
        nf.upstreams.move(tx, upstream, collected["newSubscriptionUri"])
    ending = str(collected.get("terminationReq", False)).lower() != "false"
    if instruction := collected.get("fetchInstruct"):
        job = f"{upstream_id} {_digest([key, instruction['fetchCorrIds']])}"
        nf.ctx.deadlines.set(tx, FOLLOW, job, nf.ctx.now(), [upstream_id, instruction, key, ending])
    elif ending:
        nf.upstreams.end(tx, upstream)


def _entries(nf: "Adrf", requests: list[Object], collected: Object) -> list[Entry]:
    """The records for one notification. Each serves all the requests that share it."""
    given = shapes.subscription_in(requests[0])
    assert given
    kind, subscription = given
    clauses, now = shapes.clauses_for(kind, subscription), nf.ctx.now()
    tags = _tags(requests)
    tagged = {"dataSetTag": tags[0]} if tags else {}
    handling = _shared_handling(requests)
    entries = []
    if content := _content(collected, clauses):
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


def _tags(requests: list[Object]) -> list[Object]:
    tags = (request["dataSetTag"] for request in requests if "dataSetTag" in request)
    return list({tag["dataSetId"]: tag for tag in tags}.values())


def _content(collected: Object, clauses: list[Clause]) -> Object | None:
    content: Object
    if data := collected.get("dataNotification") or collected.get("dataNotif"):
        source, content = data_source(data).name, {"dataNotif": data}
    elif "anaNotifications" in collected:
        source, content = ANALYTICS, {"anaNotifications": collected["anaNotifications"]}
    else:
        return None
    if not any(clause.source == source for clause in clauses):
        raise errors.not_subscribed(f"reports of the {source.upper()}")
    return content


def _shared_handling(requests: list[Object]) -> Handling:
    """The longest lifetime holds, and everyone who asked is alerted."""
    wishes = [request.get("storeHandl", {}) for request in requests]
    lifetimes = [wish.get("lifetime") for wish in wishes]
    alerts = dict.fromkeys(
        (records.SUBSCRIPTION_ALERT, wish["delNotifUri"], wish["delNotifCorrId"])
        for wish in wishes
        if "delNotifUri" in wish
    )
    return Handling(None if None in lifetimes else max(lifetimes), list(alerts))


def on_created(nf: "Adrf", tx: Transaction, upstream: Upstream, response: Response) -> None:
    """Store the immediate report that a subscription's answer may hold."""
    validator = nf.ctx.validator()
    try:
        created = validator.parse(response.body) if response.body else {}
        if isinstance(created, dict) and (report := _immediate_report(created, upstream)):
            tx.attempt(receive, nf, upstream.id, checked(nf, report, upstream, validator), None)
    except Problem as problem:
        _log_dropped(nf, upstream, problem)


def _immediate_report(created: Object, upstream: Upstream) -> Any:
    if upstream.order.collection != orders.NWDAF_ANALYTICS or "eventNotifications" not in created:
        return created.get("immReport") or _report_within(created.get("dataSub"), upstream)
    return {
        "subscriptionId": (upstream.location or "").rpartition("/")[2],
        "notifCorrId": upstream.id,
        "eventNotifications": created["eventNotifications"],
    }


def _report_within(data_sub: Any, upstream: Upstream) -> Object | None:
    """These sources put it into the subscription that they return (TS 29.520 4.4.2.2.2)."""
    asked = upstream.order.body.get("dataSub", {})
    for source in ("af", "nef", "smf"):
        name = f"{source}DataSub"
        own = data_sub.get(name) if isinstance(data_sub, dict) else None
        reports = own.get("eventNotifs") if isinstance(own, dict) else None
        if reports and reports != asked.get(name, {}).get("eventNotifs"):
            notification = {"notifId": upstream.id, "eventNotifs": reports}
            return {"dataNotification": {f"{source}EventNotifs": [notification]}}
    return None


async def follow(nf: "Adrf", deadline: Deadline) -> None:
    """Fetch first and unsubscribe afterwards, which may make the producer drop what it holds."""
    upstream_id, instruction, key, ending = deadline.data

    def keep(tx: Transaction, body: bytes | None) -> None:
        nf.ctx.deadlines.cancel(tx, FOLLOW, deadline.key)  # this job, and any repeat of it
        if upstream := nf.upstreams.get(tx, upstream_id):
            if ending:
                nf.upstreams.end(tx, upstream)
            if body:
                _keep_fetched(tx, nf, upstream, body, key and f"fetched {key}")

    if nf.upstreams.get(nf.ctx.store.read, upstream_id):
        await nf.ctx.store.write(keep, await fetch.follow(nf.ctx, instruction))


def _keep_fetched(
    tx: Transaction, nf: "Adrf", upstream: Upstream, body: bytes, key: str | None
) -> None:
    validator = nf.ctx.validator()
    try:
        collected = checked(nf, validator.parse(body), upstream, validator)
        collected.pop("fetchInstruct", None)  # following it could go on for ever
        tx.attempt(receive, nf, upstream.id, collected, key)
    except Problem as problem:
        _log_dropped(nf, upstream, problem)


def _log_dropped(nf: "Adrf", upstream: Upstream, problem: Problem) -> None:
    message = "an answer of the %s cannot be stored: %r"
    nf.ctx.log.warning(message, upstream.order.nf_type, problem.detail[:300])
