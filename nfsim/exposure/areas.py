"""Whether the places that a report names lie in an area, however an API spells either.

The documents have not been validated. A value of the wrong form names no place.
"""

import re
from collections.abc import Callable, Iterable
from typing import Any

import msgspec

from nfsim.datatypes.base import Object, view
from nfsim.datatypes.common import Ecgi, GlobalRanNodeId, Ncgi, Tai
from nfsim.datatypes.location import CivicAddress, GeographicArea, covers
from nfsim.exposure.dnn import Dnns

_NR_BITS, _EUTRA_BITS = 36, 28
_ENB_BITS = {"SMacro": 18, "Macro": 20, "LMacro": 21, "Home": 28}
_ENB_ID = re.compile(r"(SMacro|Macro|LMacro|Home)(?:NG)?eNB-([0-9A-Fa-f]{5,7})")
_TAC = re.compile(r"[0-9A-Fa-f]{4}|[0-9A-Fa-f]{6}")
_ENDS = ("start", "end")
_SWITCHES = {"tai": "ignoreTai", "ncgi": "ignoreNcgi", "ecgi": "ignoreEcgi"}
_CELL_OF_NODE = {"globalGnbId": "ncgi", "globalNgenbId": "ecgi", "globalENbId": "ecgi"}
_NODE_IDS = ("gNbId", "ngeNbId", "eNbId", "n3IwfId", "wagfId", "tngfId")

_Network = tuple[str, str, str]
"""MCC, MNC and NID."""
_Cells = tuple[_Network, int, int, int]
"""A cell, or the cells of a RAN node: the bits of a cell id, how many of them lead, and those."""


class Places:
    """The tracking areas, cells, RAN nodes, shapes and named areas anywhere in a document."""

    def __init__(self, document: Any) -> None:
        self.tais: set[tuple[_Network, int]] = set()
        self.cells: set[_Cells] = set()
        self.names: set[tuple[object, ...]] = set()
        """Presence reporting areas, and nodes without cells."""
        self.ladns: list[str] = []
        self.shapes: list[Object] = []
        self.addresses: list[Object] = []
        self.tac_ranges: list[tuple[_Network, int, int]] = []
        self.complete = True
        """Whether the document says nothing besides these."""
        self._read(document)
        self._node_bits = {bits for _, _, bits, _ in self.cells}

    def holds(self, other: "Places", *, wholly: bool) -> bool | None:
        """Whether some of the other places, or all, are known to lie in these. None if not known.

        A location has a name of each kind, such as a TAI and a cell, so one kind is enough.
        """
        kinds = [
            (bool(self.tais or self.tac_ranges), _each(self._holds_tai, other.tais)),
            (bool(self.cells), _each(self._holds_cells, other.cells)),
            (bool(self.names), _each(self.names.__contains__, other.names)),
            (bool(self.ladns), _each(self._holds_ladn, other.ladns)),
            (bool(self.shapes), _each(self._holds_shape, other.shapes)),
            (bool(self.addresses), _each(self._holds_address, other.addresses)),
        ]
        if any(any(inside) for _, inside in kinds):
            all_inside = self.complete and any(inside and all(inside) for _, inside in kinds)
            return True if all_inside or not wholly else None
        comparable = [bool(inside) for asked, inside in kinds if asked]
        return False if self.complete and comparable and all(comparable) else None

    def includes(self, area: "Places") -> bool:
        """Whether every part of another area is known to lie in this one."""
        return (
            self.complete
            and area.complete
            and bool(area.tais or area.cells)
            and not (area.shapes or area.addresses or area.tac_ranges or area.ladns)
            and area.names <= self.names
            and all(map(self._holds_tai, area.tais))
            and all(map(self._holds_cells, area.cells))
        )

    def _holds_tai(self, tai: tuple[_Network, int]) -> bool:
        return tai in self.tais or any(
            network == tai[0] and first <= tai[1] <= last
            for network, first, last in self.tac_ranges
        )

    def _holds_cells(self, cells: _Cells) -> bool:
        """A cell's id starts with the id of its node (TS 38.413 9.3.1.7, TS 36.413 9.2.1.37)."""
        network, length, bits, value = cells
        return any(
            (network, length, leading, value >> (bits - leading)) in self.cells
            for leading in self._node_bits
            if leading <= bits
        )

    def _holds_ladn(self, ladn: str) -> bool:
        return bool(self.ladns) and Dnns(self.ladns).admit(ladn)

    def _holds_shape(self, shape: Object) -> bool:
        return covers({"geographicAreas": self.shapes}, {"geographicAreas": [shape]})

    def _holds_address(self, address: Object) -> bool:
        return covers({"civicAddresses": self.addresses}, {"civicAddresses": [address]})

    def _read(self, node: Any, name: str = "") -> None:
        if isinstance(node, list):
            for item in node:
                self._read(item, name)
        elif not isinstance(node, dict):
            self._read_value(node, name)
        elif "plmnId" in node and node.keys() & {"tac", "nrCellId", "eutraCellId", *_NODE_IDS}:
            self._read_identity(node)
        elif "tacRangeList" in node:
            self._read_ranges(node)
        elif "shape" in node and _viewed(node, GeographicArea):
            self.shapes.append(node)
        elif name in ("civicAddress", "civicAddresses") and _viewed(node, CivicAddress):
            self.addresses.append(node)
        else:
            valid = {key for key in node if node.get(_SWITCHES.get(key)) is not True}
            for key in valid:
                if _CELL_OF_NODE.get(key) not in valid:  # a location's cell says more than its node
                    self._read(node[key], key)

    def _read_value(self, value: Any, name: str) -> None:
        if name == "ladn" and isinstance(value, str):
            self.ladns.append(value)
        elif name in ("praId", "additionalPraId"):
            self.names.add(("pra", value))
        elif value is not False:
            self.complete = False

    def _read_identity(self, node: Object) -> None:
        self.complete &= len(node.keys() - {"plmnId", "nid"}) == 1
        if "tac" in node and (tai := _viewed(node, Tai)):
            self.tais.add((_network(tai), int(tai.tac, 16)))
        elif "nrCellId" in node and (nr := _viewed(node, Ncgi)):
            self.cells.add((_network(nr), _NR_BITS, _NR_BITS, int(nr.nrCellId, 16)))
        elif "eutraCellId" in node and (lte := _viewed(node, Ecgi)):
            self.cells.add((_network(lte), _EUTRA_BITS, _EUTRA_BITS, int(lte.eutraCellId, 16)))
        elif not (ran := _viewed(node, GlobalRanNodeId)):
            self.complete = False
        elif gnb := ran.gNbId:
            self.cells.add((_network(ran), _NR_BITS, gnb.bitLength, int(gnb.gNBValue, 16)))
        elif enb := _ENB_ID.fullmatch(ran.ngeNbId or ran.eNbId or ""):
            self.cells.add((_network(ran), _EUTRA_BITS, _ENB_BITS[enb[1]], int(enb[2], 16)))
        else:
            self.names.update((_network(ran), n, node[n].lower()) for n in _NODE_IDS if n in node)

    def _read_ranges(self, node: Object) -> None:
        """A TaiRange of TS 29.510. A range by `pattern` is not read."""
        tai, spans = _viewed(node | {"tac": "0000"}, Tai), node["tacRangeList"]
        self.complete &= node.keys() <= {"plmnId", "nid", "tacRangeList"}
        for span in spans if isinstance(spans, list) else [None]:
            first, last = (str(span.get(n)) if isinstance(span, dict) else "" for n in _ENDS)
            if tai and _TAC.fullmatch(first) and _TAC.fullmatch(last):
                self.tac_ranges.append((_network(tai), int(first, 16), int(last, 16)))
            else:
                self.complete = False


def _each(test: Callable[[Any], bool], places: Iterable[Any]) -> list[bool]:
    return list(map(test, places))


def _viewed(node: Object, kind: Any) -> Any:
    try:
        return view(node, kind)
    except msgspec.ValidationError:
        return None


def _network(place: Tai | Ncgi | Ecgi | GlobalRanNodeId) -> _Network:
    return place.plmnId.mcc, place.plmnId.mnc, (place.nid or "").lower()
