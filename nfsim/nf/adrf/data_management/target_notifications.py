"""Reads what the target of a storage subscription sends, and turns it into records."""

from typing import Any

from nfsim.datatypes.base import Object
from nfsim.exposure import EventSelector, Notified, Source, UpstreamSubscription, complete_reports
from nfsim.nf.adrf.data_management import callbacks, errors, records, shapes, targets
from nfsim.nf.adrf.data_management.records import PreparedRecord, StorageHandling
from nfsim.nf.adrf.data_management.tables import RecordHeader
from nfsim.plugin import Context, Validator, dump_json

_MAX_COPIED_BYTES = 16_000_000  # a record repeats its anaSub for each of its notifications


def read(
    ctx: Context, document: Any, upstream: UpstreamSubscription, validator: Validator
) -> Object:
    """Check a notification of any target, and return it with the attributes of `Collected`."""
    is_direct = upstream.request.collection == targets.NWDAF_ANALYTICS
    collected = Notified.collected(document, shapes.ANALYTICS if is_direct else None, validator)
    if instruction := collected.get("fetchInstruct"):
        uri = ctx.address.callback_uri(instruction["fetchUri"], "/fetchInstruct/fetchUri")
        collected["fetchInstruct"] = instruction | {"fetchUri": uri}
    if "newSubscriptionUri" in collected:
        ctx.address.callback_uri(collected["newSubscriptionUri"], "/newSubscriptionUri")
    return collected


def immediate_report(created: Object, upstream: UpstreamSubscription) -> Any:
    """Return the report in the target's answer, as that target would notify it, or None."""
    report = Notified.immediate_report(created, upstream)
    is_direct = upstream.request.collection == targets.NWDAF_ANALYTICS
    return report.get("anaNotifications") if is_direct and isinstance(report, dict) else report


def to_records(collected: Object, requests: list[Object], now: int) -> list[PreparedRecord]:
    """Make one record of a notification's reports, and one of its summaries.

    Each is stored once, on behalf of all the `requests` that share the upstream subscription.
    """
    given = shapes.subscription_in(requests[0])
    assert given
    kind, subscription = given
    selectors = shapes.selectors_for(kind, subscription)
    tags = _data_set_tags(requests)
    first_tag = {"dataSetTag": tags[0]} if tags else {}
    handling = _shared_handling(requests)
    prepared = []
    if content := _content(collected, selectors):
        copies = len(content.get("anaNotifications", [None]))
        if (copies - 1) * len(dump_json(subscription)) > _MAX_COPIED_BYTES:
            raise errors.too_many_notifications(_MAX_COPIED_BYTES)
        record = {kind: [subscription] * copies} | content
        body, header = dump_json(record | first_tag), shapes.header_in(record)
        header.tags = tags
        reports = complete_reports(shapes.reports_in(record, now), [selectors])
        prepared.append(records.prepare_reports(body, header, reports, handling))
    if summaries := collected.get("dataReports") or collected.get("anaReports"):
        body = dump_json({kind: [subscription], shapes.SUMMARIES: summaries} | first_tag)
        header = RecordHeader([subscription], tags)
        reports = shapes.summaries_in(summaries, selectors, now)
        prepared.append(records.prepare_reports(body, header, reports, handling))
    return prepared


def _data_set_tags(requests: list[Object]) -> list[Object]:
    tags = (request["dataSetTag"] for request in requests if "dataSetTag" in request)
    return list({tag["dataSetId"]: tag for tag in tags}.values())


def _content(collected: Object, selectors: list[EventSelector]) -> Object | None:
    """Return a record's dataNotif or anaNotifications. Refuse a source that was not asked for."""
    content: Object
    if data := collected.get("dataNotification") or collected.get("dataNotif"):
        source, content = Source.of_data_notif(data).name, {"dataNotif": data}
    elif "anaNotifications" in collected:
        source, content = shapes.ANALYTICS, {"anaNotifications": collected["anaNotifications"]}
    else:
        return None
    if not any(selector.source == source for selector in selectors):
        raise errors.source_not_subscribed(source)
    return content


def _shared_handling(requests: list[Object]) -> StorageHandling:
    """Keep a shared record for the longest lifetime, and alert every consumer that asked for it."""
    handlings = [request.get("storeHandl", {}) for request in requests]
    lifetimes = [handling.get("lifetime") for handling in handlings]
    alerts = dict.fromkeys(
        (callbacks.SUBSCRIPTION_ALERT, handling["delNotifUri"], handling["delNotifCorrId"])
        for handling in handlings
        if "delNotifUri" in handling
    )
    return StorageHandling(None if None in lifetimes else max(lifetimes), list(alerts))
