"""The tables of records and of subscriptions in the console."""

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.udsf.data_repository.repository import DataRepository
from nfsim.nf.udsf.data_repository.tables import records
from nfsim.nf.udsf.keys import Key
from nfsim.plugin import Reader, load_json

Rows = list[tuple[str, Object]]


def list_records(repo: DataRepository, db: Reader, after: str, limit: int) -> Rows:
    rows = []
    for key, ttl, meta, blocks, size in records.page(db, Key.of_cursor(after), limit):
        columns = {
            "tags": load_json(meta).get("tags", {}),
            "blocks": blocks,
            "bytes": size,
            "due": None if ttl is None else format_time(ttl),
        }
        rows.append((str(key), key.as_columns() | columns))
    return rows


def list_subscriptions(repo: DataRepository, db: Reader, after: str, limit: int) -> Rows:
    rows = []
    for subscription in repo.subscriptions.page(db, after, limit):
        document = subscription.document
        columns = {
            "client": document["clientId"],
            "callback": document["callbackReference"],
            "filter": document.get("subFilter", {}),
            "due": document.get("expiry"),
        }
        rows.append((subscription.id, Key.of_path(subscription.id).as_columns() | columns))
    return rows
