"""The routes of Ndccf_ContextManagement, and what it adds to the plugin."""

from nfsim.datatypes.dccf_data import NdccfDataCollectionProfile
from nfsim.nf.dccf.context_management.profiles import Profiles
from nfsim.plugin import Api, Route, Service

API = Api(
    "ndccf-contextmanagement",
    "Ndccf_ContextManagement",
    (
        Route(
            "POST",
            "/data-collection-profiles",
            "CreateDCCFDataCollectionProfile",
            Profiles.create,
            body=NdccfDataCollectionProfile,
            responses={201: NdccfDataCollectionProfile},
        ),
        Route(
            "PUT",
            "/data-collection-profiles/{profileId}",
            "UpdateDCCFDataCollectionProfile",
            Profiles.replace,
            body=NdccfDataCollectionProfile,
            responses={200: NdccfDataCollectionProfile},
        ),
        Route(
            "DELETE",
            "/data-collection-profiles/{profileId}",
            "DeleteDCCFDataCollectionProfile",
            Profiles.delete,
            responses={204: None},
        ),
    ),
    version="1.1.4",
    specification="TS 29.574 V18.12.0",
)

SERVICE = Service(
    "context_management", apis=(API,), listings={"Data collection profiles": Profiles.listing}
)
