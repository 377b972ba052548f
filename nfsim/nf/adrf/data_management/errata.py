"""Corrections to 3GPP's V18.11 OpenAPI file, where it refuses what a text of TS 29.575 allows."""

from collections.abc import Callable

from nfsim.datatypes.base import Object
from nfsim.datatypes.sources import FIRST_NOTIFICATIONS, FIRST_SUBSCRIPTIONS
from nfsim.nf.adrf.data_management.shapes import SUMMARIES
from nfsim.plugin import Erratum

_FILE = "TS29575_Nadrf_DataManagement.yaml"
_SUMMARY = "TS29574_Ndccf_DataManagement.yaml#/components/schemas/NotifSummaryReport"


def _properties_of(schema: str, names: tuple[str, ...]) -> Object:
    return {n: {"$ref": f"{_FILE}#/components/schemas/{schema}/properties/{n}"} for n in names}


def _each_required(names: tuple[str, ...]) -> list[Object]:
    return [{"required": [name]} for name in names]


def _record(schema: Object) -> Object:
    properties = schema["properties"] | _properties_of("DataNotification", FIRST_NOTIFICATIONS)
    for name in ("anaSub", "dataSub"):
        properties[name] = {"oneOf": [properties[name], properties[name]["items"]]}
    properties[SUMMARIES] = {"type": "array", "items": {"$ref": _SUMMARY}, "minItems": 1}
    shapes = _each_required(("anaNotifications", *FIRST_NOTIFICATIONS))
    shapes.insert(0, {"required": ["dataSub", "dataNotif"]})
    shapes.append({"required": [SUMMARIES], "not": {"anyOf": list(shapes)}})
    return schema | {"properties": properties, "oneOf": shapes}


def _notification(schema: Object) -> Object:
    with_time_stamp = [{"required": [name, "timeStamp"]} for name in ("dataNotif", "fetchInstruct")]
    return schema | {
        "required": ["notifCorrId"],
        "properties": schema["properties"]
        | _properties_of("DataNotification", FIRST_NOTIFICATIONS),
        "oneOf": with_time_stamp + _each_required(("anaNotifications", *FIRST_NOTIFICATIONS)),
    }


def _with_top_level_subscriptions(choice: Object) -> Object:
    return choice | {"oneOf": choice["oneOf"] + _each_required(FIRST_SUBSCRIPTIONS)}


def _with_properties(added: Object) -> Callable[[Object], Object]:
    return lambda properties: properties | added


def _erratum(pointer: str, value: object, reason: str) -> Erratum:
    return Erratum(_FILE, f"/components/schemas/{pointer}", value, reason)


_TOP_LEVEL = "clause 4.2.2 of V17.0.0 puts amfDataSub and the other sources at the top level"
_TOP_LEVEL_PROPERTIES = _with_properties(_properties_of("DataSubscription", FIRST_SUBSCRIPTIONS))

ERRATA = (
    _erratum(
        "NadrfDataStoreRecord",
        _record,
        "V17.0.0 and the Release 18 text have other shapes, and no shape can hold summary reports",
    ),
    _erratum(
        "NadrfDataRetrievalNotification", _notification, "`adrf.release: 17` sends V17.0.0's shape"
    ),
    _erratum("NadrfDataRetrievalSubscription", _with_top_level_subscriptions, _TOP_LEVEL),
    _erratum("NadrfDataRetrievalSubscription/properties", _TOP_LEVEL_PROPERTIES, _TOP_LEVEL),
    _erratum(
        "NadrfDataStoreSubscription/allOf",
        lambda choices: [_with_top_level_subscriptions(choices[0]), *choices[1:]],
        _TOP_LEVEL,
    ),
    _erratum("NadrfDataStoreSubscription/properties", _TOP_LEVEL_PROPERTIES, _TOP_LEVEL),
    _erratum(
        "NadrfDataStoreSubscriptionRef/properties/suppFeat",
        {"$ref": "TS29571_CommonData.yaml#/components/schemas/SupportedFeatures"},
        "5.1.6.2.6 has it, and no feature could be negotiated without it",
    ),
    Erratum(
        "TS29520_Nnwdaf_EventsSubscription.yaml",
        "/components/schemas/EventSubscription/properties",
        lambda properties: properties | {"snssais": properties["snssaia"]},
        "the text of TS 29.520 has snssais where the file has snssaia",
    ),
)
