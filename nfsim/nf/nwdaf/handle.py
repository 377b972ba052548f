"""`sim.nwdaf`, through which Python code gives the NWDAF its input and scripts its answers.

SyncSimulator imports this module even if no NWDAF runs, so it loads the NWDAF's modules late.
"""

import asyncio
import contextlib
import importlib
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any, Literal

from nfsim.datatypes.base import Object
from nfsim.plugin import NfsimError, Problem, Row, dump_json, load_json

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.alarms.service import Alarms
    from nfsim.nf.nwdaf.analytics.service import Analytics
    from nfsim.nf.nwdaf.observations.results import Loaded
    from nfsim.nf.nwdaf.observations.selection import Selection
    from nfsim.nf.nwdaf.observations.service import Observations
    from nfsim.nf.nwdaf.observations.sources import Source
    from nfsim.nf.nwdaf.transfer.messages import TransferResult
    from nfsim.nf.nwdaf.transfer.transfers import Transfers

Time = datetime | str | float


@contextlib.contextmanager
def _as_nfsim_error() -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        raise NfsimError(problem.detail) from None


class NwdafHandle:
    """Loads the NWDAF's observations and scripts its answers. Refused input raises NfsimError."""

    def __init__(
        self,
        observations: "Observations",
        analytics: "Analytics",
        alarms: "Alarms",
        transfers: "Transfers",
    ) -> None:
        self._observations = observations
        self._analytics = analytics
        self._alarms = alarms
        self._transfers = transfers

    async def observe(self, kind: str, source: "Source | None" = None, /, **row: Any) -> "Loaded":
        """Load rows, a data frame or a file, whole or not at all, and return their number.

        With a source, the keywords are the flags of `nfsim load`: map, set, scale, decimal,
        time_format, zone, shift, skip_invalid, header, decimal_mark and dry_run. Without one,
        they are the columns of one row.
        """
        from nfsim.nf.nwdaf.observations.mapping import FileMapping

        if source is None and not row:
            raise TypeError("give rows or a file, or the columns of one row as keywords")
        source, options = (row, {}) if source is None else (source, row)
        dry_run = bool(options.pop("dry_run", False))
        mapping = FileMapping.of(**options)
        with _as_nfsim_error():
            return await self._observations.observe(kind, source, mapping, dry_run=dry_run)

    async def observations(
        self,
        kind: str,
        *,
        start: Time | None = None,
        end: Time | None = None,
        where: Mapping[str, Any] | None = None,
    ) -> list[Object]:
        """The rows from `start` until before `end` with the values in `where`, in order of time."""
        from nfsim.nf.nwdaf.observations.export import as_objects

        selection = self._selection(kind, start, end, where)
        rows = await self._rows(selection)
        return await self._observations.ctx.store.scan(lambda _: as_objects(selection.kind, rows))

    async def frame(
        self,
        kind: str,
        *,
        start: Time | None = None,
        end: Time | None = None,
        where: Mapping[str, Any] | None = None,
        library: Literal["pandas", "polars"] = "pandas",
    ) -> Any:
        """The rows that `observations` gives, as a data frame with every column of the kind."""
        from nfsim.nf.nwdaf.observations.export import as_frame

        if library not in ("pandas", "polars"):
            raise NfsimError(f"library must be pandas or polars, not {library!r}")
        try:
            module = await asyncio.to_thread(importlib.import_module, library)
        except ImportError:
            raise NfsimError(f"this frame needs {library}: pip install {library}") from None
        selection = self._selection(kind, start, end, where)
        rows = await self._rows(selection)
        return await asyncio.to_thread(as_frame, selection.kind, rows, module)

    async def delete_observations(
        self,
        kind: str,
        *,
        start: Time | None = None,
        end: Time | None = None,
        where: Mapping[str, Any] | None = None,
    ) -> int:
        """Delete the rows that `observations` gives, and return their number."""
        selection = self._selection(kind, start, end, where)
        with _as_nfsim_error():
            return await self._observations.delete(selection)

    def _selection(
        self, kind: str, start: Time | None, end: Time | None, where: Mapping[str, Any] | None
    ) -> "Selection":
        from nfsim.nf.nwdaf.observations.selection import Selection

        with _as_nfsim_error():
            return Selection.of(self._observations.kind_named(kind), start, end, where)

    async def _rows(self, selection: "Selection") -> list[Row]:
        from nfsim.nf.nwdaf.observations.export import read_all

        return await self._observations.ctx.store.scan(read_all, selection)

    async def alarms(
        self,
        supi: str | None = None,
        *,
        exception: str | None = None,
        start: Time | None = None,
        end: Time | None = None,
        filter: Object | None = None,
    ) -> list[Object]:
        """The alarms of abnormal behaviour in a past window, with measured, usual and limit."""
        times = self._selection("ue-event", start, end, None)
        period = (None if start is None else times.start, None if end is None else times.stop)
        with _as_nfsim_error():
            return await self._alarms.matching(supi, exception, period, filter)

    async def override(
        self,
        event: str,
        result: Object,
        *,
        filter: Object | None = None,
        tgt_ue: Object | None = None,
    ) -> None:
        """Answer the requests that match `filter` and `tgt_ue` with `result`, an AnalyticsData."""
        from nfsim.nf.nwdaf.analytics.overrides import Override

        given = {"filter": filter, "tgtUe": tgt_ue, "result": result}
        document = load_json(dump_json({k: v for k, v in given.items() if v is not None}))
        with _as_nfsim_error():
            override = self._analytics.ctx.validator().convert(document, Override)
            await self._analytics.put_override(event, document, override)

    async def clear_overrides(self, event: str) -> None:
        """Remove all scripted answers for this event, so that it is computed again."""
        with _as_nfsim_error():
            await self._analytics.delete_overrides(event, None)

    async def transfer(
        self,
        subscription_id: str,
        target: str,
        *,
        step: Literal["TRANSFER", "PREPARE", "CANCEL"] = "TRANSFER",
    ) -> "TransferResult":
        """Hand an analytics subscription to the NWDAF with this apiRoot or NF instance id."""
        from nfsim.nf.nwdaf.transfer.messages import TransferCommand

        named_by = "apiRoot" if ":" in target else "nfInstanceId"
        document = {"subscriptionId": subscription_id, named_by: target, "step": step}
        with _as_nfsim_error():
            command = self._transfers.ctx.validator().convert(document, TransferCommand)
            return await self._transfers.source.carry_out(command)
