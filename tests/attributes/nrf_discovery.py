"""Experiments for Nnrf_NFDiscovery (TS 29.510 6.2.3.2.3.1)."""

from tests.support.attributes import ABSENT, Experiments, given
from tests.support.nrf import SET, found, register, search, service, uuid
from tests.support.nrf_matches import (
    ALLOWED,
    GUAMI,
    HOME,
    IN_SERVICE_SET,
    IN_SET,
    MODEL,
    OTHER_GUAMIS,
    OTHER_MCC,
    OTHER_MNC,
    OTHER_MODELS,
    OTHER_TAIS,
    S1,
    S1A,
    S2,
    SERVICE_SET,
    SMF_INFO,
    SNPN,
    TAI,
    TAI_B,
    block,
)

experiments = Experiments("nnrf-disc", nf=["nrf"])


def finds(names, nf_type, profile, hit, *misses, **query):
    """The first name is a parameter, with which the NF is found for `hit` alone."""
    parameter = names.split()[0]

    @experiments.add(f"query.{names}", (hit, True), *((miss, False) for miss in misses))
    async def is_found(sim, value):
        await register(sim, 1, nf_type, **profile)
        return 1 in await found(sim, nf_type, **query | {parameter: value})


def info_finds(names, nf_type, info, hit, *misses, **query):
    finds(names, nf_type, {f"{nf_type.lower()}Info": block(nf_type, **info)}, hit, *misses, **query)


for lists, parameter, _, allowed, other in ALLOWED:
    finds(parameter, "SMF", lists, allowed, other)

FEATURES_1_AND_3 = {"nfServices": [service("a", supportedFeatures="5")]}

finds("target-nf-type", "SMF", {}, "SMF", "AMF")
finds("target-nf-instance-id", "SMF", {}, uuid(1).upper(), uuid(2))
finds("target-nf-instance-id-list", "SMF", {}, [uuid(2), uuid(1)], [uuid(2), uuid(3)])
finds("exclude-nfinst-list", "SMF", {}, [uuid(2)], [uuid(2), uuid(1)])
finds("target-nf-set-id", "SMF", IN_SET, SET, "other")
finds("exclude-nfset-list", "SMF", IN_SET, ["other"], [SET])
finds("target-nf-fqdn", "SMF", {"fqdn": "smf.example"}, "SMF.example.", "amf.example")
finds("target-plmn-list PlmnId.mcc PlmnId.mnc", "SMF", {}, [HOME], [OTHER_MCC], [OTHER_MNC])
finds(
    "target-snpn PlmnIdNid.mcc PlmnIdNid.mnc PlmnIdNid.nid",
    "SMF",
    {"snpnList": [SNPN]},
    SNPN,
    SNPN | OTHER_MCC,
    SNPN | OTHER_MNC,
    HOME,
)
finds("snssais Snssai.sst Snssai.sd", "PCF", {"sNssais": [S1]}, [S2, S1], [S2], [S1A])
finds("nsi-list", "SMF", {"nsiList": ["a"]}, ["a", "b"], ["b"])
finds("serving-scope", "SMF", {"servingScope": ["a", "b"]}, ["a", "b"], ["a", "c"])
finds("scp-domain-list", "SMF", {"scpDomains": ["a", "b"]}, ["a", "b"], ["a", "c"])
finds("vendor-ids", "NWDAF", {"vendorId": "000001"}, ["000001"], ["000002"])
finds("service-names", "SMF", FEATURES_1_AND_3, ["b", "a"], ["b"])
finds("supported-features", "SMF", FEATURES_1_AND_3, "4", "6", service_names="a")
finds(
    "required-features", "SMF", FEATURES_1_AND_3, ["2", "5"], ["5", "2"], service_names=["b", "a"]
)
finds("target-nf-service-set-id", "SMF", IN_SERVICE_SET, SERVICE_SET, "set2" + SERVICE_SET[4:])

info_finds("dnn", "SMF", SMF_INFO, "IMS", "internet")
info_finds("dnai-list", "SMF", SMF_INFO, ["edge"], ["far"], dnn="ims")
info_finds("access-type", "SMF", {"accessType": ["3GPP_ACCESS"]}, "3GPP_ACCESS", "NON_3GPP_ACCESS")
info_finds("pgw-ind", "SMF", {"pgwFqdn": "pgw.example"}, True, False)
info_finds("pgw", "SMF", {"pgwFqdn": "pgw.example"}, "pgw.example", "other.example")
info_finds("tai Tai.plmnId Tai.tac Tai.nid", "AMF", {"taiList": [TAI]}, TAI, *OTHER_TAIS)
info_finds("tai-list", "AMF", {"taiList": [TAI]}, [TAI], [TAI, TAI_B])
info_finds("guami Guami.plmnId Guami.amfId", "AMF", {"guamiList": [GUAMI]}, GUAMI, *OTHER_GUAMIS)
info_finds("amf-set-id", "AMF", {"amfSetId": "3f8"}, "3F8", "001")
info_finds("amf-region-id", "AMF", {"amfRegionId": "ca"}, "CA", "01")
info_finds(
    "supi",
    "UDM",
    {"supiRanges": [{"start": "001010000000010", "end": "001010000000019"}]},
    "imsi-001010000000019",
    "imsi-001010000000020",
    "imsi-001010000000009",
    "nai-a@b",
)
info_finds(
    "gpsi",
    "CHF",
    {"gpsiRangeList": [{"pattern": r"msisdn-49\d{4}"}]},
    "msisdn-491234",
    "msisdn-4912345",
)
info_finds(
    "external-group-identity",
    "UDR",
    {"externalGroupIdentifiersRanges": [{"pattern": ".+@a"}]},
    "extgroupid-x@a",
    "extgroupid-x@b",
)
info_finds("routing-indicator", "AUSF", {"routingIndicators": ["12"]}, "12", "1")
info_finds("group-id-list", "PCF", {"groupId": "a"}, ["b", "a"], ["b"])
info_finds("data-set", "UDR", {"supportedDataSets": ["POLICY"]}, "POLICY", "EXPOSURE")
info_finds("smf-serving-area", "UPF", {"smfServingArea": ["a"]}, "a", "b")
info_finds("upf-iwk-eps-ind", "UPF", {}, False, True)
info_finds(
    "ue-ipv4-address",
    "BSF",
    {"ipv4AddressRanges": [{"start": "10.0.0.9", "end": "10.0.0.20"}]},
    "10.0.0.10",
    "10.0.0.100",
)
info_finds("ip-domain", "BSF", {"ipDomainList": ["a"]}, "a", "b")
info_finds("realm-id", "UDSF", {"storageIdRanges": {"r": [{"pattern": "^s$"}]}}, "r", "q")
info_finds(
    "storage-id", "UDSF", {"storageIdRanges": {"r": [{"pattern": "s"}]}}, "s", "st", realm_id="r"
)
info_finds("serving-nf-type", "DCCF", {"servingNfTypeList": ["AMF"]}, "AMF", "SMF")
info_finds("serving-nf-set-id", "MFAF", {"servingNfSetIdList": [SET]}, SET, "other")
for parameter, name in (("event-id-list", "eventIds"), ("nwdaf-event-list", "nwdafEvents")):
    info_finds(parameter, "NWDAF", {name: ["NF_LOAD"]}, ["NF_LOAD"], ["NF_LOAD", "UE_MOBILITY"])
info_finds(
    "ml-analytics-info-list " + " ".join(f"MlAnalyticsInfo.{name}" for name in MODEL),
    "NWDAF",
    {"mlAnalyticsList": [MODEL]},
    [*OTHER_MODELS, MODEL],
    *([each] for each in OTHER_MODELS),
)

for parameter, flag in (
    ("analytics-aggregation-ind", "analyticsAggregation"),
    ("analytics-metadata-prov-ind", "analyticsMetadataProvisioning"),
    ("ml-accuracy-checking-ind", "mlModelAccuracyChecking"),
    ("analytics-accuracy-checking-ind", "analyticsAccuracyChecking"),
    ("roaming-exchange-ind", "roamingExchange"),
    ("data-storage-ind", "dataStorageInd"),
    ("ml-model-storage-ind", "mlModelStorageInd"),
):

    @experiments.add(f"query.{parameter}", (True, [1]), (ABSENT, [1, 2]))
    async def capable_ones(sim, value, parameter=parameter, flag=flag):
        nf_type = "ADRF" if "Storage" in flag else "NWDAF"
        infos = {"nwdafInfo": {"nwdafCapability": {flag: True}}}
        if nf_type == "ADRF":
            infos = {"adrfInfoList": {"1": {flag: True}}}
        await register(sim, 1, nf_type, **infos)
        await register(sim, 2, nf_type)
        return await found(sim, nf_type, **given(**{parameter: value}))


for parameter, second, neither in (
    ("preferred-nf-instances", [uuid(2)], [uuid(3)]),
    ("preferred-locality", "west", "north"),
    ("preferred-tai", TAI_B, TAI | {"tac": "00000c"}),
):

    @experiments.add(f"query.{parameter}", (second, [2]), (neither, [1, 2]))
    async def preferred_ones(sim, value, parameter=parameter):
        await register(sim, 1, locality="east", smfInfo=block("SMF", taiList=[TAI]))
        await register(sim, 2, locality="west", smfInfo=block("SMF", taiList=[TAI_B]))
        return await found(sim, **{parameter: value})


for parameter in ("limit", "max-payload-size", "max-payload-size-ext"):

    @experiments.add(f"query.{parameter}", (1, [1]), (2, [1, 2]))
    async def those_that_fit(sim, value, parameter=parameter):
        for number in (1, 2):
            await register(sim, number, locality="x" * 500)
        return await found(sim, **{parameter: value})


@experiments.add("query.requester-features", ("20", True), ("0", False))
async def services_are_a_map(sim, value):
    await register(sim, **IN_SERVICE_SET)
    return "nfServiceList" in (await search(sim, requester_features=value)).json()["nfInstances"][0]


@experiments.add("query.requester-nf-instance-id", (uuid(7), True), (uuid(8), False))
async def own_operations_are_shown(sim, value):
    await register(
        sim, nfServices=[service("a", allowedOperationsPerNfInstance={uuid(7): ["a:b"]})]
    )
    (profile,) = (await search(sim, requester_nf_instance_id=value)).json()["nfInstances"]
    return "allowedOperationsPerNfInstance" in profile["nfServices"][0]
