"""Reading the NFs that an NRF holds already, since it notifies only what changes."""

import contextlib
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote, urlencode

import msgspec

from nfsim.datatypes.base import Object, view
from nfsim.exposure import SOURCES
from nfsim.nf.nwdaf.collection import from_nrf
from nfsim.nf.nwdaf.collection.messages import NfProfile, Profile
from nfsim.plugin import Context, Problem, TryAgain

_MAX_PAGES = 1_000
_LIMIT = 10_000  # for an NRF that lists nothing without one


class _Unreadable(Exception):
    def __init__(self, uri: str, why: str, status: int = 0) -> None:
        super().__init__(f"{uri} cannot be read: {why}")
        self.status = status


class NrfReader:
    """One reading of the NFs that meet a subscrCond's `nfType` and instance ids."""

    def __init__(self, ctx: Context, root: str, condition: Object) -> None:
        self._ctx = ctx
        self._instances = f"{root}/nnrf-nfm/v1/nf-instances"
        self._condition = condition
        self.fault: str | None = None
        """What could not be read."""

    async def changes_since(self, known: dict[str, Object]) -> list[Object]:
        """The notifications that would have led from the `known` profiles to the present ones."""
        try:
            present = dict.fromkeys(await self._present())
        except _Unreadable as error:
            self.fault = f"only changes are seen, since {error}"
            return []
        notifications: list[Object] = [
            {"event": "NF_DEREGISTERED", "nfInstanceUri": instance}
            for instance, profile in known.items()
            if instance not in present and profile.get("nfStatus", from_nrf.GONE) != from_nrf.GONE
        ]
        for instance in present:
            notifications += await self.profile_of(instance, "NF_REGISTERED")
        return notifications

    async def profile_of(self, instance: str, event: str) -> list[Object]:
        """A notification with an NF's profile, if that can be read and meets the condition."""
        try:
            uri = f"{self._instances}/{quote(instance, safe='')}"
            document = await self._read("GetNFInstance", uri, NfProfile)
        except _Unreadable as error:
            if error.status != 404:  # it has just left
                self.fault = str(error)
            return []
        profile = {name: value for name, value in document.items() if _is_usable(name, value)}
        if self._condition.get("nfType") not in (None, profile.get("nfType")):
            return []
        return [{"event": event, "nfInstanceUri": instance, "nfProfile": profile}]

    async def _present(self) -> list[str]:
        named = self._condition.get("nfInstanceIdList") or [self._condition.get("nfInstanceId")]
        wanted = {instance.lower() for instance in named if instance}
        own_type = self._condition.get("nfType")
        try:
            listed = await self._list({"nf-type": own_type} if own_type else {})
        except _Unreadable as error:
            if error.status != 400:
                raise
            # Some NRFs list one type at a time, and only with a limit.
            _, by_type = SOURCES["nrf"].conditions or ("", ())
            listed = []
            for nf_type in [own_type] if own_type else [each["nfType"] for each in by_type]:
                listed += await self._list({"nf-type": nf_type, "limit": _LIMIT})
        return [instance for instance in listed if instance in wanted or not wanted]

    async def _list(self, query: Object) -> list[str]:
        """The instance ids on all pages of a UriList, however the NRF spells its links."""
        instances: list[str] = []
        pages = [urlencode(query)]
        for page in pages:
            uri = f"{self._instances}?{page}".removesuffix("?")
            document = await self._read("GetNFInstances", uri)
            links = document.get("_links") or document.get("_link")
            links = links if isinstance(links, dict) else {}
            found = list(_hrefs(links.get("item") or links.get("items")))
            if document.get("totalItemCount") and not (found or instances):
                raise _Unreadable(uri, "it counts NFs, but has no links to them")
            instances += (from_nrf.instance_of({"nfInstanceUri": href}) for href in found)
            following = (href.partition("?")[2] for href in _hrefs(links.get("next")))
            if found and len(pages) < _MAX_PAGES:
                pages += [each for each in following if each not in pages][:1]
        return instances

    async def _read(self, operation: str, uri: str, kind: Any = Object) -> Object:
        response = await self._ctx.request(operation, "GET", uri)
        if response.retryable:
            raise TryAgain(f"{uri} answered {response.status}")
        if not response.ok:
            raise _Unreadable(uri, f"it answered {response.status}", response.status)
        try:
            document = self._ctx.validator().parse(response.body or b"{}")
        except Problem as problem:
            raise _Unreadable(uri, problem.detail[:300]) from None
        if not isinstance(document, dict | None):
            raise _Unreadable(uri, "it is no JSON object")
        with contextlib.suppress(Problem):  # lenient mode repairs and reports what it can
            self._ctx.validator(response).convert(document, kind)
        return document or {}


def _hrefs(links: Any) -> Iterator[str]:
    """A member of `_links` holds one link or several, and a link may be a bare URI."""
    for link in links if isinstance(links, list) else [links]:
        href = link.get("href") if isinstance(link, dict) else link
        if isinstance(href, str) and href:
            yield href


def _is_usable(name: str, value: Any) -> bool:
    """One odd attribute, such as a null, must not hide the rest of a profile."""
    if name not in Profile.__struct_fields__:
        return False
    try:
        view({name: value}, Profile)
    except msgspec.ValidationError:
        return False
    return True
