"""NF load from an NRF's status notifications."""

from nfsim import Simulator
from tests.support.collection import SLICE, eventually, nwdaf, observed, states, status, unmapped
from tests.support.nwdaf import AMF1, ANY_UE, DAY, SETTINGS, SMF1, ask, nwdaf_sim

INSTANCES = "/nnrf-nfm/v1/nf-instances"
SET = "set1.amfset.5gc.mnc001.mcc001"
SOURCE = {"type": "nrf"}

pytestmark = nwdaf_sim(nf=["nrf", "nwdaf"], nwdaf={"sources": [SOURCE]})


async def register(sim, instance=AMF1, **attributes):
    profile = {"nfInstanceId": instance, "nfType": "AMF", "nfStatus": "REGISTERED"}
    profile |= {"ipv4Addresses": ["127.0.0.1"], "heartBeatTimer": 600} | attributes
    response = await sim.client.put(f"{INSTANCES}/{instance}", json=profile)
    assert response.ok, response.text


async def of_amfs(sim, columns):
    rows = await observed(sim, "nf-load", f"nfType {columns}")
    return [row[2:] for row in rows if row[1] == "AMF"]


async def notify(sim, event, instance=AMF1, **attributes):
    """As an NRF other than ours might."""
    made = next(e for e in sim.journal.entries() if "nfStatusNotificationUri" in e.request.text)
    body = {"event": event, "nfInstanceUri": f"{sim.url}{INSTANCES}/{instance}"} | attributes
    response = await sim.client.post(made.request.json()["nfStatusNotificationUri"], json=body)
    assert response.status == 204, response.text


def changes(*pairs):
    items = [{"op": "REPLACE", "path": path, "newValue": value} for path, value in pairs]
    return {"profileChanges": items}


async def test_registrations_loads_and_deregistrations_are_observed(nf_sim):
    await nf_sim.clock.advance(0)
    for load in (50, 80, 50):
        await register(nf_sim, load=load, nfSetIdList=[SET], sNssais=[SLICE])
    await nf_sim.clock.advance(0)
    answer = await ask(nf_sim, "NF_LOAD", ANY_UE, nfInstanceIds=[AMF1])
    assert answer.json()["nfLoadLevelInfos"][0]["nfLoadLevelAverage"] == 60
    await nf_sim.client.delete(f"{INSTANCES}/{AMF1}")
    assert await of_amfs(nf_sim, "nfInstanceId load status nfSetId sst") == [
        *((AMF1, load, "REGISTERED", SET, 1) for load in (50, 80, 50)),
        (AMF1, None, "UNREGISTERED", SET, 1),
    ]


async def test_profile_changes_apply_to_the_remembered_profile_and_a_repeat_counts_once(nf_sim):
    await nf_sim.clock.advance(0)
    await register(nf_sim)
    await nf_sim.clock.advance(0)
    for load in (10, 10, 20, 10):
        await notify(nf_sim, "NF_PROFILE_CHANGED", **changes(("/load", load), ("/priority", 1)))
    pairs = (("/nfStatus", "SUSPENDED"), ("/load", "high"), ("/sNssais/3", SLICE))
    await notify(nf_sim, "NF_PROFILE_CHANGED", **changes(*pairs))
    await notify(nf_sim, "NF_DEREGISTERED", SMF1)
    assert await of_amfs(nf_sim, "load status") == [
        *((load, "REGISTERED") for load in (None, 10, 20, 10)),
        (10, "SUSPENDED"),
    ]
    assert await unmapped(nf_sim) == {("nrf", "bad-value"): 2, ("nrf", "unknown-nf"): 1}


async def test_the_subscription_outlives_its_validity_on_the_simulators_clock():
    nrf = {"subscription_seconds": DAY // 4}
    async with nwdaf(SOURCE, nf=["nrf", "nwdaf"], nrf=nrf) as sim:
        before = await status(sim.client)
        await sim.clock.advance(3 * DAY)
        await register(sim, load=7)
        assert await of_amfs(sim, "load") == [(7,)]
        assert await status(sim.client) == before


async def test_nfs_that_came_or_went_unnoticed_are_read_from_the_nrf():
    async with Simulator(**SETTINGS | {"nf": ["nrf"]}) as nrf:
        await register(nrf, load=30)
        async with nwdaf(SOURCE, nrf={"uri": nrf.url}, check=0.02) as sim:
            assert await of_amfs(sim, "load status") == [(30, "REGISTERED")]
            await nrf.reset()
            expected = [(30, "REGISTERED"), (None, "UNREGISTERED")]
            await eventually(lambda: of_amfs(sim, "load status"), expected)
            assert await states(sim.client) == ["active"]
