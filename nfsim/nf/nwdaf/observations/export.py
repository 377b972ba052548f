"""Reading observations back: pages of rows, as JSON or as CSV that loads again."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from nfsim.analytics import Column, Kind
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time, parse_time
from nfsim.nf.nwdaf.observations.fields import FORMULA
from nfsim.nf.nwdaf.observations.reading import where_clause
from nfsim.nf.nwdaf.observations.selection import Selection
from nfsim.plugin import Problem, Reader, Row, checkpoint

_MAX_CHARACTERS = 50_000_000  # in the text columns of one page
_CURSOR = re.compile(r"(-?\d{1,18})_(\d{1,18})", re.ASCII)
_LAST_ID = 2**63 - 1
_READ_BOOLEAN = Column.boolean("any").read


class Page(NamedTuple):
    rows: list[Row]
    """Each has the values of the kind's columns."""
    next: str | None


def read_page(db: Reader, selection: Selection, after: str | None, limit: int) -> Page:
    """In order of time, and then of loading. `after` is a page's `next`, or a time."""
    kind, (time, row_id) = selection.kind, _cursor(after) if after else (selection.start, -1)
    where, parameters = _where(selection, max(time, selection.start))
    found = db.each(
        f"SELECT id, {', '.join(kind.columns)} FROM {kind.view}"
        f" WHERE {where} AND (time > ? OR id > ?) ORDER BY time, id",
        (*parameters, time, row_id),
    )
    rows: list[Row] = []
    characters = 0
    for row in found:
        if len(rows) == limit or characters > _MAX_CHARACTERS:
            return Page(rows, f"{rows[-1][0]}_{row_id}")
        row_id = row[0]
        rows.append(row[1:])
        characters += sum(len(value) for value in row if type(value) is str)
    return Page(rows, None)


def read_all(db: Reader, selection: Selection) -> list[Row]:
    kind, (where, parameters) = selection.kind, _where(selection, selection.start)
    sql = f"SELECT {', '.join(kind.columns)} FROM {kind.view} WHERE {where} ORDER BY time, id"
    return list(db.each(sql, parameters))


def _where(selection: Selection, start: int) -> tuple[str, list[Any]]:
    # With the table's name, `where_clause` takes a column of any name, and groupId as it is.
    values = {f"{selection.kind.view}.{name}": value for name, value in selection.values.items()}
    return where_clause(start, selection.stop, **values)


def _cursor(after: str) -> tuple[int, int]:
    if found := _CURSOR.fullmatch(after):
        return int(found[1]), int(found[2])
    try:
        return parse_time(after), _LAST_ID
    except ValueError:
        reason = "must be the `next` of a page, or a time such as 2030-01-01T12:00:00Z"
        raise Problem.incorrect("query after", reason, optional=True) from None


def _shown(column: Column) -> Callable[[Any], Any] | None:
    """What turns a stored value into the one that JSON has, where they differ."""
    if column.name == "time":
        return format_time
    if column.name == "groupId":
        return str.split
    return bool if column.read is _READ_BOOLEAN else None


def as_objects(kind: Kind, rows: Iterable[Row]) -> list[Object]:
    """A column that is not given is left out."""
    columns = [(name, _shown(column)) for name, column in kind.columns.items()]
    objects = []
    for row in rows:
        checkpoint()
        given = (pair for pair in zip(columns, row, strict=True) if pair[1] is not None)
        objects.append({name: show(value) if show else value for (name, show), value in given})
    return objects


def as_csv(kind: Kind, rows: Iterable[Row]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(kind.columns)
    for time, *values in rows:
        checkpoint()
        writer.writerow([format_time(time), *map(_inert, values)])
    return text.getvalue().encode()


def _inert(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value


def as_frame(kind: Kind, rows: Sequence[Row], library: Any) -> Any:
    """`library` is the module pandas or polars. A column has its type even if it is empty."""
    types = {"INTEGER": "Int64", "REAL": "Float64"}
    table = {name: [row[place] for row in rows] for place, name in enumerate(kind.columns)}
    named = {
        name: "Boolean" if column.read is _READ_BOOLEAN else types.get(column.sql_type, "String")
        for name, column in kind.columns.items()
    }
    if library.__name__ == "polars":
        schema = {name: getattr(library, each) for name, each in named.items()}
        schema["time"] = library.Datetime("us", "UTC")
        return library.DataFrame(table, schema=schema, strict=False)
    spelt = {"Int64": "Int64", "Float64": "float64", "Boolean": "boolean", "String": "string"}
    frame = library.DataFrame(
        {name: library.Series(values, dtype=spelt[named[name]]) for name, values in table.items()}
    )
    frame["time"] = frame["time"].astype("int64").astype("datetime64[us]").dt.tz_localize("UTC")
    return frame
