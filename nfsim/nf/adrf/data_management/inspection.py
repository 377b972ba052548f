"""The control route that shows one record. Unlike a retrieval, it is no traffic of the network."""

import itertools
from collections.abc import Iterator

import msgspec

from nfsim.exposure import facts
from nfsim.nf.adrf.data_management import tables
from nfsim.nf.adrf.data_management.repository import DataRepository
from nfsim.plugin import Call, Reader, Required, Response, Route, format_time, json_response

MAX_REPORTS = 50
MAX_BYTES = 32_000  # of one report
_MAX_UES = 10  # that are named for one report


class StoredReport(msgspec.Struct):
    time: str
    source: str
    event: str
    ues: list[str]
    size: int
    truncated: bool
    text: str
    """The start of its JSON, whose whole length is `size`."""


class StoredReports(msgspec.Struct):
    reports: list[StoredReport]
    """The first of them."""
    count: int


def ues_of(report: tables.ReportRow) -> Iterator[str]:
    """Its UEs' identities, without their kinds."""
    for subject in report.without_content().subjects:
        yield from sorted(ue.partition(":")[2] for ue in subject.get(facts.UE, ()))


def _read(db: Reader, trans_id: str) -> StoredReports | None:
    record = tables.record_id_of(db, trans_id)
    if record is None:
        return None
    first = itertools.islice(tables.reports_of(db, record), MAX_REPORTS)
    count = db.value("SELECT count(*) FROM adrf_current_reports WHERE record = ?", (record,))
    return StoredReports([_shown(report) for report in first], count)


def _shown(report: tables.ReportRow) -> StoredReport:
    document = memoryview(msgspec.json.decode(report.content, type=list[msgspec.Raw])[-1])
    ues, size = list(dict.fromkeys(ues_of(report)))[:_MAX_UES], len(document)
    text = bytes(document[:MAX_BYTES]).decode(errors="ignore")  # the cut may split a character
    time = format_time(report.time)
    return StoredReport(time, report.source, report.event, ues, size, size > MAX_BYTES, text)


async def show_record(repository: DataRepository, call: Call[None]) -> Response:
    """Shows a record's first reports, or answers 204 if there is no such record."""
    found = await repository.ctx.store.scan(_read, call.query["storeTransId"])
    return json_response(200, found) if found else Response(204)


CONTROLS = (
    Route(
        "GET",
        "/record",
        "ShowAdrfRecord",
        show_record,
        query={"storeTransId": Required(str)},
        responses={200: StoredReports, 204: None},
    ),
)
