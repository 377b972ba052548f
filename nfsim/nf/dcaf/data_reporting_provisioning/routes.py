"""The routes of Ndcaf_DataReportingProvisioning."""

from nfsim.datatypes.dcaf_provisioning import (
    DataReportingConfiguration,
    DataReportingConfigurationPatch,
    DataReportingProvisioningSession,
)
from nfsim.nf.dcaf import cors
from nfsim.nf.dcaf.areas import AREA_USES
from nfsim.nf.dcaf.data_reporting_provisioning import handlers
from nfsim.plugin import Api, Route

_SESSION = "/sessions/{sessionId}"
_CONFIGURATIONS = f"{_SESSION}/configurations"
_CONFIGURATION = _CONFIGURATIONS + "/{configurationId}"

API = Api(
    "3gpp-ndcaf_data-reporting-provisioning",
    "Ndcaf_DataReportingProvisioning",
    cors.with_preflight(
        Route(
            "POST",
            "/sessions",
            "CreateSession",
            handlers.create_session,
            body=DataReportingProvisioningSession,
            responses={201: DataReportingProvisioningSession},
        ),
        Route(
            "GET",
            _SESSION,
            "RetrieveSession",
            handlers.retrieve_session,
            responses={200: DataReportingProvisioningSession},
        ),
        Route(
            "DELETE", _SESSION, "DestroySession", handlers.destroy_session, responses={204: None}
        ),
        *(
            Route(
                "POST",
                path,
                operation,
                handlers.create_configuration,
                body=DataReportingConfiguration,
                uses=AREA_USES,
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
            uses=AREA_USES,
            responses={200: DataReportingConfiguration},
        ),
        Route(
            "PATCH",
            _CONFIGURATION,
            "ModifyConfiguration",
            handlers.modify_configuration,
            body=DataReportingConfigurationPatch,
            uses=AREA_USES,
            media=("application/merge-patch+json",),
            responses={200: DataReportingConfiguration},
        ),
        Route(
            "DELETE",
            _CONFIGURATION,
            "DestroyConfiguration",
            handlers.destroy_configuration,
            responses={204: None},
        ),
    ),
    version="1.2.0",
    specification="TS 26.532 V17.2.0",
    finish=cors.add_headers,
)
