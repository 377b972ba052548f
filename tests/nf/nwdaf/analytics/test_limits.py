"""The limits on what one request asks, and the memory that its rows take."""

import tracemalloc

import pytest

from nfsim.nf.nwdaf.analytics import limits
from tests.support.nwdaf import (
    AMF1,
    ANY_UE,
    SUBSCRIPTIONS,
    UE1,
    A,
    ask,
    nwdaf_sim,
    refusal,
    results,
    row,
    slice_event,
    subscription,
    tais,
)
from tests.support.nwdaf_data import MODELS

pytestmark = nwdaf_sim()


async def post(sim, *events, **more):
    return await sim.client.post(SUBSCRIPTIONS, json=subscription(sim, *events, **more))


def thresholds(count):
    return {"event": "NSI_LOAD_LEVEL", "anySlice": True, "nsiLevelThrds": [50] * count}


def places(count):
    expected = {"expectedUmts": [{"nwAreaInfo": tais(A)}] * count}
    asked = {"tgtUe": {"supis": [UE1]}, "exptAnaType": "MOBILITY", "exptUeBehav": expected}
    return {"event": "ABNORMAL_BEHAVIOUR"} | asked


@pytest.mark.parametrize(
    ("event", "path"), [(thresholds, "nsiLevelThrds"), (places, "exptUeBehav/expectedUmts")]
)
async def test_a_list_that_is_compared_with_each_result_has_a_limit(nf_sim, event, path):
    assert (await post(nf_sim, event(1_000))).status == 201
    refused = refusal(await post(nf_sim, event(1_001)))
    assert refused == (400, "OPTIONAL_IE_INCORRECT", f"/eventSubscriptions/0/{path}")


async def test_the_identities_of_all_events_count_together(nf_sim):
    half, one = ({"supis": [UE1] * count} for count in (25_000, 1))
    events = [{"event": "UE_MOBILITY", "tgtUe": target} for target in (half, half, one)]
    assert (await post(nf_sim, *events[:2])).status == 201
    refused = refusal(await post(nf_sim, *events))
    assert refused == (400, "MANDATORY_IE_INCORRECT", "/eventSubscriptions")

    models = [{"mLEvent": "UE_MOBILITY", "mLEventFilter": {}, "tgtUe": e["tgtUe"]} for e in events]
    body = {"mLEventSubscs": models, "notifUri": nf_sim.sink().url}
    refused = refusal(await nf_sim.client.post(MODELS, json=body))
    assert refused == (400, "MANDATORY_IE_INCORRECT", "/mLEventSubscs")


async def test_an_answer_has_a_limit_that_max_object_nbr_can_meet(nf_sim, monkeypatch):
    monkeypatch.setattr(limits, "MAX_RESULTS", 2)
    await nf_sim.nwdaf.observe("slice-load", [row(0, sst=sst, load=1) for sst in (1, 2, 3)])
    refused = refusal(await ask(nf_sim, "LOAD_LEVEL_INFORMATION", anySlice=True))
    assert refused == (400, "OPTIONAL_QUERY_PARAM_INCORRECT", "query ana-req")
    two = {"maxObjectNbr": 2}
    assert len(await results(nf_sim, "LOAD_LEVEL_INFORMATION", None, two, anySlice=True)) == 2

    event, at_once = slice_event(loadLevelThreshold=50, extraReportReq=two), {"immRep": True}
    assert (await post(nf_sim, event, evtReq=at_once)).status == 201
    refused = refusal(await post(nf_sim, event, event, evtReq=at_once))
    assert refused == (400, "OPTIONAL_IE_INCORRECT", "/evtReq/immRep")


@pytest.mark.parametrize(
    ("kind", "columns", "event", "filters"),
    [
        ("slice-load", {"sst": 1}, "LOAD_LEVEL_INFORMATION", {"anySlice": True}),
        ("slice-load", {"sst": 1, "nsiId": "one"}, "NSI_LOAD_LEVEL", {"anySlice": True}),
        ("nf-load", {"nfInstanceId": AMF1, "nfType": "AMF", "status": "REGISTERED"}, "NF_LOAD", {}),
    ],
)
async def test_a_load_statistic_keeps_no_object_for_each_row(nf_sim, kind, columns, event, filters):
    count = 10_000
    await nf_sim.nwdaf.observe(kind, [columns | {"load": 10}] * count)
    assert len(await results(nf_sim, event, ANY_UE, **filters)) == 1
    assert await peak_bytes(nf_sim, event, **filters) < 60 * count  # a pair of numbers takes 110


async def test_abnormal_behaviour_keeps_its_flows_and_not_their_rows(nf_sim):
    count, asked = 10_000, {"excepIds": ["UNEXPECTED_LONG_LIVE_FLOW"]}
    await nf_sim.nwdaf.observe("ue-traffic", [{"supi": UE1, "duration": 1}] * count)
    assert await results(nf_sim, "ABNORMAL_BEHAVIOUR", ANY_UE, **asked) == []
    assert await peak_bytes(nf_sim, "ABNORMAL_BEHAVIOUR", **asked) < 200 * count  # 300 with rows


async def test_rows_share_their_texts(nf_sim):
    count, target = 10_000, {"supis": [UE1]}
    texts = {"appId": "video", "dnn": "internet", "remoteAddr": "192.0.2.1", "supi": UE1}
    flows = [row(-n / 100, texts, duration=n, ulVol=n, dlVol=n) for n in range(count)]
    await nf_sim.nwdaf.observe("ue-traffic", flows)
    assert len(await results(nf_sim, "UE_COMMUNICATION", target)) == 1
    assert await peak_bytes(nf_sim, "UE_COMMUNICATION", target) < 400 * count


async def peak_bytes(sim, event, target=ANY_UE, **filters):
    """Of one request. Make it once before, so that imports and caches do not count."""
    tracemalloc.start()
    try:
        await results(sim, event, target, **filters)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
