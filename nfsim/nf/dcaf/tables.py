"""The SQL that several services share: reading configurations, and the stored records.

A stream is the data of one application, event and client type. Each configuration provisions one
stream, and each record belongs to one.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, NotRequired, TypeAlias, TypedDict

import msgspec

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf.identity import Ue
from nfsim.plugin import Reader, Row, Transaction, load_json

_RECORDS_PER_SWEEP = 500  # keeps each write short
_COPIES_PER_SWEEP = 5_000
_RECORDS_PER_INSERT = 100  # after each statement, the writer waits for the interpreter
# Every query for records needs this condition, since a purge deletes them in several writes.
_NOT_PURGED = "NOT EXISTS (SELECT 1 FROM dcaf_purged p WHERE p.stream = r.stream AND r.id <= up_to)"


def stream_of(application: str, event: str, client_type: str) -> str:
    return f"{event} {client_type} {application}"


# Configurations


class _SessionIds(TypedDict):
    provisioningSessionId: str
    aspId: str
    eventId: str
    externalApplicationId: str
    internalApplicationId: NotRequired[str]


_load_session_ids: Callable[[bytes], Any] = msgspec.json.Decoder(_SessionIds).decode


class Configuration(NamedTuple):
    """A stored DataReportingConfiguration."""

    session: Object
    """The ids in its provisioning session."""
    document: Object
    authorization_uri: str | None
    """The authorizationURL, as a path if it points to this process."""
    number: int
    """Counts all configurations in the order of their creation."""

    @property
    def stream(self) -> str:
        client_type = self.document["dataCollectionClientType"]
        return stream_of(
            self.session["externalApplicationId"], self.session["eventId"], client_type
        )


_CONFIGURATIONS = "dcaf_provisioning p JOIN dcaf_configurations c ON c.provisioning = p.id"


def _configurations(
    db: Reader, condition: str, *parameters: str, limit: int = -1
) -> list[Configuration]:
    rows = db.all(
        f"SELECT p.id, c.body, authorizer, number FROM {_CONFIGURATIONS}"
        f" WHERE {condition} ORDER BY number LIMIT ?",
        (*parameters, limit),
    )
    sql = "SELECT body FROM dcaf_provisioning WHERE id = ?"
    bodies = ((each, db.value(sql, (each,))) for each in {row[0] for row in rows})
    # Outside a scan or a write, a session may have gone since the first query.
    sessions = {each: _load_session_ids(body) for each, body in bodies if body}
    return [
        Configuration(sessions[row[0]], load_json(row[1]), *row[2:])
        for row in rows
        if row[0] in sessions
    ]


def configuration(db: Reader, session_id: str, configuration_id: str) -> Configuration | None:
    found = _configurations(db, "p.id = ? AND c.id = ?", session_id, configuration_id)
    return found[0] if found else None


def configurations_from(db: Reader, number: str, limit: int) -> list[Configuration]:
    return _configurations(db, "number >= CAST(? AS INTEGER)", number, limit=limit)


def configurations_of_session(db: Reader, session_id: str) -> list[Configuration]:
    return _configurations(db, "p.id = ?", session_id)


def configurations_for_event(db: Reader, event: str) -> list[Configuration]:
    return _configurations(db, "p.event = ?", event)


def provisioning_sessions_for_application(db: Reader, application: str) -> list[Object]:
    sql = "SELECT body FROM dcaf_provisioning WHERE application = ?"
    return [_load_session_ids(row[0]) for row in db.each(sql, (application,))]


def provisioning_state(db: Reader) -> Row | None:
    """It differs after any change of the configurations, since no number is used twice."""
    return db.one("SELECT count(*), max(number), sum(revision) FROM dcaf_configurations")


def configurations_for_client(
    db: Reader, application: str, client_type: str
) -> list[Configuration]:
    return _configurations(db, "p.application = ? AND c.client_type = ?", application, client_type)


def revisions(db: Reader, application: str, client_type: str) -> list[Row]:
    """The event, id, number and revision of each configuration for this type of client."""
    return db.all(
        f"SELECT p.event, c.id, number, revision FROM {_CONFIGURATIONS}"
        " WHERE p.application = ? AND c.client_type = ? ORDER BY number",
        (application, client_type),
    )


# Records


class Sample(msgspec.Struct, array_like=True, gc=False):
    """One observation of one UE, in the same form for every domain. Times are in microseconds."""

    ue: Ue
    time: int
    start: int
    stop: int
    values: Object
    """The parameters, under the names that they have in a data report."""
    location: Object | None = None
    """Where the UE was, as a LocationArea5G, for filters and location restrictions."""


class Record(msgspec.Struct, frozen=True, gc=False):
    """A stored sample."""

    id: int
    stream: str
    sample: Sample
    size: int
    """Of the stored sample, in bytes."""


load_sample = msgspec.json.Decoder(Sample).decode


def location_key(application: str, ue: Ue) -> str:
    """The key of the locations that a UE reported for an application (column `whereabouts`)."""
    return f"{ue.key}\n{application}"


NewRecord: TypeAlias = tuple[str, int, str | None, bytes]
"""Its stream, its start, a `location_key` if it is of the LOCATION domain, and the sample."""


def add_records(tx: Transaction, records: list[NewRecord], now: int) -> range:
    """Returns their ids."""
    sql = "INSERT INTO dcaf_records (stream, start, whereabouts, sample, received) VALUES "
    for first in range(0, len(records), _RECORDS_PER_INSERT):
        some = records[first : first + _RECORDS_PER_INSERT]
        values = [value for record in some for value in (*record, now)]
        last = tx.insert(sql + ", ".join(["(?, ?, ?, ?, ?)"] * len(some)), values)
    return range(last + 1 - len(records), last + 1) if records else range(0)


def last_record_id(db: Reader) -> int:
    return int(db.value("SELECT max(id) FROM dcaf_records") or 0)


def last_location(db: Reader, key: str, time: int) -> Object | None:
    """The last location up to `time` that is indexed under this `location_key`."""
    stored = db.value(
        "SELECT sample FROM dcaf_records r WHERE whereabouts = ? AND start <= ?"
        f" AND {_NOT_PURGED} ORDER BY start DESC, id DESC LIMIT 1",
        (key, time),
    )
    return None if stored is None else load_sample(stored).location


def _records(db: Reader, condition: str, *parameters: object) -> Iterator[Record]:
    sql = f"SELECT id, stream, sample FROM dcaf_records r WHERE {_NOT_PURGED} AND {condition}"
    for record_id, stream, sample in db.each(sql, parameters):
        yield Record(record_id, stream, load_sample(sample), len(sample))


def records_up_to(db: Reader, after_id: int, last_id: int) -> Iterator[Record]:
    return _records(db, "id > ? AND id <= ? ORDER BY id", after_id, last_id)


def records_by_start(
    db: Reader, stream: str, after: tuple[int, int], received_after: int
) -> Iterator[Record]:
    """The records after this start and id."""
    # In one query, SQLite would seek by the start alone.
    kept = "stream = ? AND received > ? AND"
    given = stream, received_after
    yield from _records(db, f"{kept} start = ? AND id > ? ORDER BY id", *given, *after)
    yield from _records(db, f"{kept} start > ? ORDER BY start, id", *given, after[0])


def latest_records(
    db: Reader, stream: str, span: range, received_after: int, last_id: int, limit: int
) -> Iterator[Record]:
    """The latest records that start within `span`, latest first."""
    condition = (
        "stream = ? AND start >= ? AND start < ? AND received > ? AND id <= ?"
        " ORDER BY start DESC, id DESC LIMIT ?"
    )
    return _records(db, condition, stream, span.start, span.stop, received_after, last_id, limit)


def remove_expired(tx: Transaction, cutoff: int) -> None:
    """Delete some records that came by `cutoff`, and the copies that have been ready since then.

    A record stays while a Queue task has yet to copy it, since its bucket may still be open.
    """
    first_needed = tx.value(
        "SELECT json_extract(CAST(tasks AS TEXT), '$[0].batch') AS record FROM dcaf_tasks"
        " WHERE record IS NOT NULL ORDER BY id LIMIT 1"
    )
    tx.execute(
        "DELETE FROM dcaf_records WHERE received <= ? AND id < coalesce(?, id + 1)"
        " AND id IN (SELECT id FROM dcaf_records ORDER BY id LIMIT ?)",
        (cutoff, first_needed, _RECORDS_PER_SWEEP),
    )
    key = "subscription, held_for, ready, record"
    tx.execute(
        f"DELETE FROM dcaf_pending WHERE ({key}) IN"
        f" (SELECT {key} FROM dcaf_pending WHERE ready <= ? LIMIT ?)",
        (cutoff, _COPIES_PER_SWEEP),
    )


def oldest(db: Reader) -> int | None:
    """The earliest cutoff for which `remove_expired` would delete something."""
    times = (
        db.value("SELECT received FROM dcaf_records ORDER BY id LIMIT 1"),
        db.value("SELECT min(ready) FROM dcaf_pending"),
    )
    return min((time for time in times if time is not None), default=None)
