"""Nmfaf_3daDataManagement and Nmfaf_3caDataManagement: TS 29.576 5.1.6 and 5.2.6."""

from typing import Annotated

from msgspec import UNSET, Meta

from nfsim.datatypes.base import Message, NonEmpty, Opt, at_most_one, exactly_one
from nfsim.datatypes.common import NfInstanceId, SupportedFeatures, Uri
from nfsim.datatypes.dccf import (
    FetchInstruction,
    FormattingInstruction,
    NotifSummaryReport,
    ProcessingInstruction,
)
from nfsim.datatypes.nwdaf_data import MAX_LISTED, NotifyEndpoint
from nfsim.datatypes.sources import AnalyticsNotification, DataNotification
from nfsim.datatypes.uses import Use

MAX_MESSAGE_CONFIGURATIONS = 200  # of one configuration; they are all stored in one write
_Few = Meta(min_length=1, max_length=MAX_LISTED)


class MfafNotiInfo(Message):
    attribute_uses = {"mfafNotifUri": Use.honoured(unless="it is not a URI that this MFAF serves")}

    mfafNotifUri: Uri
    mfafCorreId: str


class MessageConfiguration(Message):
    choices = (at_most_one("procInstruct", "multiProcInstructs"),)

    notificationURI: Uri
    correId: str
    formatInstruct: Opt[FormattingInstruction] = UNSET
    mfafNotiInfo: Opt[MfafNotiInfo] = UNSET
    notifEndpoints: Opt[Annotated[list[NotifyEndpoint], _Few]] = UNSET
    procInstruct: Opt[ProcessingInstruction] = UNSET
    multiProcInstructs: Opt[Annotated[list[ProcessingInstruction], _Few]] = UNSET
    adrfId: Opt[NfInstanceId] = UNSET
    suppFeat: Opt[SupportedFeatures] = UNSET


class MfafConfiguration(Message):
    messageConfigurations: Annotated[
        list[MessageConfiguration], Meta(min_length=1, max_length=MAX_MESSAGE_CONFIGURATIONS)
    ]


class NmfafDataAnaNotification(Message):
    """The summaries have the attributes of TS 29.574, since TS 29.576 gives them no place."""

    choices = (exactly_one("anaNotifications", "dataNotif", "anaReports", "dataReports"),)

    anaNotifications: Opt[NonEmpty[AnalyticsNotification]] = UNSET
    dataNotif: Opt[DataNotification] = UNSET
    anaReports: Opt[NonEmpty[NotifSummaryReport]] = UNSET
    dataReports: Opt[NonEmpty[NotifSummaryReport]] = UNSET


class NmfafDataRetrievalNotification(Message):
    choices = (exactly_one("dataAnaNotif", "fetchInstruction"),)

    correId: str
    dataAnaNotif: Opt[NmfafDataAnaNotification] = UNSET
    fetchInstruction: Opt[FetchInstruction] = UNSET
