"""The routes of Nnwdaf_MLModelProvision (TS 29.520 5.4), and the route of the model files."""

from nfsim.datatypes.base import NonEmpty
from nfsim.datatypes.nwdaf_models import NwdafMLModelProvNotif, NwdafMLModelProvSubsc
from nfsim.nf.nwdaf.ml_model_provision import extension, handlers
from nfsim.nf.nwdaf.ml_model_provision.attributes import USES
from nfsim.nf.nwdaf.ml_model_provision.subscriptions import ModelProvision
from nfsim.nf.nwdaf.models.own_file import MEDIA_TYPES
from nfsim.plugin import Api, Route

API = Api(
    "nnwdaf-mlmodelprovision",
    "Nnwdaf_MLModelProvision",
    (
        Route(
            "POST",
            "/subscriptions",
            "CreateNWDAFMLModelProvisionSubcription",
            ModelProvision.create,
            body=NwdafMLModelProvSubsc,
            uses=USES,
            responses={201: NwdafMLModelProvSubsc},
        ),
        Route(
            "PUT",
            "/subscriptions/{subscriptionId}",
            "UpdateNWDAFMLModelProvisionSubcription",
            ModelProvision.replace,
            body=NwdafMLModelProvSubsc,
            uses=USES,
            responses={200: NwdafMLModelProvSubsc},
        ),
        Route(
            "DELETE",
            "/subscriptions/{subscriptionId}",
            "DeleteNWDAFMLModelProvisionSubcription",
            ModelProvision.delete,
            responses={204: None},
        ),
    ),
    version="1.1.4",
    specification="TS 29.520 V18.14.0",
    features=extension.FEATURES,
    lacking={
        "FederatedLearning": "models are trained by this NWDAF alone",
        "ModelSharing": "there is one model format, which is open to every vendor",
        "ENAExt": "there is one model for an event and a filter, whatever the use case",
    },
    callbacks={"myNotification": NonEmpty[NwdafMLModelProvNotif]},
)

FILES_API = Api(
    "nwdaf-files",
    "The NWDAF's model files",
    (
        Route(
            "GET",
            "/models/{secret}",
            "DownloadNWDAFModel",
            handlers.download_model,
            responses={200: ("application/json", *MEDIA_TYPES.values())},
        ),
    ),
    service=False,
)
