"""Replicas: further ports and instance ids of one NF set, over the same state."""

import asyncio
import os
import socket
import uuid
from urllib.parse import urlsplit

import httpx
import pytest

from nfsim import Client, NfsimError, Problem, Record, Simulator, SyncSimulator, TransportError
from nfsim.core.http.address import Address
from tests.support.manual import blocks
from tests.support.nrf import search
from tests.support.peer import Peer

pytestmark = pytest.mark.nf_sim(nf=["udsf", "adrf", "nrf"])

RECORD = "/nudsf-dr/v1/realm/storage/records/r"
REPLICAS = "/nfsim/v1/replicas"
SET = "setudsf.udsfset.5gc.mnc001.mcc001"


def port_of(replica):
    return urlsplit(replica.url).port


async def discovered(sim, nf_type="UDSF"):
    """By instance id, the port of the first service and the sets."""
    return {
        each["nfInstanceId"]: (
            each["nfServices"][0]["ipEndPoints"][0]["port"],
            each.get("nfSetIdList"),
        )
        for each in (await search(sim, nf_type)).json()["nfInstances"]
    }


def assert_refused(replica):
    with pytest.raises(ConnectionRefusedError), socket.socket() as probe:
        probe.connect(("127.0.0.1", port_of(replica)))


async def test_replicas_answer_in_their_own_name_from_the_same_state(nf_sim):
    one, other = [await nf_sim.replicas.add("udsf") for _ in range(2)]

    created = await nf_sim.client.put(one.url + RECORD, record=Record({"tags": {"a": ["b"]}}))
    read = await nf_sim.client.get(other.url + RECORD)
    at_the_nf = await nf_sim.client.get(RECORD)

    assert created.headers["location"] == one.url + RECORD
    assert Record.of(read).meta == {"tags": {"a": ["b"]}}
    ids = [one.instance_id, other.instance_id, nf_sim.instance_id("udsf")]
    assert len(set(ids)) == 3
    assert {uuid.UUID(each).version for each in ids} == {4}
    for answer, instance_id in zip((created, read, at_the_nf), ids, strict=True):
        assert answer.headers["server"] == f"UDSF-{instance_id}"
        assert answer.headers["3gpp-sbi-binding"] == f"bl=nf-set; nfset={SET}"
    assert len(nf_sim.journal.entries(nf="udsf", direction="in")) == 3


async def test_a_replica_serves_only_its_own_nf(nf_sim):
    replica = await nf_sim.replicas.add("udsf")

    for path in ("/nadrf-datamanagement/v1/data-store-records", "/nfsim/v1/health", "/", "/x/v1"):
        refused = await nf_sim.client.get(replica.url + path)
        assert (refused.status, refused.cause) == (400, "INVALID_API")
        assert refused.headers["server"] == f"UDSF-{replica.instance_id}"
    assert "3gpp-sbi-binding" not in (await search(nf_sim, "UDSF")).headers


async def test_the_nrf_has_each_member_of_the_set_until_it_leaves(nf_sim):
    own, port = nf_sim.instance_id("udsf"), urlsplit(nf_sim.url).port
    replica = await nf_sim.replicas.add("udsf")
    both = {own: (port, [SET]), replica.instance_id: (port_of(replica), [SET])}
    assert await discovered(nf_sim) == both

    await nf_sim.replicas.stop(replica)
    assert await discovered(nf_sim) == both
    await nf_sim.replicas.stop(replica, deregister=True)
    assert await discovered(nf_sim) == {own: (port, [SET])}
    await nf_sim.replicas.start(replica)
    assert await discovered(nf_sim) == both

    await nf_sim.replicas.remove(replica)
    assert await discovered(nf_sim) == {own: (port, None)}
    assert "3gpp-sbi-binding" not in (await nf_sim.client.put(RECORD, record=Record())).headers
    assert_refused(replica)


@pytest.mark.parametrize("http2", [True, False])
async def test_a_stop_drops_what_is_under_way_and_refuses_connections(nf_sim, http2):
    one, other = [await nf_sim.replicas.add("udsf") for _ in range(2)]
    hold = nf_sim.faults.add("hold", nf="udsf", times=1)
    async with httpx.AsyncClient(http1=not http2, http2=http2, trust_env=False) as client:
        under_way = asyncio.create_task(client.get(one.url + RECORD))
        await nf_sim.faults.wait(hold)

        await nf_sim.replicas.stop(one)

        with pytest.raises(httpx.TransportError):
            await under_way
        assert_refused(one)
        assert not one.running
        assert (await client.get(other.url + RECORD)).status_code == 404
        await nf_sim.replicas.start(one)
        assert (await client.get(one.url + RECORD)).status_code == 404


async def test_a_reset_keeps_replicas_and_starts_them(nf_sim):
    replica = await nf_sim.replicas.add("udsf")
    before = await discovered(nf_sim)
    await nf_sim.replicas.stop(replica, deregister=True)

    await nf_sim.reset()

    assert nf_sim.journal.entries() == []
    assert await discovered(nf_sim) == before
    assert (await nf_sim.client.get(replica.url + RECORD)).status == 404


async def test_a_held_registration_does_not_block_a_reset(nf_sim):
    hold = nf_sim.faults.add("hold", operation="RegisterNFInstance")
    adding = asyncio.create_task(nf_sim.replicas.add("udsf"))
    await nf_sim.faults.wait(hold)

    await nf_sim.reset()

    assert (await adding).instance_id in await discovered(nf_sim)


async def test_a_stop_whose_caller_is_cancelled_is_completed(nf_sim):
    replica = await nf_sim.replicas.add("udsf")
    stopping = asyncio.create_task(nf_sim.replicas.stop(replica))
    while replica.running:
        await asyncio.sleep(0)
    stopping.cancel()

    await nf_sim.replicas.start(replica)

    assert (await nf_sim.client.get(replica.url + RECORD)).status == 404


async def test_an_outside_nrf_gets_no_heartbeats_of_a_stopped_replica():
    async with Peer() as nrf:
        settings = {"uri": nrf.url, "heartbeat": 0.01}
        async with Simulator(["udsf"], nrf=settings, replicas={"udsf": 1}) as sim:
            (replica,) = sim.replicas.list()
            await sim.replicas.stop(replica)
            seen = len(await nrf.wait(len(nrf.requests) + 2))  # one may have been under way
            later = (await nrf.wait(seen + 5))[seen:]

        assert {request.path.rpartition("/")[2] for request in later} == {sim.instance_id("udsf")}
        own = [each.method for each in nrf.requests if each.path.endswith(replica.instance_id)]
        assert (own[0], own[-1]) == ("PUT", "DELETE")


async def test_nfsim_as_a_consumer_finds_another_replica_by_the_binding():
    async with Simulator(["dcaf", "nrf"], replicas={"dcaf": 1}) as producer:
        (replica,) = producer.replicas.list()
        source = {"type": "af", "api_root": replica.url}
        settings = {"nrf": {"uri": producer.url}, "nwdaf": {"sources": [source]}}
        async with Simulator(["nwdaf"], clock="manual", **settings) as consumer:
            await consumer.clock.advance(0)
            (created,) = producer.journal.entries(nf="dcaf", method="POST", status=201)[:1]
            await producer.replicas.stop(replica)
            ctx = consumer._rig.runtime.plugins["nwdaf"].ctx

            answer = await ctx.request("Read", "GET", created.response.headers["location"])

            assert answer.status == 200
            assert answer.headers["server"] == f"AF-{producer.instance_id('dcaf')}"


@pytest.mark.nf_sim(nf=["udsf", "nrf"], oauth2={"enabled": True}, replicas={"udsf": 1})
async def test_a_token_for_one_instance_is_good_only_there(nf_sim):
    (replica,) = nf_sim.replicas.list("udsf")

    async def statuses(audience):
        headers = {"authorization": f"Bearer {nf_sim.token('udsf', aud=audience)}"}
        urls = (nf_sim.url + RECORD, replica.url + RECORD)
        return [(await nf_sim.client.get(url, headers=headers)).status for url in urls]

    assert await statuses("UDSF") == [404, 404]
    assert await statuses([replica.instance_id]) == [401, 404]
    assert await statuses([nf_sim.instance_id("udsf")]) == [404, 401]
    assert nf_sim.journal.entries(path=f"*/{replica.instance_id}", direction="in", status=201)


@pytest.mark.nf_sim(nf=["udsf"], tls=True, udsf={"set_id": "set9.udsfset.5gc.mnc001.mcc001"})
async def test_a_replica_has_the_certificate_and_the_configured_set(nf_sim):
    replica = await nf_sim.replicas.add("udsf")

    answer = await nf_sim.client.put(replica.url + RECORD, record=Record())

    assert replica.url.startswith("https://")
    assert answer.headers["3gpp-sbi-binding"].endswith("nfset=set9.udsfset.5gc.mnc001.mcc001")


@pytest.mark.parametrize(
    ("api_root", "expected"),
    [
        ("http://sim.example:80/a", "http://sim.example:9/a"),
        ("https://sim.example", "https://sim.example:9"),
        ("http://[::1]/a:1", "http://[::1]:9/a:1"),
        (None, "http://127.0.0.1:9"),
    ],
)
def test_a_configured_api_root_gets_the_replicas_port(api_root, expected):
    assert Address("http", "127.0.0.1", 7777, api_root).on_port(9).api_root == expected


async def test_over_http(nf_sim):
    client = nf_sim.client
    created = await client.post(REPLICAS, json={"nf": "adrf"})
    replica, location = created.json(), created.headers["location"]
    assert (created.status, location) == (201, f"{nf_sim.url}{REPLICAS}/{replica['instanceId']}")
    assert replica["setId"] == "setadrf.adrfset.5gc.mnc001.mcc001"

    assert (await client.post(f"{location}/stop?deregister=true")).status == 204
    assert (await client.get(REPLICAS)).json() == {"replicas": [replica | {"running": False}]}
    assert len(await discovered(nf_sim, "ADRF")) == 1
    async with Client(replica["url"]) as other:
        with pytest.raises(TransportError):
            await other.get("/")
    assert (await client.post(f"{location}/start")).status == 204
    assert (await client.get(location)).json() == replica

    assert [(await client.delete(location)).status for _ in range(2)] == [204, 404]


def test_from_blocking_code_a_restart_gives_the_same_ids(tmp_path):
    ids = []
    for _ in range(2):
        with SyncSimulator(["udsf"], db=tmp_path / "db", replicas={"udsf": [0, 0]}) as sim:
            first, second = sim.replicas.list()
            sim.replicas.stop(first)
            assert_refused(first)
            ids.append((first.instance_id, second.instance_id))
        assert_refused(second)
    assert ids[0] == ids[1]


@pytest.mark.nf_sim(nf=["udsf"], control={"replicas": 1})
async def test_what_cannot_be_added_is_refused_and_leaves_nothing(nf_sim):
    with pytest.raises(Problem, match="did you mean udsf"):
        await nf_sim.replicas.add("udsff")
    with pytest.raises(Problem, match="the port is in use"):
        await nf_sim.replicas.add("udsf", urlsplit(nf_sim.url).port)
    with pytest.raises(Problem, match="/port"):
        await nf_sim.replicas.add("udsf", 70_000)
    assert "3gpp-sbi-binding" not in (await nf_sim.client.put(RECORD, record=Record())).headers

    await nf_sim.replicas.add("udsf")
    with pytest.raises(Problem, match=r"\(control.replicas\)"):
        await nf_sim.replicas.add("udsf")


async def test_a_wrong_setting_names_itself():
    with pytest.raises(NfsimError, match=r"setting replicas\.adrf: is not running"):
        await Simulator(["udsf"], replicas={"adrf": 1}).start()


@pytest.mark.skipif(not os.environ.get("NFSIM_OPENAPI_DIR"), reason="needs 3GPP's OpenAPI files")
async def test_the_replica_of_a_mock_follows_its_apis_and_ends_with_it():
    settings = {"mocks": ["nudm-sdm"], "replicas": {"udm": 1}}
    async with Simulator(["nrf"], openapi=os.environ["NFSIM_OPENAPI_DIR"], **settings) as sim:
        (replica,) = sim.replicas.list()
        mocks = [await sim.mock(api) for api in ("nudm-sdm", "nudm-uecm")]

        profiles = (await search(sim, "UDM")).json()["nfInstances"]
        assert [len(profile["nfServices"]) for profile in profiles] == [2, 2]
        assert (await sim.client.get(f"{replica.url}/nudm-sdm/v2/imsi-00101000001/am-data")).ok

        for mock in mocks:
            await mock.stop()
        assert (sim.replicas.list(), await discovered(sim, "UDM")) == ([], {})
        assert_refused(replica)


def test_the_manuals_example(pytester):
    pytester.makepyfile(*blocks("docs/reference/replicas.md", "python"))
    pytester.runpytest_subprocess("-p", "no:schemathesis").assert_outcomes(passed=1)


@pytest.mark.nf_sim(oauth2={"enabled": True}, replicas={"udsf": 1})
async def test_the_client_signs_a_token_for_a_replica_too(nf_sim):
    (replica,) = nf_sim.replicas.list()
    assert (await nf_sim.client.get(replica.url + RECORD)).status == 401
    assert (await nf_sim.client.get(replica.url + RECORD, token=True)).status == 404
