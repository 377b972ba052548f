"""The routes of the MFAF's two APIs, and what they add to the plugin."""

from nfsim.datatypes.base import Object
from nfsim.datatypes.dccf import INSTRUCTION_USES
from nfsim.datatypes.mfaf import (
    MfafConfiguration,
    NmfafDataAnaNotification,
    NmfafDataRetrievalNotification,
)
from nfsim.datatypes.nwdaf_data import FetchCorrIds
from nfsim.nf.mfaf.data_management.configurations import Configurations
from nfsim.nf.mfaf.data_management.messages import FEATURES
from nfsim.plugin import Api, Call, Erratum, Response, Route, Service

_SPECIFICATION = "TS 29.576 V18.8.0"


async def _fetch(service: Configurations, call: Call[FetchCorrIds]) -> Response:
    return await service.messages.fetch(call)


async def _notified(service: Configurations, call: Call[None]) -> Response:
    return await service.messages.notified(call)


CONFIGURING = Api(
    "nmfaf-3dadatamanagement",
    "Nmfaf_3daDataManagement",
    (
        Route(
            "POST",
            "/configurations",
            "CreateMFAFConfiguration",
            Configurations.create,
            body=MfafConfiguration,
            uses=INSTRUCTION_USES,
            responses={201: MfafConfiguration},
        ),
        Route(
            "PUT",
            "/configurations/{transRefId}",
            "UpdateMFAFConfiguration",
            Configurations.replace,
            body=MfafConfiguration,
            uses=INSTRUCTION_USES,
            responses={200: MfafConfiguration},
        ),
        Route(
            "DELETE",
            "/configurations/{transRefId}",
            "DeleteMFAFConfiguration",
            Configurations.delete,
            responses={204: None},
        ),
    ),
    version="1.1.0",
    specification=_SPECIFICATION,
    features=FEATURES,
)

DELIVERING = Api(
    "nmfaf-3cadatamanagement",
    "Nmfaf_3caDataManagement",
    (
        Route(
            "POST",
            "/mfaf-data-analytics",
            "FetchMFAFData",
            _fetch,
            body=FetchCorrIds,
            responses={200: NmfafDataAnaNotification},
        ),
    ),
    version="1.1.2",
    specification=_SPECIFICATION,
    callbacks={"Notification": NmfafDataRetrievalNotification},
)

CALLBACKS = Api(
    "mfaf-callbacks",
    "The MFAF's callbacks",
    (
        Route(
            "POST",
            "/notifications/{mfafCorreId}",
            "CollectMFAFData",
            _notified,
            media=("application/json",),
            responses={204: None},
        ),
    ),
    service=False,
)

SERVICE = Service(
    "data_management",
    apis=(CONFIGURING, DELIVERING, CALLBACKS),
    listings={"Message configurations": lambda service, *page: service.messages.listing(*page)},
)

_FILE = "TS29576_Nmfaf_3caDataManagement.yaml"
_CONTENT = "/components/schemas/NmfafDataAnaNotification"


def _with_summaries(schema: Object) -> Object:
    summary = {"$ref": "TS29574_Ndccf_DataManagement.yaml#/components/schemas/NotifSummaryReport"}
    added = {name: {"type": "array", "items": summary} for name in ("dataReports", "anaReports")}
    choices = schema["oneOf"] + [{"required": [name]} for name in added]
    return schema | {"properties": schema["properties"] | added, "oneOf": choices}


ERRATA = (
    Erratum(
        _FILE,
        _CONTENT,
        _with_summaries,
        "TS 23.288 5A.3.2 gives these notifications the content of the DCCF's, summaries included",
    ),
    Erratum(
        _FILE,
        "/paths/~1mfaf-data-analytics/post/responses/200",
        {
            "description": "Fetched",
            "content": {"application/json": {"schema": {"$ref": f"{_FILE}#{_CONTENT}"}}},
        },
        "the API's one path, that of a pseudo operation, is nfsim's fetchUri",
    ),
)
