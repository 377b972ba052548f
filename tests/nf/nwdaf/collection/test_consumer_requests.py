"""What data management gets from collection: its listener, and subscriptions for consumers."""

from tests.support.collection import (
    APP,
    GPSI1,
    Producer,
    af_comms,
    collecting,
    nwdaf,
    observed,
    plugin,
    states,
)
from tests.support.nwdaf import AMF1, AMF2, GROUP, UE1, UE3


def af_wish(*events, uri="http://consumer.invalid/", **rules):
    listed = [
        {"event": event, "eventFilter": {"appIds": [APP], "anyUeInd": True}} for event in events
    ]
    own = {"notifUri": uri, "notifId": uri}
    return {"afDataSub": {"eventsSubs": listed, "eventsRepInfo": rules} | own}


async def call(sim, method, *arguments):
    nf = plugin(sim)
    result = await nf.ctx.store.write(getattr(nf.collection, method), *arguments)
    await sim.clock.advance(0)
    return result


def events(producer):
    return [[each["event"] for each in s["eventsSubs"]] for s in producer.subscriptions]


async def test_a_listener_hears_each_measurement_once():
    heard = []
    async with collecting("af", "af") as (sim, first, second):
        plugin(sim).collection.listeners.append(lambda _, *rest: heard.append(rest))
        for _ in range(2):
            await first.notify(sim, af_comms((-30, 1)))
        await second.notify(sim, af_comms((-30, 1), (-20, 2)))
        assert await observed(sim, "ue-traffic", "dlVol") == [(-30, 1), (-20, 2)]
    assert [(source, notifications) for source, notifications, _ in heard] == [
        ("af", [af_comms((-30, 1))]),
        ("af", [af_comms((-20, 2))]),
    ]
    assert heard[0][2]["afDataSub"]["notifUri"] == "http://nwdaf.invalid/"


async def test_only_events_that_no_source_brings_are_subscribed_and_equal_wishes_share():
    async with collecting("af", events=["UE_COMM"]) as (sim, af):
        assert await call(sim, "ensure", "a", af_wish("UE_COMM"))
        assert events(af) == [["UE_COMM"]]
        await call(sim, "ensure", "a", af_wish("UE_COMM", "PERF_DATA"))
        await call(sim, "ensure", "b", af_wish("PERF_DATA", uri="http://other.invalid/"))
        assert events(af) == [["UE_COMM"], ["PERF_DATA"]]
        assert af.subscriptions[1]["notifUri"].startswith(sim.url)
        await call(sim, "release", "a")
        assert events(af) == [["UE_COMM"], ["PERF_DATA"]]
        await call(sim, "ensure", "b", af_wish("EXCEPTIONS"))
        assert events(af) == [["UE_COMM"], ["EXCEPTIONS"]]
        await call(sim, "release", "b")
        assert events(af) == [["UE_COMM"]]


async def test_a_wish_gets_its_own_subscription_when_its_source_leaves_the_settings(tmp_path):
    async with Producer() as af:
        settings = {"db": tmp_path / "db", "peers": [{"nf_type": "AF", "api_root": af.url}]}
        async with nwdaf({"type": "af"}, **settings) as sim:
            await call(sim, "ensure", "a", af_wish("UE_COMM"))
        async with nwdaf(**settings) as sim:
            await sim.clock.advance(0)
            assert events(af) == [["UE_COMM"]]


async def test_a_wish_that_ends_by_itself_is_neither_shared_nor_renewed():
    async with collecting("af", events=["UE_COMM"], check=0.01) as (sim, af):
        for key in "ab":
            await call(sim, "ensure", key, af_wish("PERF_DATA", maxReportNbr=1))
        assert await states(sim.client) == ["active"] * 3
        await af.wait(len(af.requests) + 6)
        assert {request.path for request in af.calls("GET")} == {next(iter(af.held))}


async def test_a_wish_needs_a_known_producer():
    wish = {"amfDataSub": {"eventList": [{"type": "LOCATION_REPORT"}]}}
    udm = {"udmDataSub": {"monitoringConfigurations": {"1": {"eventType": "ROAMING_STATUS"}}}}
    async with collecting("amf", instance_id=AMF1) as (sim, _):
        available = plugin(sim).collection.available
        assert await available(wish)
        assert await available(wish, AMF1.upper())
        assert not await available(wish, AMF2)
        assert not await available(af_wish("UE_COMM"))
        assert not await available(udm)
        assert not await call(sim, "ensure", "a", udm)


async def test_aliases_add_the_other_names_and_groups_of_a_listed_ue():
    async with nwdaf() as sim:
        aliases = plugin(sim).collection.directory.aliases
    assert aliases([f"gpsi:{GPSI1}"]) == {f"gpsi:{GPSI1}", f"supi:{UE1}", f"group:{GROUP}"}
    assert aliases([f"supi:{UE3}", "ip:10.0.0.1"]) == {f"supi:{UE3}", "ip:10.0.0.1"}
