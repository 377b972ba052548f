"""An AF's performance data, from its report to a score."""

import pytest

from nfsim.ue import DataCollectionClient
from tests.support.collection import (
    APP,
    SLICE,
    af_event,
    collecting,
    seeded,
    smf_event,
    unmapped,
    window,
)
from tests.support.nwdaf import ANY_UE, UE1, A, C, at, ncgis, nwdaf_sim, results, row, tais

POOR = {"pdb": 900, "plr": 200, "thrputDl": "50 Kbps"}


def measured(data, **attributes):
    info = {"appId": APP, "timeStamp": at(-5), "perfData": data} | attributes
    return af_event("PERF_DATA", perfDataInfos=[info])


async def scores(sim, area):
    found = await results(sim, "SERVICE_EXPERIENCE", ANY_UE, anySlice=True, networkArea=area)
    return {each["appId"]: each["svcExprc"]["mos"] for each in found}


async def test_a_report_becomes_a_row_with_the_session_that_has_its_address():
    async with collecting("af", "smf") as (sim, af, smf):
        session = {"ipv4Addr": "10.45.0.2", "dnn": "internet", "snssai": SLICE}
        await smf.notify(sim, smf_event("PDU_SES_EST", -60, UE1, **session))
        server = {"asAddr": {"ipAddr": {"ipv4Addr": "192.0.2.1"}}, "appLocs": ["edge"]}
        data = {"pdb": 20, "pdbDl": 30, "plr": 15, "thrputUl": "1 Kbps", "thrputDl": "2 Mbps"}
        await af.notify(sim, measured(data, ueIpAddr={"ipv4Addr": "10.45.0.2"}, **server))
        assert await sim.nwdaf.observations("dn-performance") == [
            row(-5, SLICE, appId=APP, rate=2e6, delay=30, loss=1.5, supi=UE1, dnn="internet")
            | {"dnai": "edge", "appServerAddr": "192.0.2.1"}
        ]


@pytest.mark.parametrize(
    ("place", "counted"),
    [
        ({"ueLoc": {"nwAreaInfo": ncgis(A)}}, [True, True, False]),
        ({"ueLoc": {"nwAreaInfo": tais(A)}}, [True, False, False]),
        ({}, [True, True, True]),
    ],
)
async def test_it_counts_in_the_areas_where_it_was_measured(place, counted):
    async with collecting("af") as (sim, af):
        await af.notify(sim, measured(POOR, **place))
        found = [await scores(sim, area) for area in (tais(A), ncgis(A), tais(C))]
        assert found == [{APP: 1} if each else {} for each in counted]


async def test_a_report_without_a_measurement_is_counted_as_unmapped():
    async with collecting("af") as (sim, af):
        await af.notify(sim, measured({"maxPdbUl": 5}))
        assert await unmapped(sim) == {("af", "no-value"): 1}


@nwdaf_sim()
@pytest.mark.parametrize(
    ("columns", "mos"),
    [
        ({"rate": 500_000}, 2.75),  # half way from 50 kbit/s to 5 Mbit/s, by ratio
        ({"rate": 1e9}, 4.5),
        ({"delay": 0}, 4.41),  # R = 93.2
        ({"delay": 377.3}, 3.21),  # R = 93.2 - 9.06 - 22 = 62.1
        ({"loss": 25.1}, 2.35),  # R = 93.2 - 47.5 = 45.7
        ({"rate": 1e9, "loss": 25.1}, 2.35),
        ({"delay": 5_000, "loss": 100}, 1),
    ],
)
async def test_the_score_is_the_worse_of_those_for_the_rate_and_the_path(nf_sim, columns, mos):
    await nf_sim.nwdaf.observe("dn-performance", appId=APP, **columns)
    assert await scores(nf_sim, tais(A)) == {APP: mos}


@nwdaf_sim()
async def test_an_application_with_scores_needs_no_estimate(nf_sim):
    await nf_sim.nwdaf.observe("dn-performance", [{"appId": a, "rate": 1} for a in (APP, "mail")])
    await nf_sim.nwdaf.observe("service-experience", appId=APP, mos=4)
    assert await scores(nf_sim, tais(A)) == {"mail": 1, APP: 4}


async def test_a_source_for_one_ue_tells_whose_report_it_is():
    async with collecting("af", supis=[UE1]) as (sim, af):
        await af.notify(sim, measured({"pdb": 20}))
        assert await sim.nwdaf.observations("dn-performance") == [
            row(-5, appId=APP, delay=20, supi=UE1)
        ]


@nwdaf_sim(nf=["dcaf", "nwdaf"], dcaf={"seed": [seeded("PERF_DATA")]})
async def test_dn_performance_is_computed_from_what_ue_clients_report_to_the_dcaf(nf_sim):
    for delay in (20, 40):
        record = {"timeInterval": window(-10, 0), "packetDelayBudget": delay, "packetLossRate": 5}
        record |= {"downlinkThroughput": "2 Mbps", "remoteEndpoint": {"fqdn": "video.example"}}
        async with DataCollectionClient(nf_sim.url, clock=nf_sim.clock.now) as ue:
            await ue.register_ue_application(APP, "asp", consent=True)
            await ue.report_ue_data("PERFORMANCE", record)
    await nf_sim.clock.advance(0)

    servers = [{"fqdn": "video.example"}]
    (found,) = await results(nf_sim, "DN_PERFORMANCE", ANY_UE, appServerAddrs=servers)
    data = found["dnPerf"][0]["perfData"]
    assert (found["appId"], data["avgTrafficRate"]) == (APP, "2 Mbps")
    assert (data["avePacketDelay"], data["maxPacketDelay"], data["avgPacketLossRate"]) == (
        30,
        40,
        5,
    )
