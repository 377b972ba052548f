"""Where a subscription's data can come from, and whether a report has come from there."""

from typing import Any

from nfsim.core.reporting.matching import clauses_of
from nfsim.core.reporting.upstream import Upstream
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.collection import Collection, checks, orders
from nfsim.nf.nwdaf.data import adrf, options
from nfsim.nf.nwdaf.data.terms import Terms, cannot_be_served
from nfsim.plugin import Context, Problem, Reader, TransportError


async def check(ctx: Context[Any], collection: Collection, terms: Terms) -> None:
    """Raises a Problem unless the NFs that the terms need are known."""
    data_sub = terms.document.get("dataSub")
    if data_sub is None and terms.past and terms.adrf:
        raise cannot_be_served("past data from an ADRF needs a dataSub, not an anaSub")
    if terms.target and (data_sub is None or terms.past):
        raise cannot_be_served("a target NF can be named only for new data, with a dataSub")
    if data_sub is None and not terms.past and not _is_collected(ctx.store.read, collection, terms):
        raise cannot_be_served("no source in nwdaf.sources gives the input of these analytics")
    try:
        if terms.adrf and not await ctx.peers.find("ADRF", service=adrf.SERVICE, **terms.adrf):
            raise cannot_be_served(f"no ADRF {_name(terms.adrf)}is known")
        if data_sub and not terms.past and not await collection.available(data_sub, **terms.target):
            source = options.source_of(data_sub).upper()
            raise cannot_be_served(f"no {source} {_name(terms.target)}is known")
    except TransportError as error:
        raise Problem(504, "NRF_NOT_REACHABLE", f"the NRF cannot be asked: {error}") from None


def _name(named: Object) -> str:
    return "".join(f"{value} " for value in named.values())


def _is_collected(db: Reader, collection: Collection, terms: Terms) -> bool:
    return any(
        brought.source == wanted.source and wanted.event in (None, brought.event)
        for upstream in collection.upstreams.all(db)
        if upstream.order.collection != orders.HISTORY
        for brought in clauses_of(*orders.content(upstream.order))
        for wanted in terms.wanted.clauses
    )


def is_from(db: Reader, collection: Collection, target: Object, brought_by: Object) -> bool:
    """Whether the subscription that brought a report is at the NF that `target` names.

    It need not name that NF itself: a report that comes through two is taken from just one.
    """
    upstreams = collection.upstreams.all(db)
    named = [each for each in upstreams if _names(each, target)]
    roots = {checks.root_of(each) for each in named} - {None}
    return any(
        orders.content(each.order) == orders.unwrapped(brought_by)
        for each in upstreams
        if each in named or checks.root_of(each) in roots
    )


def _names(upstream: Upstream, target: Object) -> bool:
    return all((getattr(upstream.order, key) or "").lower() == target[key] for key in target)
