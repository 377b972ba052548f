"""Corrections to 3GPP's files that belong to no single NF. Each plugin declares its own too."""

from nfsim.core.api.routes import Erratum
from nfsim.datatypes.base import Object


def any_of(schema: Object) -> Object:
    return {("anyOf" if key == "oneOf" else key): value for key, value in schema.items()}


def _overlapping(file: str, name: str, reason: str) -> Erratum:
    return Erratum(file, f"/components/schemas/{name}", any_of, reason)


_ENUMERATION = "oneOf an enumeration and any string rules out every value of the enumeration"
_OVERLAP = "the alternatives of its oneOf overlap, so a valid value fits two"

ERRATA = (
    _overlapping("TS29520_Nnwdaf_EventsSubscription.yaml", "DispersionType", _ENUMERATION),
    _overlapping("TS29520_Nnwdaf_EventsSubscription.yaml", "DispersionClass", _ENUMERATION),
    _overlapping("TS29572_Nlmf_Location.yaml", "VelocityEstimate", _OVERLAP),
    _overlapping("TS29510_Nnrf_NFManagement.yaml", "SelectionConditions", _OVERLAP),
    Erratum(
        "TS29515_Ngmlc_Location.yaml",
        "/components/schemas/LocationDataExt/allOf/1",
        None,
        "no value is allOf an object and a list",
    ),
)
