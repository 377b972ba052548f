"""Collection from the DCAF in the same process."""

import pytest

from nfsim import Simulator
from tests.support.collection import (
    APP,
    DCAF,
    EVENTS,
    GPSI1,
    GPSI2,
    STRANGER,
    TABLES,
    eventually,
    nwdaf,
    observed,
    plugin,
    position,
    provision,
    report,
    score,
    seeded,
    states,
    status,
    traffic,
    unmapped,
)
from tests.support.nwdaf import (
    GROUP,
    PLMN,
    SETTINGS,
    SUBSCRIPTIONS,
    UE1,
    UE2,
    UE3,
    A,
    B,
    C,
    ask,
    ncgi,
    nwdaf_sim,
)

BOTH = ["dcaf", "nwdaf"]
pytestmark = nwdaf_sim(nf=BOTH, dcaf=DCAF, nwdaf=TABLES)


async def held_by_the_dcaf(sim):
    (source,) = (await status(sim.client))["sources"]
    assert source["state"] == "active"
    return (await sim.client.get(source["subscription"])).json()


@pytest.mark.parametrize("nf", [None, ["nwdaf", "dcaf"]])
async def test_the_subscription_is_in_place_after_start_and_after_reset(nf):
    async with Simulator(nf) as sim:
        for _ in range(2):
            own = plugin(sim)  # read without an await, which would let a job catch up
            held = own.collection.upstreams.all(own.ctx.store.read)
            assert [upstream.state for upstream in held] == ["active"]
            subscription = await held_by_the_dcaf(sim)
            assert tuple(each["event"] for each in subscription["eventsSubs"]) == (
                *EVENTS,
                "PERF_DATA",
            )
            await sim.reset()


@pytest.mark.parametrize(
    "settings", [{"nf": ["nwdaf"]}, {"nf": BOTH, "nwdaf": {"local_dcaf": False}}]
)
async def test_nothing_is_subscribed_without_a_dcaf_or_when_told_not_to(settings):
    async with Simulator(**settings) as sim:
        assert await status(sim.client) == {"sources": [], "unmapped": []}


async def test_traffic_is_observed_under_the_supi_of_its_gpsi(nf_sim):
    await report(nf_sim.client, GPSI1, communicationRecords=[traffic(-60, 100, 2_000)])
    await report(nf_sim.client, UE3, communicationRecords=[traffic(-30, 5, 7)])
    assert await observed(nf_sim, "ue-traffic", "supi duration ulVol dlVol appId") == [
        (-60, UE1, 10, 100, 2_000, APP),
        (-30, UE3, 10, 5, 7, APP),
    ]
    assert await unmapped(nf_sim) == {}


async def test_a_location_takes_its_area_from_the_cells_and_its_groups_from_the_subscribers(nf_sim):
    await report(nf_sim.client, GPSI1, locationRecords=[position(-20, ncgi=ncgi(C))])
    await report(nf_sim.client, GPSI2, locationRecords=[position(-10, ncgi=ncgi(A))])
    assert await observed(nf_sim, "ue-location", "supi gpsi groupId mcc mnc tac cellId") == [
        (-20, UE1, GPSI1, GROUP, "001", "01", C["tac"], C["cellId"]),
        (-10, UE2, GPSI2, None, "001", "01", A["tac"], A["cellId"]),
    ]
    answer = await ask(nf_sim, "UE_MOBILITY", {"intGroupIds": [GROUP]})
    assert C["cellId"] in answer.text
    assert A["cellId"] not in answer.text


async def test_coordinates_fall_to_the_nearest_cell_that_reaches_them(nf_sim):
    # Both cells reach the first two points. The third is 930 m east of A, the fourth 1,072 m.
    points = [(50.004, 8), (50.006, 8), (50, 8.013), (50, 8.015)]
    records = [position(n - 10, *point) for n, point in enumerate(points)]
    await report(nf_sim.client, GPSI1, locationRecords=records)
    assert await observed(nf_sim, "ue-location", "cellId") == [
        (-10, A["cellId"]),
        (-9, B["cellId"]),
        (-8, A["cellId"]),
    ]
    assert await unmapped(nf_sim) == {("af", "unknown-cell"): 1}


async def test_scores_are_brought_to_the_mos_scale_and_need_no_known_ue(nf_sim):
    records = [score(-30, 4.2, lowerRange=1, upperRange=5), score(-20, 75, upperRange=100)]
    await report(nf_sim.client, GPSI1, serviceExperienceRecords=records)
    await report(nf_sim.client, None, serviceExperienceRecords=[score(-15, 3)])
    await report(nf_sim.client, STRANGER, serviceExperienceRecords=[score(-10, 2)])
    assert await observed(nf_sim, "service-experience", "supi mos appId") == [
        (-30, UE1, 4.2, APP),
        (-20, UE1, 4, APP),
        (-15, None, 3, APP),
        (-10, None, 2, APP),
    ]
    assert await unmapped(nf_sim) == {("af", "unknown-ue"): 1}


async def test_equal_scores_of_two_anonymous_ues_both_count(nf_sim):
    for _ in range(2):
        await report(nf_sim.client, None, serviceExperienceRecords=[score(-15, 3)])
    assert await observed(nf_sim, "service-experience", "mos") == [(-15, 3), (-15, 3)]


async def test_what_cannot_be_mapped_is_counted_listed_and_logged_sparsely(nf_sim, caplog):
    for n in range(12):
        await report(nf_sim.client, STRANGER, communicationRecords=[traffic(-n, 1, 1)])
    elsewhere = {"plmnId": PLMN, "nrCellId": "00000ffff"}
    await report(nf_sim.client, GPSI1, locationRecords=[position(0, ncgi=elsewhere)])
    records = [score(-20, 7), score(-10, 3)]
    await report(nf_sim.client, GPSI1, serviceExperienceRecords=records)
    assert await observed(nf_sim, "service-experience", "mos") == [(-10, 3)]
    assert await observed(nf_sim, "ue-traffic", "supi") == []

    bad, cell, ue = rows = (await status(nf_sim.client))["unmapped"]
    assert (bad["reason"], bad["count"]) == ("bad-value", 1)
    assert "column mos: 7" in bad["example"]
    assert (cell["reason"], cell["count"]) == ("unknown-cell", 1)
    assert "00000ffff" in cell["example"]
    assert (ue["reason"], ue["count"], ue["example"]) == ("unknown-ue", 12, STRANGER)
    listing = await nf_sim.client.get("/nfsim/v1/listings/nwdaf/Unmapped%20data")
    assert listing.json()["rows"] == rows
    assert [message for message in caplog.messages if STRANGER in message] == [
        f"AF data cannot be mapped: unknown-ue, such as '{STRANGER}' ({n} so far)" for n in (1, 10)
    ]


async def test_a_collected_row_crosses_a_threshold_within_advance_0(nf_sim):
    sink = nf_sim.sink()
    event = {"event": "SERVICE_EXPERIENCE", "tgtUe": {"supis": [UE1]}, "anySlice": True}
    event |= {"notificationMethod": "THRESHOLD"}
    made = await nf_sim.client.post(
        SUBSCRIPTIONS, json={"eventSubscriptions": [event], "notificationURI": sink.url}
    )
    assert made.status == 201, made.text
    records = [score(-30, 2), score(-20, 3)]
    await report(nf_sim.client, GPSI1, serviceExperienceRecords=records)
    await nf_sim.clock.advance(0)
    ((notification,),) = [request.json() for request in sink.received]
    assert notification["eventNotifications"][0]["svcExps"][0]["svcExprc"]["mos"] == 2.5


async def test_an_application_that_is_provisioned_later_is_collected():
    async with nwdaf(nf=BOTH) as sim:
        await provision(sim.client, "UE_COMM")
        await report(sim.client, GPSI1, communicationRecords=[traffic(-60, 1, 2)])
        assert await observed(sim, "ue-traffic", "dlVol") == [(-60, 2)]


async def test_an_event_that_is_refused_spares_the_others_and_catches_up_once_it_is_allowed():
    seed = [seeded("SVC_EXPERIENCE"), seeded("UE_COMM", "NEF")]
    async with nwdaf(nf=BOTH, dcaf={"seed": seed}, check=0.02) as sim:
        assert (await states(sim.client))[:2] == ["active", "active"]
        await report(sim.client, GPSI1, serviceExperienceRecords=[score(-20, 3)])
        await report(sim.client, GPSI1, communicationRecords=[traffic(-60, 1, 2)])
        assert await observed(sim, "service-experience", "mos") == [(-20, 3)]
        assert await observed(sim, "ue-traffic", "dlVol") == []
        await provision(sim.client, "UE_COMM")
        await eventually(lambda: observed(sim, "ue-traffic", "dlVol"), [(-60, 2)])


async def test_a_restart_on_a_new_port_keeps_the_one_subscription(tmp_path):
    held = set()
    for start in (-60, -30):
        async with nwdaf(nf=BOTH, dcaf=DCAF, db=tmp_path / "db") as sim:
            await report(sim.client, GPSI1, communicationRecords=[traffic(start, 1, 2)])
            rows = await observed(sim, "ue-traffic", "dlVol")
            held.add((await status(sim.client))["sources"][0]["subscription"].split("/")[-1])
    assert rows == [(-60, 2), (-30, 2)]
    assert len(held) == 1


@pytest.mark.parametrize("between", [["dcaf"], ["nwdaf"]])
async def test_a_run_without_one_of_the_two_loses_nothing(tmp_path, between):
    expected = []
    for start, nf in ((-60, BOTH), (-50, between), (-40, BOTH)):
        settings = SETTINGS | {"nf": nf, "dcaf": DCAF, "nwdaf": TABLES, "db": tmp_path / "db"}
        async with Simulator(**settings) as sim:
            if "dcaf" in nf:
                await report(sim.client, GPSI1, communicationRecords=[traffic(start, 1, 2)])
                expected.append((start, 2))
            await sim.clock.advance(0)
            if nf == BOTH:
                # What the DCAF could not deliver without the NWDAF waits to be sent again.
                for delivery in (await sim.deliveries.list())["failed"]:
                    await sim.deliveries.retry(delivery["id"])
                assert await observed(sim, "ue-traffic", "dlVol") == expected


async def test_collection_works_with_oauth2():
    seed = [seeded("UE_COMM", "NWDAF")]
    async with nwdaf(nf=BOTH, dcaf={"seed": seed}, oauth2={"enabled": True}) as sim:
        sim.client.headers["authorization"] = f"Bearer {sim.token('dcaf')}"
        await report(sim.client, GPSI1, communicationRecords=[traffic(-60, 1, 2)])
        assert await observed(sim, "ue-traffic", "dlVol") == [(-60, 2)]


async def test_the_application_server_is_collected_for_the_nwdafs_own_consumers(nf_sim):
    """It belongs to the feature ServiceExperienceExt, so the NWDAF has to offer that."""
    heard = []
    plugin(nf_sim).collection.listeners.append(lambda _, __, notifs, *rest: heard.extend(notifs))

    await report(nf_sim.client, GPSI1, serviceExperienceRecords=[score(-30, 4)])
    await nf_sim.clock.advance(0)

    (info,) = heard[0]["eventNotifs"][0]["svcExprcInfos"]
    assert info["appServerIns"] == {"fqdn": "video.example.com"}
