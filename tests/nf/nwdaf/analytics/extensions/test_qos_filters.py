"""QoSSustainabilityExt_eNA."""

import pytest

from tests.support.nwdaf import (
    ANY_UE,
    UE1,
    A,
    B,
    C,
    ask,
    fix,
    heard,
    ignored,
    mask,
    ncgis,
    nwdaf_sim,
    results,
    row,
    subscribe,
    tais,
)
from tests.support.positions import circle, point, position

pytestmark = nwdaf_sim(nwdaf={"cells": [{"cell_id": C["cellId"], "tac": C["tac"]} | point(900, 0)]})

EVENT, IN_A = "QOS_SUSTAINABILITY", {"networkArea": tais(A)}
AT_UE, AT_C, NOWHERE = circle(0, 0, 50), circle(900, 0, 50), circle(0, 5_000, 50)


@pytest.fixture
async def sim(nf_sim):
    rates = [
        row(-200, A, ueThroughput=1_000, deviceType="TABLET", deviceSpeed=3),
        row(-100, A, ueThroughput=3_000, deviceType="MODEM", deviceSpeed=100),
        row(-100, B, ueThroughput=8_000),
        row(-100, C, ueThroughput=6_000),
    ]
    losses = [row(-100, cell, flowsDropped=n, flowsReleased=10) for cell, n in ((A, 1), (B, 5))]
    await nf_sim.nwdaf.observe("cell", [each | {"fiveQi": 9} for each in rates])
    await nf_sim.nwdaf.observe("cell", [each | {"fiveQi": 1} for each in losses])
    await nf_sim.nwdaf.observe("ue-location", fix(-900, UE1, A))
    await nf_sim.nwdaf.observe("ue-position", position(-50, UE1, 10, 10))
    return nf_sim


@pytest.mark.parametrize(
    ("device", "expected"),
    [
        ({}, ["5 Kbps"]),
        ({"deviceType": "TABLET"}, ["1 Kbps"]),
        ({"deviceType": "WEARABLE"}, []),
        ({"deviceSpeed": {"hSpeed": 90, "bearing": 0}}, ["3 Kbps"]),
        ({"deviceSpeed": {"hSpeed": 89, "bearing": 0}}, []),
        ({"deviceSpeed": {"hSpeed": 3, "bearing": 0}, "deviceType": "MODEM"}, []),
    ],
)
async def test_only_the_rows_of_such_devices_count(sim, device, expected):
    found = await results(sim, EVENT, ANY_UE, qosRequ={"5qi": 9} | device, **IN_A)

    assert [each["ranUeThrouThd"] for each in found] == expected


async def test_fine_areas_stand_for_the_cells_that_serve_them(sim):
    asked = {"qosRequ": {"5qi": 9}, "fineGranAreas": [AT_UE, NOWHERE, AT_C]}

    (both,) = await results(sim, EVENT, ANY_UE, **asked)
    (one,) = await results(sim, EVENT, ANY_UE, **asked, **IN_A)

    assert (both["ranUeThrouThd"], both["areaInfo"]) == ("4 Kbps", ncgis(A, C))
    assert both["fineAreaInfos"] == [AT_UE, AT_C]
    assert (one["ranUeThrouThd"], one["fineAreaInfos"]) == ("2 Kbps", [AT_UE])
    assert await results(sim, EVENT, ANY_UE, qosRequ={"5qi": 9}, fineGranAreas=[NOWHERE]) == []


async def test_retainability_in_a_fine_area(sim):
    (found,) = await results(sim, EVENT, ANY_UE, qosRequ={"5qi": 1}, fineGranAreas=[AT_UE])

    assert found["qosFlowRetThd"] == {"relFlowRatio": 10}


async def test_without_the_feature_a_request_needs_a_network_area(sim):
    asked = {"qosRequ": {"5qi": 9, "deviceType": "TABLET"}, "fineGranAreas": [AT_C]}

    found = await ask(sim, EVENT, ANY_UE, features="7FF", **asked, **IN_A)

    assert found.json()["qosSustainInfos"][0]["ranUeThrouThd"] == "5 Kbps"
    assert len(ignored(sim)) == 2
    assert (await ask(sim, EVENT, ANY_UE, features="7FF", **asked)).status == 400


@pytest.mark.parametrize(("features", "slots", "reported"), [("FFF", 1, 1), (mask(4, 34), 2, 0)])
async def test_a_subscription_needs_the_feature_for_time_slots(sim, features, slots, reported):
    event = {"event": EVENT, "tgtUe": ANY_UE, "qosRequ": {"5qi": 9}, "temporalGranSize": 150}
    once = {"notifMethod": "ONE_TIME"}

    await subscribe(sim, event | IN_A, evtReq=once, supportedFeatures=features)

    (report,) = await heard(sim)
    assert (len(report["qosSustainInfos"]), len(ignored(sim))) == (slots, reported)
