import pytest

from nfsim.analytics import Cell, Location
from nfsim.nf.nwdaf.mobility import prediction
from nfsim.nf.nwdaf.models.kept import Kept
from nfsim.nf.nwdaf.models.runner import OwnModel
from nfsim.plugin import SECOND
from tests.support.nwdaf import A

HOUR = 3_600_000_000
CELL = Cell(**A)


def test_the_ues_of_a_large_answer_share_its_trials(monkeypatch):
    monkeypatch.setattr(prediction, "TRIALS_OF_AN_ANSWER", 4)
    calls = []
    model = OwnModel("a model", lambda history, start, stop: calls.append(start) or CELL)
    predictor = prediction.TrajectoryPredictor(model, Kept(1), ues=12)
    for supi in map(str, range(12)):
        locations = [Location(n * HOUR, supi, None, None, None, CELL) for n in range(11)]
        assert (
            predictor.from_locations(locations, 10 * HOUR, 10 * HOUR, 11 * HOUR).confidence == 100
        )
    assert len(calls) == 12 + 4


@pytest.mark.parametrize(("seconds", "confidence"), [(140, 0), (150, 100), (299, 100)])
def test_a_history_shorter_than_the_window_is_tried_on_a_part_of_it(seconds, confidence):
    now = seconds * SECOND
    locations = [Location(t * SECOND, "ue", None, None, None, CELL) for t in range(seconds + 1)]
    predictor = prediction.TrajectoryPredictor(None, Kept(1))
    assert (
        predictor.from_locations(locations, now, now, now + 300 * SECOND).confidence == confidence
    )
