"""The API of Nnrf_NFDiscovery (TS 29.510 6.2). It needs no access token."""

from typing import Annotated

from msgspec import Meta

from nfsim.datatypes.base import NonEmpty
from nfsim.datatypes.common import NfInstanceId, NfSetId, NfType, SupportedFeatures
from nfsim.datatypes.nrf import SearchResult
from nfsim.nf.nrf.nf_discovery import handlers
from nfsim.nf.nrf.nf_discovery.search import FEATURES
from nfsim.plugin import Api, Count, Required, Route

API = Api(
    "nnrf-disc",
    "Nnrf_NFDiscovery",
    (
        Route(
            "GET",
            "/nf-instances",
            "SearchNFInstances",
            handlers.search_instances,
            query={
                "target-nf-type": Required(NfType),
                "requester-nf-type": Required(NfType),
                "requester-nf-instance-id": NfInstanceId,
                "requester-features": SupportedFeatures,
                "service-names": NonEmpty[str],
                "target-nf-instance-id": NfInstanceId,
                "target-nf-instance-id-list": Annotated[list[NfInstanceId], Meta(min_length=2)],
                "target-nf-set-id": NfSetId,
                "limit": Count,
                "max-payload-size": Annotated[int, Meta(ge=1, le=2_000)],
                "max-payload-size-ext": Count,
            },
            responses={200: SearchResult},
            public=True,
        ),
    ),
    version="1.3.4",
    specification="TS 29.510",
    features=FEATURES,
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
