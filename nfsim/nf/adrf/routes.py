"""The ADRF's APIs."""

from typing import Annotated

from msgspec import Meta

from nfsim.datatypes import adrf, sources
from nfsim.datatypes.adrf_models import MLModelDelResult, NadrfMLModelStoreRecord
from nfsim.datatypes.base import NonEmpty
from nfsim.datatypes.common import TimeWindow, Uinteger
from nfsim.nf.adrf import features, handlers, model_handlers, records, retrievals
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

DATA_MANAGEMENT = Api(
    "nadrf-datamanagement",
    "Nadrf_DataManagement",
    (
        Route(
            "POST",
            "/data-store-records",
            "CreateADRFDataStoreRecord",
            handlers.store_record,
            body=adrf.NadrfDataStoreRecord,
            responses={201: adrf.NadrfDataStoreRecord},
        ),
        Route(
            "GET",
            "/data-store-records",
            "GetAdrfDataStoreRecords",
            handlers.retrieve,
            query=_RETRIEVAL_QUERY,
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
            responses={204: None},
        ),
    ),
    version="1.1.4",
    specification="TS 29.575 V18.11.0",
    features=features.NAMES,
    callbacks={
        retrievals.NOTIFICATION: adrf.NadrfDataRetrievalNotification,
        records.RECORD_ALERT: adrf.NadrfAlertNotification,
        records.SUBSCRIPTION_ALERT: adrf.NadrfAlertNotification,
    },
)

ML_MODEL_MANAGEMENT = Api(
    "nadrf-mlmodelmanagement",
    "Nadrf_MLModelManagement",
    (
        Route(
            "POST",
            "/mlmodel-store-records",
            "CreateADRFMLModelStoreRecord",
            model_handlers.store_models,
            body=NadrfMLModelStoreRecord,
            responses={201: NadrfMLModelStoreRecord},
        ),
        Route(
            "GET",
            "/mlmodel-store-records",
            "GetAdrfMLModelStoreRecord",
            model_handlers.retrieve_models,
            query={"store-trans-id": str, "model-unique-ids": list[Uinteger]},
            responses={200: NadrfMLModelStoreRecord, 204: None},
        ),
        Route(
            "PUT",
            "/mlmodel-store-records/{storeTransId}",
            "UpdateADRFMLModelStoreRecord",
            model_handlers.update_models,
            body=NadrfMLModelStoreRecord,
            responses={200: NadrfMLModelStoreRecord},
        ),
        Route(
            "DELETE",
            "/mlmodel-store-records/{storeTransId}",
            "DeleteADRFMLModelStoreRecord",
            model_handlers.delete_models,
            responses={204: None},
        ),
        Route(
            "POST",
            "/remove-stored-mlmodel",
            "DeleteADRFMLModel",
            model_handlers.remove_models,
            body=Annotated[list[Uinteger], Meta(min_length=1, max_length=10_000)],
            responses={200: NonEmpty[MLModelDelResult], 204: None},
        ),
    ),
    version="1.0.1",
    specification="TS 29.575 V18.7.0",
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

FILES = Api(
    "adrf-files",
    "The ADRF's model files",
    (
        Route(
            "GET",
            "/models/{secret}",
            "DownloadMLModel",
            model_handlers.download_model,
            responses={200: "application/octet-stream"},
        ),
    ),
    service=False,
)
