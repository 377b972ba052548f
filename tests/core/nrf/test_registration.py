"""Our NFs' profiles, and their registration with an NRF in this process or outside it."""

import asyncio
import signal

import pytest

from nfsim import Client, NfsimError, Simulator
from nfsim.plugin import Problem, json_response
from tests.support.nrf import (
    HEARTBEAT,
    INSTANCES,
    Caller,
    Shop,
    accepting,
    at,
    hanging,
    register,
    search,
    subscribe,
    uuid,
)
from tests.support.peer import Peer

SHOP = {"instance_id": uuid(1).upper(), "set_id": "set1.shopset.5gc.mnc070.mcc999"}


def shop_with(nrf, **settings):
    client = {"uri": nrf.url, "retry": 0.02} | settings.pop("client", {})
    return Simulator([Shop], nrf=client, shop=SHOP, **settings)


def methods(requests):
    return [request.method for request in requests]


async def registered_with(**settings):
    async with Peer(accepting) as nrf, shop_with(nrf, **settings):
        return (await nrf.wait())[0].json()


async def test_the_profile_is_put_at_the_start_and_deleted_at_the_exit():
    async with Peer(accepting) as nrf:
        async with shop_with(nrf, plmn={"mcc": "999", "mnc": "70"}) as sim:
            port = int(sim.url.rpartition(":")[2])
            await nrf.wait()
        put, delete = await nrf.wait(2)
    offered = {
        "serviceInstanceId": "nshop-goods-v2",
        "serviceName": "nshop-goods",
        "versions": [{"apiVersionInUri": "v2", "apiFullVersion": "2.1.0"}],
        "scheme": "http",
        "nfServiceStatus": "REGISTERED",
        "ipEndPoints": [{"ipv4Address": "127.0.0.1", "transport": "TCP", "port": port}],
        "supportedFeatures": "11",
        "oauth2Required": False,
    }
    assert (put.method, put.path, delete.method, delete.path) == ("PUT", at(1), "DELETE", at(1))
    assert put.json() == {
        "nfInstanceId": uuid(1),
        "nfInstanceName": "nfsim-shop",
        "nfType": "SHOP",
        "nfStatus": "REGISTERED",
        "plmnList": [{"mcc": "999", "mnc": "70"}],
        "ipv4Addresses": ["127.0.0.1"],
        "nfSetIdList": [SHOP["set_id"]],
        "nfServices": [offered],
        "nfServiceList": {"nshop-goods-v2": offered},
        "customInfo": {"goods": 3},
    }


@pytest.mark.parametrize(
    ("api_root", "address", "point", "rest"),
    [
        (
            "https://nf.example.org/a/b/",
            {"fqdn": "nf.example.org"},
            {"port": 443},
            {"scheme": "https", "fqdn": "nf.example.org", "apiPrefix": "/a/b"},
        ),
        ("http://[0:0::1]", {"ipv6Addresses": ["::1"]}, {"ipv6Address": "::1", "port": 80}, {}),
        (
            "http://localhost:81",
            {"ipv4Addresses": ["127.0.0.1"]},
            {"ipv4Address": "127.0.0.1", "port": 81},
            {"scheme": "http"},
        ),
    ],
)
async def test_the_addresses_come_from_the_api_root(api_root, address, point, rest):
    profile = await registered_with(api_root=api_root)
    names = ("fqdn", "ipv4Addresses", "ipv6Addresses")
    assert {name: profile[name] for name in names if name in profile} == address
    (offered,) = profile["nfServices"]
    assert offered["ipEndPoints"] == [{"transport": "TCP"} | point]
    assert offered.items() >= rest.items()


async def test_with_oauth2_a_service_states_its_scopes():
    client = {"consumer_types": ["AMF"]}
    (offered,) = (await registered_with(oauth2={"enabled": True}, client=client))["nfServices"]
    assert offered["oauth2Required"] is True
    assert offered["allowedOperationsPerNfType"] == {"AMF": ["nshop-goods:who:read"]}


async def test_heartbeats_follow_and_a_404_leads_to_a_new_registration():
    async def forgetful(request):
        if len(nrf.requests) == 3:
            return Problem(404, None, "unknown").response()
        return await accepting(request)

    async with Peer(forgetful) as nrf, shop_with(nrf, client={"heartbeat": 0.02}):
        requests = (await nrf.wait(5))[:5]
    assert methods(requests) == ["PUT", "PATCH", "PATCH", "PUT", "PATCH"]
    assert requests[0].json()["heartBeatTimer"] == 1
    assert requests[1].headers["content-type"] == "application/json-patch+json"
    assert (requests[1].path, requests[1].json()) == (at(1), [HEARTBEAT])


async def test_the_nrfs_timer_sets_the_pace():
    async def hasty(request):
        if request.method != "PUT":
            return await accepting(request)
        return json_response(200, request.json() | {"heartBeatTimer": 1})

    async with Peer(hasty) as nrf, shop_with(nrf, client={"heartbeat": 3_000}):
        assert methods(await nrf.wait(2)) == ["PUT", "PATCH"]


async def test_heartbeats_that_keep_failing_lead_to_a_new_registration_and_one_warning(caplog):
    async def failing(request):
        if request.method == "PATCH":
            return Problem(401, None, "who?").response()
        return await accepting(request)

    async with Peer(failing) as nrf, shop_with(nrf, client={"heartbeat": 0.02}):
        assert methods(await nrf.wait(5))[:5] == ["PUT", "PATCH", "PATCH", "PATCH", "PUT"]
        assert caplog.text.count("the NRF answered 401") == 1


async def test_a_changed_profile_is_put_in_place_of_a_heartbeat():
    async with Peer(accepting) as nrf, shop_with(nrf, client={"heartbeat": 0.02}) as sim:
        sim.shop.info = {"goods": 4}
        requests = await nrf.wait(len(nrf.requests) + 2)
        puts = [r.json()["customInfo"] for r in requests if r.method == "PUT"]
        assert puts == [{"goods": 3}, {"goods": 4}]


async def test_nfs_serve_while_the_nrf_is_down_and_register_when_it_comes():
    async with Peer() as gone:
        pass
    async with shop_with(gone) as sim:
        assert (await sim.client.get("/nshop-goods/v2/who")).status == 200
        async with Peer(accepting, port=gone.port) as nrf:
            assert methods(await nrf.wait()) == ["PUT"]


async def test_an_nrf_that_hangs_holds_up_neither_the_start_nor_the_exit():
    async with Peer(hanging) as nrf, asyncio.timeout(60):
        async with shop_with(nrf, delivery={"timeout": 3_600}) as sim:
            assert (await sim.client.get("/nshop-goods/v2/who")).status == 200
        assert methods(await nrf.wait(2)) == ["PUT", "DELETE"]


async def test_an_outside_nrf_sees_nothing_of_a_reset():
    async with Peer(accepting) as nrf, shop_with(nrf, client={"heartbeat": 0.02}) as sim:
        await sim.reset()
        put, *rest = methods(await nrf.wait(len(nrf.requests) + 2))
        assert (put, set(rest)) == ("PUT", {"PATCH"})


async def test_an_nrf_that_has_lost_its_store_is_filled_again():
    async with Simulator(["nrf"]) as nrf, shop_with(nrf, client={"heartbeat": 0.02}):
        await nrf.reset()
        # Held back, so that the subscription is in place before the profile returns.
        fault = nrf.faults.add("problem", status=503, operation="RegisterNFInstance")
        await nrf.client.delete(at(1))
        await subscribe(nrf, reqNotifEvents=["NF_REGISTERED"])
        nrf.faults.remove(fault)
        (notification,) = await nrf.sink().wait()
        assert notification.json()["nfProfile"]["nfInstanceId"] == uuid(1)


@pytest.mark.nf_sim(nf=[Shop, "nrf"], nrf={"suspend_after": 0.1, "heartbeat": 0.01})
async def test_nfs_beside_the_nrf_are_registered_at_once_and_need_no_heartbeats(nf_sim):
    async def shops():
        return [p["nfInstanceId"] for p in (await search(nf_sim, "SHOP")).json()["nfInstances"]]

    assert [entry.status for entry in nf_sim.journal.entries()] == [201] * 4  # out and in, twice
    await subscribe(nf_sim, reqNotifEvents=["NF_PROFILE_CHANGED"])
    await register(nf_sim)
    (suspension,) = await nf_sim.sink().wait()
    assert suspension.json()["nfProfile"]["nfInstanceId"] == uuid(1)
    assert await shops() == [nf_sim.instance_id("shop")]
    assert nf_sim.journal.entries(method="PATCH") == []

    await nf_sim.snapshots.save("before")
    await nf_sim.reset()
    assert await shops() == [nf_sim.instance_id("shop")]
    assert (await nf_sim.client.get(at(1))).status == 404
    await nf_sim.snapshots.restore("before")
    assert await shops() == [nf_sim.instance_id("shop")]


async def test_an_nf_that_is_no_longer_loaded_is_no_longer_registered(tmp_path):
    async with Simulator(["nrf", Shop], db=tmp_path / "db", shop=SHOP) as sim:
        assert (await sim.client.get(at(1))).status == 200
    async with Simulator(["nrf"], db=tmp_path / "db") as sim:
        assert (await sim.client.get(at(1))).status == 404


async def test_a_plugin_that_cannot_give_its_profile_is_named():
    class Broken(Caller):
        def profile(self):
            raise KeyError("info")

    with pytest.raises(NfsimError, match="caller failed to give its NRF profile"):
        await Simulator(["nrf", Broken]).start()


@pytest.mark.parametrize("oauth2", [False, True])
async def test_the_built_in_nfs_register_their_services_and_info_blocks(oauth2):
    expected = {
        "udsf": ("UDSF", "udsfInfo", {"nudsf-dr", "nudsf-timer"}),
        "adrf": ("ADRF", "adrfInfoList", {"nadrf-datamanagement"}),
        "dcaf": ("AF", "trustAfInfo", {"naf-eventexposure"}),
        "nwdaf": ("NWDAF", "nwdafInfo", {"nnwdaf-analyticsinfo", "nnwdaf-eventssubscription"}),
        "nrf": ("NRF", "plmnList", {"nnrf-nfm", "nnrf-disc"}),
    }
    async with Simulator(list(expected), oauth2={"enabled": oauth2}) as sim:
        for name, (nf_type, block, services) in expected.items():
            (profile,) = (await search(sim, nf_type, "NWDAF")).json()["nfInstances"]
            assert profile["nfInstanceId"] == sim.instance_id(name)
            assert block in profile
            assert services <= {each["serviceName"] for each in profile["nfServices"]}


async def test_a_process_is_found_again_on_a_new_port_and_leaves_on_sigterm(spawn):
    nrf = spawn("run", "--nf", "nrf", "--port", 0, "--ephemeral")
    arguments = "run", "--nf", "tests.support.nrf:Shop", "--port", 0, "--db", "shop.db"
    joined = {"NFSIM_NRF__URI": nrf.url}
    async with Simulator([Caller], nrf={"uri": nrf.url}) as sim, Client(nrf.url) as client:
        for how in (signal.SIGKILL, signal.SIGTERM):
            shop = spawn(*arguments, env=joined)
            assert (await sim.caller.ask()).json()["root"] == shop.url
            shop.stop(how)
        listed = await client.get(INSTANCES, params={"nf-type": "SHOP"})
        assert listed.json()["totalItemCount"] == 0


@pytest.mark.parametrize(
    ("settings", "warnings"),
    [
        ({"host": "0.0.0.0"}, 1),
        ({"host": "0.0.0.0", "api_root": "http://127.0.0.1:1"}, 0),
        ({}, 0),
    ],
)
async def test_a_wildcard_host_with_the_nrf_plugin_warns(caplog, settings, warnings):
    async with Simulator(["nrf", Shop], **settings):
        assert caplog.text.count("set --api-root") == warnings
