"""Adding a plugin to a running simulator, and removing it."""

import pytest

from nfsim import NfsimError, Problem, Simulator
from nfsim.core.runtime.instances import Selection
from nfsim.plugin import Api, NfSettings, Plugin, Route, json_response

PING = "/nping/v1/ping"


async def ping(nf, call):
    return json_response(200, nf.ctx.instance_id)


class Ping(Plugin):
    name = "ping"
    nf_type = "AMF"
    apis = (Api("nping", "Nping", [Route("GET", "/ping", "Ping", ping)]),)


async def add(sim, plugin=Ping):
    await sim._rig.runtime.add(Selection(plugin, NfSettings()))


async def registered(nrf):
    found = await nrf.client.get(
        "/nnrf-disc/v1/nf-instances?target-nf-type=AMF&requester-nf-type=SMF"
    )
    return [profile["nfInstanceId"] for profile in found.json()["nfInstances"]]


@pytest.mark.nf_sim(nf=["nrf", "udsf"])
async def test_an_added_plugin_is_served_and_found_until_it_is_removed(nf_sim):
    runtime = nf_sim._rig.runtime
    await add(nf_sim)
    instance_id = (await nf_sim.client.get(PING)).json()
    for _ in range(2):
        assert await registered(nf_sim) == [instance_id]
        assert [p.instance_id for p in runtime.plugins["udsf"].ctx.peers.known("AMF")] == [
            instance_id
        ]
        nf_sim.faults.add("problem", nf="ping", operation="Ping")
        assert (await nf_sim.client.get(PING)).status == 503
        await nf_sim.reset()
        assert (await nf_sim.client.get(PING)).json() == instance_id

    await runtime.remove("ping")
    assert (await nf_sim.client.get(PING)).cause == "INVALID_API"
    assert await registered(nf_sim) == []
    assert runtime.plugins["udsf"].ctx.peers.known("AMF") == []
    with pytest.raises(Problem, match="is not running"):
        nf_sim.faults.add("problem", nf="ping")


async def test_an_added_plugin_registers_with_an_outside_nrf():
    async with Simulator(["nrf"]) as nrf:
        async with Simulator("none", nrf={"uri": nrf.url}) as sim:
            await add(sim)
            await sim.reset()
            assert await registered(nrf) == [sim.instance_id("ping")]
        assert await registered(nrf) == []


@pytest.mark.nf_sim(nf="none")
async def test_a_plugin_that_fails_to_start_leaves_nothing_behind(nf_sim):
    class Broken(Ping):
        async def start(self):
            raise ValueError("no")

    with pytest.raises(NfsimError, match="ping failed to start"):
        await add(nf_sim, Broken)
    await nf_sim.reset()
    assert (await nf_sim.client.get("/nfsim/v1/health")).json()["nfs"] == {}
