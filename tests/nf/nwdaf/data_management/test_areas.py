"""A subscription with an area gets only what took place there."""

import pytest

from tests.support.adrf import supi
from tests.support.collection import TABLES
from tests.support.dcaf import circle, spot
from tests.support.nwdaf import PLMN, A, B, C, at, fix, ncgis, refusal, row, tai, tais
from tests.support.nwdaf_data import period
from tests.support.nwdaf_sources import (
    Consumer,
    changed,
    data_sub,
    numbered,
    own_form,
    with_sources,
)

pytestmark = pytest.mark.nf_sim(**with_sources("af", "smf", cells=TABLES["cells"]))

PAST = {"timePeriod": period(-60, 0)}
GNB_2 = {"plmnId": PLMN, "gNbId": {"bitLength": 24, "gNBValue": "000002"}}
# The points of one trajectory, by how many seconds ago they were.
POINTS = {
    4: {"nwAreaInfo": ncgis(A)},
    3: {"geographicAreas": [spot(50.01, 8)]},  # in B
    2: {"nwAreaInfo": ncgis(C)},
    1: {"geographicAreas": [spot(0, 0)]},
}


def in_area(area, event):
    return data_sub("af", changed(own_form("af", event), "eventsSubs/0/eventFilter/locArea", area))


def mobility(*ages):
    points = [{"ts": at(-age), "locArea": POINTS[age]} for age in ages]
    info = {"supi": supi(1), "appId": "a", "ueTrajs": points}
    return {"event": "UE_MOBILITY", "timeStamp": at(-1), "ueMobilityInfos": [info]}


@pytest.mark.parametrize(
    ("area", "ages"),
    [
        ({"nwAreaInfo": tais(A)}, [4, 3]),
        ({"nwAreaInfo": ncgis(B)}, [3]),
        ({"nwAreaInfo": {"gRanNodeIds": [GNB_2]}}, [2]),
        (circle(50, 8, 100), [4]),
        (circle(0, 0), [1]),
        ({"nwAreaInfo": {"tais": [tai(A) | {"nid": "000007ed9d5"}]}}, []),
    ],
)
async def test_a_trajectory_keeps_its_points_in_the_area(nf_sim, area, ages):
    live, past, at_once = (Consumer(nf_sim, name) for name in ("live", "past", "once"))
    asked = in_area(area, "UE_MOBILITY")
    await live.subscribe(asked)
    await live.notify("af", mobility(*POINTS))
    await past.subscribe(asked, PAST)
    answer = await at_once.subscribe(changed(asked, "dataSub/afDataSub/eventsRepInfo/immRep", True))
    expected = [mobility(*ages)] if ages else []
    assert [await live.reports(), await past.reports()] == [expected, expected]
    assert answer.json()["dataSub"]["afDataSub"].get("eventNotifs", []) == expected


async def test_past_data_without_a_place_is_where_its_ue_was(nf_sim):
    moves = [fix(-50, supi(1), A), fix(-50, supi(2), A), fix(-10, supi(2), C)]
    await nf_sim.nwdaf.observe("ue-location", moves)
    consumer = Consumer(nf_sim)
    await consumer.notify("af", *(numbered("af", number) for number in (1, 2, 3)))
    await consumer.subscribe(in_area({"nwAreaInfo": tais(A)}, "UE_COMM"), PAST)
    assert await consumer.reports() == [numbered("af", 1)]


async def test_what_the_source_found_in_the_area_is_delivered_once(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", [fix(-50, supi(1), A)])
    asked = data_sub("smf", changed(own_form("smf"), "eventSubs/0/networkArea", tais(A)))
    live, past, everywhere = (Consumer(nf_sim, name) for name in ("live", "past", "all"))
    await live.subscribe(asked)
    await everywhere.subscribe(data_sub("smf"))
    await live.notify("smf", *(numbered("smf", number) for number in (3, 2, 1)))
    await live.notify("smf", numbered("smf", 2), numbered("smf", 1), own=True)
    await past.subscribe(asked, PAST)
    assert [await each.numbers() for each in (live, past, everywhere)] == [
        [2, 1],
        [2, 1],
        [3, 2, 1],
    ]


@pytest.mark.parametrize(
    ("plmn", "expected"), [(PLMN, [2, 1]), ({"mcc": "999", "mnc": "99"}, [])], ids=["own", "other"]
)
async def test_a_score_without_a_location_is_input_only_for_our_own_network(nf_sim, plmn, expected):
    await nf_sim.nwdaf.observe("ue-location", [fix(-50, supi(2), A), fix(-50, supi(3), C)])
    scores = [row(-1, appId="a", mos=4), *(row(-n, appId="a", mos=4, supi=supi(n)) for n in (2, 3))]
    await nf_sim.nwdaf.observe("service-experience", scores)
    event = {"event": "SERVICE_EXPERIENCE", "tgtUe": {"anyUe": True}, "anySlice": True}
    event["networkArea"] = {"tais": [tai(A) | {"plmnId": plmn}]}
    consumer = Consumer(nf_sim)
    await consumer.subscribe(PAST, anaSub={"eventSubscriptions": [event]})
    assert await consumer.numbers() == expected


async def test_a_malformed_area_is_refused(nf_sim):
    response = await Consumer(nf_sim).post(in_area({"nwAreaInfo": {"tais": ["1"]}}, "UE_MOBILITY"))
    status, _, pointer = refusal(response)
    assert (status, pointer) == (
        400,
        "/dataSub/afDataSub/eventsSubs/0/eventFilter/locArea/nwAreaInfo/tais/0",
    )
