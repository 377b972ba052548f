"""`sim.nwdaf`: giving the NWDAF its input, and scripting its answers, from Python."""

from typing import TYPE_CHECKING, Any

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.figures import document
from nfsim.nf.nwdaf.observations.loading import Source
from nfsim.nf.nwdaf.overrides import Override
from nfsim.plugin import NfsimError, Problem, dump_json, load_json

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.plugin import Nwdaf


class Handle:
    def __init__(self, nf: "Nwdaf") -> None:
        self._nf = nf

    async def observe(self, kind: str, source: Source | None = None, /, **row: Any) -> int:
        """Load rows, a file, or one row given as keywords, and return their number."""
        return await self._nf.observations.observe(kind, source, **row)

    async def override(
        self,
        event: str,
        result: Object,
        *,
        filter: Object | None = None,
        tgt_ue: Object | None = None,
    ) -> None:
        """Pin `result`, an AnalyticsData, for the questions that meet `filter` and `tgt_ue`."""
        pinned = load_json(dump_json(document(filter=filter, tgtUe=tgt_ue, result=result)))
        try:
            await self._nf.pin(event, pinned, self._nf.ctx.validator().convert(pinned, Override))
        except Problem as problem:
            raise NfsimError(problem.detail) from None

    async def clear_overrides(self, event: str) -> None:
        try:
            await self._nf.unpin(event, None)
        except Problem as problem:
            raise NfsimError(problem.detail) from None
