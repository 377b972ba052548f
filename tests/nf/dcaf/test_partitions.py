"""partitionCriteria: the ratio is taken of each partition (TS 23.502 4.15.1)."""

import pytest

from tests.support.dcaf import (
    SETTINGS,
    Parties,
    entries_of,
    ignored,
    performance,
    tracking_area,
    traffic,
    uplinks_of,
)

pytestmark = pytest.mark.nf_sim(**SETTINGS)


def ue(number, plmn="00101"):
    return f"imsi-{plmn}{number:010}"


async def test_the_immediate_report_and_later_ones_have_the_same_ues(nf_sim):
    af = Parties(nf_sim)
    await af.provision()
    ues = [ue(1), ue(2, "99999"), ue(3), ue(4, "99999"), ue(5)]
    for number, name in enumerate(ues, 1):
        await af.report(name, traffic(up=number))
    consumer = await af.subscribe(sampRatio=50, partitionCriteria=["SUBPLMN"], immRep=True)
    assert sorted(uplinks_of(entries_of(consumer.response.json()))) == [1, 2, 5]

    for number, name in reversed(list(enumerate(ues, 1))):
        await af.report(name, traffic(up=number))
    assert await consumer.uplinks() == [[5], [2], [1]]
    assert ignored(nf_sim) == []


async def test_each_tracking_area_is_sampled(nf_sim):
    af = Parties(nf_sim)
    await af.provision(event="PERF_DATA")
    consumer = await af.subscribe("PERF_DATA", sampRatio=1, partitionCriteria=["GEOAREA"])
    for number, tac in enumerate(("000001", "000001", "000002", "000002"), 1):
        record = performance(packetDelayBudget=number, location=tracking_area(tac))
        await af.report(ue(number), record, domain="PERFORMANCE")
    assert [entry["perfData"]["pdb"] for entry in await consumer.entries()] == [1, 3]
