"""The extensions that read positions read only their window, and not once for each UE."""

import pytest

from nfsim.store.scans import _Scan
from tests.support.nwdaf import (
    ANY_UE,
    GROUP,
    HOUR,
    LAST_HOUR,
    A,
    fix,
    nwdaf_sim,
    results,
    row,
    tais,
)
from tests.support.positions import circle, journey
from tests.support.query_cost import cost  # noqa: F401

pytestmark = nwdaf_sim()

UES = [f"imsi-00101{n:010}" for n in range(12)]
MEMBERS, FINE = {"intGroupIds": [GROUP]}, {"fineGranAreas": [circle(0, 0, 1_000)]}
POINTS = {"locGranularity": "LON_AND_LAT_LEVEL"}
each_question = pytest.mark.parametrize(
    ("event", "target", "filters"),
    [
        ("UE_MOBILITY", MEMBERS, FINE | POINTS),
        ("UE_MOBILITY", MEMBERS, {"listOfAnaSubsets": ["UE_DIRECTION"], "temporalGranSize": 600}),
        ("UE_MOBILITY", {"supis": UES}, {"ueMobilityReqs": [{"distThresholds": [50]}]}),
        ("SERVICE_EXPERIENCE", ANY_UE, FINE | {"anySlice": True}),
        ("SERVICE_EXPERIENCE", {"supis": UES}, POINTS | {"anySlice": True}),
        ("QOS_SUSTAINABILITY", ANY_UE, FINE | {"qosRequ": {"5qi": 9}, "networkArea": tais(A)}),
    ],
)


async def load(sim, ues, times):
    await sim.nwdaf.observe(
        "ue-location", [fix(t, u, A, groupId=GROUP) for u in ues for t in times]
    )
    positions = [each for ue in ues for each in journey(ue, times, (0, 0), (0, 0.1))]
    await sim.nwdaf.observe("ue-position", positions)
    scores = [row(t, supi=ue, appId="a", mos=3, sst=1) for ue in ues for t in times]
    await sim.nwdaf.observe("service-experience", scores)
    await sim.nwdaf.observe("cell", [row(t, A, fiveQi=9, ueThroughput=5) for t in times])


@each_question
async def test_ten_times_the_history_costs_the_same(nf_sim, cost, event, target, filters):  # noqa: F811
    costs = []
    for times in (range(-3 * HOUR, 0, 300), range(-30 * HOUR, -3 * HOUR, 300)):
        await load(nf_sim, UES[:2], times)
        cost()
        assert await results(nf_sim, event, target, LAST_HOUR, **filters)
        costs.append(cost())
    (rows, steps), (later_rows, later_steps) = costs
    assert 24 <= later_rows == rows
    assert later_steps < 1.2 * steps


@each_question
async def test_positions_are_read_in_bulk(nf_sim, monkeypatch, event, target, filters):
    await load(nf_sim, UES, range(-HOUR, 0, 600))
    statements, each = [], _Scan.each

    def noted(scan, sql, *parameters):
        statements.append(sql)
        return each(scan, sql, *parameters)

    monkeypatch.setattr(_Scan, "each", noted)
    assert await results(nf_sim, event, target, LAST_HOUR, **filters)
    assert 1 <= sum("nwdaf_ue_position" in sql for sql in statements) <= 2
