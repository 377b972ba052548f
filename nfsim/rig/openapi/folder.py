"""Finds the APIs of a folder by their names in URIs."""

import re
from collections.abc import Sequence
from pathlib import Path

from nfsim.core.api.routes import Erratum
from nfsim.core.base.errors import NfsimError
from nfsim.datatypes.base import Object
from nfsim.rig.openapi.description import Description, nearest
from nfsim.rig.openapi.errata import ERRATA
from nfsim.rig.openapi.files import Files, mapping
from nfsim.rig.openapi.index import Entry
from nfsim.rig.openapi.operations import OperationReader
from nfsim.rig.openapi.patterns import compiled
from nfsim.rig.openapi.schemas import Schemas

_FILE_NAME = re.compile(r"TS([0-9]{2})([0-9]{3})_(.+)\.ya?ml")
# By the start of an API's name. Any other name of the form nxyz-… belongs to the type XYZ.
_NF_TYPES = {
    "3gpp-ndcaf": "AF",
    "3gpp-": "NEF",
    "n32": "SEPP",
    "n5g-eir": "5G_EIR",
    "n5g-ddnmf": "5G_DDNMF",
    "n5gddnmf": "5G_DDNMF",
    "nmbsmf": "MB_SMF",
    "nipsmgw": "IP_SM_GW",
    "nrouter": "SMS_ROUTER",
    "niwmsc": "SMS_IWMSC",
    "nsoraf": "SOR_AF",
    "nbsp": "GBA_BSF",
    "oauth2": "NRF",
    "bootstrapping": "NRF",
}


class Folder:
    def __init__(self, path: Path, errata: Sequence[Erratum] = ()) -> None:
        """This reads the start of each file that the process has not seen yet."""
        self.files = Files(path, [*ERRATA, *errata])
        self.schemas = Schemas(self.files)
        self._described: dict[str, Description] = {}

    @property
    def names(self) -> list[str]:
        return sorted({entry.name for entry in self.files.apis.values()})

    def api(self, name: str) -> Description:
        """Describe "nudm-sdm" in its highest version, or "nudm-sdm/v1" in that one.

        Call it on a thread: it parses every file that the API reaches, so that no check has to.
        """
        entries = self.files.apis.values()
        found = [e for e in entries if name == e.name or e.root.endswith(f"/{name.strip('/')}")]
        if not (found := [entry for entry in found if entry.name in name.split("/")]):
            known = [f"{e.name}/v{e.version[0]}" for e in entries] if "/" in name else self.names
            raise NfsimError(
                f"{self.files.folder} has no API {name[:100]!r}; {nearest(name, known)}"
            )
        entry = max(found, key=lambda entry: entry.version)
        if entry.root not in self._described:
            self._described[entry.root] = self._describe(entry)
        return self._described[entry.root]

    def _describe(self, entry: Entry) -> Description:
        document, paths = self.files.document(entry.file), self.files.paths(entry)
        self._load_all(entry.name, paths)
        operations = OperationReader(self.files, self.schemas).operations(paths)
        info, named = mapping(document.get("info")), _FILE_NAME.fullmatch(entry.file)
        title = named[3] if named else str(info.get("title") or entry.name)
        return Description(
            name=entry.name,
            title=re.sub(r"[^A-Za-z0-9_.-]+", "_", title),
            version=_version(str(info.get("version", "")), entry.version[0]),
            root=entry.root,
            specification=f"TS {named[1]}.{named[2]}" if named else "",
            nf_type=_nf_type(entry.name),
            scopes=self._scopes(document) or (entry.name,),
            operations=operations,
            callbacks=tuple(each for operation in operations for each in operation.callbacks),
            schemas=self.schemas,
        )

    def _load_all(self, name: str, paths: Object) -> None:
        lacking: list[str] = []
        for node in self.files.reached(paths, lacking):
            if isinstance(pattern := node.get("pattern"), str) and not compiled(pattern):
                lacking.append(f"the pattern {pattern[:100]}")
        self.files.warn(name, lacking)

    def _scopes(self, document: Object) -> tuple[str, ...]:
        schemes = mapping(mapping(document.get("components")).get("securitySchemes")).values()
        flows = (mapping(mapping(self.files.resolved(each)).get("flows")) for each in schemes)
        tables = (mapping(mapping(flow).get("scopes")) for each in flows for flow in each.values())
        return tuple(dict.fromkeys(scope for table in tables for scope in table))


def _version(declared: str, in_uri: int) -> str:
    is_usable = re.fullmatch(rf"{in_uri or '[0-9]+'}\.[0-9]+\.[0-9]+[-+.\w]*", declared, re.ASCII)
    return declared if is_usable else f"{in_uri or 1}.0.0"


def _nf_type(name: str) -> str:
    known = next((kind for start, kind in _NF_TYPES.items() if name.startswith(start)), "")
    named = re.match(r"n([a-z0-9]+)[-_]", name)
    return known or (named[1].upper() if named else "")
