"""The tables of records and of subscriptions in the console."""

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.nf.udsf.data_repository.repository import DataRepository
from nfsim.nf.udsf.data_repository.tables import records, subscriptions
from nfsim.nf.udsf.keys import Key
from nfsim.plugin import Reader, load_json

Rows = list[tuple[str, Object]]


def _row(key: Key, **columns: object) -> tuple[str, Object]:
    return str(key), key.as_columns() | columns


def list_records(repo: DataRepository, db: Reader, after: str, limit: int) -> Rows:
    return [
        _row(
            key,
            tags=load_json(meta).get("tags", {}),
            blocks=blocks,
            bytes=size,
            due=None if ttl is None else format_time(ttl),
        )
        for key, ttl, meta, blocks, size in records.page(db, Key.of_cursor(after), limit)
    ]


def list_subscriptions(repo: DataRepository, db: Reader, after: str, limit: int) -> Rows:
    return [
        _row(
            key,
            client=document["clientId"],
            callback=document["callbackReference"],
            filter=document.get("subFilter", {}),
            due=document.get("expiry"),
        )
        for key, document in subscriptions.page(db, Key.of_cursor(after), limit)
    ]
