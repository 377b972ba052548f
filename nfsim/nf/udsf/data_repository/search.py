"""Search results: references, counts, or the records themselves (TS 29.598 6.1.3.2.3.1)."""

import bisect
from collections.abc import Iterator

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.udsf import ValueCount
from nfsim.nf.udsf.answers import AnswerSize
from nfsim.nf.udsf.data_repository.content import Record
from nfsim.nf.udsf.data_repository.protocol import record_uri
from nfsim.nf.udsf.data_repository.tables import records as table
from nfsim.nf.udsf.data_repository.tables.records import RECORDS
from nfsim.nf.udsf.expressions import Filter
from nfsim.nf.udsf.keys import Key
from nfsim.plugin import Part, Reader, build_multipart, checkpoint, dump_json

UNIQUE, AGGREGATE, TOTAL = COUNT_TYPES = ("UNIQUE_COUNT", "AGGREGATE_COUNT", "TOTAL_COUNT")

_MIN_PART_OVERHEAD = 80  # bytes of boundary and header names


class Count(msgspec.Struct, frozen=True):
    """A CountExpression that has been checked."""

    kind: str
    tag: str | None
    where: Filter


def tag_counts(
    db: Reader, storage: str, counts: dict[str, Count], answer: AnswerSize
) -> dict[str, msgspec.Raw]:
    """The TagCounts by their names, as JSON. Equal counts are made once."""
    known: dict[str, msgspec.Raw] = {}
    results = {}
    for name, count in counts.items():
        question, before = repr(count), answer.size
        if question not in known:
            known[question] = msgspec.Raw(dump_json(_tag_count(db, storage, count, answer)))
        results[name] = known[question]
        answer.add(len(results[name]) - (answer.size - before))  # its values may be added already
    return results


def _tag_count(db: Reader, storage: str, count: Count, answer: AnswerSize) -> Object:
    """The TagCount that answers a CountExpression."""
    if count.tag is None:
        return {"count": RECORDS.count(db, storage, count.where)}
    if count.kind != AGGREGATE:
        number = RECORDS.count_values(
            db, storage, count.where, count.tag, unique=count.kind == UNIQUE
        )
        return {"tag": count.tag, "count": number}
    values = answer.array(
        ValueCount(value=value, count=number)
        for value, number in RECORDS.count_each_value(db, storage, count.where, count.tag)
    )
    result: Object = {"tag": count.tag, "count": sum(each.count for each in values)}
    if values:
        result["valueCount"] = values
    return result


def matches(
    db: Reader, storage: str, where: Filter, limit: int | None, api_root: str, size: int
) -> tuple[int, list[Key], list[str]]:
    """How many records match, and the keys and references of the first `limit`.

    The lists end early with the reference that takes them past `size` bytes.
    """
    keys, references = [], []
    for name in RECORDS.each_name(db, storage, where, limit) if limit != 0 else ():
        keys.append(Key(storage, name))
        references.append(record_uri(api_root, keys[-1]))
        if (size := size - len(references[-1]) - len('"",')) < 0:
            break
    is_cut = size < 0 or len(keys) == limit
    return RECORDS.count(db, storage, where) if is_cut else len(keys), keys, references


def descriptor(summary: Object, references: list[str]) -> Object:
    return summary | {"references": references} if references else summary


def collection(
    db: Reader, summary: Object, keys: list[Key], references: list[str], *, blocks: bool, size: int
) -> tuple[str, bytes]:
    """A RecordCollection (6.1.2.4.6) with as many whole records as fit into `size` bytes.

    The references name the records left out too, unless that list alone is too long.
    """
    loaded = list(_records_within(db, keys, size, blocks=blocks))

    def build(records: int, listed: list[str]) -> tuple[str, bytes]:
        checkpoint()
        first = Part(
            "recordSearchResultDescriptor",
            "application/json",
            dump_json(descriptor(summary, listed)),
        )
        return build_multipart([first, *(part for parts in loaded[:records] for part in parts)])

    all_references_fit = len(build(0, references)[1]) <= size

    def with_first(records: int) -> tuple[str, bytes]:
        return build(records, references if all_references_fit else references[:records])

    whole = with_first(len(loaded))
    if len(whole[1]) <= size:
        return whole
    return with_first(
        bisect.bisect(range(1, len(loaded)), size, key=lambda n: len(with_first(n)[1]))
    )


def _records_within(
    db: Reader, keys: list[Key], size: int, *, blocks: bool
) -> Iterator[list[Part]]:
    """The parts of each record, stopping at the first record that certainly exceeds `size`."""
    for key in keys:
        meta = None if blocks else table.load_part(db, key, table.META)
        record = Record(meta, {}) if meta else table.load(db, key)
        assert record  # a scan sees one snapshot
        size -= record.size() + _MIN_PART_OVERHEAD * (1 + len(record.blocks))
        if size < 0:
            return
        meta_part = Part(f"{key.name}/meta", record.meta.media, record.meta.body)
        yield [meta_part, *record.block_parts(f"{key.name}/")]
