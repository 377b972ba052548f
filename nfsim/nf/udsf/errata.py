"""Where 3GPP's OpenAPI files for the UDSF disagree with the text of TS 29.598."""

from nfsim.datatypes.base import Object
from nfsim.plugin import Erratum, pointer

_DATA = "TS29598_Nudsf_DataRepository.yaml"
_TIMER = "TS29598_Nudsf_Timer.yaml"


def _schema(name: str) -> Object:
    return {"$ref": f"#/components/schemas/{name}"}


def _map_of(name: str) -> Object:
    return {"type": "object", "additionalProperties": _schema(name), "minProperties": 1}


def _attribute(schema: str, name: str, value: Object, reason: str) -> Erratum:
    return Erratum(_DATA, f"/components/schemas/{schema}/properties/{name}", value, reason)


def _operation(path: str, method: str, *steps: str) -> str:
    return pointer(["paths", "/{realmId}/{storageId}" + path, method, *steps])


def _parameter(
    file: str, path: str, method: str, name: str, change: Object, reason: str
) -> Erratum:
    def changed(parameters: list[Object]) -> list[Object]:
        return [each | change if each.get("name") == name else each for each in parameters]

    return Erratum(file, _operation(path, method, "parameters"), changed, reason)


ERRATA = (
    _attribute("RecordMeta", "schemaId", _schema("SchemaId"), "lost by a slip of indentation"),
    _attribute(
        "RecordSearchResultDescriptor",
        "tagCountResult",
        _map_of("TagCount"),
        "a map in 6.1.6.2.2, but declared with `items`",
    ),
    _attribute(
        "CountExpression",
        "filter",
        {"anyOf": [_schema("SearchExpression"), {"enum": [None]}]},
        "annex B.2 sends null for no filter",
    ),
    _parameter(
        _DATA,
        "/records",
        "get",
        "tag-count-filter",
        {"schema": _map_of("CountExpression")},
        "a map in 6.1.3.2.3.1 and annex B.2, but declared as one CountExpression",
    ),
    _parameter(
        _DATA,
        "/subs-to-notify/{subscriptionId}",
        "delete",
        "client-id",
        {"required": False},
        "in its default, exploded style it travels as nfId and nfSetId",
    ),
    Erratum(
        _DATA,
        _operation("/meta-schemas/{schemaId}", "get", "responses", "200"),
        {"content": {"application/json": {"schema": _schema("MetaSchema")}}},
        "a MetaSchema in 6.1.3.9.3.1, but declared as a record",
    ),
    Erratum(
        _DATA,
        _operation("/records/{recordId}/blocks", "get", "responses", "304"),
        {"$ref": "#/components/responses/304"},
        "its 200 has validators, and RFC 9110 13.2.2 then demands a 304",
    ),
    *(
        _parameter(
            _TIMER,
            "/timers",
            method,
            "expired-filter",
            {"schema": {"type": "string", "enum": ["", "null"]}},
            "a query has no null, so clients send it empty or as the word",
        )
        for method in ("get", "delete")
    ),
)
