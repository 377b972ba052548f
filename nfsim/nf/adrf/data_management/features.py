"""The optional features of Nadrf_DataManagement (TS 29.575 5.1.8), and what they allow."""

from nfsim.datatypes.base import Object
from nfsim.exposure import SOURCES
from nfsim.plugin import FeatureTable, Problem, Validator, pointer

MULTI_PROCESSING = "MultiProcessingInstruction"
ENH_DATA_MGMT = "EnhDataMgmt"
FEATURES = FeatureTable({1: MULTI_PROCESSING, 2: "UpEvents", 3: ENH_DATA_MGMT, 4: "LocEvents"})

# Without its feature, such an attribute is ignored and left out of the answer.
_IGNORED_WITHOUT = {
    "multiProcInstructs": MULTI_PROCESSING,
    "storeHandl": ENH_DATA_MGMT,
    "dataSetTag": ENH_DATA_MGMT,
    "dsc": ENH_DATA_MGMT,
}
# A request makes no sense without the attribute at such a path, so it is refused instead.
_REFUSED_WITHOUT: dict[tuple[str, ...], str] = {
    ("dataSetId",): ENH_DATA_MGMT,
    **{("dataSub", s.data_sub): s.feature for s in SOURCES.values() if s.feature},
    **{("dataNotif", s.notifications): s.feature for s in SOURCES.values() if s.feature},
}


def negotiate(request: Object, validator: Validator, at: str = "") -> Object:
    """Return the request with the common features, and without the attributes of the others."""
    if "suppFeat" not in request:
        return request
    common = FEATURES.negotiate(request["suppFeat"])
    for path, feature in _REFUSED_WITHOUT.items():
        parent = request.get(path[0], ()) if len(path) > 1 else request
        if path[-1] in parent and not FEATURES.allows(common, feature):
            raise Problem.incorrect(at + pointer(path), _lacking(feature))
    kept = request | {"suppFeat": common}
    for name, feature in _IGNORED_WITHOUT.items():
        if name in kept and not FEATURES.allows(common, feature):
            del kept[name]
            validator.ignore(f"{at}/{name}", _lacking(feature))
    return kept


def _lacking(feature: str) -> str:
    return f"needs feature {FEATURES.number(feature)}, {feature}, which suppFeat lacks"
