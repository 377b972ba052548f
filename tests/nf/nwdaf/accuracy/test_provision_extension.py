"""The attributes of ModelProvisionExt, a model's deviation, and what a retraining fits."""

import pytest

from nfsim import Simulator
from tests.support.nwdaf import HOUR, UE1, A, B, ask, at, fix, ignored, refusal, row
from tests.support.nwdaf_accuracy import (
    AHEAD,
    SLICES,
    minutes,
    models_heard,
    monitor,
    monitor_heard,
    provide,
    provided,
    settings,
)

OPTIONS = {"accuracy": {"trial_seconds": 60}, "models": {"retrain_seconds": 86_400}}
ROUTE = {"mLEvent": "UE_MOBILITY", "mLEventFilter": {}, "tgtUe": {"supis": [UE1]}}
STEADY = [row(t, sst=1, load=50) for t in range(-2 * HOUR - 30, 0, 60)]

pytestmark = pytest.mark.nf_sim(**settings(**OPTIONS))


class LastFitted:
    """It predicts the last value that it was fitted on, whatever has come since."""

    def fit(self, times, values):
        self.last = values[-1]

    def forecast(self, times, values, start, stop):
        return self.last


async def predicted_load(sim):
    answer = await ask(sim, "LOAD_LEVEL_INFORMATION", None, AHEAD, anySlice=True)
    return answer.json()["sliceLoadLevelInfos"][0]["loadLevelInformation"]


async def test_a_retrained_model_is_fitted_up_to_the_fall_and_the_nwdaf_predicts_with_it(tmp_path):
    own = settings(forecaster=LastFitted, **OPTIONS) | {"db": tmp_path / "db"}
    async with Simulator(**own) as sim:
        await sim.nwdaf.observe("slice-load", STEADY)
        await monitor(sim, await provided(sim))
        await minutes(sim, 50, 90)
        (notif,) = await models_heard(sim)
        (series,) = (await sim.client.get(notif["mLFileAddr"]["mLModelUrl"])).json()["series"]
        assert series["forecast"]["horizons"][0]["level"] == 90

        await minutes(sim, 90, 70)  # the accuracy stays low, so the fit stays too
        assert await predicted_load(sim) == 90
    async with Simulator(**own | {"clock_start": at(240)}) as sim:
        assert await predicted_load(sim) == 90


@pytest.mark.nf_sim(**settings(forecaster=LastFitted, **OPTIONS))
async def test_without_a_fall_the_earlier_fit_is_kept(sim):
    await sim.nwdaf.observe("slice-load", STEADY)
    await minutes(sim, 50, 90)

    assert await predicted_load(sim) == 50


class StaysWhereFitted:
    def fit(self, history):
        self.cell = history.cells[-1]

    def predict(self, history, start, stop):
        return [(start, self.cell)]


@pytest.mark.nf_sim(**settings(mobility_model=StaysWhereFitted, **OPTIONS))
async def test_an_own_mobility_model_is_fitted_again_too(sim):
    await sim.nwdaf.observe("ue-location", [fix(t, UE1, A) for t in range(-HOUR, 0, 300)])
    await monitor(sim, await provided(sim, ROUTE))
    await sim.nwdaf.observe("ue-location", [fix(15, UE1, B)])
    await sim.clock.advance(60)

    (info,) = (await monitor_heard(sim))[0]["modelAccuInfos"]
    assert (info["mlModelAcc"], info["deviation"]) == (25, 75)
    (notif,) = await models_heard(sim)
    (route,) = (await sim.client.get(notif["mLFileAddr"]["mLModelUrl"])).json()["routes"]
    assert [stay["ncgi"]["nrCellId"] for stay in route["stays"]] == [B["cellId"]]


@pytest.mark.parametrize("asked", [{}, {"multModelsInd": True, "numModels": 1}])
async def test_a_consumer_of_one_model_is_not_sent_the_degraded_one_too(sim, asked):
    await sim.nwdaf.observe("slice-load", STEADY[-1:])
    event = SLICES | {"mlEvRepCon": {"mlAccuracyThreshold": 60}, "modelProvExt": asked}
    first = await provided(sim, event, {})
    await minutes(sim, 50, 90)

    (notif,) = await models_heard(sim)
    (only,) = notif["addModelInfo"]
    assert only["modelUniqueId"] == notif["modelUniqueId"] != first
    assert only["accMLModel"] == 50


@pytest.mark.parametrize("asked", [{"numModels": 2}, {"multModelsInd": True, "numModels": 0}])
async def test_a_faulty_number_of_models_is_refused(sim, asked):
    status, _, param = refusal(await provide(sim, SLICES | {"modelProvExt": asked}))
    assert (status, param) == (400, "/mLEventSubscs/0/modelProvExt/numModels")


@pytest.mark.parametrize(
    ("swing", "levels", "features", "status"),
    [
        (0, ["HIGHEST"], "8", 201),
        (40, ["MEDIUM"], "8", 500),
        (40, ["HIGH", "LOW"], "8", 201),
        (40, ["HIGH"], "0", 201),
    ],
)
async def test_a_model_must_reach_the_lowest_level_of_interest(
    sim, swing, levels, features, status
):
    """The last value is always right for a steady load, and never for one that swings."""
    rows = [each | {"load": 50 + swing * (-1) ** n} for n, each in enumerate(STEADY)]
    await sim.nwdaf.observe("slice-load", rows)
    period = {"mLTargetPeriod": {"startTime": at(0), "stopTime": at(60)}}
    event = SLICES | period | {"modelProvExt": {"accuLevels": levels}}
    assert (await provide(sim, event, suppFeats=features)).status == status


async def test_a_fall_is_reported_even_if_no_new_model_reaches_the_level(sim):
    await sim.nwdaf.observe("slice-load", STEADY[-20:])
    asked = {"mlEvRepCon": {"mlAccuracyThreshold": 60}, "modelProvExt": {"accuLevels": ["HIGHEST"]}}
    period = {"mLTargetPeriod": {"startTime": at(0), "stopTime": at(120)}}
    first = await provided(sim, SLICES | asked | period, {})
    await minutes(sim, 90)

    (notif,) = await models_heard(sim)
    assert [(each["modelUniqueId"], each["accMLModel"]) for each in notif["addModelInfo"]] == [
        (first, 0)
    ]


async def test_what_has_no_effect_is_reported(sim):
    await sim.nwdaf.observe("slice-load", STEADY[-1:])
    await provided(sim, SLICES | {"modelProvExt": {"reqRepRatio": 50, "accuLevels": ["BEST"]}})

    at_parameters = "/mLEventSubscs/0/modelProvExt"
    assert sorted(each.split()[0] for each in ignored(sim)) == [
        f"{at_parameters}/accuLevels/0",
        f"{at_parameters}/reqRepRatio",
    ]


@pytest.mark.parametrize("features", ["8", "0"])
async def test_models_for_one_event_are_told_apart_by_their_filters(sim, features):
    await sim.nwdaf.observe("slice-load", [row(-1, sst=sst, load=50) for sst in (1, 2)])
    filters = [{"snssais": [{"sst": sst}]} for sst in (1, 2)]
    events = [SLICES | {"mLEventFilter": each} for each in filters]
    notifs = (await provide(sim, mLEventSubscs=events, suppFeats=features)).json()["mLEventNotifs"]

    expected = filters if features == "8" else [None, None]
    assert [each.get("mLEventFilter") for each in notifs] == expected
