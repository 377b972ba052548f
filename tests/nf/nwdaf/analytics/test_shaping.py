"""What the NWDAF applies to each analytic that declares it."""

import subprocess
import sys

import pytest

from nfsim.nf.nwdaf.analytics.catalogue import features_of
from nfsim.nf.nwdaf.analytics.deferred import DEFERRED
from nfsim.nf.nwdaf.analytics.features import FEATURES
from nfsim.nf.nwdaf.observations.kinds import KINDS
from tests.support.nwdaf import (
    NEXT_HOUR,
    OVERRIDES,
    SUBSCRIPTIONS,
    A,
    B,
    C,
    ask,
    at,
    between,
    heard,
    ignored,
    mask,
    ncgis,
    nwdaf_sim,
    past,
    refusal,
    results,
    row,
    subscribe,
    subscription,
    tais,
)
from tests.support.nwdaf_layer import CpuNwdaf

pytestmark = [
    nwdaf_sim(nf=[CpuNwdaf]),
    pytest.mark.openapi_exempt("*/cpuInfos", "*/cpuReqs", reason="the analytic's own"),
]


@pytest.fixture
async def sim(nf_sim):
    rows = [row(-200, A, cpu=10), row(-100, B, cpu=60), row(-50, C, cpu=20)]
    await nf_sim.nwdaf.observe("cell", rows)
    return nf_sim


async def means(sim, requirement=None, **filters):
    return [each["cpu"]["mean"] for each in await results(sim, "CPU", None, requirement, **filters)]


async def test_only_the_listed_subsets_come_and_a_foreign_one_is_reported(sim):
    (found,) = await results(sim, "CPU", listOfAnaSubsets=["RSSI", "PEAK"])

    assert found["cpu"] == {"peak": 60}
    assert ignored(sim) == [
        "query event-filter /listOfAnaSubsets/0 is not a subset that is served for this event"
    ]


async def test_a_threshold_applies_to_a_figure_that_is_not_listed(sim):
    await subscribe(sim, {"event": "CPU", "loadLevelThreshold": 30, "listOfAnaSubsets": ["PEAK"]})

    assert [each["cpuInfos"][0]["cpu"] for each in await heard(sim)] == [{"peak": 60}]


async def test_what_needs_a_feature_that_the_mask_lacks_is_ignored_or_left_out(sim):
    asked = {"temporalGranSize": 150, "listOfAnaSubsets": ["PEAK"]}

    response = await ask(sim, "CPU", features=mask(10, 60), **asked)

    assert [each["cpu"] for each in response.json()["cpuInfos"]] == [{"mean": 30, "samples": 3}]
    assert [each.split()[2] for each in ignored(sim)] == [
        "/temporalGranSize",
        "/listOfAnaSubsets/0",
    ]
    response = await ask(sim, "CPU", features=mask(10, 60, 62), **asked)
    assert [each["cpu"] for each in response.json()["cpuInfos"]] == [{"peak": 10}, {"peak": 60}]


async def test_subscriptions_with_different_features_do_not_share_their_results(nf_sim):
    event = {"event": "CPU", "loadLevelThreshold": 30}
    for features in (mask(60), mask(60, 61)):
        await subscribe(nf_sim, event, supportedFeatures=features)

    await nf_sim.nwdaf.observe("cell", [row(0, A, cpu=50)])

    peaks = [each["cpuInfos"][0]["cpu"].get("peak", 0) for each in await heard(nf_sim)]
    assert sorted(peaks) == [0, 50]


@pytest.mark.parametrize(("order", "expected"), [("ASCENDING", [10, 20]), ("DESCENDING", [60, 20])])
async def test_results_are_ordered_before_they_are_cut(sim, order, expected):
    each_cell = {"networkArea": tais(A, C), "spatialGranSizeCell": 1}
    ordered = [{"by": "MEAN", "order": order}]

    assert await means(sim, {"maxObjectNbr": 2}, cpuReqs=ordered, **each_cell) == expected


@pytest.mark.parametrize(
    "filters",
    [
        {"cpuReqs": [{"by": "COLOUR"}]},
        {"cpuReqs": [{"by": "MEAN", "order": "CROSSED"}]},
        {"temporalGranSize": 0},
        {"temporalGranSize": 2},  # 1,800 slots
        {"spatialGranSizeTa": 0},
    ],
)
async def test_an_impossible_order_or_granularity_is_refused(sim, filters):
    response = await ask(sim, "CPU", None, between(-3600, 0), **filters)

    assert refusal(response) == (400, "OPTIONAL_QUERY_PARAM_INCORRECT", "query event-filter")


async def test_what_is_left_of_the_window_belongs_to_the_last_slot(sim):
    found = await results(sim, "CPU", None, between(-250, 0), temporalGranSize=100)

    assert [(each["start"], each["cpu"]["mean"]) for each in found] == [
        (at(-250), 10),
        (at(-150), 40),
    ]


async def test_each_slot_of_a_prediction_uses_the_whole_history(nf_sim):
    await nf_sim.nwdaf.observe("cell", [row(time, A, cpu=40) for time in past(days=1)])

    assert await means(nf_sim, NEXT_HOUR, temporalGranSize=1200) == pytest.approx([40] * 3)


@pytest.mark.parametrize(
    ("asked", "size", "expected"),
    [
        (tais(A, C), {"spatialGranSizeTa": 1}, [tais(A), tais(C)]),
        (tais(A, C), {"spatialGranSizeCell": 2}, [ncgis(A, B), ncgis(C)]),
        (ncgis(A, C), {"spatialGranSizeTa": 1}, [ncgis(A), ncgis(C)]),
    ],
)
async def test_no_part_reaches_beyond_the_asked_area(sim, asked, size, expected):
    found = await results(sim, "CPU", networkArea=asked, **size)

    assert [each["area"] for each in found] == expected


@pytest.mark.parametrize(
    ("event", "window", "features", "cause"),
    [
        ("PAST_CPU", NEXT_HOUR, None, "PREDICTION_NOT_ALLOWED"),
        ("PAST_CPU", NEXT_HOUR, mask(48, 55, 60), "PREDICTION_NOT_ALLOWED"),
        ("PAST_CPU", NEXT_HOUR, mask(60), "OPTIONAL_IE_INCORRECT"),
        ("FUTURE_CPU", between(-60, 0), None, "OPTIONAL_IE_INCORRECT"),
    ],
)
async def test_a_period_that_the_analytic_lacks_is_refused(sim, event, window, features, cause):
    body = subscription(sim, {"event": event, "extraReportReq": window})
    body |= {"supportedFeatures": features} if features else {}

    requested = await ask(sim, event, None, window, features=features)
    subscribed = await sim.client.post(SUBSCRIPTIONS, json=body)

    assert (requested.status, requested.cause) == (400, cause.replace("_IE_", "_QUERY_PARAM_"))
    assert (subscribed.status, subscribed.cause) == (400, cause)


async def test_other_events_go_ahead_of_a_prediction_that_is_not_allowed(sim):
    event = {"event": "PAST_CPU", "extraReportReq": NEXT_HOUR}

    response = await subscribe(sim, event, {"event": "CPU"})

    assert response.json()["failEventReports"] == [
        {"event": "PAST_CPU", "failureCode": "PREDICTION_NOT_ALLOWED"}
    ]


async def test_an_analytic_by_subscription_only_is_scripted_as_a_notification(sim):
    result = {"event": "NOTIFIED_CPU", "cpuInfos": [{"cpu": {"mean": 1}}]}
    await sim.client.put(f"{OVERRIDES}/NOTIFIED_CPU", json={"result": result})

    await subscribe(sim, {"event": "NOTIFIED_CPU"}, evtReq={"notifMethod": "ONE_TIME"})

    assert await heard(sim) == [result | {"timeStampGen": at(0)}]
    assert (await ask(sim, "NOTIFIED_CPU")).status == 400


def test_each_deferred_analytic_is_advertised_as_it_is_declared():
    for deferred in DEFERRED:
        analytic = deferred.load()
        own, *extensions = (FEATURES[name] for name in deferred.features.split())

        assert (analytic.event, analytic.feature) == (deferred.event, own)
        assert {*features_of(analytic)} == {own, *extensions}
        assert tuple(analytic.aliases) == deferred.aliases
        assert analytic.by_request == deferred.by_request
        assert analytic.has_predictions == deferred.has_predictions
        assert callable(analytic.kinds) or {*analytic.kinds} <= {kind.name for kind in KINDS}


def test_a_start_imports_no_deferred_analytic():
    program = """
import sys, nfsim
with nfsim.SyncSimulator(nf=["nwdaf"]):
    print(*sys.modules)
"""
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )

    loaded = set(done.stdout.split())
    assert "nfsim.nf.nwdaf.analytics.builtin.slice_load" in loaded
    assert not loaded & {f"nfsim.nf.nwdaf.analytics.builtin.{each.module}" for each in DEFERRED}
