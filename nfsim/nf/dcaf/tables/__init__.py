"""The queries on the tables of `schema`."""

from collections.abc import Iterable
from typing import NamedTuple

import msgspec

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf.identity import Ue
from nfsim.nf.dcaf.samples import Sample
from nfsim.plugin import Reader, Row, Transaction, dump_json, load_json


def stream_of(application: str, event: str, client_type: str) -> str:
    return f"{event} {client_type} {application}"


def _sample(stored: bytes) -> Sample:
    return msgspec.json.decode(stored, type=Sample)


# Provisioning


class Configuration(NamedTuple):
    session: Object
    """Its provisioning session."""
    document: Object
    authorizer: str | None
    """The authorizationURL, in the form to call."""
    number: int

    @property
    def stream(self) -> str:
        client_type = self.document["dataCollectionClientType"]
        return stream_of(
            self.session["externalApplicationId"], self.session["eventId"], client_type
        )


_CONFIGURED = "dcaf_provisioning p JOIN dcaf_configurations c ON c.provisioning = p.id"


def add_provisioning(tx: Transaction, session: Object) -> None:
    names = ("provisioningSessionId", "externalApplicationId", "eventId")
    row = (*(session[name] for name in names), dump_json(session))
    tx.execute("INSERT INTO dcaf_provisioning VALUES (?, ?, ?, ?)", row)


def provisioning(db: Reader, session_id: str) -> Object | None:
    """With the ids of its configurations."""
    rows = db.all(
        "SELECT p.body, c.id FROM dcaf_provisioning p"
        " LEFT JOIN dcaf_configurations c ON c.provisioning = p.id"
        " WHERE p.id = ? ORDER BY c.number",
        (session_id,),
    )
    ids = [row[1] for row in rows if row[1] is not None]
    return {**load_json(rows[0][0]), "dataReportingConfigurationIds": ids} if rows else None


def provisioning_ids(db: Reader, after: str, limit: int) -> list[str]:
    sql = "SELECT id FROM dcaf_provisioning WHERE id > ? ORDER BY id LIMIT ?"
    return [row[0] for row in db.all(sql, (after, limit))]


def remove_provisioning(tx: Transaction, session_id: str) -> None:
    tx.execute("DELETE FROM dcaf_configurations WHERE provisioning = ?", (session_id,))
    tx.execute("DELETE FROM dcaf_provisioning WHERE id = ?", (session_id,))


def put_configuration(
    tx: Transaction, session_id: str, document: Object, authorizer: str | None
) -> None:
    ids = (session_id, document["dataReportingConfigurationId"])
    tx.execute(
        "INSERT INTO dcaf_configurations"
        " (provisioning, id, client_type, revision, authorizer, body)"
        " VALUES (?, ?, ?, 1, ?, ?) ON CONFLICT (provisioning, id) DO UPDATE"
        " SET revision = revision + 1, authorizer = excluded.authorizer, body = excluded.body"
        " WHERE body != excluded.body",
        (*ids, document["dataCollectionClientType"], authorizer, dump_json(document)),
    )


def remove_configuration(tx: Transaction, session_id: str, configuration_id: str) -> None:
    sql = "DELETE FROM dcaf_configurations WHERE provisioning = ? AND id = ?"
    tx.execute(sql, (session_id, configuration_id))


def _configurations(
    db: Reader, condition: str, *parameters: str, limit: int = -1
) -> list[Configuration]:
    rows = db.all(
        f"SELECT p.body, c.body, authorizer, number FROM {_CONFIGURED}"
        f" WHERE {condition} ORDER BY number LIMIT ?",
        (*parameters, limit),
    )
    return [Configuration(load_json(row[0]), load_json(row[1]), *row[2:]) for row in rows]


def configuration(db: Reader, session_id: str, configuration_id: str) -> Configuration | None:
    found = _configurations(db, "p.id = ? AND c.id = ?", session_id, configuration_id)
    return found[0] if found else None


def configurations_from(db: Reader, number: str, limit: int) -> list[Configuration]:
    return _configurations(db, "number >= CAST(? AS INTEGER)", number, limit=limit)


def configurations_of(db: Reader, session_id: str) -> list[Configuration]:
    return _configurations(db, "p.id = ?", session_id)


def configurations_for_event(db: Reader, event: str) -> list[Configuration]:
    return _configurations(db, "p.event = ?", event)


def sessions_for_application(db: Reader, application: str) -> list[Object]:
    sql = "SELECT body FROM dcaf_provisioning WHERE application = ?"
    return [load_json(row[0]) for row in db.all(sql, (application,))]


def has_authorizer(db: Reader, event: str) -> bool:
    sql = f"SELECT 1 FROM {_CONFIGURED} WHERE p.event = ? AND authorizer IS NOT NULL LIMIT 1"
    return db.value(sql, (event,)) is not None


def configurations_for_client(db: Reader, application: str, kind: str) -> list[Configuration]:
    return _configurations(db, "p.application = ? AND c.client_type = ?", application, kind)


def revisions(db: Reader, application: str, client_type: str) -> list[Row]:
    """The event, id, number and revision of each configuration for such a client."""
    return db.all(
        f"SELECT p.event, c.id, number, revision FROM {_CONFIGURED}"
        " WHERE p.application = ? AND c.client_type = ? ORDER BY number",
        (application, client_type),
    )


# Reporting sessions


class Session(NamedTuple):
    id: str
    application: str
    client_type: str
    ue: Ue
    document: Object
    told: str
    """The revisions of the configurations that the client was last given."""
    valid_until: int
    last_seen: int


def _session(row: Row) -> Session:
    ue = msgspec.json.decode(row[3], type=Ue)
    return Session(row[0], row[1], row[2], ue, load_json(row[4]), row[5], row[6], row[7])


def add_session(tx: Transaction, new: Session) -> None:
    row = (*new[:3], dump_json(new.ue), dump_json(new.document), *new[5:])
    tx.execute("INSERT INTO dcaf_sessions VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)


def session(db: Reader, session_id: str) -> Session | None:
    row = db.one("SELECT * FROM dcaf_sessions WHERE id = ?", (session_id,))
    return _session(row) if row else None


def sessions(db: Reader, after: str, limit: int) -> list[Session]:
    sql = "SELECT * FROM dcaf_sessions WHERE id > ? ORDER BY id LIMIT ?"
    return [_session(row) for row in db.all(sql, (after, limit))]


def note_contact(tx: Transaction, session_id: str, told: str, valid_until: int, now: int) -> None:
    sql = "UPDATE dcaf_sessions SET told = ?, valid_until = ?, last_seen = ? WHERE id = ?"
    tx.execute(sql, (told, valid_until, now, session_id))


def remove_session(tx: Transaction, session_id: str) -> None:
    tx.execute("DELETE FROM dcaf_sessions WHERE id = ?", (session_id,))


# Records


class Record(NamedTuple):
    id: int
    stream: str
    sample: Sample


def whereabouts_of(application: str, ue: Ue) -> str:
    return f"{ue.key}\n{application}"


def add_record(
    tx: Transaction, stream: str, sample: Sample, now: int, whereabouts: str | None
) -> Record:
    """`whereabouts` is given for a record that tells where its UE is."""
    sql = "INSERT INTO dcaf_records VALUES (NULL, ?, ?, ?, ?, ?)"
    row = (stream, sample.start, now, whereabouts, dump_json(sample))
    return Record(tx.insert(sql, row), stream, sample)


def last_place(db: Reader, whereabouts: str, time: int) -> Object | None:
    stored = db.value(
        "SELECT sample FROM dcaf_records WHERE whereabouts = ? AND start <= ?"
        " ORDER BY start DESC, id DESC LIMIT 1",
        (whereabouts, time),
    )
    return None if stored is None else _sample(stored).place


def records(db: Reader, stream: str, span: range, received_after: int, limit: int) -> list[Record]:
    """The latest records that start within `span`, latest first. A limit of -1 is none."""
    rows = db.all(
        "SELECT id, sample FROM dcaf_records WHERE stream = ? AND start >= ? AND start < ?"
        " AND received > ? ORDER BY start DESC, id DESC LIMIT ?",
        (stream, span.start, span.stop, received_after, limit),
    )
    return [Record(row[0], stream, _sample(row[1])) for row in rows]


def remove_records(tx: Transaction, stream: str) -> None:
    tx.execute("DELETE FROM dcaf_records WHERE stream = ?", (stream,))


def remove_old(tx: Transaction, until: int, limit: int) -> None:
    """Records that came by `until`, oldest first, and samples that have waited since then."""
    tx.execute(
        "DELETE FROM dcaf_records WHERE received <= ?"
        " AND id IN (SELECT id FROM dcaf_records ORDER BY id LIMIT ?)",
        (until, limit),
    )
    tx.execute("DELETE FROM dcaf_waiting WHERE ready <= ?", (until,))


def oldest(db: Reader) -> int | None:
    """The earliest time that `remove_old` would act on."""
    times = (
        db.value("SELECT received FROM dcaf_records ORDER BY id LIMIT 1"),
        db.value("SELECT min(ready) FROM dcaf_waiting"),
    )
    return min((time for time in times if time is not None), default=None)


# Subscriptions


class Subscription(NamedTuple):
    id: str
    document: Object
    uri: str
    consumer: str
    verdicts: dict[str, bool]
    """The answer to each question that was put to an authorizationURL."""
    started: int
    reports: int = 0


def _subscription(row: Row) -> Subscription:
    return Subscription(row[0], load_json(row[1]), row[2], row[3], load_json(row[4]), *row[5:])


def put_subscription(tx: Transaction, new: Subscription) -> None:
    row = (new.id, dump_json(new.document), new.uri, new.consumer, dump_json(new.verdicts))
    tx.execute("REPLACE INTO dcaf_subscriptions VALUES (?, ?, ?, ?, ?, ?, ?)", (*row, *new[5:]))


def subscription(db: Reader, subscription_id: str) -> Subscription | None:
    row = db.one("SELECT * FROM dcaf_subscriptions WHERE id = ?", (subscription_id,))
    return _subscription(row) if row else None


def subscriptions(db: Reader, after: str = "", limit: int = -1) -> list[Subscription]:
    sql = "SELECT * FROM dcaf_subscriptions WHERE id > ? ORDER BY id LIMIT ?"
    return [_subscription(row) for row in db.all(sql, (after, limit))]


def count_report(tx: Transaction, subscription_id: str) -> int:
    sql = "UPDATE dcaf_subscriptions SET reports = reports + 1 WHERE id = ? RETURNING reports"
    return int(tx.value(sql, (subscription_id,)))


def remove_subscription(tx: Transaction, subscription_id: str) -> None:
    tx.execute("DELETE FROM dcaf_waiting WHERE subscription = ?", (subscription_id,))
    tx.execute("DELETE FROM dcaf_grants WHERE subscription = ?", (subscription_id,))
    tx.execute("DELETE FROM dcaf_subscriptions WHERE id = ?", (subscription_id,))


def set_grants(tx: Transaction, subscription_id: str, by_stream: dict[str, bytes]) -> None:
    tx.execute("DELETE FROM dcaf_grants WHERE subscription = ?", (subscription_id,))
    rows = ((subscription_id, stream, grant) for stream, grant in by_stream.items())
    tx.execute_many("INSERT INTO dcaf_grants VALUES (?, ?, ?)", rows)


def grants_of(db: Reader, subscription_id: str) -> dict[str, bytes]:
    sql = "SELECT stream, body FROM dcaf_grants WHERE subscription = ? ORDER BY rowid"
    return dict(db.all(sql, (subscription_id,)))


def grants_on(db: Reader, stream: str) -> dict[str, bytes]:
    return dict(db.all("SELECT subscription, body FROM dcaf_grants WHERE stream = ?", (stream,)))


# Waiting samples. One that has a cell is held there until a second UE joins it.


def add_waiting(
    tx: Transaction, subscription_id: str, waiting: Iterable[tuple[int, Record]], cell: str = ""
) -> None:
    """Each record comes with the time from which it is ready to be sent."""
    rows = ((subscription_id, cell, at, r.id, r.stream, dump_json(r.sample)) for at, r in waiting)
    tx.execute_many("INSERT OR IGNORE INTO dcaf_waiting VALUES (?, ?, ?, ?, ?, ?)", rows)


def first_ready(db: Reader, subscription_id: str) -> int | None:
    sql = "SELECT min(ready) FROM dcaf_waiting WHERE subscription = ? AND cell = ''"
    ready: int | None = db.value(sql, (subscription_id,))
    return ready


def held_ue(db: Reader, subscription_id: str, cell: str) -> Ue | None:
    sql = "SELECT sample FROM dcaf_waiting WHERE subscription = ? AND cell = ? LIMIT 1"
    stored = db.value(sql, (subscription_id, cell))
    return None if stored is None else _sample(stored).ue


def count_held(db: Reader, subscription_id: str) -> int:
    sql = "SELECT count(DISTINCT record) FROM dcaf_waiting WHERE subscription = ? AND cell > ''"
    return int(db.value(sql, (subscription_id,)))


def _take(tx: Transaction, condition: str, *parameters: object) -> list[Record]:
    sql = f"DELETE FROM dcaf_waiting WHERE {condition} RETURNING record, stream, sample"
    return [Record(row[0], row[1], _sample(row[2])) for row in sorted(tx.all(sql, parameters))]


def take_ready(tx: Transaction, subscription_id: str, until: int) -> list[Record]:
    return _take(tx, "subscription = ? AND cell = '' AND ready <= ?", subscription_id, until)


def take_held(tx: Transaction, subscription_id: str, cell: str) -> list[Record]:
    return _take(tx, "subscription = ? AND cell = ?", subscription_id, cell)


def drop_waiting(tx: Transaction, subscription_id: str, until: int) -> None:
    """What has been ready, or held, since `until`."""
    sql = "DELETE FROM dcaf_waiting WHERE ready <= ? AND +subscription = ?"
    tx.execute(sql, (until, subscription_id))


def drop_reported(tx: Transaction, subscription_id: str, record_ids: list[int]) -> None:
    tx.execute(
        "DELETE FROM dcaf_waiting WHERE subscription = ?"
        " AND record IN (SELECT value FROM json_each(?))",
        (subscription_id, dump_json(record_ids).decode()),
    )


def take_stream(tx: Transaction, subscription_id: str, stream: str) -> list[Record]:
    """All that waits of one stream, apart from what is held."""
    return _take(tx, "subscription = ? AND cell = '' AND stream = ?", subscription_id, stream)


def drop_held(tx: Transaction, subscription_id: str, stream: str) -> None:
    sql = "DELETE FROM dcaf_waiting WHERE subscription = ? AND cell > '' AND stream = ?"
    tx.execute(sql, (subscription_id, stream))
