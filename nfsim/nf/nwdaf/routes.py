"""The APIs of TS 29.520 that are about analytics, and the controls for scripted answers."""

from nfsim.datatypes.base import NonEmpty
from nfsim.datatypes.common import SupportedFeatures
from nfsim.datatypes.nwdaf import (
    AnalyticsData,
    EventFilter,
    EventReportingRequirement,
    NnwdafEventsSubscription,
    NnwdafEventsSubscriptionNotification,
    TargetUeInformation,
)
from nfsim.nf.nwdaf import handlers
from nfsim.nf.nwdaf.features import REQUEST_FEATURES, SUBSCRIPTION_FEATURES
from nfsim.nf.nwdaf.overrides import Override
from nfsim.plugin import Api, Required, Route

_SPECIFICATION = "TS 29.520 V17.3.0"
_BETWEEN_NWDAFS = "handing analytics over between NWDAFs came after V17.3.0"
_LATER = (
    "these came after V17.3.0: further analytics, extensions of the ten, aggregation, transfers,"
    " user consent, accuracy monitoring and roaming"
)

EVENTS_SUBSCRIPTION = Api(
    "nnwdaf-eventssubscription",
    "Nnwdaf_EventsSubscription",
    (
        Route(
            "POST",
            "/subscriptions",
            "CreateNWDAFEventsSubscription",
            handlers.create_subscription,
            body=NnwdafEventsSubscription,
            responses={201: NnwdafEventsSubscription},
        ),
        Route(
            "PUT",
            "/subscriptions/{subscriptionId}",
            "UpdateNWDAFEventsSubscription",
            handlers.update_subscription,
            body=NnwdafEventsSubscription,
            responses={200: NnwdafEventsSubscription},
        ),
        Route(
            "DELETE",
            "/subscriptions/{subscriptionId}",
            "DeleteNWDAFEventsSubscription",
            handlers.delete_subscription,
            responses={204: None},
        ),
    ),
    version="1.3.3",
    specification=_SPECIFICATION,
    features=SUBSCRIPTION_FEATURES,
    lacking={
        f"{verb}NWDAFEventSubscriptionTransfer": _BETWEEN_NWDAFS
        for verb in ("Create", "Update", "Delete")
    }
    | {"Features 13 to 55": _LATER},
    callbacks={"myNotification": NonEmpty[NnwdafEventsSubscriptionNotification]},
)

ANALYTICS_INFO = Api(
    "nnwdaf-analyticsinfo",
    "Nnwdaf_AnalyticsInfo",
    (
        Route(
            "GET",
            "/analytics",
            "GetNWDAFAnalytics",
            handlers.get_analytics,
            query={
                "event-id": Required(str),
                "ana-req": EventReportingRequirement,
                "event-filter": EventFilter,
                "supported-features": SupportedFeatures,
                "tgt-ue": TargetUeInformation,
            },
            responses={200: AnalyticsData, 204: None},
        ),
    ),
    version="1.3.5",
    specification=_SPECIFICATION,
    features=REQUEST_FEATURES,
    lacking={"GetNwdafContext": _BETWEEN_NWDAFS, "Features 12 to 49": _LATER},
)

CONTROLS = (
    Route("PUT", "/overrides/{event}", "PutOverride", handlers.put_override, body=Override),
    Route("GET", "/overrides/{event}", "GetOverrides", handlers.get_overrides),
    Route(
        "DELETE",
        "/overrides/{event}",
        "DeleteOverrides",
        handlers.delete_overrides,
        query={"filter": EventFilter, "tgtUe": TargetUeInformation},
    ),
)
