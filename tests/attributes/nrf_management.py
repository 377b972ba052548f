"""Experiments for Nnrf_NFManagement (TS 29.510 6.1)."""

from tests.support.attributes import ABSENT, Experiments, given
from tests.support.nrf import (
    INSTANCES,
    SET,
    ask_for_token,
    at,
    found,
    heard,
    patch,
    profile,
    register,
    service,
    setting,
    subscribe,
    uuid,
)
from tests.support.nrf_matches import (
    ALLOWED,
    GUAMI,
    HOME,
    IN_SERVICE_SET,
    IN_SET,
    MODEL,
    NID,
    OTHER_GUAMIS,
    OTHER_MNC,
    OTHER_MODELS,
    OTHER_TAIS,
    S1,
    S1A,
    S2,
    SERVICE_SET,
    SNPN,
    TAI,
    TAI_B,
    block,
)

experiments = Experiments("nnrf-nfm", nf=["nrf"], clock_start="2030-01-01T00:00:00Z")


def decides(name, hit, miss, nf_type="SMF", **query):
    """With this attribute of a profile or of its service, the search finds it for `hit` alone."""
    holder, attribute = name.split(".")

    @experiments.add(name, (hit, True), (miss, False))
    async def is_found(sim, value):
        changes = given(**{attribute: value})
        if holder == "NFService":
            changes = {"nfServices": [service("a", **changes)]}
        await register(sim, 1, nf_type, **changes)
        return 1 in await found(sim, nf_type, **query)


for holder in ("NFProfile", "NFService"):
    for lists, parameter, _, allowed, other in ALLOWED:
        ((name, value),) = lists.items()
        if name == "allowedSnpns":  # without the list no other SNPN is allowed
            decides(f"{holder}.{name}", value, ABSENT, **{parameter: allowed})
        else:
            decides(f"{holder}.{name}", ABSENT, value, **{parameter: other})
    decides(f"{holder}.sNssais", [S1], [S2], snssais=[S1])
    per_plmn = ([{"plmnId": HOME, "sNssaiList": [each]}] for each in (S1, S2))
    decides(f"{holder}.perPlmnSnssaiList", *per_plmn, snssais=[S1])

decides("NFProfile.nfType", "SMF", "AMF")
decides("NFProfile.nfStatus", "REGISTERED", "UNDISCOVERABLE")
decides("NFProfile.fqdn", "a.example", "b.example", target_nf_fqdn="a.example")
decides("NFProfile.plmnList", [HOME], [OTHER_MNC], target_plmn_list=[HOME])
decides("NFProfile.snpnList", [SNPN], ABSENT, target_snpn=SNPN)
decides("NFProfile.nsiList", ["a"], ["b"], nsi_list="a")
decides("NFProfile.nfSetIdList", [SET], ABSENT, target_nf_set_id=SET)
decides("NFProfile.servingScope", ["a"], ABSENT, serving_scope="a")
decides("NFProfile.scpDomains", ["a"], ABSENT, scp_domain_list="a")
decides("NFProfile.vendorId", "000001", ABSENT, vendor_ids="000001")
decides("NFProfile.nfServices", [service("a")], ABSENT, service_names="a")
decides("NFProfile.nfServiceList", {"a": service("a")}, ABSENT, service_names="a")
decides("NFService.serviceName", "a", "b", service_names="a")
decides("NFService.nfServiceStatus", "REGISTERED", "SUSPENDED", service_names="a")
decides("NFService.supportedFeatures", "3", "1", service_names="a", supported_features="2")
decides("NFService.nfServiceSetIdList", [SERVICE_SET], ABSENT, target_nf_service_set_id=SERVICE_SET)

for names, hit, miss, query in (
    (
        "amfInfo amfInfoList smfInfo smfInfoList upfInfo upfInfoList nwdafInfo nwdafInfoList"
        " dccfInfo lmfInfo mfafInfo nefInfo trustAfInfo",
        {"taiList": [TAI]},
        {"taiList": [TAI_B]},
        {"tai": TAI},
    ),
    (
        "ausfInfo ausfInfoList bsfInfo bsfInfoList chfInfo chfInfoList pcfInfo pcfInfoList udmInfo"
        " udmInfoList udrInfo udrInfoList udsfInfo udsfInfoList hssInfoList",
        {"groupId": "a"},
        {"groupId": "b"},
        {"group-id-list": "a"},
    ),
    ("aanfInfoList", {}, {"routingIndicators": ["2"]}, {"routing-indicator": "1"}),
    ("adrfInfoList", {"dataStorageInd": True}, {}, {"data-storage-ind": True}),
    ("nssaafInfo", {}, {"supiRanges": [{"pattern": "nai-.+"}]}, {"supi": "imsi-00101"}),
    ("pcscfInfoList", {"dnnList": ["ims"]}, {"dnnList": ["sos"]}, {"dnn": "ims"}),
):
    for name in names.split():
        nf_type = name.removeprefix("trust").partition("Info")[0].upper()
        blocks = (block(nf_type, **each) for each in (hit, miss))
        values = ({"1": each} if name.endswith("List") else each for each in blocks)
        decides(f"NFProfile.{name}", *values, nf_type, **query)


@experiments.add(
    "NFProfile.priority NFProfile.locality",
    ({"priority": 1}, [2, 1]),
    ({"priority": 9}, [1, 2]),
    ({"locality": "west"}, [2]),
)
async def order_found(sim, value):
    await register(sim, 1, priority=5)
    await register(sim, 2, **value)
    return await found(sim, preferred_locality="west")


@experiments.add(
    "NFProfile.nfInstanceId NFService.serviceInstanceId",
    ({"nfServices": [service("a"), service("b")]}, 201),
    ({"nfServices": [service("a"), service("b", serviceInstanceId="a")]}, 400),
    ({"nfInstanceId": uuid(2)}, 400),
)
async def status_of_a_registration(sim, value):
    return (await sim.client.put(at(1), json=profile(**value))).status


@experiments.add("NFProfile.heartBeatTimer", (600, 600), (None, 10))
async def timer_granted(sim, value):
    return (await register(sim, heartBeatTimer=value)).json()["heartBeatTimer"]


BY_TYPE = {"allowedOperationsPerNfType": {"AMF": ["a:read"]}}
BY_INSTANCE = {"allowedOperationsPerNfInstance": {uuid(2): ["a:write"]}}


@experiments.add(
    "NFService.allowedOperationsPerNfType NFService.allowedOperationsPerNfInstance"
    " NFService.allowedOperationsPerNfInstanceOverrides",
    (BY_TYPE | BY_INSTANCE, 200),
    (BY_TYPE, 400),
    (BY_INSTANCE, 400),
    (BY_TYPE | BY_INSTANCE | {"allowedOperationsPerNfInstanceOverrides": True}, 400),
)
async def status_of_a_token_for_both(sim, value):
    await register(sim, 1, nfServices=[service("a", **value)])
    await register(sim, 2, "AMF")
    return (await ask_for_token(sim, scope="a:read a:write")).status


@experiments.add(
    "PatchItem.op PatchItem.path PatchItem.value PatchItem.from",
    (setting("/nfStatus", "SUSPENDED"), []),
    (setting("/nfStatus", "REGISTERED"), [1]),
    (setting("/locality", "SUSPENDED"), [1]),
    ({"op": "copy", "path": "/nfStatus", "from": "/locality"}, []),
    ({"op": "copy", "path": "/nfStatus", "from": "/nfStatus"}, [1]),
)
async def found_after_a_patch(sim, value):
    await register(sim, locality="SUSPENDED")
    await patch(sim, at(1), value)
    return await found(sim)


@experiments.add(
    "query.nf-type query.limit query.page-number query.page-size",
    ({}, "123"),
    ({"limit": 1}, "1"),
    ({"page-number": 1, "page-size": 2}, "12"),
    ({"page-number": 2, "page-size": 2}, "3"),
    ({"page-number": 2, "page-size": 1}, "2"),
    ({"nf-type": "AMF"}, ""),
)
async def listed(sim, value):
    for number in (1, 2, 3):
        await register(sim, number)
    links = (await sim.client.get(INSTANCES, params={"nf-type": "SMF"} | value)).json()["_links"]
    return "".join(link["href"][-1] for link in links.get("item", ()))


@experiments.add("query.requester-features", ("1", True), ("0", False))
async def services_are_read_as_a_map(sim, value):
    await register(sim, **IN_SERVICE_SET)
    return (
        "nfServiceList"
        in (await sim.client.get(at(1), params={"requester-features": value})).json()
    )


def notifies(names, registered, hit, *misses):
    """A subscription with the attributes of `hit` is notified of the registration, and no other."""

    @experiments.add(names, (hit, 1), *((miss, 0) for miss in misses))
    async def notifications(sim, value):
        assert (await subscribe(sim, **value)).status == 201
        await register(sim, **registered)
        return sum(each["nfInstanceUri"].endswith(uuid(1)) for each in await heard(sim))


def selects(names, registered, hit, *misses, **fixed):
    """The same for values of the first attribute in `names`, in a SubscrCond."""
    name = names.split()[0]
    conditions = ({"subscrCond": fixed | {name: value}} for value in (hit, *misses))
    notifies(f"SubscrCond.{names}", registered, *conditions)


def nf(nf_type, **info):
    return {"nfType": nf_type, f"{nf_type.lower()}Info": block(nf_type, **info)}


for lists, _, name, allowed, other in ALLOWED:
    notifies(f"SubscriptionData.{name}", lists, {name: allowed}, {name: other})
notifies("SubscriptionData.plmnId", {}, {"plmnId": HOME}, {"plmnId": OTHER_MNC})
notifies(
    "SubscriptionData.nid", {"snpnList": [SNPN]}, {"plmnId": HOME, "nid": NID}, {"plmnId": HOME}
)
notifies("SubscriptionData.servingScope", {}, {}, {"servingScope": ["a"]})
notifies("SubscriptionData.reqNotifEvents", {}, {}, {"reqNotifEvents": ["NF_DEREGISTERED"]})

NWDAF, UPF = {"conditionType": "NWDAF_COND"}, {"conditionType": "UPF_COND"}
DCCF = {"conditionType": "DCCF_COND"}

selects("nfType SubscriptionData.subscrCond", {}, "SMF", "AMF")
selects("conditionType", nf("UPF"), "UPF_COND", "NWDAF_COND", "DCCF_COND", "NEF_COND")
selects("nfInstanceId", {}, uuid(1), uuid(2))
selects("nfInstanceIdList", {}, [uuid(2), uuid(1)], [uuid(2)])
selects("serviceName", IN_SERVICE_SET, "a", "b")
selects(
    "serviceNameList", IN_SERVICE_SET, ["b", "a"], ["b"], conditionType="SERVICE_NAME_LIST_COND"
)
selects("nfSetId", IN_SET, SET, "other")
selects("nfServiceSetId", IN_SERVICE_SET, SERVICE_SET, SERVICE_SET.replace(uuid(1), uuid(2)))
selects("amfSetId", nf("AMF", amfSetId="001"), "001", "002")
selects("amfRegionId", nf("AMF", amfSetId="001", amfRegionId="0a"), "0A", "0b", amfSetId="001")
selects(
    "guamiList Guami.plmnId Guami.amfId PlmnIdNid.mcc PlmnIdNid.mnc PlmnIdNid.nid",
    nf("AMF", guamiList=[GUAMI]),
    [*OTHER_GUAMIS, GUAMI],
    *([each] for each in OTHER_GUAMIS),
)
selects("snssaiList Snssai.sst Snssai.sd", {"sNssais": [S1]}, [S2, S1], [S2], [S1A])
selects("nsiList", {"nsiList": ["a"]}, ["a"], ["b"], snssaiList=[S1])
selects("nfGroupId", nf("UDM", groupId="a"), "a", "b", nfType="UDM")
selects(
    "nfGroupIdList",
    nf("UDM", groupId="a"),
    ["b", "a"],
    ["b"],
    nfType="UDM",
    conditionType="NF_GROUP_LIST_COND",
)
selects("scpDomains", {"scpDomains": ["a"]}, ["b", "a"], ["b"])
selects("nfTypeList", {"scpDomains": ["a"]}, ["SMF"], ["SCP"], scpDomains=["a"])
selects("smfServingArea", nf("UPF", smfServingArea=["a"]), ["b", "a"], ["b"], **UPF)
selects(
    "taiList Tai.plmnId Tai.tac Tai.nid PlmnId.mcc PlmnId.mnc",
    nf("UPF", taiList=[TAI]),
    [TAI_B, TAI],
    *([each] for each in OTHER_TAIS),
    **UPF,
)
selects("analyticsIds", nf("NWDAF", eventIds=["NF_LOAD"]), ["NF_LOAD"], ["UE_MOBILITY"], **NWDAF)
selects(
    "mlAnalyticsList " + " ".join(f"MlAnalyticsInfo.{name}" for name in MODEL),
    nf("NWDAF", mlAnalyticsList=[MODEL]),
    [MODEL],
    *([each] for each in OTHER_MODELS),
    **NWDAF,
)
selects("servingNfTypeList", nf("DCCF", servingNfTypeList=["AMF"]), ["AMF"], ["SMF"], **DCCF)
selects("servingNfSetIdList", nf("DCCF", servingNfSetIdList=[SET]), [SET], ["other"], **DCCF)


@experiments.add(
    "SubscriptionData.notifCondition SubscriptionData.validityTime"
    " NotifCondition.monitoredAttributes NotifCondition.unmonitoredAttributes",
    ({"notifCondition": {"monitoredAttributes": ["/load"]}}, 1),
    ({"notifCondition": {"monitoredAttributes": ["/capacity"]}}, 0),
    ({"notifCondition": {"unmonitoredAttributes": ["/load"]}}, 0),
    ({"validityTime": "2030-01-01T00:00:05Z"}, 0),
)
async def notifications_of_a_new_load(sim, value):
    await register(sim)
    await subscribe(sim, **value)
    await sim.clock.advance(10)
    await patch(sim, at(1), setting("/load", 5))
    return len(await heard(sim))


@experiments.add("SubscriptionData.nfStatusNotificationUri", ("default", 1), ("other", 0))
async def notifications_at_the_default_sink(sim, value):
    await subscribe(sim, value)
    await register(sim)
    return len(await heard(sim))


@experiments.add(
    "SubscriptionData.requesterFeatures SubscriptionData.reqNfInstanceId",
    ({}, (False, False)),
    ({"requesterFeatures": "1"}, (True, False)),
    ({"reqNfInstanceId": uuid(2)}, (False, True)),
)
async def has_a_map_and_own_operations(sim, value):
    await subscribe(sim, **value)
    await register(sim, nfServices=[service("a", **BY_INSTANCE)])
    (notification,) = await heard(sim)
    return "nfServiceList" in notification["nfProfile"], "a:write" in str(notification)
