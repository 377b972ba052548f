import asyncio
import threading

import pytest

from nfsim.nf.nwdaf.analytics.dataset import StoredDataset
from tests.support import OPENAPI_DIR
from tests.support.nwdaf import (
    AMF1,
    ANY_UE,
    DAY,
    GROUP,
    HOUR,
    LAST_HOUR,
    NEXT_HOUR,
    UE1,
    A,
    B,
    C,
    ask,
    at,
    between,
    fix,
    nwdaf_sim,
    refusal,
    results,
    row,
    subscribe,
    tais,
)

pytestmark = nwdaf_sim()

LOAD = "LOAD_LEVEL_INFORMATION"
ONE = {"supis": [UE1]}
MEMBERS = {"intGroupIds": [GROUP]}
AREA = {"networkArea": tais(A)}
NF = {"nfInstanceId": AMF1, "nfType": "AMF"}


async def load(sim, requirement=None):
    found = await results(sim, LOAD, None, requirement, anySlice=True)
    return found[0]["loadLevelInformation"] if found else None


@pytest.fixture
async def sim(nf_sim):
    loads = {-HOUR: 1, -301: 2, -300: 10, -100: 20, 0: 60, 100: 99}
    await nf_sim.nwdaf.observe("slice-load", [row(t, sst=1, load=v) for t, v in loads.items()])
    return nf_sim


@pytest.mark.parametrize(
    ("requirement", "mean"),
    [
        (None, 30),  # 10, 20 and 60
        (between(-300, 0), 15),
        (between(-HOUR, -300), 2),
        (between(-100, -100), 20),
        ({"startTs": at(-100)}, 40),
        ({"endTs": at(-100)}, 6),
        ({"offsetPeriod": -100}, 40),
        ({"offsetPeriod": 0}, 30),
        ({"startTs": "2030-01-10T12:55:00.000000001+01:00", "endTs": at(-200)}, 10),
        ({"startTs": "0001-01-01T00:00:00Z", "endTs": at(-300)}, 2),
        ({"offsetPeriod": -(10**12)}, 19),
    ],
)
async def test_windows(sim, requirement, mean):
    assert await load(sim, requirement) == mean


@pytest.mark.parametrize(
    ("requirement", "start", "expiry"),
    [
        ({"offsetPeriod": 600}, at(0), at(600)),
        ({"endTs": at(600)}, at(0), at(600)),
        ({"startTs": at(600)}, at(600), at(900)),
        (between(600, 600), at(600), at(600)),
    ],
)
async def test_a_future_window_is_a_prediction_that_is_valid_for_it(
    sim, requirement, start, expiry
):
    answer = (await ask(sim, "NSI_LOAD_LEVEL", None, requirement, anySlice=True)).json()
    assert (answer["start"], answer["expiry"]) == (start, expiry)
    assert "confidence" in answer["nsiLoadLevelInfos"][0]


@nwdaf_sim(nwdaf={"window": 0})
async def test_window_0_is_the_latest_sample_of_each_series_however_old(nf_sim):
    await nf_sim.nwdaf.observe("slice-load", [row(-DAY, sst=1, load=v) for v in (10, 70)])
    await nf_sim.nwdaf.observe("nf-load", [row(-DAY, NF, load=5, cpu=1), row(-HOUR, NF, cpu=9)])
    await nf_sim.nwdaf.observe("ue-location", [fix(-DAY, UE1, A), fix(-HOUR, UE1, B)])
    assert await load(nf_sim) == 70
    figures = {"nfLoadLevelAverage": 5, "nfLoadLevelpeak": 5, "nfCpuUsage": 9}
    assert await results(nf_sim, "NF_LOAD", ANY_UE) == [NF | figures]
    (stay,) = await results(nf_sim, "UE_MOBILITY", ONE)
    assert (stay["ts"], stay["duration"]) == (at(-HOUR), HOUR)
    assert await load(nf_sim, between(-2 * DAY, 0)) == 40


async def test_a_past_window_without_any_observation_of_the_kind_is_unavailable(sim):
    empty = await ask(sim, LOAD, None, between(-3000, -2000), anySlice=True)
    assert refusal(empty) == (500, "UNAVAILABLE_DATA", None)
    assert (await ask(sim, LOAD, None, LAST_HOUR, snssais=[{"sst": 2}])).status == 204


async def test_a_window_that_spans_now_or_runs_backwards_is_refused(sim):
    spanning = await ask(sim, LOAD, None, between(-1, 1), anySlice=True)
    assert refusal(spanning) == (400, "BOTH_STAT_PRED_NOT_ALLOWED", "query ana-req")
    for requirement in (between(-1, -2), LAST_HOUR | {"offsetPeriod": 5}):
        response = await ask(sim, LOAD, None, requirement, anySlice=True)
        assert refusal(response) == (400, "OPTIONAL_QUERY_PARAM_INCORRECT", "query ana-req")


async def test_time_analytics_needed(sim):
    assert await load(sim, {"timeAnaNeeded": at(0)}) == 30
    late = await ask(sim, LOAD, None, {"timeAnaNeeded": at(-1)}, anySlice=True)
    assert refusal(late) == (500, "UNSATISFIED_REQUESTED_ANALYTICS_TIME", None)
    assert late.json()["rvWaitTime"] == 1


# For each event: its feature's number, and the least that 4.3.2.2.2 asks for.
MINIMAL = {
    LOAD: (None, None, {"snssais": [{"sst": 1}]}),
    "UE_MOBILITY": (1, ONE, {}),
    "UE_COMM": (2, MEMBERS, {}),
    "NETWORK_PERFORMANCE": (3, ANY_UE, {"nwPerfTypes": ["NUM_OF_UE"]} | AREA),
    "SERVICE_EXPERIENCE": (4, ANY_UE, {"anySlice": True} | AREA),
    "QOS_SUSTAINABILITY": (5, ANY_UE, {"qosRequ": {"5qi": 9}} | AREA),
    "ABNORMAL_BEHAVIOUR": (6, ONE, {"exptAnaType": "MOBILITY_AND_COMMUN"}),
    "USER_DATA_CONGESTION": (7, ANY_UE, AREA),
    "NF_LOAD": (8, ANY_UE, {}),
    "NSI_LOAD_LEVEL": (9, None, {"nsiIdInfos": [{"snssai": {"sst": 1}}]}),
}


@pytest.mark.parametrize("event", MINIMAL)
async def test_without_data_there_is_no_answer(nf_sim, event):
    _, target, filters = MINIMAL[event]
    assert (await ask(nf_sim, event, target, **filters)).status == 204
    assert (await ask(nf_sim, event, target, NEXT_HOUR, **filters)).status == 204
    assert (await ask(nf_sim, event, target, LAST_HOUR, **filters)).cause == "UNAVAILABLE_DATA"


@pytest.mark.parametrize("event", MINIMAL)
async def test_each_conditional_attribute_is_required(nf_sim, event):
    _, target, filters = MINIMAL[event]
    for name in filters:
        response = await ask(
            nf_sim, event, target, **{n: v for n, v in filters.items() if n != name}
        )
        assert refusal(response) == (400, "MANDATORY_QUERY_PARAM_MISSING", "query event-filter")
    for nobody in (None, {}, {"anyUe": False}) if target else ():
        response = await ask(nf_sim, event, nobody, **filters)
        assert refusal(response) == (400, "MANDATORY_QUERY_PARAM_MISSING", "query tgt-ue")


@pytest.mark.parametrize("event", [event for event in MINIMAL if event != LOAD])
async def test_an_event_needs_its_feature_if_any_are_given(nf_sim, event):
    number, target, filters = MINIMAL[event]
    own = 1 << number - 1
    assert (await ask(nf_sim, event, target, features=f"{own:x}", **filters)).status == 204
    response = await ask(nf_sim, event, target, features=f"{0xFFF ^ own:x}", **filters)
    assert refusal(response) == (400, "OPTIONAL_QUERY_PARAM_INCORRECT", "query supported-features")


@pytest.mark.parametrize(
    ("offered", "common"), [("f" * 8 + "0" * 29 + "7ff", "7FF"), ("0081", "81"), ("", "")]
)
async def test_the_answer_has_the_features_in_common(sim, offered, common):
    assert (await ask(sim, LOAD, features=offered, anySlice=True)).json()["suppFeat"] == common


MIXED = {"excepIds": ["UNEXPECTED_UE_LOCATION", "SUSPICION_OF_DDOS_ATTACK"]}
COMMUN = {"exptAnaType": "COMMUN"}


@pytest.mark.parametrize(
    ("event", "target", "filters", "named"),
    [
        ("SLICE_LOAD_LEVEL", None, {"anySlice": True}, "query event-id"),
        (LOAD, None, {"anySlice": True, "snssais": [{"sst": 1}]}, "/anySlice"),
        ("UE_MOBILITY", ANY_UE, {}, "not anyUe"),
        ("UE_MOBILITY", ONE | MEMBERS, {}, "only one of"),
        ("NF_LOAD", MEMBERS, {}, "not intGroupIds"),
        ("NF_LOAD", ANY_UE, {"nfInstanceIds": [AMF1], "nfSetIds": ["a"]}, "/nfSetIds"),
        ("NETWORK_PERFORMANCE", ONE, {"nwPerfTypes": ["NUM_OF_UE", "X"]}, "/nwPerfTypes/1"),
        ("USER_DATA_CONGESTION", ANY_UE, {"networkArea": {}}, "/networkArea"),
        ("SERVICE_EXPERIENCE", ONE, {"anySlice": True, "bwRequs": [{"appId": "a"}]}, "/bwRequs/0"),
        ("QOS_SUSTAINABILITY", ONE, {"qosRequ": {"5qi": 9}} | AREA, "not supis"),
        ("QOS_SUSTAINABILITY", ANY_UE, {"qosRequ": {"resType": ""}} | AREA, "/qosRequ/resType"),
        ("QOS_SUSTAINABILITY", ANY_UE, {"qosRequ": {}} | AREA, "exactly one of 5qi, resType"),
        ("ABNORMAL_BEHAVIOUR", ANY_UE, MIXED | AREA, "either mobility or communication"),
        ("ABNORMAL_BEHAVIOUR", ANY_UE, {"exptAnaType": "MOBILITY_AND_COMMUN"}, "either mobility"),
        ("ABNORMAL_BEHAVIOUR", ONE, MIXED | COMMUN, "must not come with excepIds"),
        ("ABNORMAL_BEHAVIOUR", ONE, {"excepIds": ["X"]}, "/excepIds/0"),
        ("ABNORMAL_BEHAVIOUR", ONE, {"exptAnaType": ""}, "/exptAnaType"),
        ("ABNORMAL_BEHAVIOUR", ONE, COMMUN | {"exptUeBehav": {"periodicTime": 0}}, "periodicTime"),
        (
            "ABNORMAL_BEHAVIOUR",
            ONE,
            COMMUN | {"exptUeBehav": {"scheduledCommunicationTime": {"timeOfDayEnd": "25:00:00"}}},
            "timeOfDayEnd",
        ),
    ],
)
async def test_a_contradiction_is_refused_and_named(nf_sim, event, target, filters, named):
    response = await ask(nf_sim, event, target, **filters)
    assert response.status == 400
    assert named in response.json()["detail"]


@nwdaf_sim(validation="lenient")
async def test_lenient_mode_takes_no_target_for_any_ue_and_says_so(nf_sim):
    await nf_sim.nwdaf.observe("cell", [A | {"prbUsage": 10}, C | {"prbUsage": 30}])
    for nobody in (None, {}):
        (found,) = await results(nf_sim, "USER_DATA_CONGESTION", nobody)
        assert (found["networkArea"], found["congestionInfo"]["nsi"]) == (
            tais(A, C),
            {"congLevel": 20},
        )
        (deviation,) = nf_sim.journal.entries()[-1].deviations
        assert (deviation.rule, deviation.pointer) == ("absent-target-ue", "query tgt-ue")


@pytest.mark.skipif(not OPENAPI_DIR, reason="needs 3GPP's OpenAPI files")
@nwdaf_sim(openapi_requests=True)
async def test_what_the_text_allows_passes_3gpps_files(sim):
    for event, (_, target, filters) in MINIMAL.items():
        assert (await ask(sim, event, target, {"offsetPeriod": -5}, **filters)).ok
    assert (await ask(sim, LOAD, anySlice=False, snssais=[{"sst": 1}])).status == 200
    for spelling in ("snssais", "snssaia"):
        event = {"event": "SLICE_LOAD_LEVEL", spelling: [{"sst": 1}], "loadLevelThreshold": 1}
        await subscribe(sim, event, {"event": "UE_COMM", "tgtUe": ONE})


async def test_other_requests_are_served_while_an_analytic_is_computed(sim, monkeypatch):
    began, proceed = threading.Event(), threading.Event()
    rows = StoredDataset.rows

    def slow_rows(*args, **kwargs):
        began.set()
        assert proceed.wait(10)
        return rows(*args, **kwargs)

    monkeypatch.setattr(StoredDataset, "rows", slow_rows)
    asking = asyncio.create_task(load(sim))
    assert await asyncio.to_thread(began.wait, 10)
    assert (await sim.client.get("/nfsim/v1/health")).status == 200
    proceed.set()
    assert await asking == 30
