"""The SQL of records, with their meta and blocks."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

from nfsim.nf.udsf.data_repository.conditions import Version
from nfsim.nf.udsf.data_repository.content import Content, Record
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.tables import TagIndex
from nfsim.plugin import Reader, Transaction

RECORDS = TagIndex(
    "udsf_records",
    "udsf_record_tags",
    "(SELECT coalesce(sum(1 + length(body) / 4096), 0) FROM udsf_parts WHERE record = o.id)",
)

TTL = "ttl"
"""The kind of the deadline at which a record expires."""

META = ""
"""The name of the meta among a record's parts."""

_PAIRS_PER_LOOKUP = 250
_JOINED = "FROM udsf_records AS r JOIN udsf_parts AS p ON p.record = r.id"
_UNEXPIRED = "r.storage = ? AND r.name = ? AND NOT r.deleted AND (r.ttl IS NULL OR r.ttl > ?)"
_PARTS = f"SELECT p.id, p.name, p.media, p.body, p.etag, p.modified, r.etag, r.modified {_JOINED}"
_LOAD = f"{_PARTS} WHERE {_UNEXPIRED}"
ANY_TIME = -(2**63)
"""As `now`, this finds a record whatever its ttl."""


class RecordRow(NamedTuple):
    """A record without its content."""

    id: int
    version: Version
    ttl: int | None
    callback: str | None
    deleted: bool
    """It has been deleted in bulk, and waits to be purged."""


def find(db: Reader, key: Key) -> RecordRow | None:
    sql = (
        "SELECT id, etag, modified, ttl, callback, deleted FROM udsf_records"
        " WHERE storage = ? AND name = ?"
    )
    row = db.one(sql, key)
    return RecordRow(row[0], Version(row[1], row[2]), *row[3:]) if row else None


def load(db: Reader, key: Key, now: int = ANY_TIME) -> Record | None:
    """None also if the record's ttl is not after `now`, even though it has not been deleted yet."""
    rows = db.all(_LOAD, (*key, now))
    return _record(rows) if rows else None


def load_deleted(db: Reader, record: int) -> Record:
    return _record(db.all(f"{_PARTS} WHERE r.id = ?", (record,)))


def _record(rows: list[tuple[Any, ...]]) -> Record:
    rows.sort()
    parts = {row[1]: Content(row[2], row[3], Version(row[4], row[5])) for row in rows}
    return Record(parts.pop(META), parts, Version(*rows[0][6:]))


def load_part(db: Reader, key: Key, name: str, now: int = ANY_TIME) -> Content | None:
    sql = f"SELECT p.media, p.body, p.etag, p.modified {_JOINED} WHERE {_UNEXPIRED} AND p.name = ?"
    row = db.one(sql, (*key, now, name))
    return Content(row[0], row[1], Version(row[2], row[3])) if row else None


def one_of_schema(db: Reader, schema: Key, now: int) -> str | None:
    """The id of any record that names this meta schema."""
    name: str | None = db.value(
        "SELECT name FROM udsf_records INDEXED BY udsf_records_by_schema"
        " WHERE storage = ? AND schema_id = ? AND (ttl IS NULL OR ttl > ?) AND NOT deleted"
        " LIMIT 1",
        (*schema, now),
    )
    return name


def holders(
    db: Reader, record: Key, schema: str, pairs: list[tuple[str, str]], now: int
) -> Iterator[str | None]:
    """For each tag and value, the id of another record of the schema that has them, or None."""
    for start in range(0, len(pairs), _PAIRS_PER_LOOKUP):
        listed = pairs[start : start + _PAIRS_PER_LOOKUP]
        rows = db.all(
            "SELECT column1, column2, (SELECT r.name FROM udsf_record_tags AS t"
            " CROSS JOIN udsf_records AS r ON r.id = t.owner"
            " WHERE t.storage = ? AND t.tag = column1 AND t.value = column2 AND r.storage = ?"
            " AND NOT r.deleted"
            " AND r.name != ? AND r.schema_id = ? AND (r.ttl IS NULL OR r.ttl > ?))"
            f" FROM (VALUES {', '.join(['(?, ?)'] * len(listed))})",
            (record.storage, *record, schema, now, *itertools.chain(*listed)),
        )
        found = {(tag, value): holder for tag, value, holder in rows}
        yield from (found[pair] for pair in listed)


def insert(
    tx: Transaction,
    key: Key,
    version: Version,
    ttl: int | None,
    callback: str | None,
    schema_id: str | None,
) -> int:
    return tx.insert(
        "INSERT INTO udsf_records (storage, name, etag, modified, ttl, callback, schema_id)"
        " VALUES (?, ?, ?, ?, ?, ?, ?)",
        (*key, *version, ttl, callback, schema_id),
    )


def update(
    tx: Transaction,
    record: int,
    version: Version,
    ttl: int | None,
    callback: str | None,
    schema_id: str | None,
) -> None:
    tx.execute(
        "UPDATE udsf_records SET etag = ?, modified = ?, ttl = ?, callback = ?, schema_id = ?"
        " WHERE id = ?",
        (*version, ttl, callback, schema_id, record),
    )


def set_version(tx: Transaction, record: int, version: Version) -> None:
    tx.execute("UPDATE udsf_records SET etag = ?, modified = ? WHERE id = ?", (*version, record))


def free_key(tx: Transaction, record: int) -> None:
    """Take a deleted row out of its storage. Its content stays for notifications that are owed."""
    tx.execute("UPDATE udsf_records SET storage = '', name = id WHERE id = ?", (record,))


def delete(tx: Transaction, record: int) -> None:
    tx.execute("DELETE FROM udsf_records WHERE id = ?", (record,))


def save_parts(tx: Transaction, record: int, version: Version, parts: dict[str, Content]) -> None:
    tx.execute_many(
        "INSERT INTO udsf_parts (record, name, etag, modified, media, body)"
        " VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (record, name) DO UPDATE SET etag = excluded.etag,"
        " modified = excluded.modified, media = excluded.media, body = excluded.body",
        [(record, name, *version, part.media, part.body) for name, part in parts.items()],
    )


def delete_blocks(tx: Transaction, record: int, names: set[str]) -> None:
    sql = "DELETE FROM udsf_parts WHERE record = ? AND name = ?"
    tx.execute_many(sql, [(record, name) for name in names])


def delete_all_blocks(tx: Transaction, record: int) -> None:
    tx.execute("DELETE FROM udsf_parts WHERE record = ? AND name > ?", (record, META))


def page(db: Reader, after: Key, limit: int) -> list[tuple[Key, int | None, bytes, int, int]]:
    """Each record with its ttl, its meta, and the number and size of its blocks."""
    blocks = "FROM udsf_parts WHERE record = r.id AND name > p.name"
    rows = db.all(
        f"SELECT r.storage, r.name, r.ttl, p.body, (SELECT count(*) {blocks}),"
        f" (SELECT coalesce(sum(length(body)), 0) {blocks}) {_JOINED}"
        " WHERE p.name = ? AND NOT r.deleted AND (r.storage, r.name) > (?, ?)"
        " ORDER BY r.storage, r.name LIMIT ?",
        (META, *after, limit),
    )
    return [(Key(row[0], row[1]), row[2], row[3], row[4], row[5]) for row in rows]
