"""maxSupiNbr limits the SUPIs anywhere in a result, and 0 leaves none (TS 23.288 6.1.3)."""

import pytest

from tests.support.nwdaf import LAST_HOUR, UE1, UE2, A, fix, ignored, nwdaf_sim, results, row
from tests.support.positions import journey

pytestmark = nwdaf_sim()


@pytest.fixture
async def ask_about_both(nf_sim):
    """The UEs go north, 9 m apart. UE1 needs 1 s for a flow, and UE2 3 s."""
    for ue, east, seconds in ((UE1, 0, 1), (UE2, 9, 3)):
        await nf_sim.nwdaf.observe("ue-location", [fix(-90, ue, A)])
        await nf_sim.nwdaf.observe("ue-position", journey(ue, (-60, -30), (east, 0), (0, 1)))
        await nf_sim.nwdaf.observe("ue-traffic", [row(-9, supi=ue, duration=seconds, dlVol=5)])

    async def ask(event, most, **filters):
        asked = LAST_HOUR | {"maxSupiNbr": most}
        (found,) = await results(nf_sim, event, {"supis": [UE1, UE2]}, asked, **filters)
        assert ignored(nf_sim) == []
        assert most or "imsi" not in str(found)
        return found

    return ask


@pytest.mark.parametrize("most", [0, 1, 2])
async def test_directions_and_trajectories(ask_about_both, most):
    found = await ask_about_both("UE_MOBILITY", most, listOfAnaSubsets=["UE_DIRECTION"])
    north = [{"supi": ue, "direction": "NORTH"} for ue in (UE1, UE2)]
    assert found.get("directionInfos", []) == north[:most]

    asked = [{"proximityCrits": ["TRAJECTORY"]}]
    (pair,) = (await ask_about_both("RELATIVE_PROXIMITY", most, relProxReqs=asked))["ueProximities"]
    assert pair["ueDistance"] == 900
    assert [each["supi"] for each in pair.get("ueTrajectories", [])] == [UE1, UE2][:most]


@pytest.mark.parametrize(("most", "expected"), [(0, [1_000, 3_000]), (1, [1_000])])
async def test_transfer_times_are_given_even_without_supis(ask_about_both, most, expected):
    subsets = ["E2E_DATA_VOL_TRANS_TIME_FOR_UE_LIST", "UE_GEOG_DIST"]
    found = await ask_about_both("E2E_DATA_VOL_TRANS_TIME", most, listOfAnaSubsets=subsets)
    entries = found["e2eDataVolTransTimes"][0]["e2eDataVolTransTimePerUe"]
    assert [each["dataVolTransTime"]["avgTransTimeDl"] for each in entries] == expected
