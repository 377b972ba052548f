"""Reading the NFs that an NRF holds already, since it notifies only what changes."""

from typing import Any, TypeVar
from urllib.parse import quote

from msgspec import UNSET

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.collection import from_nrf
from nfsim.nf.nwdaf.collection.messages import NfProfile, UriList
from nfsim.plugin import Context, Problem, TryAgain

T = TypeVar("T")


async def changes_since(ctx: Context, root: str, known: dict[str, Object]) -> list[Object]:
    """The notifications that would have led from the `known` profiles to the present ones."""
    instances = f"{root}/nnrf-nfm/v1/nf-instances"
    listing = await _read(ctx, "GetNFInstances", instances, UriList)
    if listing is None:
        return []
    items = listing[1].links.item if listing[1].links is not UNSET else UNSET
    links = [] if items is UNSET else items if isinstance(items, list) else [items]
    present = dict.fromkeys(from_nrf.instance_of({"nfInstanceUri": link.href}) for link in links)
    notifications: list[Object] = [
        {"event": "NF_DEREGISTERED", "nfInstanceUri": instance}
        for instance, profile in known.items()
        if instance not in present and profile.get("nfStatus", from_nrf.GONE) != from_nrf.GONE
    ]
    for instance in present:
        uri = f"{instances}/{quote(instance, safe='')}"
        if found := await _read(ctx, "GetNFInstance", uri, NfProfile):
            event = {"event": "NF_REGISTERED", "nfInstanceUri": instance}
            notifications.append(event | {"nfProfile": found[0]})
    return notifications


async def _read(ctx: Context, operation: str, uri: str, kind: type[T]) -> tuple[Any, T] | None:
    """The document and its view. None if the NRF will not give them."""
    response = await ctx.request(operation, "GET", uri)
    if response.retryable:
        raise TryAgain(f"{uri} answered {response.status}")
    why = f"it answered {response.status}"
    if response.ok:
        try:
            document = ctx.validator().parse(response.body)
            return document, ctx.validator(response).convert(document, kind)
        except Problem as problem:
            why = problem.detail[:300]
    ctx.log.warning("%s cannot be read: %r", uri, why)
    return None
