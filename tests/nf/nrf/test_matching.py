"""The finer rules of matching a profile, and the report of what has no effect."""

import jwt
import pytest

from tests.support.nrf import (
    HEARTBEAT,
    INSTANCES,
    SET,
    ask_for_token,
    at,
    blamed,
    found,
    heard,
    patch,
    register,
    search,
    service,
    setting,
    subscribe,
    uuid,
)
from tests.support.nrf_matches import (
    GUAMI,
    HOME,
    IN_SERVICE_SET,
    IN_SET,
    OTHER_MNC,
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

pytestmark = pytest.mark.nf_sim(nf=["nrf"])


def ignored(sim):
    pointers = [each.pointer for entry in sim.journal.entries() for each in entry.ignored]
    sim.journal.clear()
    return pointers


async def test_dnns_match_by_note_11_and_within_their_slice(nf_sim):
    await register(nf_sim, smfInfo=SMF_INFO)
    for dnn, expected in (
        ("ims.mnc001.mcc001.gprs", [1]),
        ("ims.mnc009.mcc001.gprs", []),
        ("iot", [1]),
        ("iot.mnc009.mcc001.gprs", [1]),
        ("iot.mnc001.mcc001.gprs", []),
    ):
        assert await found(nf_sim, dnn=dnn) == expected, dnn
    assert await found(nf_sim, dnn="ims", snssais=[S1]) == [1]
    assert await found(nf_sim, dnn="ims", snssais=[S2]) == []


async def test_a_wildcard_a_shared_list_and_no_info_serve_a_dnn(nf_sim):
    first = {"sNssai": S1, "dnnSmfInfoList": [{"dnn": "*"}], "dnnSmfInfoListId": 1}
    second = {"sNssai": S2, "dnnSmfInfoListId": 1}
    infos = {"a": {"sNssaiSmfInfoList": [first]}, "b": {"sNssaiSmfInfoList": [second]}}
    await register(nf_sim, 1, smfInfoList=infos)
    await register(nf_sim, 2)
    assert await found(nf_sim, dnn="any", snssais=[S2], tai=TAI) == [1, 2]
    assert await found(nf_sim, tai=TAI | {"plmnId": OTHER_MNC}) == []


async def test_one_info_block_must_meet_all_the_criteria(nf_sim):
    other = {"sNssaiSmfInfoList": [{"sNssai": S1, "dnnSmfInfoList": [{"dnn": "web"}]}]}
    infos = {"a": SMF_INFO | {"taiList": [TAI]}, "b": other | {"taiList": [TAI_B]}}
    await register(nf_sim, smfInfoList=infos)
    assert await found(nf_sim, dnn="web", tai=TAI_B) == [1]
    assert await found(nf_sim, dnn="web", tai=TAI) == []


async def test_ranges_of_tacs(nf_sim):
    ranges = [{"start": "000009", "end": "00000A"}, {"pattern": "^54E[0-9a-fA-F]{3}$"}]
    await register(
        nf_sim, smfInfo=SMF_INFO | {"taiRangeList": [{"plmnId": HOME, "tacRangeList": ranges}]}
    )
    for tac, expected in (("00000a", [1]), ("00000b", []), ("54e123", [1]), ("54f123", [])):
        assert await found(nf_sim, tai=TAI | {"tac": tac}) == expected, tac


async def test_the_result_has_the_slices_asked_for_and_their_services(nf_sim):
    services = [service("a", sNssais=[S2]), service("b")]
    await register(
        nf_sim, 1, sNssais=[S2, S1A | {"sd": "000001", "wildcardSd": True}], nfServices=services
    )
    await register(nf_sim, 2, sNssais=[S1A | {"sdRanges": [{"start": "00000A", "end": "00000F"}]}])
    first, second = (await search(nf_sim, snssais=[S1A, {"sst": 3}])).json()["nfInstances"]
    assert first["sNssais"] == second["sNssais"] == [S1A]
    assert first["nfServices"] == [service("b")]
    assert await found(nf_sim, snssais={"sst": 1, "sd": "000010"}) == [1]
    assert await found(nf_sim, snssais=[S1]) == []


async def test_slices_per_plmn_count_in_the_target_plmn(nf_sim):
    per_plmn = [{"plmnId": HOME, "sNssaiList": [S1]}, {"plmnId": OTHER_MNC, "sNssaiList": [S2]}]
    await register(nf_sim, plmnList=[HOME, OTHER_MNC], perPlmnSnssaiList=per_plmn)
    (profile,) = (await search(nf_sim, snssais=[S2])).json()["nfInstances"]
    assert profile["perPlmnSnssaiList"] == per_plmn[1:]
    assert await found(nf_sim, snssais=[S2], target_plmn_list=[HOME]) == []


async def test_backup_amfs_as_in_the_example_of_amf_info(nf_sim):
    for number, name in enumerate(("backupInfoAmfFailure", "backupInfoAmfRemoval", "guamiList"), 1):
        await register(nf_sim, number, "AMF", amfInfo=block("AMF", **{name: [GUAMI]}))
    assert await found(nf_sim, "AMF", guami=GUAMI) == [3]
    await patch(nf_sim, at(3), setting("/nfStatus", "SUSPENDED"))
    assert await found(nf_sim, "AMF", guami=GUAMI) == [1]
    await nf_sim.client.delete(at(3))
    assert await found(nf_sim, "AMF", guami=GUAMI) == [2]


async def test_the_result_says_whether_a_preference_was_met(nf_sim):
    await register(nf_sim, locality="east")
    result = (await search(nf_sim, preferred_tai=TAI, preferred_locality="west")).json()
    assert result["preferredSearch"] == {
        "preferredTaiMatchInd": True,
        "preferredLocalityMatchInd": False,
        "otherLocalityInd": True,
    }


async def test_a_requester_that_says_nothing_of_itself(nf_sim):
    await register(nf_sim, 1, allowedPlmns=[OTHER_MNC])
    await register(nf_sim, 2, allowedPlmns=[OTHER_MNC], plmnList=[OTHER_MNC])
    await register(nf_sim, 3, allowedNssais=[S1])
    await register(nf_sim, 4, allowedNfDomains=["example"])
    assert await found(nf_sim) == [1]
    assert await found(nf_sim, requester_plmn_list=[OTHER_MNC]) == [1, 2, 4]
    refused = await subscribe(nf_sim, subscrCond={"nfInstanceId": uuid(3)}, reqSnssais=[S2])
    assert blamed(refused) == (403, "SUBSCRIPTION_NOT_ALLOWED")


async def test_an_nf_set_adds_the_equivalent_service_sets(nf_sim):
    of_another = SERVICE_SET.replace(uuid(1), uuid(2))
    await subscribe(nf_sim, subscrCond={"nfServiceSetId": of_another, "nfSetId": SET})
    await register(nf_sim, **IN_SERVICE_SET, **IN_SET)
    assert len(await heard(nf_sim)) == 1
    assert await found(nf_sim, target_nf_service_set_id=of_another, target_nf_set_id=SET) == [1]


@pytest.mark.openapi_exempt("*/perPlmnSnssaiList/*", "*/udmInfo/*", reason="malformed on purpose")
async def test_what_cannot_be_matched_is_stored_and_reported_once(nf_sim):
    await register(nf_sim, 1, "UDM", udmInfo={"supiRanges": "all"}, perPlmnSnssaiList=[{}])
    assert ignored(nf_sim) == ["/perPlmnSnssaiList/0", "/udmInfo"]
    ranges = [{"pattern": "(?=i).*"}, {"pattern": "(.*)*(.*)*x"}]
    await register(nf_sim, 2, "UDM", udmInfo={"supiRanges": ranges})
    assert ignored(nf_sim) == ["/udmInfo/supiRanges/0/pattern"]
    assert await found(nf_sim, "UDM") == [1, 2]
    assert await found(nf_sim, "UDM", supi="imsi-" + "0" * 200, snssais=[S1]) == []
    await patch(nf_sim, at(1), HEARTBEAT)
    assert ignored(nf_sim) == []
    await patch(
        nf_sim,
        at(1),
        setting("/lod", 1),
        setting("/nfStatus", "UP"),
        setting("/allowedNfDomains", ["("]),
    )
    assert ignored(nf_sim) == ["/lod", "/nfStatus", "/allowedNfDomains/0"]


async def test_parameters_that_do_not_apply_are_in_the_result_and_the_journal(nf_sim):
    query = {
        "dnn": "ims",
        "storage-id": "s",
        "supported-features": "1",
        "required-features": "1",
        "max-payload-size": 1,
        "requester-nf-instance-fqdn": "a.example",
        "hnrf-uri": "x",
    }
    applied = {"max-payload-size-ext": 9, "requester-plmn-list": [OTHER_MNC]}
    result = (await search(nf_sim, "UDSF", **query, **applied)).json()
    assert sorted(result["ignoredQueryParams"]) == sorted(query)
    assert sorted(ignored(nf_sim)) == sorted(f"query {name}" for name in query)


async def test_filters_that_would_give_a_wrong_answer_are_refused(nf_sim):
    uneven = await search(nf_sim, service_names=["a", "b"], required_features="1")
    assert blamed(uneven) == (400, "OPTIONAL_QUERY_PARAM_INCORRECT", "query required-features")
    assert blamed(await search(nf_sim, snssais=[S1] * 257))[::2] == (400, "query snssais")
    assert blamed(await search(nf_sim, tai="1"))[::2] == (400, "query tai")
    misspelt = await nf_sim.client.get(INSTANCES, params={"nfType": "SMF"})
    assert blamed(misspelt) == (400, "INVALID_QUERY_PARAM", "query nfType")


async def test_what_has_no_effect_on_a_subscription_is_reported(nf_sim):
    await subscribe(
        nf_sim,
        subscrCond={"nfInstanceId": uuid(1), "taiList": [TAI]},
        reqNotifEvents=["NF_REGISTERED", "NF_MOVED"],
        notifCondition={"monitoredAttributes": ["/load"]},
        plmnId=HOME,
        reqPlmnList=[OTHER_MNC],
        reqNfFqdn="a.example",
    )
    assert ignored(nf_sim) == [
        "/subscrCond/taiList",
        "/reqNotifEvents/1",
        "/notifCondition",
        "/plmnId",
        "/reqNfFqdn",
    ]


async def test_a_token_has_the_claims_that_narrow_it(nf_sim):
    await register(
        nf_sim, 1, plmnList=[HOME], snpnList=[SNPN], allowedNssais=[S2], **IN_SERVICE_SET
    )
    await register(nf_sim, 2, "AMF")
    fields = {"targetPlmn": HOME, "targetSnssaiList": [S1], "targetNsiList": "x"}
    unused = {"vendorId": "000001", "requesterFqdn": "a.example"}
    response = await ask_for_token(nf_sim, requesterPlmn=OTHER_MNC, **fields, **unused)
    claims = jwt.decode(response.json()["access_token"], options={"verify_signature": False})
    names = ("consumerPlmnId", "producerPlmnId", "producerSnssaiList", "producerNsiList")
    assert [claims[name] for name in names] == [OTHER_MNC, HOME, [S1], ["x"]]
    assert ignored(nf_sim) == ["/vendorId", "/requesterFqdn"]
    for malformed in ("00101", {"mcc": "1"}):
        assert (await ask_for_token(nf_sim, targetPlmn=malformed)).json()[
            "error"
        ] == "invalid_request"
