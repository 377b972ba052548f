"""The routes of Ndcaf_DataReporting."""

from nfsim.datatypes.dcaf_reporting import DataReport, DataReportingSession
from nfsim.nf.dcaf import cors
from nfsim.nf.dcaf.data_reporting import handlers
from nfsim.nf.dcaf.data_reporting.attributes import REPORT_USES
from nfsim.plugin import Api, Route

_SESSION = "/sessions/{sessionId}"

API = Api(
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
        Route(
            "DELETE", _SESSION, "DestroySession", handlers.destroy_session, responses={204: None}
        ),
        Route(
            "POST",
            f"{_SESSION}/report",
            "Report",
            handlers.report,
            body=DataReport,
            uses=REPORT_USES,
            responses={200: DataReportingSession, 204: None},
        ),
    ),
    version="1.2.0",
    specification="TS 26.532 V17.2.0",
    lacking={"MS_ANBR_NETWORK_ASSISTANCE": "a data domain that Release 18 adds"},
    prefixes=tuple(handlers.CLIENT_TYPES),
    finish=cors.add_headers,
)
