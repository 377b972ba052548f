"""UeMobilityExt: the service areas of LADNs, and the areas that UEs have visited."""

from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from nfsim.analytics import Area, Dataset, Question
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.common import NetworkAreaInfo
from nfsim.exposure import Dnns
from nfsim.nf.nwdaf.analytics.figures import plain
from nfsim.plugin import Problem, checkpoint


def with_ladns(question: Question, ladns: Mapping[str, Sequence[str]], plmn: Object) -> Question:
    """The question whose networkArea also has the tracking areas of its ladnDnns."""
    area = plain(question.filters.networkArea or NetworkAreaInfo())
    for asked in dict.fromkeys(question.filters.ladnDnns or ()):
        tacs = [tac for dnn, own in ladns.items() if Dnns([asked]).admit(dnn) for tac in own]
        if not tacs:
            reason = f"ladnDnns has {asked!r}, whose service area is not in nwdaf.ladns"
            raise Problem(400, "OPTIONAL_IE_INCORRECT", reason)
        area["tais"] = area.get("tais", []) + [{"plmnId": plmn, "tac": tac} for tac in tacs]
    filters = replace(question.filters, networkArea=view(area, NetworkAreaInfo))
    return replace(question, filters=filters)


def visitors(dataset: Dataset) -> set[str]:
    """The target UEs that were in one of the visitedAreas, in the window."""
    merged: Object = {}
    for area in dataset.filters.visitedAreas or ():
        for name, places in plain(area).items():
            merged.setdefault(name, []).extend(places)
    visited, found = Area(view(merged, NetworkAreaInfo)), set()
    for supi, stays in dataset.stays.items():
        checkpoint()
        if any(visited.contains(stay.cell) for stay in stays):
            found.add(supi)
    return found
