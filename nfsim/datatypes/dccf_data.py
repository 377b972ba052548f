"""Ndccf_DataManagement and Ndccf_ContextManagement: TS 29.574 5.1.6 and 5.2.6."""

from typing import Annotated

from msgspec import UNSET, Meta

from nfsim.datatypes.base import Message, NonEmpty, Object, Opt, at_most_one, exactly_one
from nfsim.datatypes.common import NfInstanceId, NfSetId, SupportedFeatures, TimeWindow, Uri
from nfsim.datatypes.dccf import (
    FetchInstruction,
    FormattingInstruction,
    NotifSummaryReport,
    ProcessingInstruction,
)
from nfsim.datatypes.nwdaf_data import MAX_LISTED, NotifyEndpoint, StorageHandlingInformation
from nfsim.datatypes.sources import (
    AnalyticsNotification,
    AnalyticsSubscription,
    DataNotification,
    DataSubscription,
)
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use

_Few = Meta(min_length=1, max_length=MAX_LISTED)


class NdccfAnalyticsSubscriptionNotification(Message):
    choices = (exactly_one("anaNotifications", "anaReports", "fetchInstruct", "delAlert"),)

    anaNotifCorrId: str
    timeStamp: DateTime
    anaNotifications: Opt[NonEmpty[AnalyticsNotification]] = UNSET
    anaReports: Opt[NonEmpty[NotifSummaryReport]] = UNSET
    fetchInstruct: Opt[FetchInstruction] = UNSET
    delAlert: Opt[Object] = UNSET
    terminationReq: Opt[bool] = UNSET


class NdccfDataSubscriptionNotification(Message):
    choices = (
        exactly_one("dataNotif", "dataReports", "fetchInstruct", "delAlert", "newSubscriptionUri"),
    )

    dataNotifCorrId: str
    timeStamp: DateTime
    dataNotif: Opt[DataNotification] = UNSET
    dataReports: Opt[NonEmpty[NotifSummaryReport]] = UNSET
    fetchInstruct: Opt[FetchInstruction] = UNSET
    delAlert: Opt[Object] = UNSET
    newSubscriptionUri: Opt[Uri] = UNSET
    suppFeat: Opt[SupportedFeatures] = UNSET
    terminationReq: Opt[bool] = UNSET


class NdccfSubscription(Message, kw_only=True):
    """What both kinds of subscription have. `ardfSetId` is 3GPP's spelling."""

    choices = (at_most_one("adrfId", "ardfSetId"), at_most_one("targetNfId", "targetNfSetId"))
    attribute_uses = {
        "dataCollectPurposes": Use.no_effect("is for checking consent, and there is no UDM to ask"),
        "checkedConsentInd": Use.of_feature("UserConsent", default=False),
        "storeHandl": Use.of_feature("EnhDataMgmt"),
        "immReport": Use.no_effect("belongs in the answer"),
        "storeInd": Use.honoured(unless="the data is past"),
        "targetNfId targetNfSetId": Use.honoured(unless="past data comes from an ADRF"),
    }

    notifEndpoints: Opt[Annotated[list[NotifyEndpoint], _Few]] = UNSET
    formatInstruct: Opt[FormattingInstruction] = UNSET
    procInstructs: Opt[Annotated[list[ProcessingInstruction], _Few]] = UNSET
    targetNfId: Opt[NfInstanceId] = UNSET
    targetNfSetId: Opt[NfSetId] = UNSET
    adrfId: Opt[NfInstanceId] = UNSET
    ardfSetId: Opt[NfSetId] = UNSET
    storeInd: Opt[bool] = UNSET
    storeHandl: Opt[StorageHandlingInformation] = UNSET
    timePeriod: Opt[TimeWindow] = UNSET
    dataCollectPurposes: Opt[NonEmpty[str]] = UNSET
    checkedConsentInd: Opt[bool] = UNSET
    suppFeat: Opt[SupportedFeatures] = UNSET


class NdccfAnalyticsSubscription(NdccfSubscription):
    attribute_uses = {"anaSub": Use.honoured(Object)}

    anaSub: AnalyticsSubscription
    anaNotifUri: Uri
    anaNotifCorrId: str
    immReport: Opt[NdccfAnalyticsSubscriptionNotification] = UNSET


class NdccfDataSubscription(NdccfSubscription):
    attribute_uses = {"dataSub": Use.honoured(Object)}

    dataSub: DataSubscription
    dataNotifUri: Uri
    dataNotifCorrId: str
    immReport: Opt[NdccfDataSubscriptionNotification] = UNSET


class DataTransferResp(Message):
    newSubscriptionUri: Uri
    suppFeat: Opt[SupportedFeatures] = UNSET


class NdccfDataCollectionProfile(Message):
    choices = (
        exactly_one("anaSub", "dataSub"),
        exactly_one("nwdafId", "adrfId", "nwdafSetId", "adrfSetId"),
    )
    attribute_uses = {
        "anaSub dataSub": Use.honoured(Object),
        "suppFeat": Use.no_effect("offers features, and the API has none", reported=False),
    }

    anaSub: Opt[AnalyticsSubscription] = UNSET
    dataSub: Opt[DataSubscription] = UNSET
    nwdafId: Opt[NfInstanceId] = UNSET
    nwdafSetId: Opt[NfSetId] = UNSET
    adrfId: Opt[NfInstanceId] = UNSET
    adrfSetId: Opt[NfSetId] = UNSET
    suppFeat: Opt[SupportedFeatures] = UNSET
