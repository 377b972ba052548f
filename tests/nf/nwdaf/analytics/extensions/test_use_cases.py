"""ENAExt, and EnAbnormalBehaviour, which has no attribute of its own."""

import pytest

from tests.support.nwdaf import (
    NEXT_HOUR,
    OVERRIDES,
    ask,
    ignored,
    mask,
    nwdaf_sim,
    results,
    row,
    slice_event,
    subscribe,
)
from tests.support.use_cases import USE_CASES

pytestmark = nwdaf_sim(nwdaf={"use_cases": USE_CASES})

EVENT = "LOAD_LEVEL_INFORMATION"


@pytest.fixture
async def sim(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", [row(-60 * n, sst=1, load=40) for n in range(9)])
    return nf_sim


@pytest.mark.parametrize(
    ("use_case", "features", "load", "reported"),
    [
        ("planning", None, 77, 0),
        ("planning", mask(46), 77, 0),
        ("planning", "7FF", 40, 1),
        ("paging", None, 40, 0),
    ],
)
async def test_a_use_case_selects_its_forecaster(sim, use_case, features, load, reported):
    asked = {"anySlice": True, "useCaseCxt": use_case}

    response = await ask(sim, EVENT, None, NEXT_HOUR, features=features, **asked)

    assert response.json()["sliceLoadLevelInfos"][0]["loadLevelInformation"] == load
    assert len(ignored(sim)) == reported


async def test_a_use_case_selects_a_scripted_answer(sim):
    pinned = [{"loadLevelInformation": 99, "snssais": [{"sst": 1}]}]
    override = {"filter": {"useCaseCxt": "drill"}, "result": {"sliceLoadLevelInfos": pinned}}
    await sim.client.put(f"{OVERRIDES}/{EVENT}", json=override)

    assert await results(sim, EVENT, anySlice=True, useCaseCxt="drill") == pinned
    assert await results(sim, EVENT, anySlice=True, useCaseCxt="paging") != pinned


@pytest.mark.parametrize(("offered", "agreed"), [((5, 28), (5, 28)), ((27, 28), (27,))])
async def test_en_abnormal_behaviour_is_agreed_only_with_its_base(sim, offered, agreed):
    event = slice_event(loadLevelThreshold=80)

    response = await subscribe(sim, event, supportedFeatures=mask(*offered))

    assert response.json()["supportedFeatures"].upper() == mask(*agreed)
