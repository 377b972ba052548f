"""Reading visible rows. A window includes its start and excludes its stop; None leaves it open.

A filter is a keyword: a column with a value, with None for "not given", or with a collection of
values, any of which matches. `groupId` matches the UEs that are in any of the groups.
`columns` is SQL written in the source, never a user's text.
"""

from collections.abc import Collection
from typing import Any

from nfsim.nf.nwdaf.observations.kinds import KINDS
from nfsim.plugin import Reader, Row, dump_json

_LIST = "SELECT value FROM json_each(?)"  # one parameter, however long the list


def conditions(start: int | None, stop: int | None, **filters: Any) -> tuple[str, list[Any]]:
    """A WHERE clause for a view, and its parameters."""
    bounds = (("time >= ?", start), ("time < ?", stop))
    terms: list[tuple[str, Any]] = [term for term in bounds if term[1] is not None]
    for column, wanted in filters.items():
        many = isinstance(wanted, Collection) and not isinstance(wanted, str)
        if column == "groupId":
            member = "instr(' ' || groupId || ' ', ' ' || lower(value) || ' ')"
            terms.append((f"EXISTS ({_LIST} WHERE {member})", _json(wanted if many else [wanted])))
        elif many:
            terms.append((f"{column} IN ({_LIST})", _json(wanted)))
        else:
            terms.append((f"{column} IS ?", wanted))
    return " AND ".join(sql for sql, _ in terms) or "TRUE", [value for _, value in terms]


def _json(items: Collection[Any]) -> str:
    return dump_json(list(items)).decode()


def select(
    db: Reader, kind: str, columns: str, start: int | None, stop: int | None, /, **filters: Any
) -> list[Row]:
    """The rows in a window, by time and then in the order of loading."""
    where, parameters = conditions(start, stop, **filters)
    sql = f"SELECT {columns} FROM {KINDS[kind].view} WHERE {where} ORDER BY time, id"
    return db.all(sql, parameters)


def exists(db: Reader, kind: str, start: int | None, stop: int | None, /, **filters: Any) -> bool:
    where, parameters = conditions(start, stop, **filters)
    return bool(db.one(f"SELECT 1 FROM {KINDS[kind].view} WHERE {where} LIMIT 1", parameters))


def latest(db: Reader, kind: str, columns: str, stop: int | None, /, **filters: Any) -> Row | None:
    """The last row before `stop`."""
    where, parameters = conditions(None, stop, **filters)
    sql = f"SELECT {columns} FROM {KINDS[kind].view} WHERE {where} ORDER BY time DESC, id DESC"
    return db.one(f"{sql} LIMIT 1", parameters)


def locations_at(
    db: Reader, columns: str, time: int, supis: Collection[str] | None = None
) -> list[Row]:
    """Each UE's latest location at `time`, by SUPI. It costs two index look-ups for each UE."""
    kind = KINDS["ue-location"]
    every_supi = (
        f"SELECT min(supi) FROM {kind.table} UNION ALL"
        f" SELECT (SELECT min(supi) FROM {kind.table} WHERE supi > ue) FROM ues WHERE ue NOTNULL"
    )
    return db.all(
        f"WITH RECURSIVE ues (ue) AS ({every_supi if supis is None else _LIST})"
        f" SELECT {columns} FROM {kind.table} WHERE id IN (SELECT (SELECT id FROM {kind.view}"
        " WHERE supi = ue AND time <= ? ORDER BY time DESC, id DESC LIMIT 1) FROM ues)"
        " ORDER BY +supi",
        (time,) if supis is None else (_json(supis), time),
    )
