"""Nadrf_DataManagement, and the API at which the ADRF receives what it has subscribed to."""

from nfsim.datatypes import adrf, sources
from nfsim.datatypes.base import NonEmpty
from nfsim.datatypes.common import TimeWindow
from nfsim.nf.adrf.data_management import attributes, callbacks, features, handlers
from nfsim.plugin import Api, Route

_RETRIEVAL_QUERY = {
    "store-trans-id": str,
    "fetch-correlation-ids": NonEmpty[str],
    "data-set-id": str,
    # V17.0.0 only
    "ana-sub": sources.AnalyticsSubscription,
    "amf-data-sub": sources.AmfEventSubscription,
    "smf-data-sub": sources.NsmfEventExposure,
    "udm-data-sub": sources.EeSubscription,
    "nef-data-sub": sources.ExposureSubscription,
    "af-data-sub": sources.ExposureSubscription,
    "time-period": TimeWindow,
}

API = Api(
    "nadrf-datamanagement",
    callbacks.API_TITLE,
    (
        Route(
            "POST",
            "/data-store-records",
            "CreateADRFDataStoreRecord",
            handlers.store_record,
            body=adrf.NadrfDataStoreRecord,
            uses=attributes.RECORD,
            responses={201: adrf.NadrfDataStoreRecord},
        ),
        Route(
            "GET",
            "/data-store-records",
            "GetAdrfDataStoreRecords",
            handlers.retrieve,
            query=_RETRIEVAL_QUERY,
            uses=attributes.AS_FILTER,
            responses={200: adrf.NadrfDataStoreRecord, 204: None},
        ),
        Route(
            "DELETE",
            "/data-store-records/{storeTransId}",
            "DeleteADRFDataStoreRecord",
            handlers.delete_record,
            responses={204: None},
        ),
        Route(
            "POST",
            "/data-retrieval-subscriptions",
            "CreateADRFDataRetrievalSubscription",
            handlers.subscribe_to_retrieval,
            body=adrf.NadrfDataRetrievalSubscription,
            uses=attributes.AS_FILTER,
            responses={201: adrf.NadrfDataRetrievalSubscription},
        ),
        Route(
            "DELETE",
            "/data-retrieval-subscriptions/{subscriptionId}",
            "DeleteADRFDataRetrievalSubscription",
            handlers.unsubscribe_from_retrieval,
            responses={204: None},
        ),
        Route(
            "POST",
            "/request-storage-sub",
            "CreateADRFStorageSubscription",
            handlers.subscribe_to_storage,
            body=adrf.NadrfDataStoreSubscription,
            uses=attributes.STORAGE_SUBSCRIPTION,
            responses={200: adrf.NadrfDataStoreSubscriptionRef},
        ),
        Route(
            "POST",
            "/request-storage-sub-removal",
            "DeleteADRFStorageSubscription",
            handlers.unsubscribe_from_storage,
            body=adrf.NadrfDataStoreSubscriptionRef,
            responses={204: None},
        ),
        Route(
            "POST",
            "/remove-stored-data-analytics",
            "DeleteADRFData",
            handlers.remove_stored,
            body=adrf.NadrfStoredDataSpec,
            removes=True,
            uses=attributes.AS_FILTER,
            responses={204: None},
        ),
    ),
    version="1.1.4",
    specification="TS 29.575 V18.11.0",
    features=features.FEATURES,
    callbacks={
        callbacks.RETRIEVAL: adrf.NadrfDataRetrievalNotification,
        callbacks.RECORD_ALERT: adrf.NadrfAlertNotification,
        callbacks.SUBSCRIPTION_ALERT: adrf.NadrfAlertNotification,
    },
)

CALLBACKS = Api(
    "adrf-callbacks",
    "The ADRF's callbacks",
    (
        Route(
            "POST",
            "/collected/{id}/{secret}",
            "CollectNotification",
            handlers.collect,
            media=("application/json",),
            responses={204: None},
        ),
    ),
    service=False,
)
