"""Where the DCAF follows the text of TS 26.532 V17.2.0, and the later OpenAPI files differ."""

from collections.abc import Callable

from nfsim.datatypes.base import Object
from nfsim.plugin import Erratum

_COMMON = "TS26532_CommonData.yaml"
_PROVISIONING = "TS26532_Ndcaf_DataReportingProvisioning.yaml"
_REPORTING = "TS26532_Ndcaf_DataReporting.yaml"
_EXPOSURE = "TS29517_Naf_EventExposure.yaml"

_ADDED_LATER = "V17.2.0 does not have it, so it cannot be required"
_STRING = {"type": "string"}
_PORT = {"type": "integer", "minimum": 0, "maximum": 65535}


def _schema(file: str, pointer: str, value: object, reason: str) -> Erratum:
    return Erratum(file, f"/components/schemas/{pointer}", value, reason)


def _without(*names: str) -> Callable[[list[str]], list[str]]:
    return lambda required: [name for name in required if name not in names]


def _or_array(schema: Object) -> Object:
    return {"anyOf": [schema, {"type": "array", "items": schema}]}


def _removable(schema: Object) -> Object:
    return {"anyOf": [schema, {"enum": [None]}]}


ERRATA = (
    _schema(
        _PROVISIONING,
        "DataReportingConfiguration/required",
        _without("dataReportingConditions", "dataCollectionClientType"),
        "V17.2.0 has no conditions, and no client type in an update (table 6.3.2.2-1)",
    ),
    *(
        _schema(
            _PROVISIONING,
            f"{kind}/properties/dataReportingConditions/minItems",
            None,
            "no conditions means the default one",
        )
        for kind in ("DataReportingConfiguration", "DataReportingConfigurationPatch")
    ),
    *(
        _schema(
            _PROVISIONING,
            f"DataReportingConfigurationPatch/properties/{name}",
            _removable,
            "null removes an attribute in a merge patch (RFC 7396)",
        )
        for name in (
            "authorizationURL",
            "dataSamplingRules",
            "dataReportingConditions",
            "dataReportingRules",
        )
    ),
    _schema(
        _COMMON,
        "DataSamplingRule/properties/locationFilter",
        _or_array,
        "table 5.4.2.1-1 has an array",
    ),
    *(
        _schema(
            _REPORTING,
            f"DataReportingSession/properties/{name}",
            lambda schema: {"anyOf": [schema, {"type": "array"}], "readOnly": True},
            "a client of annex B of V17.2.0 sends an array",
        )
        for name in ("samplingRules", "reportingConditions", "reportingRules")
    ),
    _schema(_REPORTING, "BaseRecord/required", _without("contextIds"), _ADDED_LATER),
    _schema(
        _REPORTING,
        "PerFlowServiceExperienceInfo/properties/remoteEndpoint",
        _or_array,
        "table A.2.2-1 has an array",
    ),
    _schema(
        "TS26512_CommonData.yaml",
        "MediaStreamingSessionIdentification/required",
        None,
        _ADDED_LATER,
    ),
    _schema(
        "TS26510_CommonData.yaml",
        "EndpointAddress",
        lambda schema: {
            "type": "object",
            "properties": schema["properties"]
            | {"portNumber": _PORT}
            | dict.fromkeys(("hostname", "ipv4Addr", "ipv6Addr"), _STRING),
        },
        "it requires portNumber without declaring it, and lacks the attributes of Release 17",
    ),
    _schema(_EXPOSURE, "EventFilter/oneOf", None, "a filter that names no UE means any UE"),
    _schema(
        _EXPOSURE,
        "CollectiveBehaviourInfo/oneOf",
        None,
        "anonymous and aggregated UEs have no identities to give",
    ),
)
