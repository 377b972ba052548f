"""GET /nfsim/v1/nwdaf/series."""

import pytest

from nfsim.datatypes.times import SECOND
from tests.support.nwdaf_input import AMF, START, T0

pytestmark = pytest.mark.nf_sim(nf=["nwdaf"], clock_start=START)

NOW = T0 // SECOND
SLICE = {"kind": "slice-load", "key": "1", "metric": "load"}


async def get(sim, **params):
    return await sim.client.get("/nfsim/v1/nwdaf/series", params=params)


async def test_every_listed_series_can_be_charted(nf_sim):
    assert (await get(nf_sim)).json() == {"series": [], "truncated": False}
    observe = nf_sim.nwdaf.observe
    await observe("nf-load", [{"nfInstanceId": AMF, "nfType": "AMF", "cpu": 5}] * 2)
    await observe("slice-load", [{"sst": 0, "load": 5}, {"sst": 0, "nsiId": "a/b", "load": 5}])
    await observe("service-experience", appId="a b&c", mos=5, time="2014-02-14")
    await observe("cell", mcc="001", mnc="01", tac="0001", cellId="1", prbUsage=5)
    listed = (await get(nf_sim)).json()["series"]
    assert [tuple(series.values()) for series in listed] == [
        ("nf-load", AMF, "cpu", 2),
        ("slice-load", "0", "load", 1),
        ("slice-load", "0//a/b", "load", 1),
        ("service-experience", "a b&c", "mos", 1),
        ("cell", "001/01/000000001", "prbUsage", 1),
    ]
    for series in listed:
        samples = series.pop("samples")
        [point] = (await get(nf_sim, **series)).json()["history"]
        assert (point["mean"], point["samples"]) == (5, samples)
    assert len((await get(nf_sim, kind="cell")).json()["series"]) == 1


async def test_the_list_is_bounded(nf_sim):
    await nf_sim.nwdaf.observe("service-experience", [{"appId": n, "mos": 1} for n in range(1_001)])
    found = (await get(nf_sim)).json()
    assert (len(found["series"]), found["truncated"]) == (1_000, True)


async def test_history_is_the_mean_of_each_bucket_that_has_samples(nf_sim):
    loads = {-181: 99, -180: 10, -121: 21, -1: 30, 0: 99}
    rows = [{"sst": 1, "load": load, "time": NOW + time} for time, load in loads.items()]
    await nf_sim.nwdaf.observe("slice-load", [*rows, {**rows[1], "sd": "000001"}])
    found = (await get(nf_sim, **SLICE, end=START, seconds=180, buckets=3, ahead=1)).json()
    assert found == SLICE | {
        "bucketSeconds": 60,
        "history": [
            {"time": "2029-12-31T23:57:00Z", "mean": 15.5, "samples": 2},
            {"time": "2029-12-31T23:59:00Z", "mean": 30, "samples": 1},
        ],
        "forecast": [{"time": START, "mean": (99 + 10 + 21 + 30) / 4, "confidence": 0}],
    }


async def test_the_forecast_uses_more_history_than_is_shown(nf_sim):
    rows = [{"sst": 1, "load": 3 * (h % 24), "time": NOW + 3_600 * h} for h in range(-96, 0)]
    await nf_sim.nwdaf.observe("slice-load", rows)
    found = (await get(nf_sim, **SLICE, seconds=7_200, buckets=2, ahead=3)).json()
    assert [point["mean"] for point in found["history"]] == [66, 69]
    assert [(p["mean"], p["confidence"]) for p in found["forecast"]] == [
        (0, 100),
        (3, 100),
        (6, 100),
    ]


@pytest.mark.parametrize(
    ("params", "status", "message"),
    [
        (SLICE, 404, "slice-load has no load of 1"),
        (SLICE | {"metric": "load; --"}, 400, "query metric must be one of load"),
        (SLICE | {"key": "x"}, 400, "query key must be sst/sd/nsiId"),
        (SLICE | {"buckets": 0}, 400, "query buckets"),
        ({"kind": "ue-event"}, 400, "query kind must be one of"),
        ({"key": "1", "metric": "load"}, 400, "query kind is required"),
    ],
)
async def test_refusals(nf_sim, params, status, message):
    response = await get(nf_sim, **params)
    assert response.status == status
    assert message in response.json()["detail"]
