"""What reading a file has found: the faults of each column, and what was left out."""

from collections.abc import Iterable

import msgspec

from nfsim.plugin import Problem

MISSING = "MANDATORY_IE_MISSING"
MAX_LISTED = 50  # columns with faults, or that were passed over; a file may have thousands
_MAX_INVALID_ROWS = 10_000  # reading on would only delay the refusal
_MAX_QUOTED = 60  # characters of a value that an error shows


class Fault(msgspec.Struct):
    """The first fault of a column, or with no column that of a row as a whole."""

    row: int
    column: object
    reason: str
    cause: str = "INVALID_MSG_FORMAT"
    count: int = 1

    @property
    def where(self) -> str:
        return f"row {self.row}, column {self.column}" if self.column else f"row {self.row}"

    def __str__(self) -> str:
        more = f" ({self.count} rows have a fault there)" if self.count > 1 else ""
        return f"{self.where}: {self.reason}{more}"


class UnreadableError(Exception):
    """The rest of a file cannot be read."""

    def __init__(self, row: int, reason: str) -> None:
        super().__init__(reason)
        self.fault = Fault(row, None, reason)


class Report:
    def __init__(self, *, skip_invalid: bool = False) -> None:
        self.skip_invalid = skip_invalid
        self.skipped = 0
        """The number of invalid rows."""
        self.passed_over: list[str] = []
        """The names of the file's columns that were not read."""
        self.untimed = 0
        """The number of rows that were given the clock's time."""
        self._of_rows: dict[object, Fault] = {}
        self._of_file: dict[object, Fault] = {}

    @property
    def is_refused(self) -> bool:
        return bool(self._of_file or (self.skipped and not self.skip_invalid))

    def add_row(self, faults: Iterable[Fault]) -> None:
        """Count one invalid row. Raises the refusal once there are very many."""
        self.skipped += 1
        for fault in faults:
            if known := self._of_rows.get(fault.column):
                first = min(known, fault, key=lambda each: each.row)
                first.count = known.count + 1
                self._of_rows[fault.column] = first
            elif len(self._of_rows) < MAX_LISTED:
                self._of_rows[fault.column] = fault
        if self.skipped >= _MAX_INVALID_ROWS and self.is_refused:
            raise self.refusal(f"; reading stopped after {self.skipped} invalid rows")

    def add_fatal(self, fault: Fault) -> None:
        """Note a fault that skipping a row does not mend, such as one in the header."""
        if len(self._of_file) < MAX_LISTED:
            self._of_file.setdefault(fault.column, fault)

    def pass_over(self, names: Iterable[str]) -> None:
        self.passed_over = list(dict.fromkeys([*self.passed_over, *names]))[:MAX_LISTED]

    @property
    def faults(self) -> list[Fault]:
        found = [*self._of_file.values(), *self._of_rows.values()]
        return sorted(found, key=lambda fault: fault.row)

    def refusal(self, ending: str = "") -> Problem:
        faults = self.faults
        detail = "; ".join(map(str, faults)) + ending
        return Problem(400, faults[0].cause, detail, invalid=[(f.where, f.reason) for f in faults])

    def notes(self) -> list[str]:
        """What a user should know about a file that was not refused, in lines."""
        lines = [f"skipped {fault}" for fault in self.faults]
        if self.passed_over:
            lines.append(f"passed over the columns {', '.join(map(quoted, self.passed_over))}")
            if self.untimed:
                lines.append(f"{self.untimed} rows have no time, and get the clock's")
        return lines


def quoted(value: object) -> str:
    text = repr(value[:_MAX_QUOTED] if isinstance(value, str) else value)
    return text if len(text) <= _MAX_QUOTED else text[:_MAX_QUOTED] + "…"
