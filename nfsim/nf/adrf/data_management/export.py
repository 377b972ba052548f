"""Writes stored reports as JSON Lines or CSV, one report a line."""

import contextlib
import csv
from collections.abc import Generator, Iterable
from typing import TextIO

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import to_datetime
from nfsim.exposure import ReportFilter, facts
from nfsim.nf.adrf.data_management import tables
from nfsim.plugin import Reader, dump_json

_ASPECTS = {
    "ue": facts.UE,
    "slice": facts.SLICE,
    "dnn": facts.DNN,
    "app": facts.APPLICATION,
    "nf": facts.NF,
    "dataSet": tables.DATA_SET,
}
COLUMNS = ("time", "source", "event", *_ASPECTS, "storeTransId", "report")
_FORMULA_STARTS = ("=", "+", "-", "@")


def lines(db: Reader, wanted: ReportFilter) -> Generator[Object, None, None]:
    with contextlib.closing(tables.matching_reports(db, wanted)) as rows:
        for row in rows:
            report = row.report()
            if report.document is None:  # a notification that holds no report
                continue
            # Always write microseconds: pandas parses every time in the format of the first.
            time = to_datetime(row.time).isoformat(timespec="microseconds")
            line: Object = {"time": time.replace("+00:00", "Z")}
            line |= {"source": row.source, "event": row.event}
            for column, aspect in _ASPECTS.items():
                values = {value for subject in report.subjects for value in subject.get(aspect, ())}
                line[column] = sorted(v.partition(":")[2] if column == "ue" else v for v in values)
            line["storeTransId"] = tables.trans_id_of(db, row.record_id)
            yield line | {"report": report.document}


def write_json_lines(found: Iterable[Object], out: TextIO) -> None:
    for line in found:
        out.write(dump_json(line).decode() + "\n")


def write_csv(found: Iterable[Object], out: TextIO) -> None:
    writer = csv.writer(out)
    writer.writerow(COLUMNS)
    for line in found:
        writer.writerow(_cell(line[column]) for column in COLUMNS)


def _cell(value: str | list[str] | Object) -> str:
    if isinstance(value, dict):
        return dump_json(value).decode()
    text = " ".join(value) if isinstance(value, list) else value
    # A spreadsheet would run such a cell as a formula. The apostrophe makes it text.
    looks_like_formula = text[:1] in ("\t", "\r", "\n") or text.lstrip().startswith(_FORMULA_STARTS)
    return f"'{text}" if looks_like_formula else text
