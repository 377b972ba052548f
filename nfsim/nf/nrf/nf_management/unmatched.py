"""Reporting the parts of a profile that are stored, but cannot be matched as their NF expects."""

from collections.abc import Iterator
from typing import Any

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.nrf import REGISTERED, SUSPENDED
from nfsim.nf.nrf.matching import infos, values
from nfsim.plugin import Validator, pointer

_STATUSES = (REGISTERED, SUSPENDED, "UNDISCOVERABLE")


def report(validator: Validator, profile: Object) -> None:
    for at, reason in _findings(profile):
        validator.ignore(at, reason)


def _findings(profile: Object) -> Iterator[tuple[str, str]]:
    yield from _in_offer(profile, "", "nfStatus")
    for index, service in enumerate(profile.get("nfServices", ())):
        yield from _in_offer(service, f"/nfServices/{index}", "nfServiceStatus")
    for key, service in profile.get("nfServiceList", {}).items():
        yield from _in_offer(service, pointer(("nfServiceList", key)), "nfServiceStatus")
    for at, block in infos.blocks_of(profile):
        try:
            yield from _in_ranges(infos.read_info(block), at)
        except msgspec.ValidationError as error:
            yield at, _malformed(error)


def _in_offer(offer: Object, at: str, status: str) -> Iterator[tuple[str, str]]:
    """For a profile or a service."""
    if offer.get(status, REGISTERED) not in _STATUSES:
        yield f"{at}/{status}", f"is none of {', '.join(_STATUSES)}, so no search finds it"
    for index, pattern in enumerate(offer.get("allowedNfDomains", ())):
        yield from _in_pattern(pattern, f"{at}/allowedNfDomains/{index}")
    for index, entry in enumerate(offer.get("perPlmnSnssaiList", ())):
        try:
            msgspec.convert(entry, infos.PlmnSlices)
        except msgspec.ValidationError as error:
            yield f"{at}/perPlmnSnssaiList/{index}", _malformed(error)


def _in_ranges(node: Any, at: str) -> Iterator[tuple[str, str]]:
    if isinstance(node, list | dict):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            is_pattern = key == "pattern" and isinstance(value, str)
            yield from (_in_pattern if is_pattern else _in_ranges)(value, at + pointer([key]))


def _in_pattern(pattern: str, at: str) -> Iterator[tuple[str, str]]:
    if not values.compiled(pattern):
        yield at, "matches nothing: it is malformed, too large, looks around or refers back"


def _malformed(error: msgspec.ValidationError) -> str:
    return f"is malformed, and matches nothing: {str(error)[:200]}"
