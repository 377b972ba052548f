"""The API of Nnrf_NFDiscovery (TS 29.510 6.2). It needs no access token."""

from typing import Annotated

from msgspec import Meta

from nfsim.datatypes.base import NonEmpty
from nfsim.datatypes.common import NfInstanceId, SupportedFeatures
from nfsim.datatypes.nrf import Fqdn, PlmnIdNid, QueryWord, SearchResult
from nfsim.nf.nrf.nf_discovery import attributes, criteria, handlers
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
                "target-nf-type": Required(QueryWord),
                "requester-nf-type": Required(QueryWord),
                "requester-nf-instance-id": NfInstanceId,
                "requester-features": SupportedFeatures,
                "service-names": NonEmpty[str],
                "requester-nf-instance-fqdn": Fqdn,
                "requester-snssais": criteria.Snssais,
                "requester-plmn-list": criteria.PlmnIds,
                "requester-snpn-list": NonEmpty[PlmnIdNid],
                "target-nf-service-set-id": QueryWord,
                "supported-features": SupportedFeatures,
                "required-features": NonEmpty[SupportedFeatures],
                "snssais": criteria.Snssais,
                **{name: each.kind for name, each in criteria.OF_PROFILE.items()},
                **{name: each.kind for name, each in criteria.OF_INFO.items()},
                "preferred-locality": str,
                "preferred-nf-instances": NonEmpty[NfInstanceId],
                "limit": Count,
                "max-payload-size": Annotated[int, Meta(ge=1, le=2_000)],
                "max-payload-size-ext": Count,
            },
            uses=attributes.SEARCH,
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
