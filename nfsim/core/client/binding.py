"""Binding indications: which NFs can stand in for the one that has a resource (TS 29.500 6.12)."""

import re
from collections.abc import Iterator, Mapping
from urllib.parse import urlsplit

from nfsim.core.client.peers import PeerQuery
from nfsim.core.client.scp import split_at_api

BINDING = "3gpp-sbi-binding"
ROUTING_BINDING = "3gpp-sbi-routing-binding"

_ROUTING_PARAMETERS = (
    *("bl", "nfinst", "nfset", "nfservinst", "nfserviceset", "servname"),
    *("backupamfinst", "backupnf", "callback-uri-prefix"),
)
_PARAMETER = re.compile(r'([a-z-]+)\s*=\s*("[ !#-~]*"|[!#-+\--:<-~]+)', re.IGNORECASE)
_TYPE_IN_SET = re.compile(r"\.([a-z0-9_]+)set\.", re.IGNORECASE)
_TYPE_IN_SERVICE = re.compile(r"n([a-z0-9]+)-", re.IGNORECASE)
_INSTANCE_IN_SERVICE_SET = re.compile(r"\.nfi([0-9a-f-]{36})\.", re.IGNORECASE)


def routing_binding(headers: Mapping[str, str]) -> str | None:
    """The 3gpp-Sbi-Routing-Binding for later requests, from a message's 3gpp-Sbi-Binding.

    None if it has none for the resource or the callback that the message is about.
    """
    for indication in _indications(headers.get(BINDING, "")):
        scopes = {value for name, value in indication if name == "scope"}
        if (not scopes or "callback" in scopes) and ("no-redundancy", "true") not in indication:
            given = dict(indication)
            return "; ".join(f"{n}={given[n]}" for n in _ROUTING_PARAMETERS if n in given)
    return None


def _indications(header: str) -> list[list[tuple[str, str]]]:
    """Each indication starts with its binding level."""
    indications: list[list[tuple[str, str]]] = []
    for name, value in _PARAMETER.findall(header[:4_000]):
        if name.lower() == "bl":
            indications.append([])
        if indications:
            indications[-1].append((name.lower(), value))
    return indications


def parameters(binding: str) -> dict[str, str]:
    return {name.lower(): value.strip('"') for name, value in _PARAMETER.findall(binding)}


def queries(binding: str, url: str, *, is_callback: bool) -> Iterator[PeerQuery]:
    """The NFs to try when `url` fails, in the order of TS 23.501 table 6.3.1.0-1.

    A query has no NF type if neither the binding nor the URL tells it.
    """
    given = parameters(binding)
    api = None if is_callback else split_at_api(url)
    service = api[1].split("/")[1] if api else given.get("servname")
    typed = _TYPE_IN_SET.search(given.get("nfset", "")) or _TYPE_IN_SERVICE.match(service or "")
    nf_types = (typed[1].upper(),) if typed else ("AMF",) if "backupamfinst" in given else ()
    in_service_set = _INSTANCE_IN_SERVICE_SET.search(given.get("nfserviceset", ""))
    own = given.get("nfinst") or (in_service_set and in_service_set[1])
    for instance in filter(None, (own, given.get("backupnf"), given.get("backupamfinst"))):
        yield PeerQuery(nf_types, instance_id=instance, service=service)
    if "nfset" in given:
        yield PeerQuery(nf_types, set_id=given["nfset"], service=service)


def at_root(url: str, root: str, *, is_callback: bool) -> str:
    """The same resource or callback at another NF (6.5.3.2, 6.5.3.3)."""
    if api := None if is_callback else split_at_api(url):
        return root + api[1]
    old, new = urlsplit(url), urlsplit(root)
    port = f":{old.port}" if old.port and not new.port else ""
    return old._replace(netloc=new.netloc + port).geturl()
