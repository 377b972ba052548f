"""The API of Nnrf_NFManagement (TS 29.510 6.1).

It needs no access token, because an NF cannot get one before it has registered.
"""

from nfsim.datatypes.common import NfInstanceId, Patch, SupportedFeatures
from nfsim.datatypes.nrf import (
    NFProfile,
    NotificationData,
    OptionsResponse,
    QueryWord,
    SubscriptionData,
)
from nfsim.nf.nrf.nf_management import handlers
from nfsim.nf.nrf.nf_management.features import FEATURES
from nfsim.plugin import Api, Count, Route

_INSTANCE = "/nf-instances/{nfInstanceID}"
_SUBSCRIPTION = "/subscriptions/{subscriptionID}"
_INSTANCE_ID = {"nfInstanceID": NfInstanceId}

API = Api(
    "nnrf-nfm",
    "Nnrf_NFManagement",
    (
        Route(
            "GET",
            "/nf-instances",
            "GetNFInstances",
            handlers.list_instances,
            query={
                "nf-type": QueryWord,
                "limit": Count,
                "page-number": Count,
                "page-size": Count,
            },
            responses={200: handlers.HAL_JSON},
            public=True,
        ),
        Route(
            "OPTIONS",
            "/nf-instances",
            "OptionsNFInstances",
            handlers.options,
            responses={200: OptionsResponse},
            public=True,
        ),
        Route(
            "GET",
            _INSTANCE,
            "GetNFInstance",
            handlers.read,
            query={"requester-features": SupportedFeatures},
            variables=_INSTANCE_ID,
            responses={200: NFProfile},
            public=True,
        ),
        Route(
            "PUT",
            _INSTANCE,
            "RegisterNFInstance",
            handlers.register,
            body=NFProfile,
            variables=_INSTANCE_ID,
            responses={200: NFProfile, 201: NFProfile},
            public=True,
        ),
        Route(
            "PATCH",
            _INSTANCE,
            "UpdateNFInstance",
            handlers.update,
            body=Patch,
            media=("application/json-patch+json",),
            variables=_INSTANCE_ID,
            responses={200: NFProfile, 204: None},
            public=True,
        ),
        Route(
            "DELETE",
            _INSTANCE,
            "DeregisterNFInstance",
            handlers.deregister,
            variables=_INSTANCE_ID,
            responses={204: None},
            public=True,
        ),
        Route(
            "POST",
            "/subscriptions",
            "CreateSubscription",
            handlers.subscribe,
            body=SubscriptionData,
            responses={201: SubscriptionData},
            public=True,
        ),
        Route(
            "PATCH",
            _SUBSCRIPTION,
            "UpdateSubscription",
            handlers.update_subscription,
            body=Patch,
            media=("application/json-patch+json",),
            responses={200: SubscriptionData, 204: None},
            public=True,
        ),
        Route(
            "DELETE",
            _SUBSCRIPTION,
            "RemoveSubscription",
            handlers.unsubscribe,
            responses={204: None},
            public=True,
        ),
    ),
    version="1.3.4",
    specification="TS 29.510",
    features=FEATURES,
    callbacks={"NFStatusNotify": NotificationData},
    lacking=dict.fromkeys(
        (
            "GetSharedDataCollection",
            "GetSharedData",
            "RegisterSharedData",
            "UpdateSharedData",
            "DeleteSharedData",
        ),
        "There is no shared data: each profile is registered whole.",
    ),
)
