"""The tag index of records and of timers, and the searches, counts and bulk deletions on it."""

from collections.abc import Collection, Generator, Iterator
from typing import Any

import msgspec

from nfsim.datatypes.base import Opt
from nfsim.datatypes.udsf import Tags
from nfsim.nf.udsf.expressions import (
    AllOf,
    Comparison,
    Filter,
)
from nfsim.nf.udsf.keys import Key
from nfsim.nf.udsf.queries import Query
from nfsim.plugin import Reader, Transaction, dump_json, load_json

DETACHED = ""
"""The `storage` of a row that has been deleted, and waits for its tags and content to be purged."""

_PURGE_STEP = 5_000  # rows of any table, or pages of content


class TagIndex(msgspec.Struct, frozen=True):
    """Searches a table of records or timers, the `owners`, by the table of their `tags`."""

    owners: str
    tags: str
    pages: str
    """An SQL expression for about how many pages the content of the row `o` takes."""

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

    def _query(self, db: Reader, storage: str) -> Query:
        return Query(db, self.owners, self.tags, storage)

    def names(
        self, db: Reader, storage: str, search: Filter, limit: int | None = None
    ) -> list[str]:
        return list(self.each_name(db, storage, search, limit))

    def each_name(
        self, db: Reader, storage: str, search: Filter, limit: int | None = None
    ) -> Generator[str, None, None]:
        """The ids of the matches, in code point order."""
        query = self._query(db, storage)
        source, condition = query.plan(search)
        max_rows = query.bind(-1 if limit is None else limit)
        sql = f"SELECT o.name FROM {source} WHERE {condition} ORDER BY o.name LIMIT {max_rows}"
        return (name for (name,) in db.each(sql, query.parameters))

    def names_among(
        self, db: Reader, storage: str, names: Collection[str], search: Filter
    ) -> list[str]:
        """Those of these ids that match, in code point order."""
        query = self._query(db, storage)
        source, condition = query.plan_among(names, search)
        sql = f"SELECT json_group_array(o.name) FROM {source} WHERE {condition}"
        return sorted(load_json(db.value(sql, query.parameters)))

    def is_narrow(self, db: Reader, storage: str, search: Filter, rows: int) -> bool:
        return self._query(db, storage).is_narrow(search, rows)

    def detach(self, tx: Transaction, storage: str, names: list[str]) -> None:
        """Take rows out of their storage. That deletes them, without touching what they own."""
        tx.execute(
            f"UPDATE {self.owners} SET storage = ?, name = id || ' ' || storage || '/' || name,"
            " schema_id = NULL"
            " WHERE storage = ? AND name IN (SELECT value FROM json_each(?))",
            (DETACHED, storage, dump_json(names).decode()),
        )

    def purge(self, tx: Transaction) -> tuple[list[str], bool]:
        """Remove some of the detached rows, with all they own.

        Returns those of their former keys that no row has now, and whether more may be left.
        """
        sql = (
            f"SELECT id, name, 1 + (SELECT count(*) FROM {self.tags} WHERE owner = o.id)"
            f" + {self.pages} FROM {self.owners} AS o WHERE storage = ?"
        )
        keys, cost = {}, 0
        for row_id, name, row_cost in tx.each(sql, (DETACHED,)):
            keys[row_id] = Key.parse(name.partition(" ")[2])
            if (cost := cost + row_cost) >= _PURGE_STEP:
                break
        sql = f"DELETE FROM {self.owners} WHERE id IN (SELECT value FROM json_each(?))"
        tx.execute(sql, (dump_json(list(keys)).decode(),))
        unused = tx.value(
            "SELECT json_group_array(json(value)) FROM json_each(?)"
            f" WHERE NOT EXISTS (SELECT 1 FROM {self.owners}"
            " WHERE storage = json_extract(value, '$[0]') AND name = json_extract(value, '$[1]'))",
            (dump_json(list(keys.values())).decode(),),
        )
        return [str(Key(*key)) for key in load_json(unused)], cost >= _PURGE_STEP

    def count(self, db: Reader, storage: str, search: Filter) -> int:
        query = self._query(db, storage)
        source, condition = query.plan(search)
        return int(db.value(f"SELECT count(*) FROM {source} WHERE {condition}", query.parameters))

    def _aggregate(
        self, db: Reader, storage: str, search: Filter, tag: str, select: str, rest: str = ""
    ) -> Iterator[Any]:
        query = self._query(db, storage)
        source, condition = query.plan(AllOf([search, has_tag(tag)]))
        sql = (
            f"SELECT {select} FROM {source} CROSS JOIN {self.tags} AS v"
            f" WHERE {condition} AND v.owner = o.id AND v.tag = {query.bind(tag)} {rest}"
        )
        return db.each(sql, query.parameters)

    def count_values(
        self, db: Reader, storage: str, search: Filter, tag: str, *, unique: bool
    ) -> int:
        select = "count(DISTINCT v.value)" if unique else "count(*)"
        [(number,)] = self._aggregate(db, storage, search, tag, select)
        return int(number)

    def count_each_value(
        self, db: Reader, storage: str, search: Filter, tag: str
    ) -> Iterator[tuple[str, int]]:
        return self._aggregate(
            db, storage, search, tag, "v.value, count(*)", "GROUP BY 1 ORDER BY 1"
        )

    def shared_value(self, db: Reader, storage: str, search: Filter, tag: str) -> str | None:
        """A value of the tag that more than one match has."""
        rest = "GROUP BY 1 HAVING count(*) > 1 LIMIT 1"
        rows = list(self._aggregate(db, storage, search, tag, "v.value", rest))
        return str(rows[0][0]) if rows else None


def detached_key(row_id: int, key: Key) -> Key:
    """Where `TagIndex.detach` has put a row."""
    return Key(DETACHED, f"{row_id} {key}")


def has_tag(tag: str) -> Comparison:
    """Matches whatever has this tag, with any value."""
    return Comparison(tag, ">=", "")


def _pairs(tags: Opt[Tags]) -> set[Any]:
    return {(tag, value) for tag, values in (tags or {}).items() for value in values}
