"""The one way to a predicted trajectory, for the NWDAF and for `nfsim evaluate`."""

from collections.abc import Sequence
from typing import Any

from nfsim.analytics import Location, Stay, StayHistory, Trajectory
from nfsim.datatypes.times import SECOND
from nfsim.nf.nwdaf.mobility import backtest, builtin
from nfsim.nf.nwdaf.mobility.history import history_of, is_overdue, recent
from nfsim.nf.nwdaf.mobility.moves import stays_of_moves
from nfsim.nf.nwdaf.mobility.own_model import OwnMobilityModel
from nfsim.nf.nwdaf.models.kept import Kept
from nfsim.nf.nwdaf.models.runner import OwnModel

_TRIALS_OF_AN_ANSWER = 2_400  # its UEs share these, since its confidence is their mean anyway


class TrajectoryPredictor:
    """Predicts any number of UEs with one model."""

    def __init__(self, model: OwnModel | None, instances: Kept[Any]) -> None:
        """None stands for the built-in model. `instances` keeps what has been fitted."""
        self._own = OwnMobilityModel(model, instances) if model else None

    def from_locations(
        self, locations: Sequence[Location], now: int, start: int, end: int, ues: int = 1
    ) -> Trajectory:
        """Predict one UE from its locations up to `now`, for an answer about so many `ues`."""
        if len(locations) == 1 and not self._own:  # the same as below, but far quicker
            return Trajectory([Stay(start, end, locations[0].cell)], 0)
        reported = locations[-1].time
        known_until = reported if is_overdue(locations, now) else now
        history = recent(history_of(locations), known_until / SECOND)
        return self.from_history(history, reported / SECOND, start, end, ues)

    def from_history(
        self, history: StayHistory, reported: float, start: int, end: int, ues: int = 1
    ) -> Trajectory:
        """`reported` is the time of the UE's latest location. Raises ModelError."""
        first, stop = start / SECOND, max(end / SECOND, start / SECOND + 1)
        most = min(max(_TRIALS_OF_AN_ANSWER // ues, 1), backtest.MAX_TRIALS)
        if own := self._own:
            stays = own.predict(history, first, stop)
            earliest = own.earliest_trial(history)
            trials = backtest.trials_for(history, earliest, reported, first, stop)[:most]
            share = own.backtest(history, trials, first, stop)
        else:
            stays = _built_in(history, first, stop)
            trials = backtest.trials_for(history, history.starts[0], reported, first, stop)[:most]
            share = backtest.backtest(_built_in, history, trials, first, stop)
        is_whole = stays[-1].end == round(stop * SECOND)
        return Trajectory(
            _exactly(stays, start, end if is_whole else stays[-1].end), round(100 * share)
        )


def _exactly(stays: list[Stay], start: int, end: int) -> list[Stay]:
    """Make the stays begin and end to the microsecond, which seconds as floats may have lost."""
    later = [stay for stay in stays[1:] if start < stay.start < end]
    starts = [start, *(stay.start for stay in later)]
    return list(map(Stay, starts, [*starts[1:], end], (stay.cell for stay in [stays[0], *later])))


def _built_in(history: StayHistory, start: float, stop: float) -> list[Stay]:
    return stays_of_moves(builtin.predict(history, start, stop), history.cells[-1], start, stop)
