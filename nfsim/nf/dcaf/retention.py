"""Forgetting data once `dcaf.retention` has passed since it came."""

from nfsim.datatypes.times import SECOND
from nfsim.nf.dcaf import tables
from nfsim.nf.dcaf.settings import DcafContext, microseconds
from nfsim.plugin import Deadline, Transaction

SWEEP = "sweep"

_RECORDS_PER_SWEEP = 500  # keeps each write short
_PAUSE = 60 * SECOND  # between sweeps. What has expired meanwhile is kept out by `horizon`.


def horizon(ctx: DcafContext) -> int:
    """What came at or before this time has expired."""
    return ctx.now() - microseconds(ctx.settings.retention)


def note_arrival(tx: Transaction, ctx: DcafContext) -> None:
    due = ctx.now() + microseconds(ctx.settings.retention)
    planned = ctx.deadlines.due(tx, SWEEP, "")
    if planned is None or planned > due + _PAUSE:
        ctx.deadlines.set(tx, SWEEP, "", due)


def sweep(tx: Transaction, ctx: DcafContext, deadline: Deadline | None = None) -> None:
    tables.remove_old(tx, horizon(ctx), _RECORDS_PER_SWEEP)
    oldest = tables.oldest(tx)
    if oldest is not None:
        wait = oldest - horizon(ctx)
        ctx.deadlines.set(tx, SWEEP, "", ctx.now() + (max(wait, _PAUSE) if wait > 0 else 0))
