"""The query parameters that select NFs (TS 29.510 6.2.3.2.3.1), each with its type and its test."""

import ipaddress
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

from msgspec import Meta

from nfsim.datatypes.base import NonEmpty, Object, pattern
from nfsim.datatypes.common import (
    Gpsi,
    NfInstanceId,
    NfSetId,
    PlmnId,
    Snssai,
    Supi,
    Tai,
)
from nfsim.datatypes.nrf import (
    AmfRegionId,
    AmfSetId,
    Fqdn,
    Guami,
    MlAnalyticsInfo,
    PlmnIdNid,
    QueryWord,
    StrictIpv4Addr,
    VendorId,
)
from nfsim.nf.nrf.matching import values
from nfsim.nf.nrf.matching.producer import Producer, has_any, provides_model

# Some NFs send the only item of these lists without its brackets.
Snssais = NonEmpty[Snssai] | Snssai
PlmnIds = NonEmpty[PlmnId] | PlmnId


class OfProfile(NamedTuple):
    kind: Any
    test: Callable[[Producer, Any], bool]


class OfInfo(NamedTuple):
    """All such parameters of a search must be met by one and the same info block."""

    kind: Any
    nf_types: str
    """Those whose blocks say anything about it, with spaces between them."""
    test: Callable[[Producer, Object, Any], bool] | None
    """None if the search tests it together with another parameter."""


def _is_one_of(nf: Producer, ids: list[str]) -> bool:
    return values.has_text(ids, nf.profile["nfInstanceId"])


def _has_all(name: str) -> Callable[[Producer, list[str]], bool]:
    return lambda nf, wanted: set(wanted) <= set(nf.profile.get(name, ()))


def _is_same_fqdn(first: str, second: str) -> bool:
    return first.lower().rstrip(".") == second.lower().rstrip(".")


OF_PROFILE = {
    "target-nf-instance-id": OfProfile(NfInstanceId, lambda nf, one: _is_one_of(nf, [one])),
    "target-nf-instance-id-list": OfProfile(
        Annotated[list[NfInstanceId], Meta(min_length=2)], _is_one_of
    ),
    "exclude-nfinst-list": OfProfile(
        NonEmpty[NfInstanceId], lambda nf, ids: not _is_one_of(nf, ids)
    ),
    "target-nf-set-id": OfProfile(QueryWord, Producer.is_in_set),
    "exclude-nfset-list": OfProfile(
        NonEmpty[NfSetId], lambda nf, ids: not any(map(nf.is_in_set, ids))
    ),
    "target-nf-fqdn": OfProfile(
        Fqdn, lambda nf, fqdn: _is_same_fqdn(nf.profile.get("fqdn", ""), fqdn)
    ),
    "target-plmn-list": OfProfile(
        PlmnIds, lambda nf, plmns: not nf.networks.isdisjoint(values.networks(plmns))
    ),
    "target-snpn": OfProfile(PlmnIdNid, lambda nf, snpn: values.network(snpn) in nf.networks),
    "nsi-list": OfProfile(NonEmpty[str], Producer.serves_nsi),
    "serving-scope": OfProfile(NonEmpty[str], _has_all("servingScope")),
    "scp-domain-list": OfProfile(NonEmpty[str], _has_all("scpDomains")),
    "vendor-ids": OfProfile(NonEmpty[VendorId], lambda nf, ids: nf.profile.get("vendorId") in ids),
}

_InfoTest = Callable[[Producer, Object, Any], bool]


def _equals(name: str) -> _InfoTest:
    return lambda _, info, wanted: info.get(name, "").lower() == wanted.lower()


def _lists(name: str) -> _InfoTest:
    return lambda _, info, wanted: has_any(info, name, [wanted])


def _lists_all(name: str) -> _InfoTest:
    return lambda _, info, wanted: set(wanted) <= set(info.get(name) or wanted)


def _in_ranges(*names: str) -> _InfoTest:
    def test(_: Producer, info: Object, identity: str) -> bool:
        ranges = [each for name in names for each in info.get(name, ())]
        return not ranges or values.in_identity_ranges(identity, ranges)

    return test


def _has_flag(name: str) -> _InfoTest:
    """False asks for nothing."""
    return lambda _, info, wanted: not wanted or info.get("nwdafCapability", info).get(name) is True


def _has_pgw(_: Producer, info: Object, fqdn: str) -> bool:
    names = (info.get("pgwFqdn", ""), *info.get("pgwFqdnList", ()))
    return any(_is_same_fqdn(name, fqdn) for name in names)


def _serves_address(_: Producer, info: Object, address: str) -> bool:
    ip, ranges = ipaddress.IPv4Address, info.get("ipv4AddressRanges")
    return not ranges or any(ip(r["start"]) <= ip(address) <= ip(r["end"]) for r in ranges)


_WITH_TAIS = "AF AMF DCCF LMF MFAF NEF NWDAF SMF UPF"
_COLLECTORS = "DCCF MFAF NWDAF"

OF_INFO = {
    "dnn": OfInfo(QueryWord, "AF BSF PCF PCSCF SMF UPF", None),
    "dnai-list": OfInfo(NonEmpty[str], "SMF UPF", None),
    "tai": OfInfo(Tai, _WITH_TAIS, Producer.serves_tai),
    "preferred-tai": OfInfo(Tai, _WITH_TAIS, None),
    "tai-list": OfInfo(
        NonEmpty[Tai], _WITH_TAIS, lambda nf, info, tais: all(nf.serves_tai(info, t) for t in tais)
    ),
    "guami": OfInfo(Guami, "AMF", None),
    "amf-set-id": OfInfo(AmfSetId, "AMF", _equals("amfSetId")),
    "amf-region-id": OfInfo(AmfRegionId, "AMF", _equals("amfRegionId")),
    "supi": OfInfo(
        Supi, "AUSF BSF CHF NSSAAF PCF UDM UDR UDSF", _in_ranges("supiRanges", "supiRangeList")
    ),
    "gpsi": OfInfo(Gpsi, "BSF CHF NEF PCF UDM UDR", _in_ranges("gpsiRanges", "gpsiRangeList")),
    "external-group-identity": OfInfo(
        str, "HSS NEF UDM UDR", _in_ranges("externalGroupIdentifiersRanges")
    ),
    "routing-indicator": OfInfo(
        Annotated[str, pattern(r"\d{1,4}")], "AANF AUSF UDM", _lists("routingIndicators")
    ),
    "group-id-list": OfInfo(
        NonEmpty[str],
        "AUSF BSF CHF HSS PCF UDM UDR UDSF",
        lambda _, info, groups: info.get("groupId") in groups,
    ),
    "data-set": OfInfo(str, "UDR", _lists("supportedDataSets")),
    "access-type": OfInfo(str, "PCSCF SMF", _lists("accessType")),
    "pgw-ind": OfInfo(bool, "SMF", lambda _, info, wanted: ("pgwFqdn" in info) == wanted),
    "pgw": OfInfo(Fqdn, "SMF", _has_pgw),
    "smf-serving-area": OfInfo(str, "UPF", _lists("smfServingArea")),
    "upf-iwk-eps-ind": OfInfo(
        bool, "UPF", lambda _, info, wanted: info.get("iwkEpsInd", False) == wanted
    ),
    "ue-ipv4-address": OfInfo(StrictIpv4Addr, "BSF", _serves_address),
    "ip-domain": OfInfo(str, "BSF", _lists("ipDomainList")),
    "event-id-list": OfInfo(NonEmpty[str], "NWDAF", _lists_all("eventIds")),
    "nwdaf-event-list": OfInfo(NonEmpty[str], "NWDAF", _lists_all("nwdafEvents")),
    "ml-analytics-info-list": OfInfo(
        NonEmpty[MlAnalyticsInfo], "NWDAF", lambda _, info, wanted: provides_model(info, wanted)
    ),
    "analytics-aggregation-ind": OfInfo(bool, "NWDAF", _has_flag("analyticsAggregation")),
    "analytics-metadata-prov-ind": OfInfo(
        bool, "NWDAF", _has_flag("analyticsMetadataProvisioning")
    ),
    "ml-accuracy-checking-ind": OfInfo(bool, "NWDAF", _has_flag("mlModelAccuracyChecking")),
    "analytics-accuracy-checking-ind": OfInfo(
        bool, "NWDAF", _has_flag("analyticsAccuracyChecking")
    ),
    "roaming-exchange-ind": OfInfo(bool, "NWDAF", _has_flag("roamingExchange")),
    "serving-nf-type": OfInfo(QueryWord, _COLLECTORS, _lists("servingNfTypeList")),
    "serving-nf-set-id": OfInfo(QueryWord, _COLLECTORS, _lists("servingNfSetIdList")),
    "data-storage-ind": OfInfo(bool, "ADRF", _has_flag("dataStorageInd")),
    "ml-model-storage-ind": OfInfo(bool, "ADRF", _has_flag("mlModelStorageInd")),
    "realm-id": OfInfo(str, "UDSF", None),
    "storage-id": OfInfo(str, "UDSF", None),
}


def serves_storage(info: Object, realm: str, storage: str | None) -> bool:
    if not (realms := info.get("storageIdRanges")):
        return True
    return realm in realms and (
        storage is None or values.in_identity_ranges(storage, realms[realm])
    )
