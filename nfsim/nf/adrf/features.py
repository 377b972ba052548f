"""The optional features of Nadrf_DataManagement (TS 29.575 5.1.8), and what they allow."""

from nfsim.core.base.features import Features
from nfsim.datatypes.base import Object
from nfsim.plugin import Problem

MULTI_PROCESSING, UP_EVENTS, ENH_DATA_MGMT, LOC_EVENTS = 1, 2, 3, 4
NAMES = {
    MULTI_PROCESSING: "MultiProcessingInstruction",
    UP_EVENTS: "UpEvents",
    ENH_DATA_MGMT: "EnhDataMgmt",
    LOC_EVENTS: "LocEvents",
}
ALL = Features.of(NAMES)
SOURCE_FEATURES = {"upf": UP_EVENTS, "gmlc": LOC_EVENTS}

_DISPENSABLE = {
    "multiProcInstructs": MULTI_PROCESSING,
    "storeHandl": ENH_DATA_MGMT,
    "dataSetTag": ENH_DATA_MGMT,
    "dsc": ENH_DATA_MGMT,
}
_ESSENTIAL = {
    ("", "dataSetId"): ENH_DATA_MGMT,
    ("dataSub", "upfDataSub"): UP_EVENTS,
    ("dataSub", "gmlcDataSub"): LOC_EVENTS,
    ("dataNotif", "upfEventNotifs"): UP_EVENTS,
    ("dataNotif", "gmlcEventNotifs"): LOC_EVENTS,
}


def agreed(document: Object) -> Features:
    """A consumer that does not negotiate may use every feature."""
    return ALL & Features.parse(document["suppFeat"]) if "suppFeat" in document else ALL


def negotiated(document: Object, at: str = "") -> Object:
    """A request with the common features, and without the attributes of the others."""
    if "suppFeat" not in document:
        return document
    common = agreed(document)
    for (parent, name), feature in _ESSENTIAL.items():
        if feature not in common and name in (document.get(parent, ()) if parent else document):
            reason = f"needs feature {feature}, {NAMES[feature]}, which suppFeat lacks"
            raise Problem.incorrect("/".join((at, *filter(None, (parent, name)))), reason)
    unused = {name for name, feature in _DISPENSABLE.items() if feature not in common}
    kept = {name: value for name, value in document.items() if name not in unused}
    return kept | {"suppFeat": str(common)}
