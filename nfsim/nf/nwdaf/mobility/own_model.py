"""Calling a user's mobility model, and keeping the instances that have been fitted."""

import copy
import inspect
from functools import partial
from time import monotonic
from typing import Any

from nfsim.analytics import Stay, StayHistory
from nfsim.nf.nwdaf.mobility import backtest
from nfsim.nf.nwdaf.mobility.history import recent
from nfsim.nf.nwdaf.mobility.moves import check_cells, stays_of_moves
from nfsim.nf.nwdaf.models import refit
from nfsim.nf.nwdaf.models.finding import is_plain_function
from nfsim.nf.nwdaf.models.interfaces import MOBILITY_MODEL
from nfsim.nf.nwdaf.models.kept import Kept
from nfsim.nf.nwdaf.models.own_file import offered_file
from nfsim.nf.nwdaf.models.runner import ModelError, ModelTimeout, OwnModel, log
from nfsim.plugin import SECOND

_DAY = 86_400
_ROUND_TIMES = [60 * minutes for minutes in (1_440, 720, 360, 180, 60, 30, 10, 5, 1)]
_FITTED_DAYS = 12  # few enough that none of them leaves the history while an instance is kept
_UNFITTED_SHARE = 1 / 8  # of the history's time, at most, is newer than the fit
_TRIED_SHARE = 1 / 3  # of it is kept from the fit that is backtested


class OwnMobilityModel:
    def __init__(self, model: OwnModel, instances: Kept[Any]) -> None:
        self._model = model
        self._is_function = is_plain_function(model.target, MOBILITY_MODEL)
        self._instances = instances

    def predict(self, history: StayHistory, start: float, stop: float) -> list[Stay]:
        return self._model.run(self._stays, self._latest(history), history, start, stop)

    def file(self, history: StayHistory) -> bytes | None:
        """The file that the model offers for this UE."""
        return self._model.run(offered_file, self._latest(history))

    def earliest_trial(self, history: StayHistory) -> float:
        """A model that learns is tried only after the end of what it has been fitted on."""
        first, now = history.starts[0], history.ends[-1]
        if self._is_function:
            return float(first)
        return _round_time(history, now - (now - first) * _TRIED_SHARE)

    def backtest(
        self, history: StayHistory, trials: list[backtest.Trial], start: float, stop: float
    ) -> float:
        """Trials in which the model fails are left out, and a slow model gets fewer of them."""
        give_up, failures = monotonic() + self._model.timeout / 2, []

        def attempt(known: StayHistory, start: float, stop: float) -> list[Stay]:
            if monotonic() > give_up:
                return []
            try:
                fitted = self._fitted(history, self.earliest_trial(history), quiet=True)
                return self._model.run(self._stays, fitted, known, start, stop, quiet=True)
            except ModelTimeout:
                raise
            except ModelError as error:
                failures.append(error.detail)
                return []

        share = backtest.backtest(attempt, history, trials, start, stop, {})
        if failures:
            log.warning("a backtest leaves out the trials in which %s", failures[0])
        return share

    def _latest(self, history: StayHistory) -> Any:
        now = float(history.ends[-1])
        until = _round_time(history, now)
        if (retrained := refit.time()) is not None:
            until = max(until, min(retrained / SECOND, now))
        return self._fitted(history, until)

    def _fitted(self, history: StayHistory, until: float, *, quiet: bool = False) -> Any:
        """The function, or an instance that knows the history up to `until`."""
        if self._is_function:
            return self._model.target
        past = recent(history, until, _FITTED_DAYS * _DAY)
        key = past.supi, hash((past.starts.tobytes(), past.ends.tobytes(), *past.cells))
        fit = partial(self._model.run, self._fit, past, quiet=quiet)
        return self._instances.get_or_make(key, fit)

    def _fit(self, past: StayHistory) -> Any:
        target = self._model.target
        instance: Any = target() if inspect.isclass(target) else copy.deepcopy(target)
        instance.fit(past)
        return instance

    def _stays(self, fitted: Any, history: StayHistory, start: float, stop: float) -> list[Stay]:
        function = fitted if self._is_function else fitted.predict
        moves = function(history.until(history.ends[-1]), start, stop)
        stays = stays_of_moves(moves, history.cells[-1], start, stop)
        check_cells(stays)
        return stays


def _round_time(history: StayHistory, time: float) -> float:
    """A round time shortly before `time`, such as midnight, which stays the same for a while."""
    earliest = time - (time - history.starts[0]) * _UNFITTED_SHARE
    rounded = (time // period * period for period in _ROUND_TIMES)
    return float(next((each for each in rounded if each >= earliest), time))
