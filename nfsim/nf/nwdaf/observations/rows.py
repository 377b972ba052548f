"""Turning records into stored rows, a column at a time, while collecting the faults of each."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from msgspec.structs import replace

from nfsim.analytics import Kind
from nfsim.nf.nwdaf.observations.fields import FieldReader, Invalid, conversion
from nfsim.nf.nwdaf.observations.layout import Layout, layout_of, required_columns
from nfsim.nf.nwdaf.observations.mapping import AS_IT_IS, FileMapping, refused
from nfsim.nf.nwdaf.observations.report import MISSING, Fault, Report, quoted
from nfsim.nf.nwdaf.observations.times import RepeatedTimes
from nfsim.plugin import Row, checkpoint, suggestion

Columns = dict[str, list[Any]]
Faults = dict[int, list[Fault]]
"""By the index of a record."""

_MAX_LAYOUTS = 100  # that are cached, for objects whose keys vary


class RowReader:
    """Reads the rows of one load. Call `finish` after the last.

    A row without a time gets `now`, or is invalid if that is None. With `lenient`, a group id may
    be a plain word, as it may in a request. `is_load` is false for rows made of an NF's reports.
    """

    def __init__(
        self,
        kind: Kind,
        now: int | None,
        mapping: FileMapping = AS_IT_IS,
        *,
        lenient: bool = False,
        is_load: bool = True,
    ) -> None:
        self.kind = kind
        self.now = now
        self.mapping = mapping = mapping.for_kind(kind)
        self.report = Report(skip_invalid=mapping.skip_invalid)
        self._required = required_columns(kind)
        if now is None or mapping.concerns_time:
            self._required.insert(0, "time")
        self._fields = {
            name: FieldReader(
                conversion(column, mapping, lenient=lenient, is_load=is_load),
                takes_gaps=name not in ("time", *self._required),
                dash_is_gap=bool(mapping.map) and name != "time",
            )
            for name, column in kind.columns.items()
        }
        self._constants = {
            name: self._constant(name, value)
            for name, value in (mapping.defaults | mapping.set).items()
        }
        self.set_format(".", is_csv=False)
        named = [*self._required, *mapping.map, *mapping.scale, *mapping.decimal]
        supplied = self._constants.keys() - mapping.map.keys()
        self.needed = [name for name in dict.fromkeys(named) if name not in supplied]
        """The columns that a header must have."""
        self._unseen = [n for n in self.needed if n in mapping.map or n not in self._required]
        self._layouts: dict[tuple[Any, ...], Layout] = {}
        self._repeated = RepeatedTimes()

    def _constant(self, name: str, value: Any) -> Any:
        (found,) = self._fields[name].read_all([value])
        if isinstance(found, Invalid):
            raise refused("set", f"{name}: {found.reason}")
        if found is None and name in self._required:
            raise refused("set", f"{name} is required, so it cannot be empty")
        return found

    def set_format(self, mark: str, *, is_csv: bool) -> None:
        """`mark` is the decimal mark that fits the file, or "" if it is unknown."""
        for field in self._fields.values():
            field.mark, field.is_csv = self.mapping.decimal_mark or mark, is_csv

    def header(self, number: int, names: Sequence[object]) -> Layout:
        """The layout of a table. A column that it lacks is a fault of the whole."""
        layout = self._layout(number, names)
        for name in self.needed:
            if name not in layout.positions:
                self.report.add_fatal(self._absent(number, name, names))
        self._required = [name for name in self._required if name in layout.positions]
        self._unseen = []
        return layout

    def _absent(self, number: int, name: str, names: Sequence[object]) -> Fault:
        if (theirs := self.mapping.map.get(name)) is not None:
            hint = suggestion(theirs, map(str, names))
            return Fault(number, name, f"is mapped to {quoted(theirs)}, which is not there{hint}")
        if name in self._required:
            return Fault(number, name, "is required", MISSING)
        return Fault(number, name, "is to be converted, but is not there")

    def _layout(self, number: int, names: Sequence[object]) -> Layout:
        layout = layout_of(self.kind, self.mapping, names)
        for fault in layout.faults:
            self.report.add_fatal(replace(fault, row=number))
        self.report.pass_over(layout.passed_over)
        self._unseen = [name for name in self._unseen if name not in layout.positions]
        return layout

    def read_objects(self, objects: Iterable[tuple[int, tuple[Any, ...], Any]]) -> list[Row]:
        """Each object is its number, its keys and its values."""
        rows = []
        for keys, alike in itertools.groupby(objects, key=lambda each: each[1]):
            numbers, _, records = zip(*alike, strict=True)
            if (layout := self._layouts.get(keys)) is None:
                if len(self._layouts) >= _MAX_LAYOUTS:
                    self._layouts.clear()
                layout = self._layouts[keys] = self._layout(numbers[0], keys)
            rows += self.read(layout, numbers, list(zip(*records, strict=True)))
        return rows

    def read_mappings(self, rows: Iterable[object], first: int = 1) -> list[Row]:
        objects = []
        for number, row in enumerate(rows, first):
            if isinstance(row, dict | Mapping):
                objects.append((number, tuple(row), tuple(row.values())))
            else:
                reason = f"must map columns to values, not be {quoted(row)}"
                self.report.add_row([Fault(number, None, reason)])
        return self.read_objects(objects)

    def read(
        self, layout: Layout, numbers: Sequence[int], table: Sequence[Sequence[Any]]
    ) -> list[Row]:
        """The valid rows, or none once the load is refused. `table` holds a list for a position."""
        if not numbers:
            return []
        columns, faults = self.check(layout, numbers, table)
        for index in sorted(faults):
            self.report.add_row(faults[index])
        if self.report.is_refused:
            return []
        if faults:
            valid = [index not in faults for index in range(len(numbers))]
            columns = {n: list(itertools.compress(each, valid)) for n, each in columns.items()}
        columns["time"] = self._times(columns)
        return list(zip(*columns.values(), strict=True))

    def check(
        self, layout: Layout, numbers: Sequence[int], table: Sequence[Sequence[Any]]
    ) -> tuple[Columns, Faults]:
        """The values of every column of the kind, and the faults. It reports nothing."""
        columns: Columns = {}
        faults: Faults = {}

        def add(index: int, column: object, reason: str, *cause: Any) -> None:
            faults.setdefault(index, []).append(Fault(numbers[index], column, reason, *cause))

        for name, field in self._fields.items():
            checkpoint()
            if positions := layout.positions.get(name):
                columns[name] = values = field.read_all(_joined(table, positions))
            else:
                columns[name] = values = [self._constants.get(name)] * len(numbers)
            is_required = name in self._required
            if (positions and field.has_failed) or (is_required and None in values):
                for index, value in enumerate(values):
                    if isinstance(value, Invalid):
                        add(index, name, value.reason)
                    elif value is None and is_required:
                        add(index, name, "is required", MISSING)
        needs_sst = any(columns.get("sd", ())) and "sst" not in required_columns(self.kind)
        if needs_sst and None in columns["sst"]:
            for index, (sst, sd) in enumerate(zip(columns["sst"], columns["sd"], strict=True)):
                if sd and sst is None:
                    add(index, "sst", "is required where sd is given", MISSING)
        for position in layout.unnamed:
            for index, value in enumerate(table[position]):
                text = "" if value is None else str(value).strip()
                if text and not (position == 0 and text.isdigit()):  # a data frame's index
                    add(index, position + 1, f"{quoted(value)} is in a column without a name")
        return columns, faults

    def _times(self, columns: Columns) -> list[int]:
        times = columns["time"]
        if None in times:
            self.report.untimed += times.count(None)
            times = [self.now if time is None else time for time in times]
        if not self.mapping.zone:
            return times
        keys = [columns[name] for name in self.kind.series] or [[None] * len(times)]
        return list(map(self._repeated.resolve, zip(*keys, strict=True), times))

    def finish(self) -> None:
        """Raise the refusal, a Problem that lists the faults of every column, if there is one."""
        if self._layouts:
            names = list(dict.fromkeys(itertools.chain(*self._layouts)))
            for name in self._unseen:
                self.report.add_fatal(self._absent(1, name, names))
        if self.report.is_refused:
            raise self.report.refusal()

    def from_mappings(self, rows: Iterable[object]) -> list[Row]:
        """Read a whole load."""
        read = self.read_mappings(rows)
        self.finish()
        return read


def _joined(table: Sequence[Sequence[Any]], positions: tuple[int, ...]) -> Sequence[Any]:
    if len(positions) == 1:
        return table[positions[0]]
    parts = zip(*(table[position] for position in positions), strict=True)
    return [" ".join(str(part).strip() for part in each) for each in parts]
