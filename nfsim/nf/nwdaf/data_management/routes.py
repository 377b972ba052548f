"""The routes of Nnwdaf_DataManagement."""

from nfsim.datatypes.adrf import NadrfDataRetrievalNotification
from nfsim.datatypes.nwdaf_data import (
    FetchCorrIds,
    NnwdafDataManagementNotif,
    NnwdafDataManagementSubsc,
)
from nfsim.nf.nwdaf.data_management import handlers
from nfsim.nf.nwdaf.data_management.attributes import USES
from nfsim.nf.nwdaf.data_management.requests import FEATURES
from nfsim.nf.nwdaf.data_management.subscriptions import DataManagement
from nfsim.plugin import Api, Route

API = Api(
    "nnwdaf-datamanagement",
    "Nnwdaf_DataManagement",
    (
        Route(
            "POST",
            "/subscriptions",
            "CreateIndividualSubcription",
            DataManagement.create,
            body=NnwdafDataManagementSubsc,
            uses=USES,
            responses={201: NnwdafDataManagementSubsc},
        ),
        Route(
            "PUT",
            "/subscriptions/{subscriptionId}",
            "UpdateNWDAFDataSubscription",
            DataManagement.replace,
            body=NnwdafDataManagementSubsc,
            uses=USES,
            responses={200: NnwdafDataManagementSubsc},
        ),
        Route(
            "DELETE",
            "/subscriptions/{subscriptionId}",
            "DeleteNWDAFDataSubscription",
            DataManagement.delete,
            responses={204: None},
        ),
    ),
    version="1.1.5",
    specification="TS 29.520 V18.14.0",
    features=FEATURES,
    lacking={
        "UserConsent": "there is no UDM to ask, so consent is taken as given",
        "EnhDataMgmt": "no storage handling, deletion alerts or muting exception instructions",
        "LocEvents": "a dataSub cannot name a GMLC",
    },
    callbacks={"myNotification": NnwdafDataManagementNotif},
)

CALLBACKS = Api(
    "nwdaf-data",
    "The callbacks of the NWDAF's data management",
    (
        Route(
            "POST",
            "/fetch",
            "FetchNWDAFData",
            DataManagement.fetch,
            body=FetchCorrIds,
            responses={200: NnwdafDataManagementNotif, 204: None},
        ),
        Route(
            "POST",
            "/retrieved/{id}/{secret}",
            "TakeRetrievedData",
            handlers.take_retrieved,
            body=NadrfDataRetrievalNotification,
            responses={204: None},
        ),
    ),
    service=False,
)
