import pytest

from tests.support.nwdaf import (
    ANY_UE,
    DAY,
    GROUP,
    HOUR,
    LAST_HOUR,
    MINUTE,
    NEXT_HOUR,
    PLMN,
    UE1,
    UE2,
    UE3,
    UE4,
    A,
    B,
    C,
    between,
    fix,
    ncgis,
    nwdaf_sim,
    past,
    results,
    row,
    tais,
)

pytestmark = nwdaf_sim()

EVENT = "NETWORK_PERFORMANCE"
EVERYWHERE = tais(A, C)
TYPES = [
    "GNB_ACTIVE_RATIO",
    "GNB_COMPUTING_USAGE",
    "GNB_MEMORY_USAGE",
    "GNB_DISK_USAGE",
    "NUM_OF_UE",
    "SESS_SUCC_RATIO",
    "HO_SUCC_RATIO",
]


@pytest.fixture
async def sim(nf_sim):
    cells = [
        row(-200, A, gnbId="1", active=True, cpu=10, memory=20, disk=0),
        row(-200, B, gnbId="1", active=False, cpu=30),
        row(-200, C, gnbId="2", active=True, cpu=80, memory=50, disk=9),
        row(-100, C, gnbId="2", active=False),
    ]
    places = [
        fix(-HOUR, UE1, A, groupId=GROUP),
        fix(-HOUR, UE2, B),
        fix(-HOUR, UE3, C, groupId=GROUP),
        fix(-50, UE2, C),
    ]
    events = {
        UE1: ["SESSION_OK", "SESSION_OK", "HANDOVER_FAIL", "WAKEUP"],
        UE2: ["SESSION_FAIL"],
        UE3: ["SESSION_OK", "HANDOVER_OK"],
    }
    await nf_sim.nwdaf.observe("cell", cells)
    await nf_sim.nwdaf.observe("ue-location", places)
    await nf_sim.nwdaf.observe(
        "ue-event", [row(-100, supi=ue, event=e) for ue, some in events.items() for e in some]
    )
    return nf_sim


def figures(found):
    return [each.get("relativeRatio", each.get("absoluteNum")) for each in found]


async def test_all_seven_types_in_one_tracking_area(sim):
    expected = [
        {"relativeRatio": 100},  # gNB 1 is up while one of its cells is
        {"relativeRatio": 20},
        {"relativeRatio": 20},
        {"absoluteNum": 0},  # a ratio cannot be 0
        {"absoluteNum": 2},
        {"relativeRatio": 67},
        {"absoluteNum": 0},
    ]
    assert await results(sim, EVENT, ANY_UE, nwPerfTypes=TYPES, networkArea=tais(A)) == [
        {"networkArea": tais(A), "nwPerfType": name} | figure
        for name, figure in zip(TYPES, expected, strict=True)
    ]


async def test_all_seven_types_everywhere(sim):
    found = await results(sim, EVENT, ANY_UE, nwPerfTypes=TYPES, networkArea=EVERYWHERE)
    # gNB 2 was not up throughout, and UE2 counts once although it was in both areas.
    assert figures(found) == [50, 40, 35, 5, 3, 75, 50]


@pytest.mark.parametrize(
    ("area", "expected"),
    [
        (ncgis(B), [30, 1]),
        (
            {"gRanNodeIds": [{"plmnId": PLMN, "gNbId": {"bitLength": 24, "gNBValue": "000002"}}]},
            [80, 2],
        ),
        ({"tais": [{"plmnId": PLMN, "tac": "0001"}]}, [20, 2]),
        ({"tais": [{"plmnId": {"mcc": "001", "mnc": "001"}, "tac": "000001"}]}, [0]),
    ],
)
async def test_an_area_is_cells_gnbs_or_tracking_areas_of_one_plmn(sim, area, expected):
    types = ["GNB_COMPUTING_USAGE", "NUM_OF_UE"]
    assert (
        figures(await results(sim, EVENT, ANY_UE, nwPerfTypes=types, networkArea=area)) == expected
    )


async def test_without_an_area_it_is_where_the_target_was(sim):
    types = ["GNB_COMPUTING_USAGE", "SESS_SUCC_RATIO"]
    assert await results(sim, EVENT, {"supis": [UE1]}, nwPerfTypes=types) == [
        {"networkArea": tais(A), "nwPerfType": types[0], "relativeRatio": 10},
        {"networkArea": tais(A), "nwPerfType": types[1], "relativeRatio": 100},
    ]


async def test_a_ue_that_was_never_located_has_its_ratio_in_an_empty_area(sim):
    events = [row(-10, supi=UE4, event=name) for name in ("SESSION_OK", "SESSION_FAIL")]
    await sim.nwdaf.observe("ue-event", events)
    asked = {"nwPerfTypes": ["SESS_SUCC_RATIO"]}
    assert await results(sim, EVENT, {"supis": [UE4]}, **asked) == [
        {"networkArea": {}, "nwPerfType": "SESS_SUCC_RATIO", "relativeRatio": 50}
    ]
    assert await results(sim, EVENT, {"supis": [UE4]}, **asked, networkArea=EVERYWHERE) == []


@pytest.mark.parametrize(
    ("window", "expected"),
    [
        (LAST_HOUR, 3),  # 12 UEs for 10 minutes each make 2, and UE1 was never seen elsewhere
        ({"offsetPeriod": -HOUR}, 3),
        (between(-HOUR, -30 * MINUTE), 4),  # 12 * 10 / 30, and UE1 is not known yet
        (between(-45 * MINUTE, -45 * MINUTE), 12),
        (None, 1),
    ],
)
async def test_the_number_of_ues_in_a_given_window_is_an_average(nf_sim, window, expected):
    route = ((-2 * HOUR, C), (-50 * MINUTE, A), (-40 * MINUTE, C))
    rows = [fix(t, f"imsi-00102{n:010}", cell) for n in range(12) for t, cell in route]
    await nf_sim.nwdaf.observe("ue-location", [*rows, fix(-MINUTE, UE1, A)])
    asked = {"nwPerfTypes": ["NUM_OF_UE"], "networkArea": tais(A)}
    assert figures(await results(nf_sim, EVENT, ANY_UE, window, **asked)) == [expected]


async def test_the_predicted_number_of_ues_is_an_average(nf_sim):
    def cell(time, n):  # six UEs take turns, so that one is in the area at any time
        return A if time // (10 * MINUTE) % 6 == n else C

    rows = [fix(t, f"imsi-00102{n:010}", cell(t, n)) for t in past(10 * MINUTE) for n in range(6)]
    await nf_sim.nwdaf.observe("ue-location", rows)
    asked = {"nwPerfTypes": ["NUM_OF_UE"], "networkArea": tais(A)}
    (found,) = await results(nf_sim, EVENT, ANY_UE, NEXT_HOUR, **asked)
    assert (found["absoluteNum"], found["confidence"]) == (1, 100)


async def test_a_group_leaves_out_other_ues(sim):
    types = ["NUM_OF_UE", "SESS_SUCC_RATIO"]
    found = await results(sim, EVENT, {"intGroupIds": [GROUP.upper()]}, nwPerfTypes=types)
    assert figures(found) == [2, 100]
    assert found[0]["networkArea"] == EVERYWHERE


async def test_sampling_takes_about_its_share_and_always_the_same_ues(nf_sim):
    await nf_sim.nwdaf.observe(
        "ue-location", [fix(0, f"imsi-00101{n:010}", A) for n in range(1000)]
    )
    asked = {"nwPerfTypes": ["NUM_OF_UE"], "networkArea": tais(A)}
    first = await results(nf_sim, EVENT, ANY_UE, {"sampRatio": 30}, **asked)
    assert figures(first) == [pytest.approx(300, abs=45)]  # three standard deviations
    assert await results(nf_sim, EVENT, ANY_UE, {"sampRatio": 30}, **asked) == first


async def test_every_type_is_predicted(nf_sim):
    times = past(15 * MINUTE)
    cells = [row(t, A, active=True, cpu=10, memory=20, disk=30) for t in times]
    names = ["SESSION_OK"] * 3 + ["SESSION_FAIL", "HANDOVER_OK", "HANDOVER_FAIL"]
    await nf_sim.nwdaf.observe("cell", cells + [row(t, B, active=False) for t in times])
    await nf_sim.nwdaf.observe("ue-location", [fix(times[0], ue, A) for ue in (UE1, UE2)])
    await nf_sim.nwdaf.observe(
        "ue-event", [row(t, supi=UE1, event=e) for t in times for e in names]
    )
    found = await results(nf_sim, EVENT, ANY_UE, NEXT_HOUR, nwPerfTypes=TYPES, networkArea=tais(A))
    assert figures(found) == [50, 10, 20, 30, 2, 75, 50]
    assert min(each["confidence"] for each in found) >= 50


async def test_the_predicted_number_of_ues_counts_each_once_and_follows_the_day(nf_sim):
    def cell(time):  # from 14:00 to 18:00 to and fro in the area, and else outside it
        return (A, B)[time // 600 % 2] if 2 * HOUR <= time % DAY < 6 * HOUR else C

    rows = [fix(t, ue, cell(t)) for t in past(10 * MINUTE, days=6) for ue in (UE1, UE2, UE3)]
    await nf_sim.nwdaf.observe("ue-location", rows)
    asked = {"nwPerfTypes": ["NUM_OF_UE"], "networkArea": tais(A)}
    assert figures(await results(nf_sim, EVENT, ANY_UE, between(3 * HOUR, 4 * HOUR), **asked)) == [
        3
    ]
    assert figures(await results(nf_sim, EVENT, ANY_UE, between(8 * HOUR, 9 * HOUR), **asked)) == [
        0
    ]


async def test_one_success_in_a_thousand_is_not_given_as_none(nf_sim):
    events = ["HANDOVER_OK", *["HANDOVER_FAIL"] * 999]
    await nf_sim.nwdaf.observe("ue-event", [row(-10, supi=UE1, event=each) for each in events])
    (found,) = await results(nf_sim, EVENT, {"supis": [UE1]}, nwPerfTypes=["HO_SUCC_RATIO"])
    assert found["relativeRatio"] == 1


async def test_a_gnb_counts_for_a_ue_only_while_the_ue_is_there(nf_sim):
    await nf_sim.nwdaf.observe("ue-location", [fix(-280, UE1, A), fix(-200, UE1, C)])
    await nf_sim.nwdaf.observe("cell", [row(-100, A, cpu=98), row(-100, C, cpu=10)])
    (found,) = await results(nf_sim, EVENT, {"supis": [UE1]}, nwPerfTypes=["GNB_COMPUTING_USAGE"])
    assert (found["relativeRatio"], found["networkArea"]) == (10, tais(C))
