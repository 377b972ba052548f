"""Reports that are owed although no row arrives, or although a limit leaves little room."""

import pytest

from tests.support.nwdaf import (
    AMF1,
    ANY_UE,
    DAY,
    GROUP,
    HOUR,
    SUBSCRIPTIONS,
    UE1,
    UE2,
    UE3,
    UE4,
    A,
    B,
    C,
    at,
    between,
    fix,
    heard,
    heard_loads,
    ncgis,
    nwdaf_sim,
    past,
    refusal,
    row,
    slice_event,
    subscribe,
    subscription,
    tais,
)

pytestmark = nwdaf_sim()

ONE, MEMBERS = {"supis": [UE1]}, {"intGroupIds": [GROUP]}
IN_A = {"tgtUe": ANY_UE, "networkArea": tais(A)}
ABOVE_80 = slice_event(loadLevelThreshold=80)
EVERY_MINUTE = slice_event(notificationMethod="PERIODIC", repetitionPeriod=60)
ONE_OBJECT = {"extraReportReq": {"maxObjectNbr": 1}}
PERFORMANCE = {"event": "NETWORK_PERFORMANCE", "tgtUe": MEMBERS, "networkArea": ncgis(A)}


async def times(sim, seconds):
    await sim.clock.advance(seconds)
    return [each["timeStampGen"] for each in await heard(sim)]


@pytest.mark.parametrize(
    ("kind", "columns", "figure", "event"),
    [
        ("slice-load", {"sst": 1}, "load", ABOVE_80),
        (
            "nf-load",
            {"nfInstanceId": AMF1, "nfType": "AMF"},
            "cpu",
            {"event": "NF_LOAD", "tgtUe": ANY_UE, "nfLoadLvlThds": [{"nfCpuUsage": 80}]},
        ),
        (
            "cell",
            A,
            "prbUsage",
            {"event": "USER_DATA_CONGESTION", "congThresholds": [{"congLevel": 80}]} | IN_A,
        ),
    ],
)
@pytest.mark.parametrize(("offset", "when"), [({}, 251), ({"offsetPeriod": -60}, 11)])
async def test_a_threshold_is_crossed_when_a_row_leaves_the_window(
    nf_sim, kind, columns, figure, event, offset, when
):
    samples = [row(-50, columns, {figure: 10}), row(0, columns, {figure: 90})]
    await nf_sim.nwdaf.observe(kind, samples)
    await subscribe(nf_sim, event | {"extraReportReq": offset})
    assert await times(nf_sim, HOUR) == [at(when)]


async def test_a_result_without_a_threshold_changes_when_a_row_leaves_the_window(nf_sim):
    scores = [row(t, supi=UE1, appId="video", sst=1, mos=mos) for t, mos in ((-50, 2), (0, 4))]
    await nf_sim.nwdaf.observe("service-experience", scores)
    await subscribe(nf_sim, {"event": "SERVICE_EXPERIENCE", "tgtUe": ONE, "anySlice": True})
    await nf_sim.clock.advance(HOUR)
    assert [each["svcExps"][0]["svcExprc"]["mos"] for each in await heard(nf_sim)] == [3, 4]


async def test_an_average_over_time_crosses_between_two_rows(nf_sim):
    await nf_sim.nwdaf.observe(
        "ue-location", [fix(t, UE1, cell, groupId=GROUP) for t, cell in ((-HOUR, B), (0, A))]
    )
    wanted = {"nwPerfRequs": [{"nwPerfType": "NUM_OF_UE", "absoluteNum": 1}]}
    await subscribe(nf_sim, PERFORMANCE | wanted | {"extraReportReq": {"offsetPeriod": -60}})
    assert await times(nf_sim, HOUR) == [at(30)]  # half of the minute rounds to one UE


async def test_a_prediction_crosses_when_its_window_reaches_the_busy_hours(nf_sim):
    busy = range(2 * HOUR, 5 * HOUR)
    history = [row(t, sst=1, load=95 if t % DAY in busy else 10) for t in past(HOUR // 2, days=7)]
    await nf_sim.nwdaf.observe("slice-load", history)
    await subscribe(nf_sim, ABOVE_80 | {"extraReportReq": {"offsetPeriod": HOUR}})
    assert await times(nf_sim, HOUR) == []
    assert len(await times(nf_sim, 2 * HOUR)) == 1


@pytest.mark.parametrize(
    ("window", "common", "seconds"),
    [
        (between(60, 150), {}, [60, 120, 180]),
        ({"endTs": at(120)}, {}, [60, 120]),
        (between(-60, 0), {}, [60]),
        (between(-60, 0), {"immRep": True}, []),
    ],
)
async def test_the_statistics_of_a_window_are_its_last_report(nf_sim, window, common, seconds):
    await nf_sim.nwdaf.observe("slice-load", [row(t, sst=1, load=40) for t in (-30, 90)])
    created = await subscribe(nf_sim, EVERY_MINUTE | {"extraReportReq": window}, evtReq=common)
    assert await times(nf_sim, HOUR) == [at(each) for each in seconds]
    assert (await nf_sim.client.delete(created.headers["location"])).status == 204


async def test_a_threshold_is_last_compared_when_its_window_ends(nf_sim):
    await subscribe(nf_sim, ABOVE_80 | {"extraReportReq": between(60, 120)})
    await nf_sim.clock.advance(HOUR)
    await nf_sim.nwdaf.observe("slice-load", [row(90, sst=1, load=99)])
    assert await heard(nf_sim) == []


@pytest.mark.parametrize("target", [ONE, MEMBERS])
async def test_one_object_is_that_of_the_move(nf_sim, target):
    await nf_sim.nwdaf.observe("ue-location", [fix(-100, UE1, A, groupId=GROUP)])
    await subscribe(nf_sim, {"event": "UE_MOBILITY", "tgtUe": target} | ONE_OBJECT)
    for cell in (B, C):
        await nf_sim.clock.advance(10)
        await nf_sim.nwdaf.observe("ue-location", cell | {"supi": UE1, "groupId": GROUP})
    places = [stay["locInfos"][0]["loc"] for each in await heard(nf_sim) for stay in each["ueMobs"]]
    assert [p["nrLocation"]["ncgi"]["nrCellId"] for p in places] == [c["cellId"] for c in (A, B, C)]


async def test_one_object_is_the_result_that_has_changed(nf_sim):
    event = {"event": "SERVICE_EXPERIENCE", "tgtUe": ONE, "anySlice": True}
    await subscribe(nf_sim, event | ONE_OBJECT)
    for app, mos in (("worst", 1), ("better", 4)):
        await nf_sim.nwdaf.observe("service-experience", supi=UE1, appId=app, sst=1, mos=mos)
    apps = [[result["appId"] for result in each["svcExps"]] for each in await heard(nf_sim)]
    assert apps == [["worst"], ["better"]]


@pytest.mark.parametrize(("common", "at_once"), [({}, [95]), ({"immRep": True}, [])])
async def test_crossings_beyond_max_object_nbr_follow(nf_sim, common, at_once):
    await nf_sim.nwdaf.observe("slice-load", [row(0, sst=n, load=80 + 5 * n) for n in (1, 2, 3)])
    await subscribe(nf_sim, ABOVE_80 | ONE_OBJECT, evtReq=common)
    await nf_sim.clock.advance(HOUR)
    assert len(nf_sim.sink().received) == len(at_once) + 2
    assert await heard_loads(nf_sim) == [*at_once, 90, 85]


async def test_one_supi_is_that_of_the_ue_that_has_begun(nf_sim):
    event = {
        "event": "ABNORMAL_BEHAVIOUR",
        "tgtUe": {"supis": [UE1, UE2]},
        "excepRequs": [{"excepId": "UNEXPECTED_LONG_LIVE_FLOW"}],
        "exptUeBehav": {"communicationDurationTime": 10},
        "extraReportReq": {"maxSupiNbr": 1},
    }
    await subscribe(nf_sim, event)
    for supi, duration in ((UE1, 200), (UE2, 30)):
        await nf_sim.nwdaf.observe("ue-traffic", supi=supi, duration=duration)
    assert [each["abnorBehavrs"][0]["supis"] for each in await heard(nf_sim)] == [[UE1], [UE2]]


async def test_a_ratio_of_ues_and_their_number_have_their_own_thresholds(nf_sim):
    ues = (UE1, UE2, UE3, UE4)
    await nf_sim.nwdaf.observe("ue-location", [fix(-1, ue, B, groupId=GROUP) for ue in ues])
    forms = [{"relativeRatio": 50}, {"absoluteNum": 3}]
    wanted = [{"nwPerfType": "NUM_OF_UE"} | form for form in forms]
    await subscribe(nf_sim, PERFORMANCE | {"nwPerfRequs": wanted})
    for ue in ues:
        await nf_sim.nwdaf.observe("ue-location", [fix(0, ue, A, groupId=GROUP)])
    about = {"networkArea": ncgis(A), "nwPerfType": "NUM_OF_UE"}
    assert [each["nwPerfs"] for each in await heard(nf_sim)] == [[about | form] for form in forms]


async def test_a_number_is_no_threshold_for_a_percentage(nf_sim):
    event = PERFORMANCE | {"nwPerfRequs": [{"nwPerfType": "HO_SUCC_RATIO", "absoluteNum": 3}]}
    response = await nf_sim.client.post(SUBSCRIPTIONS, json=subscription(nf_sim, event))
    pointer = "/eventSubscriptions/0/nwPerfRequs/0/absoluteNum"
    assert refusal(response) == (400, "OPTIONAL_IE_INCORRECT", pointer)


def of_slice(sst, period):
    return EVERY_MINUTE | {"anySlice": False, "snssais": [{"sst": sst}], "repetitionPeriod": period}


OFTEN, SELDOM = of_slice(1, 20), of_slice(2, 50)


@pytest.mark.parametrize(
    ("updates", "later"),
    [
        ([[OFTEN, SELDOM]], [2]),
        ([[SELDOM, OFTEN]], [2]),
        ([[SELDOM]], [2]),
        ([[OFTEN]], []),
        ([[of_slice(2, 30), of_slice(1, 30)]], [2]),
        ([[SELDOM, OFTEN], [SELDOM]], [2]),
        ([[of_slice(3, 50), SELDOM]], [3, 2, 3]),
    ],
)
async def test_held_reports_count_against_their_own_event(nf_sim, updates, later):
    """Three reports of slice 1 and one of slice 2 are held, and then each may have two."""
    await nf_sim.nwdaf.observe("slice-load", [row(0, sst=n, load=n) for n in (1, 2, 3)])
    muted = {"notifFlag": "DEACTIVATE"}
    location = (await subscribe(nf_sim, OFTEN, SELDOM, evtReq=muted)).headers["location"]
    await nf_sim.clock.advance(60)
    for events in updates:
        rules = {"maxReportNbr": 2} if events is updates[-1] else muted
        await nf_sim.client.put(location, json=subscription(nf_sim, *events, evtReq=rules))
    assert await heard_loads(nf_sim) == [1, 1, 2]
    await nf_sim.clock.advance(200)
    assert await heard_loads(nf_sim) == later
    assert (await nf_sim.client.delete(location)).status == 404
