"""A UE that was loaded without its prefix is found by either spelling."""

import pytest

from tests.support.nwdaf import UE1, A, fix, heard, nwdaf_sim, results, row, subscribe

pytestmark = nwdaf_sim()

BARE, NUMBER = UE1.removeprefix("imsi-"), "491700000001"


@pytest.mark.parametrize("asked", [UE1, BARE])
async def test_a_result_names_the_ue_as_it_was_asked(nf_sim, asked):
    await nf_sim.nwdaf.observe("service-experience", supi=BARE, appId="video", mos=4)
    target = {"supis": [asked, "imsi-001019999999999"]}
    (found,) = await results(nf_sim, "SERVICE_EXPERIENCE", target, anySlice=True)
    assert (found["supis"], found["ratio"]) == ([asked], 50)


@pytest.mark.parametrize("asked", [NUMBER, f"msisdn-{NUMBER}"])
async def test_a_number_is_found_by_either_spelling(nf_sim, asked):
    await nf_sim.nwdaf.observe("ue-location", [fix(-60, UE1, A, gpsi=NUMBER)])
    await nf_sim.nwdaf.observe("cell", [row(-30, A, prbUsage=40)])
    (found,) = await results(nf_sim, "USER_DATA_CONGESTION", {"gpsis": [asked]})
    assert found["congestionInfo"]["nsi"] == {"congLevel": 40}


async def test_a_subscription_for_a_bare_imsi_hears_of_its_rows(nf_sim):
    await subscribe(nf_sim, {"event": "UE_MOBILITY", "tgtUe": {"supis": [BARE]}})
    await nf_sim.nwdaf.observe("ue-location", [fix(-60, BARE, A)])
    assert len(await heard(nf_sim)) == 1


async def test_rows_that_were_stored_bare_are_still_found(nf_sim, monkeypatch):
    monkeypatch.setattr("nfsim.nf.nwdaf.observations.fields.prefixed_supi", str)
    await nf_sim.nwdaf.observe("ue-location", [fix(-60, BARE, A)])
    assert len(await results(nf_sim, "UE_MOBILITY", {"supis": [BARE]})) == 1
