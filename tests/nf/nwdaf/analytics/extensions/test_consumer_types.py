"""What only some types of NF are told: TS 29.520 5.1.6.2.13, 5.1.6.2.24 and 5.1.6.2.46."""

import pytest

from nfsim import Simulator
from tests.support.nwdaf import (
    ANALYTICS,
    GROUP,
    LAST_HOUR,
    NEXT_HOUR,
    SETTINGS,
    SUBSCRIPTIONS,
    UE1,
    UE2,
    A,
    fix,
    heard,
    ignored,
    mask,
    nwdaf_sim,
    past,
    row,
    subscription,
)
from tests.support.nwdaf_sources import Consumer
from tests.support.nwdaf_transfer import CONTROL, id_of

pytestmark = nwdaf_sim()

UPF, ONE_UE = {"upfId": "upf1"}, {"supis": [UE1]}
TIMERS = {"listOfAnaSubsets": ["N4_SESS_INACT_TIMER_FOR_UE_COMM"]}
EXPERIENCE = {"event": "SERVICE_EXPERIENCE", "tgtUe": ONE_UE, "anySlice": True, "upfInfo": UPF}
EACH_MINUTE = {"notifMethod": "PERIODIC", "repPeriod": 60}


async def ask_as(sim, agent, event, filters, target=ONE_UE, window=LAST_HOUR, **more):
    query = {"event-id": event, "tgt-ue": target, "ana-req": window, "event-filter": filters}
    response = await sim.client.get(ANALYTICS, params=query | more, headers={"user-agent": agent})
    assert response.status == 200, response
    return response.json()


async def subscribe_as(sim, agent, event, **attributes):
    body = subscription(sim, event, **attributes)
    response = await sim.client.post(SUBSCRIPTIONS, json=body, headers={"user-agent": agent})
    assert response.status == 201, response
    assert response.json().keys() <= body.keys()
    return response


async def score(sim):
    await sim.nwdaf.observe("service-experience", [row(-9, UPF, supi=UE1, appId="a", mos=4, sst=1)])


@pytest.mark.parametrize(
    ("agent", "expected"),
    [
        *((agent, UPF) for agent in ("SMF-1", "smf", "Pcf-lab", "5G_EIR-1")),
        *((agent, None) for agent in ("AF-1", "nef-1", "DCCF-1", "SMFTOOL-1", "curl/8.5")),
    ],
)
async def test_the_upf_is_named_to_a_known_type_other_than_af_and_nef(nf_sim, agent, expected):
    await score(nf_sim)
    await nf_sim.nwdaf.observe("dn-performance", [row(-9, UPF, supi=UE1, appId="a", delay=5)])

    scores = await ask_as(nf_sim, agent, "SERVICE_EXPERIENCE", {"anySlice": True, "upfInfo": UPF})
    assert [each.get("upfInfo") for each in scores["svcExps"]] == [expected]
    (found,) = (await ask_as(nf_sim, agent, "DN_PERFORMANCE", {"upfInfo": UPF}))["dnPerfInfos"]
    assert [each.get("upfInfo") for each in found["dnPerf"]] == [expected]
    unasked = await ask_as(nf_sim, agent, "SERVICE_EXPERIENCE", {"anySlice": True})
    assert "upfInfo" not in unasked["svcExps"][0]


async def test_equal_subscriptions_of_two_types_get_their_own_answers(nf_sim):
    await score(nf_sim)
    claimed = {"vendorSpecific-032473": {"consumerType": "SMF"}}
    for name in ("SMF", "NEF", "curl"):
        uri = nf_sim.sink(name).url
        await subscribe_as(
            nf_sim, name, EXPERIENCE, evtReq=EACH_MINUTE, notificationURI=uri, **claimed
        )
    await nf_sim.clock.advance(60)
    for name, expected in (("SMF", UPF), ("NEF", None), ("curl", None)):
        (report,) = await heard(nf_sim, name)
        assert report["svcExps"][0].get("upfInfo") == expected


async def test_the_type_moves_with_a_subscription(nf_sim):
    async with Simulator(**SETTINGS) as target:
        await score(target)
        made = await subscribe_as(nf_sim, "SMF-1", EXPERIENCE, evtReq=EACH_MINUTE)
        order = {"subscriptionId": id_of(made), "apiRoot": target.url}
        moved = await nf_sim.client.post(CONTROL, json=order)
        assert moved.status < 300, moved
        await target.clock.advance(60)
        assert ignored(target) == []
    (report,) = nf_sim.sink().received[-1].json()[0]["eventNotifications"]
    assert report["svcExps"][0]["upfInfo"] == UPF


async def load_sessions(sim):
    flows = [row(-50, supi=ue, duration=1, dnn=dnn) for ue, dnn in ((UE1, "a"), (UE2, "b"))]
    timers = [
        row(-40, supi=UE1, pduSessId=5, timer=10, dnn="a"),
        row(-30, supi=UE1, pduSessId=5, timer=20, dnn="a"),
        row(-30, supi=UE1, pduSessId=4, timer=90, dnn="a"),
        *(row(-n, supi=UE1, pduSessId=6, timer=70, dnn="b") for n in (1, 2, 3)),
        row(-20, supi=UE2, pduSessId=7, timer=40),
    ]
    await sim.nwdaf.observe("ue-location", [fix(-99, ue, A, groupId=GROUP) for ue in (UE1, UE2)])
    await sim.nwdaf.observe("ue-traffic", flows)
    await sim.nwdaf.observe("inactivity-timer", timers)


async def test_an_smf_gets_the_mean_timer_of_the_traffics_commonest_session(nf_sim):
    await load_sessions(nf_sim)
    found = await ask_as(nf_sim, "SMF-1", "UE_COMMUNICATION", TIMERS, {"intGroupIds": [GROUP]})
    assert {each["trafChar"]["dnn"]: each["sessInactTimer"] for each in found["ueComms"]} == {
        "a": {"n4SessId": 5, "sessInactiveTimer": 15},
        "b": {"n4SessId": 7, "sessInactiveTimer": 40},
    }
    assert ignored(nf_sim) == []


@pytest.mark.parametrize(
    ("agent", "filters", "more", "reason"),
    [
        ("AMF-1", TIMERS, {}, "only for an SMF"),
        ("curl/8.5", TIMERS, {}, "only for an SMF"),
        ("SMF-1", TIMERS, {"supported-features": mask(2, 10)}, "UeCommunicationExt"),
        ("SMF-1", {}, {}, None),
    ],
)
async def test_nobody_else_gets_a_timer(nf_sim, agent, filters, more, reason):
    await load_sessions(nf_sim)
    (found,) = (await ask_as(nf_sim, agent, "UE_COMMUNICATION", filters, **more))["ueComms"]
    assert "sessInactTimer" not in found
    assert [reason in each for each in ignored(nf_sim)] == ([True] if reason else [])


async def test_a_timer_is_predicted(nf_sim):
    times = past(1_800)
    await nf_sim.nwdaf.observe("ue-traffic", [row(t, supi=UE1, duration=1) for t in times])
    await nf_sim.nwdaf.observe(
        "inactivity-timer", [row(t, supi=UE1, pduSessId=1, timer=25) for t in times]
    )
    answer = await ask_as(nf_sim, "SMF", "UE_COMMUNICATION", TIMERS, window=NEXT_HOUR)
    (found,) = answer["ueComms"]
    assert found["sessInactTimer"] == {"n4SessId": 1, "sessInactiveTimer": 25}
    assert found["confidence"] > 80


@pytest.mark.parametrize(("timer", "accuracy"), [(25, 100), (90, 0)])
async def test_a_predicted_timer_counts_for_accuracy(nf_sim, timer, accuracy):
    async def observe(times, seconds):
        await nf_sim.nwdaf.observe("ue-traffic", [row(t, supi=UE1, duration=1) for t in times])
        rows = [row(t, supi=UE1, pduSessId=1, timer=seconds) for t in times]
        await nf_sim.nwdaf.observe("inactivity-timer", rows)

    await observe(past(1_800), 25)
    checked, ahead = TIMERS | {"accuReq": {}}, {"offsetPeriod": 2_000}
    await ask_as(nf_sim, "SMF", "UE_COMMUNICATION", checked, window=ahead)
    await observe([1_800], timer)
    await nf_sim.clock.advance(3_000)
    info = (await ask_as(nf_sim, "SMF", "UE_COMMUNICATION", checked, window=ahead))["accuInfo"]
    assert (info["accuracyVal"], info["accuSampleNbr"]) == (accuracy, 1)


async def test_a_new_timer_is_reported_to_a_subscribed_smf(nf_sim):
    await load_sessions(nf_sim)
    await subscribe_as(nf_sim, "SMF-1", {"event": "UE_COMMUNICATION", "tgtUe": ONE_UE} | TIMERS)
    await heard(nf_sim)
    await nf_sim.nwdaf.observe("inactivity-timer", supi=UE1, pduSessId=5, timer=60, dnn="a")
    (report,) = await heard(nf_sim)
    assert report["ueComms"][0]["sessInactTimer"] == {"n4SessId": 5, "sessInactiveTimer": 30}


async def test_loaded_timers_are_data_of_the_analytic(nf_sim):
    await load_sessions(nf_sim)
    consumer, event = Consumer(nf_sim), {"event": "UE_COMMUNICATION", "tgtUe": ONE_UE} | TIMERS
    await consumer.subscribe({"anaSub": {"eventSubscriptions": [event]}})
    await nf_sim.nwdaf.observe("inactivity-timer", supi=UE1, pduSessId=5, timer=60)
    (found,) = await consumer.reports()
    assert found["pduSessInfos"] == [{"pduSessId": 5, "sessInfo": {"sessInactiveTimer": 60}}]
