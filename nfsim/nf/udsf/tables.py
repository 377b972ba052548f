"""The tag index of records and of timers, and the searches and counts on it.

A search takes its candidates from the index of its most selective unit, and tests the whole filter
on those rows alone. SQLite would need statistics to choose that unit, so we count a few rows of
each unit ourselves.
"""

from typing import Any

import msgspec

from nfsim.datatypes.base import Opt
from nfsim.datatypes.udsf import Tags
from nfsim.nf.udsf.expressions import (
    AllOf,
    AnyOf,
    Comparison,
    Expired,
    Filter,
    IdIn,
    Not,
    Unexpired,
    UsesSchema,
)
from nfsim.plugin import Reader, Transaction, dump_json

_FIRST_COUNT_LIMIT = 32


class TagIndex(msgspec.Struct, frozen=True):
    """Searches a table of records or timers, the `owners`, by the table of their `tags`."""

    owners: str
    tags: str

    def add_tags(self, tx: Transaction, storage: str, owner: int, tags: Opt[Tags]) -> None:
        """Index the tags of a record or timer that has none yet."""
        self._insert(tx, storage, owner, _pairs(tags))

    def set_tags(self, tx: Transaction, storage: str, owner: int, tags: Opt[Tags]) -> None:
        """Replace the tags of a record or timer, writing only those that differ."""
        old = set(tx.all(f"SELECT tag, value FROM {self.tags} WHERE owner = ?", (owner,)))
        new = _pairs(tags)
        if old != new:
            sql = f"DELETE FROM {self.tags} WHERE owner = ? AND tag = ? AND value = ?"
            tx.execute_many(sql, [(owner, *pair) for pair in old - new])
            self._insert(tx, storage, owner, new - old)

    def _insert(self, tx: Transaction, storage: str, owner: int, pairs: set[Any]) -> None:
        sql = f"INSERT INTO {self.tags} (owner, tag, value, storage) VALUES (?, ?, ?, ?)"
        tx.execute_many(sql, [(owner, *pair, storage) for pair in pairs])

    def names(
        self, db: Reader, storage: str, search: Filter, limit: int | None = None
    ) -> list[str]:
        """The ids of the matches, in code point order."""
        query = _Query(db, self, storage)
        source, condition = query.plan(search)
        max_rows = query.bind(-1 if limit is None else limit)
        sql = f"SELECT o.name FROM {source} WHERE {condition} ORDER BY o.name LIMIT {max_rows}"
        return [name for (name,) in db.each(sql, query.parameters)]

    def count(self, db: Reader, storage: str, search: Filter) -> int:
        query = _Query(db, self, storage)
        source, condition = query.plan(search)
        return int(db.value(f"SELECT count(*) FROM {source} WHERE {condition}", query.parameters))

    def _aggregate(
        self, db: Reader, storage: str, search: Filter, tag: str, select: str, rest: str = ""
    ) -> list[Any]:
        query = _Query(db, self, storage)
        source, condition = query.plan(AllOf([search, has_tag(tag)]))
        sql = (
            f"SELECT {select} FROM {source} CROSS JOIN {self.tags} AS v"
            f" WHERE {condition} AND v.owner = o.id AND v.tag = {query.bind(tag)} {rest}"
        )
        return db.all(sql, query.parameters)

    def count_values(
        self, db: Reader, storage: str, search: Filter, tag: str, *, unique: bool
    ) -> int:
        select = "count(DISTINCT v.value)" if unique else "count(*)"
        return int(self._aggregate(db, storage, search, tag, select)[0][0])

    def count_each_value(
        self, db: Reader, storage: str, search: Filter, tag: str
    ) -> list[tuple[str, int]]:
        return self._aggregate(
            db, storage, search, tag, "v.value, count(*)", "GROUP BY 1 ORDER BY 1"
        )

    def shared_value(self, db: Reader, storage: str, search: Filter, tag: str) -> str | None:
        """A value of the tag that more than one match has."""
        rest = "GROUP BY 1 HAVING count(*) > 1 LIMIT 1"
        rows = self._aggregate(db, storage, search, tag, "v.value", rest)
        return str(rows[0][0]) if rows else None


def has_tag(tag: str) -> Comparison:
    """Matches whatever has this tag, with any value."""
    return Comparison(tag, ">=", "")


def _pairs(tags: Opt[Tags]) -> set[Any]:
    return {(tag, value) for tag, values in (tags or {}).items() for value in values}


class _Query:
    """Builds one SQL statement, in which the searched table is `o`. Users' text is always bound."""

    def __init__(self, db: Reader, index: TagIndex, storage: str) -> None:
        self._db = db
        self._index = index
        self.parameters: dict[str, Any] = {"storage": storage}

    def bind(self, value: Any) -> str:
        name = f"p{len(self.parameters)}"
        self.parameters[name] = value
        return f":{name}"

    def plan(self, search: Filter) -> tuple[str, str]:
        """The statement's FROM and WHERE clauses."""
        source, test = f"{self._index.owners} AS o", self._test(search)
        if candidates := self._candidates(search):
            return f"{source} NOT INDEXED", f"o.id IN ({candidates}) AND {test}"
        return source, f"o.storage = :storage AND {test}"

    def _test(self, search: Filter) -> str:
        """The filter as an SQL expression that is true or false for a row, and never NULL."""
        match search:
            case Comparison():
                tags, test = self._index.tags, self._comparison(search)
                return f"EXISTS (SELECT 1 FROM {tags} WHERE owner = o.id AND {test})"
            case IdIn(names):
                # json_each would end a name at a NUL, which no id has.
                listed = self.bind(dump_json([n for n in names if "\0" not in n]).decode())
                return f"o.name IN (SELECT value FROM json_each({listed}))"
            case UsesSchema(name):
                return f"(o.schema_id IS NOT NULL AND o.schema_id = {self.bind(name)})"
            case Unexpired(now):
                return f"(o.ttl IS NULL OR o.ttl > {self.bind(now)})"
            case Expired():
                return "o.ended = 1"
            case Not(unit):
                return f"NOT {self._test(unit)}"
            case AllOf(units):
                return f"({' AND '.join(map(self._test, units)) or 'TRUE'})"
            case AnyOf(units):
                return f"({' OR '.join(map(self._test, units))})"

    def _comparison(self, search: Comparison) -> str:
        return (
            f"tag = {self.bind(search.tag)} AND value {search.operator} {self.bind(search.value)}"
        )

    def _candidates(self, search: Filter) -> str | None:
        """A query for row ids that include every match, if an index gives one."""
        match search:
            case Comparison():
                tags, test = self._index.tags, self._comparison(search)
                return f"SELECT owner FROM {tags} WHERE storage = :storage AND {test}"
            case IdIn() | UsesSchema() | Expired():
                owners, test = self._index.owners, self._test(search)
                return f"SELECT id FROM {owners} AS o WHERE storage = :storage AND {test}"
            case AllOf(units):
                return self._most_selective([c for c in map(self._candidates, units) if c])
            case AnyOf(units):
                each = [self._candidates(unit) or "" for unit in units]
                return " UNION ALL ".join(each) if all(each) else None
        return None

    def _most_selective(self, options: list[str]) -> str | None:
        """The query with the fewest rows.

        Each is counted up to a limit that grows, so the cost is that of the smallest.
        """
        limit = _FIRST_COUNT_LIMIT
        while len(options) > 1:
            sizes = [
                self._db.value(f"SELECT count(*) FROM ({option} LIMIT {limit})", self.parameters)
                for option in options
            ]
            if min(sizes) < limit:
                return options[sizes.index(min(sizes))]
            limit *= 8
        return options[0] if options else None
