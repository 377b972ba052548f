"""Turning named values into a stored row. A refusal names the row and the column."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from nfsim.analytics import Kind
from nfsim.datatypes.common import GROUP_WORD
from nfsim.plugin import Problem, Row, suggestion

Layout = Sequence[str | None]
"""The column of each position in a row: None where it has no name, and "" for remarks."""

_REMARKS = re.compile(r"#.*|(comment|note|remark)s?")
_MAX_QUOTED = 60  # characters of a value that an error shows
_MAX_CACHED = 10_000  # values that are cached once read, since ids repeat from row to row


class RowError(Problem):
    """A 400 that names the row, and the column if one is at fault."""

    def __init__(
        self, row: int, column: object, reason: str, cause: str = "INVALID_MSG_FORMAT"
    ) -> None:
        where = f"row {row}, column {column}" if column else f"row {row}"
        super().__init__(400, cause, f"{where}: {reason}", invalid=[(where, reason)])
        self.column = column
        self.reason = reason


def _normalized(name: object) -> str:
    return re.sub(r"[\s_-]", "", str(name)).lower()


def _quoted(value: object) -> str:
    text = repr(value)
    return text if len(text) <= _MAX_QUOTED else text[:_MAX_QUOTED] + "…"


def _group_words(value: Any) -> str | None:
    """The stored form of a list of groups, if each of them is a word."""
    items = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(item, str) for item in items):
        return None
    words = set(re.findall(r"[^ ,;|]+", " ".join(items).lower()))
    return " ".join(sorted(words)) if all(re.fullmatch(GROUP_WORD, w) for w in words) else None


class RowReader:
    """Reads the rows of one load. A row without a time gets `now`.

    With `lenient`, a group id may be a plain word, as it may in a request.
    """

    def __init__(self, kind: Kind, now: int, *, lenient: bool = False) -> None:
        self._lenient = lenient
        self.kind = kind
        self.required = list(kind.columns)[1 : 1 + len(kind.required)]
        self.decimal_mark = "."
        self._blank = dict.fromkeys(kind.columns) | {"time": now}
        self._names = {_normalized(name): name for name in kind.columns} | {"timestamp": "time"}
        self._last_keys: tuple[Any, ...] = ()
        self._last_layout: Layout = ()
        self._cache: dict[tuple[str, str], Any] = {}

    def known_names(self, names: Iterable[str]) -> set[str]:
        return {column for name in names if (column := self._names.get(_normalized(name)))}

    def layout(self, number: int, names: Iterable[object]) -> Layout:
        layout: list[str | None] = []
        for name in names:
            column = self._names.get(_normalized(name))
            if _REMARKS.fullmatch(_normalized(name)):
                column = ""
            elif column is None and _normalized(name):
                columns = list(self.kind.columns)
                reason = f"is not a column of {self.kind.name}{suggestion(str(name), columns)}"
                reason += f", which has {', '.join(columns)}; a # before its name skips it"
                raise RowError(number, _quoted(name), reason)
            if column and column in layout:
                raise RowError(number, column, "is given twice")
            layout.append(column)
        for column in self.required:
            if column not in layout:
                raise RowError(number, column, "is required", "MANDATORY_IE_MISSING")
        return layout

    def from_pairs(self, number: int, pairs: Sequence[tuple[Any, Any]]) -> Row:
        keys = tuple(key for key, _ in pairs)
        if not keys or keys != self._last_keys:
            self._last_keys, self._last_layout = keys, self.layout(number, keys)
        return self.from_values(number, self._last_layout, [value for _, value in pairs])

    def from_mappings(self, rows: Iterable[object], first: int = 1) -> list[Row]:
        read = []
        for number, row in enumerate(rows, first):
            if not isinstance(row, Mapping):
                raise RowError(number, None, f"must map columns to values, not be {_quoted(row)}")
            read.append(self.from_pairs(number, list(row.items())))
        return read

    def from_values(self, number: int, layout: Layout, values: Sequence[Any]) -> Row:
        row = self._blank.copy()
        for position, (column, value) in enumerate(zip(layout, values, strict=True), 1):
            if isinstance(value, str):
                value = value.strip() or None
            if value is None or column == "":
                continue
            if column is None:
                raise RowError(number, position, f"{_quoted(value)} is in a column without a name")
            try:
                row[column] = self._read(column, value)
            except ValueError as error:
                raise RowError(number, column, f"{_quoted(value)} {error}") from None
        for column in self.required:
            if row[column] is None:
                raise RowError(number, column, "is required", "MANDATORY_IE_MISSING")
        if row.get("sd") and row["sst"] is None:
            raise RowError(number, "sst", "is required where sd is given", "MANDATORY_IE_MISSING")
        return tuple(row.values())

    def _read(self, column: str, value: Any) -> Any:
        if self._lenient and column == "groupId" and (words := _group_words(value)):
            return words
        if not isinstance(value, str):
            return self.kind.columns[column].read(value, self.decimal_mark)
        known = self._cache.get((column, value))
        if known is None:
            if len(self._cache) >= _MAX_CACHED:
                self._cache.clear()
            known = self._cache[column, value] = self.kind.columns[column].read(
                value, self.decimal_mark
            )
        return known
