"""Reading the values of one column: gaps, the mapping's conversions, and the column's own check."""

import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from nfsim.analytics import Column
from nfsim.datatypes.common import GROUP_WORD
from nfsim.datatypes.times import DateTime
from nfsim.nf.nwdaf.observations.identities import prefixed_gpsi, prefixed_supi
from nfsim.nf.nwdaf.observations.mapping import DECIMAL_IDS, FileMapping
from nfsim.nf.nwdaf.observations.report import quoted
from nfsim.nf.nwdaf.observations.times import TimeReader, from_seconds

Read = Callable[[Any, str], Any]

FORMULA = re.compile(r"'*[-=+@]")
"""A spreadsheet would run such text. In CSV it has one more apostrophe in front."""

_GAPS = frozenset(("-", "--", "?", "na", "n/a", "#n/a", "<na>", "nan", "none", "null", "\\n"))
_PLAIN_TYPES = frozenset((int, bool, list, datetime, DateTime, type(None)))
_DECIMAL_ID = re.compile(r"(eutra:)?([^\W\d]*[-_ ]?)(\d{1,20})(?:\.0+)?(@\w+)?", re.ASCII)
_MAX_CACHED = 10_000  # values that are cached once read, since ids repeat from row to row
_MAX_CACHED_LENGTH = 100
_LARGEST = 1e20


class Invalid(NamedTuple):
    """Stands in the place of a value that was refused."""

    reason: str


class FieldReader(dict[str, Any]):
    """Reads one column. As a dict it holds the texts that it has read, with their values."""

    def __init__(self, read: Read, *, takes_gaps: bool, dash_is_gap: bool) -> None:
        self._read = read
        self._takes_gaps = takes_gaps
        self._dash_is_gap = dash_is_gap
        self.mark = "."
        self.is_csv = False
        self.has_failed = False

    def read_all(self, values: Sequence[Any]) -> list[Any]:
        """What the store holds for each value: None for a gap, and Invalid for a fault."""
        self.has_failed = False
        if self.is_csv:
            return list(map(self.__getitem__, values))
        return [self[v] if isinstance(v, str) else self._read_object(v) for v in values]

    def __missing__(self, written: str) -> Any:
        text = written.strip()
        if not text or (text == "-" and self._dash_is_gap):
            found = None
        elif text[0] == "'" and self.is_csv and FORMULA.match(text):
            found = self._read_value(text[1:])
        else:
            found = self._read_value(text)
        if type(found) is not Invalid and len(written) <= _MAX_CACHED_LENGTH:
            if len(self) >= _MAX_CACHED:
                self.clear()
            self[written] = found
        return found

    def _read_object(self, value: Any) -> Any:
        plain = value if type(value) in _PLAIN_TYPES else _plain(value)
        return None if plain is None else self._read_value(plain)

    def _read_value(self, value: Any) -> Any:
        try:
            return self._read(value, self.mark)
        except ValueError as error:
            if self._takes_gaps and isinstance(value, str) and value.lower() in _GAPS:
                return None
            self.has_failed = True
            return Invalid(f"{quoted(value)} {error}")


def _plain(value: Any) -> Any:
    """A value of numpy, pandas or Polars as a plain one of Python, and None for their gaps."""
    if type(value) is not float:
        name = type(value).__name__
        if name in ("NAType", "NaTType"):
            return None
        if name in ("datetime64", "timedelta64"):
            value = value.astype(f"{name}[us]")
        if type(value).__module__ == "numpy":
            value = value.tolist()
        if isinstance(value, timedelta):
            value = value.total_seconds()
        if type(value) is date:
            return datetime(value.year, value.month, value.day)
        if isinstance(value, Decimal) and value.is_nan():
            return None
    if isinstance(value, float):
        # A column of ids that has a gap becomes one of floats.
        is_whole = value.is_integer() and abs(value) <= 2**53
        return int(value) if is_whole else None if value != value else value
    return value


def conversion(column: Column, mapping: FileMapping, *, lenient: bool, is_load: bool) -> Read:
    """How to read a value of this column. Ids that an NF reported stay as it spelt them."""
    name = column.name
    if name in mapping.scale:
        return _scaled(column, mapping.scale[name])
    if name in mapping.decimal:
        return _DecimalId(column)
    if name == "time":
        return TimeReader(column, mapping)
    if name == "groupId" and lenient:
        return lambda value, mark: _group_words(value) or column.read(value, mark)
    if name == "supi" and is_load:
        return lambda value, mark: prefixed_supi(column.read(value, mark))
    if name == "gpsi" and is_load:
        return lambda value, mark: prefixed_gpsi(column.read(value, mark))
    read: Read = column.read
    return read


def _group_words(value: Any) -> str | None:
    """The stored form of a list of groups, if each of them is a word."""
    items = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(item, str) for item in items):
        return None
    words = set(re.findall(r"[^ ,;|]+", " ".join(items).lower()))
    return " ".join(sorted(words)) if all(re.fullmatch(GROUP_WORD, w) for w in words) else None


def _scaled(column: Column, factor: float) -> Read:
    # A number such as 1.250 is not taken for thousands if that would exceed the column's bounds.
    bound = max(column.high, -(column.low or 0)) / abs(factor) if column.high else _LARGEST
    bounded = Column.number(column.name, low=-bound, high=bound).read
    unbounded = Column.number(column.name, low=-_LARGEST, high=_LARGEST).read

    def read(value: Any, mark: str) -> Any:
        try:
            number = bounded(value, mark)
        except ValueError:
            number = unbounded(value, mark)
        if column.name == "time":
            return from_seconds(column, max(min(number * factor, _LARGEST), -_LARGEST))
        product = float(f"{number * factor:.15g}")  # so that 0.07 times 100 is 7
        is_whole = column.sql_type == "INTEGER" and abs(product) < _LARGEST
        try:
            return column.read(round(product) if is_whole else product, mark)
        except ValueError as error:
            raise ValueError(f"is {product:g} when scaled, and {error}") from None

    return read


class _DecimalId:
    """Reads an id that is written in decimal. A label may stand before it, as in cell0017."""

    def __init__(self, column: Column) -> None:
        self._column = column
        self._label: str | None = None

    def __call__(self, value: Any, mark: str) -> Any:
        found = _DECIMAL_ID.fullmatch(str(value).lower())
        if not found or re.fullmatch("[a-f]+|x|[-_ ]", found[2]):
            raise ValueError("must be a decimal number")
        eutra, label, digits, nid = found.groups("")
        written = f"{eutra}{int(digits):{DECIMAL_IDS[self._column.name]}}{nid}"
        try:
            stored = self._column.read(written, mark)
        except ValueError as error:
            raise ValueError(f"is {written} as an id, which {error}") from None
        if self._label not in (None, label):  # else north1 and south1 would become one id
            raise ValueError(f"must have the same label as the rows before it, {self._label!r}")
        self._label = label
        return stored
