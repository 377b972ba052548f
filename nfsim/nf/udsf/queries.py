"""Turns a filter into SQL on a table of records or timers and the table of their tags.

A search takes its candidates from the index of its most selective unit, and tests the whole filter
on those rows alone. SQLite would need statistics to choose that unit, so we count a few rows of
each unit ourselves.
"""

from collections.abc import Collection
from typing import Any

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
    ValueIn,
    width,
)
from nfsim.plugin import Reader, dump_json, load_json

_FIRST_COUNT_LIMIT = 32
# For each row, SQLite reopens the cursor of each subquery, and that walks a list of all the others.
# So the cost of one statement grows with the square of its units.
_UNITS_PER_STATEMENT = 10
_IN_STORAGE = "o.storage = :storage AND NOT o.deleted"


class Query:
    """Builds one SQL statement, in which the searched table is `o`. Users' text is always bound."""

    def __init__(self, db: Reader, owners: str, tags: str, storage: str) -> None:
        self._db = db
        self._owners = owners
        self._tags = tags
        self._storage = storage
        self.parameters: dict[str, Any] = {"storage": storage}

    def bind(self, value: Any) -> str:
        name = f"p{len(self.parameters)}"
        self.parameters[name] = value
        return f":{name}"

    def plan(self, search: Filter) -> tuple[str, str]:
        """The statement's FROM and WHERE clauses."""
        if width(search) > _UNITS_PER_STATEMENT:
            query = self._another()
            candidates = query._ids(*query._candidate_rows(search))
            return self._rows_with(self._matching(search, candidates))
        source, condition = self._candidate_rows(search)
        return source, f"{condition} AND {self._test(search)}"

    def plan_among(self, names: Collection[str], search: Filter) -> tuple[str, str]:
        """Like `plan`, for only the rows with these ids."""
        if width(search) > _UNITS_PER_STATEMENT:
            return self.plan(AllOf([IdIn(list(names)), search]))
        listed = self.bind(dump_json(sorted(names)).decode())
        source = f"json_each({listed}) AS j CROSS JOIN {self._owners} AS o"
        return source, f"{_IN_STORAGE} AND o.name = j.value AND {self._test(search)}"

    def plan_rows(self, rows: set[int], search: Filter) -> tuple[str, str]:
        """Like `plan`, for only the rows with these keys, and a filter of a few units."""
        source, condition = self._rows_with(rows)
        return source, f"{condition} AND {_IN_STORAGE} AND {self._test(search)}"

    def is_narrow(self, search: Filter, rows: int) -> bool:
        """Whether the filter is short, and an index leaves at most this many rows to test."""
        if width(search) > _UNITS_PER_STATEMENT:
            return False
        units = _conjuncts(search)
        if any(map(_has_choice, units)):  # choosing within an OR is itself work without a bound
            return False
        options = [option for option in map(self._candidates, units) if option]
        whole = f"SELECT id FROM {self._owners} WHERE storage = :storage"
        return any(self._count(option, rows + 1) <= rows for option in options or [whole])

    def _another(self) -> "Query":
        return Query(self._db, self._owners, self._tags, self._storage)

    def _candidate_rows(self, search: Filter) -> tuple[str, str]:
        source, condition = f"{self._owners} AS o", _IN_STORAGE
        if candidates := self._candidates(search):
            return f"{source} NOT INDEXED", f"o.id IN ({candidates}) AND {condition}"
        return source, condition

    def _rows_with(self, ids: set[int]) -> tuple[str, str]:
        listed = self.bind(dump_json(sorted(ids)).decode())
        return f"json_each({listed}) AS j CROSS JOIN {self._owners} AS o", "o.id = j.value"

    def _ids(self, source: str, condition: str) -> set[int]:
        sql = f"SELECT json_group_array(o.id) FROM {source} WHERE {condition}"
        return set(load_json(self._db.value(sql, self.parameters)))

    def _matching(self, search: Filter, ids: set[int]) -> set[int]:
        """Those of the rows that match. A wide filter is tested in halves."""
        if not ids:
            return ids
        if width(search) > _UNITS_PER_STATEMENT:
            match search:
                case Not(unit):
                    return ids - self._matching(unit, ids)
                case AllOf([unit]) | AnyOf([unit]):
                    return self._matching(unit, ids)
                case AllOf(units):
                    first = self._matching(AllOf(units[: len(units) // 2]), ids)
                    return self._matching(AllOf(units[len(units) // 2 :]), first)
                case AnyOf(units):
                    first = self._matching(AnyOf(units[: len(units) // 2]), ids)
                    return first | self._matching(AnyOf(units[len(units) // 2 :]), ids - first)
        query = self._another()
        source, condition = query._rows_with(ids)
        return query._ids(source, f"{condition} AND {query._test(search)}")

    def _test(self, search: Filter) -> str:
        """The filter as an SQL expression that is true or false for a row, and never NULL."""
        match search:
            case Comparison() | ValueIn():
                # With "+", SQLite reads the row's few values rather than look up each listed one.
                value = "+value" if isinstance(search, ValueIn) else "value"
                tags, test = self._tags, self._comparison(search, value)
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

    def _comparison(self, search: Comparison | ValueIn, value: str = "value") -> str:
        if isinstance(search, ValueIn):
            test = f"IN ({', '.join(map(self.bind, search.values))})"
        else:
            test = f"{search.operator} {self.bind(search.value)}"
        return f"tag = {self.bind(search.tag)} AND {value} {test}"

    def _candidates(self, search: Filter) -> str | None:
        """A query for row ids that include every match, if an index gives one."""
        match search:
            case Comparison() | ValueIn():
                tags, test = self._tags, self._comparison(search)
                return f"SELECT owner FROM {tags} WHERE storage = :storage AND {test}"
            case IdIn() | UsesSchema() | Expired():
                owners, test = self._owners, self._test(search)
                return f"SELECT id FROM {owners} AS o WHERE storage = :storage AND {test}"
            case AllOf():
                options = map(self._candidates, _conjuncts(search))
                return self._most_selective([option for option in options if option])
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
            sizes = [self._count(option, limit) for option in options]
            if min(sizes) < limit:
                return options[sizes.index(min(sizes))]
            limit *= 8
        return options[0] if options else None

    def _count(self, query: str, limit: int) -> int:
        sql = f"SELECT count(*) FROM ({query} LIMIT {limit})"
        return int(self._db.value(sql, self.parameters))


def _conjuncts(search: Filter) -> list[Filter]:
    """The units that must all match, however the conditions with AND are nested."""
    if isinstance(search, AllOf):
        return [each for unit in search.units for each in _conjuncts(unit)]
    return [search]


def _has_choice(search: Filter) -> bool:
    return isinstance(search, AnyOf) and any(isinstance(u, AllOf | AnyOf) for u in search.units)
