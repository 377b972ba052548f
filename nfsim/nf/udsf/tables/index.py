"""The tag index of records and of timers, and the searches and counts on it.

A search reads the index for its narrowest part, and tests the whole expression on those rows
alone. SQLite would need statistics to choose that part, so we count a few rows of each.
"""

from typing import Any

import msgspec

from nfsim.datatypes.base import Opt
from nfsim.datatypes.udsf import Tags
from nfsim.nf.udsf.expressions import Alive, AllOf, AnyOf, Expired, Has, Named, Not, OfSchema, Term
from nfsim.plugin import Reader, Transaction, dump_json

_FIRST_PROBE = 32


class Index(msgspec.Struct, frozen=True):
    owners: str
    tags: str

    def add_tags(self, tx: Transaction, storage: str, owner: int, tags: Opt[Tags]) -> None:
        """For a new owner."""
        self._insert(tx, storage, owner, _pairs(tags))

    def set_tags(self, tx: Transaction, storage: str, owner: int, tags: Opt[Tags]) -> None:
        old = set(tx.all(f"SELECT tag, value FROM {self.tags} WHERE owner = ?", (owner,)))
        new = _pairs(tags)
        if old != new:
            sql = f"DELETE FROM {self.tags} WHERE owner = ? AND tag = ? AND value = ?"
            tx.execute_many(sql, [(owner, *pair) for pair in old - new])
            self._insert(tx, storage, owner, new - old)

    def _insert(self, tx: Transaction, storage: str, owner: int, pairs: set[Any]) -> None:
        sql = f"INSERT INTO {self.tags} (owner, tag, value, storage) VALUES (?, ?, ?, ?)"
        tx.execute_many(sql, [(owner, *pair, storage) for pair in pairs])

    def names(self, db: Reader, storage: str, term: Term, limit: int | None = None) -> list[str]:
        """The ids of the matches, in code point order."""
        query = _Query(db, self, storage)
        source, condition = query.plan(term)
        most = query.bind(-1 if limit is None else limit)
        sql = f"SELECT o.name FROM {source} WHERE {condition} ORDER BY o.name LIMIT {most}"
        return [name for (name,) in db.each(sql, query.parameters)]

    def count(self, db: Reader, storage: str, term: Term) -> int:
        query = _Query(db, self, storage)
        source, condition = query.plan(term)
        return int(db.value(f"SELECT count(*) FROM {source} WHERE {condition}", query.parameters))

    def _aggregate(
        self, db: Reader, storage: str, term: Term, tag: str, select: str, rest: str = ""
    ) -> list[Any]:
        query = _Query(db, self, storage)
        source, condition = query.plan(AllOf([term, has_tag(tag)]))
        sql = (
            f"SELECT {select} FROM {source} CROSS JOIN {self.tags} AS v"
            f" WHERE {condition} AND v.owner = o.id AND v.tag = {query.bind(tag)} {rest}"
        )
        return db.all(sql, query.parameters)

    def count_values(self, db: Reader, storage: str, term: Term, tag: str, *, unique: bool) -> int:
        select = "count(DISTINCT v.value)" if unique else "count(*)"
        return int(self._aggregate(db, storage, term, tag, select)[0][0])

    def count_each_value(
        self, db: Reader, storage: str, term: Term, tag: str
    ) -> list[tuple[str, int]]:
        return self._aggregate(db, storage, term, tag, "v.value, count(*)", "GROUP BY 1 ORDER BY 1")

    def shared_value(self, db: Reader, storage: str, term: Term, tag: str) -> str | None:
        """A value of the tag that more than one match has."""
        rest = "GROUP BY 1 HAVING count(*) > 1 LIMIT 1"
        rows = self._aggregate(db, storage, term, tag, "v.value", rest)
        return str(rows[0][0]) if rows else None


RECORDS = Index("udsf_records", "udsf_record_tags")
TIMERS = Index("udsf_timers", "udsf_timer_tags")


def has_tag(tag: str) -> Has:
    return Has(tag, ">=", "")


def _pairs(tags: Opt[Tags]) -> set[Any]:
    return {(tag, value) for tag, values in (tags or {}).items() for value in values}


class _Query:
    """One statement in the making. The searched table is `o`. Users' text only ever is bound."""

    def __init__(self, db: Reader, index: Index, storage: str) -> None:
        self._db = db
        self._index = index
        self.parameters: dict[str, Any] = {"storage": storage}

    def bind(self, value: Any) -> str:
        name = f"p{len(self.parameters)}"
        self.parameters[name] = value
        return f":{name}"

    def plan(self, term: Term) -> tuple[str, str]:
        """The FROM and the WHERE."""
        source, test = f"{self._index.owners} AS o", self._test(term)
        if candidates := self._candidates(term):
            return f"{source} NOT INDEXED", f"o.id IN ({candidates}) AND {test}"
        return source, f"o.storage = :storage AND {test}"

    def _test(self, term: Term) -> str:
        """True or false for a row, never NULL."""
        match term:
            case Has():
                tags = self._index.tags
                return f"EXISTS (SELECT 1 FROM {tags} WHERE owner = o.id AND {self._has(term)})"
            case Named(names):
                # json_each would end a name at a NUL, which no id has.
                listed = self.bind(dump_json([n for n in names if "\0" not in n]).decode())
                return f"o.name IN (SELECT value FROM json_each({listed}))"
            case OfSchema(name):
                return f"(o.schema_id IS NOT NULL AND o.schema_id = {self.bind(name)})"
            case Alive(now):
                return f"(o.ttl IS NULL OR o.ttl > {self.bind(now)})"
            case Expired():
                return "o.ended = 1"
            case Not(unit):
                return f"NOT {self._test(unit)}"
            case AllOf(units):
                return f"({' AND '.join(map(self._test, units)) or 'TRUE'})"
            case AnyOf(units):
                return f"({' OR '.join(map(self._test, units))})"

    def _has(self, term: Has) -> str:
        return f"tag = {self.bind(term.tag)} AND value {term.operator} {self.bind(term.value)}"

    def _candidates(self, term: Term) -> str | None:
        """A query for row ids that include every match, if an index gives one."""
        match term:
            case Has():
                tags = self._index.tags
                return f"SELECT owner FROM {tags} WHERE storage = :storage AND {self._has(term)}"
            case Named() | OfSchema() | Expired():
                owners, test = self._index.owners, self._test(term)
                return f"SELECT id FROM {owners} AS o WHERE storage = :storage AND {test}"
            case AllOf(units):
                return self._narrowest([c for c in map(self._candidates, units) if c])
            case AnyOf(units):
                each = [self._candidates(unit) or "" for unit in units]
                return " UNION ALL ".join(each) if all(each) else None
        return None

    def _narrowest(self, options: list[str]) -> str | None:
        """Counts ever further, so that the cost follows the smallest option and not the largest."""
        limit = _FIRST_PROBE
        while len(options) > 1:
            sizes = [
                self._db.value(f"SELECT count(*) FROM ({option} LIMIT {limit})", self.parameters)
                for option in options
            ]
            if min(sizes) < limit:
                return options[sizes.index(min(sizes))]
            limit *= 8
        return options[0] if options else None
