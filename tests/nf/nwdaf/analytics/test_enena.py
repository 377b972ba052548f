"""The reporting requirements of the feature EneNA: TS 29.520 5.1.6.2.7."""

import pytest

from tests.support.nwdaf import (
    ANY_UE,
    HOUR,
    ask,
    at,
    between,
    heard,
    ignored,
    mask,
    nwdaf_sim,
    past,
    refusal,
    results,
    row,
    slice_event,
    subscribe,
)
from tests.support.nwdaf_enena import observe_uneven_load

pytestmark = nwdaf_sim()

LOAD = "LOAD_LEVEL_INFORMATION"
ENENA = 10  # in Nnwdaf_AnalyticsInfo


def generated(start, stop):
    return {"histAnaTimePeriod": {"startTime": at(start), "stopTime": at(stop)}}


@pytest.fixture
async def sim(nf_sim):
    loads = {-1000: 10, -900: 20, -700: 90, -100: 40, -50: 60}
    await nf_sim.nwdaf.observe("slice-load", [row(t, sst=1, load=v) for t, v in loads.items()])
    return nf_sim


async def load(sim, requirement, **options):
    answer = (await ask(sim, LOAD, None, requirement, anySlice=True, **options)).json()
    return answer["sliceLoadLevelInfos"][0]["loadLevelInformation"], answer["timeStampGen"]


@pytest.mark.parametrize(
    ("requirement", "mean", "time"),
    [
        (generated(-2000, -800), 15, -800),
        (generated(-2000, -800) | {"offsetPeriod": -150}, 20, -800),
        (generated(-2000, -650) | {"startTs": at(-950)}, 55, -650),
        (generated(-600, -500) | between(-1000, -650), 40, -500),
        (generated(-2000, HOUR), 50, 0),
    ],
)
async def test_historical_statistics_are_as_of_the_end_of_their_period(
    sim, requirement, mean, time
):
    assert await load(sim, requirement) == (mean, at(time))
    assert ignored(sim) == []


async def test_a_historical_prediction_knows_nothing_of_what_came_later(nf_sim):
    rows = [row(t, sst=1, load=30 if t <= -HOUR else 90) for t in past(days=1)]
    await nf_sim.nwdaf.observe("slice-load", rows)
    await ask(nf_sim, LOAD, None, between(0, HOUR), anySlice=True)  # it leaves its samples cached

    asked = between(-HOUR, 0) | generated(-2 * HOUR, -600)
    answer = (await ask(nf_sim, LOAD, None, asked, anySlice=True)).json()

    assert answer["sliceLoadLevelInfos"][0]["loadLevelInformation"] == 30
    assert [answer[n] for n in ("timeStampGen", "start", "expiry")] == [at(-HOUR), at(-HOUR), at(0)]


async def test_a_period_before_any_observation_has_no_analytics(sim):
    assert (await ask(sim, LOAD, None, generated(-3000, -2000), anySlice=True)).status == 204


@pytest.mark.parametrize("period", [(-10, -20), (10, 20)])
async def test_a_period_that_is_reversed_or_still_to_come_is_refused(sim, period):
    answer = await ask(sim, LOAD, None, generated(*period), anySlice=True)

    assert refusal(answer) == (400, "OPTIONAL_QUERY_PARAM_INCORRECT", "query ana-req")


async def test_both_need_the_feature(sim):
    asked = generated(-2000, -800) | {"accPerSubset": ["HIGH"]}

    assert await load(sim, asked, features=mask(1)) == (50, at(0))
    assert ignored(sim) == [
        f"query ana-req /{name} belongs to the feature EneNA, which was not agreed"
        for name in ("accPerSubset", "histAnaTimePeriod")
    ]


async def test_an_offset_of_0_asks_for_the_time_of_the_report(sim):
    assert await load(sim, {"offsetPeriod": 0}, features=mask(ENENA)) == (60, at(0))

    event = slice_event(extraReportReq={"offsetPeriod": 0})
    rules = {"notifMethod": "PERIODIC", "repPeriod": 10}
    await subscribe(sim, event, evtReq=rules, supportedFeatures=mask(11))
    await subscribe(sim, event, evtReq=rules)  # without a mask it has the default window
    await sim.clock.advance(10)
    levels = [each["sliceLoadLevelInfo"]["loadLevelInformation"] for each in await heard(sim)]
    assert sorted(levels) == [50, 60]


async def confidence(sim, subsets, levels):
    asked = {"offsetPeriod": HOUR} | ({"accPerSubset": levels} if levels else {})
    (found,) = await results(sim, "NF_LOAD", ANY_UE, asked, listOfAnaSubsets=subsets)
    return found["confidence"]


@pytest.mark.parametrize(
    ("subsets", "levels", "is_reached", "unused"),
    [
        (["NF_LOAD"], ["MEDIUM"], True, []),
        (["NF_LOAD"], ["HIGHEST"], False, []),
        (["NF_RESOURCE_USAGE", "NF_LOAD"], ["HIGHEST", "LOW"], True, []),  # no CPU was observed
        (["NF_RESOURCE_USAGE", "NF_LOAD"], ["LOW", "HIGHEST"], False, []),
        (["UE_LOCATION", "NF_LOAD"], ["HIGHEST", "LOW"], True, [0]),
        (["UE_LOCATION", "NF_LOAD"], ["LOW", "HIGHEST"], False, [0]),
        (["NF_LOAD", "NF_LOAD"], ["LOW", "HIGHEST"], True, [1]),
        (["NF_LOAD"], ["PERFECT", "HIGHEST"], True, [0, 1]),
    ],
)
async def test_a_prediction_below_the_preferred_accuracy_has_zero_confidence(
    nf_sim, subsets, levels, is_reached, unused
):
    await observe_uneven_load(nf_sim)
    usual = await confidence(nf_sim, subsets, None)

    assert 50 <= usual < 95
    assert await confidence(nf_sim, subsets, levels) == (usual if is_reached else 0)
    reported = [each.split()[2] for each in ignored(nf_sim) if "accPerSubset" in each]
    assert reported == [f"/accPerSubset/{place}" for place in unused]


@pytest.mark.parametrize(
    ("levels", "is_reached", "is_reported"),
    [
        ({"accuracy": "HIGHEST"}, False, False),
        ({"accuracy": "HIGHEST", "accPerSubset": ["LOW", "LOW"]}, True, False),
        ({"accuracy": "HIGHEST", "accPerSubset": ["LOW"]}, False, False),
        ({"accuracy": "HIGH"}, True, True),  # a consumer of V17.3.0 may send that
        ({"accuracy": "PERFECT"}, True, True),
    ],
)
async def test_accuracy_holds_where_no_subset_has_a_level(nf_sim, levels, is_reached, is_reported):
    await observe_uneven_load(nf_sim)
    asked, subsets = {"offsetPeriod": HOUR} | levels, ["NF_RESOURCE_USAGE", "NF_LOAD"]

    (found,) = await results(nf_sim, "NF_LOAD", ANY_UE, asked, listOfAnaSubsets=subsets)

    assert (found["confidence"] > 0, bool(ignored(nf_sim))) == (is_reached, is_reported)


@pytest.mark.parametrize(
    ("filters", "reason"),
    [
        ({"listOfAnaSubsets": ["NF_LOAD"]}, "/accPerSubset changes no statistics"),
        ({}, "/accPerSubset/0 has no served subset"),
    ],
)
async def test_a_level_without_effect_is_reported(nf_sim, filters, reason):
    await ask(nf_sim, "NF_LOAD", ANY_UE, {"accPerSubset": ["HIGH"]}, **filters)

    (reported,) = ignored(nf_sim)
    assert reason in reported


@pytest.mark.parametrize("rules", [{}, {"evtReq": {"notifMethod": "PERIODIC", "repPeriod": 10}}])
async def test_a_subscription_gets_historical_analytics_once(sim, rules):
    event = slice_event(loadLevelThreshold=10, extraReportReq=generated(-2000, -800))
    await subscribe(sim, event, **rules)
    await sim.nwdaf.observe("slice-load", sst=1, load=0)
    await sim.clock.advance(HOUR)

    (report,) = await heard(sim)
    assert report["sliceLoadLevelInfo"]["loadLevelInformation"] == 15
    assert report["timeStampGen"] == at(-800)


async def test_reports_end_with_a_historical_period_that_is_under_way(sim):
    event = slice_event(extraReportReq=generated(-10, 20))
    await subscribe(sim, event, evtReq={"notifMethod": "PERIODIC", "repPeriod": 10})
    await sim.clock.advance(100)

    assert [each["timeStampGen"] for each in await heard(sim)] == [at(10), at(20)]
