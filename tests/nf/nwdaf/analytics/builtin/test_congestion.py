import pytest

from tests.support.nwdaf import (
    ANY_UE,
    DAY,
    HOUR,
    LAST_HOUR,
    MINUTE,
    UE1,
    UE2,
    A,
    B,
    C,
    at,
    between,
    fix,
    nwdaf_sim,
    past,
    results,
    row,
    tais,
)

pytestmark = nwdaf_sim()

EVENT = "USER_DATA_CONGESTION"


@pytest.fixture
async def sim(nf_sim):
    cells = [
        row(-200, A, prbUsage=80, sst=1),
        row(-100, A, prbUsage=91, sst=2),
        row(-100, B, prbUsage=9, sst=1),
        row(-100, B, cpu=99),
        row(-100, C, prbUsage=2),
    ]
    await nf_sim.nwdaf.observe("cell", cells)
    await nf_sim.nwdaf.observe("ue-location", fix(-HOUR, UE1, A, gpsi="msisdn-4912345"))
    return nf_sim


def congestion(level, area, **attributes):
    period = {"startTime": at(-HOUR), "stopTime": at(0)}
    info = {"congType": "USER_PLANE", "timeIntev": period, "nsi": {"congLevel": level}}
    return {"networkArea": area, "congestionInfo": info} | attributes


async def test_the_level_is_the_mean_use_of_resource_blocks_in_the_area(sim):
    found = await results(sim, EVENT, ANY_UE, LAST_HOUR, networkArea=tais(A))
    assert found == [congestion(47, tais(A))]  # A has 85.5, and B 9


async def test_each_slice_that_is_asked_for_has_its_own_level(sim):
    slices = [{"sst": 1}, {"sst": 2}]
    assert await results(sim, EVENT, ANY_UE, LAST_HOUR, networkArea=tais(A, C), snssais=slices) == [
        congestion(91, tais(A, C), snssai={"sst": 2}),
        congestion(45, tais(A, C), snssai={"sst": 1}),
    ]


@pytest.mark.parametrize("target", [{"supis": [UE1]}, {"gpsis": ["msisdn-4912345"]}])
async def test_a_ue_meets_the_congestion_of_the_cells_where_it_stays(sim, target):
    assert await results(sim, EVENT, target, LAST_HOUR) == [congestion(86, tais(A))]
    assert await results(sim, EVENT, target, LAST_HOUR, networkArea=tais(C)) == []


async def test_an_unknown_gpsi_has_no_data(sim):
    assert await results(sim, EVENT, {"gpsis": ["msisdn-4900000"]}, LAST_HOUR) == []


async def test_a_prediction_for_a_ue_is_for_the_cell_where_it_will_be(nf_sim):
    times = past(30 * MINUTE, days=5)
    cells = [row(t, cell, prbUsage=usage) for t in times for cell, usage in ((A, 15), (C, 85))]
    await nf_sim.nwdaf.observe("cell", cells)
    await nf_sim.nwdaf.observe(
        "ue-location", [fix(t, UE1, A if t % DAY < HOUR else C) for t in times]
    )
    (found,) = await results(nf_sim, EVENT, {"supis": [UE1]}, between(2 * HOUR, 3 * HOUR))
    assert (found["networkArea"], found["congestionInfo"]["nsi"]) == (tais(C), {"congLevel": 85})
    assert found["congestionInfo"]["confidence"] >= 50


async def test_an_area_of_a_non_public_network_is_not_that_of_the_plmn(sim):
    (public,) = tais(A)["tais"]
    assert await results(sim, EVENT, ANY_UE, networkArea={"tais": [public | {"tac": "0001"}]})
    private = public | {"nid": "0000000000a"}
    assert await results(sim, EVENT, ANY_UE, networkArea={"tais": [private]}) == []


async def test_a_cell_counts_for_a_ue_only_while_the_ue_is_in_it(nf_sim):
    route = {-280: A, -200: B, -100: A, 0: C}
    await nf_sim.nwdaf.observe("ue-location", [fix(t, UE1, cell) for t, cell in route.items()])
    met = [(-280, A, 10), (-200, B, 20), (-50, A, 30), (0, C, 40)]
    missed = [(-290, A), (-250, B), (-200, A), (-100, B), (-1, C), (0, A)]
    rows = [row(t, cell, prbUsage=usage) for t, cell, usage in met]
    await nf_sim.nwdaf.observe("cell", rows + [row(t, cell, prbUsage=100) for t, cell in missed])
    (found,) = await results(nf_sim, EVENT, {"supis": [UE1]})
    assert found["congestionInfo"]["nsi"] == {"congLevel": 20}  # C is only just reached


async def test_a_cell_counts_while_any_of_several_ues_is_in_it(nf_sim):
    places = [fix(-250, UE1, A), fix(-200, UE2, A), fix(-150, UE2, B)]
    await nf_sim.nwdaf.observe("ue-location", places)
    await nf_sim.nwdaf.observe("cell", row(-100, A, prbUsage=70))
    (found,) = await results(nf_sim, EVENT, {"supis": [UE1, UE2]})
    assert found["congestionInfo"]["nsi"] == {"congLevel": 70}
