"""The DCAF's three APIs."""

from nfsim.datatypes.af_events import AfEventExposureNotif, AfEventExposureSubsc
from nfsim.datatypes.common import SupportedFeatures
from nfsim.datatypes.dcaf_provisioning import (
    DataReportingConfiguration,
    DataReportingConfigurationPatch,
    DataReportingProvisioningSession,
)
from nfsim.datatypes.dcaf_reporting import DataReport, DataReportingSession
from nfsim.nf.dcaf import cors, handlers
from nfsim.plugin import Api, Route

_SESSION = "/sessions/{sessionId}"
_CONFIGURATIONS = f"{_SESSION}/configurations"
_CONFIGURATION = _CONFIGURATIONS + "/{configurationId}"
_SUBSCRIPTION = "/subscriptions/{subscriptionId}"
_GONE = {204: None}

PROVISIONING = Api(
    "3gpp-ndcaf_data-reporting-provisioning",
    "Ndcaf_DataReportingProvisioning",
    cors.with_preflight(
        Route(
            "POST",
            "/sessions",
            "CreateSession",
            handlers.create_provisioning,
            body=DataReportingProvisioningSession,
            responses={201: DataReportingProvisioningSession},
        ),
        Route(
            "GET",
            _SESSION,
            "RetrieveSession",
            handlers.retrieve_provisioning,
            responses={200: DataReportingProvisioningSession},
        ),
        Route("DELETE", _SESSION, "DestroySession", handlers.destroy_provisioning, responses=_GONE),
        *(
            Route(
                "POST",
                path,
                operation,
                handlers.create_configuration,
                body=DataReportingConfiguration,
                responses={201: DataReportingConfiguration},
            )
            for path, operation in (
                (_CONFIGURATIONS, "CreateConfiguration"),
                (_CONFIGURATIONS + "/", "CreateConfigurationWithSlash"),  # as in 6.2.4.2
                (_CONFIGURATION, "CreateConfigurationWithId"),  # as in annex B
            )
        ),
        Route(
            "GET",
            _CONFIGURATION,
            "RetrieveConfiguration",
            handlers.retrieve_configuration,
            responses={200: DataReportingConfiguration},
        ),
        Route(
            "PUT",
            _CONFIGURATION,
            "UpdateConfiguration",
            handlers.update_configuration,
            body=DataReportingConfiguration,
            responses={200: DataReportingConfiguration},
        ),
        Route(
            "PATCH",
            _CONFIGURATION,
            "ModifyConfiguration",
            handlers.update_configuration,
            body=DataReportingConfigurationPatch,
            media=("application/merge-patch+json",),
            responses={200: DataReportingConfiguration},
        ),
        Route(
            "DELETE",
            _CONFIGURATION,
            "DestroyConfiguration",
            handlers.destroy_configuration,
            responses=_GONE,
        ),
    ),
    version="1.2.0",
    specification="TS 26.532 V17.2.0",
    finish=cors.finish,
)

REPORTING = Api(
    "3gpp-ndcaf_data-reporting",
    "Ndcaf_DataReporting",
    cors.with_preflight(
        Route(
            "POST",
            "/sessions",
            "CreateSession",
            handlers.create_session,
            body=DataReportingSession,
            responses={201: DataReportingSession},
        ),
        Route(
            "GET",
            _SESSION,
            "RetrieveSession",
            handlers.retrieve_session,
            responses={200: DataReportingSession},
        ),
        Route("DELETE", _SESSION, "DestroySession", handlers.destroy_session, responses=_GONE),
        Route(
            "POST",
            f"{_SESSION}/report",
            "Report",
            handlers.report,
            body=DataReport,
            responses={200: DataReportingSession, 204: None},
        ),
    ),
    version="1.2.0",
    specification="TS 26.532 V17.2.0",
    lacking={"MS_ANBR_NETWORK_ASSISTANCE": "a data domain that Release 18 adds"},
    prefixes=tuple(handlers.CLIENT_TYPES),
    finish=cors.finish,
)

EXPOSURE = Api(
    "naf-eventexposure",
    "Naf_EventExposure",
    (
        Route(
            "POST",
            "/subscriptions",
            "PostAfEventExposureSubsc",
            handlers.subscribe,
            body=AfEventExposureSubsc,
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
            handlers.replace_subscription,
            body=AfEventExposureSubsc,
            responses={200: AfEventExposureSubsc},
        ),
        Route(
            "DELETE",
            _SUBSCRIPTION,
            "DeleteAfEventExposureSubsc",
            handlers.unsubscribe,
            responses=_GONE,
        ),
    ),
    version="1.3.0-alpha.5",
    specification="TS 29.517",
    features=handlers.FEATURES,
    lacking={
        "Exceptions, UserDataCongestion, Dispersion, MSNetAssInvocation, MSDynPolicyInvocation,"
        " GNSSAssistData, DataVolTransferTime": "events that no data domain of TS 26.532 feeds",
        "MSEventExposure": "media streaming events are sent in their Release 17 attributes",
        "EnhDataMgmt": "muting instructions are accepted and have no effect",
        "collAttrs, partitionCriteria": "accepted, and have no effect",
    },
    callbacks={"AfEventExposureNotif": AfEventExposureNotif},
)
