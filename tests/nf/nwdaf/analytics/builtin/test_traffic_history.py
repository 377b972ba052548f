"""An hour of the traffic analytics costs the same however long the history is."""

from tests.support.nwdaf import (
    HOUR,
    LAST_HOUR,
    UE1,
    A,
    fix,
    heard,
    ncgis,
    nwdaf_sim,
    row,
    subscribe,
)
from tests.support.nwdaf_traffic import ONE, VIDEO, flow
from tests.support.query_cost import cost  # noqa: F401

EVENTS = [
    {"event": "DISPERSION", "tgtUe": ONE, "networkArea": ncgis(A)},
    {"event": "E2E_DATA_VOL_TRANS_TIME", "tgtUe": ONE, "listOfAnaSubsets": ["UE_GEOG_DIST"]},
    {"event": "PDU_SESSION_TRAFFIC", "tgtUe": {"anyUe": True}, "dnns": ["internet"]}
    | {"pduSesTrafReqs": [{"appId": "video"}]},
    {"event": "PFD_DETERMINATION", "appIds": ["video"]},
]


@nwdaf_sim()
async def test_ten_times_the_history_takes_no_more_steps(nf_sim, cost):  # noqa: F811
    steps = []
    for times in (range(-3 * HOUR, 0, 120), range(-30 * HOUR, -3 * HOUR, 120)):
        await nf_sim.nwdaf.observe("ue-location", [fix(t, UE1, A) for t in times])
        await nf_sim.nwdaf.observe("ue-traffic", [flow(t, UE1, VIDEO, ulVol=1) for t in times])
        await nf_sim.nwdaf.observe("ue-event", [row(t, supi=UE1, event="WAKEUP") for t in times])
        for event in EVENTS:
            cost()
            asked = event | {"extraReportReq": LAST_HOUR}
            await subscribe(nf_sim, asked, evtReq={"notifMethod": "ONE_TIME"})
            assert len(await heard(nf_sim)) == 1
            steps.append(cost()[1])
    assert all(0 < long < 1.2 * short for short, long in zip(steps[:4], steps[4:], strict=True))
