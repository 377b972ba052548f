"""Meta schemas (TS 29.598 6.1.6.2.15): what they demand of the records that name them."""

from msgspec import UNSET

from nfsim.datatypes.base import view
from nfsim.datatypes.udsf import MetaSchema, RecordMeta
from nfsim.nf.udsf.errors import key_taken, schema_in_use
from nfsim.nf.udsf.expressions import Alive, AllOf, Has, Not, OfSchema, Term
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.tables import schemas as table
from nfsim.nf.udsf.tables.index import RECORDS, has_tag
from nfsim.plugin import Problem, Reader, pointer

_UNIQUE = "UNIQUE_KEY"


def check(schema: MetaSchema, name: str, most_tags: int) -> None:
    if len(schema.metaTags) > most_tags:  # every write of one of its records goes through them
        raise Problem(413, None, f"/metaTags has more than {most_tags} tags (udsf.max_tag_values)")
    if schema.schemaId != name:
        raise Problem.incorrect("/schemaId", f"must be {name!r}, as in the URI")
    seen = set()
    for index, tag in enumerate(schema.metaTags):
        if tag.tagName in seen:
            raise Problem.incorrect(f"/metaTags/{index}/tagName", f"repeats {tag.tagName!r}")
        seen.add(tag.tagName)


def _users(name: str, now: int, *terms: Term) -> Term:
    return AllOf([OfSchema(name), Alive(now), *terms])


def enforce(
    db: Reader,
    record: Key,
    meta: RecordMeta,
    now: int,
    at: str,
    free: set[tuple[str, str, str]] | None = None,
) -> None:
    """Refuse a meta that breaks the schema that it names.

    `free` remembers the keys found free, for a caller that asks often in one transaction.
    """
    if meta.schemaId is UNSET:
        return
    free = set() if free is None else free
    stored = table.load(db, Key(record.storage, meta.schemaId))
    if stored is None:
        raise Problem.incorrect(
            f"{at}/schemaId", "names no meta schema of this storage", optional=True
        )
    for tag in view(stored.document(), MetaSchema).metaTags:
        values = (meta.tags or {}).get(tag.tagName, [])
        where = at + pointer(("tags", tag.tagName))
        if tag.presence and not values:
            raise Problem.missing(where, f"is required by the meta schema {meta.schemaId!r}")
        for value in values if tag.keyType == _UNIQUE else ():
            if (meta.schemaId, tag.tagName, value) in free:
                continue
            holders = _users(meta.schemaId, now, Has(tag.tagName, "=", value))
            for holder in RECORDS.names(db, record.storage, holders, 2):
                if holder != record.name:
                    raise key_taken(where, value, holder)
            free.add((meta.schemaId, tag.tagName, value))


def check_unused(db: Reader, key: Key, now: int) -> None:
    if users := RECORDS.names(db, key.storage, _users(key.name, now), 1):
        raise schema_in_use(f"record {users[0]!r} refers to the meta schema {key.name!r}")


def check_records_fit(db: Reader, key: Key, schema: MetaSchema, now: int) -> None:
    """Refuse a new form of a schema that its stored records would break."""
    for tag in schema.metaTags:
        name = tag.tagName
        lacking = _users(key.name, now, Not(has_tag(name)))
        if tag.presence and (found := RECORDS.names(db, key.storage, lacking, 1)):
            raise schema_in_use(f"record {found[0]!r} of this schema lacks the tag {name!r}")
        if tag.keyType == _UNIQUE:
            value = RECORDS.shared_value(db, key.storage, _users(key.name, now), name)
            if value is not None:
                raise schema_in_use(f"records of this schema share {value!r} in the tag {name!r}")
