"""The context type DATA at the target: adding the source's data to the observations."""

import asyncio
from collections import Counter
from collections.abc import Collection
from typing import Any

from nfsim.analytics import Kind
from nfsim.datatypes.base import NonEmpty, Object
from nfsim.datatypes.nwdaf_context import HistoricalData
from nfsim.exposure import (
    SOURCES,
    NotificationPart,
    UpstreamRequest,
    UpstreamSubscription,
    split_reports,
)
from nfsim.nf.nwdaf.collection import retrieval
from nfsim.nf.nwdaf.collection import tables as collection_tables
from nfsim.nf.nwdaf.collection.directory import Directory
from nfsim.nf.nwdaf.collection.intake import READERS
from nfsim.nf.nwdaf.collection.rows import CollectedRows, Reason
from nfsim.nf.nwdaf.observations import export, reading
from nfsim.nf.nwdaf.observations.mapping import FileMapping
from nfsim.nf.nwdaf.observations.rows import RowReader
from nfsim.nf.nwdaf.observations.service import Observations
from nfsim.nf.nwdaf.transfer import progress
from nfsim.plugin import Context, Reader, Row, Transaction

MAX_ROWS = 20_000
"""Of one context. Whoever has asked for the transfer waits while they are added."""

_PER_WRITE = 500  # rows, or reports. It bounds how long other writes wait.
# The readers of reports expect the subscription that has brought them. A context has none.
_NO_SUBSCRIPTION = UpstreamSubscription("context", UpstreamRequest("NWDAF", "", {}, []))


class TakenData:
    """The data of one ContextElement. Only rows of `kinds` are taken."""

    def __init__(self, observations: Observations, kinds: Collection[str]) -> None:
        self._observations = observations
        self._ctx: Context[Any] = observations.ctx
        self._rows: dict[str, list[Object]] = {name: [] for name in sorted(kinds)}
        self.left_out: Counter[str] = Counter()
        """By reason, how many measurements could not be taken."""

    async def take(self, element: Object) -> None:
        """Raises a Problem, and takes nothing, if the data does not have its type."""
        if progress.ATTRIBUTE in element:
            given = await asyncio.to_thread(self._observations_in, element[progress.ATTRIBUTE])
            self._keep(given)
        else:
            await self._map(await asyncio.to_thread(self._parts_of, element["histData"]))
        for name, rows in self._rows.items():
            kind = self._observations.kinds[name]
            lacking = await self._ctx.store.scan(self._lacking, kind, rows) if rows else []
            for first in range(0, len(lacking), _PER_WRITE):
                some = lacking[first : first + _PER_WRITE]
                await self._ctx.store.write_step(self._observations.add, name, some)

    def _observations_in(self, extension: object) -> dict[str, list[Object]]:
        at = f"/{progress.ATTRIBUTE}"
        return self._ctx.validator().convert(extension, progress.ContextExtension, at).observations

    def _keep(self, found: dict[str, list[Object]]) -> None:
        for name, kept in self._rows.items():
            rows, room = found.get(name, []), MAX_ROWS - sum(map(len, self._rows.values()))
            kept += rows[:room]
            self.left_out += Counter({f"beyond the limit of {MAX_ROWS:,}": len(rows) - room})

    # From 3GPP's reports to rows

    def _parts_of(self, historical: list[Object]) -> list[NotificationPart]:
        """An SMF's come first, since its sessions tell which UE has an address."""
        validator, found = self._ctx.validator(), retrieval.Retrieved(is_last=True)
        validator.convert(historical, NonEmpty[HistoricalData], "/histData")
        for each in historical:
            causes = [named["dataSub"] for named in each.get("subsWithSources", ())]
            end = {"timeStamp": each["endTime"]} if "endTime" in each else {}
            for data in each["data"]:
                record = {"dataNotif": end | data, "dataSub": causes}
                retrieval.unpack(self._ctx, record, validator, found)
        self.left_out += Counter({Reason.BAD_VALUE.value: len(found.faults)})
        return sorted(found.parts, key=lambda part: part.source != "smf")

    async def _map(self, parts: list[NotificationPart]) -> None:
        directory, done = Directory(self._ctx.settings, self._ctx.plmn), 0
        while done < len(parts):
            collected, done = await self._ctx.store.write_step(
                self._map_some, directory, parts, done
            )
            self._keep(collected.rows)
            for reason, (count, _) in collected.unmapped.items():
                self.left_out[reason.value] += count

    def _map_some(
        self, tx: Transaction, directory: Directory, parts: list[NotificationPart], done: int
    ) -> tuple[CollectedRows, int]:
        """It is a write, since the readers remember sessions and NF profiles."""
        collected = CollectedRows(self._ctx, tx, directory, _NO_SUBSCRIPTION, {})
        work = 0
        while done < len(parts) and work + sum(map(len, collected.rows.values())) < _PER_WRITE:
            source, notifications, time = parts[done]
            for report in split_reports(SOURCES[source], notifications, time):
                READERS[source](collected, report, report.document or {})
            done += 1
            work += len(notifications) + sum(count for count, _ in collected.unmapped.values())
        if done == len(parts):
            collection_tables.delete_profiles(tx, _NO_SUBSCRIPTION.id)
        return collected, done

    # Choosing rows

    def _lacking(self, db: Reader, kind: Kind, given: list[Object]) -> list[Object]:
        """The valid rows from before the first, or after the last, that we have of their subject.

        In between we have observed that UE or NF ourselves, and must not count it twice.
        """
        reader = RowReader(
            kind, None, FileMapping(skip_invalid=True), lenient=self._ctx.lenient, is_load=False
        )
        rows = reader.read_mappings(given)
        self.left_out += Counter({Reason.BAD_VALUE.value: len(given) - len(rows)})
        column = "nfInstanceId" if "nfInstanceId" in kind.columns else "supi"
        place = list(kind.columns).index(column)
        spans = _own_spans(db, kind, column, rows, {row[place] for row in rows}) if rows else {}
        return export.as_objects(kind, (r for r in rows if r[0] not in spans.get(r[place], ())))


def _own_spans(
    db: Reader, kind: Kind, column: str, rows: list[Row], subjects: set[str | None]
) -> dict[str | None, range]:
    """For each subject, the times from our first row to our last, within the period of `rows`."""
    start, stop = min(row[0] for row in rows), max(row[0] for row in rows) + 1
    spans: dict[str | None, range] = {}
    for wanted in (subjects - {None}, *subjects & {None}):
        where, parameters = reading.where_clause(start, stop, **{column: wanted})
        sql = f"SELECT {column}, min(time), max(time) FROM {kind.view} WHERE {where} GROUP BY 1"
        spans |= {name: range(first, last + 1) for name, first, last in db.all(sql, parameters)}
    return spans
