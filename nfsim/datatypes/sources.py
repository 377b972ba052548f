"""Subscriptions and notifications of the data sources, as deep as matching reads them.

DataSubscription and DataNotification (TS 29.575 5.1.6.2.8 and 9) choose among the sources.
A report's time stamp is optional here, as in NOTE 2 of 5.1.6.2.9. A filter's list is never empty,
even where a file allows it: it would filter nothing, and a removal would take everything.
"""

from typing import Annotated, TypeVar

from msgspec import UNSET, Meta

from nfsim.datatypes.af_events import IpAddr
from nfsim.datatypes.base import Message, NonEmpty, Object, Opt, at_least_one, exactly_one
from nfsim.datatypes.common import Gpsi, GroupId, NfInstanceId, Snssai, Supi
from nfsim.datatypes.times import DateTime

T = TypeVar("T")

MAX_EVENTS = 1_000  # each event of a subscription is tried on each report
Events = Annotated[list[T], Meta(min_length=1, max_length=MAX_EVENTS)]


class OfUe(Message, kw_only=True):
    supi: Opt[Supi] = UNSET
    gpsi: Opt[Gpsi] = UNSET


class OfSession(Message, kw_only=True):
    dnn: Opt[str] = UNSET
    snssai: Opt[Snssai] = UNSET


# AMF: TS 29.518


class TrafficDescriptor(Message):
    dnn: Opt[str] = UNSET
    sNssai: Opt[Snssai] = UNSET


class SnssaiDnnItem(Message):
    choices = (at_least_one("snssaiList", "dnnList"),)

    snssaiList: Opt[NonEmpty[Snssai]] = UNSET
    dnnList: Opt[NonEmpty[str]] = UNSET


class AmfEvent(Message):
    type: str
    snssaiFilter: Opt[NonEmpty[Snssai]] = UNSET
    trafficDescriptorList: Opt[NonEmpty[TrafficDescriptor]] = UNSET
    notifyForSupiList: Opt[NonEmpty[Supi]] = UNSET
    notifyForGroupList: Opt[NonEmpty[GroupId]] = UNSET
    notifyForSnssaiDnnList: Opt[NonEmpty[SnssaiDnnItem]] = UNSET


class AmfEventSubscription(OfUe):
    eventList: Events[AmfEvent]
    pei: Opt[str] = UNSET
    groupId: Opt[GroupId] = UNSET
    includeSupiList: Opt[NonEmpty[Supi]] = UNSET
    includeGpsiList: Opt[NonEmpty[Gpsi]] = UNSET
    excludeSupiList: Opt[NonEmpty[Supi]] = UNSET
    excludeGpsiList: Opt[NonEmpty[Gpsi]] = UNSET


class AmfEventReport(OfUe):
    type: str
    timeStamp: Opt[DateTime] = UNSET


class AmfEventNotification(Message):
    reportList: Opt[NonEmpty[AmfEventReport]] = UNSET


# UPF: TS 29.564


class UpfEvent(Message):
    type: str
    appIds: Opt[NonEmpty[str]] = UNSET


class UpfEventSubscription(OfSession):
    eventList: Events[UpfEvent]
    supi: Opt[Supi] = UNSET
    ueIpAddress: Opt[IpAddr] = UNSET


class UpfNotificationItem(OfUe):
    eventType: str
    timeStamp: Opt[DateTime] = UNSET
    dnn: Opt[str] = UNSET
    snssai: Opt[Snssai] = UNSET


class UpfNotificationData(Message):
    notificationItems: NonEmpty[UpfNotificationItem]


# SMF: TS 29.508


class SmfEventSubscription(Message):
    event: str
    appIds: Opt[NonEmpty[str]] = UNSET
    ueIpAddr: Opt[IpAddr] = UNSET
    upfEvents: Opt[Annotated[list[UpfEvent], Meta(min_length=1, max_length=20)]] = UNSET


class NsmfEventExposure(OfUe):
    eventSubs: Events[SmfEventSubscription]
    groupId: Opt[GroupId] = UNSET
    dnn: Opt[str] = UNSET
    snssai: Opt[Snssai] = UNSET


class SmfEventNotification(OfUe):
    event: str
    timeStamp: Opt[DateTime] = UNSET
    dnn: Opt[str] = UNSET
    snssai: Opt[Snssai] = UNSET
    appId: Opt[str] = UNSET


class NsmfEventExposureNotification(Message):
    eventNotifs: NonEmpty[SmfEventNotification]


# UDM: TS 29.503


class DatalinkReportingConfiguration(Message):
    dnn: Opt[str] = UNSET
    slice: Opt[Snssai] = UNSET


class MonitoringConfiguration(Message):
    eventType: str
    dnn: Opt[str] = UNSET
    singleNssai: Opt[Snssai] = UNSET
    appId: Opt[str] = UNSET
    datalinkReportCfg: Opt[DatalinkReportingConfiguration] = UNSET
    pduSessionStatusCfg: Opt[OfSession] = UNSET


class EeSubscription(Message):
    monitoringConfigurations: Annotated[
        dict[str, MonitoringConfiguration], Meta(min_length=1, max_length=MAX_EVENTS)
    ]
    gpsi: Opt[Gpsi] = UNSET
    includeGpsiList: Opt[NonEmpty[Gpsi]] = UNSET
    excludeGpsiList: Opt[NonEmpty[Gpsi]] = UNSET


class MonitoringReport(Message):
    eventType: str
    timeStamp: Opt[DateTime] = UNSET
    gpsi: Opt[Gpsi] = UNSET


# AF and NEF: TS 29.517 and TS 29.591, which differ in where a filter names its UEs


class TargetUes(Message, kw_only=True):
    supis: Opt[NonEmpty[Supi]] = UNSET
    gpsis: Opt[NonEmpty[Gpsi]] = UNSET
    interGroupIds: Opt[NonEmpty[GroupId]] = UNSET
    intGroupIds: Opt[NonEmpty[GroupId]] = UNSET
    exterGroupIds: Opt[NonEmpty[str]] = UNSET
    ueIpAddr: Opt[IpAddr] = UNSET


class ExposureFilter(TargetUes):
    tgtUe: Opt[TargetUes] = UNSET
    appIds: Opt[NonEmpty[str]] = UNSET


class ExposureEvent(Message):
    event: str
    eventFilter: Opt[ExposureFilter] = UNSET


class ExposureSubscription(Message):
    eventsSubs: Events[ExposureEvent]


class ExposureReport(Message):
    event: str
    timeStamp: Opt[DateTime] = UNSET


class ExposureNotification(Message):
    eventNotifs: NonEmpty[ExposureReport]


# NRF: TS 29.510


class NrfCondition(Message):
    nfInstanceId: Opt[NfInstanceId] = UNSET
    nfInstanceIdList: Opt[NonEmpty[NfInstanceId]] = UNSET
    nfType: Opt[str] = UNSET
    nfSetId: Opt[str] = UNSET
    serviceName: Opt[str] = UNSET
    serviceNameList: Opt[NonEmpty[str]] = UNSET
    snssaiList: Opt[NonEmpty[Snssai]] = UNSET
    conditionType: Opt[str] = UNSET


class NrfSubscriptionData(Message):
    reqNotifEvents: Opt[Events[str]] = UNSET
    subscrCond: Opt[NrfCondition] = UNSET


class NrfNotificationData(Message):
    event: str
    nfInstanceUri: str
    nfProfile: Opt[Object] = UNSET
    completeNfProfile: Opt[Object] = UNSET


# NSACF: TS 29.536


class SACEvent(Message):
    eventType: str
    eventFilter: NonEmpty[Snssai]


class SACEventSubscription(Message):
    event: SACEvent


class SACEventReportItem(Message):
    eventType: str
    timeStamp: Opt[DateTime] = UNSET
    eventFilter: Opt[Snssai] = UNSET


class SACEventReport(Message):
    report: SACEventReportItem


# GMLC: TS 29.515


class GmlcInputData(OfUe):
    ldrType: Opt[str] = UNSET
    extGroupId: Opt[str] = UNSET
    intGroupId: Opt[GroupId] = UNSET


class GmlcEventNotifyData(OfUe):
    eventNotifyDataType: str
    timestampOfLocationEstimate: Opt[DateTime] = UNSET


# NWDAF: TS 29.520


class AnalyticsEvent(Message):
    event: str
    tgtUe: Opt[TargetUes] = UNSET
    snssais: Opt[NonEmpty[Snssai]] = UNSET
    snssaia: Opt[NonEmpty[Snssai]] = UNSET
    nsiIdInfos: Opt[NonEmpty[OfSession]] = UNSET
    dnns: Opt[NonEmpty[str]] = UNSET
    appIds: Opt[NonEmpty[str]] = UNSET
    nfInstanceIds: Opt[NonEmpty[NfInstanceId]] = UNSET
    nfSetIds: Opt[NonEmpty[str]] = UNSET
    nfTypes: Opt[NonEmpty[str]] = UNSET


class AnalyticsSubscription(Message):
    eventSubscriptions: Events[AnalyticsEvent]


class AnalyticsReport(Message):
    event: str
    timeStampGen: Opt[DateTime] = UNSET


class AnalyticsNotification(Message):
    choices = (at_least_one("eventNotifications", "resourceUri", "termCause"),)

    eventNotifications: Opt[NonEmpty[AnalyticsReport]] = UNSET
    resourceUri: Opt[str] = UNSET
    termCause: Opt[str] = UNSET


# The choice among them. V17.0.0 knows five sources, and has them at the top of some messages.


class FirstSubscriptions(Message, kw_only=True):
    amfDataSub: Opt[AmfEventSubscription] = UNSET
    smfDataSub: Opt[NsmfEventExposure] = UNSET
    udmDataSub: Opt[EeSubscription] = UNSET
    nefDataSub: Opt[ExposureSubscription] = UNSET
    afDataSub: Opt[ExposureSubscription] = UNSET


FIRST_SUBSCRIPTIONS = FirstSubscriptions.__struct_fields__


class DataSubscription(FirstSubscriptions):
    choices = (
        exactly_one(
            *FIRST_SUBSCRIPTIONS, "nrfDataSub", "nsacfDataSub", "upfDataSub", "gmlcDataSub"
        ),
    )

    nrfDataSub: Opt[NrfSubscriptionData] = UNSET
    nsacfDataSub: Opt[SACEventSubscription] = UNSET
    upfDataSub: Opt[UpfEventSubscription] = UNSET
    gmlcDataSub: Opt[GmlcInputData] = UNSET


class FirstNotifications(Message, kw_only=True):
    amfEventNotifs: Opt[NonEmpty[AmfEventNotification]] = UNSET
    smfEventNotifs: Opt[NonEmpty[NsmfEventExposureNotification]] = UNSET
    udmEventNotifs: Opt[NonEmpty[MonitoringReport]] = UNSET
    nefEventNotifs: Opt[NonEmpty[ExposureNotification]] = UNSET
    afEventNotifs: Opt[NonEmpty[ExposureNotification]] = UNSET


FIRST_NOTIFICATIONS = FirstNotifications.__struct_fields__


class DataNotification(FirstNotifications):
    choices = (
        exactly_one(
            *FIRST_NOTIFICATIONS,
            "nrfEventNotifs",
            "nsacfEventNotifs",
            "upfEventNotifs",
            "gmlcEventNotifs",
        ),
    )

    nrfEventNotifs: Opt[NonEmpty[NrfNotificationData]] = UNSET
    nsacfEventNotifs: Opt[NonEmpty[SACEventReport]] = UNSET
    upfEventNotifs: Opt[NonEmpty[UpfNotificationData]] = UNSET
    gmlcEventNotifs: Opt[NonEmpty[GmlcEventNotifyData]] = UNSET
    timeStamp: Opt[DateTime] = UNSET
