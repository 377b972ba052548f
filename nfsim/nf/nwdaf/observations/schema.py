"""The table and the view of each kind of observation, and the migrations that create them.

Stores hold what this generates, so the SQL for a given declaration must never change.
"""

from collections.abc import Iterable, Iterator

from nfsim.analytics import Kind
from nfsim.nf.nwdaf.migrations import RELEASED_KINDS
from nfsim.nf.nwdaf.observations.kinds.ue_location import KIND as UE_LOCATION
from nfsim.nf.nwdaf.observations.tables import HIDDEN_BATCHES, deletion_conditions, table_of
from nfsim.plugin import NfsimError, Reader, Service, Transaction


def service_of(kind: Kind) -> Service:
    """A service that owns the kind's table, so that each kind counts its own migrations."""
    return Service(f"kind.{kind.name}", migrations=tuple(_migrations(kind)))


def _migrations(kind: Kind) -> Iterator[str]:
    table, names = table_of(kind.name), list(kind.columns)
    original = len(names) - len(kind.added)
    if kind.name not in RELEASED_KINDS:
        yield create_table(kind)
    for count in range(original + 1, len(names) + 1):
        column = kind.columns[names[count - 1]]
        yield (
            f"ALTER TABLE {table} ADD COLUMN {column.name} {column.sql_type};\n"
            f"DROP VIEW {kind.view};\n{_create_view(kind, count)}"
        )


def create_table(kind: Kind) -> str:
    """The SQL that creates the kind's table, indexes and view, without the columns added later."""
    table, count = table_of(kind.name), len(kind.columns) - len(kind.added)
    columns = ", ".join(f"{c.name} {c.sql_type}" for c in list(kind.columns.values())[:count])
    indexes = {"batch": "batch", "time": "time"} | {name: f"{name}, time" for name in kind.indexed}
    return "\n".join(
        (
            f"CREATE TABLE {table} (id INTEGER PRIMARY KEY, batch INTEGER NOT NULL, {columns});",
            *(f"CREATE INDEX {table}_by_{name} ON {table} ({on});" for name, on in indexes.items()),
            _create_view(kind, count),
        )
    )


def renew_view(tx: Transaction, kind: Kind) -> None:
    """Make the kind's view hide the rows of its unfinished deletions, and of no others."""
    tx.execute(f"DROP VIEW {kind.view}")
    tx.execute(_create_view(kind, len(kind.columns), deletion_conditions(tx, kind.name)))


def _create_view(kind: Kind, count: int, hidden: Iterable[str] = ()) -> str:
    """The view of the visible rows, as it was when the kind had only its first `count` columns."""
    own = list(kind.columns.values())[:count]
    joined = Kind(kind.name, required=own[1:]).from_location if kind.added else kind.from_location
    columns = [f"own.{name} AS {name}" for name in ("id", *(column.name for column in own))]
    columns += [f"place.{name} AS {name}" for name in joined]
    source = f"{table_of(kind.name)} AS own"
    if joined:
        # The join is made at each read, so the order in which the kinds are loaded does not matter.
        source += (
            f" LEFT JOIN {table_of(UE_LOCATION.name)} AS place ON place.id ="
            f" (SELECT id FROM {UE_LOCATION.view}"
            " WHERE supi = own.supi AND time <= own.time ORDER BY time DESC, id DESC LIMIT 1)"
        )
    return (
        f"CREATE VIEW {kind.view} AS SELECT {', '.join(columns)} FROM {source}"
        f" WHERE own.batch NOT IN ({HIDDEN_BATCHES})"
        f"{''.join(f' AND NOT ({condition})' for condition in hidden)};"
    )


def check_tables(db: Reader, kinds: Iterable[Kind]) -> None:
    """Refuse a kind that was edited after this store created its table."""
    for kind in kinds:
        sql = "SELECT name FROM pragma_table_info(?)"
        stored = {name for (name,) in db.all(sql, (table_of(kind.name),))}
        if missing := [name for name in kind.columns if name not in stored]:
            raise NfsimError(
                f"the store's table of the kind {kind.name} has no column {missing[0]}:"
                " declare a later column at the end of `added`, or use a new store"
            )
