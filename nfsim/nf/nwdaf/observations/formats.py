"""JSON arrays, JSON Lines and CSV, read piece by piece. Nothing here does I/O."""

import codecs
import csv
import io
import json
import re
from collections.abc import Iterator

from nfsim.nf.nwdaf.observations.rows import Layout, RowError, RowReader
from nfsim.plugin import Problem, Row, checkpoint

MAX_ROW = 65_536  # characters; bounds the buffer for an incomplete row
_ROWS_ABOVE_HEADER = 20
_DECIMAL_MARKS = {",": ".", ";": ",", "\t": "", "|": ""}
_SPACE = re.compile(r"[ \t\r\n\ufeff]*")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip file: save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook: save the sheet as CSV",
    b"\x1f\x8b": "gzip: unpack it, or send it with Content-Encoding: gzip",
}


def is_csv_name(path: str) -> bool:
    return path.lower().endswith((".csv", ".tsv"))


class FileReader:
    """Turns the pieces of a file into rows. The content decides the format, unless `is_csv`."""

    def __init__(self, rows: RowReader, *, is_csv: bool = False) -> None:
        self._rows = rows
        self._format: _Json | _Csv | None = _Csv(rows) if is_csv else None
        self._decoder: codecs.IncrementalDecoder | None = None
        self._head = b""
        self._text = ""

    def feed(self, data: bytes | bytearray, *, last: bool = False) -> list[Row]:
        """The rows that `data` completes."""
        self._text += self._decode(bytes(data), last)
        if self._format is None and (first := self._text.lstrip()[:1]):
            self._format = _Json(self._rows) if first in "[{" else _Csv(self._rows)
        rows: list[Row] = []
        if self._format:
            self._text = self._text[self._format.read(self._text, last, rows) :]
        if len(self._text) > MAX_ROW:
            number = self._format.row if self._format else 1
            raise RowError(number, None, f"does not end within {MAX_ROW} characters")
        if last and not (self._format and self._format.begun):
            raise Problem.malformed("", "is empty")
        return rows

    def _decode(self, data: bytes, last: bool) -> str:
        if self._decoder is None:
            data = self._head = self._head + data
            if len(data) < 4 and not last:
                return ""
            self._decoder = _decoder(data)
        try:
            return self._decoder.decode(data, last)
        except UnicodeDecodeError as error:
            raise Problem.malformed("", f"is not valid {error.encoding}: {error.reason}") from None


def _decoder(head: bytes) -> codecs.IncrementalDecoder:
    for magic, what in _NOT_TEXT.items():
        if head.startswith(magic):
            raise Problem.malformed("", f"is {what}")
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return codecs.getincrementaldecoder(encoding)()
    if 0 in head[:2]:
        return codecs.getincrementaldecoder("utf-16-le" if head[0] else "utf-16-be")()
    # Bytes that are not UTF-8 may stand in a title. A value with them is refused later on.
    return codecs.getincrementaldecoder("utf-8-sig")("surrogateescape")


class _Json:
    """Reads an array of objects, or JSON Lines. Errors count the array's items, or the lines."""

    def __init__(self, rows: RowReader) -> None:
        self._rows = rows
        self._decoder = json.JSONDecoder(object_pairs_hook=list)
        self._in_array = False
        self._expected = "[{"
        self.begun = False
        self.row = 1

    def read(self, text: str, last: bool, rows: list[Row]) -> int:
        """Append the complete rows, and return how much of `text` that used."""
        at = 0
        while (at := self._advance(text, at, _skip_space(text, at))) < len(text):
            checkpoint()
            if text[at] not in self._expected:
                raise self._unexpected(text[at : at + 20])
            self.begun = True
            if text[at] != "{":
                self._punctuate(text[at])
                at += 1
                continue
            try:
                pairs, end = self._decoder.raw_decode(text, at)
            except (ValueError, RecursionError) as error:
                if not last and len(text) - at <= MAX_ROW:
                    return at  # the rest of it may be on its way
                limit = "" if last else f", or is longer than {MAX_ROW} characters"
                raise RowError(self.row, None, f"is not JSON{limit}: {_fault(error)}") from None
            rows.append(self._rows.from_pairs(self.row, pairs))
            self._expected = ",]" if self._in_array else "{"
            at = self._advance(text, at, end)
        if last and self._in_array and self._expected:
            raise RowError(self.row, None, "the array is cut short: its ] is missing")
        return at

    def _advance(self, text: str, start: int, end: int) -> int:
        if not self._in_array:
            self.row += text.count("\n", start, end)
        return end

    def _punctuate(self, mark: str) -> None:
        self._in_array = True
        self.row = 1 if mark == "[" else self.row + 1
        self._expected = {"[": "{]", ",": "{", "]": ""}[mark]

    def _unexpected(self, found: str) -> Problem:
        wanted = {"{": "an object", "{]": "an object", ",]": "a comma or ]", "": "nothing after ]"}
        return RowError(self.row, None, f"expected {wanted[self._expected]}, found {found!r}")


def _skip_space(text: str, at: int) -> int:
    space = _SPACE.match(text, at)
    return space.end() if space else at


def _fault(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"{error.msg.removesuffix(' at')} at {error.doc[error.pos : error.pos + 20]!r}"
    return "it is nested too deeply, or has a number that is too long"


class _Csv:
    """Reads CSV. Errors count rows as a spreadsheet does, with titles, header and empty rows."""

    def __init__(self, rows: RowReader) -> None:
        self._rows = rows
        self._delimiter = ","
        self._layout: Layout = ()
        self._header: list[str] = []
        self._best_candidate: tuple[int, int, list[str]] = (0, 0, [])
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
            self._try_header(lines[used])
            used += 1
        if self._layout:
            used += self._read_records(lines[used:], last, rows)
        elif last and self.begun:
            raise self._no_header()
        return sum(map(len, lines[:used]))

    def _try_header(self, line: str) -> None:
        splits = {delimiter: _split(line, delimiter) for delimiter in _DECIMAL_MARKS}
        delimiter = max(splits, key=lambda each: len(self._rows.known_names(splits[each])))
        names = splits[delimiter]
        known = self._rows.known_names(names)
        if known >= set(self._rows.required):
            self._delimiter, self._header = delimiter, names
            self._rows.decimal_mark = _DECIMAL_MARKS[delimiter]
            self._layout = self._rows.layout(self.row, names)
            self._check_titles()
        elif line.strip(' \r\n",;|\t'):
            self._titles[self.row] = line
            if len(known) > self._best_candidate[0]:
                self._best_candidate = (len(known), self.row, names)
            if len(self._titles) > _ROWS_ABOVE_HEADER:
                raise self._no_header()
        self.begun = bool(self._layout or self._titles)
        self.row += 1

    def _check_titles(self) -> None:
        """Refuse a data row above the header, which would otherwise be skipped as a title."""
        for number, line in self._titles.items():
            try:
                self._row(_split(line, self._delimiter))
            except Problem:
                continue
            raise RowError(number, None, f"is data, but the header comes later, in row {self.row}")

    def _no_header(self) -> Problem:
        known, number, names = self._best_candidate
        if known:
            self._rows.layout(number, names)  # raises, naming what is unknown or missing
        reason = f"expected JSON, or a CSV header with the columns {', '.join(self._rows.required)}"
        return RowError(1, None, reason)

    def _read_records(self, lines: list[str], last: bool, rows: list[Row]) -> int:
        ran_out = False

        def source() -> Iterator[str]:
            nonlocal ran_out
            yield from lines
            ran_out = True

        records = csv.reader(
            source(), delimiter=self._delimiter, skipinitialspace=True, strict=True
        )
        used = 0
        try:
            for fields in records:
                checkpoint()
                if "".join(fields).strip(" \t\x1a") and fields != self._header:
                    rows.append(self._row(fields))
                self.row += 1
                used = records.line_num
        except csv.Error as error:
            if last or not ran_out:
                reason = "has a quote that is not closed" if ran_out else f"is not CSV: {error}"
                raise RowError(self.row, None, reason) from None
        return used

    def _row(self, fields: list[str]) -> Row:
        width = len(self._layout)
        if "".join(fields[width:]).strip():
            reason = f"has {len(fields)} values, but the header has {width}"
            hint = "; a decimal comma needs quotes, or semicolons between the values"
            raise RowError(self.row, None, reason + hint * (self._delimiter == ","))
        for column in filter(None, self._layout[len(fields) :]):
            reason = f"the row ends before it, with {len(fields)} of the header's {width} values"
            raise RowError(self.row, column, reason)
        if self._layout[0] is None and fields[0].isdigit():
            fields[0] = ""  # a data frame's index
        return self._rows.from_values(self.row, self._layout, (fields + [""] * width)[:width])


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
