"""The routes of Naf_EventExposure."""

from nfsim.datatypes.af_events import AfEventExposureNotif, AfEventExposureSubsc
from nfsim.datatypes.common import SupportedFeatures
from nfsim.nf.dcaf.event_exposure import handlers
from nfsim.nf.dcaf.event_exposure.attributes import USES
from nfsim.nf.dcaf.event_exposure.subscriptions import EventSubscriptions
from nfsim.plugin import Api, Route

_SUBSCRIPTION = "/subscriptions/{subscriptionId}"

API = Api(
    "naf-eventexposure",
    "Naf_EventExposure",
    (
        Route(
            "POST",
            "/subscriptions",
            "PostAfEventExposureSubsc",
            EventSubscriptions.create,
            body=AfEventExposureSubsc,
            uses=USES,
            responses={201: AfEventExposureSubsc},
        ),
        Route(
            "GET",
            _SUBSCRIPTION,
            "GetAfEventExposureSubsc",
            handlers.read_subscription,
            query={"supp-feat": SupportedFeatures},
            responses={200: AfEventExposureSubsc},
        ),
        Route(
            "PUT",
            _SUBSCRIPTION,
            "PutAfEventExposureSubsc",
            EventSubscriptions.replace,
            body=AfEventExposureSubsc,
            uses=USES,
            responses={200: AfEventExposureSubsc},
        ),
        Route(
            "DELETE",
            _SUBSCRIPTION,
            "DeleteAfEventExposureSubsc",
            EventSubscriptions.delete,
            responses={204: None},
        ),
    ),
    version="1.3.0-alpha.5",
    specification="TS 29.517",
    features=EventSubscriptions.features,
    lacking={
        "Exceptions, UserDataCongestion, Dispersion, MSNetAssInvocation, MSDynPolicyInvocation,"
        " GNSSAssistData, DataVolTransferTime": "events that no data domain of TS 26.532 feeds",
        "MSEventExposure": "media streaming events are sent in their Release 17 attributes",
        "EnhDataMgmt": "muting instructions",
    },
    callbacks={"AfEventExposureNotif": AfEventExposureNotif},
)
