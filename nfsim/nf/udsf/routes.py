"""The UDSF's two APIs (TS 29.598 annex A)."""

from collections.abc import Mapping
from typing import Any, Literal

from nfsim.datatypes.base import NonEmpty, NonEmptyMap
from nfsim.datatypes.common import (
    NfInstanceId,
    Patch,
    PatchResult,
    SupportedFeatures,
    Uinteger,
    Uri,
)
from nfsim.datatypes.udsf import (
    ClientId,
    CountExpression,
    MetaSchema,
    NotificationInfo,
    NotificationSubscription,
    RecordIdList,
    RecordMeta,
    RecordSearchResultDescriptor,
    SearchExpression,
    Timer,
    TimerIdList,
)
from nfsim.nf.udsf.handlers import blocks, records, schemas, search, subscriptions, timers
from nfsim.nf.udsf.protocol import FEATURES
from nfsim.plugin import Api, Required, Route

_SPECIFICATION = "TS 29.598 V18.7.0"

_RECORD = "/records/{recordId}"
_BLOCK = _RECORD + "/blocks/{blockId}"
_SUBSCRIPTION = "/subs-to-notify/{subscriptionId}"
_SCHEMA = "/meta-schemas/{schemaId}"
_TIMER = "/timers/{timerId}"

_ANY = "*/*"
_PREVIOUS = {"get-previous": bool}
_TIMER_FILTERS = {"filter": SearchExpression, "expired-filter": Literal["", "null"]}
_PATCH: dict[str, Any] = {
    "body": Patch,
    "media": ("application/json-patch+json",),
    "responses": {200: PatchResult, 204: None},
}


def _route(
    method: str, path: str, *named: Any, query: Mapping[str, Any] | None = None, **rest: Any
) -> Route:
    """Every operation is within a storage, and takes supported-features."""
    query = {**(query or {}), "supported-features": SupportedFeatures}
    return Route(method, "/{realmId}/{storageId}" + path, *named, query=query, **rest)


_RECORDS = (
    _route(
        "GET",
        "/records",
        "SearchRecord",
        search.search_records,
        query={
            "filter": SearchExpression,
            "limit-range": Uinteger,
            "count-indicator": bool,
            "retrieve-records": str,
            "max-payload-size": Uinteger,
            "tag-count-filter": NonEmptyMap[CountExpression],
        },
        responses={200: (RecordSearchResultDescriptor, "multipart/mixed"), 204: None},
        scope="nudsf-dr:record:read",
    ),
    _route(
        "DELETE",
        "/records",
        "BulkDeleteRecords",
        search.delete_records,
        query={"filter": Required(SearchExpression)},
        responses={200: RecordIdList, 204: None},
        scope="nudsf-dr:record:modify",
    ),
    _route(
        "GET",
        _RECORD,
        "GetRecord",
        records.get_record,
        responses={200: "multipart/mixed", 304: None},
        scope="nudsf-dr:record:read",
    ),
    _route(
        "PUT",
        _RECORD,
        "CreateOrModifyRecord",
        records.put_record,
        media=("multipart/mixed",),
        query=_PREVIOUS,
        responses={
            200: "multipart/mixed",
            201: "multipart/mixed",
            204: None,
            412: "multipart/mixed",
        },
        scope="nudsf-dr:record:create",
    ),
    _route(
        "PATCH",
        _RECORD,
        "PatchRecord",
        records.patch_record,
        media=("multipart/mixed",),
        responses={204: None, 422: PatchResult},
        scope="nudsf-dr:record:modify",
    ),
    _route(
        "DELETE",
        _RECORD,
        "DeleteRecord",
        records.delete_record,
        query=_PREVIOUS,
        responses={200: "multipart/mixed", 204: None, 412: "multipart/mixed"},
        scope="nudsf-dr:record:modify",
    ),
    _route(
        "GET",
        _RECORD + "/meta",
        "GetMeta",
        records.get_meta,
        responses={200: RecordMeta, 304: None},
        scope="nudsf-dr:record-meta:read",
    ),
    _route(
        "PATCH",
        _RECORD + "/meta",
        "UpdateMeta",
        records.patch_meta,
        **_PATCH,
        scope="nudsf-dr:record-meta:modify",
    ),
)

_BLOCKS = (
    _route(
        "GET",
        _RECORD + "/blocks",
        "GetBlockList",
        blocks.get_blocks,
        responses={200: "multipart/parallel", 204: None, 304: None},
        scope="nudsf-dr:block:read",
    ),
    _route(
        "GET",
        _BLOCK,
        "GetBlock",
        blocks.get_block,
        responses={200: _ANY, 304: None},
        scope="nudsf-dr:block:read",
    ),
    _route(
        "PUT",
        _BLOCK,
        "CreateOrModifyBlock",
        blocks.put_block,
        media=(_ANY,),
        query=_PREVIOUS,
        responses={200: _ANY, 201: None, 204: None, 412: _ANY},
        scope="nudsf-dr:block:create",
    ),
    _route(
        "DELETE",
        _BLOCK,
        "DeleteBlock",
        blocks.delete_block,
        query=_PREVIOUS,
        responses={200: _ANY, 204: None, 412: _ANY},
        scope="nudsf-dr:block:modify",
    ),
)

_SUBSCRIPTIONS = (
    _route(
        "GET",
        "/subs-to-notify",
        "GetNotificationSubscriptions",
        subscriptions.list_subscriptions,
        query={"limit-range": Uinteger},
        responses={200: list[NotificationSubscription]},
        scope="nudsf-dr:subscription:read",
    ),
    _route(
        "GET",
        _SUBSCRIPTION,
        "GetNotificationSubscription",
        subscriptions.get_subscription,
        responses={200: NotificationSubscription, 304: None},
        scope="nudsf-dr:subscription:read",
    ),
    _route(
        "PUT",
        _SUBSCRIPTION,
        "CreateAndUpdateNotificationSubscription",
        subscriptions.put_subscription,
        body=NotificationSubscription,
        responses={
            200: NotificationSubscription,
            201: NotificationSubscription,
            409: NonEmpty[Uri],
        },
        scope="nudsf-dr:subscription:create",
    ),
    _route(
        "PATCH",
        _SUBSCRIPTION,
        "UpdateNotificationSubscription",
        subscriptions.patch_subscription,
        **_PATCH,
        scope="nudsf-dr:subscription:modify",
    ),
    _route(
        "DELETE",
        _SUBSCRIPTION,
        "DeleteNotificationSubscription",
        subscriptions.delete_subscription,
        query={"client-id": ClientId, "nfId": NfInstanceId, "nfSetId": str, **_PREVIOUS},
        responses={200: list[NotificationSubscription], 204: None, 412: NotificationSubscription},
        scope="nudsf-dr:subscription:modify",
    ),
)

_SCHEMAS = (
    _route(
        "GET",
        _SCHEMA,
        "GetMetaSchema",
        schemas.get_schema,
        responses={200: MetaSchema, 304: None},
        scope="nudsf-dr:meta-schema:read",
    ),
    _route(
        "PUT",
        _SCHEMA,
        "CreateOrModifyMetaSchema",
        schemas.put_schema,
        body=MetaSchema,
        query=_PREVIOUS,
        responses={200: MetaSchema, 201: MetaSchema, 204: None, 412: MetaSchema},
        scope="nudsf-dr:meta-schema:create",
    ),
    _route(
        "DELETE",
        _SCHEMA,
        "DeleteMetaSchema",
        schemas.delete_schema,
        query=_PREVIOUS,
        responses={200: MetaSchema, 204: None, 412: MetaSchema},
        scope="nudsf-dr:meta-schema:modify",
    ),
)

_TIMERS = (
    _route(
        "GET",
        "/timers",
        "SearchTimer",
        timers.search_timers,
        query=_TIMER_FILTERS,
        responses={200: TimerIdList, 204: None},
        scope="nudsf-timer:timer:read",
    ),
    _route(
        "DELETE",
        "/timers",
        "DeleteTimers",
        timers.delete_timers,
        query=_TIMER_FILTERS,
        responses={200: TimerIdList, 204: None},
        scope="nudsf-timer:timer:modify",
    ),
    _route(
        "GET",
        _TIMER,
        "GetTimer",
        timers.get_timer,
        responses={200: Timer},
        scope="nudsf-timer:timer:read",
    ),
    _route(
        "PUT",
        _TIMER,
        "CreateOrModifyTimer",
        timers.put_timer,
        body=Timer,
        responses={201: None, 204: None},
        scope="nudsf-timer:timer:create",
    ),
    _route(
        "PATCH",
        _TIMER,
        "UpdateTimer",
        timers.patch_timer,
        **_PATCH,
        scope="nudsf-timer:timer:modify",
    ),
    _route(
        "DELETE",
        _TIMER,
        "DeleteTimer",
        timers.delete_timer,
        responses={204: None},
        scope="nudsf-timer:timer:modify",
    ),
)

DATA_REPOSITORY = Api(
    "nudsf-dr",
    "Nudsf_DataRepository",
    (*_RECORDS, *_BLOCKS, *_SUBSCRIPTIONS, *_SCHEMAS),
    version="1.2.1",
    specification=_SPECIFICATION,
    features=FEATURES,
    callbacks={
        "recordExpired": "multipart/mixed",
        "onDataChange": "multipart/mixed",
        "subscriptionExpiryNotification": NotificationInfo,
    },
)

TIMER_SERVICE = Api(
    "nudsf-timer",
    "Nudsf_Timer",
    _TIMERS,
    version="1.1.0",
    specification=_SPECIFICATION,
    features={1: "PeriodicTimer"},
    callbacks={"timerExpiry": Timer},
)
