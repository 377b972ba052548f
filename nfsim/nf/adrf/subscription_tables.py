"""The SQL for retrieval and storage subscriptions."""

import enum

import msgspec

from nfsim.datatypes.base import Object
from nfsim.plugin import Reader, Transaction, dump_json, load_json

FETCHES = "adrf_fetches"
UPSTREAMS = "adrf_upstreams"


class State(enum.StrEnum):
    REPLAYING = "replaying"
    """Going through the reports up to the horizon, by time."""
    FOLLOWING = "following"
    """Going through the reports after the horizon, in the order of storing."""
    WAITING = "waiting"
    """Every match so far has been sent."""
    ENDED = "ended"


class Progress(msgspec.Struct):
    """How far a retrieval subscription has come."""

    id: str
    state: State
    horizon: int
    """The newest report when the subscription was made."""
    last_time: int
    last_report: int
    uri: str


def insert_retrieval(tx: Transaction, p: Progress, document: Object) -> None:
    row = (p.id, p.state.value, p.horizon, p.last_time, p.last_report, p.uri)
    tx.execute("INSERT INTO adrf_retrievals VALUES (?, ?, ?, ?, ?, ?)", row)
    tx.execute("INSERT INTO adrf_retrieval_bodies VALUES (?, ?)", (p.id, dump_json(document)))


def progress_of(db: Reader, retrieval_id: str) -> Progress | None:
    row = db.one("SELECT * FROM adrf_retrievals WHERE id = ?", (retrieval_id,))
    return Progress(row[0], State(row[1]), *row[2:]) if row else None


def save_progress(tx: Transaction, p: Progress) -> None:
    tx.execute(
        "UPDATE adrf_retrievals SET state = ?, last_time = ?, last_report = ? WHERE id = ?",
        (p.state.value, p.last_time, p.last_report, p.id),
    )


def retrieval_document(db: Reader, retrieval_id: str) -> Object:
    sql = "SELECT body FROM adrf_retrieval_bodies WHERE id = ?"
    document: Object = load_json(db.value(sql, (retrieval_id,)))
    return document


def waiting_retrievals(db: Reader) -> list[str]:
    sql = "SELECT id FROM adrf_retrievals WHERE state = ?"
    return [row[0] for row in db.all(sql, (State.WAITING.value,))]


def delete_retrieval(tx: Transaction, retrieval_id: str) -> bool:
    return bool(tx.execute("DELETE FROM adrf_retrievals WHERE id = ?", (retrieval_id,)))


def list_retrievals(db: Reader, after: str, limit: int) -> list[tuple[str, str]]:
    sql = "SELECT id, state FROM adrf_retrievals WHERE id > ? ORDER BY id LIMIT ?"
    return db.all(sql, (after, limit))


def insert_storage(
    tx: Transaction, trans_ref: str, upstream: str, digest: str, document: Object
) -> None:
    data_set = document.get("dataSetTag", {}).get("dataSetId")
    tx.execute(
        "INSERT INTO adrf_storages (trans_ref, upstream, digest, data_set, body)"
        " VALUES (?, ?, ?, ?, ?)",
        (trans_ref, upstream, digest, data_set, dump_json(document)),
    )


def latest_upstream(db: Reader, digest: str) -> str | None:
    sql = "SELECT upstream FROM adrf_storages WHERE digest = ? ORDER BY id DESC LIMIT 1"
    upstream: str | None = db.value(sql, (digest,))
    return upstream


def storages_of(db: Reader, upstream: str) -> list[Object]:
    sql = "SELECT body FROM adrf_storages WHERE upstream = ? ORDER BY id"
    return [load_json(body) for (body,) in db.all(sql, (upstream,))]


def delete_storages(tx: Transaction, attribute: str, value: str) -> set[str]:
    """By transRefId or dataSetId. Returns the upstream subscriptions that served them."""
    column = {"transRefId": "trans_ref", "dataSetId": "data_set"}[attribute]
    rows = tx.all(f"DELETE FROM adrf_storages WHERE {column} = ? RETURNING upstream", (value,))
    return {upstream for (upstream,) in rows}


def list_storages(db: Reader, after: str, limit: int) -> list[tuple[str, str, bytes]]:
    return db.all(
        "SELECT trans_ref, upstream, body FROM adrf_storages"
        " WHERE trans_ref > ? ORDER BY trans_ref LIMIT ?",
        (after, limit),
    )
