"""Whether a row is in the area and the slices that were asked for, by the rules of `exposure`.

A row without a value for a filter does not match it. Results use the spelling of the question.
"""

from typing import NamedTuple, Self

import msgspec
from msgspec import UNSET

from nfsim.datatypes.base import Object, Opt
from nfsim.datatypes.common import NetworkAreaInfo, Snssai
from nfsim.exposure import facts

_CELL_BITS = 36  # an NR cell id, whose leading bits are the gNB id (TS 38.413 9.3.1.7)


class Cell(msgspec.Struct, frozen=True, order=True, gc=False):
    """An NR cell, as the columns of an observation name it."""

    mcc: str
    mnc: str
    tac: str
    cellId: str

    def tai(self) -> Object:
        return {"plmnId": {"mcc": self.mcc, "mnc": self.mnc}, "tac": self.tac}

    def ncgi(self) -> Object:
        return {"plmnId": {"mcc": self.mcc, "mnc": self.mnc}, "nrCellId": self.cellId}


class Area:
    """A NetworkAreaInfo that cells can be tested against."""

    def __init__(self, info: NetworkAreaInfo) -> None:
        self.document: Object = msgspec.to_builtins(info)
        self._places = set(facts.places_in(self.document))
        self._gnbs = {
            (node.plmnId.mcc, node.plmnId.mnc, int(node.gNbId.gNBValue, 16), node.gNbId.bitLength)
            for node in info.gRanNodeIds or ()
            if node.gNbId is not UNSET
        }
        self._lengths = {gnb[3] for gnb in self._gnbs}
        self._tested: dict[tuple[Cell, str | None], bool] = {}

    @classmethod
    def of(cls, info: Opt[NetworkAreaInfo]) -> Self | None:
        """Returns None if `info` is absent or empty."""
        return None if info is UNSET or info == NetworkAreaInfo() else cls(info)

    def contains(self, cell: Cell, gnb_id: str | None = None) -> bool:
        """Whether the area names the cell, its tracking area or its gNB.

        Without a `gnb_id`, the gNB is read from the leading bits of the cell id.
        """
        if (found := self._tested.get((cell, gnb_id))) is None:
            named = not self._places.isdisjoint(facts.places_in([cell.tai(), cell.ncgi()]))
            found = self._tested[cell, gnb_id] = named or self._names_gnb(cell, gnb_id)
        return found

    def _names_gnb(self, cell: Cell, gnb_id: str | None) -> bool:
        plmn, cell_id = (cell.mcc, cell.mnc), int(cell.cellId, 16)
        return any(
            (*plmn, int(gnb_id, 16) if gnb_id else cell_id >> (_CELL_BITS - bits), bits)
            in self._gnbs
            for bits in self._lengths
        )


class Slice(NamedTuple):
    """An S-NSSAI."""

    sst: int
    sd: str | None

    @classmethod
    def of(cls, sst: int, sd: Opt[str] | None = None) -> Self:
        """The slice in the one spelling by which slices are compared."""
        return cls(sst, facts.sd_of(sd or None))

    def snssai(self) -> Object:
        return {"sst": self.sst} if self.sd is None else {"sst": self.sst, "sd": self.sd}


class Slices:
    """The slices that were asked for. False if there are none, and then every slice matches."""

    def __init__(self, asked: Opt[list[Snssai]]) -> None:
        self._asked = {Slice.of(s.sst, s.sd): Slice(s.sst, s.sd or None) for s in asked or ()}

    def __bool__(self) -> bool:
        return bool(self._asked)

    def find(self, sst: int | None, sd: str | None) -> Slice | None:
        """The asked slice that this one matches, or this one if none is asked for."""
        if sst is None:
            return None
        found = Slice.of(sst, sd)
        return self._asked.get(found) if self._asked else found

    def admit(self, sst: int | None, sd: str | None) -> bool:
        return not self or self.find(sst, sd) is not None

    def asked(self, sst: int | None, sd: str | None) -> Slice | None:
        """Like `find`, for results that name a slice only if the question does."""
        return self.find(sst, sd) if self else None
