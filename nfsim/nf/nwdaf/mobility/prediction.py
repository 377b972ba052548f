"""The one way to a predicted trajectory, for the NWDAF and for `nfsim evaluate`."""

import itertools
import math
from collections import deque
from collections.abc import Sequence
from typing import Any

from nfsim.analytics import Location, Stay, StayHistory, Trajectory
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.mobility import backtest, builtin
from nfsim.nf.nwdaf.mobility.history import history_at
from nfsim.nf.nwdaf.mobility.moves import stays_of_moves
from nfsim.nf.nwdaf.mobility.own_model import OwnMobilityModel
from nfsim.nf.nwdaf.models.kept import Kept
from nfsim.nf.nwdaf.models.runner import OwnModel

TRIALS_OF_AN_ANSWER = 2_400  # its UEs share these, since a cell's confidence is their mean anyway
_SHORTEST_PART = 1 / 4  # of a prediction's reach, that is tried where the whole cannot be
_POOLED = 100  # the latest UEs that were tried, whose mean stands in for those that are not


class TrajectoryPredictor:
    """Predicts with one model. Between its calls a UE's history may grow, but not change."""

    def __init__(self, model: OwnModel | None, instances: Kept[Any], ues: int = 1) -> None:
        """For an answer about so many `ues`. None stands for the built-in model."""
        self._own = OwnMobilityModel(model, instances) if model else None
        self._trials = max(TRIALS_OF_AN_ANSWER // max(ues, 1), 1)
        self._untried = itertools.cycle(range(math.ceil(max(ues, 1) / TRIALS_OF_AN_ANSWER)))
        self._shares: deque[float] = deque(maxlen=_POOLED)
        self._question: object = None
        self._outcomes: dict[float, float | None] = {}
        """Of the built-in model's trials for that question, which an evaluation asks again."""

    def from_locations(
        self, locations: Sequence[Location], now: int, start: int, end: int
    ) -> Trajectory:
        """Predict one UE from its locations up to `now`. Raises ModelError."""
        if len(locations) == 1 and not self._own:  # the same as below, but far quicker
            return Trajectory([Stay(start, end, locations[0].cell)], 0)
        return self.from_history(
            history_at(locations, now), locations[-1].time / SECOND, start, end
        )

    def from_history(
        self, history: StayHistory, reported: float, start: int, end: int
    ) -> Trajectory:
        """`reported` is the time of the UE's latest location. Raises ModelError."""
        first, stop = start / SECOND, max(end / SECOND, start / SECOND + 1)
        stays = (self._own.predict if self._own else _built_in)(history, first, stop)
        if stays[-1].end < round(stop * SECOND):
            end = min(stays[-1].end, end)  # it has the most stays that a prediction may have
        if next(self._untried):
            share = sum(self._shares) / len(self._shares)
        else:
            self._shares.append(share := self._backtest(history, reported, first, stop))
        return Trajectory(_exactly(stays, start, end), round(100 * share))

    def _backtest(self, history: StayHistory, reported: float, start: float, stop: float) -> float:
        earliest = self._own.earliest_trial(history) if self._own else history.starts[0]
        if trials := backtest.trials_for(history, earliest, reported, start, stop):
            return self._hit_rate(history, trials[: self._trials], start, stop)
        # Try a window half as long as the history. The whole is right if several such are.
        now = float(history.ends[-1])
        if not _SHORTEST_PART <= (part := float(reported - earliest) / 2 / max(stop - now, 1)) < 1:
            return 0
        start, stop = now + (start - now) * part, now + (stop - now) * part
        trials = backtest.trials_for(history, earliest, reported, start, stop)
        return math.pow(self._hit_rate(history, trials[: self._trials], start, stop), 1 / part)

    def _hit_rate(
        self, history: StayHistory, trials: list[backtest.Trial], start: float, stop: float
    ) -> float:
        if self._own:
            return self._own.backtest(history, trials, start, stop)
        now = history.ends[-1]
        question = history.supi, history.starts[0], start - now, stop - now
        if question != self._question:
            self._question, self._outcomes = question, {}
        return backtest.backtest(_built_in, history, trials, start, stop, self._outcomes)


def _exactly(stays: list[Stay], start: int, end: int) -> list[Stay]:
    """Make the stays begin and end to the microsecond, which seconds as floats may have lost."""
    later = [stay for stay in stays[1:] if start < stay.start < end]
    starts = [start, *(stay.start for stay in later)]
    return list(map(Stay, starts, [*starts[1:], end], (stay.cell for stay in [stays[0], *later])))


def _built_in(history: StayHistory, start: float, stop: float) -> list[Stay]:
    return stays_of_moves(builtin.predict(history, start, stop), history.cells[-1], start, stop)
