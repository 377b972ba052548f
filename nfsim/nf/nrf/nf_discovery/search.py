"""Searching the profiles (TS 29.510 6.2.3.2.3.1)."""

from collections.abc import Iterable
from dataclasses import dataclass

from nfsim.datatypes.base import Object
from nfsim.datatypes.nrf import REGISTERED
from nfsim.nf.nrf import views
from nfsim.plugin import FeatureTable, dump_json

FEATURES = FeatureTable({6: "Service-Map"})

# The NFProfile of Nnrf_NFDiscovery does not have the first four attributes. The last is for
# requesters in other PLMNs.
_HIDDEN = ("heartBeatTimer", "nrfInfo", "5gDdnmfInfo", "perPlmnOauth2ReqList", "interPlmnFqdn")
_COUNT_BYTES = len('"numNfInstComplete":4294967295,')


@dataclass(frozen=True)
class Search:
    """The criteria of one discovery request, apart from the NF type."""

    requester: views.Requester
    service_names: frozenset[str]
    """If empty, any service matches."""
    instance_ids: frozenset[str] | None
    """In lower case."""
    set_id: str | None
    limit: int | None
    max_bytes: int

    def result(self, profiles: Iterable[Object], attributes: Object) -> Object:
        """The SearchResult: `attributes`, and as many matching profiles as fit, by priority."""
        matches = sorted(
            filter(None, map(self._match, profiles)), key=lambda p: p.get("priority", 65_536)
        )
        chosen: list[Object] = []
        result = attributes | {"nfInstances": chosen}
        free_bytes = self.max_bytes - len(dump_json(result)) - _COUNT_BYTES
        for profile in matches[: self.limit]:
            free_bytes -= len(dump_json(profile)) + 1
            if free_bytes < 0:
                break
            chosen.append(profile)
        if len(chosen) < len(matches):
            result["numNfInstComplete"] = len(matches)
        return result

    def _match(self, profile: Object) -> Object | None:
        allowed = views.allowed_services(profile, self.requester.nf_type)
        if (
            allowed is None
            or profile["nfStatus"] != REGISTERED
            or (self.instance_ids is not None and profile["nfInstanceId"] not in self.instance_ids)
            or (self.set_id is not None and not views.is_in_set(profile, self.set_id))
        ):
            return None
        services = [service for service in allowed if service["nfServiceStatus"] == REGISTERED]
        if self.service_names:
            services = [s for s in services if s["serviceName"] in self.service_names]
            if not services:
                return None
        return views.as_seen_by(profile, services, self.requester, _HIDDEN)
