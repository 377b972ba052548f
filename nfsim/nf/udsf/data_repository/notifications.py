"""The notifications that carry a record (TS 29.598 6.1.5.2 and 6.1.5.3)."""

from collections.abc import Callable

from nfsim.nf.udsf.data_repository.content import Record
from nfsim.nf.udsf.data_repository.protocol import DATA_CHANGE, RECORD_EXPIRED, record_uri
from nfsim.nf.udsf.data_repository.repository import DataRepository
from nfsim.nf.udsf.data_repository.tables.subscriptions import subscribers_to
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.settings import Ctx
from nfsim.plugin import Part, Transaction, build_multipart, dump_json


def queue_of(subscription: Key) -> str:
    return subscription.path("subs-to-notify")


def notify_change(
    repo: DataRepository, tx: Transaction, key: Key, operation: str, load: Callable[[], Record]
) -> None:
    """Notify the subscribers to this change. The record is loaded only if there are any."""
    subscribers = subscribers_to(tx, key, operation)
    if not subscribers:
        return
    ctx, record = repo.ctx, load()
    content_id, parts = record.unused_id("recordnotification"), record.parts()
    change = {"recordRef": record_uri(ctx.address.api_root, key), "operationType": operation}
    for name, callback, etag in subscribers:
        subscription = Key(key.storage, name)
        descriptor = Part(
            content_id, "application/json", dump_json(change | {"subscriptionId": name})
        )
        content_type, body = build_multipart([descriptor, *parts])
        ctx.outbox.send(
            tx,
            DATA_CHANGE,
            callback,
            body,
            queue=queue_of(subscription),
            headers={"content-type": content_type},
            data=[str(subscription), etag],
        )


def notify_expiry(ctx: Ctx, tx: Transaction, key: Key, record: Record, callback: str) -> None:
    content_type, body = build_multipart(record.parts())
    location = record_uri(ctx.address.api_root, key)
    headers = {"content-type": content_type, "content-location": location}
    ctx.outbox.send(tx, RECORD_EXPIRED, callback, body, headers=headers)
