"""What a subscription asks for."""

from nfsim.datatypes.base import Object, view
from nfsim.datatypes.dccf_data import NdccfSubscription
from nfsim.exposure import (
    DataRequest,
    DataSubscription,
    RelayedRequest,
    SourceRequest,
)
from nfsim.plugin import FeatureTable

FEATURES = FeatureTable(
    {2: "DataAnaCollect", 5: "LocEvents", 6: "UpEvents", 7: "SubscriptionTransfer"},
    empty_is_absent=True,
)

CALLBACK_ROOT = "/dccf-callbacks/v1"


def read(document: Object, started: int, instructions: dict[str, Object]) -> RelayedRequest:
    """For a subscription that has been checked."""
    typed, asked = view(document, NdccfSubscription), SourceRequest.in_request(document)
    selectors = asked.selectors()
    if not FEATURES.allows(document.get("suppFeat"), "UpEvents"):
        selectors = [each for each in selectors if each.source != "upf"]
    request = DataRequest.read(
        selectors, asked.rules(), started, typed.timePeriod, typed.formatInstruct, instructions
    )
    return RelayedRequest.of(request, asked, started)


def of(subscription: DataSubscription) -> RelayedRequest:
    assert isinstance(subscription.parsed, RelayedRequest)
    return subscription.parsed


def adrf_in(document: Object) -> Object | None:
    """The ADRF that a subscription asks for, as keywords of `Peers.find`. Empty for any."""
    named = _named(document, "adrfId", "ardfSetId")
    return named if named or document.get("storeInd") else None


def target_in(document: Object) -> Object:
    """The same for its producer."""
    return _named(document, "targetNfId", "targetNfSetId")


def _named(document: Object, instance: str, nf_set: str) -> Object:
    keywords = {instance: "instance_id", nf_set: "set_id"}
    return {keywords[name]: document[name].lower() for name in keywords if name in document}
