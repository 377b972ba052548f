"""The tables of collection, and their SQL."""

from typing import Any, NamedTuple

from nfsim.datatypes.base import Object
from nfsim.exposure import Dnns
from nfsim.plugin import Reader, Row, Transaction, dump_json, load_json

UPSTREAMS = "nwdaf_upstreams"


def upstream_ids(db: Reader, first: str) -> list[str]:
    """`first` itself, or the parts that it was split into."""
    sql = "SELECT id FROM nwdaf_upstreams WHERE id >= :first AND id < :first || '/'"
    return [row[0] for row in db.all(sql, {"first": first})]


def wishes(db: Reader) -> list[tuple[str, Any]]:
    return [(key, load_json(wish)) for key, wish in db.all("SELECT key, wish FROM nwdaf_wishes")]


def put_wish(tx: Transaction, key: str, wish: Any, upstream_id: str | None) -> None:
    tx.execute("REPLACE INTO nwdaf_wishes VALUES (?, ?, ?)", (key, dump_json(wish), upstream_id))


def take_wish(tx: Transaction, key: str) -> str | None:
    """Delete a wish, and give the upstream that served it."""
    served: str | None = tx.value(
        "DELETE FROM nwdaf_wishes WHERE key = ? RETURNING upstream", (key,)
    )
    return served


def is_wished(db: Reader, upstream_id: str) -> bool:
    return bool(db.value("SELECT 1 FROM nwdaf_wishes WHERE upstream = ? LIMIT 1", (upstream_id,)))


def count_seen(tx: Transaction, digest: bytes, feed: bytes, now: int) -> int:
    """How often this feed has brought it, this time included."""
    count: int = tx.value(
        "INSERT INTO nwdaf_seen VALUES (?, ?, 1, ?)"
        " ON CONFLICT DO UPDATE SET count = count + 1, time = excluded.time RETURNING count",
        (digest, feed, now),
    )
    return count


def seen_elsewhere(db: Reader, digest: bytes, feed: bytes) -> int:
    sql = "SELECT max(count) FROM nwdaf_seen WHERE digest = ? AND feed != ?"
    return db.value(sql, (digest, feed)) or 0


def prune(tx: Transaction, before: int, limit: int) -> None:
    tx.execute(
        "DELETE FROM nwdaf_seen WHERE (digest, feed) IN"
        " (SELECT digest, feed FROM nwdaf_seen WHERE time < ? LIMIT ?)",
        (before, limit),
    )


class Session(NamedTuple):
    supi: str
    number: int | None
    dnn: str | None
    snssai: Object | None


def open_session(tx: Transaction, address: str, since: int, session: Session) -> None:
    snssai = session.snssai and dump_json(session.snssai)
    tx.execute(
        "INSERT INTO nwdaf_sessions VALUES (?, ?, NULL, ?, ?, ?, ?)",
        (address, since, session.supi, session.number, session.dnn, snssai),
    )


def close_sessions(
    tx: Transaction, until: int, supi: str, number: int | None, address: str | None
) -> None:
    """None stands for any session of the UE, or any of its addresses."""
    tx.execute(
        "UPDATE nwdaf_sessions SET until = ? WHERE until IS NULL AND supi = ? AND since <= ?"
        " AND coalesce(number = ?, 1) AND coalesce(address = ?, 1)",
        (until, supi, until, number, address),
    )


def prune_sessions(tx: Transaction, before: int) -> None:
    tx.execute("DELETE FROM nwdaf_sessions WHERE until < ?", (before,))


def session_at(db: Reader, address: str, dnn: str | None, start: int, end: int) -> Session | None:
    """The latest session that had the address at some time from `start` to `end`.

    Its DNN must match `dnn`, if both are known.
    """
    rows = db.all(
        "SELECT supi, number, dnn, snssai FROM nwdaf_sessions WHERE address = ? AND since <= ?"
        " AND coalesce(until >= ?, 1) ORDER BY since DESC, rowid DESC",
        (address, end, start),
    )
    wanted = Dnns([] if dnn is None else [dnn])
    row = next((row for row in rows if row[2] is None or wanted.admit(row[2])), None)
    return Session(row[0], row[1], row[2], row[3] and load_json(row[3])) if row else None


def profile(db: Reader, upstream_id: str, instance: str) -> Object:
    sql = "SELECT profile FROM nwdaf_profiles WHERE upstream = ? AND instance = ?"
    stored: Object = load_json(db.value(sql, (upstream_id, instance)) or b"{}")
    return stored


def profiles(db: Reader, upstream_id: str) -> dict[str, Object]:
    sql = "SELECT instance, profile FROM nwdaf_profiles WHERE upstream = ?"
    return {instance: load_json(stored) for instance, stored in db.all(sql, (upstream_id,))}


def put_profile(tx: Transaction, upstream_id: str, instance: str, document: Object) -> None:
    tx.execute(
        "INSERT INTO nwdaf_profiles VALUES (?, ?, ?, NULL)"
        " ON CONFLICT DO UPDATE SET profile = excluded.profile",
        (instance, upstream_id, dump_json(document)),
    )


def note_last(tx: Transaction, upstream_id: str, instance: str, digest: bytes) -> bool:
    """False if the latest notification about this NF was the same."""
    return bool(
        tx.execute(
            "INSERT INTO nwdaf_profiles VALUES (?, ?, CAST('{}' AS BLOB), ?)"
            " ON CONFLICT DO UPDATE SET last = excluded.last WHERE last IS NOT excluded.last",
            (instance, upstream_id, digest),
        )
    )


def forget_last(tx: Transaction, upstream_id: str) -> None:
    tx.execute("UPDATE nwdaf_profiles SET last = NULL WHERE upstream = ?", (upstream_id,))


def delete_profiles(tx: Transaction, upstream_id: str) -> None:
    tx.execute("DELETE FROM nwdaf_profiles WHERE upstream = ?", (upstream_id,))


def count_unmapped(
    tx: Transaction, source: str, reason: str, count: int, now: int, example: str
) -> int:
    """Gives the new total."""
    total: int = tx.value(
        "INSERT INTO nwdaf_unmapped VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET"
        " count = count + excluded.count, time = excluded.time, example = excluded.example"
        " RETURNING count",
        (source, reason, count, now, example),
    )
    return total


def unmapped(db: Reader) -> list[Row]:
    return db.all("SELECT source, reason, count, time, example FROM nwdaf_unmapped ORDER BY 1, 2")
