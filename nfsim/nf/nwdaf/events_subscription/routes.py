"""The routes of Nnwdaf_EventsSubscription (TS 29.520 5.1)."""

from nfsim.datatypes.base import NonEmpty
from nfsim.datatypes.nwdaf import (
    NnwdafEventsSubscription,
    NnwdafEventsSubscriptionNotification,
)
from nfsim.nf.nwdaf import release
from nfsim.nf.nwdaf.analytics.builtin import CATALOGUE
from nfsim.nf.nwdaf.events_subscription.attributes import USES
from nfsim.nf.nwdaf.events_subscription.subscriptions import EventsSubscription
from nfsim.plugin import Api, Route

API = Api(
    "nnwdaf-eventssubscription",
    "Nnwdaf_EventsSubscription",
    (
        Route(
            "POST",
            "/subscriptions",
            "CreateNWDAFEventsSubscription",
            EventsSubscription.create,
            body=NnwdafEventsSubscription,
            uses=USES,
            responses={201: NnwdafEventsSubscription},
        ),
        Route(
            "PUT",
            "/subscriptions/{subscriptionId}",
            "UpdateNWDAFEventsSubscription",
            EventsSubscription.replace,
            body=NnwdafEventsSubscription,
            uses=USES,
            responses={200: NnwdafEventsSubscription},
        ),
        Route(
            "DELETE",
            "/subscriptions/{subscriptionId}",
            "DeleteNWDAFEventsSubscription",
            EventsSubscription.delete,
            responses={204: None},
        ),
    ),
    version="1.3.3",
    specification=release.SPECIFICATION,
    features=CATALOGUE.subscription_features,
    lacking=release.lacking_features(CATALOGUE.subscription_features, "subscription"),
    callbacks={"myNotification": NonEmpty[NnwdafEventsSubscriptionNotification]},
)
