"""The SQL of Nnrf_NFManagement.

`silent_at` is the value of time.monotonic() at which an NF is suspended unless it sends a
heartbeat. That clock starts anew with the process, so each start sets the column again.
"""

from nfsim.datatypes.base import Object
from nfsim.plugin import Reader, Transaction, dump_json, load_json


def profiles_after(db: Reader, after: str, limit: int) -> list[Object]:
    rows = db.all("SELECT body FROM nrf_profiles WHERE id > ? ORDER BY id LIMIT ?", (after, limit))
    return [load_json(body) for (body,) in rows]


def instances(db: Reader) -> list[tuple[str, str]]:
    """Each id with its NF type."""
    return db.all("SELECT id, nf_type FROM nrf_profiles ORDER BY id")


def count_profiles(db: Reader) -> int:
    return int(db.value("SELECT count(*) FROM nrf_profiles"))


def put_profile(tx: Transaction, document: Object) -> None:
    tx.execute(
        "REPLACE INTO nrf_profiles (id, nf_type, body) VALUES (?, ?, ?)",
        (document["nfInstanceId"], document["nfType"], dump_json(document)),
    )


def delete_profile(tx: Transaction, instance_id: str) -> None:
    tx.execute("DELETE FROM nrf_profiles WHERE id = ?", (instance_id,))


def set_heartbeat_deadline(tx: Transaction, instance_id: str, due: float | None) -> None:
    tx.execute("UPDATE nrf_profiles SET silent_at = ? WHERE id = ?", (due, instance_id))


def next_heartbeat_deadline(db: Reader) -> float | None:
    sql = "SELECT min(silent_at) FROM nrf_profiles WHERE silent_at IS NOT NULL"
    due: float | None = db.value(sql)
    return due


def overdue_profiles(db: Reader, now: float, limit: int) -> list[Object]:
    sql = "SELECT body FROM nrf_profiles WHERE silent_at <= ? ORDER BY silent_at LIMIT ?"
    return [load_json(body) for (body,) in db.all(sql, (now, limit))]
