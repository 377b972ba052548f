"""Nnwdaf_DataManagement: TS 29.520 5.3.6."""

from typing import Annotated

from msgspec import UNSET, Meta

from nfsim.datatypes.base import Message, NonEmpty, Object, Opt, at_most_one, exactly_one
from nfsim.datatypes.common import (
    DurationSec,
    NfInstanceId,
    NfSetId,
    SupportedFeatures,
    TimeWindow,
    Uri,
)
from nfsim.datatypes.dccf import (
    FetchInstruction,
    FormattingInstruction,
    NotifSummaryReport,
    ProcessingInstruction,
)
from nfsim.datatypes.nwdaf import NnwdafEventsSubscription
from nfsim.datatypes.sources import DataNotification, DataSubscription
from nfsim.datatypes.times import DateTime
from nfsim.datatypes.uses import Use

MAX_LISTED = 20  # endpoints, instructions, their parameters and areas: each multiplies the work
_Few = Meta(min_length=1, max_length=MAX_LISTED)

FetchCorrIds = Annotated[list[str], Meta(min_length=1, max_length=100)]


class NotifyEndpoint(Message):
    notifUri: Uri
    notifCorrId: Opt[str] = UNSET


class StorageHandlingInformation(Message):
    lifetime: Opt[DurationSec] = UNSET
    delNotifInd: Opt[bool] = UNSET


class NnwdafDataManagementNotif(Message):
    choices = (exactly_one("dataNotification", "dataReports", "fetchInstruct"),)

    notifCorrId: str
    notifTimestamp: DateTime
    dataNotification: Opt[DataNotification] = UNSET
    dataReports: Opt[NonEmpty[NotifSummaryReport]] = UNSET
    fetchInstruct: Opt[FetchInstruction] = UNSET
    delAlert: Opt[Object] = UNSET
    terminationReq: Opt[str] = UNSET
    pendNotifCause: Opt[str] = UNSET


class NnwdafDataManagementSubsc(Message):
    choices = (
        exactly_one("anaSub", "dataSub"),
        at_most_one("adrfId", "adrfSetId"),
        at_most_one("targetNfId", "targetNfSetId"),
        at_most_one("procInstruct", "multiProcInstructs"),
    )
    attribute_uses = {
        "dataCollectPurposes": Use.no_effect("is for checking consent, and there is no UDM to ask"),
        "checkedConsentInd": Use.of_feature("UserConsent", default=False),
        "storeHandl": Use.of_feature("EnhDataMgmt"),
        "immReport": Use.no_effect("belongs in the answer"),
    }

    notifCorrId: str
    notificURI: Uri
    anaSub: Opt[NnwdafEventsSubscription] = UNSET
    dataSub: Opt[DataSubscription] = UNSET
    adrfId: Opt[NfInstanceId] = UNSET
    adrfSetId: Opt[NfSetId] = UNSET
    targetNfId: Opt[NfInstanceId] = UNSET
    targetNfSetId: Opt[NfSetId] = UNSET
    timePeriod: Opt[TimeWindow] = UNSET
    formatInstruct: Opt[FormattingInstruction] = UNSET
    procInstruct: Opt[ProcessingInstruction] = UNSET
    multiProcInstructs: Opt[Annotated[list[ProcessingInstruction], _Few]] = UNSET
    notifEndpoints: Opt[Annotated[list[NotifyEndpoint], _Few]] = UNSET
    dataCollectPurposes: Opt[NonEmpty[str]] = UNSET
    checkedConsentInd: Opt[bool] = UNSET
    storeHandl: Opt[StorageHandlingInformation] = UNSET
    immReport: Opt[NnwdafDataManagementNotif] = UNSET
    suppFeat: Opt[SupportedFeatures] = UNSET
