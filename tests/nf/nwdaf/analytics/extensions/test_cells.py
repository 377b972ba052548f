"""The extensions of user data congestion, network performance and QoS sustainability."""

import pytest

from tests.support.nwdaf import (
    ANY_UE,
    NEXT_HOUR,
    UE1,
    UE2,
    UE3,
    A,
    B,
    C,
    ask,
    at,
    between,
    fix,
    heard,
    ignored,
    ncgis,
    nwdaf_sim,
    past,
    results,
    row,
    subscribe,
    tais,
)

pytestmark = nwdaf_sim()

CONGESTION, PERFORMANCE = "USER_DATA_CONGESTION", "NETWORK_PERFORMANCE"
THREE_MINUTES = between(-180, 0)
IN_A = {"networkArea": tais(A)}


@pytest.fixture
async def sim(nf_sim):
    usage = ((-170, A, 30), (-110, A, 80), (-50, A, 10), (-50, C, 60))
    rows = [row(t, cell, prbUsage=v, cpu=v, fiveQi=9, ueThroughput=v) for t, cell, v in usage]
    await nf_sim.nwdaf.observe("cell", rows)
    places = {UE1: A, UE2: B, UE3: C}
    await nf_sim.nwdaf.observe("ue-location", [fix(-200, *each) for each in places.items()])
    flows = [
        row(-100, supi=UE1, appId="video", ulVol=10, dlVol=600),
        row(-100, supi=UE2, appId="backup", ulVol=70, dlVol=100),
        row(-100, supi=UE2, ulVol=20, dlVol=300),
        row(-100, supi=UE3, appId="game", ulVol=9000, dlVol=9000),
    ]
    await nf_sim.nwdaf.observe("ue-traffic", [each | {"duration": 1} for each in flows])
    return nf_sim


@pytest.mark.parametrize("target", [ANY_UE, {"supis": [UE1]}])
async def test_the_top_applications_are_those_of_all_ues_in_the_area(sim, target):
    subsets = ["LIST_OF_TOP_APP_UL", "LIST_OF_TOP_APP_DL"]

    (found,) = await results(
        sim, CONGESTION, target, listOfAnaSubsets=subsets, maxTopAppDlNbr=1, **IN_A
    )

    info = found["congestionInfo"]
    assert info["topAppListUl"] == [
        {"appId": "backup", "ratio": 70},
        {"appId": "video", "ratio": 10},
    ]
    assert info["topAppListDl"] == [{"appId": "video", "ratio": 60}]


async def test_top_applications_come_only_when_asked_for_and_agreed(sim):
    unasked = await ask(sim, CONGESTION, ANY_UE, features="7FF", **IN_A)
    not_agreed = await ask(sim, CONGESTION, ANY_UE, features="3FF", maxTopAppUlNbr=1, **IN_A)

    for response in (unasked, not_agreed):
        (found,) = response.json()["userDataCongInfos"]
        assert found["congestionInfo"].keys() == {"congType", "timeIntev", "nsi"}
    assert (await ask(sim, CONGESTION, ANY_UE, maxTopAppUlNbr=0, **IN_A)).status == 400


def levels(found):
    infos = (each["congestionInfo"] for each in found)
    return [(info["timeIntev"]["startTime"], info["nsi"]["congLevel"]) for info in infos]


@pytest.mark.parametrize(
    ("criterion", "direction", "order"),
    [
        ("APPLICABLE_TIME_WINDOW", "ASCENDING", [0, 1, 2]),
        ("APPLICABLE_TIME_WINDOW", "DESCENDING", [2, 1, 0]),
        ("NETWORK_STATUS_INDICATION", "DESCENDING", [1, 0, 2]),
    ],
)
async def test_congestion_by_time_slot_in_the_asked_order(sim, criterion, direction, order):
    asked = IN_A | {"temporalGranSize": 60}
    ordering = [{"orderCriterion": criterion, "orderDirection": direction}]
    event = {"event": CONGESTION, "tgtUe": ANY_UE, "extraReportReq": THREE_MINUTES} | asked
    event |= {"userDataConOrderCri": criterion, "matchingDir": direction}

    found = await results(sim, CONGESTION, ANY_UE, THREE_MINUTES, userDataConReqs=ordering, **asked)
    await subscribe(sim, event, evtReq={"notifMethod": "ONE_TIME"})

    slots = [(at(-180), 30), (at(-120), 80), (at(-60), 10)]
    assert levels(found) == [slots[n] for n in order]
    assert [each["userDataCongInfos"] for each in await heard(sim)] == [found]
    assert ignored(sim) == []


async def test_congestion_is_predicted_for_each_slot(nf_sim):
    await nf_sim.nwdaf.observe("cell", [row(time, A, prbUsage=40) for time in past(days=1)])

    found = await results(nf_sim, CONGESTION, ANY_UE, NEXT_HOUR, temporalGranSize=1800, **IN_A)

    assert levels(found) == [(at(0), 40), (at(1800), 40)]


async def test_network_performance_by_slot_and_tracking_area(sim):
    asked = {"networkArea": tais(A, C), "temporalGranSize": 90, "spatialGranSizeTa": 1}

    found = await results(
        sim, PERFORMANCE, ANY_UE, THREE_MINUTES, nwPerfTypes=["GNB_COMPUTING_USAGE"], **asked
    )

    assert [(r["anaPeriod"]["startTime"], r["networkArea"], r["relativeRatio"]) for r in found] == [
        (at(-180), tais(A), 55),
        (at(-90), tais(A), 10),
        (at(-90), tais(C), 60),
    ]


async def test_areas_are_ordered_by_their_number_of_ues(sim):
    asked = {"networkArea": tais(A, C), "spatialGranSizeTa": 1, "nwPerfTypes": ["NUM_OF_UE"]}
    ordering = [{"orderCriterion": "NUMBER_OF_UES", "orderDirection": "ASCENDING"}]

    found = await results(sim, PERFORMANCE, ANY_UE, nwPerfReqs=ordering, **asked)

    assert [(r["networkArea"], r["absoluteNum"]) for r in found] == [(tais(C), 1), (tais(A), 2)]


async def test_each_part_of_an_area_crosses_a_threshold_by_itself(nf_sim):
    event = {
        "event": PERFORMANCE,
        "tgtUe": ANY_UE,
        "networkArea": tais(A),
        "spatialGranSizeCell": 1,
    }
    event["nwPerfRequs"] = [{"nwPerfType": "GNB_COMPUTING_USAGE", "relativeRatio": 50}]
    await subscribe(nf_sim, event)

    for cell in (B, A):
        await nf_sim.nwdaf.observe("cell", [row(0, cell, cpu=90)])

        (report,) = await heard(nf_sim)
        assert [each["networkArea"] for each in report["nwPerfs"]] == [ncgis(cell)]


async def test_qos_sustainability_by_slot_and_cell(sim):
    asked = {"networkArea": tais(A, C), "temporalGranSize": 90, "spatialGranSizeCell": 1}

    found = await results(
        sim, "QOS_SUSTAINABILITY", ANY_UE, THREE_MINUTES, qosRequ={"5qi": 9}, **asked
    )

    assert [(r["startTs"], r["areaInfo"], r["ranUeThrouThd"]) for r in found] == [
        (at(-180), ncgis(A), "55 bps"),
        (at(-90), ncgis(A), "10 bps"),
        (at(-90), ncgis(C), "60 bps"),
    ]


async def test_an_ignored_sampling_ratio_leaves_the_top_applications_whole(sim):
    sampled = await results(sim, CONGESTION, ANY_UE, {"sampRatio": 1}, maxTopAppUlNbr=9, **IN_A)

    assert sampled == await results(sim, CONGESTION, ANY_UE, maxTopAppUlNbr=9, **IN_A)
