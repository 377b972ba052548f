"""Reading the visible observations. Run these in `Store.scan`.

A period includes its start and excludes its stop, and None leaves that side open. A filter is a
keyword: a column with a value, with None for "not given", or with a collection of values, any of
which matches. `groupId` matches the UEs that are in any of the groups. `columns` is SQL written in
the source, never a user's text.

Hex ids, UUIDs and DNNs are stored in lower case, and SQL compares them in any case.
"""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from nfsim.analytics import Kind
from nfsim.exposure import Dnns
from nfsim.nf.nwdaf.observations.kinds.nf_load import KIND as NF_LOAD
from nfsim.nf.nwdaf.observations.kinds.ue_location import KIND as UE_LOCATION
from nfsim.nf.nwdaf.observations.tables import table_of
from nfsim.plugin import Reader, Row, dump_json

STATUS_INDEX = (
    "CREATE INDEX nwdaf_nf_load_rows_by_status ON nwdaf_nf_load_rows (nfInstanceId, time)"
    " WHERE status NOT NULL;"
)
"""A migration. Without it, an instance that never has a status costs its whole history."""

_LIST = "SELECT value FROM json_each(?)"  # one parameter, however long the list


def where_clause(start: int | None, stop: int | None, **filters: Any) -> tuple[str, list[Any]]:
    """A WHERE clause for a view, and its parameters."""
    bounds = (("time >= ?", start), ("time < ?", stop))
    tests: list[tuple[str, Any]] = [test for test in bounds if test[1] is not None]
    for column, wanted in filters.items():
        many = isinstance(wanted, Collection) and not isinstance(wanted, str)
        if column == "groupId":
            member = "instr(' ' || groupId || ' ', ' ' || lower(value) || ' ')"
            tests.append((f"EXISTS ({_LIST} WHERE {member})", _json(wanted if many else [wanted])))
        elif many:
            tests.append((f"{column} IN ({_LIST})", _json(wanted)))
        else:
            tests.append((f"{column} IS ?", wanted))
    return " AND ".join(sql for sql, _ in tests) or "TRUE", [value for _, value in tests]


def _json(items: Collection[Any]) -> str:
    return dump_json(list(items)).decode()


def select(
    db: Reader, kind: Kind, columns: str, start: int | None, stop: int | None, /, **filters: Any
) -> list[Row]:
    """The rows in a period, by time and then in the order of loading."""
    where, parameters = where_clause(start, stop, **filters)
    sql = f"SELECT {columns} FROM {kind.view} WHERE {where} ORDER BY time, id"
    return db.all(sql, parameters)


def exists(db: Reader, kind: Kind, start: int | None, stop: int | None, /, **filters: Any) -> bool:
    where, parameters = where_clause(start, stop, **filters)
    return bool(db.one(f"SELECT 1 FROM {kind.view} WHERE {where} LIMIT 1", parameters))


def removals(db: Reader, kind: Kind) -> int:
    """A number that grows whenever rows of the kind are deleted or expire. Ids are then reused."""
    return db.value("SELECT count FROM nwdaf_removals WHERE kind = ?", (kind.name,)) or 0


def latest(db: Reader, kind: Kind, columns: str, stop: int | None, /, **filters: Any) -> Row | None:
    """The last row before `stop`."""
    where, parameters = where_clause(None, stop, **filters)
    sql = f"SELECT {columns} FROM {kind.view} WHERE {where} ORDER BY time DESC, id DESC"
    return db.one(f"{sql} LIMIT 1", parameters)


def stored_dnns(
    db: Reader, kind: Kind, start: int | None, stop: int | None, asked: str | Iterable[str]
) -> list[str]:
    """The DNNs in a period that match the asked ones. SQL cannot apply that rule by itself."""
    where, parameters = where_clause(start, stop)
    wanted = Dnns([asked] if isinstance(asked, str) else asked)
    rows = db.all(f"SELECT DISTINCT dnn FROM {kind.view} WHERE {where}", parameters)
    return [dnn for (dnn,) in rows if wanted.find(dnn)]


def next_time(db: Reader, kind: Kind, after: int, /, **filters: Any) -> int | None:
    """The time of the first row that is later than `after`."""
    where, parameters = where_clause(after + 1, None, **filters)
    sql = f"SELECT time FROM {kind.view} WHERE {where} ORDER BY time LIMIT 1"
    time: int | None = db.value(sql, parameters)
    return time


def locations_at(
    db: Reader, columns: str, time: int, supis: Collection[str] | None = None
) -> Iterator[Row]:
    """Each UE's latest location at `time`, by SUPI. It costs two index look-ups for each UE."""
    return latest_of_each(db, UE_LOCATION, "supi", supis, columns, time, "TRUE")


def statuses_at(
    db: Reader, columns: str, time: int, instances: Collection[str] | None = None
) -> Iterator[Row]:
    """Each NF instance's latest row with a status at `time`. The index STATUS_INDEX serves it."""
    return latest_of_each(db, NF_LOAD, "nfInstanceId", instances, columns, time, "status NOT NULL")


def latest_of_each(
    db: Reader,
    kind: Kind,
    key: str,
    keys: Collection[str] | None,
    columns: str,
    time: int,
    test: str,
) -> Iterator[Row]:
    """For each of `keys`, or each that is stored, the latest row at `time` that meets `test`."""
    table = table_of(kind.name)
    every_key = (
        f"SELECT min({key}) FROM {table} UNION ALL"
        f" SELECT (SELECT min({key}) FROM {table} WHERE {key} > one) FROM keys WHERE one NOTNULL"
    )
    return db.each(
        f"WITH RECURSIVE keys (one) AS ({every_key if keys is None else _LIST})"
        f" SELECT {columns} FROM {table} WHERE id IN (SELECT (SELECT id FROM {kind.view}"
        f" WHERE {key} = one AND {test} AND time <= ? ORDER BY time DESC, id DESC LIMIT 1)"
        f" FROM keys) ORDER BY +{key}",
        (time,) if keys is None else (_json(keys), time),
    )
