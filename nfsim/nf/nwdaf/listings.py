"""The NWDAF's tables in the console."""

from typing import TYPE_CHECKING

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf import tables
from nfsim.plugin import Reader, load_json

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.plugin import Nwdaf


def list_overrides(nf: "Nwdaf", db: Reader, after: str, limit: int) -> list[tuple[str, Object]]:
    last = int(after) if after.isdecimal() and len(after) < 19 else 0
    return [
        (str(number), {"event": event, "filter": {}, "tgtUe": {}} | load_json(document))
        for number, event, document in tables.all_overrides(db, last, limit)
    ]


LISTINGS = {"Scripted answers": list_overrides}
