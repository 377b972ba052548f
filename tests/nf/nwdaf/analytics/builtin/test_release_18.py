"""Rules of all analytics, for those of Release 18 that read their rows in their own way."""

import pytest

from nfsim.exposure import is_sampled
from tests.support.nwdaf import (
    ANY_UE,
    DAY,
    GROUP,
    LAST_HOUR,
    UE1,
    UE2,
    A,
    ask,
    fix,
    heard,
    ignored,
    nwdaf_sim,
    results,
    subscribe,
    tais,
)
from tests.support.nwdaf_data import MODELS
from tests.support.nwdaf_traffic import ONE, flow, volumes
from tests.support.positions import position

pytestmark = nwdaf_sim()

UES = [f"imsi-00101{n:010}" for n in range(10)]
HALF = [ue for ue in UES if is_sampled(50, "", ue)]
AREA = {"networkArea": tais(A)}


async def observe(sim):
    """Only the UEs in HALF are positioned accurately. Each UE has a server of its own."""
    await sim.nwdaf.observe("ue-location", [fix(-60, ue, A, groupId=GROUP) for ue in UES])
    positions = [
        position(-9, ue, 10 * n, 0, method="WLAN", uncertainty=1 if ue in HALF else 99)
        for n, ue in enumerate(UES)
    ]
    await sim.nwdaf.observe("ue-position", positions)
    await sim.nwdaf.observe("ue-traffic", [flow(-9, ue, appId="a", domainName=ue) for ue in UES])


async def test_a_subscription_s_sampling_ratio_is_applied(nf_sim):
    await observe(nf_sim)
    events = [
        {"event": "MOVEMENT_BEHAVIOUR"} | AREA,
        {"event": "LOC_ACCURACY"} | AREA,
        {"event": "RELATIVE_PROXIMITY", "tgtUe": {"intGroupIds": [GROUP]}},
        {"event": "PFD_DETERMINATION", "appIds": ["a"]},
    ]
    response = await subscribe(nf_sim, *events, evtReq={"sampRatio": 50, "immRep": True})
    movement, accuracy, proximity, pfds = response.json()["eventNotifications"]

    assert 2 <= len(HALF) < len(UES)
    assert movement["movBehavInfos"][0]["movBehavs"][0]["numOfUe"] == len(HALF)
    assert accuracy["locAccInfos"][0]["locAccPerMeths"][0]["locAcc"] == 100
    assert {ue for pair in proximity["relProxInfos"] for ue in pair["supis"]} == set(HALF)
    suggested = pfds["pfdDetermInfos"][0]["suggPfdInfoList"]
    assert [pfd["domainNames"][0] for pfd in suggested] == HALF


async def test_a_request_s_sampling_ratio_is_applied(nf_sim):
    await observe(nf_sim)
    (found,) = await results(nf_sim, "MOVEMENT_BEHAVIOUR", None, {"sampRatio": 50}, **AREA)
    assert (found["movBehavs"][0]["numOfUe"], ignored(nf_sim)) == (len(HALF), [])


@pytest.mark.parametrize("event", ["DISPERSION", "E2E_DATA_VOL_TRANS_TIME"])
async def test_locations_without_traffic_are_no_data(nf_sim, event):
    await nf_sim.nwdaf.observe("ue-location", [fix(-DAY, UE1, A)])
    response = await ask(nf_sim, event, ONE, LAST_HOUR)
    assert (response.status, response.cause) == (500, "UNAVAILABLE_DATA")


async def test_a_subscription_hears_when_another_ue_changes_its_target_s_percentile(nf_sim):
    await nf_sim.nwdaf.observe("ue-traffic", [flow(-9, UE1, sst=1, ulVol=5)])
    await subscribe(nf_sim, {"event": "DISPERSION", "tgtUe": ONE, "disperReqs": volumes()})
    await nf_sim.nwdaf.observe("ue-traffic", [flow(-9, UE2, sst=1, ulVol=9)])
    reports = [each["disperInfos"][0]["disperCollects"][0] for each in await heard(nf_sim)]
    assert [each["percentileRank"] for each in reports] == [100, 50]


async def test_pdu_session_traffic_has_no_model(nf_sim):
    filters = {"dnns": ["internet"], "pduSesTrafReqs": [{"appId": "a"}]}
    wanted = {"mLEvent": "PDU_SESSION_TRAFFIC", "mLEventFilter": filters, "tgtUe": ANY_UE}
    body = {"mLEventSubscs": [wanted], "notifUri": nf_sim.sink().url}
    response = await nf_sim.client.post(MODELS, json=body)
    assert (response.status, response.cause) == (500, "UNAVAILABLE_ML_MODEL_FOR_ALLEVENTS")
