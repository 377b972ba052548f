import threading

import pytest

from nfsim import NfsimError
from nfsim.evaluation import evaluate
from tests.support.nwdaf import DAY, HOUR, NOW, between, nwdaf_sim, results

START = NOW.timestamp()


def ramp(hours=48, slope=1, **columns):
    """A sample each half hour. Each hour's mean is `slope` more than the one before."""
    times = range(0, hours * HOUR, HOUR // 2)
    return [{"time": START + t, "load": slope * (t // HOUR)} | columns for t in times]


def scores(rows, *forecasters, **arguments):
    return evaluate("slice-load", rows, forecasters=forecasters, **arguments).scores["forecasters"]


def last(times, values, start, stop):
    return values[-1]


def test_each_forecaster_has_its_error_beside_the_two_naive_ones():
    def exact(times, values, start, stop):
        return (start - START) / HOUR

    found = scores(ramp(), exact, last)
    assert list(found) == ["exact", "last", "builtin", "persistence", "seasonal"]
    errors = {name: (each["mae"], each["ratio"], each["hitRate"]) for name, each in found.items()}
    del errors["builtin"]
    assert errors == {
        "exact": (0, 0, 100),
        "last": (1, 1, 100),
        "persistence": (1, 1, 100),
        "seasonal": (24, 24, 0),
    }
    assert {each["windows"] for each in found.values()} == {24}
    assert (found["exact"]["confidence"], found["seasonal"]["confidence"]) == (100, None)


def test_no_forecaster_is_shown_the_future():
    leads = []

    class Spy:
        def fit(self, times, values):
            self.fitted_until = times[-1]

        def forecast(self, times, values, start, stop):
            assert times.base is None
            assert values.base is None
            leads.append(start - max(times.max(), self.fitted_until))
            return 0

    assert scores(ramp()[::-1], Spy, max_windows=4)["Spy"]["windows"] == 4
    assert min(leads) > 0


@nwdaf_sim()
async def test_the_forecast_is_the_nwdafs_own(nf_sim):
    times = range(-3 * DAY + 600, HOUR + 600, 600)
    rows = [
        {"time": START + t, "sst": 1, "load": 100 if t > 0 else t // 600 * 7 % 31} for t in times
    ]
    await nf_sim.nwdaf.observe("slice-load", [row for row in rows if row["time"] <= START])
    await nf_sim.clock.advance(599)
    (answer,) = await results(
        nf_sim, "NSI_LOAD_LEVEL", None, between(600, HOUR + 600), anySlice=True
    )
    found = scores(rows, max_windows=1)["builtin"]
    assert round(100 - found["mae"]) == answer["loadLevelInformation"]
    assert found["confidence"] == answer["confidence"]


def test_a_file_is_scored_series_by_series():
    found = scores(ramp(30, sst=1) + ramp(30, slope=3, sst=2))["persistence"]
    assert {name: each["mae"] for name, each in found["series"].items()} == {"sst=1": 1, "sst=2": 3}
    assert (found["mae"], found["windows"]) == (2, 12)


def test_a_flag_about_an_id_applies_to_the_file_and_not_to_its_placeholder():
    rows = ramp(26, site="cell0015") + ramp(26, site="cell0020")
    mapping = {"map": {"cellId": "site", "cpu": "load"}, "decimal": ["cellId"]}
    found = evaluate("cell", rows, **mapping).scores["forecasters"]["builtin"]
    assert list(found["series"]) == ["cellId=00000000f", "cellId=000000014"]


def test_only_the_windows_that_all_can_answer_count():
    """Hour 30 has no sample, so it is not scored, and neither are hours 31 and 54."""
    rows = [row for row in ramp(60) if row["load"] != 30]
    assert {each["windows"] for each in scores(rows).values()} == {36 - 3}


def test_a_horizon_over_a_day_takes_the_season_from_before_the_window():
    assert scores(ramp(96), horizon="36h")["seasonal"]["mae"] == 48


def test_a_file_of_less_than_a_day_has_no_seasonal_forecast():
    found = evaluate("slice-load", ramp(6))
    assert list(found.scores["forecasters"]) == ["builtin", "persistence"]
    assert "seasonal is left out" in found.notes[0]


@pytest.mark.logs_errors
def test_the_windows_in_which_a_forecaster_fails_are_counted_and_left_out():
    def late(times, values, start, stop):
        return 1 / int(start >= START + 28 * HOUR)

    found = evaluate("slice-load", ramp(30), forecasters=late)
    own, repeated = (found.scores["forecasters"][name] for name in ("late", "persistence"))
    assert (own["failures"], own["windows"], repeated["windows"]) == (4, 2, 2)
    assert "the forecaster late raised ZeroDivisionError" in found.notes[0]
    with pytest.raises(NfsimError, match=r"returned None.*failed in 6 of 6 windows"):
        scores(ramp(30), lambda *arguments: None)


@pytest.mark.logs_errors
def test_a_forecaster_that_hangs_ends_the_evaluation():
    release = threading.Event()
    with pytest.raises(NfsimError, match=r"has not returned in 0\.05 s.*in window 1 of 24"):
        scores(ramp(), lambda *arguments: release.wait(), nwdaf={"model_timeout": 0.05})
    release.set()


@pytest.mark.parametrize(
    ("kind", "arguments", "reason"),
    [
        ("slices", {}, "there is no kind of observation 'slices'"),
        ("slice-load", {"column": "lod"}, "'lod' is not a numeric column of slice-load"),
        ("nf-load", {"column": "cpu"}, "no row has a value of cpu"),
        ("slice-load", {"horizon": "soon"}, "not a duration"),
        ("slice-load", {"horizon": 0}, "from a second to a year"),
        ("slice-load", {"horizon": "1w"}, "give a longer file"),
        ("slice-load", {"max_windows": 0}, "at least 1"),
        ("slice-load", {"incidents": []}, "detectors cannot be scored"),
        ("slice-load", {"task": "mobility", "column": "load"}, "an argument is about forecasters"),
        ("slice-load", {"forecasters": ["absent:forecast"]}, "cannot be loaded"),
        ("slice-load", {"plot": "out.txt"}, "must end in .png"),
    ],
)
def test_a_mistake_is_named(kind, arguments, reason):
    with pytest.raises(NfsimError, match=reason):
        evaluate(kind, ramp(), **arguments)
