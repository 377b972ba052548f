"""JSON arrays, JSON Lines and CSV, read piece by piece. Nothing here does I/O."""

import codecs
import json
import re
from typing import Any

from nfsim.nf.nwdaf.observations.csv_format import Csv
from nfsim.nf.nwdaf.observations.mapping import refused
from nfsim.nf.nwdaf.observations.report import UnreadableError
from nfsim.nf.nwdaf.observations.rows import RowReader
from nfsim.plugin import Problem, Row, checkpoint

MAX_ROW = 65_536  # characters; bounds the buffer for an incomplete row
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
    b"\x28\xb5\x2f\xfd": "zstd: unpack it, or pack it with gzip, bzip2 or xz",
    b"PAR1": "Parquet inside a compressed file: unpack it",
}


def is_csv_name(path: str) -> bool:
    return bool(re.search(r"\.[ct]sv(\.(gz|bz2|xz))?\Z", path.lower()))


class FileReader:
    """Turns the pieces of a file into rows. The content decides the format, unless `is_csv`."""

    def __init__(self, rows: RowReader, *, is_csv: bool = False) -> None:
        self._rows = rows
        self._format: _Json | Csv | None = Csv(rows) if is_csv else None
        self._decoder: codecs.IncrementalDecoder | None = None
        self._head = b""
        self._text = ""

    def feed(self, data: bytes | bytearray, *, last: bool = False) -> list[Row]:
        """The valid rows that `data` completes. Faults raise a Problem, at the latest if `last`."""
        try:
            rows = self._read(bytes(data), last)
        except UnreadableError as error:
            self._rows.report.add_fatal(error.fault)
            raise self._rows.report.refusal() from None
        if last:
            self._rows.finish()
        return rows

    def _read(self, data: bytes, last: bool) -> list[Row]:
        self._text += self._decode(data, last)
        if self._format is None and (first := self._text.lstrip()[:1]):
            self._format = _Json(self._rows) if first in "[{" else Csv(self._rows)
        rows: list[Row] = []
        if self._format:
            self._text = self._text[self._format.read(self._text, last, rows) :]
        if len(self._text) > MAX_ROW:
            number = self._format.row if self._format else 1
            raise UnreadableError(number, f"does not end within {MAX_ROW} characters")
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
        if rows.mapping.header:
            raise refused("header", "it is for CSV, and this is JSON")
        self._rows = rows
        self._decoder = json.JSONDecoder(object_pairs_hook=list)
        self._in_array = False
        self._expected = "[{"
        self.begun = False
        self.row = 1

    def read(self, text: str, last: bool, rows: list[Row]) -> int:
        """Append the complete rows, and return how much of `text` that used."""
        objects: list[tuple[int, tuple[Any, ...], Any]] = []
        try:
            used = self._read_objects(text, last, objects)
        finally:  # so that a refusal also has the faults that come before broken JSON
            rows += self._rows.read_objects(objects)
        if last and self._in_array and self._expected:
            raise UnreadableError(self.row, "the array is cut short: its ] is missing")
        return used

    def _read_objects(self, text: str, last: bool, objects: list[Any]) -> int:
        at = 0
        while (at := self._advance(text, at, _skip_space(text, at))) < len(text):
            checkpoint()
            try:
                end = self._read_next(text, at, last, objects)
            except UnreadableError as error:
                end = self._skip_line(text, at, last, error)
            if end == at:
                break  # the rest of it may be on its way
            at = self._advance(text, at, end)
        return at

    def _read_next(self, text: str, at: int, last: bool, objects: list[Any]) -> int:
        if text[at] not in self._expected:
            raise self._unexpected(text[at : at + 20])
        self.begun = True
        if text[at] != "{":
            self._punctuate(text[at])
            return at + 1
        try:
            pairs, end = self._decoder.raw_decode(text, at)
        except (ValueError, RecursionError) as error:
            if not last and len(text) - at <= MAX_ROW:
                return at
            limit = "" if last else f", or is longer than {MAX_ROW} characters"
            raise UnreadableError(self.row, f"is not JSON{limit}: {_fault(error)}") from None
        objects.append((self.row, *(zip(*pairs, strict=True) if pairs else ((), ()))))
        self._expected = ",]" if self._in_array else "{"
        return end

    def _skip_line(self, text: str, at: int, last: bool, error: UnreadableError) -> int:
        """A broken line of JSON Lines is an invalid row. An array cannot be read any further."""
        if self._in_array or not self._rows.report.skip_invalid:
            raise error
        if (end := text.find("\n", at)) < 0 and not last:
            return at
        self._rows.report.add_row([error.fault])
        return len(text) if end < 0 else end

    def _advance(self, text: str, start: int, end: int) -> int:
        if not self._in_array:
            self.row += text.count("\n", start, end)
        return end

    def _punctuate(self, mark: str) -> None:
        self._in_array = True
        self.row = 1 if mark == "[" else self.row + 1
        self._expected = {"[": "{]", ",": "{", "]": ""}[mark]

    def _unexpected(self, found: str) -> UnreadableError:
        wanted = {"{": "an object", "{]": "an object", ",]": "a comma or ]", "": "nothing after ]"}
        return UnreadableError(self.row, f"expected {wanted[self._expected]}, found {found!r}")


def _skip_space(text: str, at: int) -> int:
    space = _SPACE.match(text, at)
    return space.end() if space else at


def _fault(error: Exception) -> str:
    if isinstance(error, json.JSONDecodeError):
        return f"{error.msg.removesuffix(' at')} at {error.doc[error.pos : error.pos + 20]!r}"
    return "it is nested too deeply, or has a number that is too long"
