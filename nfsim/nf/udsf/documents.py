"""Reading a stored meta or timer without parsing its unknown attributes, which can be large."""

from typing import TypeVar

import msgspec

from nfsim.datatypes.base import view
from nfsim.plugin import load_json

S = TypeVar("S", bound=msgspec.Struct)

_MEMBERS = msgspec.json.Decoder(dict[str, msgspec.Raw])


def members(document: bytes) -> dict[str, msgspec.Raw]:
    """The attributes of a JSON object, each still as JSON."""
    return _MEMBERS.decode(document)


def known_members(document: bytes, kind: type[S]) -> dict[str, msgspec.Raw]:
    return {name: raw for name, raw in members(document).items() if name in kind.__struct_fields__}


def stored_view(document: bytes, kind: type[S]) -> S:
    known = known_members(document, kind)
    return view({name: load_json(bytes(raw)) for name, raw in known.items()}, kind)
