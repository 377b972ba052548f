"""Nadrf_DataManagement (TS 29.575 5.1.6), in the forms of V17.0.0 to V18.11."""

from typing import Annotated

from msgspec import UNSET, Meta

from nfsim.datatypes.base import (
    Message,
    NonEmpty,
    Object,
    Opt,
    at_least_one,
    at_most_one,
    exactly_one,
    unneeded,
)
from nfsim.datatypes.common import DurationSec, NfInstanceId, SupportedFeatures, TimeWindow, Uri
from nfsim.datatypes.dccf import (
    FetchInstruction,
    FormattingInstruction,
    NotifSummaryReport,
    ProcessingInstruction,
)
from nfsim.datatypes.sources import (
    FIRST_NOTIFICATIONS,
    FIRST_SUBSCRIPTIONS,
    AnalyticsNotification,
    AnalyticsSubscription,
    DataNotification,
    DataSubscription,
    FirstNotifications,
    FirstSubscriptions,
)
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use


class StorageHandlingInfo(Message):
    attribute_uses = {
        "delNotifUri": Use.honoured(unless="there is no lifetime"),
        "delNotifCorrId": Use.honoured(unless="there is no delNotifUri"),
    }

    lifetime: Opt[DurationSec] = UNSET
    delNotifUri: Opt[Uri] = UNSET
    delNotifCorrId: Opt[str] = UNSET


class DataSetTag(Message):
    attribute_uses = {"dataSetDesc": Use.stored()}

    dataSetId: str
    dataSetDesc: Opt[str] = UNSET


class NadrfDataStoreRecord(FirstNotifications):
    choices = (
        exactly_one("dataNotif", "anaNotifications", *FIRST_NOTIFICATIONS),
        at_most_one("dataSub", "anaSub"),
    )

    dataNotif: Opt[DataNotification] = UNSET
    anaNotifications: Opt[NonEmpty[AnalyticsNotification]] = UNSET
    dataSub: Opt[NonEmpty[DataSubscription] | DataSubscription] = UNSET
    anaSub: Opt[NonEmpty[AnalyticsSubscription] | AnalyticsSubscription] = UNSET
    storeHandl: Opt[StorageHandlingInfo] = UNSET
    dataSetTag: Opt[DataSetTag] = UNSET
    dsc: Opt[str] = UNSET
    suppFeat: Opt[SupportedFeatures] = UNSET


class NadrfDataStoreSubscription(FirstSubscriptions):
    choices = (
        exactly_one("anaSub", "dataSub", *FIRST_SUBSCRIPTIONS),
        exactly_one("targetNfId", "targetNfSetId"),
    )

    anaSub: Opt[AnalyticsSubscription] = UNSET
    dataSub: Opt[DataSubscription] = UNSET
    targetNfId: Opt[NfInstanceId] = UNSET
    targetNfSetId: Opt[Annotated[str, Meta(min_length=1)]] = UNSET
    formatInstruct: Opt[FormattingInstruction] = UNSET
    procInstruct: Opt[ProcessingInstruction] = UNSET
    multiProcInstructs: Opt[NonEmpty[ProcessingInstruction]] = UNSET
    storeHandl: Opt[StorageHandlingInfo] = UNSET
    dataSetTag: Opt[DataSetTag] = UNSET
    suppFeat: Opt[SupportedFeatures] = UNSET


class NadrfDataStoreSubscriptionRef(Message):
    choices = (exactly_one("transRefId", "dataSetId"),)

    transRefId: Opt[str] = UNSET
    dataSetId: Opt[str] = UNSET
    suppFeat: Opt[SupportedFeatures] = UNSET


class NadrfDataRetrievalSubscription(FirstSubscriptions):
    choices = (exactly_one("anaSub", "dataSub", "dataSetId", *FIRST_SUBSCRIPTIONS),)

    notificationURI: Uri
    notifCorrId: Annotated[str, unneeded("")]
    timePeriod: TimeWindow
    anaSub: Opt[AnalyticsSubscription] = UNSET
    dataSub: Opt[DataSubscription] = UNSET
    dataSetId: Opt[str] = UNSET
    consTrigNotif: Opt[bool] = UNSET
    suppFeat: Opt[SupportedFeatures] = UNSET


class NadrfDataRetrievalNotification(FirstNotifications):
    choices = (exactly_one("anaNotifications", "dataNotif", "fetchInstruct", *FIRST_NOTIFICATIONS),)

    notifCorrId: str
    timeStamp: Opt[DateTime] = UNSET
    anaNotifications: Opt[NonEmpty[AnalyticsNotification]] = UNSET
    dataNotif: Opt[DataNotification] = UNSET
    fetchInstruct: Opt[FetchInstruction] = UNSET
    terminationReq: Opt[bool] = UNSET
    dsc: Opt[str] = UNSET


class NadrfStoredDataSpec(Message):
    choices = (exactly_one("dataSpec", "anaSpec", "dataSetId"),)

    timePeriod: TimeWindow
    dataSpec: Opt[DataSubscription] = UNSET
    anaSpec: Opt[AnalyticsSubscription] = UNSET
    dataSetId: Opt[str] = UNSET


class NadrfAlertNotification(Message):
    alertStorTransId: str
    delNotifCorrId: str


class Collected(Message):
    """What the ADRF reads of a notification from an NWDAF or a DCCF, or of a fetch's answer."""

    choices = (
        at_least_one(
            *("dataNotification", "dataNotif", "anaNotifications", "dataReports", "anaReports"),
            *("fetchInstruct", "delAlert", "newSubscriptionUri", "terminationReq"),
        ),
    )

    dataNotification: Opt[DataNotification] = UNSET
    dataNotif: Opt[DataNotification] = UNSET
    anaNotifications: Opt[NonEmpty[AnalyticsNotification]] = UNSET
    dataReports: Opt[NonEmpty[NotifSummaryReport]] = UNSET
    anaReports: Opt[NonEmpty[NotifSummaryReport]] = UNSET
    fetchInstruct: Opt[FetchInstruction] = UNSET
    delAlert: Opt[Object] = UNSET
    newSubscriptionUri: Opt[Uri] = UNSET
    terminationReq: Opt[bool | str] = UNSET  # a string in TS 29.520's file
