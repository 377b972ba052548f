"""Where the text of TS 29.520 on transfers overrules its OpenAPI file."""

from nfsim.plugin import Erratum

_FILE = "TS29520_Nnwdaf_EventsSubscription.yaml"
_CONTENT = {
    "application/json": {"schema": {"$ref": "#/components/schemas/AnalyticsSubscriptionsTransfer"}}
}

ERRATA = (
    Erratum(
        _FILE,
        "/paths/~1transfers/post/responses/201/content",
        _CONTENT,
        "the text (4.2.2.5.2, 5.1.3.4.3.1) gives the 201 a body, and the file none",
    ),
    Erratum(
        _FILE,
        "/paths/~1transfers~1{transferId}/put/responses/200",
        {"description": "Not all events are accepted.", "content": _CONTENT},
        "the text (4.2.2.5.3) answers a partial transfer with 200, which the file lacks",
    ),
)
