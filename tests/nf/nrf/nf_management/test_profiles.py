"""Register, read, list, update, heartbeat and deregister."""

import asyncio
import contextlib
import ipaddress
import re
import sqlite3

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfsim import Simulator
from nfsim.datatypes.nrf import Ipv6Addr
from tests.support.nrf import (
    HEARTBEAT,
    INSTANCES,
    at,
    blamed,
    found,
    patch,
    profile,
    register,
    service,
    setting,
    subscribe,
    uuid,
)

pytestmark = pytest.mark.nf_sim(nf=["nrf"])


@pytest.mark.openapi_exempt("/vendorSpecific-000001", reason="5.2.2.2.2 has such attributes kept")
async def test_a_profile_is_registered_replaced_and_deregistered(nf_sim):
    document = profile(nf_type="CUSTOM_X", **{"vendorSpecific-000001": {"a": [1, None]}})
    created = await nf_sim.client.put(at(1), json=document)
    assert (created.status, created.json()) == (201, document)
    assert created.headers["location"] == nf_sim.url + at(1)
    assert (await nf_sim.client.get(at(1))).json() == document

    replaced = await nf_sim.client.put(at(1), json=profile(load=5))
    assert (replaced.status, replaced.json()) == (200, profile(load=5))
    assert await found(nf_sim, "CUSTOM_X") == []

    assert (await nf_sim.client.delete(at(1))).status == 204
    assert (await nf_sim.client.get(at(1))).status == 404
    assert (await nf_sim.client.delete(at(1))).status == 404
    assert (await patch(nf_sim, at(1), HEARTBEAT)).status == 404


@pytest.mark.parametrize(("proposed", "granted"), [(None, 10), (3600, 3600), (10**30, 10)])
async def test_the_heartbeat_timer_is_the_proposal_if_that_is_acceptable(nf_sim, proposed, granted):
    assert (await register(nf_sim, heartBeatTimer=proposed)).json()["heartBeatTimer"] == granted


async def test_ids_are_read_as_lower_case_and_write_only_attributes_are_dropped(nf_sim):
    response = await register(nf_sim, nfInstanceId=uuid(1).upper(), nfProfileChangesSupportInd=True)
    assert response.json() == profile()
    assert (await nf_sim.client.get(at(1))).json() == profile()


@pytest.mark.parametrize(
    ("changes", "cause", "param"),
    [
        ({"nfInstanceId": uuid(2)}, "MANDATORY_IE_INCORRECT", "/nfInstanceId"),
        ({"nfStatus": None}, "MANDATORY_IE_MISSING", "/nfStatus"),
        ({"load": 101}, "INVALID_MSG_FORMAT", "/load"),
        ({"heartBeatTimer": 0}, "INVALID_MSG_FORMAT", "/heartBeatTimer"),
        ({"fqdn": "smf"}, "INVALID_MSG_FORMAT", "/fqdn"),
        ({"ipv4Addresses": ["127.0.0.256"]}, "INVALID_MSG_FORMAT", "/ipv4Addresses/0"),
        ({"sharedProfileDataId": uuid(9)}, "SHARED_DATA_NOT_CONFIGURED", "/sharedProfileDataId"),
        (
            {"nfServices": [service("a"), service("a")]},
            "MANDATORY_IE_INCORRECT",
            "/nfServices/1/serviceInstanceId",
        ),
        (
            {"nfServiceList": {"b": service("a")}},
            "MANDATORY_IE_INCORRECT",
            "/nfServiceList/b/serviceInstanceId",
        ),
    ],
)
async def test_a_bad_profile_is_refused_and_not_stored(nf_sim, changes, cause, param):
    response = await nf_sim.client.put(at(1), json=profile(**changes))
    assert blamed(response) == (400, cause, param)
    assert (await nf_sim.client.get(at(1))).status == 404


async def test_a_profile_needs_an_address_and_a_uuid(nf_sim):
    response = await nf_sim.client.put(at(1), json=profile(ipv4Addresses=None))
    assert response.status == 400
    assert "fqdn, ipv4Addresses, ipv6Addresses" in response.json()["detail"]
    response = await nf_sim.client.put(f"{INSTANCES}/smf1", json=profile())
    assert blamed(response) == (400, "INVALID_MSG_FORMAT", "{nfInstanceID}")


@given(st.lists(st.sampled_from(["", "0", "1", "fe80", "01", "A"]), max_size=10).map(":".join))
def test_an_ipv6_address_is_lower_case_without_leading_zeros(text):
    try:
        valid = ipaddress.IPv6Address(text) is not None and not re.search("01|A", text)
    except ValueError:
        valid = False
    if valid:
        assert msgspec.convert(text, Ipv6Addr) == text
    else:
        with pytest.raises(msgspec.ValidationError):
            msgspec.convert(text, Ipv6Addr)


@pytest.mark.parametrize(
    "registered", [{"nfServices": [service("a")]}, {"nfServiceList": {"a": service("a")}}]
)
async def test_services_are_read_in_the_form_that_the_reader_supports(nf_sim, registered):
    await register(nf_sim, **registered)
    assert (await nf_sim.client.get(at(1))).json() == profile(nfServices=[service("a")])
    as_map = await nf_sim.client.get(at(1), params={"requester-features": "1"})
    assert as_map.json() == profile(nfServiceList={"a": service("a")})


@pytest.mark.parametrize("path", ["/nfServices/0", "/nfServiceList/a"])
async def test_a_patch_of_one_form_of_the_services_counts_for_both(nf_sim, path):
    a, b = service("a"), service("b")
    await register(nf_sim, nfServices=[a, b], nfServiceList={"a": a, "b": b})
    assert (await patch(nf_sim, at(1), {"op": "remove", "path": path})).status == 204
    assert (await nf_sim.client.get(at(1))).json() == profile(nfServices=[b])


async def test_a_heartbeat_keeps_the_entity_tag_and_a_change_makes_a_new_one(nf_sim):
    tag = (await register(nf_sim)).headers["etag"]
    assert (await patch(nf_sim, at(1), HEARTBEAT)).status == 204
    assert (await nf_sim.client.get(at(1))).headers["etag"] == tag
    assert (await patch(nf_sim, at(1), setting("/load", 7), if_match=tag)).status == 204
    assert (await patch(nf_sim, at(1), setting("/load", 8), if_match=tag)).status == 412
    assert (await nf_sim.client.get(at(1))).json() == profile(load=7)


async def test_a_patch_that_the_nrf_alters_is_answered_with_the_profile(nf_sim):
    await register(nf_sim)
    response = await patch(nf_sim, at(1), setting("/heartBeatTimer", 3601))
    assert (response.status, response.json()) == (200, profile(heartBeatTimer=10))


@pytest.mark.parametrize(
    ("item", "expected"),
    [
        ({"op": "replace", "path": "/capacity", "value": 1}, (409, None, "/1")),
        ({"op": "test", "path": "/nfType", "value": "AMF"}, (409, None, "/1")),
        ({"op": "replace", "path": "/nfStatus"}, (400, "MANDATORY_IE_INCORRECT", "/1")),
        ({"op": "frob", "path": "/nfStatus"}, (400, "MANDATORY_IE_INCORRECT", "/1")),
        (setting("capacity", 1), (400, "MANDATORY_IE_INCORRECT", "/1")),
        (setting("/capacity", -1), (400, "INVALID_MSG_FORMAT", "/capacity")),
        (setting("", 5), (400, "INVALID_MSG_FORMAT", "")),
        ({"op": "remove", "path": "/nfType"}, (400, "MANDATORY_IE_MISSING", "/nfType")),
        (setting("/nfInstanceId", uuid(2)), (403, "MODIFICATION_NOT_ALLOWED", "/nfInstanceId")),
    ],
)
async def test_a_patch_is_all_or_nothing(nf_sim, item, expected):
    await register(nf_sim)
    assert blamed(await patch(nf_sim, at(1), setting("/load", 7), item)) == expected
    assert (await nf_sim.client.get(at(1))).json() == profile()


async def test_instances_are_listed_by_type_and_in_pages(nf_sim):
    async def listed(**params):
        params = {name.replace("_", "-"): value for name, value in params.items()}
        accept = {"accept": "application/3gppHal+json"}
        return await nf_sim.client.get(INSTANCES, params=params, headers=accept)

    def page(total, *numbers):
        items = {"item": [{"href": nf_sim.url + at(n)} for n in numbers]} if numbers else {}
        links = {"self": {"href": nf_sim.url + INSTANCES}} | items
        return {"_links": links, "totalItemCount": total}

    before = await listed()
    for number in (3, 1, 2):
        await register(nf_sim, number)
    after = await listed()
    assert after.headers["content-type"] == "application/3gppHal+json"
    assert after.json()["totalItemCount"] == 4  # with the NRF itself
    assert after.headers["etag"] != before.headers["etag"]
    assert (await listed(nf_type="SMF", limit=2)).json() == page(3, 1, 2)
    assert (await listed(nf_type="SMF", page_number=2, page_size=2)).json() == page(3, 3)
    assert (await listed(nf_type="AMF")).json() == page(0)
    missing = 400, "MANDATORY_QUERY_PARAM_MISSING", "query page-size"
    assert blamed(await listed(page_number=1)) == missing
    assert (await listed(page_number=1, page_size=1, limit=1)).status == 400


async def test_options_names_the_two_mandatory_features(nf_sim):
    response = await nf_sim.client.request("OPTIONS", INSTANCES)
    assert response.json() == {"supportedFeatures": "5"}


@pytest.mark.nf_sim(nrf={"profiles": 2, "subscriptions": 1, "document_bytes": 2_000})
async def test_limits_are_named(nf_sim):
    await register(nf_sim)
    await register(nf_sim, load=1)
    await subscribe(nf_sim)
    refusals = {
        "nrf.profiles": (503, await nf_sim.client.put(at(2), json=profile(2))),
        "nrf.subscriptions": (503, await subscribe(nf_sim)),
        "nrf.document_bytes": (413, await patch(nf_sim, at(1), setting("/locality", "x" * 2_000))),
    }
    for name, (status, response) in refusals.items():
        assert response.status == status
        assert name in response.json()["detail"]


async def test_the_console_lists_instances_and_subscriptions(nf_sim):
    await register(nf_sim, nfServices=[service("nsmf-pdusession")])
    subscription = (await subscribe(nf_sim)).json()
    instances = await nf_sim.client.get("/nfsim/v1/listings/nrf/NF%20instances")
    assert "nsmf-pdusession" in instances.text
    subscriptions = await nf_sim.client.get("/nfsim/v1/listings/nrf/Subscriptions")
    assert subscription["subscriptionId"] in subscriptions.text


@pytest.mark.nf_sim(nrf={"suspend_after": 0.3})
async def test_silence_suspends_an_nf_until_its_next_heartbeat(nf_sim):
    await subscribe(nf_sim, reqNotifEvents=["NF_PROFILE_CHANGED"])
    await register(nf_sim)
    (notification,) = await nf_sim.sink().wait()
    assert notification.json()["nfProfile"] == profile(nfStatus="SUSPENDED")
    assert (await nf_sim.client.get(at(1))).json()["nfStatus"] == "SUSPENDED"
    assert await found(nf_sim) == []

    await patch(nf_sim, at(1), HEARTBEAT)
    statuses = [n.json()["nfProfile"]["nfStatus"] for n in await nf_sim.sink().wait(3)]
    assert statuses == ["SUSPENDED", "REGISTERED", "SUSPENDED"]


async def test_heartbeats_stave_off_suspension_which_takes_twice_the_timer_in_real_time(nf_sim):
    await subscribe(nf_sim, reqNotifEvents=["NF_PROFILE_CHANGED"])
    await register(nf_sim, 1, heartBeatTimer=1)
    began = asyncio.get_running_loop().time()
    await register(nf_sim, 2, heartBeatTimer=1)
    await nf_sim.clock.advance(3_600)
    while not nf_sim.sink().received:
        await patch(nf_sim, at(1), HEARTBEAT)
    assert asyncio.get_running_loop().time() - began >= 2
    assert await found(nf_sim) == [1]


async def test_profiles_and_subscriptions_outlast_a_restart_with_a_fresh_grace_period(tmp_path):
    db = tmp_path / "nrf.db"
    async with Simulator(nf=["nrf"], db=db) as sim:
        await subscribe(sim, subscrCond={"nfType": "SMF"}, reqNotifEvents=["NF_PROFILE_CHANGED"])
        await register(sim)
    with contextlib.closing(sqlite3.connect(db)) as stopped, stopped:
        assert stopped.execute("UPDATE nrf_profiles SET silent_at = 0").rowcount == 1  # long ago
    async with Simulator(nf=["nrf"], db=db) as sim:
        await register(sim, 2)  # a write, behind any suspension that the start has queued
        assert await found(sim) == [1, 2]
    async with Simulator(nf=["nrf"], db=db, nrf={"suspend_after": 0.01}) as sim:
        await sim.sink().wait(2)
        assert await found(sim) == []
