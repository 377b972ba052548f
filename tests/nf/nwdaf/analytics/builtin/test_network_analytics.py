"""What DN and WLAN performance, SM congestion and redundant transmission have in common."""

import pytest

from tests.support.nwdaf import HOUR, LAST_HOUR, UE1, ask, nwdaf_sim, past, results, row
from tests.support.nwdaf_data import MODELS
from tests.support.query_cost import cost  # noqa: F401

pytestmark = nwdaf_sim()

ONE = {"supis": [UE1]}
OBSERVED = {
    "DN_PERFORMANCE": ("dn-performance", {"appId": "a", "dnn": "ims", "delay": 5}),
    "WLAN_PERFORMANCE": ("wlan", {"ssid": "a", "rtt": 5}),
    "SM_CONGESTION": ("sm-congestion", {"dnn": "ims", "backoff": 5}),
    "RED_TRANS_EXP": ("redundant-transmission", {"dnn": "ims", "redundant": True, "ulDelay": 5}),
}
SLOT = {"tsStart": "2030-01-01T00:00:00Z", "tsDuration": 60}
SCRIPTED = {
    "DN_PERFORMANCE": {"dnPerfInfos": [{"dnPerf": [{"perfData": {"avePacketDelay": 7}}]}]},
    "WLAN_PERFORMANCE": {
        "wlanInfos": [{"wlanPerSsidInfos": [{"ssId": "a", "wlanPerTsInfos": [SLOT | {"rtt": 7}]}]}]
    },
    "SM_CONGESTION": {"smccExps": [{"smcceUeList": {"lowLevel": [UE1]}}]},
    "RED_TRANS_EXP": {"redTransInfos": [{"redTransExps": [SLOT | {"obsvRedTransExp": {}}]}]},
}

each_event = pytest.mark.parametrize("event", OBSERVED)


async def observe(sim, event, times):
    kind, columns = OBSERVED[event]
    await sim.nwdaf.observe(kind, [row(time, columns, supi=UE1) for time in times])


@each_event
async def test_an_answer_can_be_scripted(nf_sim, event):
    await nf_sim.nwdaf.override(event, SCRIPTED[event])
    assert [await results(nf_sim, event, ONE, dnns=["ims"])] == list(SCRIPTED[event].values())


@each_event
async def test_an_hour_costs_the_same_with_ten_times_the_history(nf_sim, cost, event):  # noqa: F811
    costs = []
    for times in (range(-2 * HOUR, 0, 120), range(-20 * HOUR, -2 * HOUR, 120)):
        await observe(nf_sim, event, times)
        cost()
        assert await results(nf_sim, event, ONE, LAST_HOUR, dnns=["ims"])
        costs.append(cost())
    assert 30 <= costs[0][0] == costs[1][0]
    assert costs[1][1] < 1.2 * costs[0][1]


@nwdaf_sim(nwdaf={"max_rows": 50})
@each_event
async def test_an_answer_stays_within_max_rows(nf_sim, event):
    await observe(nf_sim, event, range(-60, 0))
    response = await ask(nf_sim, event, ONE, dnns=["ims"])
    assert (response.status, "nwdaf.max_rows" in response.text) == (400, True)


@pytest.mark.parametrize(
    ("event", "figure"),
    [
        ("DN_PERFORMANCE", "avePacketDelay"),
        ("WLAN_PERFORMANCE", "rtt"),
        ("RED_TRANS_EXP", "avgPktDelayUl"),
    ],
)
async def test_a_model_has_a_forecaster_for_each_figure(nf_sim, event, figure):
    await observe(nf_sim, event, past(HOUR, days=1))
    wanted = {"mLEvent": event, "mLEventFilter": {}, "tgtUe": ONE}
    body = {"mLEventSubscs": [wanted], "notifUri": nf_sim.sink().url, "eventReq": {"immRep": True}}
    (notified,) = (await nf_sim.client.post(MODELS, json=body)).json()["mLEventNotifs"]
    model = (await nf_sim.client.get(notified["mLFileAddr"]["mLModelUrl"])).json()
    assert figure in [each["of"]["figure"] for each in model["series"]]
