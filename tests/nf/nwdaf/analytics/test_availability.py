"""A gNB that falls silent is not active, and a cell's usage weighs the same as another's."""

import pytest

from tests.support.nwdaf import (
    ANY_UE,
    DAY,
    HOUR,
    LAST_HOUR,
    MINUTE,
    NEXT_HOUR,
    UE1,
    A,
    B,
    C,
    fix,
    nwdaf_sim,
    results,
    row,
    tais,
)

pytestmark = nwdaf_sim()

MINUTES = range(-3 * HOUR, 0, MINUTE)


async def ratio(sim, name, window=LAST_HOUR):
    filters = {"networkArea": tais(A, C), "nwPerfTypes": [name]}
    (found,) = await results(sim, "NETWORK_PERFORMANCE", ANY_UE, window, **filters)
    return found.get("relativeRatio", 0)


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        (MINUTES, 100),
        ([t for t in MINUTES if t < -55 * MINUTE], 50),  # it stops in the window
        ([t for t in MINUTES if t < -70 * MINUTE], 50),  # or just before it
        ([t for t in MINUTES if t < -130 * MINUTE], 100),  # so long ago that it counts as removed
        ([t for t in MINUTES if not -30 * MINUTE < t < -20 * MINUTE], 50),
        ([t for t in MINUTES if not -70 * MINUTE < t < -50 * MINUTE], 50),
        ([t for t in MINUTES if not -30 * MINUTE < t < -27 * MINUTE], 100),  # two samples are lost
        ([t for t in MINUTES if t > -10 * MINUTE], 100),  # a new one
        (MINUTES[::15], 100),
        ([-HOUR, -59 * MINUTE], 100),  # too few to be called regular
    ],
)
async def test_a_gnb_is_down_once_it_misses_three_of_its_usual_samples(nf_sim, times, expected):
    steady = [row(t, A, gnbId="1", active=True) for t in MINUTES]
    await nf_sim.nwdaf.observe("cell", steady + [row(t, C, gnbId="2", active=True) for t in times])
    assert await ratio(nf_sim, "GNB_ACTIVE_RATIO") == expected


async def test_a_gnb_is_up_while_any_of_its_cells_reports(nf_sim):
    rows = [row(t, A, gnbId="1", active=True) for t in MINUTES]
    rows += [row(t + 1, B, gnbId="1", active=True) for t in MINUTES[:-30]]
    await nf_sim.nwdaf.observe("cell", rows)
    assert await ratio(nf_sim, "GNB_ACTIVE_RATIO") == 100


async def test_silence_in_the_past_counts_in_a_prediction(nf_sim):
    times = range(-DAY, 1, 5 * MINUTE)
    rows = [row(t, A, gnbId="1", active=True) for t in times]
    rows += [row(t, C, gnbId="2", active=True) for t in times if t % HOUR < 35 * MINUTE]
    await nf_sim.nwdaf.observe("cell", rows)
    assert await ratio(nf_sim, "GNB_ACTIVE_RATIO", NEXT_HOUR) == 50


@pytest.mark.parametrize("window", [LAST_HOUR, NEXT_HOUR])
async def test_a_cell_weighs_the_same_however_often_it_reports(nf_sim, window):
    often = [row(t, A, memory=10) for t in range(-3 * HOUR, 0, 20)]
    await nf_sim.nwdaf.observe("cell", often + [row(t + 7, C, memory=90) for t in MINUTES[::15]])
    assert await ratio(nf_sim, "GNB_MEMORY_USAGE", window) == 50


async def test_a_cell_that_has_stopped_leaves_a_prediction(nf_sim):
    gone = [row(t, C, cpu=90) for t in range(-DAY, -DAY + HOUR, MINUTE)]
    await nf_sim.nwdaf.observe("cell", gone + [row(t, A, cpu=10) for t in range(-DAY, 0, 300)])
    assert await ratio(nf_sim, "GNB_COMPUTING_USAGE", NEXT_HOUR) == 10


async def test_for_a_ue_a_cell_weighs_as_the_time_spent_in_it(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", [fix(-HOUR, UE1, A), fix(-15 * MINUTE, UE1, C)])
    seldom = [row(t, A, cpu=20) for t in MINUTES[::15]]
    await nf_sim.nwdaf.observe("cell", seldom + [row(t, C, cpu=100) for t in MINUTES])
    (found,) = await results(
        nf_sim,
        "NETWORK_PERFORMANCE",
        {"supis": [UE1]},
        LAST_HOUR,
        nwPerfTypes=["GNB_COMPUTING_USAGE"],
    )
    assert found["relativeRatio"] == 40  # three quarters at 20, and one at 100
