"""What holds for each analytic of positions."""

import itertools
import random

import pytest

from nfsim import Simulator
from nfsim.datatypes.base import view
from nfsim.datatypes.nwdaf import AnalyticsData
from tests.support.nwdaf import (
    DAY,
    GROUP,
    HOUR,
    LAST_HOUR,
    OVERRIDES,
    SETTINGS,
    UE1,
    UE2,
    A,
    ask,
    at,
    between,
    fix,
    mask,
    nwdaf_sim,
    results,
    tais,
)
from tests.support.positions import journey
from tests.support.query_cost import cost  # noqa: F401

pytestmark = nwdaf_sim()

OFFSETS = (1, HOUR, 10**12, -(10**12))
SLOT = {"tsStart": at(0), "tsDuration": 60}
QUESTIONS = {
    "MOVEMENT_BEHAVIOUR": (None, {"networkArea": tais(A)}),
    "LOC_ACCURACY": (None, {"networkArea": tais(A)}),
    "RELATIVE_PROXIMITY": ({"intGroupIds": [GROUP]}, {}),
}
each_event = pytest.mark.parametrize("event", QUESTIONS)


async def load(sim, times):
    for ue, east in ((UE1, 0), (UE2, 9)):
        await sim.nwdaf.observe("ue-location", [fix(t, ue, A, groupId=GROUP) for t in times])
        rows = journey(ue, times, (east, 0), (0, 1), method="WLAN", uncertainty=3)
        await sim.nwdaf.observe("ue-position", rows)


async def answer(sim, event, window=LAST_HOUR, **more):
    target, filters = QUESTIONS[event]
    return await ask(sim, event, target, window, **filters, **more)


@each_event
async def test_an_hour_costs_the_same_with_ten_times_the_history(nf_sim, cost, event):  # noqa: F811
    costs = []
    for times in (range(-3 * HOUR, 0, 120), range(-30 * HOUR, -3 * HOUR, 120)):
        await load(nf_sim, times)
        cost()
        assert (await answer(nf_sim, event)).status == 200
        costs.append(cost())
    (rows, steps), (later_rows, later_steps) = costs
    assert 60 <= later_rows == rows
    assert later_steps < 1.2 * steps


@each_event
async def test_a_past_window_without_positions_is_unavailable(nf_sim, event):
    await load(nf_sim, [-10])
    response = await answer(nf_sim, event, between(-2 * DAY, -DAY))
    assert (response.status, response.cause) == (500, "UNAVAILABLE_DATA")


@nwdaf_sim(nwdaf={"max_rows": 50})
@each_event
async def test_too_many_rows_are_refused(nf_sim, event):
    await load(nf_sim, range(-30, 0))
    response = await answer(nf_sim, event)
    assert (response.status, "nwdaf.max_rows" in response.text) == (400, True)


@pytest.mark.parametrize(("event", "number"), [*zip(QUESTIONS, (43, 44, 45), strict=True)])
async def test_a_mask_must_have_its_feature(nf_sim, event, number):
    await load(nf_sim, [-10])
    assert (await answer(nf_sim, event, features=mask(number))).json()["suppFeat"] == mask(number)
    assert (await answer(nf_sim, event, features=mask(1))).status == 400


@pytest.mark.parametrize(
    ("event", "attribute", "result"),
    [
        ("MOVEMENT_BEHAVIOUR", "movBehavInfos", {"movBehavs": [SLOT | {"numOfUe": 7}]}),
        ("LOC_ACCURACY", "locAccInfos", {"locAccPerMeths": [{"posMethod": "MBS", "locAcc": 7}]}),
        ("RELATIVE_PROXIMITY", "relProxInfos", SLOT | {"ueProximities": [{"ueDistance": 7}]}),
    ],
)
async def test_an_answer_can_be_scripted(nf_sim, event, attribute, result):
    put = await nf_sim.client.put(f"{OVERRIDES}/{event}", json={"result": {attribute: [result]}})
    assert put.status == 204, put.text
    target, filters = QUESTIONS[event]
    assert await results(nf_sim, event, target, **filters) == [result]


@pytest.mark.parametrize("seed", range(4))
async def test_extreme_rows_and_windows_give_valid_answers(seed):
    dice = random.Random(seed)
    choices = {
        "time": ["0001-01-01T00:00:00Z", at(-DAY), at(-1), at(-1)[:-1] + ".000001Z", at(0)],
        "supi": [UE1, UE2],
        "lat": [-90, 0, 90],
        "lon": [-180, 0, 180],
        "altitude": [-32_767, 32_767, None],
        "uncertainty": [0, 1e12, None],
        "method": ["WLAN", None],
        "trueLat": [90, None],
        "trueLon": [0, None],
        "indoor": [True, None],
    }
    rows = [{name: dice.choice(some) for name, some in choices.items()} for _ in range(12)]
    criteria = ["VELOCITY", "AVG_SPD", "ORIENTATION", "TRAJECTORY"]
    more = {
        "MOVEMENT_BEHAVIOUR": {"locGranularity": "LON_AND_LAT_LEVEL"},
        "RELATIVE_PROXIMITY": {"relProxReqs": [{"numOfUe": 2**63 - 1, "proximityCrits": criteria}]},
    }
    windows = [None, between(0, 0), between(9, 9), *({"offsetPeriod": s} for s in OFFSETS)]
    async with Simulator(**SETTINGS, nwdaf={"window": 300 * (seed % 2)}) as sim:
        await sim.nwdaf.observe(
            "ue-location", [fix(-DAY, ue, A, groupId=GROUP) for ue in (UE1, UE2)]
        )
        await sim.nwdaf.observe("ue-position", rows)
        for event, window in itertools.product(QUESTIONS, windows):
            response = await answer(sim, event, window, **more.get(event, {}))
            if response.status == 200:
                view(response.json(), AnalyticsData)
            else:
                assert response.status == 204 or response.cause == "UNAVAILABLE_DATA", response
