"""Whether a row is in the area, the slices and the DNNs that were asked for.

A row without a value for a filter does not match it. Results use the spelling of the question.
"""

import re
from typing import NamedTuple, Self

import msgspec
from msgspec import UNSET

from nfsim.datatypes.base import Object, Opt
from nfsim.datatypes.common import NetworkAreaInfo, Snssai

_CELL_BITS = 36  # an NR cell id, whose leading bits are the gNB id (TS 38.413 9.3.1.7)
_NO_SD = "ffffff"  # TS 23.003 28.4.2
_OPERATOR = re.compile(r"\.mnc[0-9]{3}\.mcc[0-9]{3}\.gprs\Z")  # TS 23.003 9.1.2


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
        self._tais = {(t.plmnId.mcc, t.plmnId.mnc, int(t.tac, 16)) for t in info.tais or ()}
        self._cells = {(c.plmnId.mcc, c.plmnId.mnc, int(c.nrCellId, 16)) for c in info.ncgis or ()}
        self._gnbs = {
            (node.plmnId.mcc, node.plmnId.mnc, int(node.gNbId.gNBValue, 16), node.gNbId.bitLength)
            for node in info.gRanNodeIds or ()
            if node.gNbId is not UNSET
        }
        self._lengths = {gnb[3] for gnb in self._gnbs}

    @classmethod
    def of(cls, info: Opt[NetworkAreaInfo]) -> Self | None:
        """Returns None if `info` is absent or empty."""
        return None if info is UNSET or info == NetworkAreaInfo() else cls(info)

    def contains(self, cell: Cell, gnb_id: str | None = None) -> bool:
        """Without a `gnb_id`, the gNB is read from the cell id."""
        plmn, cell_id = (cell.mcc, cell.mnc), int(cell.cellId, 16)
        if (*plmn, int(cell.tac, 16)) in self._tais or (*plmn, cell_id) in self._cells:
            return True
        return any(
            (*plmn, int(gnb_id, 16) if gnb_id else cell_id >> (_CELL_BITS - bits), bits)
            in self._gnbs
            for bits in self._lengths
        )


class Slice(NamedTuple):
    sst: int
    sd: str | None

    @classmethod
    def of(cls, sst: int, sd: Opt[str] | None = None) -> Self:
        """The slice in the one spelling by which slices are compared."""
        return cls(sst, sd.lower() if sd and sd.lower() != _NO_SD else None)

    def snssai(self) -> Object:
        return {"sst": self.sst} if self.sd is None else {"sst": self.sst, "sd": self.sd}


class Slices:
    """The slices that were asked for. False if there are none, and then every slice matches."""

    def __init__(self, asked: Opt[list[Snssai]]) -> None:
        self._asked = {Slice.of(s.sst, s.sd): Slice(s.sst, s.sd or None) for s in asked or ()}

    def __bool__(self) -> bool:
        return bool(self._asked)

    def find(self, sst: int | None, sd: str | None) -> Slice | None:
        if sst is None:
            return None
        found = Slice.of(sst, sd)
        return self._asked.get(found) if self._asked else found

    def allows(self, sst: int | None, sd: str | None) -> bool:
        return not self or self.find(sst, sd) is not None

    def asked(self, sst: int | None, sd: str | None) -> Slice | None:
        """For results that name a slice only if the question does."""
        return self.find(sst, sd) if self else None


class Dnns:
    """Like Slices. A DNN without an operator identifier matches the same name with any."""

    def __init__(self, asked: Opt[list[str]]) -> None:
        self._exact = {dnn.lower(): dnn for dnn in asked or ()}
        self._by_network = {_OPERATOR.sub("", dnn.lower()): dnn for dnn in asked or ()}

    def __bool__(self) -> bool:
        return bool(self._exact)

    def find(self, dnn: str | None) -> str | None:
        if dnn is None or not self:
            return dnn
        return (
            self._exact.get(dnn)
            or self._exact.get(_OPERATOR.sub("", dnn))
            or self._by_network.get(dnn)
        )

    def allows(self, dnn: str | None) -> bool:
        return not self or self.find(dnn) is not None

    def asked(self, dnn: str | None) -> str | None:
        return self.find(dnn) if self else None
