"""The `subscribers` and `cells` tables: who a UE is, and where."""

import math
from collections.abc import Iterable
from functools import cached_property

from nfsim.analytics import Cell as ObservedCell
from nfsim.datatypes.base import Object
from nfsim.datatypes.location import centre, covers
from nfsim.exposure import facts
from nfsim.nf.nwdaf.collection.settings import Cell, CollectionSettings, Subscriber

_CELL_IDS = (("ncgis", "nrCellId"), ("ecgis", "eutraCellId"))
_DEGREE = 111_000  # metres, rounded down, of one degree of latitude


class Directory:
    def __init__(self, settings: CollectionSettings, plmn: Object) -> None:
        self._settings = settings
        self._plmn = plmn

    @cached_property
    def _subscribers(self) -> dict[str, Subscriber]:
        return {name: each for each in self._settings.subscribers for name in each.names}

    @cached_property
    def _cells(self) -> dict[tuple[str, str, str], Cell]:
        return {(*self._network(cell), _listed_id(cell)): cell for cell in self._settings.cells}

    def coverage(self) -> dict[tuple[str, str, str], Object]:
        """By mcc, mnc and cellId, the circle of each cell that has a position."""
        return {key: _circle(cell) for key, cell in self._cells.items() if cell.lat is not None}

    @cached_property
    def groups(self) -> frozenset[str]:
        """Those that the subscribers are in, as UE facts."""
        listed = (group for each in self._settings.subscribers for group in each.groups)
        return frozenset(facts.GROUP + group.lower() for group in listed)

    def _network(self, cell: Cell) -> tuple[str, str]:
        return cell.mcc or self._plmn["mcc"], cell.mnc or self._plmn["mnc"]

    def subscriber(self, supi: str | None, *others: str | None) -> Subscriber | None:
        """The UE that has this SUPI, or else one of the other names. A SUPI need not be listed."""
        if supi:
            return self._subscribers.get(supi) or Subscriber(supi)
        return next((self._subscribers[n] for n in others if n and n in self._subscribers), None)

    def aliases(self, names: Iterable[str]) -> frozenset[str]:
        """UE facts, with all else that is known of the UEs that they name."""
        known = set(names)
        for name in [name for name in known if name.startswith((facts.SUPI, facts.GPSI))]:
            if ue := self._subscribers.get(name.partition(":")[2]):
                known |= {
                    facts.SUPI + ue.supi,
                    *(facts.GPSI + other for other in ue.names - {ue.supi}),
                }
                known |= {facts.GROUP + group.lower() for group in ue.groups}
        return frozenset(known)

    def place(self, area: Object) -> Object | None:
        """The columns mcc, mnc, tac and cellId for a LocationArea5G that means one cell."""
        network = area.get("nwAreaInfo", {})
        for listed, name in _CELL_IDS:
            if cells := network.get(listed):
                plmn, cell_id = cells[0]["plmnId"], _cell_id(cells[0][name], cells[0].get("nid"))
                return self._named(plmn, cell_id, network) if len(cells) == 1 else None
        shapes = area.get("geographicAreas", ())
        cell = self._nearest(shapes[0]) if len(shapes) == 1 else None
        return _columns(*self._network(cell), cell.tac, _listed_id(cell)) if cell else None

    def area_of(self, mcc: str, mnc: str, tac: str, cell_id: str) -> Object:
        """The LocationArea5G of a cell, with its position if that is known."""
        area = {"nwAreaInfo": cell_area(mcc, mnc, tac, cell_id)}
        cell = self._cells.get((mcc, mnc, cell_id.lower()))
        return area | _circle(cell) if cell and cell.lat is not None else area

    def _named(self, plmn: Object, cell_id: str, network: Object) -> Object | None:
        """A tracking area in the report takes precedence over that in the table."""
        mcc, mnc, tais = plmn["mcc"], plmn["mnc"], network.get("tais", ())
        if len(tais) == 1:
            return _columns(mcc, mnc, tais[0]["tac"], cell_id)
        cell = self._cells.get((mcc, mnc, cell_id))
        return _columns(mcc, mnc, cell.tac, cell_id) if cell else None

    def _nearest(self, shape: Object) -> Cell | None:
        """Of the cells whose radius reaches the centre of a GeographicArea."""
        point = centre(shape)
        shrink = math.cos(math.radians(point["lat"]))
        near = [
            (math.hypot(north, math.remainder(cell.lon - point["lon"], 360) * shrink), cell)
            for cell in self._settings.cells
            if cell.lat is not None and cell.lon is not None
            if (north := abs(cell.lat - point["lat"])) * _DEGREE <= cell.radius
        ]
        near.sort(key=lambda pair: pair[0])
        return next((c for _, c in near if covers(_circle(c), {"geographicAreas": [shape]})), None)


def cell_area(mcc: str, mnc: str, tac: str, cell_id: str) -> Object:
    """The NetworkAreaInfo with a cell and its tracking area, from the columns of a row."""
    (place,) = ObservedCell(mcc, mnc, tac, cell_id).location().values()
    return {f"{name}s": [identity] for name, identity in place.items()}


def _cell_id(digits: str, nid: str | None) -> str:
    """The column cellId. Only an E-UTRA cell's id has seven digits."""
    cell = f"eutra:{digits}" if len(digits) == 7 else digits
    return (f"{cell}@{nid}" if nid else cell).lower()


def _listed_id(cell: Cell) -> str:
    return _cell_id(cell.cell_id, cell.nid)


def _circle(cell: Cell) -> Object:
    middle = {"lat": cell.lat, "lon": cell.lon}
    shape = {"shape": "POINT_UNCERTAINTY_CIRCLE", "point": middle, "uncertainty": cell.radius}
    return {"geographicAreas": [shape]}


def _columns(mcc: str, mnc: str, tac: str, cell_id: str) -> Object:
    return {"mcc": mcc, "mnc": mnc, "tac": tac, "cellId": cell_id}
