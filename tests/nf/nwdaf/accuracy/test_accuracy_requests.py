"""accuReq in a request, and what counts as right for each sort of figure."""

import pytest

from nfsim.analytics import Analytic, Column, Kind
from tests.support.nwdaf import (
    AMF1,
    ANY_UE,
    DAY,
    HOUR,
    UE1,
    UE2,
    A,
    B,
    ask,
    at,
    fix,
    ignored,
    mask,
    refusal,
    row,
    tais,
)
from tests.support.nwdaf_accuracy import AHEAD, checked, figures, minutes, settings, start

pytestmark = pytest.mark.nf_sim(**settings())


async def loads(sim, requirement=AHEAD, features=None, accuReq=None, **filters):
    filters = (filters or {"anySlice": True}) | {"accuReq": accuReq or {}}
    return await ask(sim, "LOAD_LEVEL_INFORMATION", None, requirement, features=features, **filters)


async def test_a_request_has_the_accuracy_of_those_before_it(sim):
    await sim.nwdaf.observe("slice-load", sst=1, load=50)
    found = []
    for load in (50, 90, 90, 90):
        await loads(sim)  # the same prediction twice counts once
        found.append((await loads(sim)).json().get("accuInfo"))
        await minutes(sim, load)

    # The first window has the loads 50 and 50.
    expected = [(100, 1), (50, 2), (67, 3)]
    assert found == [None, *({"accuracyVal": v, "accuSampleNbr": n} for v, n in expected)]


async def test_it_shares_the_predictions_of_subscriptions_with_its_scope(sim):
    await start(sim, checked())
    await minutes(sim, 50, 90)

    assert figures((await loads(sim)).json()) == (50, 2)
    assert figures((await loads(sim, None)).json()) == (50, 2)  # beside statistics too
    assert figures((await loads(sim, snssais=[{"sst": 1}])).json()) is None
    assert figures((await loads(sim, accuReq={"minNum": 3})).json()) is None
    first = {"accuTimeWin": {"startTime": at(0), "stopTime": at(120)}}
    assert figures((await loads(sim, accuReq=first)).json()) == (100, 1)


async def test_it_needs_the_feature(sim):
    await start(sim, checked())
    await minutes(sim, 50)

    assert figures((await loads(sim, features=mask(10, 36))).json()) == (100, 1)
    assert figures((await loads(sim, features=mask(10))).json()) is None
    assert ignored(sim) == [
        "query event-filter /accuReq belongs to the feature AnalyticsAccuracy, which was not agreed"
    ]


async def test_statistics_of_which_nothing_was_predicted_cancel_it(sim):
    await sim.nwdaf.observe("slice-load", sst=1, load=50)
    assert (await loads(sim, None)).json()["cancelAccuInd"] is True


async def test_a_faulty_one_is_refused(sim):
    response = await loads(sim, accuReq={"minNum": 1001})
    assert refusal(response) == (400, "OPTIONAL_QUERY_PARAM_INCORRECT", "query event-filter")


async def accuracy(sim, kind, rows, event, target=ANY_UE, requirement=AHEAD, **filters):
    """Of one prediction for the next minute. The rows after now are what is then observed."""
    await sim.nwdaf.observe(kind, rows)
    first = await ask(sim, event, target, requirement, accuReq={}, **filters)
    assert first.status == 200, first
    await sim.clock.advance(60)
    return figures((await ask(sim, event, target, requirement, accuReq={}, **filters)).json())


@pytest.mark.parametrize(
    ("then", "right"),
    [
        ([{"load": 10, "cpu": 20}, {"load": 90, "cpu": 20}], 100),  # the peak does not count
        ([{"load": 50, "cpu": 40}], 0),
        ([{"load": 80, "cpu": 20}], 0),
    ],
)
async def test_a_result_is_right_if_all_figures_behind_its_confidence_are(sim, then, right):
    amf = {"nfInstanceId": AMF1, "nfType": "AMF"}
    rows = [row(-1, amf, load=50, cpu=20), *(row(10 + n, amf, each) for n, each in enumerate(then))]
    assert await accuracy(sim, "nf-load", rows, "NF_LOAD") == (right, 1)


@pytest.mark.parametrize(("observed", "right"), [(3.3, 100), (3.4, 0)])
async def test_a_figure_on_another_scale_has_no_tolerance_in_points(sim, observed, right):
    rows = [row(t, supi=UE1, appId="video", sst=1, mos=v) for t, v in ((-1, 3), (9, observed))]
    event, one = "SERVICE_EXPERIENCE", {"supis": [UE1]}
    found = await accuracy(sim, "service-experience", rows, event, one, anySlice=True)
    assert found == (right, 1)


async def test_a_ue_is_right_for_the_share_of_the_time_in_its_predicted_cell(sim):
    rows = [fix(-1, UE1, A), fix(-1, UE2, A), fix(15, UE1, B), fix(45, UE1, A)]
    target = {"supis": [UE1, UE2]}
    assert await accuracy(sim, "ue-location", rows, "UE_MOBILITY", target) == (75, 2)


async def test_each_time_slot_is_a_sample(sim):
    rows = [row(t, A, prbUsage=value) for t, value in ((-1, 50), (10, 50), (30, 90), (50, 52))]
    filters = {"networkArea": tais(A), "temporalGranSize": 20}
    assert await accuracy(sim, "cell", rows, "USER_DATA_CONGESTION", **filters) == (67, 3)


@pytest.mark.parametrize(("dropped", "released", "right"), [(100, 1000, 100), (10, 50, 0)])
async def test_a_retainability_is_judged_as_the_quotient(sim, dropped, released, right):
    counts = ((-1, 10, 100), (9, dropped, released))
    rows = [row(t, A, fiveQi=1, flowsDropped=d, flowsReleased=r) for t, d, r in counts]
    filters = {"networkArea": tais(A), "qosRequ": {"resType": "NON_CRITICAL_GBR"}}
    assert await accuracy(sim, "cell", rows, "QOS_SUSTAINABILITY", **filters) == (right, 1)


@pytest.mark.parametrize(("duration", "right"), [(600, 100), (10, 0)])
async def test_an_exception_that_does_not_occur_was_predicted_wrongly(sim, duration, right):
    usual = [row(t, supi=UE1, duration=10) for t in range(-DAY, -HOUR, HOUR)]
    rows = [*usual, row(-10, supi=UE1, duration=600), row(10, supi=UE1, duration=duration)]
    rows.append(row(60, supi=UE1, duration=600))  # so that the second answer has a result too
    event, one = "ABNORMAL_BEHAVIOUR", {"supis": [UE1]}
    asked = {"excepIds": ["UNEXPECTED_LONG_LIVE_FLOW"]}
    assert await accuracy(sim, "ue-traffic", rows, event, one, **asked) == (right, 1)


def estimated(dataset):
    samples = list(dataset.rows("heat", "time, degrees"))
    return [{"degrees": dataset.estimate(samples, None, label={}).value}] if samples else []


def _own(compute):
    kind = Kind("heat", required=[Column.number("degrees", high=200)])
    analytic = Analytic(event="HEAT", attribute="heats", kinds=["heat"], compute=compute)
    return pytest.mark.nf_sim(**settings(kinds=[kind], analytics=[analytic]))


@pytest.mark.openapi_exempt("/heats", reason="the analytic's own")
@_own(estimated)
@pytest.mark.parametrize(("observed", "right"), [(22, 100), (23, 0)])
async def test_an_own_analytic_that_estimates_is_checked(sim, observed, right):
    rows = [row(-1, degrees=20), row(9, degrees=observed)]
    assert await accuracy(sim, "heat", rows, "HEAT", None) == (right, 1)


@pytest.mark.openapi_exempt("/heats", reason="the analytic's own")
@_own(lambda dataset: [{"degrees": 20}])
async def test_one_that_makes_its_figures_otherwise_cancels_it(sim):
    assert (await ask(sim, "HEAT", None, AHEAD, accuReq={})).json()["cancelAccuInd"] is True
