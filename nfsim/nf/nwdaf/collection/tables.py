"""The tables of collection, and their SQL."""

from typing import Any, NamedTuple

import msgspec

from nfsim.datatypes.base import Object
from nfsim.exposure import Dnns, UpstreamSubscription
from nfsim.plugin import Reader, Row, Transaction, dump_json, load_json

MIGRATIONS = (
    # The subscriptions at other NFs move to the tables that all NFs share.
    """
    INSERT INTO exposure_upstreams SELECT :nf || '.collection', id, upstream FROM nwdaf_upstreams;
    INSERT INTO exposure_upstream_users (owner, user, key, upstream)
    SELECT :nf || '.collection', key, replace(upstream, 'wish-', 'consumer-'), upstream
    FROM nwdaf_wishes WHERE upstream IS NOT NULL;
    CREATE TABLE nwdaf_consumer_requests (consumer TEXT PRIMARY KEY, request BLOB NOT NULL);
    INSERT INTO nwdaf_consumer_requests SELECT key, wish FROM nwdaf_wishes;
    UPDATE core_deadlines
    SET kind = iif(kind = 'collect', 'collection upstream', 'collection prolong')
    WHERE nf = :nf AND kind IN ('collect', 'prolong subscription');
    DROP TABLE nwdaf_upstreams;
    DROP TABLE nwdaf_wishes;
    """,
    # The parts of large notifications that have been accepted, and not yet taken.
    """
    CREATE TABLE nwdaf_backlog (
        id INTEGER PRIMARY KEY, kind TEXT NOT NULL, sender TEXT NOT NULL, part BLOB NOT NULL
    );
    CREATE INDEX nwdaf_backlog_by_sender ON nwdaf_backlog (kind, sender);
    -- The subscription that brought them, and its consumer's request. Both may end meanwhile.
    CREATE TABLE nwdaf_backlog_origins (id TEXT PRIMARY KEY, upstream BLOB NOT NULL, request BLOB);
    """,
    # Those parts move to the table that all NFs share.
    """
    INSERT INTO exposure_backlog (nf, kind, sender, part)
    SELECT :nf, kind, sender, part FROM nwdaf_backlog ORDER BY id;
    DROP TABLE nwdaf_backlog;
    """,
)


def put_origin(tx: Transaction, upstream: UpstreamSubscription, consumer: str | None) -> None:
    tx.execute(
        "REPLACE INTO nwdaf_backlog_origins"
        " VALUES (?, ?, (SELECT request FROM nwdaf_consumer_requests WHERE consumer = ?))",
        (upstream.id, dump_json(upstream), consumer),
    )


def origin(db: Reader, upstream_id: str) -> UpstreamSubscription:
    stored = db.value("SELECT upstream FROM nwdaf_backlog_origins WHERE id = ?", (upstream_id,))
    return msgspec.json.decode(stored, type=UpstreamSubscription)


def request_of_origin(db: Reader, upstream_id: str) -> Any:
    request = db.value("SELECT request FROM nwdaf_backlog_origins WHERE id = ?", (upstream_id,))
    return request and load_json(request)


def delete_origin(tx: Transaction, upstream_id: str) -> None:
    tx.execute("DELETE FROM nwdaf_backlog_origins WHERE id = ?", (upstream_id,))


def consumer_requests(db: Reader) -> list[tuple[str, Any]]:
    rows = db.all("SELECT consumer, request FROM nwdaf_consumer_requests")
    return [(consumer, load_json(request)) for consumer, request in rows]


def consumer_request(db: Reader, consumer: str) -> Any:
    sql = "SELECT request FROM nwdaf_consumer_requests WHERE consumer = ?"
    request = db.value(sql, (consumer,))
    return request and load_json(request)


def put_consumer_request(tx: Transaction, consumer: str, request: Any) -> None:
    tx.execute("REPLACE INTO nwdaf_consumer_requests VALUES (?, ?)", (consumer, dump_json(request)))


def delete_consumer_request(tx: Transaction, consumer: str) -> None:
    tx.execute("DELETE FROM nwdaf_consumer_requests WHERE consumer = ?", (consumer,))


def count_seen(tx: Transaction, digest: bytes, sender: bytes, now: int) -> int:
    """Count one more arrival through the subscription `sender`, and return the total."""
    count: int = tx.value(
        "INSERT INTO nwdaf_seen VALUES (?, ?, 1, ?)"
        " ON CONFLICT DO UPDATE SET count = count + 1, time = excluded.time RETURNING count",
        (digest, sender, now),
    )
    return count


def seen_elsewhere(db: Reader, digest: bytes, sender: bytes) -> int:
    sql = "SELECT max(count) FROM nwdaf_seen WHERE digest = ? AND feed != ?"
    return db.value(sql, (digest, sender)) or 0


def oldest(db: Reader) -> int | None:
    """The time of the oldest digest, or the end of the oldest session that has ended."""
    time: int | None = db.value(
        "SELECT min(time) FROM (SELECT min(time) AS time FROM nwdaf_seen"
        " UNION ALL SELECT min(until) FROM nwdaf_sessions)"
    )
    return time


def delete_old(tx: Transaction, cutoff: int, limit: int) -> None:
    tx.execute(
        "DELETE FROM nwdaf_seen WHERE (digest, feed) IN"
        " (SELECT digest, feed FROM nwdaf_seen WHERE time <= ? LIMIT ?)",
        (cutoff, limit),
    )
    tx.execute(
        "DELETE FROM nwdaf_sessions WHERE rowid IN"
        " (SELECT rowid FROM nwdaf_sessions WHERE until <= ? LIMIT ?)",
        (cutoff, limit),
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
    """Returns the new total."""
    total: int = tx.value(
        "INSERT INTO nwdaf_unmapped VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET"
        " count = count + excluded.count, time = excluded.time, example = excluded.example"
        " RETURNING count",
        (source, reason, count, now, example),
    )
    return total


def unmapped(db: Reader) -> list[Row]:
    return db.all("SELECT source, reason, count, time, example FROM nwdaf_unmapped ORDER BY 1, 2")
