"""The optional features of Nadrf_DataManagement (TS 29.575 5.1.8), and what they allow."""

from nfsim.datatypes.base import Object
from nfsim.plugin import FeatureTable, Problem, pointer

MULTI_PROCESSING = "MultiProcessingInstruction"
UP_EVENTS = "UpEvents"
ENH_DATA_MGMT = "EnhDataMgmt"
LOC_EVENTS = "LocEvents"
FEATURES = FeatureTable({1: MULTI_PROCESSING, 2: UP_EVENTS, 3: ENH_DATA_MGMT, 4: LOC_EVENTS})

SOURCE_FEATURES = {"upf": UP_EVENTS, "gmlc": LOC_EVENTS}
"""The sources whose reports only go to a consumer that supports a feature."""

# Without its feature, such an attribute is ignored and left out of the answer.
_IGNORED_WITHOUT = {
    "multiProcInstructs": MULTI_PROCESSING,
    "storeHandl": ENH_DATA_MGMT,
    "dataSetTag": ENH_DATA_MGMT,
    "dsc": ENH_DATA_MGMT,
}
# A request makes no sense without the attribute at such a path, so it is refused instead.
_REFUSED_WITHOUT = {
    ("dataSetId",): ENH_DATA_MGMT,
    ("dataSub", "upfDataSub"): UP_EVENTS,
    ("dataSub", "gmlcDataSub"): LOC_EVENTS,
    ("dataNotif", "upfEventNotifs"): UP_EVENTS,
    ("dataNotif", "gmlcEventNotifs"): LOC_EVENTS,
}


def negotiate(request: Object, at: str = "") -> Object:
    """Return the request with the common features, and without the attributes of the others."""
    if "suppFeat" not in request:
        return request
    common = FEATURES.negotiate(request["suppFeat"])
    for path, feature in _REFUSED_WITHOUT.items():
        parent = request.get(path[0], ()) if len(path) > 1 else request
        if path[-1] in parent and not FEATURES.allows(common, feature):
            reason = f"needs feature {FEATURES.number(feature)}, {feature}, which suppFeat lacks"
            raise Problem.incorrect(at + pointer(path), reason)
    kept = {
        name: value
        for name, value in request.items()
        if name not in _IGNORED_WITHOUT or FEATURES.allows(common, _IGNORED_WITHOUT[name])
    }
    return kept | {"suppFeat": common}
