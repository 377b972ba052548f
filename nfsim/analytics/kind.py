"""What a kind of observation declares."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from nfsim.analytics.columns import COMMON, Column
from nfsim.exposure import SOURCES
from nfsim.plugin import suggestion

_NAME = re.compile(r"[a-z][a-z0-9]*(-[a-z0-9]+)*")
_RESERVED = ("id", "batch")  # the NWDAF's own columns in the table of every kind
_FROM_LOCATION = ("mcc", "mnc", "tac", "cellId", "gpsi", "groupId", "servingNfId")


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of observation: rows with a `time` and the columns that it declares.

    A column is a `Column`, or the name of an identifier that means the same in every kind, such
    as "supi" or "dnn". Once a store has the kind's table, `required`, `optional` and `indexed`
    must not change, since they are its first migration.
    """

    name: str
    """Such as "nf-load". It is the last segment of the path that loads its rows."""
    _: KW_ONLY
    required: Sequence[Column | str]
    optional: Sequence[Column | str] = ()
    indexed: Sequence[str] = ()
    """The columns that analytics select rows by. Each gets an index, together with the time."""
    added: Sequence[Column | str] = ()
    """Optional columns that came later. Each is a migration of its own, so only ever append."""
    series: Sequence[str] = ()
    """The columns that tell one series from another, for "the latest sample of each series"."""
    holds_until_next: bool = False
    """A row describes a state that lasts, so it is data for later windows too."""
    reported_by: Sequence[tuple[str, str | None]] = ()
    """The events of other NFs that carry its data, such as ("af", "UE_COMM"). None means all.

    A consumer that subscribes to the input data of an analytic (`anaSub`) is sent these.
    """
    charted: Sequence[str] = ()
    """The numeric columns that the console charts."""
    chart_key: Sequence[str] = ()
    """The columns that tell one chart from another."""
    columns: Mapping[str, Column] = field(init=False, repr=False)
    """All columns by name, with `time` first."""

    def __post_init__(self) -> None:
        if not _NAME.fullmatch(self.name):
            raise ValueError(f"the name of a kind must be like nf-load, not {self.name!r}")
        columns: dict[str, Column] = {}
        for declared in ("time", *self.required, *self.optional, *self.added):
            column = self._common(declared) if isinstance(declared, str) else declared
            if column.name.lower() in (*_RESERVED, *map(str.lower, columns)):
                raise ValueError(f"the kind {self.name} already has a column {column.name}")
            columns[column.name] = column
        object.__setattr__(self, "columns", columns)
        for name in (*self.indexed, *self.series, *self.charted, *self.chart_key):
            if name not in columns:
                raise ValueError(f"the kind {self.name} has no column {name!r}")
        for source, _ in self.reported_by:
            if source not in SOURCES:
                raise ValueError(f"the kind {self.name} is reported by {source!r}, an unknown NF")
        if "sd" in columns and "sst" not in columns:
            raise ValueError(f"the kind {self.name} has the column sd, so it needs sst")
        if bool(self.charted) != bool(self.chart_key):
            raise ValueError(f"the kind {self.name} needs both charted and chart_key, or neither")

    def _common(self, name: str) -> Column:
        if name not in COMMON:
            raise ValueError(
                f"the kind {self.name} needs a Column for {name!r}, which is not a common"
                f" identifier{suggestion(name, list(COMMON))}"
            )
        return COMMON[name]

    @property
    def view(self) -> str:
        """The SQL view of its rows: `id` in the order of loading, and its columns.

        If the kind has `supi` and no `cellId`, the view also has `from_location`.
        """
        return "nwdaf_" + self.name.replace("-", "_")

    @property
    def from_location(self) -> tuple[str, ...]:
        """The columns that its view takes from where the UE was at the row's time."""
        if "supi" not in self.columns or "cellId" in self.columns:
            return ()
        return tuple(name for name in _FROM_LOCATION if name not in self.columns)
