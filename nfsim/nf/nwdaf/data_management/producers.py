"""Where a subscription's data can come from, and whether a report has come from there."""

from nfsim.datatypes.base import Object
from nfsim.exposure import Archive, DataRequest, SourceRequest, UpstreamSubscription
from nfsim.nf.nwdaf.collection.collector import Collection
from nfsim.nf.nwdaf.collection.requests import is_retrieval
from nfsim.nf.nwdaf.data_management import loaded
from nfsim.nf.nwdaf.data_management.errors import cannot_be_served
from nfsim.nf.nwdaf.data_management.requests import adrf_in, target_in
from nfsim.plugin import Problem, Reader, TransportError


async def check(
    archive: Archive, collection: Collection, document: Object, request: DataRequest
) -> None:
    """Raises a Problem unless the NFs that a subscription needs are known."""
    ctx = collection.ctx
    data_sub, named_adrf, target = document.get("dataSub"), adrf_in(document), target_in(document)
    if data_sub is None and request.past and named_adrf:
        raise cannot_be_served("past data from an ADRF needs a dataSub, not an anaSub")
    if target and (data_sub is None or request.past):
        raise cannot_be_served("a target NF can be named only for new data, with a dataSub")
    # Once observations have been loaded, more may follow without any source.
    is_loaded = not target and loaded.kinds_held(ctx.store.read, request)
    needs_source = not (request.past or is_loaded)
    if data_sub is None and needs_source and not _is_collected(ctx.store.read, collection, request):
        raise cannot_be_served("no source in nwdaf.sources gives the input of these analytics")
    try:
        if named_adrf and not await archive.roots(named_adrf):
            raise cannot_be_served(f"no ADRF {_name(named_adrf)}is known")
        if data_sub and needs_source and not await collection.available(data_sub, **target):
            source = SourceRequest.of(data_sub).source.name.upper()
            raise cannot_be_served(f"no {source} {_name(target)}is known")
    except TransportError as error:
        raise Problem(504, "NRF_NOT_REACHABLE", f"the NRF cannot be asked: {error}") from None


def _name(named: Object) -> str:
    return "".join(f"{value} " for value in named.values())


def _is_collected(db: Reader, collection: Collection, request: DataRequest) -> bool:
    return any(
        collected.source == wanted.source and wanted.event in (None, collected.event)
        for upstream in collection.upstreams.all(db)
        if not is_retrieval(upstream.request)
        for collected in SourceRequest.of_upstream(upstream.request).selectors()
        for wanted in request.wanted.selectors
    )


def is_from(db: Reader, collection: Collection, target: Object, brought_by: Object) -> bool:
    """Whether the subscription that brought a report is at the NF that `target` names.

    That subscription need not name the NF itself, since a report that comes through two
    subscriptions is taken from only one of them.
    """
    upstreams = collection.upstreams.all(db)
    named = [each for each in upstreams if _names(each, target)]
    roots = {each.producer_root for each in named} - {None}
    return any(
        SourceRequest.of_upstream(each.request).data_subscription == brought_by
        for each in upstreams
        if each in named or each.producer_root in roots
    )


def _names(upstream: UpstreamSubscription, target: Object) -> bool:
    return all((getattr(upstream.request, key) or "").lower() == target[key] for key in target)
