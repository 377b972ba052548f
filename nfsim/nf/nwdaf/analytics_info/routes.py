"""The routes of Nnwdaf_AnalyticsInfo (TS 29.520 5.2)."""

from nfsim.datatypes.common import SupportedFeatures
from nfsim.datatypes.nwdaf import (
    AnalyticsData,
    EventFilter,
    EventReportingRequirement,
    TargetUeInformation,
)
from nfsim.nf.nwdaf import release
from nfsim.nf.nwdaf.analytics.attributes import QUESTION_USES, ServiceUses
from nfsim.nf.nwdaf.analytics.builtin import CATALOGUE
from nfsim.nf.nwdaf.analytics_info import handlers
from nfsim.plugin import Api, Required, Route

API = Api(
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
            uses=ServiceUses("request_uses", QUESTION_USES),
            responses={200: AnalyticsData, 204: None},
        ),
    ),
    version="1.3.5",
    specification=release.SPECIFICATION,
    features=CATALOGUE.request_features,
    lacking={
        **release.lacking_features(CATALOGUE.request_features, "request"),
    },
)
