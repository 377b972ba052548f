"""Where the items of a report took place, so that an area can be applied to them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from nfsim.datatypes.base import Object
from nfsim.exposure import Report, facts
from nfsim.nf.nwdaf.collection.directory import Directory
from nfsim.nf.nwdaf.data_management import tables
from nfsim.plugin import Reader

_ADDED = "nfsim:places"
_OWN_PLACE = ("location", "ueLocation", "areaList")


def with_places(
    db: Reader, directory: Directory, report: Report, choose: Callable[[Report], Report | None]
) -> Report | None:
    """Call `choose` with a copy of the report that names more places, and remove them again.

    A cell gains its tracking area and its position. An item without a place gains the cell of its
    UE's latest location, as an observation does.
    """

    def located(item: Any) -> Any:
        if not isinstance(item, dict):
            return item
        if isinstance(item.get("ueTrajs"), list):
            return item | {"ueTrajs": list(map(located, item["ueTrajs"]))}
        if "locArea" in item:
            place = directory.place(item["locArea"])
            area = directory.area_of(*place.values()) if place else {}
            if "geographicAreas" in item["locArea"]:  # more exact than the cell's position
                area.pop("geographicAreas", None)
            return item | {_ADDED: area}
        if item.keys() & _OWN_PLACE:
            return item
        cells = [cell for ue in supis(item) if (cell := tables.cell_of(db, ue, report.time))]
        return item | {_ADDED: [directory.area_of(*cell) for cell in cells]}

    def supis(item: Object) -> list[str]:
        names = directory.aliases(facts.facts_of(item).get(facts.UE, ()))
        return [name.removeprefix(facts.SUPI) for name in names if name.startswith(facts.SUPI)]

    document = report.document or {}
    if report.source == "af":
        lists = {name: value for name, value in document.items() if isinstance(value, list)}
        document = document | {name: list(map(located, items)) for name, items in lists.items()}
    else:
        document = located(document)
    chosen = choose(replace(report, document=document))
    return chosen and replace(chosen, document=_without_added(chosen.document))


def _without_added(node: Any) -> Any:
    if isinstance(node, dict):
        return {name: _without_added(value) for name, value in node.items() if name != _ADDED}
    return list(map(_without_added, node)) if isinstance(node, list) else node
