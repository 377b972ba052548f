import gc
import itertools
import random
from urllib.parse import quote

import pytest

from nfsim import Simulator
from nfsim.datatypes.base import view
from nfsim.datatypes.nwdaf import AnalyticsData
from tests.support.nwdaf import (
    AMF1,
    ANY_UE,
    DAY,
    GROUP,
    LAST_HOUR,
    SETTINGS,
    UE1,
    UE2,
    A,
    B,
    ask,
    at,
    between,
    fix,
    nwdaf_sim,
    row,
    slice_event,
    subscribe,
    tais,
)

pytestmark = nwdaf_sim()


async def test_the_console_lists_subscriptions_and_scripted_answers(nf_sim):
    await nf_sim.nwdaf.override("NF_LOAD", {}, tgt_ue=ANY_UE)
    await nf_sim.nwdaf.observe("slice-load", sst=1, load=5)
    event = slice_event(notificationMethod="PERIODIC", repetitionPeriod=60)
    created = await subscribe(nf_sim, {"event": "NO_SUCH_EVENT"}, event)
    await nf_sim.clock.advance(60)

    async def listed(title):
        return (await nf_sim.client.get(f"/nfsim/v1/listings/nwdaf/{quote(title)}")).json()["rows"]

    assert await listed("Analytics subscriptions") == [
        {
            "id": created.headers["location"].rpartition("/")[2],
            "events": ["SLICE_LOAD_LEVEL"],
            "notificationURI": nf_sim.sink().url,
            "started": at(0),
            "reports": 1,
            "due": at(120),
        }
    ]
    pinned = {"event": "NF_LOAD", "filter": {}, "tgtUe": ANY_UE, "result": {}}
    assert await listed("Scripted answers") == [pinned]


async def test_the_profile_names_each_event_as_its_api_does(nf_sim):
    info = nf_sim._rig.runtime.plugins["nwdaf"].profile()["nwdafInfo"]
    requests, subscriptions = set(info["eventIds"]), set(info["nwdafEvents"])
    assert len(requests) == len(subscriptions) - 1 == 20
    assert requests - subscriptions == {"LOAD_LEVEL_INFORMATION"}
    assert subscriptions - requests == {"SLICE_LOAD_LEVEL", "PFD_DETERMINATION"}


@pytest.mark.parametrize(
    ("event", "filters"),
    [
        ("UE_MOBILITY", {}),
        ("UE_COMMUNICATION", {}),
        ("NETWORK_PERFORMANCE", {"nwPerfTypes": ["GNB_ACTIVE_RATIO", "HO_SUCC_RATIO"]}),
        ("ABNORMAL_BEHAVIOUR", {"exptAnaType": "MOBILITY_AND_COMMUN"}),
    ],
)
async def test_rows_do_not_pile_up_for_the_garbage_collector(nf_sim, event, filters):
    """A collection holds up the event loop for as long as it walks over them."""
    times = range(-3_000, 0)
    places = [fix(time, UE1, (A, B)[time % 2], groupId=GROUP) for time in times]
    for kind, rows in {
        "ue-location": places,
        "ue-traffic": [row(time, supi=UE1, duration=1) for time in times],
        "ue-event": [row(time, supi=UE1, event="HANDOVER_OK") for time in times],
        "cell": [row(time, A, active=True) for time in times],
    }.items():
        await nf_sim.nwdaf.observe(kind, rows)
    survivors = []

    def count(phase, info):
        if phase == "stop":
            modules = (str(type(each).__module__) for each in gc.get_objects())
            survivors.append(sum(name.startswith("nfsim.nf.nwdaf") for name in modules))

    gc.collect()
    gc.freeze()  # so that only new objects are looked at
    gc.callbacks.append(count)
    try:
        response = await ask(nf_sim, event, {"intGroupIds": [GROUP]}, LAST_HOUR, **filters)
    finally:
        gc.callbacks.remove(count)
        gc.unfreeze()
    assert response.status == 200
    assert max(survivors, default=0) < len(times) / 10


EVERY_QUESTION = [
    ("LOAD_LEVEL_INFORMATION", None, {"anySlice": True}),
    ("NSI_LOAD_LEVEL", None, {"anySlice": True}),
    ("NF_LOAD", {"supis": [UE1]}, {}),
    (
        "NETWORK_PERFORMANCE",
        {"supis": [UE1]},
        {"nwPerfTypes": ["GNB_ACTIVE_RATIO", "NUM_OF_UE", "HO_SUCC_RATIO"]},
    ),
    ("SERVICE_EXPERIENCE", {"intGroupIds": [GROUP]}, {"anySlice": True}),
    ("UE_MOBILITY", {"supis": [UE1]}, {}),
    ("UE_MOBILITY", {"intGroupIds": [GROUP]}, {}),
    ("UE_COMMUNICATION", {"intGroupIds": [GROUP]}, {}),
    ("ABNORMAL_BEHAVIOUR", {"supis": [UE1]}, {"exptAnaType": "MOBILITY_AND_COMMUN"}),
    (
        "ABNORMAL_BEHAVIOUR",
        ANY_UE,
        {
            "exptAnaType": "MOBILITY",
            "snssais": [{"sst": 1}],
            "exptUeBehav": {"stationaryIndication": "STATIONARY", "periodicTime": 10**12},
        },
    ),
    ("USER_DATA_CONGESTION", {"supis": [UE1]}, {}),
    ("QOS_SUSTAINABILITY", ANY_UE, {"qosRequ": {"5qi": 1}, "networkArea": tais(A)}),
    ("QOS_SUSTAINABILITY", ANY_UE, {"qosRequ": {"5qi": 9}, "networkArea": tais(A)}),
]
FIRST, LAST = "0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59.999999-23:59"
EXTREME_WINDOWS = [
    None,
    between(0, 0),
    between(1, 1),
    {"startTs": FIRST},
    {"endTs": FIRST},
    {"startTs": LAST},
    {"endTs": LAST},
    {"startTs": FIRST, "endTs": at(0)},
    {"offsetPeriod": 1},
    {"offsetPeriod": 10**12},
    {"offsetPeriod": -(10**12), "maxObjectNbr": 2**63 - 1, "maxSupiNbr": 2**63 - 1},
]


def extreme_rows(dice):
    """Few rows, often at one instant, with the least and the greatest values or none."""

    def rows(always, **choices):
        times = [
            "0001-01-01T00:00:00Z",
            at(-9 * DAY),
            at(-DAY),
            at(-2),
            at(-1),
            at(0),
            at(0),
            at(5),
        ]
        picks = [
            {n: dice.choice(v) for n, v in choices.items()} for _ in range(dice.randint(1, 30))
        ]
        return [always | pick | {"time": dice.choice(times)} for pick in picks]

    percent, count, ue = [0, 100, None], [0, 10**15, None], {"supi": UE1, "sst": 1}
    statuses = ["REGISTERED", "SUSPENDED", None]
    return {
        "slice-load": rows({"sst": 1}, load=[0, 100], nsiId=["x", None]),
        "nf-load": rows({"nfInstanceId": AMF1, "nfType": "AMF"}, load=percent, status=statuses),
        "ue-location": rows(
            A | {"servingNfId": AMF1},
            supi=[UE1, UE2],
            cellId=["1001", "1002"],
            groupId=[GROUP, None],
        ),
        "ue-traffic": rows(
            ue, duration=[0, 1e9], ulVol=count, remoteAddr=["::1", "192.0.2.1", None]
        ),
        "ue-event": rows(
            ue, event=["WAKEUP", "SERVICE_ACCESS", "RADIO_LINK_FAILURE", "HANDOVER_FAIL"]
        ),
        "service-experience": rows({"appId": "a"}, mos=[0, 5], supi=[UE1, None]),
        "cell": rows(
            A,
            active=[True, False, None],
            prbUsage=percent,
            fiveQi=[1, 9],
            ueThroughput=count,
            flowsReleased=count,
            flowsDropped=count,
            activeSeconds=[0, 1e-300, 1e9],
        ),
    }


@pytest.mark.parametrize("seed", range(6))
async def test_extreme_rows_and_windows_give_valid_answers(seed):
    async with Simulator(**SETTINGS, nwdaf={"window": 300 * (seed % 2)}) as sim:
        for kind, rows in extreme_rows(random.Random(seed)).items():
            await sim.nwdaf.observe(kind, rows)
        for (event, target, filters), window in itertools.product(EVERY_QUESTION, EXTREME_WINDOWS):
            response = await ask(sim, event, target, window, **filters)
            if response.status == 200:
                view(response.json(), AnalyticsData)
            else:
                assert response.status == 204 or response.cause == "UNAVAILABLE_DATA", response
