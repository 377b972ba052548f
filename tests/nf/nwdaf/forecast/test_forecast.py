"""The forecaster, on series whose future is known."""

import json
import math
import random
import statistics
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nfsim.datatypes.times import EARLIEST, LATEST, SECOND
from nfsim.nf.nwdaf.forecast import Model
from nfsim.nf.nwdaf.models.predictor import predictor_for

MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
NOW = 21_915 * DAY  # a midnight


def series(value, span, every=5 * MINUTE, noise=0, seed=1):
    """Samples of `value(time from now)`, for `span` up to now."""
    source = random.Random(seed)
    return [(NOW + t, value(t) + source.gauss(0, noise)) for t in range(-span, 0, every)]


def office(time):
    return 80 if 9 <= time % DAY / HOUR < 17 else 20


def wave(time):
    return 50 + 30 * math.sin(math.tau * time / DAY)


def fitted(samples, **bounds):
    return predictor_for("builtin").fit(*zip(*samples, strict=True), **bounds)


def fit(samples, **bounds):
    return fitted(samples, **bounds).model(NOW, NOW + HOUR)


def forecast(samples, start, stop, **bounds):
    return fitted(samples, **bounds).predict(start, stop)


def hour(samples, ahead=0, **bounds):
    return forecast(samples, NOW + ahead, NOW + ahead + HOUR, **bounds)


def test_it_needs_a_finite_value():
    with pytest.raises(ValueError, match="needs a sample"):
        fit([(NOW, math.nan)])


@pytest.mark.parametrize(("values", "mean"), [([7], 7), ([10, 20, 60], 30), (range(9), 4)])
def test_a_short_history_gives_its_mean_without_confidence(values, mean):
    samples = [(NOW - n * MINUTE, value) for n, value in enumerate(values, 1)]
    assert hour(samples) == (mean, 0)


def test_many_samples_of_one_moment_are_no_history():
    assert hour([(NOW - SECOND, n) for n in range(101)]) == (50, 0)


@pytest.mark.parametrize("value", [0, 42.5, 1e15])
def test_a_steady_value_goes_on(value):
    assert hour(series(lambda _: value, 2 * HOUR)) == (pytest.approx(value, rel=1e-12), 100)


def test_confidence_ends_at_half_of_the_history():
    steady = series(lambda _: 40, 4 * HOUR)
    assert hour(steady, HOUR) == (40, 100)
    assert hour(steady, HOUR + 30 * MINUTE) == (40, 0)
    assert hour(steady, 2 * HOUR) == (40, 0)


def test_a_trend_goes_on_within_the_bounds():
    rising = series(lambda t: 90 + t / MINUTE / 5, 6 * HOUR)
    assert hour(rising).mean == pytest.approx(95.5)  # the mean of 90, 91 ... 101
    assert hour(rising, 2 * HOUR, high=100).mean == 100
    assert hour([(time, 100 - value) for time, value in rising], 2 * HOUR, low=0).mean == 0


def test_a_new_level_is_followed():
    assert hour(series(lambda t: 70 if t >= -3 * HOUR else 30, 5 * DAY)).mean == pytest.approx(70)


def test_a_spike_is_not_expected_again():
    samples = series(lambda _: 30, 3 * DAY, noise=3)
    samples[-3] = (samples[-3][0], 100)
    assert hour(samples).mean == pytest.approx(30, abs=2)  # the last hour's mean is near 36


@pytest.mark.parametrize(("days", "every"), [(2, 5 * MINUTE), (3, HOUR), (7, MINUTE)])
def test_tomorrow_follows_the_daily_cycle(days, every):
    samples = series(office, days * DAY, every)
    for ahead in range(24):
        assert hour(samples, ahead * HOUR) == (office(ahead * HOUR), 100)


def test_days_ahead_with_noise():
    samples = series(office, 10 * DAY, noise=5)
    busy, quiet = (hour(samples, 3 * DAY + n * HOUR, high=100) for n in (10, 20))
    assert (busy.mean, quiet.mean) == pytest.approx((80, 20), abs=3)
    assert busy.confidence > 90  # 5 points are three times the noise of an hour's mean


def test_a_long_window_is_the_mean_of_its_days():
    model = fit(series(office, 4 * DAY))
    daily_mean = (8 * 80 + 16 * 20) / 24
    assert model.predict(NOW, NOW + DAY) == (daily_mean, 100)
    assert model.predict(NOW, NOW + 8 * DAY) == (daily_mean, 25)
    assert model.predict(NOW + 400 * DAY + 9 * HOUR, NOW + 400 * DAY + 17 * HOUR) == (80, 0)
    assert model.predict(NOW, LATEST) == (pytest.approx(daily_mean), 0)


def test_irregular_samples_with_an_outage():
    source = random.Random(1)
    times = [-source.randrange(6 * DAY) for _ in range(2_000)]
    samples = [(NOW + t, wave(t)) for t in times if not -3 * DAY < t < -2 * DAY]
    found = hour(samples, 5 * HOUR + 30 * MINUTE)
    assert found.mean == pytest.approx(79.9, abs=1.5)  # the hour around the peak
    assert found.confidence > 90


def test_only_two_weeks_count():
    recent = series(wave, 14 * DAY, HOUR, noise=2)
    assert fit([(NOW - 20 * DAY, 1e6), *recent]) == fit(recent)


@pytest.mark.parametrize("minutes", [5, 60, 240])
@pytest.mark.parametrize("noise", [5, 20, 60])
def test_confidence_is_the_chance_of_being_right(noise, minutes):
    # The mean of n samples strays from 50 by noise / √n. 50 is within 10 % of 45.45 to 55.56.
    observed = statistics.NormalDist(50, noise / math.sqrt(minutes / 5))
    chance = 100 * (observed.cdf(50 / 0.9) - observed.cdf(50 / 1.1))
    histories = (series(lambda _: 50, 7 * DAY, noise=noise, seed=seed) for seed in range(6))
    stated = [forecast(each, NOW, NOW + minutes * MINUTE).confidence for each in histories]
    assert statistics.fmean(stated) == pytest.approx(chance, abs=10)


def test_the_backtest_cannot_see_the_future():
    # Each day has a level of its own, so a day ahead nothing beats a guess, which is off by 25.
    errors = []
    for seed in range(5):
        source = random.Random(seed)
        levels = [source.uniform(0, 100) for _ in range(14)]
        model = fit(series(lambda t, levels=levels: levels[t // DAY], 14 * DAY, HOUR))
        errors += [horizon.error for horizon in model.horizons if horizon.until > 48]
    assert sum(errors) / len(errors) > 18


def test_a_document_gives_the_same_predictions():
    samples = series(wave, 6 * DAY, noise=4)
    model = fit(samples, low=0, high=100)
    loaded = Model.load(json.loads(json.dumps(model.document(), allow_nan=False)))
    for start in range(NOW, NOW + 5 * DAY, 7 * HOUR + MINUTE):
        expected = forecast(reversed(samples), start, start + HOUR, low=0, high=100)
        assert loaded.predict(start, start + HOUR).mean == expected.mean


DOCUMENT = {
    "format": "nfsim-forecast-1",
    "origin": NOW,
    "step": 12 * HOUR,
    "low": 0,
    "high": 100,
    "profile": [10, 30],
    "horizons": [
        {"until": 1, "level": 5, "slope": 0, "daily": 1, "error": 1, "confidence": 90},
        {"until": 3, "level": 20, "slope": 4, "daily": 0.5, "error": 2, "confidence": 60},
    ],
}


def test_a_document_means_what_the_manual_says():
    model = Model.load(DOCUMENT)
    steps = [model.predict(NOW + k * 12 * HOUR, NOW + (k + 1) * 12 * HOUR) for k in range(4)]
    assert steps == [(5 + 10, 90), (20 + 4 + 15, 60), (20 + 8 + 5, 60), (20 + 8 + 15, 0)]
    assert model.predict(NOW + 6 * HOUR, NOW + DAY) == ((15 + 2 * 39) / 3, 70)


@pytest.mark.parametrize(
    "change", [{"format": "x"}, {"step": 0}, {"profile": []}, {"horizons": []}]
)
def test_another_document_is_refused(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        Model.load(DOCUMENT | change)


TIMES = st.integers(NOW - 3 * DAY, NOW) | st.sampled_from([EARLIEST, LATEST])


@given(st.lists(st.tuples(TIMES, st.floats(0, 100)), min_size=1, max_size=80), TIMES, TIMES)
def test_any_series_and_window_give_a_forecast_within_the_bounds(samples, start, stop):
    found = forecast(samples, start, stop, low=0, high=100)
    assert 0 <= found.mean <= 100
    assert 0 <= found.confidence <= 100
    loaded = Model.load(fit(samples, low=0, high=100).document())
    assert loaded.predict(start, stop).mean == pytest.approx(found.mean, abs=1e-3)


def test_numpy_loads_only_for_a_fit():
    code = "import sys, nfsim.nf.nwdaf.plugin; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
