"""Searching the profiles (TS 29.510 6.2.3.2.3.1)."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.nrf import REGISTERED, SUSPENDED
from nfsim.nf.nrf import tables, views
from nfsim.nf.nrf.matching import values
from nfsim.nf.nrf.matching.authorization import Requester, allowed_services
from nfsim.nf.nrf.matching.producer import Producer, is_in_service_set, offers_slice, with_slices
from nfsim.nf.nrf.nf_discovery.criteria import OF_INFO, OF_PROFILE, serves_storage
from nfsim.plugin import FeatureTable, Reader, dump_json

FEATURES = FeatureTable({6: "Service-Map"})

# The NFProfile of Nnrf_NFDiscovery does not have the first four attributes. The last is for
# requesters in other PLMNs.
_HIDDEN = ("heartBeatTimer", "nrfInfo", "5gDdnmfInfo", "perPlmnOauth2ReqList", "interPlmnFqdn")
_COUNT_BYTES = len('"numNfInstComplete":4294967295,')
_DEFAULT_PAYLOAD_KILOBYTES = 124


class _Match(NamedTuple):
    producer: Producer
    services: list[Object]
    infos: list[Object]
    """The blocks that meet the search."""


class _Preferences(NamedTuple):
    """Which preferences a match meets. An earlier one outweighs all later ones."""

    instance: bool = False
    tai: bool = False
    locality: bool = False


class Search:
    """One discovery request. `query` has the parameters that apply, as plain documents."""

    def __init__(self, query: Object, plmn: Object, max_bytes: int) -> None:
        self._query = query
        self._plmn = plmn
        kilobytes = query.get("max-payload-size-ext") or query.get("max-payload-size")
        self._payload_bytes = min((kilobytes or _DEFAULT_PAYLOAD_KILOBYTES) * 1_000, max_bytes)
        self._snssais: list[Object] = query.get("snssais", [])
        self._networks = values.networks(query.get("target-plmn-list", ()))
        self._of_profile = [(OF_PROFILE[n].test, v) for n, v in query.items() if n in OF_PROFILE]
        self._of_info = [
            (test, value)
            for n, value in query.items()
            if n in OF_INFO and (test := OF_INFO[n].test)
        ]
        self._requester = Requester(
            query["requester-nf-type"],
            query.get("requester-nf-instance-fqdn"),
            query.get("requester-snssais", ()),
            query.get("requester-plmn-list", ()),
            query.get("requester-snpn-list", ()),
        )
        self._viewer = views.Viewer(
            query["requester-nf-type"],
            query.get("requester-nf-instance-id"),
            FEATURES.allows(query.get("requester-features", ""), "Service-Map"),
        )

    def result(self, db: Reader, attributes: Object) -> Object:
        """The SearchResult: `attributes`, and as many matching profiles as fit, by priority."""

        def producers() -> Iterator[Producer]:
            profiles = tables.profiles_of_type(db, self._query["target-nf-type"])
            return (Producer(profile, self._plmn) for profile in profiles)

        if "guami" in self._query:
            guami = self._query["guami"]
            self._of_info.append((_guami_test(producers(), guami), guami))
        ids, met = self._preferred(filter(None, map(self._match, producers())))
        count = len(ids)
        result: Object = {**attributes, "nfInstances": []} | self._preferred_search(met, count)
        free_bytes = self._payload_bytes - len(dump_json(result)) - _COUNT_BYTES
        result["nfInstances"] = self._fitting(db, ids[: self._query.get("limit")], free_bytes)
        if len(result["nfInstances"]) < count:
            result["numNfInstComplete"] = count
        return result

    def _fitting(self, db: Reader, ids: list[str], free_bytes: int) -> list[msgspec.Raw]:
        """The first profiles, as far as they fit.

        Each is read again and encoded at once, since parsed it may take 25 times as much memory.
        """
        chosen = []
        for instance_id in ids:
            profile = tables.find_profile(db, instance_id)
            if profile and (match := self._match(Producer(profile, self._plmn))):
                shown = dump_json(self._shown(match))
                free_bytes -= len(shown) + 1
                if free_bytes < 0:
                    break
                chosen.append(msgspec.Raw(shown))
        return chosen

    def _match(self, producer: Producer) -> _Match | None:
        if producer.profile["nfStatus"] != REGISTERED:
            return None
        if not all(test(producer, wanted) for test, wanted in self._of_profile):
            return None
        services = self._services(producer)
        if services is None:
            return None
        if not self._snssais and self._query.keys().isdisjoint(OF_INFO):
            return _Match(producer, services, [])
        infos = [info for info in producer.infos if self._meets(producer, info)]
        return _Match(producer, services, infos) if infos else None

    def _meets(self, producer: Producer, info: Object) -> bool:
        query, snssais = self._query, self._snssais
        dnn, dnais, realm = query.get("dnn"), query.get("dnai-list", ()), query.get("realm-id")
        return (
            all(test(producer, info, wanted) for test, wanted in self._of_info)
            and (not snssais or producer.serves_slice(info, snssais, self._networks))
            and ((dnn is None and not dnais) or producer.serves_dnn(info, dnn, dnais, snssais))
            and (realm is None or serves_storage(info, realm, query.get("storage-id")))
        )

    def _services(self, producer: Producer) -> list[Object] | None:
        """The services to show, or None if the NF lacks those that the search needs."""
        allowed = allowed_services(producer, self._requester)
        if allowed is None:
            return None
        registered = [service for service in allowed if service["nfServiceStatus"] == REGISTERED]
        services = [service for service in registered if self._is_wanted(service)]
        needs_one = "service-names" in self._query or "target-nf-service-set-id" in self._query
        return None if not services and (registered or needs_one) else services

    def _is_wanted(self, service: Object) -> bool:
        query, name = self._query, service["serviceName"]
        names, set_id = query.get("service-names", [name]), query.get("target-nf-service-set-id")
        if name not in names or (self._snssais and not self._has_slice(service)):
            return False
        if set_id and not is_in_service_set(
            service, set_id, or_equivalent="target-nf-set-id" in query
        ):
            return False
        required = _bits(query.get("supported-features"))
        if "required-features" in query:
            required |= _bits(query["required-features"][names.index(name)])
        return not required & ~_bits(service.get("supportedFeatures"))

    def _has_slice(self, service: Object) -> bool:
        return offers_slice(service, self._snssais, self._networks)

    def _preferred(self, matches: Iterable[_Match]) -> tuple[list[str], _Preferences]:
        """The ids of those that meet the preferences best, by priority, and what they meet."""
        ranked: list[tuple[int, str]] = []
        best = _Preferences()
        for match in matches:
            met, profile = self._preferences(match), match.producer.profile
            if met > best:
                ranked, best = [], met
            if met == best:
                ranked.append((profile.get("priority", 65_536), profile["nfInstanceId"]))
        return [instance_id for _, instance_id in sorted(ranked)], best

    def _preferences(self, match: _Match) -> _Preferences:
        query, producer = self._query, match.producer
        ids, tai = query.get("preferred-nf-instances", ()), query.get("preferred-tai")
        locality = query.get("preferred-locality")
        return _Preferences(
            values.has_text(ids, producer.profile["nfInstanceId"]),
            tai is not None and any(producer.serves_tai(info, tai) for info in match.infos),
            locality is not None and producer.profile.get("locality") == locality,
        )

    def _preferred_search(self, met: _Preferences, count: int) -> Object:
        """The attribute preferredSearch, if the search has a preference that it reports on."""
        report = {}
        if "preferred-tai" in self._query:
            report["preferredTaiMatchInd"] = met.tai
        if "preferred-locality" in self._query:
            report["otherLocalityInd"] = count > 0 and not met.locality
            report["preferredLocalityMatchInd"] = met.locality
        return {"preferredSearch": report} if report else {}

    def _shown(self, match: _Match) -> Object:
        profile, services = match.producer.profile, match.services
        if self._snssais:
            profile = with_slices(profile, self._snssais, self._networks)
            services = [with_slices(each, self._snssais, self._networks) for each in services]
        return views.as_seen_by(profile, services, self._viewer, _HIDDEN)


def _bits(features: str | None) -> int:
    return int(features or "0", 16)


def _guami_test(
    amfs: Iterable[Producer], guami: Object
) -> Callable[[Producer, Object, Object], bool]:
    """Match the GUAMI's own AMF, or its backups if that has failed or has gone (NOTE 1)."""
    statuses = {
        amf.profile["nfStatus"]
        for amf in amfs
        if any(values.has_guami(info.get("guamiList", ()), guami) for info in amf.infos)
    }
    backups = "backupInfoAmfFailure" if SUSPENDED in statuses else "backupInfoAmfRemoval"
    name = "guamiList" if REGISTERED in statuses else backups
    return lambda _, info, wanted: values.has_guami(info.get(name, ()), wanted)
