"""NetworkPerformanceExt_AIML."""

import pytest

from tests.support.nwdaf import (
    ANY_UE,
    NEXT_HOUR,
    UE1,
    A,
    B,
    C,
    ask,
    fix,
    heard,
    ignored,
    nwdaf_sim,
    past,
    results,
    row,
    subscribe,
    tais,
)

pytestmark = nwdaf_sim()

EVENT, IN_A = "NETWORK_PERFORMANCE", {"networkArea": tais(A)}
ALL, GBR, CRITICAL = (
    f"GNB_RSC_USAGE_{name}_TRAFFIC" for name in ("OVERALL", "GBR", "DELAY_CRIT_GBR")
)


def used(seconds, cell, ul, dl, **columns):
    return row(seconds, cell, prbUsageUl=ul, prbUsageDl=dl, **columns)


@pytest.fixture
async def sim(nf_sim):
    """A has totals and parts, B has only parts, and C is outside the area."""
    rows = [used(-200, A, 20, 60), used(-100, A, 40, 80), used(-100, C, 99, 99, fiveQi=1)]
    rows += [used(-200, A, 2, 10, fiveQi=1), used(-200, A, 4, 20, fiveQi=2)]
    rows += [used(-100, A, 10, 10, fiveQi=1), used(-100, A, 7, 7, fiveQi=1, sst=1)]
    rows += [used(-100, B, 1, 3, fiveQi=82, sst=sst) for sst in (1, 2)]
    rows += [used(-100, B, 8, 24, fiveQi=9)]
    await nf_sim.nwdaf.observe("cell", rows)
    return nf_sim


@pytest.mark.parametrize(
    ("name", "direction", "expression", "expected"),
    [
        (ALL, "UL", "AVERAGE", (30 + 10) / 2),
        (ALL, "DL", "AVERAGE", (70 + 30) / 2),
        (ALL, "UL_AND_DL", "AVERAGE", (50 + 20) / 2),
        (ALL, "DL", "PEAK", 80),
        (GBR, "UL", "AVERAGE", (2 + 4 + 10) / 2),
        (GBR, "DL", "PEAK", 10 + 20),
        (CRITICAL, "DL", "AVERAGE", 3 + 3),
    ],
)
async def test_the_usage_of_some_traffic(sim, name, direction, expression, expected):
    usage = {"tfcDirc": direction, "valExp": expression}
    asked = {"nwPerfTypes": [name], "addNwPerfReqs": [{"nwPerfType": name, "rscUsgReq": usage}]}

    (found,) = await results(sim, EVENT, ANY_UE, **IN_A, **asked)

    assert found == IN_A | {"nwPerfType": name, "rscUsgReq": usage, "relativeRatio": expected}


async def test_by_default_it_is_the_mean_of_both_directions_in_a_ues_cells(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", fix(-900, UE1, C))
    await nf_sim.nwdaf.observe("cell", [row(-9, C, prbUsage=30), row(-9, A, prbUsage=90)])

    (found,) = await results(nf_sim, EVENT, {"supis": [UE1]}, nwPerfTypes=[ALL, GBR])

    assert found["relativeRatio"] == 30
    assert found["rscUsgReq"] == {"tfcDirc": "UL_AND_DL", "valExp": "AVERAGE"}


async def test_a_threshold_is_compared_with_its_own_direction(sim):
    asked = [
        {"nwPerfType": ALL, "relativeRatio": level, "rscUsgReq": {"tfcDirc": way}}
        for way, level in (("UL", 15), ("DL", 60))
    ]

    await subscribe(sim, {"event": EVENT, "tgtUe": ANY_UE, "nwPerfRequs": asked} | IN_A)

    (report,) = await heard(sim)
    assert [(r["rscUsgReq"]["tfcDirc"], r["relativeRatio"]) for r in report["nwPerfs"]] == [
        ("UL", 20)
    ]


async def test_a_steady_mean_and_peak_are_predicted(nf_sim):
    rows = [used(t, cell, n, n, fiveQi=1) for t in past(days=1) for cell, n in ((A, 10), (B, 30))]
    await nf_sim.nwdaf.observe("cell", rows)
    asked = [{"nwPerfType": GBR, "rscUsgReq": {"valExp": each}} for each in ("AVERAGE", "PEAK")]

    found = await results(
        nf_sim, EVENT, ANY_UE, NEXT_HOUR, nwPerfTypes=[GBR], addNwPerfReqs=asked, **IN_A
    )

    assert [each["relativeRatio"] for each in found] == [20, 30]
    assert all(each["confidence"] > 50 for each in found)


async def test_what_does_not_apply_is_reported_or_refused(sim):
    def asking(name, usage, **more):
        needs = [{"nwPerfType": name, "rscUsgReq": usage}]
        return ask(sim, EVENT, ANY_UE, addNwPerfReqs=needs, **IN_A, **more)

    await asking("NUM_OF_UE", {}, nwPerfTypes=["NUM_OF_UE"])
    await asking(GBR, {}, nwPerfTypes=["NUM_OF_UE"])

    assert [reason.split()[2] for reason in ignored(sim)] == [
        "/addNwPerfReqs/0/rscUsgReq",
        "/addNwPerfReqs/0",
    ]
    assert (await asking(GBR, {"valExp": "MEDIAN"}, nwPerfTypes=[GBR])).status == 400
    assert (await asking(GBR, {}, nwPerfTypes=[GBR], features="7FF")).status == 400


async def percent(sim, name):
    (found,) = await results(sim, EVENT, ANY_UE, nwPerfTypes=[name], **IN_A)
    return found["relativeRatio"]


async def test_the_rows_of_device_types_are_added_up_unless_there_is_their_sum(nf_sim):
    shares = (("TABLET", 30), ("MODEM", 10))
    rows = [row(-9, A, prbUsage=share, deviceType=device) for device, share in shares]
    await nf_sim.nwdaf.observe("cell", rows)
    assert await percent(nf_sim, ALL) == 30 + 10
    await nf_sim.nwdaf.observe("cell", [row(-9, A, prbUsage=55)])
    assert await percent(nf_sim, ALL) == 55


@nwdaf_sim(nwdaf={"window": 0})
async def test_the_latest_usages_of_the_5qis_are_added_up_whatever_their_times(nf_sim):
    rows = [used(-90, A, 50, 50, fiveQi=1), used(-30, A, 10, 10, fiveQi=1)]
    rows += [used(-20, A, 20, 40, fiveQi=2), row(-10, A, fiveQi=2, flowsReleased=3)]
    await nf_sim.nwdaf.observe("cell", rows)
    assert await percent(nf_sim, GBR) == 10 + 30
