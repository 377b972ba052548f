"""The sources' notifications, as deep as observations are made of them."""

from typing import Annotated, Any

from msgspec import UNSET, Meta

from nfsim.datatypes import sources
from nfsim.datatypes.af_events import AfEventExposureNotif
from nfsim.datatypes.base import Message, NonEmpty, Object, Opt
from nfsim.datatypes.common import Ecgi, Ncgi, NfInstanceId, Snssai, Tai, Uinteger
from nfsim.datatypes.times import DateTime
from nfsim.nf.nwdaf.collection.positions import EventNotifyData


class NrLocation(Message):
    tai: Tai
    ncgi: Ncgi
    ignoreNcgi: Opt[bool] = UNSET


class EutraLocation(Message):
    tai: Tai
    ecgi: Ecgi
    ignoreTai: Opt[bool] = UNSET
    ignoreEcgi: Opt[bool] = UNSET


class UserLocation(Message):
    nrLocation: Opt[NrLocation] = UNSET
    eutraLocation: Opt[EutraLocation] = UNSET


class CmInfo(Message):
    cmState: str


class NgApCause(Message):
    group: Uinteger
    value: Uinteger


class CommunicationFailure(Message):
    ranReleaseCode: Opt[NgApCause] = UNSET


class AmfEventReport(sources.AmfEventReport):
    location: Opt[UserLocation] = UNSET
    cmInfoList: Opt[NonEmpty[CmInfo]] = UNSET
    commFailure: Opt[CommunicationFailure] = UNSET


class AmfEventNotification(Message):
    reportList: Opt[NonEmpty[AmfEventReport]] = UNSET


class SmNasFromSmf(Message):
    timeStamp: Opt[DateTime] = UNSET
    backoffTimer: Opt[int] = UNSET


PduSessionId = Annotated[int, Meta(ge=0, le=255)]


class PduSessionInfo(Message):
    sessInactiveTimer: Opt[int] = UNSET


class PduSessionInformation(Message):
    pduSessId: Opt[PduSessionId] = UNSET
    sessInfo: Opt[PduSessionInfo] = UNSET


class SmfEventNotification(sources.SmfEventNotification):
    pduSeId: Opt[PduSessionId] = UNSET
    pduSessInfos: Opt[NonEmpty[PduSessionInformation]] = UNSET
    ipv4Addr: Opt[str] = UNSET
    ipv6Prefixes: Opt[NonEmpty[str]] = UNSET
    ipv6Addrs: Opt[NonEmpty[str]] = UNSET
    ueIpAddr: Opt[dict[str, str]] = UNSET
    adIpv4Addr: Opt[str] = UNSET
    adIpv6Prefix: Opt[str] = UNSET
    reIpv4Addr: Opt[str] = UNSET
    reIpv6Prefix: Opt[str] = UNSET
    smNasFromSmf: Opt[SmNasFromSmf] = UNSET
    upRedTrans: Opt[bool] = UNSET
    ssId: Opt[str] = UNSET
    bssId: Opt[str] = UNSET
    startWlan: Opt[DateTime] = UNSET
    endWlan: Opt[DateTime] = UNSET


class NsmfEventExposureNotification(Message):
    eventNotifs: NonEmpty[SmfEventNotification]


class FlowInformation(Message):
    flowDescription: Opt[str] = UNSET


class UserDataUsageMeasurements(sources.UserDataUsageMeasurements):
    appId: Opt[str] = UNSET
    flowInfo: Opt[FlowInformation] = UNSET


class NotificationItem(sources.UpfNotificationItem):
    ueIpv4Addr: Opt[str] = UNSET
    ueIpv6Prefix: Opt[str] = UNSET
    startTime: Opt[DateTime] = UNSET
    userDataUsageMeasurements: Opt[NonEmpty[UserDataUsageMeasurements]] = UNSET  # type: ignore[assignment]


class UpfNotificationData(Message):
    notificationItems: NonEmpty[NotificationItem]
    correlationId: Opt[str] = UNSET


class Profile(Message):
    """What is kept of an NFProfile."""

    nfType: Opt[str] = UNSET
    nfStatus: Opt[str] = UNSET
    load: Opt[Annotated[int, Meta(ge=0, le=100)]] = UNSET
    loadTimeStamp: Any = UNSET
    nfSetIdList: Opt[list[str]] = UNSET
    sNssais: Opt[list[Snssai]] = UNSET


class NfProfile(Profile, kw_only=True):
    nfInstanceId: Opt[NfInstanceId] = UNSET


class ChangeItem(Message):
    op: str
    path: str
    newValue: Any = UNSET


class NrfNotificationData(Message):
    event: str
    nfInstanceUri: str
    nfProfile: Opt[NfProfile] = UNSET
    completeNfProfile: Opt[NfProfile] = UNSET
    profileChanges: Opt[list[ChangeItem]] = UNSET
    conditionEvent: Opt[str] = UNSET


NOTIFICATIONS: dict[str, Any] = {
    "af": AfEventExposureNotif,
    "amf": AmfEventNotification,
    "smf": NsmfEventExposureNotification,
    "upf": UpfNotificationData,
    "nrf": NrfNotificationData,
    "gmlc": EventNotifyData,
}


def source_of(subscribed: str, notification: Object) -> str:
    """A UPF reports straight to whoever has subscribed at its SMF (TS 29.508 4.2.3.2)."""
    return "upf" if subscribed == "smf" and "notificationItems" in notification else subscribed
