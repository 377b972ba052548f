"""The data types of the UDSF: TS 29.598 6.1.6 and 6.2.6."""

from typing import Annotated

from msgspec import UNSET, Meta

from nfsim.datatypes.base import Message, NonEmpty, NonEmptyMap, Opt, at_least_one, exactly_one
from nfsim.datatypes.common import (
    DurationSec,
    NfInstanceId,
    NfSetId,
    SupportedFeatures,
    Uinteger,
    Uri,
)
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use

Tags = NonEmptyMap[NonEmpty[str]]


class RecordMeta(Message):
    attribute_uses = {"callbackReference": Use.honoured(unless="there is no ttl")}

    tags: Opt[Tags] = UNSET
    ttl: Opt[DateTime] = UNSET
    callbackReference: Opt[Uri] = UNSET
    schemaId: Opt[str] = UNSET


class RecordIdList(Message):
    recordIdList: NonEmpty[str]


class SearchExpression(Message):
    """A SearchCondition, a SearchComparison or a RecordIdList."""

    choices = (exactly_one("cond", "op", "recordIdList"),)

    cond: Opt[str] = UNSET
    units: "Opt[NonEmpty[SearchExpression]]" = UNSET
    schemaId: Opt[str] = UNSET
    op: Opt[str] = UNSET
    tag: Opt[str] = UNSET
    value: Opt[str] = UNSET
    recordIdList: Opt[NonEmpty[str]] = UNSET


class CountExpression(Message):
    countType: str
    tag: Opt[str] = UNSET
    filter: SearchExpression | None = None  # annex B.2 sends null


class ValueCount(Message):
    value: str
    count: Uinteger


class TagCount(Message):
    tag: Opt[str] = UNSET
    count: Opt[Uinteger] = UNSET
    valueCount: Opt[NonEmpty[ValueCount]] = UNSET


class RecordSearchResultDescriptor(Message):
    count: Uinteger
    references: Opt[NonEmpty[Uri]] = UNSET
    supportedFeatures: Opt[SupportedFeatures] = UNSET
    tagCountResult: Opt[NonEmptyMap[TagCount]] = UNSET


class ClientId(Message):
    choices = (at_least_one("nfId", "nfSetId"),)

    nfId: Opt[NfInstanceId] = UNSET
    nfSetId: Opt[NfSetId] = UNSET


class SubscriptionFilter(Message):
    attribute_uses = {
        "operations": Use.honoured(unless="a value is unknown, or CREATED for monitored records")
    }

    monitoredResourceUris: Opt[NonEmpty[Uri]] = UNSET
    operations: Opt[Annotated[list[str], Meta(max_length=3)]] = UNSET


class NotificationSubscription(Message):
    attribute_uses = {
        "expiryCallbackReference": Use.honoured(unless="there is no expiryNotification"),
        "expiryNotification": Use.honoured(unless="the subscription has no expiry"),
    }

    clientId: ClientId
    callbackReference: Uri
    expiryCallbackReference: Opt[Uri] = UNSET
    expiry: Opt[DateTime] = UNSET
    expiryNotification: Opt[Uinteger] = UNSET
    subFilter: Opt[SubscriptionFilter] = UNSET
    supportedFeatures: Opt[SupportedFeatures] = UNSET


class NotificationInfo(Message):
    expiredSubscriptions: NonEmpty[NotificationSubscription]


class TagType(Message):
    attribute_uses = {"sort": Use.stored()}  # a hint for indexing, and every tag is indexed

    tagName: str
    keyType: str
    sort: Opt[bool] = UNSET
    presence: Opt[bool] = UNSET


class MetaSchema(Message):
    schemaId: str
    metaTags: list[TagType]


class Timer(Message):
    attribute_uses = {"repetitionCount": Use.honoured(unless="there is no periodicRepetition")}

    expires: DateTime
    timerId: Opt[str] = UNSET
    metaTags: Opt[Tags] = UNSET
    callbackReference: Opt[Uri] = UNSET
    deleteAfter: Opt[Uinteger] = UNSET
    periodicRepetition: Opt[DurationSec] = UNSET
    repetitionCount: Opt[Uinteger] = UNSET
    schemaId: Opt[str] = UNSET  # Release 19


class TimerIdList(Message):
    timerIds: NonEmpty[str]
