"""`sim.nwdaf`, through which Python code gives the NWDAF its input and scripts its answers.

SyncSimulator imports this module even if no NWDAF runs, so it loads the NWDAF's modules late.
"""

from typing import TYPE_CHECKING, Any

from nfsim.datatypes.base import Object
from nfsim.plugin import NfsimError, Problem, dump_json, load_json

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.analytics.service import Analytics
    from nfsim.nf.nwdaf.observations.service import Observations
    from nfsim.nf.nwdaf.observations.sources import Source


class NwdafHandle:
    """Its methods raise NfsimError for input that the NWDAF refuses."""

    def __init__(self, observations: "Observations", analytics: "Analytics") -> None:
        self._observations = observations
        self._analytics = analytics

    async def observe(self, kind: str, source: "Source | None" = None, /, **row: Any) -> int:
        """Load rows, a file, or one row given as keywords, and return their number."""
        return await self._observations.observe(kind, source, **row)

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
        try:
            override = self._analytics.ctx.validator().convert(document, Override)
            await self._analytics.put_override(event, document, override)
        except Problem as problem:
            raise NfsimError(problem.detail) from None

    async def clear_overrides(self, event: str) -> None:
        """Remove all scripted answers for this event, so that it is computed again."""
        try:
            await self._analytics.delete_overrides(event, None)
        except Problem as problem:
            raise NfsimError(problem.detail) from None
