"""How each kind of NF spells its subscriptions and its reports. This is the only such table."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from nfsim.core.base.features import FeatureTable
from nfsim.datatypes.base import Object

ANALYTICS = "nwdaf"
"""The source of analytics. All others are sources of data."""

ONE_UE, GROUP, ANY_UE = "one UE", "a group", "any UE"


@dataclass(frozen=True)
class SubscriptionApi:
    """Where an NF takes subscriptions, and how a consumer names itself in one."""

    collection: str
    """The path below the apiRoot. A UDM's has the variable {ueIdentity}."""
    callback: str
    """The attribute for the callback URI."""
    correlation: str | None
    """The attribute for the correlation id."""
    wrapped: bool = False
    """Whether a request holds the subscription under "subscription"."""
    features: FeatureTable = field(default_factory=lambda: FeatureTable({}), compare=False)
    """Those of its features that nfsim may need as a consumer, by their numbers in this API."""


@dataclass(frozen=True)
class Source:
    """One kind of NF that produces data, and how it spells its subscriptions and reports."""

    name: str
    """The NF type in lower case."""
    api: SubscriptionApi
    _: KW_ONLY

    # Its notifications
    notifications: str
    """The attribute of DataNotification, or its neighbour for analytics, that lists them."""
    reports: str | None
    """The attribute of a notification that holds its reports. None if it is one itself."""
    single_report: bool = False
    """Whether `reports` holds one report instead of a list."""
    event: str
    """The attribute of a report that names its event."""
    time: str | None = "timeStamp"
    """The attribute of a report that holds its time."""
    notified_correlation: str | None = None
    """The attribute of a notification for the correlation id, if not that of the subscription."""

    # Its subscriptions
    events: str | None = None
    """The attribute that holds the events: a list or a single one."""
    events_by_key: bool = False
    """Whether `events` is a map instead."""
    subscribed_event: str | None = None
    """The attribute of an entry of `events` that names the event. None if the entry is the name."""
    options: str | None = None
    """The attribute that holds the reporting options. None if the subscription does so itself."""
    option_names: Mapping[str, str] = field(default_factory=dict)
    """Its name for each attribute of ReportingInformation that it has."""
    continuous: str | None = None
    """Its name for the method ON_EVENT_DETECTION, if its method decides when it measures."""
    immediate_reports: str | None = None
    """The attribute of its answer to a subscription that holds the first reports."""
    expiry_patch: tuple[str, str] | None = None
    """If it has no GET for a subscription: the op and path of a patch that moves the expiry."""
    feature: str | None = None
    """The feature that an ADRF, an NWDAF or a DCCF needs for this source's data."""
    end: tuple[str, ...] = ()
    """The names that lead to the time at which a subscription ends."""
    default_method: str | None = None
    """The method of a subscription without options, if it is not ON_EVENT_DETECTION."""
    failed_events: str | None = None
    """The attribute of its answer that lists the events that it has not accepted."""

    # What the text of its specification asks of a consumer
    any_ue: str | None = None
    """The flag that a subscription must have if it names no UE."""
    one_ue: tuple[str, ...] = ()
    """The attributes that name a single UE."""
    event_targets: Mapping[str, tuple[str, ...]] = field(default_factory=dict, compare=False)
    """The events that it offers only for some of ONE_UE, GROUP and ANY_UE."""
    event_defaults: Mapping[str, Object] = field(default_factory=dict, compare=False)
    """The attributes that an event's entry must have, with the values to give if it does not."""
    needs_end: bool = False
    """Whether a subscription that goes on must have an end or a number of reports."""
    features: str | None = None
    """The attribute for the mask, if that must have the features below, from `api.features`."""
    event_features: Mapping[str, str] = field(default_factory=dict, compare=False)
    immediate_feature: str | None = None
    """Without this feature, it notifies the immediate report instead of answering with it."""
    lifecycle_events: Mapping[str, Literal["moved", "added", "ended"]] = field(
        default_factory=dict, compare=False
    )
    """The events by which it reports on the subscription itself."""
    conditions: tuple[str, tuple[Object, ...]] | None = field(default=None, compare=False)
    """An optional attribute that some producers insist on, and values that together cover all."""

    @property
    def data_sub(self) -> str:
        """Its attribute of DataSubscription."""
        return f"{self.name}DataSub"

    def entries(self, subscription: Object) -> list[tuple[str | None, Object]]:
        """Each event of a valid subscription, with its own filters. None stands for all events."""
        if self.events is None or self.events not in subscription:
            return [(None, {})]
        held = subscription[self.events]
        if self.events_by_key:
            held = list(held.values())
        name = self.subscribed_event
        entries = held if isinstance(held, list) else [held]
        return [(entry[name], entry) if name else (entry, {}) for entry in entries]

    def target_of(self, subscription: Object) -> str:
        """Whether a subscription is about ONE_UE, a GROUP or ANY_UE."""
        if any(name in subscription for name in self.one_ue):
            return ONE_UE
        return GROUP if "groupId" in subscription else ANY_UE

    def offers(self, event: str, target: str = ANY_UE) -> bool:
        """Whether an event can be subscribed to for this kind of target."""
        return target in self.event_targets.get(event, (target,))

    def event_name(self, event: str) -> str:
        """The one spelling of an event. TS 29.520 has two for UE communication."""
        return "UE_COMMUNICATION" if event == "UE_COMM" and self.name == ANALYTICS else event

    @staticmethod
    def of_data_sub(data_subscription: Object) -> "Source":
        """The source that a valid DataSubscription is for."""
        return next(source for source in DATA_SOURCES if source.data_sub in data_subscription)

    @staticmethod
    def of_data_notif(data_notification: Object) -> "Source":
        """The source whose notifications a valid DataNotification lists."""
        return next(source for source in DATA_SOURCES if source.notifications in data_notification)


def _same(names: str) -> dict[str, str]:
    return {name: name for name in names.split()}


_COMMON_OPTIONS = _same("repPeriod sampRatio notifFlag")
_TS_29_523 = _COMMON_OPTIONS | _same("notifMethod maxReportNbr grpRepTime partitionCriteria")
_EVENT_MODE = _COMMON_OPTIONS | {
    "notifMethod": "trigger",
    "maxReportNbr": "maxReports",
    "monDur": "expiry",
    "partitionCriteria": "partitioningCriteria",
}

# TS 29.518 5.3.1
_AMF_TARGETS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(
        (
            *("TIMEZONE_REPORT", "CONNECTIVITY_STATE_REPORT", "REACHABILITY_REPORT"),
            *("LOSS_OF_CONNECTIVITY", "AVAILABILITY_AFTER_DDN_FAILURE"),
            *("UE_ACCESS_BEHAVIOR_TRENDS", "UE_LOCATION_TRENDS", "UE_MM_TRANSACTION_REPORT"),
        ),
        (ONE_UE, GROUP),
    ),
    "5GS_USER_STATE_REPORT": (ONE_UE,),
    "UES_IN_AREA_REPORT": (ANY_UE,),
    "SNSSAI_TA_MAPPING_REPORT": (ANY_UE,),
}
# TS 29.508 5.6.3.3 and 5.8
_SMF_FEATURES = {
    "DDDS": (1, "DownlinkDataDeliveryStatus"),
    "COMM_FAIL": (2, "CommunicationFailure"),
    "PDU_SES_EST": (3, "PduSessionStatus"),
    "QFI_ALLOC": (4, "QfiAllocation"),
    "QOS_MON": (5, "QoSMonitoring"),
    "RAT_TY_CH": (7, "EneNA"),
    "SMCC_EXP": (9, "SMCCE"),
    "DISPERSION": (10, "Dispersion"),
    "RED_TRANS_EXP": (12, "RedundantTransmissionExp"),
    "WLAN_INFO": (13, "WlanPerformance"),
    "UP_STATUS_INFO": (16, "UeCommunication"),
    "UPF_INFO": (17, "ServiceExperience"),
    "UPF_EVENT": (26, "UPEAS"),
    "SATB_CH": (27, "EnSatBackhaulCategoryChg"),
}
# The NF types whose load is worth a subscription each, at an NRF that takes none for all NFs.
_NF_TYPES = (
    *("AMF", "SMF", "UPF", "PCF", "UDM", "UDR", "AUSF", "NSSF", "BSF", "SCP", "SEPP", "NEF"),
    *("CHF", "SMSF", "LMF", "GMLC", "AF", "NRF", "UDSF", "NWDAF", "ADRF", "DCCF", "MFAF", "NSACF"),
)

DATA_SOURCES = (
    Source(
        "amf",
        SubscriptionApi(
            "/namf-evts/v1/subscriptions", "eventNotifyUri", "notifyCorrelationId", wrapped=True
        ),
        notifications="amfEventNotifs",
        reports="reportList",
        event="type",
        events="eventList",
        subscribed_event="type",
        options="options",
        option_names=_EVENT_MODE,
        continuous="CONTINUOUS",
        immediate_reports="reportList",
        expiry_patch=("replace", "/options/expiry"),
        end=("options", "expiry"),
        default_method="ONE_TIME",
        any_ue="anyUE",
        one_ue=("supi", "gpsi", "pei"),
        event_targets=_AMF_TARGETS,
        needs_end=True,
        lifecycle_events={
            "SUBSCRIPTION_ID_CHANGE": "moved",
            "SUBSCRIPTION_ID_ADDITION": "added",
            "SUBSCRIPTION_TERMINATION": "ended",
        },
    ),
    Source(
        "smf",
        SubscriptionApi(
            "/nsmf-event-exposure/v1/subscriptions",
            "notifUri",
            "notifId",
            features=FeatureTable(dict(_SMF_FEATURES.values()) | {11: "ERIR"}),
        ),
        notifications="smfEventNotifs",
        reports="eventNotifs",
        event="event",
        events="eventSubs",
        subscribed_event="event",
        option_names=_TS_29_523 | {"immRep": "ImmeRep", "monDur": "expiry"},
        immediate_reports="eventNotifs",
        end=("expiry",),
        any_ue="anyUeInd",
        one_ue=("supi", "gpsi"),
        features="supportedFeatures",
        event_features={event: name for event, (_, name) in _SMF_FEATURES.items()},
        immediate_feature="ERIR",
    ),
    Source(
        "udm",
        SubscriptionApi(
            "/nudm-ee/v1/{ueIdentity}/ee-subscriptions", "callbackReference", "notifyCorrelationId"
        ),
        notifications="udmEventNotifs",
        reports=None,
        event="eventType",
        events="monitoringConfigurations",
        events_by_key=True,
        subscribed_event="eventType",
        options="reportingOptions",
        option_names={
            "notifMethod": "reportMode",
            "maxReportNbr": "maxNumOfReports",
            "monDur": "expiry",
            "sampRatio": "samplingRatio",
            "grpRepTime": "guardTime",
            "repPeriod": "reportPeriod",
            "notifFlag": "notifFlag",
        },
        continuous="ON_EVENT_DETECTION",
        immediate_reports="eventReports",
        expiry_patch=("add", "/reportingOptions/expiry"),
        end=("reportingOptions", "expiry"),
        failed_events="failedMonitoringConfigs",
    ),
    Source(
        "nef",
        SubscriptionApi("/nnef-eventexposure/v1/subscriptions", "notifUri", "notifId"),
        notifications="nefEventNotifs",
        options="eventsRepInfo",
        option_names=_TS_29_523 | _same("immRep monDur"),
        end=("eventsRepInfo", "monDur"),
        reports="eventNotifs",
        event="event",
        events="eventsSubs",
        subscribed_event="event",
        immediate_reports="eventNotifs",
    ),
    Source(
        "af",
        SubscriptionApi("/naf-eventexposure/v1/subscriptions", "notifUri", "notifId"),
        notifications="afEventNotifs",
        reports="eventNotifs",
        event="event",
        events="eventsSubs",
        subscribed_event="event",
        options="eventsRepInfo",
        option_names=_TS_29_523 | _same("immRep monDur"),
        end=("eventsRepInfo", "monDur"),
        immediate_reports="eventNotifs",
    ),
    Source(
        "nrf",
        SubscriptionApi("/nnrf-nfm/v1/subscriptions", "nfStatusNotificationUri", None),
        notifications="nrfEventNotifs",
        reports=None,
        event="event",
        time=None,
        events="reqNotifEvents",
        option_names={"monDur": "validityTime"},
        expiry_patch=("replace", "/validityTime"),
        end=("validityTime",),
        conditions=("subscrCond", tuple({"nfType": name} for name in _NF_TYPES)),
    ),
    Source(
        "nsacf",
        SubscriptionApi(
            "/nnsacf-slice-ee/v1/subscriptions", "eventNotifyUri", "notifyCorrelationId"
        ),
        option_names={"monDur": "expiry", "maxReportNbr": "maxReports", "notifFlag": "notifFlag"},
        immediate_reports="report",
        notifications="nsacfEventNotifs",
        reports="report",
        single_report=True,
        end=("expiry",),
        event="eventType",
        events="event",
        subscribed_event="eventType",
    ),
    Source(
        "upf",
        SubscriptionApi(
            "/nupf-ee/v1/ee-subscriptions", "eventNotifyUri", "notifyCorrelationId", wrapped=True
        ),
        notifications="upfEventNotifs",
        reports="notificationItems",
        event="eventType",
        notified_correlation="correlationId",
        events="eventList",
        subscribed_event="type",
        options="eventReportingMode",
        option_names=_EVENT_MODE,
        continuous="CONTINUOUS",
        immediate_reports="reportList",
        expiry_patch=("add", "/eventReportingMode/expiry"),
        feature="UpEvents",
        end=("eventReportingMode", "expiry"),
        any_ue="anyUe",
        one_ue=("supi", "ueIpAddress"),
        # TS 29.564 5.2.1.3: only an SMF can ask for these two, over PFCP.
        event_targets={"QOS_MONITORING": (), "TSC_MNGT_INFO": ()},
        event_defaults={"USER_DATA_USAGE_MEASURES": {"measurementTypes": ["VOLUME_MEASUREMENT"]}},
    ),
    Source(
        "gmlc",
        SubscriptionApi("/ngmlc-loc/v1/provide-location", "eventNotificationUri", None),
        notifications="gmlcEventNotifs",
        reports=None,
        event="eventNotifyDataType",
        time="timestampOfLocationEstimate",
        events="ldrType",
        feature="LocEvents",
    ),
)

SOURCES: Mapping[str, Source] = {source.name: source for source in DATA_SOURCES} | {
    ANALYTICS: Source(
        ANALYTICS,
        SubscriptionApi(
            "/nnwdaf-eventssubscription/v1/subscriptions", "notificationURI", "notifCorrId"
        ),
        notifications="anaNotifications",
        reports="eventNotifications",
        event="event",
        time="timeStampGen",
        events="eventSubscriptions",
        subscribed_event="event",
        immediate_reports="eventNotifications",
        options="evtReq",
        option_names=_TS_29_523 | _same("immRep monDur"),
        end=("evtReq", "monDur"),
        failed_events="failEventReports",
    )
}
"""Each Source by its name."""

_ADRF_RETRIEVAL = SubscriptionApi(
    "/nadrf-datamanagement/v1/data-retrieval-subscriptions",
    "notificationURI",
    "notifCorrId",
    features=FeatureTable({2: "UpEvents", 4: "LocEvents"}),  # TS 29.575 5.1.8
)
# TS 29.520 5.3.8 and TS 29.574 5.1.8
_NWDAF_FEATURES = FeatureTable({1: "MultiProcessingInstruction", 5: "UpEvents", 6: "LocEvents"})
_DCCF_FEATURES = FeatureTable({5: "LocEvents", 6: "UpEvents"})
DATA_APIS: Mapping[tuple[str, str], SubscriptionApi] = {
    ("NWDAF", "anaSub"): SOURCES[ANALYTICS].api,
    ("NWDAF", "dataSub"): SubscriptionApi(
        "/nnwdaf-datamanagement/v1/subscriptions",
        "notificURI",
        "notifCorrId",
        features=_NWDAF_FEATURES,
    ),
    ("DCCF", "anaSub"): SubscriptionApi(
        "/ndccf-datamanagement/v1/analytics-subscriptions",
        "anaNotifUri",
        "anaNotifCorrId",
        features=_DCCF_FEATURES,
    ),
    ("DCCF", "dataSub"): SubscriptionApi(
        "/ndccf-datamanagement/v1/data-subscriptions",
        "dataNotifUri",
        "dataNotifCorrId",
        features=_DCCF_FEATURES,
    ),
    ("ADRF", "anaSub"): _ADRF_RETRIEVAL,
    ("ADRF", "dataSub"): _ADRF_RETRIEVAL,
}
"""By NF type and kind of subscription: the APIs that give analytics, or other NFs' data."""

_OF_THE_CONSUMER = frozenset(
    {
        *(name for s in SOURCES.values() for name in (s.api.callback, s.api.correlation) if name),
        *("subsChangeNotifyUri", "subsChangeNotifyCorrelationId", "nfId"),
    }
)


def without_consumer(node: Any) -> Any:
    """A subscription without its consumer's callbacks and ids, which leaves what it asks for."""
    if not isinstance(node, dict):
        return node
    return {name: without_consumer(v) for name, v in node.items() if name not in _OF_THE_CONSUMER}
