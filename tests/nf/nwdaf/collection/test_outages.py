"""Repeats, outages and restarts: nothing counts twice, and collection goes on."""

import pytest

from nfsim import Simulator
from tests.support.collection import (
    DCAF,
    GPSI1,
    Producer,
    af_comms,
    af_event,
    amf_location,
    collecting,
    eventually,
    nwdaf,
    observed,
    plugin,
    report,
    states,
    status,
    traffic,
)
from tests.support.nwdaf import DAY, SETTINGS, UE1, A


def volumes(sim):
    return observed(sim, "ue-traffic", "dlVol")


def posts(producer):
    async def count():
        return len(producer.calls("POST"))

    return count


async def test_a_notification_counts_once_for_each_idempotency_key():
    async with collecting("af") as (sim, af):
        for key in ("a", "a", "b", "a"):
            await af.notify(sim, af_comms((-10, 5)), key=key)
        assert await volumes(sim) == [(-10, 5), (-10, 5)]


async def test_without_a_key_the_same_body_is_a_repeat():
    async with collecting("amf") as (sim, amf):
        for seconds in (-10, -5, -10):
            await amf.notify(sim, amf_location(seconds, A, supi=UE1))
        assert await observed(sim, "ue-location", "supi") == [(-10, UE1), (-5, UE1)]


async def test_a_repeat_is_known_after_a_restart(tmp_path):
    async with Producer() as af:
        port = 0
        for _ in range(2):
            source = {"type": "af", "api_root": af.url}
            async with nwdaf(source, db=tmp_path / "db", port=port) as sim:
                await sim.clock.advance(0)
                await af.notify(sim, af_comms((-10, 5)), key="a")
                assert await volumes(sim) == [(-10, 5)]
                port = int(sim.url.rpartition(":")[2])
        assert len(af.calls("POST")) == 1


async def test_a_restart_at_the_same_address_catches_up_on_what_the_dcaf_gave_up(tmp_path):
    settings = SETTINGS | {"nf": ["dcaf"], "dcaf": DCAF, "delivery": {"attempts": 1}}
    async with Simulator(**settings) as dcaf:

        async def send(start):
            await report(dcaf.client, GPSI1, communicationRecords=[traffic(start, 1, 2)])
            await dcaf.clock.advance(0)

        source = {"type": "af", "api_root": dcaf.url}
        async with nwdaf(source, db=tmp_path / "db") as sim:
            await sim.clock.advance(0)
            await send(-60)
            before = await status(sim.client)
            port = int(sim.url.rpartition(":")[2])
        await send(-50)
        async with nwdaf(source, db=tmp_path / "db", port=port) as sim:
            await sim.clock.advance(0)
            await send(-40)
            assert await volumes(sim) == [(-60, 2), (-50, 2), (-40, 2)]
            assert await status(sim.client) == before


async def test_what_has_been_seen_is_forgotten_with_the_observations():
    async with collecting("af") as (sim, af):
        await af.notify(sim, af_comms((-10, 5)))
        await sim.clock.advance(31 * DAY)
        await af.notify(sim, af_comms((-5, 6)))
        # The second notification, and its one measurement.
        assert plugin(sim).ctx.store.read.value("SELECT count(*) FROM nwdaf_seen") == 2


async def test_a_wrong_callback_uri_gets_404():
    async with collecting("af") as (sim, af):
        response = await sim.client.post(af.subscriptions[0]["notifUri"] + "x", json=af_comms())
        assert (response.status, response.cause) == (404, "SUBSCRIPTION_NOT_FOUND")


async def test_a_producer_that_is_down_at_the_start_is_tried_until_it_answers():
    async with Producer() as af:
        af.refuses = lambda _: 503 if len(af.requests) < 3 else None
        async with nwdaf({"type": "af", "api_root": af.url}) as sim:
            await eventually(lambda: states(sim.client), ["active"])
        assert len(af.requests) == 3


@pytest.mark.parametrize(
    ("name", "method"), [("af", "GET"), ("smf", "GET"), ("amf", "PATCH"), ("upf", "PATCH")]
)
async def test_a_producer_that_has_lost_the_subscription_gets_a_new_one(name, method):
    async with collecting(name, check=0.02) as (_, producer):
        await producer.wait(3)
        assert [request.method for request in producer.requests[:3]] == ["POST", method, method]
        producer.held.clear()
        await eventually(posts(producer), 2)
        assert len(producer.held) == 1


async def test_a_replay_adds_only_what_was_missed():
    async with collecting("af", check=0.02) as (sim, af):
        await af.notify(sim, af_comms((-30, 1), (-20, 2), stamp=-10))
        old = af.subscriptions[0]["notifUri"]
        replay = af_comms((-30, 1), (-20, 2), (-20, 2), (-10, 3))
        af.first_reports = {"eventNotifs": replay["eventNotifs"]}
        af.held.clear()
        await eventually(lambda: volumes(sim), [(-30, 1), (-20, 2), (-20, 2), (-10, 3)])
        assert (await sim.client.post(old, json=replay)).status == 404


async def test_an_undated_score_is_not_mistaken_for_an_earlier_one():
    infos = [{"appId": "a", "svcExpPerFlows": [{"svcExprc": {"mos": 3}}]}]
    async with collecting("af", "af") as (sim, first, second):
        await first.notify(sim, af_event("SVC_EXPERIENCE", -20, svcExprcInfos=infos))
        await second.notify(sim, af_event("SVC_EXPERIENCE", -10, svcExprcInfos=infos))
        assert await observed(sim, "service-experience", "mos") == [(-20, 3), (-10, 3)]


async def test_a_refused_event_is_shown_and_the_others_are_subscribed():
    async with Producer() as amf:
        amf.refuses = lambda request: 403 if "CONNECTIVITY" in request.text else None
        async with nwdaf({"type": "amf", "api_root": amf.url, "supis": [UE1]}) as sim:
            await sim.clock.advance(0)
            rows = (await status(sim.client))["sources"]
            listing = await sim.client.get("/nfsim/v1/listings/nwdaf/Data%20sources")
    assert [(row["events"], row["state"]) for row in rows] == [
        (["LOCATION_REPORT"], "active"),
        (["CONNECTIVITY_STATE_REPORT"], "refused"),
        (["COMMUNICATION_FAILURE_REPORT"], "active"),
    ]
    assert rows[1]["error"].startswith("answered 403")
    assert listing.json()["rows"] == rows


async def test_a_new_api_root_replaces_the_subscription_and_a_dropped_source_ends_it(tmp_path):
    async with Producer() as amf:
        source = {"type": "amf", "api_root": amf.url}
        for root in ("http://127.0.0.1:7001", "http://127.0.0.1:7002"):
            async with nwdaf(source, db=tmp_path / "db", api_root=root) as sim:
                await sim.clock.advance(0)
            (subscription,) = amf.subscriptions
            assert subscription["eventNotifyUri"].startswith(root + "/")
        async with nwdaf(db=tmp_path / "db") as sim:
            await sim.clock.advance(0)
            assert (amf.held, await states(sim.client)) == ({}, [])


@pytest.mark.parametrize("keeps_its_store", [True, False])
async def test_a_dcaf_that_comes_back_elsewhere_is_found_through_the_nrf(tmp_path, keeps_its_store):
    async def whereabouts():
        (source,) = (await status(sim.client))["sources"]
        return (source["subscription"] or "").partition("/naf-")[0]

    async with nwdaf({"type": "af"}, nf=["nrf", "nwdaf"], check=0.02) as sim:
        own = DCAF | {"instance_id": "00000000-0000-4000-8000-0000000000af"}
        settings = SETTINGS | {"nf": ["dcaf"], "dcaf": own, "nrf": {"uri": sim.url}}
        for start in (-60, -30):
            store = tmp_path / ("db" if keeps_its_store else f"db{start}")
            async with Simulator(**settings, db=store) as dcaf:
                await eventually(whereabouts, dcaf.url)
                await report(dcaf.client, GPSI1, communicationRecords=[traffic(start, 1, 2)])
                await dcaf.clock.advance(0)
                made = [e for e in dcaf.journal.entries() if e.operation.startswith("PostAfEvent")]
        assert await volumes(sim) == [(-60, 2), (-30, 2)]
        assert len(made) == (0 if keeps_its_store else 1)
