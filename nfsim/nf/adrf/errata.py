"""Where 3GPP's V18.11 file refuses what a text of TS 29.575 allows."""

from collections.abc import Callable

from nfsim.datatypes.base import Object
from nfsim.datatypes.sources import FIRST_NOTIFICATIONS, FIRST_SUBSCRIPTIONS
from nfsim.nf.adrf.shapes import SUMMARIES
from nfsim.plugin import Erratum

_FILE = "TS29575_Nadrf_DataManagement.yaml"
_SUMMARY = "TS29574_Ndccf_DataManagement.yaml#/components/schemas/NotifSummaryReport"


def _lifted(holder: str, names: tuple[str, ...]) -> Object:
    return {n: {"$ref": f"{_FILE}#/components/schemas/{holder}/properties/{n}"} for n in names}


def _each_required(names: tuple[str, ...]) -> list[Object]:
    return [{"required": [name]} for name in names]


def _record(schema: Object) -> Object:
    properties = schema["properties"] | _lifted("DataNotification", FIRST_NOTIFICATIONS)
    for name in ("anaSub", "dataSub"):
        properties[name] = {"oneOf": [properties[name], properties[name]["items"]]}
    properties[SUMMARIES] = {"type": "array", "items": {"$ref": _SUMMARY}, "minItems": 1}
    shapes = _each_required(("anaNotifications", *FIRST_NOTIFICATIONS, SUMMARIES))
    shapes.insert(0, {"required": ["dataSub", "dataNotif"]})
    return schema | {"properties": properties, "oneOf": shapes}


def _notification(schema: Object) -> Object:
    dated = [{"required": [name, "timeStamp"]} for name in ("dataNotif", "fetchInstruct")]
    return schema | {
        "required": ["notifCorrId"],
        "properties": schema["properties"] | _lifted("DataNotification", FIRST_NOTIFICATIONS),
        "oneOf": dated + _each_required(("anaNotifications", *FIRST_NOTIFICATIONS)),
    }


def _with_bare_subscriptions(choice: Object) -> Object:
    return choice | {"oneOf": choice["oneOf"] + _each_required(FIRST_SUBSCRIPTIONS)}


def _with_properties(added: Object) -> Callable[[Object], Object]:
    return lambda properties: properties | added


def _of(pointer: str, value: object, reason: str) -> Erratum:
    return Erratum(_FILE, f"/components/schemas/{pointer}", value, reason)


_BARE = "clause 4.2.2 of V17.0.0 puts amfDataSub and its like at the top level"
_BARE_PROPERTIES = _with_properties(_lifted("DataSubscription", FIRST_SUBSCRIPTIONS))

ERRATA = (
    _of(
        "NadrfDataStoreRecord",
        _record,
        "V17.0.0 and the Release 18 text have other shapes, and no shape can hold summary reports",
    ),
    _of(
        "NadrfDataRetrievalNotification", _notification, "`adrf.release: 17` sends V17.0.0's shape"
    ),
    _of("NadrfDataRetrievalSubscription", _with_bare_subscriptions, _BARE),
    _of("NadrfDataRetrievalSubscription/properties", _BARE_PROPERTIES, _BARE),
    _of(
        "NadrfDataStoreSubscription/allOf",
        lambda choices: [_with_bare_subscriptions(choices[0]), *choices[1:]],
        _BARE,
    ),
    _of("NadrfDataStoreSubscription/properties", _BARE_PROPERTIES, _BARE),
    _of(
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
