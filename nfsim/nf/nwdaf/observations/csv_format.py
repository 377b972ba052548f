"""CSV, read piece by piece: finding its header and its delimiter, and then its records."""

import csv
import io
from collections.abc import Iterator

from nfsim.nf.nwdaf.observations.layout import Layout, layout_of
from nfsim.nf.nwdaf.observations.report import Fault, UnreadableError, quoted
from nfsim.nf.nwdaf.observations.rows import RowReader
from nfsim.plugin import Row, checkpoint

_ROWS_ABOVE_HEADER = 20
_DECIMAL_MARKS = {",": ".", ";": ",", "\t": "", "|": "", " ": ""}
"""By delimiter. A space is one only in a file whose header is given."""


class Csv:
    """Errors count rows as a spreadsheet does, with titles, header and empty rows."""

    def __init__(self, rows: RowReader) -> None:
        self._rows = rows
        self._delimiter = ","
        self._layout: Layout | None = None
        self._header: list[str] = []
        self._likeliest: tuple[tuple[int, int], int, str] = ((0, 0), 0, ",")
        """Of the lines that are not the header, the most alike: its score, number and delimiter."""
        self._titles: dict[int, str] = {}
        self.begun = False
        self.row = 1

    def read(self, text: str, last: bool, rows: list[Row]) -> int:
        """Append the complete rows, and return how much of `text` that used."""
        lines = list(io.StringIO(text, newline=""))
        if lines and not last and not lines[-1].endswith("\n"):
            lines.pop()  # also after a CR, which may be half of a CRLF
        used = 0
        while not self._layout and used < len(lines):
            checkpoint()
            if self._rows.mapping.header and lines[used].strip():
                self._use_given_header(lines[used])
            else:
                self._try_header(lines[used])
                used += 1
        if self._layout:
            used += self._read_records(self._layout, lines[used:], last, rows)
        elif last and self.begun:
            self._refuse_header()
        return sum(map(len, lines[:used]))

    def _use_header(self, number: int, names: list[str], delimiter: str) -> Layout:
        self._delimiter, self._header, self.begun = delimiter, names, True
        self._rows.set_format(_DECIMAL_MARKS[delimiter], is_csv=True)
        self._layout = self._rows.header(number, names)
        return self._layout

    def _use_given_header(self, line: str) -> None:
        names = list(self._rows.mapping.header)
        delimiter = min(_DECIMAL_MARKS, key=lambda d: abs(len(_split(line, d)) - len(names)))
        self._use_header(self.row, names, delimiter)

    def _try_header(self, line: str) -> None:
        splits = {each: _split(line, each) for each in _DECIMAL_MARKS if each != " "}
        known = {
            each: layout_of(self._rows.kind, self._rows.mapping, names).positions.keys()
            for each, names in splits.items()
        }
        scores = {each: (len(known[each]), len(splits[each])) for each in splits}
        delimiter = max(scores, key=scores.__getitem__)
        if known[delimiter] and known[delimiter] >= set(self._rows.needed):
            self._check_titles(self._use_header(self.row, splits[delimiter], delimiter))
        elif line.strip(' \r\n",;|\t'):
            self.begun = True
            self._titles[self.row] = line
            if scores[delimiter] > self._likeliest[0]:
                self._likeliest = (scores[delimiter], self.row, delimiter)
            if len(self._titles) > _ROWS_ABOVE_HEADER:
                self._refuse_header()
        self.row += 1

    def _check_titles(self, layout: Layout) -> None:
        """Refuse a data row above the header, which would otherwise be skipped as a title."""
        for number, line in self._titles.items():
            fields = _split(line, self._delimiter)
            if self._misfit(layout, number, fields):
                continue
            table = [[field] for field in _padded(fields, layout.width)]
            if not self._rows.check(layout, [number], table)[1]:
                reason = f"is data, but the header comes later, in row {self.row}"
                raise UnreadableError(number, reason)

    def _refuse_header(self) -> None:
        """Say what the likeliest header lacks, and what else is wrong in the rows after it."""
        (known, _), number, delimiter = self._likeliest
        if not (known or (self._rows.mapping.map and number)):
            columns = ", ".join(self._rows.needed or self._rows.kind.columns)
            reason = f"expected JSON, or a CSV header with the columns {columns}"
            found = quoted(self._titles[number].strip()) if number else "nothing"
            hint = "map columns of other names, or give the header that the file lacks"
            raise UnreadableError(1, f"{reason}, and found {found}: {hint}")
        layout = self._use_header(number, _split(self._titles[number], delimiter), delimiter)
        self.row = number + 1
        lines = [self._titles.get(n, "\n") for n in range(self.row, max(self._titles) + 1)]
        self._read_records(layout, lines, False, [])
        raise self._rows.report.refusal()

    def _read_records(self, layout: Layout, lines: list[str], last: bool, rows: list[Row]) -> int:
        ran_out = False

        def source() -> Iterator[str]:
            nonlocal ran_out
            yield from lines
            ran_out = True

        reader = csv.reader(source(), delimiter=self._delimiter, skipinitialspace=True, strict=True)
        used, numbers, records = 0, [], []
        try:
            for fields in reader:
                if "".join(fields).strip(" \t\x1a") and fields != self._header:
                    if len(fields) == layout.width:
                        numbers.append(self.row)
                        records.append(fields)
                    elif fault := self._misfit(layout, self.row, fields):
                        self._rows.report.add_row([fault])
                    else:
                        numbers.append(self.row)
                        records.append(_padded(fields, layout.width))
                self.row += 1
                used = reader.line_num
        except csv.Error as error:
            if last or not ran_out:
                reason = "has a quote that is not closed" if ran_out else f"is not CSV: {error}"
                raise UnreadableError(self.row, reason) from None
        finally:  # so that a refusal also has the faults that come before a broken quote
            rows += self._rows.read(layout, numbers, list(zip(*records, strict=True)))
        return used

    def _misfit(self, layout: Layout, number: int, fields: list[str]) -> Fault | None:
        """The fault of a record that has too many or too few values, if it lacks any that count."""
        if "".join(fields[layout.width :]).strip():
            reason = f"has {len(fields)} values, but the header has {layout.width}"
            hint = "; a decimal comma needs quotes, or semicolons between the values"
            return Fault(number, None, reason + hint * (self._delimiter == ","))
        for column, positions in sorted(layout.positions.items(), key=lambda item: item[1]):
            if max(positions) >= len(fields):
                found = f"{len(fields)} of the header's {layout.width} values"
                return Fault(number, column, f"the row ends before it, with {found}")
        return None


def _padded(fields: list[str], width: int) -> list[str]:
    return (fields + [""] * width)[:width]


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
