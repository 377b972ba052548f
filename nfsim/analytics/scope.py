"""Whether a row is in the area and the slices that were asked for, by the rules of `exposure`.

A row without a value for a filter does not match it. Results use the spelling of the question.
"""

import re
from typing import NamedTuple, Self

import msgspec
from msgspec import UNSET

from nfsim.datatypes.base import Object, Opt
from nfsim.datatypes.common import GlobalRanNodeId, NetworkAreaInfo, Snssai
from nfsim.exposure import facts

_NR_BITS, _EUTRA_BITS = 36, 28  # of a cell id, which starts with the id of its RAN node
_ENB = re.compile(r"(macro|lmacro|smacro|home)(?:ng)?enb-([a-f0-9]{5,7})")
_ENB_BITS = {"macro": 20, "lmacro": 21, "smacro": 18, "home": 28}  # TS 29.571 5.3.2, 5.4.2


class Cell(msgspec.Struct, frozen=True, order=True, gc=False):
    """A cell, as the columns of an observation name it."""

    mcc: str
    mnc: str
    tac: str
    cellId: str
    """It starts with `eutra:` for an E-UTRA cell, and ends with `@` and the NID in an SNPN."""

    @property
    def is_eutra(self) -> bool:
        """Whether it is an E-UTRA cell rather than an NR cell."""
        return self.cellId.startswith("eutra:")

    def tai(self) -> Object:
        """Its tracking area as a Tai."""
        return self._with_network("tac", self.tac)

    def ncgi(self) -> Object:
        """Only for a cell that is not `is_eutra`."""
        return self._with_network("nrCellId", self._digits)

    def ecgi(self) -> Object:
        """Only for a cell that `is_eutra`."""
        return self._with_network("eutraCellId", self._digits)

    def location(self) -> Object:
        """Its UserLocation of TS 29.571."""
        if self.is_eutra:
            return {"eutraLocation": {"tai": self.tai(), "ecgi": self.ecgi()}}
        return {"nrLocation": {"tai": self.tai(), "ncgi": self.ncgi()}}

    @property
    def _digits(self) -> str:
        return self.cellId.removeprefix("eutra:").partition("@")[0]

    @property
    def _nid(self) -> str:
        return self.cellId.partition("@")[2]

    def _with_network(self, name: str, value: str) -> Object:
        identity = {"plmnId": {"mcc": self.mcc, "mnc": self.mnc}, name: value}
        return identity | {"nid": self._nid} if self._nid else identity


class _RanNode(NamedTuple):
    mcc: str
    mnc: str
    nid: str
    is_eutra: bool
    bits: int
    number: int


def _ran_node(node: GlobalRanNodeId) -> _RanNode | None:
    """None for a node that has no cells, and for an id in an unknown form."""
    network = node.plmnId.mcc, node.plmnId.mnc, (node.nid or "").lower()
    if node.gNbId:
        return _RanNode(*network, False, node.gNbId.bitLength, int(node.gNbId.gNBValue, 16))
    found = _ENB.fullmatch((node.ngeNbId or node.eNbId or "").lower())
    return _RanNode(*network, True, _ENB_BITS[found[1]], int(found[2], 16)) if found else None


def unreadable_enbs(info: Opt[NetworkAreaInfo]) -> list[int]:
    """The places in gRanNodeIds of the eNBs whose ids are in no known form."""
    nodes = enumerate((info and info.gRanNodeIds) or ())
    return [n for n, node in nodes if {node.eNbId, node.ngeNbId} != {UNSET} and not _ran_node(node)]


class Area:
    """A NetworkAreaInfo that cells can be tested against."""

    def __init__(self, info: NetworkAreaInfo) -> None:
        self.document: Object = msgspec.to_builtins(info)
        self._places = set(facts.places_in(self.document))
        self._nodes = set(filter(None, map(_ran_node, info.gRanNodeIds or ())))
        self._lengths = {(node.is_eutra, node.bits) for node in self._nodes}
        self._tested: dict[tuple[Cell, str | None], bool] = {}

    @classmethod
    def of(cls, info: Opt[NetworkAreaInfo]) -> Self | None:
        """Returns None if `info` is absent or empty."""
        return None if info is UNSET or info == NetworkAreaInfo() else cls(info)

    def contains(self, cell: Cell, gnb_id: str | None = None) -> bool:
        """Whether the area names the cell, its tracking area or its RAN node.

        Without a `gnb_id`, the node is read from the leading bits of the cell id.
        """
        if (found := self._tested.get((cell, gnb_id))) is None:
            named = not self._places.isdisjoint(facts.places_in(cell.location()))
            found = self._tested[cell, gnb_id] = named or self._names_node(cell, gnb_id)
        return found

    def _names_node(self, cell: Cell, gnb_id: str | None) -> bool:
        network, number = (cell.mcc, cell.mnc, cell._nid), int(cell._digits, 16)
        length = _EUTRA_BITS if cell.is_eutra else _NR_BITS
        return any(
            (*network, is_eutra, bits, int(gnb_id, 16) if gnb_id else number >> (length - bits))
            in self._nodes
            for is_eutra, bits in self._lengths
            if is_eutra == cell.is_eutra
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
        """The slice as an Snssai."""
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
        """Whether a slice is among these. An empty list admits any."""
        return not self or self.find(sst, sd) is not None

    def asked(self, sst: int | None, sd: str | None) -> Slice | None:
        """Like `find`, for results that name a slice only if the question does."""
        return self.find(sst, sd) if self else None
