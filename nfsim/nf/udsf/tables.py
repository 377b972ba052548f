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

    def each_row(
        self, db: Reader, storage: str, search: Filter, limit: int
    ) -> Generator[tuple[int, str], None, None]:
        """The row's key and the id of each match, in no order."""
        query = self._query(db, storage)
        source, condition = query.plan(search)
        sql = f"SELECT o.id, o.name FROM {source} WHERE {condition} LIMIT {query.bind(limit)}"
        yield from db.each(sql, query.parameters)

    def rows_among(
        self, db: Reader, storage: str, names: Collection[str], search: Filter
    ) -> list[int]:
        """The rows of those of these ids that match."""
        query = self._query(db, storage)
        source, condition = query.plan_among(names, search)
        sql = f"SELECT json_group_array(o.id) FROM {source} WHERE {condition}"
        return list(load_json(db.value(sql, query.parameters)))

    def mark_deleted(
        self, tx: Transaction, storage: str, rows: set[int], search: Filter
    ) -> list[str]:
        """Delete those of the rows that match, and return their ids in code point order.

        The mark hides a row until `purge`. It is quick, since it moves nothing in any index.
        """
        query = self._query(tx, storage)
        source, condition = query.plan_rows(rows, search)
        select = "json_group_array(o.id), json_group_array(o.name)"
        [(ids, names)] = tx.all(
            f"SELECT {select} FROM {source} WHERE {condition}", query.parameters
        )
        sql = f"UPDATE {self.owners} SET deleted = 1 WHERE id IN (SELECT value FROM json_each(?))"
        tx.execute(sql, (ids,))
        return sorted(load_json(names))

    def purge(self, tx: Transaction) -> tuple[list[Key], bool]:
        """Remove some deleted rows and all they own. Returns their keys, and if more are left."""
        sql = (
            f"SELECT id, storage, name, 1 + (SELECT count(*) FROM {self.tags} WHERE owner = o.id)"
            f" + {self.pages} FROM {self.owners} AS o WHERE deleted"
        )
        keys, cost = {}, 0
        for row_id, storage, name, row_cost in tx.each(sql):
            keys[row_id] = Key(storage, name)
            if (cost := cost + row_cost) >= _PURGE_STEP:
                break
        sql = f"DELETE FROM {self.owners} WHERE id IN (SELECT value FROM json_each(?))"
        tx.execute(sql, (dump_json(list(keys)).decode(),))
        return list(keys.values()), cost >= _PURGE_STEP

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


def has_tag(tag: str) -> Comparison:
    """Matches whatever has this tag, with any value."""
    return Comparison(tag, ">=", "")


def _pairs(tags: Opt[Tags]) -> set[Any]:
    return {(tag, value) for tag, values in (tags or {}).items() for value in values}
