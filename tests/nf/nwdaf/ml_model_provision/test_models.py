"""A downloaded model gives the NWDAF's own prediction, for each event."""

import math
import re
from datetime import datetime
from pathlib import Path

import pytest

from nfsim.nf.nwdaf.forecast import Model
from tests.support.nwdaf import (
    AMF1,
    AMF2,
    ANY_UE,
    DAY,
    HOUR,
    MINUTE,
    UE1,
    UE2,
    A,
    C,
    at,
    between,
    fix,
    ncgi,
    nwdaf_sim,
    past,
    results,
    row,
    tai,
    tais,
)
from tests.support.nwdaf_data import MODELS, period

pytestmark = nwdaf_sim()

SLICE = {"sst": 1, "sd": "00000a"}
TIMES = past(15 * MINUTE, 4)
START, STOP = 5 * HOUR, 6 * HOUR
WINDOW = between(START, STOP)


def documented_predict():
    """The function in the manual, which uses nothing of nfsim."""
    manual = (Path(__file__).parents[4] / "docs/reference/nwdaf/data-and-models.md").read_text()
    (code,) = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    assert "nfsim" not in code
    exec(code, names := {})
    return names["predict"]


def micros(seconds):
    return int(datetime.fromisoformat(at(seconds)).timestamp()) * 1_000_000


def wave(seconds, middle=50, swing=30):
    """A daily cycle on a slow rise, with a ripple that no model can follow."""
    daily = swing * math.sin(2 * math.pi * seconds / DAY)
    return round(middle + daily + seconds / DAY + seconds // 900 % 7 / 3)


async def download(sim, event, target=None, *, timed=True, **filters):
    asked = {"mLEvent": event, "mLEventFilter": filters}
    asked |= {"mLTargetPeriod": period(START, STOP)} if timed else {}
    asked |= {"tgtUe": target} if target else {}
    body = {"mLEventSubscs": [asked], "notifUri": sim.sink().url, "eventReq": {"immRep": True}}
    response = await sim.client.post(MODELS, json=body)
    assert response.status == 201, response
    (report,) = response.json()["mLEventNotifs"]
    return (await sim.client.get(report["mLFileAddr"]["mLModelUrl"])).json()


def value(model, start=START, stop=STOP, places=0, **of):
    """Of the one series with this label, both by the manual and by nfsim's own loader."""
    (forecast,) = (each["forecast"] for each in model["series"] if each["of"] == of)
    mean = documented_predict()(forecast, micros(start), micros(stop))
    assert mean == pytest.approx(Model.load(forecast).predict(micros(start), micros(stop)).mean)
    return math.floor(mean * 10**places + 0.5) / 10**places


async def test_one_model_predicts_any_window_as_the_nwdaf_does(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", [row(t, SLICE, load=wave(t)) for t in TIMES])
    await nf_sim.nwdaf.observe("slice-load", [row(t, sst=2, load=7) for t in TIMES])
    model = await download(nf_sim, "SLICE_LOAD_LEVEL", timed=False, anySlice=True)
    assert {name: model[name] for name in model if name != "series"} == {
        "format": "nfsim-model-1",
        "event": "SLICE_LOAD_LEVEL",
        "filter": {"anySlice": True},
        "trainedAt": at(0),
        "period": period(0, HOUR),
    }
    label = {"figure": "loadLevelInformation", "snssai": SLICE}
    windows = [(0, MINUTE), (START, STOP), (17 * HOUR + 7, 19 * HOUR), (9 * DAY, 12 * DAY + HOUR)]
    for start, stop in windows:
        asked = between(start, stop)
        (own,) = await results(nf_sim, "LOAD_LEVEL_INFORMATION", None, asked, snssais=[SLICE])
        assert value(model, start, stop, **label) == own["loadLevelInformation"]
    assert value(model, **label) == pytest.approx(80, abs=3)  # the top of the wave
    assert value(model, figure="loadLevelInformation", snssai={"sst": 2}) == 7


async def test_nsi_load(nf_sim):
    rows = [row(t, SLICE, nsiId=f"n{n}", load=wave(t, n)) for t in TIMES for n in (40, 60)]
    await nf_sim.nwdaf.observe("slice-load", rows)
    model = await download(nf_sim, "NSI_LOAD_LEVEL", anySlice=True)
    high, low = await results(nf_sim, "NSI_LOAD_LEVEL", None, WINDOW, anySlice=True)
    for own, nsi in ((high, "n60"), (low, "n40")):
        found = value(model, figure="loadLevelInformation", snssai=SLICE, nsiId=nsi)
        assert found == own["loadLevelInformation"]


async def test_nf_load_needs_no_target_and_heeds_the_filter(nf_sim):
    rows = [
        row(t, nfInstanceId=nf, nfType="AMF", load=wave(t), cpu=wave(t, 40), status="REGISTERED")
        for t in TIMES
        for nf in (AMF1, AMF2)
    ]
    await nf_sim.nwdaf.observe("nf-load", rows)
    model = await download(nf_sim, "NF_LOAD", nfInstanceIds=[AMF2])
    (own,) = await results(nf_sim, "NF_LOAD", ANY_UE, WINDOW, nfInstanceIds=[AMF2])
    figures = ("nfLoadLevelAverage", "nfLoadLevelpeak", "nfCpuUsage")
    average, peak, cpu = (value(model, figure=f, nfInstanceId=AMF2) for f in figures)
    assert [average, max(peak, average), cpu] == [own[f] for f in figures]  # as the manual says
    assert value(model, figure="statusRegistered", nfInstanceId=AMF2) == 100
    assert len(model["series"]) == 4


async def test_network_performance(nf_sim):
    await nf_sim.nwdaf.observe("cell", [row(t, A, cpu=wave(t), active=True) for t in TIMES])
    await nf_sim.nwdaf.observe("ue-location", [fix(-2 * DAY, ue, A) for ue in (UE1, UE2)])
    events = [row(t, supi=UE1, event="SESSION_FAIL" if t % HOUR else "SESSION_OK") for t in TIMES]
    await nf_sim.nwdaf.observe("ue-event", events)
    types = ["GNB_COMPUTING_USAGE", "GNB_ACTIVE_RATIO", "NUM_OF_UE", "SESS_SUCC_RATIO"]
    filters = {"networkArea": tais(A), "nwPerfTypes": types}
    model = await download(nf_sim, "NETWORK_PERFORMANCE", ANY_UE, **filters)
    own = await results(nf_sim, "NETWORK_PERFORMANCE", ANY_UE, WINDOW, **filters)
    found = [value(model, figure=name) for name in types]
    assert found == [each.get("relativeRatio") or each["absoluteNum"] for each in own]
    assert found[1:] == [100, 2, 25]


async def test_service_experience(nf_sim):
    rows = [row(t, SLICE, appId="video", mos=wave(t) / 30 + 1) for t in TIMES]
    await nf_sim.nwdaf.observe("service-experience", rows)
    filters = {"anySlice": True, "networkArea": tais(A)}
    model = await download(nf_sim, "SERVICE_EXPERIENCE", ANY_UE, **filters)
    (own,) = await results(nf_sim, "SERVICE_EXPERIENCE", ANY_UE, WINDOW, **filters)
    found = value(model, places=2, figure="mos", appId="video", snssai=SLICE)
    assert found == own["svcExprc"]["mos"]


async def test_ue_communication_in_either_spelling(nf_sim):
    rows = [row(t, supi=UE1, appId="a", duration=wave(t), ulVol=100 * wave(t)) for t in TIMES]
    await nf_sim.nwdaf.observe("ue-traffic", rows)
    model = await download(nf_sim, "UE_COMM", {"supis": [UE1]})
    (own,) = await results(nf_sim, "UE_COMMUNICATION", {"supis": [UE1]}, WINDOW)
    assert model["event"] == "UE_COMM"
    assert value(model, figure="commDur", appId="a") == own["commDur"]
    assert value(model, figure="ulVol", appId="a") == own["trafChar"]["ulVol"]


async def test_congestion(nf_sim):
    rows = [row(t, A, prbUsage=wave(t)) for t in TIMES] + [row(t, C, prbUsage=1) for t in TIMES]
    await nf_sim.nwdaf.observe("cell", rows)
    model = await download(nf_sim, "USER_DATA_CONGESTION", ANY_UE, networkArea=tais(A))
    (own,) = await results(nf_sim, "USER_DATA_CONGESTION", ANY_UE, WINDOW, networkArea=tais(A))
    assert value(model, figure="congLevel") == own["congestionInfo"]["nsi"]["congLevel"]


async def test_qos_sustainability(nf_sim):
    rows = [row(t, A, fiveQi=9, ueThroughput=10 * wave(t)) for t in TIMES]
    rows += [row(t, A, fiveQi=1, flowsDropped=wave(t), flowsReleased=200) for t in TIMES]
    await nf_sim.nwdaf.observe("cell", rows)

    async def both(five_qi):
        filters = {"networkArea": tais(A), "qosRequ": {"5qi": five_qi}}
        (own,) = await results(nf_sim, "QOS_SUSTAINABILITY", ANY_UE, WINDOW, **filters)
        return await download(nf_sim, "QOS_SUSTAINABILITY", **filters), own

    model, own = await both(9)
    assert f"{value(model, figure='ueThroughput'):.0f} bps" == own["ranUeThrouThd"]
    model, own = await both(1)
    dropped, released = (
        value(model, places=6, figure=f"flows{n}") for n in ("Dropped", "Released")
    )
    assert math.floor(100 * dropped / released + 0.5) == own["qosFlowRetThd"]["relFlowRatio"]


async def test_abnormal_behaviour(nf_sim):
    rows = [row(t, supi=UE1, duration=120 if t > -6 * HOUR else 10) for t in TIMES]
    await nf_sim.nwdaf.observe("ue-traffic", rows + [row(t, supi=UE2, duration=10) for t in TIMES])
    exception = "UNEXPECTED_LONG_LIVE_FLOW"
    model = await download(nf_sim, "ABNORMAL_BEHAVIOUR", ANY_UE, excepIds=[exception])
    (own,) = await results(nf_sim, "ABNORMAL_BEHAVIOUR", ANY_UE, WINDOW, excepIds=[exception])
    found = value(model, figure="excepLevel", excepId=exception, supi=UE1)
    assert (found, len(model["series"])) == (own["excep"]["excepLevel"], 1)


async def test_ue_mobility_is_a_timetable(nf_sim):
    leaves = START + 20 * MINUTE
    days = range(-6 * DAY, 0, DAY)
    rows = [fix(day + t, UE1, cell) for day in days for t, cell in ((0, A), (leaves, C))]
    await nf_sim.nwdaf.observe("ue-location", [*rows, fix(0, UE1, A)])
    (route,) = (await download(nf_sim, "UE_MOBILITY", {"supis": [UE1]}))["routes"]
    assert route["stays"] == [
        period(START, leaves) | {"tai": tai(A), "ncgi": ncgi(A)},
        period(leaves, STOP) | {"tai": tai(C), "ncgi": ncgi(C)},
    ]
    own = await results(nf_sim, "UE_MOBILITY", {"supis": [UE1]}, WINDOW)
    assert [(each["ts"], each["locInfos"]) for each in own] == [
        (
            stay["startTime"],
            [
                {
                    "loc": {"nrLocation": {"tai": stay["tai"], "ncgi": stay["ncgi"]}},
                    "confidence": route["confidence"],
                }
            ],
        )
        for stay in route["stays"]
    ]
    assert (await download(nf_sim, "UE_MOBILITY", timed=False))["period"] == period(0, DAY)
