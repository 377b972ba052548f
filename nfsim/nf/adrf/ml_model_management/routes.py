"""Nadrf_MLModelManagement, and the API from which the files of models are downloaded."""

from typing import Annotated

from msgspec import Meta

from nfsim.datatypes.adrf_models import MLModelDelResult, NadrfMLModelStoreRecord
from nfsim.datatypes.base import NonEmpty
from nfsim.datatypes.common import Uinteger
from nfsim.nf.adrf.ml_model_management import handlers
from nfsim.plugin import Api, Route

API = Api(
    "nadrf-mlmodelmanagement",
    "Nadrf_MLModelManagement",
    (
        Route(
            "POST",
            "/mlmodel-store-records",
            "CreateADRFMLModelStoreRecord",
            handlers.store_models,
            body=NadrfMLModelStoreRecord,
            responses={201: NadrfMLModelStoreRecord},
        ),
        Route(
            "GET",
            "/mlmodel-store-records",
            "GetAdrfMLModelStoreRecord",
            handlers.retrieve_models,
            query={"store-trans-id": str, "model-unique-ids": list[Uinteger]},
            responses={200: NadrfMLModelStoreRecord, 204: None},
        ),
        Route(
            "PUT",
            "/mlmodel-store-records/{storeTransId}",
            "UpdateADRFMLModelStoreRecord",
            handlers.update_models,
            body=NadrfMLModelStoreRecord,
            responses={200: NadrfMLModelStoreRecord},
        ),
        Route(
            "DELETE",
            "/mlmodel-store-records/{storeTransId}",
            "DeleteADRFMLModelStoreRecord",
            handlers.delete_models,
            responses={204: None},
        ),
        Route(
            "POST",
            "/remove-stored-mlmodel",
            "DeleteADRFMLModel",
            handlers.remove_models,
            body=Annotated[list[Uinteger], Meta(min_length=1, max_length=10_000)],
            responses={200: NonEmpty[MLModelDelResult], 204: None},
        ),
    ),
    version="1.0.1",
    specification="TS 29.575 V18.7.0",
)

FILES = Api(
    "adrf-files",
    "The ADRF's model files",
    (
        Route(
            "GET",
            "/models/{secret}",
            "DownloadMLModel",
            handlers.download_model,
            responses={200: "application/octet-stream"},
        ),
    ),
    service=False,
)
