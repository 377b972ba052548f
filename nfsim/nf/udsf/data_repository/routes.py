"""The API of Nudsf_DataRepository (TS 29.598 A.2)."""

from nfsim.datatypes.base import NonEmpty, NonEmptyMap
from nfsim.datatypes.common import NfInstanceId, Patch, PatchResult, Uinteger, Uri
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
)
from nfsim.nf.udsf.data_repository import attributes
from nfsim.nf.udsf.data_repository.handlers import blocks, records, schemas, search, subscriptions
from nfsim.nf.udsf.data_repository.protocol import FEATURES
from nfsim.nf.udsf.routes import PATCH_MEDIA, PATCH_RESPONSES, SPECIFICATION, in_storage
from nfsim.plugin import Api, Required, Route

_RECORD = "/records/{recordId}"
_BLOCK = _RECORD + "/blocks/{blockId}"
_SUBSCRIPTION = "/subs-to-notify/{subscriptionId}"
_SCHEMA = "/meta-schemas/{schemaId}"

_ANY = "*/*"
_PREVIOUS = {"get-previous": bool}

_RECORDS = (
    Route(
        "GET",
        "/records",
        "SearchRecord",
        search.search_records,
        uses=attributes.SEARCH,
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
    Route(
        "DELETE",
        "/records",
        "BulkDeleteRecords",
        search.delete_records,
        query={"filter": Required(SearchExpression)},
        responses={200: RecordIdList, 204: None},
        scope="nudsf-dr:record:modify",
    ),
    Route(
        "GET",
        _RECORD,
        "GetRecord",
        records.get_record,
        responses={200: "multipart/mixed", 304: None},
        scope="nudsf-dr:record:read",
    ),
    Route(
        "PUT",
        _RECORD,
        "CreateOrModifyRecord",
        records.put_record,
        uses=attributes.PUT_RECORD,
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
    Route(
        "PATCH",
        _RECORD,
        "PatchRecord",
        records.patch_record,
        uses=attributes.PATCH_RECORD,
        media=("multipart/mixed",),
        responses={204: None, 422: PatchResult},
        scope="nudsf-dr:record:modify",
    ),
    Route(
        "DELETE",
        _RECORD,
        "DeleteRecord",
        records.delete_record,
        query=_PREVIOUS,
        responses={200: "multipart/mixed", 204: None, 412: "multipart/mixed"},
        scope="nudsf-dr:record:modify",
    ),
    Route(
        "GET",
        _RECORD + "/meta",
        "GetMeta",
        records.get_meta,
        responses={200: RecordMeta, 304: None},
        scope="nudsf-dr:record-meta:read",
    ),
    Route(
        "PATCH",
        _RECORD + "/meta",
        "UpdateMeta",
        records.patch_meta,
        body=Patch,
        media=PATCH_MEDIA,
        responses=PATCH_RESPONSES,
        scope="nudsf-dr:record-meta:modify",
    ),
)

_BLOCKS = (
    Route(
        "GET",
        _RECORD + "/blocks",
        "GetBlockList",
        blocks.get_blocks,
        responses={200: "multipart/parallel", 204: None, 304: None},
        scope="nudsf-dr:block:read",
    ),
    Route(
        "GET",
        _BLOCK,
        "GetBlock",
        blocks.get_block,
        responses={200: _ANY, 304: None},
        scope="nudsf-dr:block:read",
    ),
    Route(
        "PUT",
        _BLOCK,
        "CreateOrModifyBlock",
        blocks.put_block,
        media=(_ANY,),
        query=_PREVIOUS,
        responses={200: _ANY, 201: None, 204: None, 412: _ANY},
        scope="nudsf-dr:block:create",
    ),
    Route(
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
    Route(
        "GET",
        "/subs-to-notify",
        "GetNotificationSubscriptions",
        subscriptions.list_subscriptions,
        query={"limit-range": Uinteger},
        responses={200: list[NotificationSubscription]},
        scope="nudsf-dr:subscription:read",
    ),
    Route(
        "GET",
        _SUBSCRIPTION,
        "GetNotificationSubscription",
        subscriptions.get_subscription,
        responses={200: NotificationSubscription, 304: None},
        scope="nudsf-dr:subscription:read",
    ),
    Route(
        "PUT",
        _SUBSCRIPTION,
        "CreateAndUpdateNotificationSubscription",
        subscriptions.put_subscription,
        uses=attributes.PUT_SUBSCRIPTION,
        body=NotificationSubscription,
        responses={
            200: NotificationSubscription,
            201: NotificationSubscription,
            409: NonEmpty[Uri],
        },
        scope="nudsf-dr:subscription:create",
    ),
    Route(
        "PATCH",
        _SUBSCRIPTION,
        "UpdateNotificationSubscription",
        subscriptions.patch_subscription,
        body=Patch,
        media=PATCH_MEDIA,
        responses=PATCH_RESPONSES,
        scope="nudsf-dr:subscription:modify",
    ),
    Route(
        "DELETE",
        _SUBSCRIPTION,
        "DeleteNotificationSubscription",
        subscriptions.delete_subscription,
        uses=attributes.DELETE_SUBSCRIPTION,
        query={"client-id": ClientId, "nfId": NfInstanceId, "nfSetId": str, **_PREVIOUS},
        responses={200: list[NotificationSubscription], 204: None, 412: NotificationSubscription},
        scope="nudsf-dr:subscription:modify",
    ),
)

_SCHEMAS = (
    Route(
        "GET",
        _SCHEMA,
        "GetMetaSchema",
        schemas.get_schema,
        responses={200: MetaSchema, 304: None},
        scope="nudsf-dr:meta-schema:read",
    ),
    Route(
        "PUT",
        _SCHEMA,
        "CreateOrModifyMetaSchema",
        schemas.put_schema,
        body=MetaSchema,
        query=_PREVIOUS,
        responses={200: MetaSchema, 201: MetaSchema, 204: None, 412: MetaSchema},
        scope="nudsf-dr:meta-schema:create",
    ),
    Route(
        "DELETE",
        _SCHEMA,
        "DeleteMetaSchema",
        schemas.delete_schema,
        query=_PREVIOUS,
        responses={200: MetaSchema, 204: None, 412: MetaSchema},
        scope="nudsf-dr:meta-schema:modify",
    ),
)

API = Api(
    "nudsf-dr",
    "Nudsf_DataRepository",
    in_storage(*_RECORDS, *_BLOCKS, *_SUBSCRIPTIONS, *_SCHEMAS),
    version="1.2.1",
    specification=SPECIFICATION,
    features=FEATURES,
    callbacks={
        "recordExpired": "multipart/mixed",
        "onDataChange": "multipart/mixed",
        "subscriptionExpiryNotification": NotificationInfo,
    },
)
