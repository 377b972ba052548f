import pytest

from tests.support.nwdaf import (
    ANY_UE,
    DAY,
    HOUR,
    NEXT_HOUR,
    OVERRIDES,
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
    mask,
    ncgi,
    ncgis,
    nwdaf_sim,
    past,
    refusal,
    results,
    subscribe,
    tai,
    tais,
)
from tests.support.nwdaf_traffic import MEMBERS, ONE, TWO, criterion, flow, observe, volumes

pytestmark = nwdaf_sim()


@pytest.fixture
async def sim(nf_sim):
    await observe(nf_sim)
    return nf_sim


def location(cell, **more):
    return {"nrLocation": {"tai": tai(cell), "ncgi": ncgi(cell)} | more}


async def collected(sim, target, requirement=None, disperReqs=None, **filters):
    asked = disperReqs or volumes()
    found = await results(sim, "DISPERSION", target, requirement, disperReqs=asked, **filters)
    return [each for info in found for each in info["disperCollects"]]


def pick(collections, *names):
    return [tuple(each.get(name) for name in names) for each in collections]


FIGURES = ("disperAmount", "disperClass", "usageRank", "percentileRank")


async def test_one_ue_by_cell(sim):
    data, transactions = await results(sim, "DISPERSION", ONE, between(-300, 0))

    assert pick([data], "tsStart", "tsDuration", "disperType") == [(at(-300), 300, "DVDA")]
    assert pick(data["disperCollects"], "ueLoc", *FIGURES) == [
        (location(A), 600, "CAMPER", 2, 67),  # 60 %, and the second of three UEs
        (location(B), 300, "TRAVELLER", 2, 100),
        (location(C), 100, "TRAVELLER", 3, 100),
    ]
    assert transactions["disperType"] == "TDA"
    assert pick(transactions["disperCollects"], "ueLoc", *FIGURES) == [
        (location(C), 3, "CAMPER", 1, 100),
        (location(A), 1, "TRAVELLER", 3, 100),
    ]


async def test_a_share_counts_what_lies_outside_the_area_or_the_slice(sim):
    in_area = await collected(sim, ONE, networkArea=ncgis(C))
    in_slice = await collected(sim, ONE, snssais=[{"sst": 1}])
    in_both = await collected(sim, ONE, snssais=[{"sst": 1}], networkArea=ncgis(A))

    assert pick(in_area, *FIGURES) == [(100, "TRAVELLER", 3, 100)]
    assert pick(in_slice, "snssai", *FIGURES) == [({"sst": 1}, 800, "CAMPER", 1, 67)]
    assert pick(in_both, "ueLoc", "snssai", "disperAmount") == [
        (location(A), None, 500),
        (None, {"sst": 1}, 500),
    ]


async def test_applications(sim):
    found = await collected(sim, ONE, appIds=["chat", "other"])

    assert pick(found, "disperAmount", "appVolumes", "disperClass") == 2 * [
        (100, [{"appId": "chat", "appVolume": 100}], "CAMPER")
    ]


async def test_a_group_is_summed_and_any_ue_has_no_ranks(sim):
    group = await collected(sim, MEMBERS, networkArea=tais(A))
    everyone = await collected(sim, ANY_UE, networkArea=ncgis(A))

    assert pick(group, *FIGURES, "ueRatio", "supis") == [
        (800, None, 2, 67, 100, None),  # of 1,200 bytes
        (300, None, 2, 100, 50, None),
    ]
    assert everyone == [{"ueLoc": location(A), "disperAmount": 1800, "ueRatio": 100}]


@pytest.mark.parametrize(
    ("asked", "expected"),
    [
        (criterion("FIXED", 90), [(1200, [UE2, UE3])]),
        (criterion("CAMPER", 50), [(600, [UE1])]),
        (criterion("TRAVELLER", 60, "DESCENDING"), [(600, [UE1])]),
        (criterion("TRAVELLER", 59, "DESCENDING"), []),
        (criterion("TOP_HEAVY", 90), [(1000, [UE3])]),
    ],
)
async def test_a_class_selects_among_any_ue(sim, asked, expected):
    found = await collected(sim, ANY_UE, None, volumes(classCriters=[asked]), networkArea=ncgis(A))

    assert pick(found, "disperAmount", "supis") == expected


async def test_listed_ues_are_divided_by_class_and_limited(sim):
    asked = volumes(classCriters=[criterion("FIXED", 61)])

    divided = await collected(sim, TWO, None, asked, networkArea=ncgis(A))
    limited = await collected(sim, TWO, {"maxSupiNbr": 1}, networkArea=ncgis(A))

    assert pick(divided, "supis", "disperClass") == [([UE1], "CAMPER"), ([UE2], "FIXED")]
    assert pick(limited, "supis", "disperAmount") == [([UE1], 800)]


async def test_subsets_leave_only_their_figures(sim):
    found = await collected(sim, ONE, networkArea=ncgis(A), listOfAnaSubsets=["RANKING"])

    assert found == [{"ueLoc": location(A), "usageRank": 2}]
    assert await collected(sim, MEMBERS, listOfAnaSubsets=["DISPER_CLASS"]) == []


async def test_slots_and_tracking_areas_need_their_feature(sim):
    asked = volumes(dispOrderCriter="TIME_SLOT_START", order="DESCENDING")
    window = between(-300, 0)

    slots = await collected(sim, ONE, window, asked, temporalGranSize=150)
    areas = await collected(sim, ONE, window, locGranularity="TA_LEVEL")
    without = await collected(sim, ONE, window, locGranularity="TA_LEVEL", features=mask(17))

    assert pick(slots, "disperAmount", "usageRank") == [(300, 1), (100, 3), (600, 1)]
    assert pick(areas, "ueLoc", "disperAmount") == [
        (location(A, ignoreNcgi=True), 900),
        (location(C, ignoreNcgi=True), 100),
    ]
    assert len(without) == 3


@pytest.mark.parametrize(
    ("target", "filters", "named"),
    [
        (ANY_UE, {}, "/networkArea"),
        ({"gpsis": ["msisdn-12345"]}, {}, "gpsis"),
        (ONE, {"disperReqs": [{"disperType": "X"}]}, "disperType"),
        (ONE, {"disperReqs": volumes() * 101}, "100 items"),
        (ONE, {"disperReqs": volumes(classCriters=[criterion("FIXED", 9, "CROSSED")])}, "thresM"),
        (ONE, {"disperReqs": volumes(classCriters=[criterion("FIXED", 9)] * 2)}, "repeat"),
        (ONE, {"disperReqs": volumes(rankCriters=[{"highBase": 1, "lowBase": 2}])}, "lowBase"),
        (ONE, {"locGranularity": "LON_AND_LAT_LEVEL"}, "locGranularity"),
    ],
)
async def test_refusals(nf_sim, target, filters, named):
    response = await ask(nf_sim, "DISPERSION", target, **filters)

    assert refusal(response)[0] == 400
    assert named in response.json()["invalidParams"][0]["reason"]


async def test_a_prediction_is_a_sum_over_the_window(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", [fix(-3 * DAY, UE1, A)])
    await nf_sim.nwdaf.observe("ue-traffic", [flow(t, UE1, ulVol=10) for t in past(step=600)])

    hour = await collected(nf_sim, ONE, NEXT_HOUR)
    slots = await collected(nf_sim, ONE, between(0, 4 * HOUR), temporalGranSize=2 * HOUR)
    too_far = await collected(nf_sim, ONE, between(2 * DAY, 2 * DAY + HOUR))

    assert pick(hour, *FIGURES, "confidence") == [(60, "FIXED", 1, 100, 100)]
    assert pick(slots, "disperAmount") == [(120,), (120,)]
    assert pick(too_far, "confidence") == [(0,)]


async def test_a_subscription_hears_of_changes(sim):
    event = {"event": "DISPERSION", "tgtUe": {"supis": [UE2]}, "disperReqs": volumes()}
    await subscribe(sim, event)
    await heard(sim)
    await sim.clock.advance(5)
    await sim.nwdaf.observe("ue-traffic", [flow(5, UE1, ulVol=1)])
    assert await heard(sim) == []

    await sim.nwdaf.observe("ue-traffic", [flow(5, UE2, ulVol=1)])

    (notification,) = await heard(sim)
    assert pick(notification["disperInfos"][0]["disperCollects"], "disperAmount") == [(201,)]


async def test_a_scripted_answer(nf_sim):
    collections = [{"snssai": {"sst": 1}, "disperClass": "FIXED"}]
    info = {"tsStart": at(0), "tsDuration": 9, "disperType": "TDA", "disperCollects": collections}
    await nf_sim.client.put(f"{OVERRIDES}/DISPERSION", json={"result": {"disperInfos": [info]}})

    assert await results(nf_sim, "DISPERSION", ONE) == [info]


@pytest.mark.parametrize(
    ("ordering", "amounts"),
    [
        ({"dispOrderCriter": "DISPERSION", "order": "DESCENDING"}, [600, 300]),
        ({"dispOrderCriter": "DISPERSION", "order": "ASCENDING"}, [100, 300]),
        ({"dispOrderCriter": "TIME_SLOT_START"}, [600, 300, 100]),
    ],
)
async def test_a_limit_cuts_the_list_that_is_ordered(sim, ordering, amounts):
    found = await collected(sim, ONE, {"maxObjectNbr": 2}, volumes(**ordering))

    assert [each["disperAmount"] for each in found] == amounts
