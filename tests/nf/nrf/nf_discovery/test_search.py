"""Nnrf_NFDiscovery."""

import pytest

from tests.support.nrf import SEARCH, SET, blamed, found, profile, register, search, service, uuid

pytestmark = pytest.mark.nf_sim(nf=["nrf"])


async def test_by_type_in_order_of_priority(nf_sim):
    await register(nf_sim, 1)
    await register(nf_sim, 2, priority=9)
    await register(nf_sim, 3, priority=0)
    await register(nf_sim, 4, "AMF")
    assert await found(nf_sim) == [3, 2, 1]
    response = await search(nf_sim, "AMF")
    assert response.headers["cache-control"] == "max-age=60"
    assert response.json() == {
        "validityPeriod": 60,
        "nrfSupportedFeatures": "20",
        "nfInstances": [profile(4, "AMF", heartBeatTimer=None)],
    }
    assert await found(nf_sim, "UDM") == []


async def test_by_service_as_in_the_example_of_the_specification(nf_sim):
    for number, names in enumerate(["ABC", "CDE", "ACE", "BCD"], 1):
        await register(nf_sim, number, nfServices=[service(name) for name in names])
    instances = (await search(nf_sim, service_names=["A", "E"])).json()["nfInstances"]
    offered = [[s["serviceName"] for s in each["nfServices"]] for each in instances]
    assert offered == [["A"], ["E"], ["A", "E"]]


async def test_by_instance_and_by_set(nf_sim):
    await register(nf_sim, 1, nfSetIdList=["other", SET])
    await register(nf_sim, 2, nfSetIdList=[SET])
    await register(nf_sim, 3)
    assert await found(nf_sim, target_nf_instance_id=uuid(2).upper()) == [2]
    assert await found(nf_sim, "AMF", target_nf_instance_id=uuid(2)) == []
    assert await found(nf_sim, target_nf_instance_id_list=[uuid(3), uuid(1), uuid(9)]) == [1, 3]
    assert await found(nf_sim, target_nf_set_id=SET.upper()) == [1, 2]
    assert await found(nf_sim, target_nf_set_id=SET, target_nf_instance_id=uuid(3)) == []


@pytest.mark.parametrize("status", ["SUSPENDED", "UNDISCOVERABLE", "CANARY_RELEASE"])
async def test_only_what_is_registered_is_found(nf_sim, status):
    await register(nf_sim, 1, nfStatus=status)
    await register(nf_sim, 2, nfServices=[service("a", nfServiceStatus=status), service("b")])
    (only,) = (await search(nf_sim)).json()["nfInstances"]
    assert only["nfServices"] == [service("b")]
    assert await found(nf_sim, service_names=["a"]) == []


async def test_services_come_as_a_map_for_a_requester_with_that_feature(nf_sim):
    await register(nf_sim, nfServices=[service("a")])
    (only,) = (await search(nf_sim, requester_features="20")).json()["nfInstances"]
    assert only == profile(heartBeatTimer=None, nfServiceList={"a": service("a")})


async def test_allowed_types_are_applied_and_not_disclosed(nf_sim):
    operations = {"AMF": ["a:read"], "PCF": ["a:write"]}
    services = [
        service("a", allowedOperationsPerNfType=operations),
        service("b", allowedNfTypes=["NEF"]),
    ]
    await register(nf_sim, allowedNfTypes=["AMF"], nfServices=services)
    seen_by = {
        "AMF": service("a", allowedOperationsPerNfType={"AMF": ["a:read"]}),
        "NEF": service("b"),
    }
    for requester, visible in seen_by.items():
        result = (await search(nf_sim, "SMF", requester)).json()
        assert result["nfInstances"] == [profile(heartBeatTimer=None, nfServices=[visible])]
    assert await found(nf_sim, "SMF", "PCF") == []


async def test_a_result_that_is_cut_short_says_how_many_matched(nf_sim):
    for number in (1, 2, 3):
        await register(nf_sim, number, locality="x" * 50_000)
    assert await found(nf_sim) == [1, 2]  # 124 kB by default
    assert await found(nf_sim, max_payload_size=200) == [1, 2, 3]
    assert await found(nf_sim, max_payload_size_ext=60) == [1]
    result = (await search(nf_sim, limit=1)).json()
    assert (len(result["nfInstances"]), result["numNfInstComplete"]) == (1, 3)


async def test_parameters_that_are_ignored_are_named(nf_sim):
    await register(nf_sim)
    result = (await search(nf_sim, dnnn="internet", nef_id="n", supi="imsi-00101")).json()
    assert result["ignoredQueryParams"] == ["dnnn", "nef-id", "supi"]
    assert len(result["nfInstances"]) == 1


async def test_bad_queries(nf_sim):
    complex_query = await search(nf_sim, complex_query={"cnfUnits": []})
    assert blamed(complex_query) == (400, "INVALID_QUERY_PARAM", "query complex-query")
    no_requester = await nf_sim.client.get(SEARCH, params={"target-nf-type": "SMF"})
    assert blamed(no_requester) == (400, "MANDATORY_QUERY_PARAM_MISSING", "query requester-nf-type")
    assert blamed(await search(nf_sim, limit=0)) == (400, "INVALID_MSG_FORMAT", "query limit")
    assert await found(nf_sim, "' OR 1 --\0") == []
