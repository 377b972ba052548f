"""Meta schemas (TS 29.598 6.1.6.2.15): checking that their records conform."""

import msgspec
from msgspec import UNSET

from nfsim.datatypes.udsf import MetaSchema, RecordMeta
from nfsim.nf.udsf.data_repository.errors import duplicate_key, schema_in_use
from nfsim.nf.udsf.data_repository.tables import records
from nfsim.nf.udsf.data_repository.tables import schemas as table
from nfsim.nf.udsf.data_repository.tables.records import RECORDS
from nfsim.nf.udsf.documents import stored_view
from nfsim.nf.udsf.expressions import AllOf, Filter, Not, Unexpired, UsesSchema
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


class Checked(msgspec.Struct):
    """What `enforce` has read. Pass it to all calls on one snapshot, so that each is read once."""

    schemas: dict[str, MetaSchema] = {}
    free_keys: set[tuple[str, str, str]] = set()
    """The UNIQUE_KEY values that no other record has, each after its schema and its tag."""


def enforce(
    db: Reader,
    record: Key,
    meta: RecordMeta,
    now: int,
    at: str,
    checked: Checked | None = None,
) -> None:
    """Refuse a meta that breaks the schema that it names."""
    if (name := meta.schemaId) is UNSET:
        return
    checked = checked or Checked()
    if name not in checked.schemas:
        stored = table.load(db, Key(record.storage, name))
        if stored is None:
            reason = "names no meta schema of this storage"
            raise Problem.incorrect(f"{at}/schemaId", reason, optional=True)
        checked.schemas[name] = stored_view(stored.body, MetaSchema)
    tags, keys = meta.tags or {}, []
    for tag in checked.schemas[name].metaTags:
        if tag.presence and tag.tagName not in tags:
            where = at + pointer(("tags", tag.tagName))
            raise Problem.missing(where, f"is required by the meta schema {name!r}")
        if tag.keyType == _UNIQUE:
            keys += [(tag.tagName, value) for value in tags.get(tag.tagName, ())]
    new = [key for key in keys if (name, *key) not in checked.free_keys]
    for key, holder in zip(new, records.holders(db, record, name, new, now), strict=True):
        if holder is not None:
            raise duplicate_key(at + pointer(("tags", key[0])), key[1], holder)
        checked.free_keys.add((name, *key))


def check_unused(db: Reader, key: Key, now: int) -> None:
    if found := records.one_of_schema(db, key, now):
        raise schema_in_use(f"record {found!r} refers to the meta schema {key.name!r}")


def check_each_fits(db: Reader, key: Key, schema: MetaSchema, names: set[str], now: int) -> None:
    """Refuse a new version of a schema that one of these records would break."""
    checked = Checked({key.name: schema})
    for name in RECORDS.names_among(db, key.storage, names, _records_of(key.name, now)):
        record = Key(key.storage, name)
        meta = records.load_part(db, record, records.META)
        assert meta
        try:
            enforce(db, record, stored_view(meta.body, RecordMeta), now, "", checked)
        except Problem as problem:
            raise schema_in_use(f"record {name!r} would break it: {problem.detail}") from None


def check_records_fit(db: Reader, key: Key, stored: bytes, schema: MetaSchema, now: int) -> None:
    """Refuse a new version of a schema that its stored records would break.

    They all meet the `stored` version, so only what is stricter is checked.
    """
    old = stored_view(stored, MetaSchema)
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
