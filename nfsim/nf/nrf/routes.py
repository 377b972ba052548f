"""The NRF's APIs. None needs a token: an NF could get none before it has registered."""

import functools
from typing import Annotated, Any

from msgspec import Meta

from nfsim.datatypes.base import NonEmpty
from nfsim.datatypes.common import NfInstanceId, NfSetId, NfType, Patch, SupportedFeatures
from nfsim.datatypes.nrf import (
    AccessTokenErr,
    AccessTokenRsp,
    NFProfile,
    NotificationData,
    OptionsResponse,
    SearchResult,
    SubscriptionData,
)
from nfsim.nf.nrf import handlers
from nfsim.plugin import Api, Request, Required, Response, Route

_Positive = Annotated[int, Meta(ge=1, le=2**31 - 1)]
_INSTANCE = "/nf-instances/{nfInstanceID}"
_SUBSCRIPTION = "/subscriptions/{subscriptionID}"

_route = functools.partial(Route, public=True)
_instance_route = functools.partial(_route, variables={"nfInstanceID": NfInstanceId})

MANAGEMENT = Api(
    "nnrf-nfm",
    "Nnrf_NFManagement",
    (
        _route(
            "GET",
            "/nf-instances",
            "GetNFInstances",
            handlers.list_instances,
            query={
                "nf-type": NfType,
                "limit": _Positive,
                "page-number": _Positive,
                "page-size": _Positive,
            },
            responses={200: handlers.HAL_JSON},
        ),
        _route(
            "OPTIONS",
            "/nf-instances",
            "OptionsNFInstances",
            handlers.options,
            responses={200: OptionsResponse},
        ),
        _instance_route(
            "GET",
            _INSTANCE,
            "GetNFInstance",
            handlers.read,
            query={"requester-features": SupportedFeatures},
            responses={200: NFProfile},
        ),
        _instance_route(
            "PUT",
            _INSTANCE,
            "RegisterNFInstance",
            handlers.register,
            body=NFProfile,
            responses={200: NFProfile, 201: NFProfile},
        ),
        _instance_route(
            "PATCH",
            _INSTANCE,
            "UpdateNFInstance",
            handlers.update,
            body=Patch,
            media=("application/json-patch+json",),
            responses={200: NFProfile, 204: None},
        ),
        _instance_route(
            "DELETE", _INSTANCE, "DeregisterNFInstance", handlers.deregister, responses={204: None}
        ),
        _route(
            "POST",
            "/subscriptions",
            "CreateSubscription",
            handlers.subscribe,
            body=SubscriptionData,
            responses={201: SubscriptionData},
        ),
        _route(
            "PATCH",
            _SUBSCRIPTION,
            "UpdateSubscription",
            handlers.prolong,
            body=Patch,
            media=("application/json-patch+json",),
            responses={200: SubscriptionData, 204: None},
        ),
        _route(
            "DELETE",
            _SUBSCRIPTION,
            "RemoveSubscription",
            handlers.unsubscribe,
            responses={204: None},
        ),
    ),
    version="1.3.4",
    specification="TS 29.510",
    features=handlers.MANAGEMENT_FEATURES,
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

DISCOVERY = Api(
    "nnrf-disc",
    "Nnrf_NFDiscovery",
    (
        _route(
            "GET",
            "/nf-instances",
            "SearchNFInstances",
            handlers.search,
            query={
                "target-nf-type": Required(NfType),
                "requester-nf-type": Required(NfType),
                "requester-nf-instance-id": NfInstanceId,
                "requester-features": SupportedFeatures,
                "service-names": NonEmpty[str],
                "target-nf-instance-id": NfInstanceId,
                "target-nf-instance-id-list": Annotated[list[NfInstanceId], Meta(min_length=2)],
                "target-nf-set-id": NfSetId,
                "limit": _Positive,
                "max-payload-size": Annotated[int, Meta(ge=1, le=2_000)],
                "max-payload-size-ext": _Positive,
            },
            responses={200: SearchResult},
        ),
    ),
    version="1.3.4",
    specification="TS 29.510",
    features=handlers.DISCOVERY_FEATURES,
    lacking={
        **dict.fromkeys(
            ("RetrieveStoredSearch", "RetrieveCompleteSearch"), "Searches are not stored."
        ),
        **dict.fromkeys(
            (
                "SCPDomainRoutingInfoGet",
                "ScpDomainRoutingInfoSubscribe",
                "ScpDomainRoutingInfoUnsubscribe",
            ),
            "SCP domains are not evaluated.",
        ),
    },
)


def _forbid_caching(nf: Any, request: Request, response: Response) -> None:
    response.headers |= {"cache-control": "no-store", "pragma": "no-cache"}  # RFC 6749 5.1


ACCESS_TOKEN = Api(
    "nnrf-oauth2",
    "Nnrf_AccessToken",
    (
        _route(
            "POST",
            "/token",
            "AccessTokenRequest",
            handlers.issue_token,
            media=("application/x-www-form-urlencoded",),
            responses={200: AccessTokenRsp, 400: AccessTokenErr},
        ),
    ),
    version="1.3.1",
    specification="TS 29.510",
    path="/oauth2",
    service=False,
    finish=_forbid_caching,
)
