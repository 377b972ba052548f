"""The UDSF's tables in the console."""

from nfsim.datatypes.base import Object, view
from nfsim.datatypes.times import format_time
from nfsim.datatypes.udsf import Timer
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.settings import Nf
from nfsim.nf.udsf.tables import records, subscriptions, timers
from nfsim.nf.udsf.timers import TIMER, repetitions
from nfsim.plugin import Reader, load_json

Rows = list[tuple[str, Object]]


def _after(cursor: str) -> Key:
    return Key.parse(cursor) if cursor.count("/") >= 3 else Key("", "")


def _row(key: Key, **columns: object) -> tuple[str, Object]:
    return str(key), key.described() | columns


def list_records(nf: Nf, db: Reader, after: str, limit: int) -> Rows:
    return [
        _row(
            key,
            tags=load_json(meta).get("tags", {}),
            blocks=blocks,
            bytes=size,
            due=None if ttl is None else format_time(ttl),
        )
        for key, ttl, meta, blocks, size in records.page(db, _after(after), limit)
    ]


def list_subscriptions(nf: Nf, db: Reader, after: str, limit: int) -> Rows:
    return [
        _row(
            key,
            client=document["clientId"],
            callback=document["callbackReference"],
            filter=document.get("subFilter", {}),
            due=document.get("expiry"),
        )
        for key, document in subscriptions.page(db, _after(after), limit)
    ]


def list_timers(nf: Nf, db: Reader, after: str, limit: int) -> Rows:
    """`due` is the next expiry, and null once the last has come."""
    rows = []
    for key, stored in timers.page(db, _after(after), limit):
        timer = view(stored.document, Timer)
        left = max(repetitions(timer) + 1 - stored.fired, 0)
        deadline = nf.ctx.deadlines.due(db, TIMER, str(key)) if left else None
        due = None if deadline is None else format_time(deadline)
        callback = timer.callbackReference or None
        rows.append(_row(key, tags=timer.metaTags or {}, callback=callback, left=left, due=due))
    return rows
