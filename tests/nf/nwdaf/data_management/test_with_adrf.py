"""Data management and an ADRF, in each direction."""

import pytest

from nfsim.core.http.messages import Response
from nfsim.exposure import dividing
from tests.support.adrf import Lab, Producer, instance, record, reports_in, subscription
from tests.support.dcaf import ANN, Parties, traffic
from tests.support.nwdaf import at, row
from tests.support.nwdaf_data import formatted, period, session, sessions, ues_in

BOTH = ["nwdaf", "adrf"]
EVER = {"startTime": "2020-01-01T00:00:00Z", "stopTime": "2040-01-01T00:00:00Z"}


async def stored(sim, source, own=None):
    await sim.clock.advance(0)
    return reports_in(await Lab(sim).search(source, own, EVER) or {})


@pytest.mark.nf_sim(nf=[*BOTH, "dcaf"], clock_start="2030-01-01T00:01:00Z")
@pytest.mark.parametrize("formatting", [{}, {"formatInstruct": {"consTrigNotif": True}}])
async def test_a_storage_subscription_for_data_needs_no_configuration(nf_sim, formatting):
    lab, parties, wish = Lab(nf_sim), Parties(nf_sim), subscription("af", event="UE_COMM")
    await parties.provision()
    target = {"targetNfId": nf_sim.instance_id("nwdaf")}
    reference = await lab.collect({"dataSub": {"afDataSub": wish}}, target, formatting)
    await parties.report(ANN, traffic(up=123))
    (found,) = await stored(nf_sim, "af", wish)
    assert [(i["gpsi"], i["comms"][0]["ulVol"]) for i in found["ueCommInfos"]] == [(ANN, 123)]
    assert await lab.cancel(transRefId=reference) == 204
    await parties.report(ANN, traffic(5))
    assert await stored(nf_sim, "af", wish) == [found]


@pytest.mark.nf_sim(nf=BOTH, clock_start=at(0))
async def test_a_storage_subscription_for_analytics_needs_no_configuration(nf_sim):
    wish = {
        "eventSubscriptions": [{"event": "SLICE_LOAD_LEVEL", "anySlice": True}],
        "evtReq": {"notifMethod": "PERIODIC", "repPeriod": 60},
    }
    await Lab(nf_sim).collect({"anaSub": wish}, {"targetNfId": nf_sim.instance_id("nwdaf")})
    await nf_sim.nwdaf.observe("slice-load", [row(0, sst=1, load=n) for n in (10, 30)])
    await nf_sim.clock.advance(60)
    (found,) = await stored(nf_sim, "nwdaf", wish)
    assert found["sliceLoadLevelInfo"] == {"loadLevelInformation": 20, "snssais": [{"sst": 1}]}


async def test_new_data_is_stored_when_asked_whatever_the_formatting(start):
    async with start(nf=BOTH) as desk:
        await desk.subscribe(
            sessions(1), formatted(notifyPeriod=9), adrfId=desk.sim.instance_id("adrf")
        )
        await desk.report(session(1), session(2), session(1, 1))
        wish = sessions()["dataSub"]["smfDataSub"]
        assert await stored(desk.sim, "smf", wish) == [session(1), session(1, 1)]
        assert await desk.ues(9) == [[1, 1]]


async def test_records_outlive_an_outage_a_restart_and_their_subscription(start, source):
    async with Producer() as adrf:
        peers = [{"nf_type": "SMF", "api_root": source.url}]
        peers += [{"nf_type": "ADRF", "api_root": adrf.url, "set_id": "set1"}]
        async with start(peers=peers, delivery={"first_wait": 60}) as desk:
            adrf.script = [Response(503), Response(400)]
            location = await desk.subscribe(adrfSetId="SET1")
            await desk.report(session(1), session(2))
            await desk.client.delete(location)
            await adrf.wait(1)
        async with start(peers=peers) as desk:
            await desk.sim.clock.advance(0)
    records = [request.json() for request in adrf.requests]
    assert [reports_in(each) for each in records] == [[session(1)], [session(1)], [session(2)]]
    assert records[0]["dataSub"] == [sessions()["dataSub"]]


@pytest.mark.parametrize("settings", [{}, {"batch_reports": 1, "inline_bytes": 1}, {"release": 17}])
async def test_the_past_comes_from_the_adrf_that_is_named(start, settings):
    async with start(nf=BOTH, adrf=settings) as desk:
        reports = [session(n, -n) for n in (30, 20, 10, 5)]
        await Lab(desk.sim).store(
            record("smf", *reports, asked=sessions()["dataSub"]["smfDataSub"])
        )
        await desk.subscribe(timePeriod=period(-20, -10), adrfId=desk.sim.instance_id("adrf"))
        messages = await desk.heard()
        assert [ue for message in messages for ue in ues_in(message)] == [20, 10]
        assert messages[-1].get("terminationReq") == (None if "release" in settings else "true")


async def test_an_adrf_that_refuses_ends_the_subscription(start):
    async with Producer() as adrf:
        adrf.script = [Response(403)]
        peers = [{"nf_type": "ADRF", "api_root": adrf.url, "instance_id": instance(1)}]
        async with start(peers=peers) as desk:
            await desk.subscribe(timePeriod=period(-20, -10), adrfId=instance(1))
            assert [message["terminationReq"] for message in await desk.heard()] == ["true"]


async def test_a_large_notification_of_past_data_is_delivered_whole(start, monkeypatch):
    monkeypatch.setattr(dividing, "PART", 2)
    async with start(nf=BOTH) as desk:
        adrf = desk.sim.instance_id("adrf")
        await desk.subscribe(adrfId=adrf, sink="other")
        await desk.report(*(session(n, -9) for n in range(1, 6)))
        await desk.sim.clock.advance(0)
        await desk.subscribe(adrfId=adrf, timePeriod=period(-10, -1))
        messages = [request.json() for request in desk.sim.sink().received]
    assert [ue for message in messages for ue in ues_in(message)] == [1, 2, 3, 4, 5]
    assert ["terminationReq" in message for message in messages] == [False, False, True]
