"""Own forecasters: how they are found, what they are given, and their confidence."""

import sys

import numpy as np
import pytest

from nfsim import NfsimError, Simulator
from nfsim.nf.nwdaf.forecast.tolerance import Tolerance
from nfsim.nf.nwdaf.models.predictor import predictor_for
from nfsim.plugin import SECOND
from tests.support.nwdaf import (
    AMF1,
    ANY_UE,
    DAY,
    HOUR,
    LAST_HOUR,
    NEXT_HOUR,
    NOW,
    SETTINGS,
    past,
    results,
    row,
)


def simulator(**nwdaf):
    return Simulator(**SETTINGS, nwdaf=nwdaf)


async def load(sim, value=lambda time: 40, times=None):
    rows = [row(t, nfInstanceId=AMF1, nfType="AMF", load=value(t)) for t in times or past(days=1)]
    await sim.nwdaf.observe("nf-load", rows)


async def predicted(sim, window=NEXT_HOUR):
    (info,) = await results(sim, "NF_LOAD", ANY_UE, window)
    return info["nfLoadLevelAverage"], info.get("confidence")


def always(value):
    return lambda times, values, start, stop: value


@pytest.mark.parametrize(
    ("returned", "expected"),
    [
        (44, (44, 100)),
        (np.float32(46), (46, 0)),
        (np.array([35.0]), (35, 100)),
        (250, (100, 0)),
        (-3.5, (0, 0)),
    ],
)
async def test_a_function_gives_the_figure_and_the_backtest_its_confidence(returned, expected):
    async with simulator(forecaster=always(returned)) as sim:
        await load(sim)
        assert await predicted(sim) == expected
        assert await predicted(sim, LAST_HOUR) == (40, None)


async def test_the_tolerance_is_a_setting():
    async with simulator(forecaster=always(46), tolerance={"points": 6}) as sim:
        await load(sim)
        assert await predicted(sim) == (46, 100)


@pytest.mark.parametrize(
    ("predicted", "observed", "high", "right"),
    [
        *((110, 100, None, True), (111, 100, None, False), (100, 111, None, True)),
        *((15, 10, 100, True), (15.1, 10, 100, False), (88, 80, 100, True)),
        *((4, 3.5, 5, False), (0, 0, None, True)),
    ],
)
def test_when_a_figure_is_right(predicted, observed, high, right):
    assert Tolerance().is_right(predicted, observed, high) == right


async def test_it_gets_copies_of_the_past_in_unix_seconds():
    calls = []

    def forecast(times, values, start, stop):
        calls.append((times.tolist(), set(values), start, stop))
        times[:], values[:] = 0, 99
        return 40

    async with simulator(forecaster=forecast) as sim:
        await load(sim, times=range(-DAY, HOUR, 300))
        assert await predicted(sim) == await predicted(sim) == (40, 100)
    now = NOW.timestamp()
    assert calls[0] == ([now + t for t in past(days=1)], {40}, now, now + HOUR)
    assert all(values == {40} and 0 < times[-1] <= start for times, values, start, _ in calls)


def test_the_confidence_is_the_share_that_was_right():
    # One hour in four is far from the 20 that is always predicted.
    times = np.arange(24 * 12) * HOUR * SECOND
    values = np.where(np.arange(len(times)) % 4, 20, 90)
    start = int(times[-1]) + HOUR * SECOND
    found = predictor_for(always(20)).predict(times, values, start, start + HOUR * SECOND)
    assert found == (20, pytest.approx(75, abs=2))


@pytest.mark.parametrize("as_instance", [False, True])
def test_a_class_is_fitted_once_and_again_when_its_past_changes(as_instance):
    fits = []

    class Highest:
        def fit(self, times, values):
            fits.append(len(times))
            self.last, self.highest = times[-1], values.max()

        def forecast(self, times, values, start, stop):
            assert self.last < start  # also in the backtest
            return self.highest

    predictor = predictor_for(Highest() if as_instance else Highest)
    times, values = np.arange(24 * 11) * HOUR * SECOND, np.full(24 * 11, 30.0)

    def predict(count):
        start = count * HOUR * SECOND
        return predictor.predict(times[:count], values[:count], start, start + HOUR * SECOND)

    assert {predict(count) for count in range(240, 264)} == {(30, 100)}
    assert len(fits) == 2  # one for the predictions, and one on an earlier part for the backtest
    values[5] = 70
    assert predict(263) == (70, 0)


def test_trials_that_a_model_cannot_answer_are_left_out(caplog):
    predictor = predictor_for(lambda times, values, start, stop: values[-80])
    times = np.arange(100) * 60 * SECOND
    assert predictor.predict(times, [7] * 100, 6_000 * SECOND, 6_060 * SECOND) == (7, 100)
    assert "leaves out the trials in which the forecaster <lambda> raised IndexError" in caplog.text


@pytest.fixture
def package(tmp_path, monkeypatch):
    (tmp_path / "own_models.py").write_text("def forecast(times, values, start, stop): return 42")
    (info := tmp_path / "own_models-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: own-models\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[nfsim.forecasters]\nanswer = own_models:forecast\n")
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop("own_models", None)


@pytest.mark.parametrize(
    ("name", "value"), [("own_models:forecast", 42), ("answer", 42), ("builtin", 40)]
)
async def test_it_is_found_by_name(package, name, value):
    async with simulator(forecaster=name) as sim:
        await load(sim)
        assert await predicted(sim) == (value, 100)


class NeedsArguments:
    def __init__(self, lags): ...
    def fit(self, times, values): ...
    def forecast(self, times, values, start, stop): ...


class WrongMethod(NeedsArguments):
    def __init__(self): ...
    def forecast(self, start, stop): ...


async def coroutine(times, values, start, stop): ...


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"forecaster": "answr"}, "nwdaf.forecaster: .* nfsim.forecasters.*did you mean answer"),
        ({"forecaster": "no_such:f"}, "no_such:f cannot be loaded: ModuleNotFoundError"),
        ({"forecaster": "own_models:f"}, "own_models:f cannot be loaded: AttributeError"),
        ({"forecaster": 3}, "3 must be a function of .times, values, start, stop., or a class"),
        ({"forecaster": dict}, "or a class with fit.times, values. and forecast"),
        ({"forecaster": lambda values: 1}, "must take .times, values, start, stop."),
        ({"forecaster": NeedsArguments}, "give an instance"),
        ({"forecaster": WrongMethod}, "has a method forecast that must take"),
        ({"forecaster": coroutine}, "must not be async"),
        ({"analytics": ["own_models:forecast"]}, "nwdaf.analytics: .* nfsim.analytics.Analytic"),
        ({"kinds": ["battery"]}, "nwdaf.kinds: .* entry point in nfsim.kinds"),
        ({"model_timeout": 0}, "nwdaf.model_timeout"),
    ],
)
def test_a_mistake_is_refused_at_the_start(package, settings, message):
    with pytest.raises(NfsimError, match=message):
        simulator(**settings)
