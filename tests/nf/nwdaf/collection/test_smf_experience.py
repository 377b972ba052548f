"""An SMF's reports on WLANs, congestion control, redundancy and inactivity."""

from tests.support.collection import collecting, smf_event, unmapped
from tests.support.nwdaf import UE1, at, mask, results, row

EVENTS = ["WLAN_INFO", "SMCC_EXP", "RED_TRANS_EXP"]


async def test_the_events_and_their_features_are_asked_for_only_if_listed():
    for keys, count, features in (({}, 4, ()), ({"events": EVENTS}, 3, (9, 12, 13))):
        async with collecting("smf", **keys) as (_, smf):
            (held,) = smf.held.values()
            assert len(held["eventSubs"]) == count
            assert int(held["supportedFeatures"], 16) == int(mask(2, 3, 11, 26, *features), 16)


async def test_each_report_becomes_a_row():
    sent = {"smNasType": "PDU_SES_EST_REJ", "timeStamp": at(-40), "backoffTimer": 720}
    congested = {"dnn": "ims", "smNasFromSmf": sent | {"appliedSmccType": "DNN_CC"}}
    async with collecting("smf", events=EVENTS) as (sim, smf):
        for report in (
            smf_event("WLAN_INFO", -50, UE1, ssId="office", bssId="ap1", startWlan=at(-900)),
            smf_event("WLAN_INFO", -45, UE1, bssId="ap1", endWlan=at(-45)),
            smf_event("SMCC_EXP", -30, UE1, **congested),
            smf_event("RED_TRANS_EXP", -20, UE1, dnn="factory", upRedTrans=True),
        ):
            await smf.notify(sim, report)

        assert await sim.nwdaf.observations("wlan") == [
            row(-900, ssid="office", bssid="ap1", supi=UE1, connected=True)
        ]
        assert await sim.nwdaf.observations("sm-congestion") == [
            row(-40, supi=UE1, backoff=720, dnn="ims")
        ]
        assert await unmapped(sim) == {("smf", "no-value"): 1}
        (found,) = await results(sim, "RED_TRANS_EXP", {"supis": [UE1]}, dnns=["factory"])
        (entry,) = found["redTransExps"]
        assert (entry["redTransStatus"], entry["obsvRedTransExp"]) == (True, {})


async def test_the_timers_of_a_report_on_the_user_plane_become_rows():
    sessions = [{"pduSessId": 5, "sessInfo": {"sessInactiveTimer": 30}}, {"pduSessId": 6}]
    async with collecting("smf", events=["UP_STATUS_INFO"]) as (sim, smf):
        (held,) = smf.held.values()
        assert int(held["supportedFeatures"], 16) & int(mask(16), 16)
        await smf.notify(sim, smf_event("UP_STATUS_INFO", -9, UE1, dnn="a", pduSessInfos=sessions))

        assert await sim.nwdaf.observations("inactivity-timer") == [
            row(-9, supi=UE1, pduSessId=5, timer=30, dnn="a")
        ]
        assert await unmapped(sim) == {("smf", "no-value"): 1}
