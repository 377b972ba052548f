import asyncio

import pytest

from tests.support.nwdaf import (
    AMF1,
    ANY_UE,
    GROUP,
    HOUR,
    NEXT_HOUR,
    UE1,
    UE2,
    A,
    B,
    C,
    at,
    fix,
    heard,
    heard_loads,
    ncgi,
    nwdaf_sim,
    past,
    row,
    slice_event,
    subscribe,
    tai,
    tais,
)

pytestmark = nwdaf_sim(nwdaf={"window": 0})  # so that each sample is the figure

NF = {"nfInstanceId": AMF1, "nfType": "AMF"}
ONE = {"supis": [UE1]}


async def loads(sim, *values, **columns):
    for value in values:
        await sim.nwdaf.observe("slice-load", {"sst": 1, "load": value} | columns)


@pytest.mark.parametrize(
    ("direction", "reported"),
    [
        ({"matchingDir": "ASCENDING"}, [80, 95]),
        ({"matchingDir": "DESCENDING"}, [10, 70]),
        ({"matchingDir": "CROSSED"}, [80, 70, 95]),
        ({}, [80, 70, 95]),
    ],
)
async def test_a_crossing_fires_and_a_further_sample_does_not(nf_sim, direction, reported):
    await subscribe(nf_sim, slice_event(loadLevelThreshold=80, **direction))
    await loads(nf_sim, 10, 20, 80, 90, 85, 70, 60, 95)
    assert await heard_loads(nf_sim) == reported


async def test_a_value_that_is_beyond_at_the_start_fires(nf_sim):
    await loads(nf_sim, 90)
    await subscribe(nf_sim, slice_event(loadLevelThreshold=80))
    assert await heard_loads(nf_sim) == [90]


async def test_each_slice_crosses_by_itself(nf_sim):
    await subscribe(nf_sim, slice_event(loadLevelThreshold=80))
    await loads(nf_sim, 90)
    await loads(nf_sim, 10, 85, sst=2)
    assert await heard_loads(nf_sim) == [90, 85]


async def test_the_crossing_is_on_its_way_before_the_upload_returns(nf_sim):
    await subscribe(nf_sim, slice_event(loadLevelThreshold=80))
    nf_sim.sink().stall()
    path = "/nfsim/v1/nwdaf/observations/slice-load"
    assert (await nf_sim.client.post(path, json=[{"sst": 1, "load": 90}])).status == 200
    assert len((await nf_sim.deliveries.list())["pending"]) == 1
    nf_sim.sink().recover()


async def test_uploads_at_the_same_time_fire_once(nf_sim):
    await subscribe(nf_sim, slice_event(loadLevelThreshold=80))
    await asyncio.gather(*(loads(nf_sim, 90) for _ in range(20)))
    assert await heard_loads(nf_sim) == [90]


@nwdaf_sim(nwdaf={"window": 300})
async def test_the_threshold_is_on_the_windows_mean_and_keeps_its_side_without_data(nf_sim):
    await subscribe(nf_sim, slice_event(loadLevelThreshold=80))
    await loads(nf_sim, 50, 100, 100)  # the means are 50, 75 and 83
    await nf_sim.clock.advance(HOUR)
    await loads(nf_sim, 99)
    assert await heard_loads(nf_sim) == [83]


async def test_rows_loaded_ahead_fire_when_the_clock_reaches_them(nf_sim):
    await subscribe(nf_sim, slice_event(loadLevelThreshold=80))
    trace = {60: 50, 120: 90, 180: 95, 240: 40}
    await nf_sim.nwdaf.observe("slice-load", [row(t, sst=1, load=v) for t, v in trace.items()])
    assert await heard(nf_sim) == []
    await nf_sim.clock.advance(HOUR)
    assert [each["timeStampGen"] for each in await heard(nf_sim)] == [at(120), at(240)]


async def test_a_threshold_can_be_on_a_prediction(nf_sim):
    event = slice_event(loadLevelThreshold=80, extraReportReq=NEXT_HOUR)
    await subscribe(nf_sim, event)
    await nf_sim.nwdaf.observe("slice-load", [row(t, sst=1, load=90) for t in past(days=1)])
    (report,) = await heard(nf_sim)
    assert (report["start"], report["expiry"]) == (at(0), at(HOUR))
    assert report["sliceLoadLevelInfo"]["loadLevelInformation"] == 90


@pytest.mark.parametrize(
    ("thresholds", "fired"), [([50, 80], ["x"]), ([80, 50], ["y"]), ([99, 50, 98], ["x", "y"])]
)
async def test_instance_thresholds_pair_off_if_they_are_as_many(nf_sim, thresholds, fired):
    asked = [{"snssai": {"sst": 1}, "nsiIds": ["x", "y"]}]
    await subscribe(
        nf_sim, {"event": "NSI_LOAD_LEVEL", "nsiIdInfos": asked, "nsiLevelThrds": thresholds}
    )
    await loads(nf_sim, 60, nsiId="x")
    await loads(nf_sim, 60, nsiId="y")
    assert [r["nsiId"] for each in await heard(nf_sim) for r in each["nsiLoadLevelInfos"]] == fired


async def test_each_nf_load_threshold_has_its_own_figure(nf_sim):
    levels = [{"nfLoadLevel": 50}, {"nfLoadLevel": 90, "nfCpuUsage": 70}]
    await subscribe(nf_sim, {"event": "NF_LOAD", "tgtUe": ANY_UE, "nfLoadLvlThds": levels})
    for load, cpu in ((10, 60), (60, 60), (70, 60), (70, 75), (95, 10)):
        await nf_sim.nwdaf.observe("nf-load", NF | {"load": load, "cpu": cpu})
    found = [r for each in await heard(nf_sim) for r in each["nfLoadLevelInfos"]]
    assert [(r["nfLoadLevelAverage"], r["nfCpuUsage"]) for r in found] == [
        (60, 60),
        (70, 75),
        (95, 10),
    ]


async def test_for_a_ratio_of_successes_beyond_means_below(nf_sim):
    asked = [
        {"nwPerfType": "SESS_SUCC_RATIO", "relativeRatio": 90},
        {"nwPerfType": "NUM_OF_UE", "absoluteNum": 2},
    ]
    event = {"event": "NETWORK_PERFORMANCE", "tgtUe": ANY_UE, "networkArea": tais(A)}
    await subscribe(nf_sim, event | {"nwPerfRequs": asked})
    await nf_sim.nwdaf.observe("ue-location", A | {"supi": UE1})
    await nf_sim.nwdaf.observe("ue-event", supi=UE1, event="SESSION_OK")
    assert await heard(nf_sim) == []
    await nf_sim.nwdaf.observe("ue-event", supi=UE1, event="SESSION_FAIL")
    await nf_sim.nwdaf.observe("ue-location", A | {"supi": UE2})
    found = [r for each in await heard(nf_sim) for r in each["nwPerfs"]]
    assert [(r["nwPerfType"], r["absoluteNum"]) for r in found] == [
        ("SESS_SUCC_RATIO", 0),
        ("NUM_OF_UE", 2),
    ]


async def test_a_ue_that_moves_into_congestion_crosses_the_threshold(nf_sim):
    await nf_sim.nwdaf.observe("cell", [A | {"prbUsage": 10}, C | {"prbUsage": 90}])
    await nf_sim.nwdaf.observe("ue-location", fix(-60, UE1, A))
    event = {"event": "USER_DATA_CONGESTION", "tgtUe": ONE, "congThresholds": [{"congLevel": 70}]}
    await subscribe(nf_sim, event)
    assert await heard(nf_sim) == []
    await nf_sim.nwdaf.observe("ue-location", C | {"supi": UE1})
    (report,) = await heard(nf_sim)
    assert report["userDataCongInfos"][0]["congestionInfo"]["nsi"] == {"congLevel": 90}


async def test_throughput_names_each_threshold_that_it_crosses(nf_sim):
    event = {"event": "QOS_SUSTAINABILITY", "tgtUe": ANY_UE, "networkArea": tais(A)}
    await subscribe(nf_sim, event | {"qosRequ": {"5qi": 9}, "ranUeThrouThds": ["5 Mbps", "1 Mbps"]})
    for rate in (9e6, 4e6, 3e6, 5e5, 9e6):
        await nf_sim.nwdaf.observe("cell", A | {"fiveQi": 9, "ueThroughput": rate})
    crossed = [
        [r["ranUeThrouThd"] for r in each["qosSustainInfos"]] for each in await heard(nf_sim)
    ]
    assert crossed == [["5 Mbps"], ["1 Mbps"], ["5 Mbps", "1 Mbps"]]


async def test_an_event_without_a_threshold_is_reported_when_its_result_changes(nf_sim):
    await subscribe(nf_sim, {"event": "SERVICE_EXPERIENCE", "tgtUe": ONE, "anySlice": True})
    for supi, mos in ((UE1, 4), (UE1, 4), (UE2, 1), (UE1, 3)):
        await nf_sim.nwdaf.observe("service-experience", supi=supi, appId="video", mos=mos)
    assert [each["svcExps"][0]["svcExprc"]["mos"] for each in await heard(nf_sim)] == [4, 3]


@nwdaf_sim(nwdaf={"window": 300})
@pytest.mark.parametrize("target", [ONE, {"intGroupIds": [GROUP]}])
async def test_mobility_is_reported_on_a_move_and_not_as_a_stay_grows(nf_sim, target):
    await subscribe(nf_sim, {"event": "UE_MOBILITY", "tgtUe": target})
    for cell in (A, A, B, B, B, B, A):
        await nf_sim.nwdaf.observe("ue-location", cell | {"supi": UE1, "groupId": GROUP})
        await nf_sim.clock.advance(200)
    assert [each["timeStampGen"] for each in await heard(nf_sim)] == [at(0), at(400), at(1200)]


@nwdaf_sim(nwdaf={"window": 300})
@pytest.mark.parametrize("target", [ONE, {"intGroupIds": [GROUP]}])
async def test_a_return_to_an_area_is_reported_like_the_first_arrival(nf_sim, target):
    await subscribe(nf_sim, {"event": "UE_MOBILITY", "tgtUe": target, "networkArea": tais(A)})
    for cell in (A, A, C, A):
        await nf_sim.nwdaf.observe("ue-location", cell | {"supi": UE1, "groupId": GROUP})
        await nf_sim.clock.advance(HOUR)
    assert [each["ueMobs"][0]["ts"] for each in await heard(nf_sim)] == [at(0), at(3 * HOUR)]


async def test_scripted_results_for_two_areas_cross_each_by_itself(nf_sim):
    async def pin(*levels):
        period = {"startTime": at(0), "stopTime": at(60)}
        about = {"congType": "USER_PLANE", "timeIntev": period}
        infos = [
            {"networkArea": tais(cell), "congestionInfo": about | {"nsi": {"congLevel": level}}}
            for cell, level in zip((A, C), levels, strict=True)
        ]
        await nf_sim.nwdaf.override("USER_DATA_CONGESTION", {"userDataCongInfos": infos})

    event = {"event": "USER_DATA_CONGESTION", "tgtUe": ANY_UE, "networkArea": tais(A, C)}
    await subscribe(nf_sim, event | {"congThresholds": [{"congLevel": 50}]})
    await pin(90, 10)
    await nf_sim.nwdaf.observe("cell", A | {"prbUsage": 1})
    await pin(90, 60)
    reports = [each["userDataCongInfos"] for each in await heard(nf_sim)]
    assert [[info["networkArea"] for info in each] for each in reports] == [[tais(A)], [tais(C)]]


async def test_a_threshold_does_not_fire_on_other_figures_than_its_own(nf_sim):
    event = {"event": "NF_LOAD", "tgtUe": ANY_UE, "nfLoadLvlThds": [{"nfCpuUsage": 80}]}
    await subscribe(nf_sim, event)
    for columns in ({"load": 90}, {"status": "REGISTERED"}, {"cpu": 79}):
        await nf_sim.nwdaf.observe("nf-load", NF | columns)
    assert await heard(nf_sim) == []
    await nf_sim.nwdaf.observe("nf-load", NF | {"cpu": 80})
    assert [each["nfLoadLevelInfos"][0]["nfCpuUsage"] for each in await heard(nf_sim)] == [80]


async def test_a_threshold_does_not_fire_on_a_scripted_result_of_another_type(nf_sim):
    event = {"event": "NETWORK_PERFORMANCE", "tgtUe": ANY_UE, "networkArea": tais(A)}
    await subscribe(
        nf_sim, event | {"nwPerfRequs": [{"nwPerfType": "NUM_OF_UE", "absoluteNum": 5}]}
    )
    other = {"networkArea": tais(A), "nwPerfType": "GNB_DISK_USAGE", "relativeRatio": 99}
    await nf_sim.nwdaf.override("NETWORK_PERFORMANCE", {"nwPerfs": [other]})
    assert await heard(nf_sim) == []


async def test_congestion_without_thresholds_is_reported_when_it_changes(nf_sim):
    event = {"event": "USER_DATA_CONGESTION", "tgtUe": ANY_UE, "networkArea": tais(A)}
    await subscribe(nf_sim, event)
    for usage in (10, 10, 20):
        await nf_sim.nwdaf.observe("cell", A | {"prbUsage": usage})
        await nf_sim.clock.advance(10)
    assert [each["timeStampGen"] for each in await heard(nf_sim)] == [at(0), at(20)]


async def test_a_prediction_that_only_moves_with_the_clock_has_not_changed(nf_sim):
    ahead = {"offsetPeriod": 600}
    await subscribe(nf_sim, {"event": "UE_COMM", "tgtUe": ONE, "extraReportReq": ahead})
    for supi, seconds in ((UE1, 3), (UE2, 3), (UE1, 9)):
        await nf_sim.nwdaf.observe("ue-traffic", supi=supi, duration=seconds)
        await nf_sim.clock.advance(10)
    assert [each["timeStampGen"] for each in await heard(nf_sim)] == [at(0), at(20)]


async def test_any_change_of_a_scripted_result_is_reported(nf_sim):
    await subscribe(nf_sim, {"event": "UE_MOBILITY", "tgtUe": ONE})
    for seconds, confidence in ((60, 90), (60, 90), (120, 90), (120, 10)):
        place = {"loc": {"nrLocation": {"tai": tai(A), "ncgi": ncgi(A)}}, "confidence": confidence}
        stay = {"ts": at(0), "duration": seconds, "locInfos": [place]}
        await nf_sim.nwdaf.override("UE_MOBILITY", {"ueMobs": [stay]})
    assert [each["ueMobs"][0]["duration"] for each in await heard(nf_sim)] == [60, 120, 120]


@nwdaf_sim(validation="lenient")
async def test_lenient_mode_takes_a_subscription_without_a_target_and_says_so(nf_sim):
    await subscribe(nf_sim, {"event": "NF_LOAD", "nfLoadLvlThds": [{"nfLoadLevel": 50}]})
    (deviation,) = nf_sim.journal.entries()[0].deviations
    assert (deviation.rule, deviation.pointer) == (
        "absent-target-ue",
        "/eventSubscriptions/0/tgtUe",
    )
    await nf_sim.nwdaf.observe("nf-load", NF | {"load": 60})
    assert [each["event"] for each in await heard(nf_sim)] == ["NF_LOAD"]
