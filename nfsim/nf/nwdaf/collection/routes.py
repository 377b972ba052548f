"""The routes of collection."""

from nfsim.nf.nwdaf.collection import handlers
from nfsim.nf.nwdaf.collection.collector import CALLBACK_ROOT
from nfsim.nf.nwdaf.collection.status import CollectionStatus
from nfsim.plugin import Api, Route

CALLBACKS = Api(
    "nwdaf-collection",
    "The NWDAF's callbacks",
    (
        Route(
            "POST",
            "/reports/{id}/{secret}",
            "CollectReports",
            handlers.take_notification,
            media=("application/json",),
            responses={204: None},
        ),
    ),
    service=False,
    path=CALLBACK_ROOT,
)
CONTROLS = (
    Route(
        "GET",
        "/collection",
        "GetCollection",
        handlers.get_status,
        responses={200: CollectionStatus},
    ),
)
