"""The SQL of Nnrf_NFManagement.

`silent_at` is the value of time.monotonic() at which an NF is suspended unless it sends a
heartbeat. That clock starts anew with the process, so each start sets the column again.
"""

from collections.abc import Iterable, Iterator

from nfsim.datatypes.base import Object
from nfsim.plugin import Reader, Transaction, dump_json, load_json


def profiles_after(db: Reader, after: str, limit: int) -> Iterator[Object]:
    rows = db.each("SELECT body FROM nrf_profiles WHERE id > ? ORDER BY id LIMIT ?", (after, limit))
    return (load_json(body) for (body,) in rows)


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


def set_heartbeat_deadlines(tx: Transaction, deadlines: Iterable[tuple[float | None, str]]) -> None:
    tx.execute_many("UPDATE nrf_profiles SET silent_at = ? WHERE id = ?", deadlines)


def heartbeat_timers(db: Reader) -> list[tuple[str, str, int]]:
    """Each id with its nfStatus and heartBeatTimer."""
    sql = "SELECT id, json_extract(CAST(body AS TEXT), '$.nfStatus', '$.heartBeatTimer')"
    return [(key, *load_json(values)) for key, values in db.all(f"{sql} FROM nrf_profiles")]


def next_heartbeat_deadline(db: Reader) -> float | None:
    sql = "SELECT min(silent_at) FROM nrf_profiles WHERE silent_at IS NOT NULL"
    due: float | None = db.value(sql)
    return due


def overdue_ids(db: Reader, now: float, limit: int) -> list[str]:
    sql = "SELECT id FROM nrf_profiles WHERE silent_at <= ? ORDER BY silent_at LIMIT ?"
    return [instance_id for (instance_id,) in db.all(sql, (now, limit))]


def is_overdue(db: Reader, instance_id: str, now: float) -> bool:
    sql = "SELECT silent_at <= ? FROM nrf_profiles WHERE id = ?"
    return bool(db.value(sql, (now, instance_id)))
