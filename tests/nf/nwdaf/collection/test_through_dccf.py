"""Sources of the type dccf, with nfsim's DCCF and MFAF, and with a scripted DCCF."""

import pytest

from nfsim import Simulator
from nfsim.nf.nwdaf.collection.settings import SourceSettings
from tests.support import adrf
from tests.support.collection import (
    DCAF,
    GPSI1,
    TABLES,
    af_comms,
    amf_location,
    collecting,
    eventually,
    observed,
    report,
    smf_event,
    states,
    status,
    traffic,
    unmapped,
    usage,
)
from tests.support.dcaf import expect
from tests.support.dccf import Producer, with_producers
from tests.support.nwdaf import UE1, A, at

either_way = pytest.mark.parametrize("mfaf", [False, True], ids=["direct", "mfaf"])


def simulator(mfaf, *kinds, sources, nf=(), **more):
    settings = with_producers(*kinds, nf=("nwdaf", "dccf", "mfaf", *nf), **more)
    return Simulator(**settings, nwdaf=TABLES | {"sources": sources}, dccf={"mfaf": mfaf})


async def notify(sim, kind, body):
    producer = Producer(sim, kind)
    (subscription,) = await producer.subscriptions()
    expect(await sim.client.post(subscription[producer.api.callback], json=body), 204)


@either_way
async def test_the_dcaf_has_one_subscription_and_its_reports_count_once(mfaf):
    sources = [{"type": "dccf", "of": "af"}]
    async with simulator(mfaf, sources=sources, nf=["dcaf"], dcaf=DCAF) as sim:
        (made,) = await Producer(sim, "af").subscriptions()
        assert ("/mfaf-callbacks/" if mfaf else "/dccf-callbacks/") in made["notifUri"]
        assert [row["nfType"] for row in (await status(sim.client))["sources"]] == ["DCCF"]
        await report(sim.client, GPSI1, communicationRecords=[traffic(-60, 3, 7)])
        assert await observed(sim, "ue-traffic", "supi ulVol dlVol") == [(-60, UE1, 3, 7)]


@either_way
async def test_what_the_af_holds_already_comes_in_the_answer(mfaf, tmp_path):
    common = {"nf": ["dcaf"], "dcaf": DCAF, "db": tmp_path / "nfsim.db"}
    async with Simulator(**with_producers(**common)) as sim:
        await report(sim.client, GPSI1, communicationRecords=[traffic(-60, 3, 7)])
    async with simulator(mfaf, sources=[{"type": "dccf", "of": "af"}], **common) as sim:
        assert await observed(sim, "ue-traffic", "supi ulVol dlVol") == [(-60, UE1, 3, 7)]


@either_way
async def test_an_amf_an_smf_and_a_upf(mfaf):
    kinds = ("amf", "smf", "upf")
    async with simulator(mfaf, *kinds, sources=[{"type": "dccf", "of": k} for k in kinds]) as sim:
        await notify(sim, "amf", amf_location(-30, A, supi=UE1))
        await notify(sim, "smf", smf_event("PDU_SES_EST", -20, UE1, ipv4Addr="10.45.0.2"))
        await sim.clock.advance(0)
        await notify(sim, "upf", usage(-10, 0))
        assert await observed(sim, "ue-location", "supi cellId") == [(-30, UE1, A["cellId"])]
        assert await observed(sim, "ue-traffic", "supi ulVol") == [(-10, UE1, 1_500)]


@either_way
async def test_a_consumer_s_further_event_goes_through_the_dccf_too(mfaf):
    sources = [{"type": "dccf", "of": "af", "events": ["SVC_EXPERIENCE"]}]
    async with simulator(mfaf, sources=sources, nf=["dcaf"], dcaf=DCAF) as sim:
        events = [{"event": "UE_COMM", "eventFilter": {"anyUeInd": True}}]
        own = {"eventsSubs": events, "eventsRepInfo": {}, "notifUri": adrf.CALLBACK, "notifId": "n"}
        sink = sim.sink()
        body = {"dataSub": {"afDataSub": own}, "notificURI": sink.url, "notifCorrId": "c"}
        expect(await sim.client.post("/nnwdaf-datamanagement/v1/subscriptions", json=body), 201)
        await sim.clock.advance(0)
        assert [row["nfType"] for row in (await status(sim.client))["sources"]] == ["DCCF"] * 2
        await report(sim.client, GPSI1, communicationRecords=[traffic(-60, 3, 7)])
        await sim.clock.advance(0)
        assert ['"dlVol":7' in each.body.decode() for each in sink.received] == [True]


async def test_a_dccf_without_a_producer_shows_as_refused():
    async with simulator(False, sources=[{"type": "dccf", "of": "amf"}]) as sim:
        await sim.clock.advance(0)
        (row,) = (await status(sim.client))["sources"]
        assert row["state"] == "refused"
        assert "no AMF is known" in row["error"]


async def send(sim, dccf, body, code=204):
    return expect(await sim.client.post(dccf.subscriptions[-1]["dataNotifUri"], json=body), code)


def by_mfaf(*notifications, name="afEventNotifs"):
    return {"correId": "c", "dataAnaNotif": {"dataNotif": {name: notifications}}}


async def test_the_target_is_named_and_serves_the_ues():
    async with collecting("dccf", of="amf", target_id=adrf.instance(7)) as (sim, dccf):
        assert dccf.subscriptions[0]["targetNfId"] == adrf.instance(7)
        await send(sim, dccf, by_mfaf(amf_location(-30, A, supi=UE1), name="amfEventNotifs"))
        assert await observed(sim, "ue-location", "servingNfId") == [(-30, adrf.instance(7))]


async def test_bad_reports_are_counted_and_the_others_kept_once():
    async with collecting("dccf", of="af") as (sim, dccf):
        for _ in range(2):
            await send(sim, dccf, by_mfaf(af_comms((-60, "many")), af_comms((-30, 5))))
        await send(sim, dccf, by_mfaf(amf_location(-30, A, supi=UE1), name="amfEventNotifs"))
        assert await observed(sim, "ue-traffic", "dlVol") == [(-30, 5)]
        assert await unmapped(sim) == {("af", "bad-value"): 2}
        refusal = await send(sim, dccf, {"correId": "c", "dataAnaNotif": {"dataNotif": 1}}, 400)
        assert refusal.json()["invalidParams"][0]["param"] == "/dataAnaNotif/dataNotif"


async def test_it_follows_a_transfer_and_subscribes_again_after_a_termination():
    async with collecting("dccf", of="af") as (sim, dccf):
        head, moved = {"dataNotifCorrId": "c", "timeStamp": at(0)}, f"{dccf.url}/elsewhere/1"
        await send(sim, dccf, head | {"newSubscriptionUri": moved})
        assert (await status(sim.client))["sources"][0]["subscription"] == moved
        await send(sim, dccf, head | {"terminationReq": True})
        await sim.clock.advance(0)
        assert [each.path for each in dccf.calls("DELETE")] == ["/elsewhere/1"]
        assert (len(dccf.calls("POST")), await states(sim.client)) == (2, ["active"])


async def test_a_subscription_that_the_dccf_has_lost_is_made_anew():
    async with collecting("dccf", of="af", check=0.02) as (_, dccf):
        dccf.held.clear()

        async def held():
            return len(dccf.held)

        await eventually(held, 1)
        assert "immRep" not in dccf.calls("PUT")[0].json()["dataSub"]["afDataSub"]["eventsRepInfo"]


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"type": "dccf"}, "needs the key 'of'"),
        ({"type": "dccf", "of": "nrf"}, "use type nrf"),
        ({"type": "dccf", "of": "af", "days": 1}, "only for an adrf"),
        ({"type": "dccf", "of": "af", "target_id": "a", "target_set_id": "b"}, "not both"),
        ({"type": "af", "target_set_id": "b"}, "only for a dccf"),
    ],
)
def test_settings_that_do_not_fit_are_refused(keys, reason):
    with pytest.raises(ValueError, match=reason):
        SourceSettings(**keys)
