"""Meta schemas (TS 29.598 6.1.6.2.15): checking that their records conform."""

from msgspec import UNSET

from nfsim.datatypes.base import view
from nfsim.datatypes.udsf import MetaSchema, RecordMeta
from nfsim.nf.udsf.data_repository.errors import duplicate_key, schema_in_use
from nfsim.nf.udsf.data_repository.tables import schemas as table
from nfsim.nf.udsf.data_repository.tables.records import RECORDS
from nfsim.nf.udsf.expressions import AllOf, Comparison, Filter, Not, Unexpired, UsesSchema
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.tables import has_tag
from nfsim.plugin import Problem, Reader, pointer

_UNIQUE = "UNIQUE_KEY"
_KEY_TYPES = (_UNIQUE, "SEARCH_KEY", "COUNT_KEY", "SEARCH_AND_COUNT_KEY", "OTHER_TAG")


def check(schema: MetaSchema, name: str, max_tags: int) -> None:
    if len(schema.metaTags) > max_tags:  # each write of a record checks every tag
        raise Problem(413, None, f"/metaTags has more than {max_tags} tags (udsf.max_tag_values)")
    if schema.schemaId != name:
        raise Problem.incorrect("/schemaId", f"must be {name!r}, as in the URI")
    seen = set()
    for index, tag in enumerate(schema.metaTags):
        if tag.tagName in seen:
            raise Problem.incorrect(f"/metaTags/{index}/tagName", f"repeats {tag.tagName!r}")
        if tag.keyType not in _KEY_TYPES:  # a misspelt UNIQUE_KEY would let duplicates in
            reason = f"must be one of {', '.join(_KEY_TYPES)}"
            raise Problem.incorrect(f"/metaTags/{index}/keyType", reason)
        seen.add(tag.tagName)


def _records_of(name: str, now: int, *conditions: Filter) -> Filter:
    return AllOf([UsesSchema(name), Unexpired(now), *conditions])


def enforce(
    db: Reader,
    record: Key,
    meta: RecordMeta,
    now: int,
    at: str,
    checked: set[tuple[str, str, str]] | None = None,
) -> None:
    """Refuse a meta that breaks the schema that it names.

    `checked` collects the UNIQUE_KEY values that no other record has. A caller that checks many
    versions of a meta in one transaction passes the same set, so that each is looked up once.
    """
    if meta.schemaId is UNSET:
        return
    checked = set() if checked is None else checked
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
        if tag.keyType != _UNIQUE:
            continue
        new = [value for value in values if (meta.schemaId, tag.tagName, value) not in checked]
        held = list(RECORDS.held_by_others(db, record, tag.tagName, new))
        checked.update((meta.schemaId, tag.tagName, value) for value in set(new) - set(held))
        for value in held:  # the other record may have expired, or have another schema
            holders = _records_of(meta.schemaId, now, Comparison(tag.tagName, "=", value))
            for holder in RECORDS.names(db, record.storage, holders, 2):
                if holder != record.name:
                    raise duplicate_key(where, value, holder)
            checked.add((meta.schemaId, tag.tagName, value))


def check_unused(db: Reader, key: Key, now: int) -> None:
    if found := RECORDS.names(db, key.storage, _records_of(key.name, now), 1):
        raise schema_in_use(f"record {found[0]!r} refers to the meta schema {key.name!r}")


def check_records_fit(db: Reader, key: Key, old: MetaSchema, schema: MetaSchema, now: int) -> None:
    """Refuse a new version of a schema that its stored records would break.

    They all meet the `old` version, so only what is stricter is checked.
    """
    required = {tag.tagName for tag in old.metaTags if tag.presence}
    unique = {tag.tagName for tag in old.metaTags if tag.keyType == _UNIQUE}
    for tag in schema.metaTags:
        name = tag.tagName
        lacking = _records_of(key.name, now, Not(has_tag(name)))
        is_newly_required = tag.presence and name not in required
        if is_newly_required and (found := RECORDS.names(db, key.storage, lacking, 1)):
            raise schema_in_use(f"record {found[0]!r} of this schema lacks the tag {name!r}")
        if tag.keyType == _UNIQUE and name not in unique:
            value = RECORDS.shared_value(db, key.storage, _records_of(key.name, now), name)
            if value is not None:
                raise schema_in_use(f"records of this schema share {value!r} in the tag {name!r}")
