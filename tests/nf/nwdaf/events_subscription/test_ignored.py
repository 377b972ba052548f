"""What has no effect under a subscription's method or features is reported, and nothing else."""

import pytest

from tests.support.nwdaf import (
    ANY_UE,
    GROUP,
    UE1,
    A,
    at,
    heard_loads,
    nwdaf_sim,
    row,
    slice_event,
    subscribe,
    tais,
)

pytestmark = nwdaf_sim()

ABOVE_80 = slice_event(loadLevelThreshold=80)
EVERY_MINUTE = slice_event(notificationMethod="PERIODIC", repetitionPeriod=60)
UP, ONCE = {"matchingDir": "ASCENDING"}, {"notifMethod": "ONE_TIME"}
IN_A = {"tgtUe": ANY_UE, "networkArea": tais(A)}
MOVES = {"event": "UE_MOBILITY", "tgtUe": {"intGroupIds": [GROUP]}}
ABNORMAL = {"event": "ABNORMAL_BEHAVIOUR"} | IN_A
WAKEUP = {"excepId": "UNEXPECTED_WAKEUP"}
UES = {"event": "NETWORK_PERFORMANCE"} | IN_A
QOS = {"event": "QOS_SUSTAINABILITY", "qosRequ": {"5qi": 9}, "ranUeThrouThds": ["1 bps"]} | IN_A
BOTH_LEVELS = [{"congLevel": 1, "nfLoadLevel": 1}]
HALF = {"sampRatio": 50, "partitionCriteria": ["DNN"]}
WITHOUT_ENENA = "BFF"


async def ignored(sim, *events, **attributes):
    await subscribe(sim, *events, **attributes)
    (entry,) = (e for e in sim.journal.entries(direction="in") if "nnwdaf" in e.request.path)
    return [each.pointer.removeprefix("/eventSubscriptions/0/") for each in entry.ignored]


@pytest.mark.parametrize(
    ("event", "common", "expected"),
    [
        (ABOVE_80 | UP, {"immRep": True, "maxReportNbr": 2, "grpRepTime": 5}, []),
        (EVERY_MINUTE, {"notifMethod": "PERIODIC", "repPeriod": 60, "grpRepTime": 200}, []),
        (MOVES, HALF, []),
        (QOS | UP, ONCE, []),
        (ABNORMAL | UP | {"excepRequs": [WAKEUP | {"excepLevel": 5}]}, {}, []),
        (ABOVE_80, {"repPeriod": 60}, ["/evtReq/repPeriod"]),
        (ABOVE_80 | {"repetitionPeriod": 60}, {}, ["repetitionPeriod"]),
        (EVERY_MINUTE, {"repPeriod": 50}, ["repetitionPeriod"]),
        (EVERY_MINUTE, ONCE, ["notificationMethod", "repetitionPeriod"]),
        (slice_event(), ONCE | {"maxReportNbr": 2}, ["/evtReq/maxReportNbr"]),
        (ABOVE_80 | EVERY_MINUTE | UP, {}, ["loadLevelThreshold", "matchingDir"]),
        (MOVES | UP, {}, ["matchingDir"]),
        (MOVES | {"loadLevelThreshold": 80}, ONCE, ["loadLevelThreshold"]),
        (ABNORMAL | UP | {"excepRequs": [WAKEUP]}, {}, ["matchingDir"]),
        (
            ABNORMAL | {"excepRequs": [WAKEUP | {"excepLevel": 5}]},
            ONCE,
            ["excepRequs/0/excepLevel"],
        ),
        (
            ABNORMAL | {"excepRequs": [WAKEUP | {"excepTrend": "UP"}]},
            {},
            ["excepRequs/0/excepTrend"],
        ),
        (
            UES | {"nwPerfRequs": [{"nwPerfType": "NUM_OF_UE", "absoluteNum": 2}]},
            ONCE,
            ["nwPerfRequs/0/absoluteNum"],
        ),
        (
            {"event": "NF_LOAD", "tgtUe": ANY_UE, "nfLoadLvlThds": BOTH_LEVELS},
            {},
            ["nfLoadLvlThds/0/congLevel"],
        ),
        (
            {"event": "USER_DATA_CONGESTION", "congThresholds": BOTH_LEVELS} | IN_A,
            {},
            ["congThresholds/0/nfLoadLevel"],
        ),
        (QOS | {"qosFlowRetThds": [{"relFlowRatio": 1}]}, {}, ["qosFlowRetThds"]),
        (ABOVE_80, HALF, ["/evtReq/sampRatio", "/evtReq/partitionCriteria"]),
        (MOVES | {"tgtUe": {"supis": [UE1]}}, {"sampRatio": 50}, ["/evtReq/sampRatio"]),
        (MOVES, HALF | {"partitionCriteria": ["COLOUR"]}, ["/evtReq/partitionCriteria/0"]),
        (MOVES | {"extraReportReq": {"sampRatio": 50}}, {}, ["extraReportReq/sampRatio"]),
    ],
)
async def test_by_its_method_and_its_event(nf_sim, event, common, expected):
    assert await ignored(nf_sim, event, evtReq=common) == expected


async def test_the_attributes_of_enena_are_reported_without_it(nf_sim):
    event = MOVES | {"extraReportReq": {"offsetPeriod": -9, "timeAnaNeeded": at(9)}}
    common = HALF | {"notifFlag": "DEACTIVATE"}
    assert await ignored(nf_sim, event, evtReq=common, supportedFeatures=WITHOUT_ENENA) == [
        "extraReportReq/offsetPeriod",
        "extraReportReq/timeAnaNeeded",
        "/evtReq/notifFlag",
        "/evtReq/partitionCriteria",
    ]


async def test_without_enena_nothing_is_muted_and_the_window_has_no_offset(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", [row(-100, sst=1, load=100), row(0, sst=1, load=80)])
    event, muted = ABOVE_80 | {"extraReportReq": {"offsetPeriod": -9}}, {"notifFlag": "DEACTIVATE"}
    await subscribe(nf_sim, event, evtReq=muted, supportedFeatures=WITHOUT_ENENA)
    assert await heard_loads(nf_sim) == [90]


@pytest.mark.parametrize(("offered", "agreed"), [("800", "0"), ("820", "820"), ("C01", "401")])
async def test_the_extension_of_congestion_needs_congestion(nf_sim, offered, agreed):
    created = await subscribe(nf_sim, ABOVE_80, supportedFeatures=offered)
    assert created.json()["supportedFeatures"] == agreed


@pytest.mark.parametrize(("mask", "sent"), [("400", "c"), (WITHOUT_ENENA, None)])
async def test_a_correlation_id_is_notified_only_with_enena(nf_sim, mask, sent):
    await nf_sim.nwdaf.observe("slice-load", sst=1, load=90)
    reported = await ignored(nf_sim, ABOVE_80, notifCorrId="c", supportedFeatures=mask)
    assert reported == ([] if sent else ["/notifCorrId"])
    assert nf_sim.sink().received[0].json()[0].get("notifCorrId") == sent
