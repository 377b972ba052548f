"""Scoring mobility models, beside "the UE stays where it is"."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from nfsim.analytics import Cell, Location, Stay, StayHistory
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.figures import grouped
from nfsim.nf.nwdaf.evaluate import results
from nfsim.nf.nwdaf.evaluate.results import Options, Prediction, Result, Scored, counted, duration
from nfsim.nf.nwdaf.mobility.backtest import hit_rate
from nfsim.nf.nwdaf.mobility.history import Ints, history_of, known_time, recent
from nfsim.nf.nwdaf.mobility.prediction import TrajectoryPredictor
from nfsim.nf.nwdaf.models.chosen import MAX_UE_MODELS
from nfsim.nf.nwdaf.models.finding import find_model
from nfsim.nf.nwdaf.models.interfaces import MOBILITY_MODEL
from nfsim.nf.nwdaf.models.kept import Kept
from nfsim.nf.nwdaf.observations.kinds.ue_location import KIND
from nfsim.plugin import SECOND, NfsimError, Row

TASK = "mobility"
STAYING = "staying"


class _Window(NamedTuple):
    whole: StayHistory
    """All of the UE's stays, the future ones too."""
    reported: int
    start: int
    stop: int


def run(rows: list[Row], models: Sequence[Any], options: Options) -> Result:
    asked: dict[str, Callable[[_Window], Prediction]] = {}
    for name, model in results.named(models, [STAYING]).items():
        own = find_model(model, MOBILITY_MODEL, options.settings.model_timeout)
        asked[name] = partial(_ask, TrajectoryPredictor(own, Kept(MAX_UE_MODELS)))
    ues, windows = grouped(_locations(rows), lambda location: location.supi), list[_Window]()
    for locations in ues.values():
        windows += _windows(locations, options, len(windows))
    length = duration(options.horizon)
    if not windows:
        raise NfsimError(
            f"no UE is located for two windows of {length}: give a longer file, or another horizon"
        )
    asked[STAYING] = _stay
    answered, failures, notes = results.ask_all(TASK, windows, asked, options.progress)
    scored = [Scored(window.whole.supi, window.start, 1, found) for window, found in answered]
    count = len({window.series for window in scored})
    if count < len(ues):
        notes.append(f"no window could be scored for {len(ues) - count} of {len(ues)} UEs")
    amount = f"{counted(len(scored), 'window')} of {counted(count, 'UE')}"
    title = f"The cell for the next {length}: {amount}"
    return Result(TASK, title, results.scores_of(scored, _score, failures), notes, scored)


def _locations(rows: list[Row]) -> Iterator[Location]:
    supi, *parts = map(list(KIND.columns).index, ("supi", "mcc", "mnc", "tac", "cellId"))
    cell = cache(Cell)
    for row in rows:
        yield Location(row[0], row[supi], None, None, None, cell(*(row[n] for n in parts)))


def _windows(locations: list[Location], options: Options, earlier: int) -> Iterator[_Window]:
    """Successive windows at whose start the UE's cell is known, as it is for half their time."""
    history, length = history_of(locations), options.horizon
    times = np.array([location.time for location in locations])
    # The first window starts once there are two locations, a window's length or more apart.
    first = times[min(int(times.searchsorted(times[0] + length)), len(times) - 1)]
    last = (times[-1] - first) // length
    lows, highs = (
        (-((first - np.round(edges * SECOND).astype(np.int64)) // length)).clip(0, last)
        for edges in (history.starts, history.ends)
    )
    sums: Ints = (highs - lows).cumsum()  # of the windows that start in each stay
    chosen = results.spread(int(sums[-1]), options.max_windows)
    results.check_count(earlier + len(chosen))
    positions = np.array(chosen, np.int64)
    stays = sums.searchsorted(positions, "right")
    starts = first + (highs[stays] - sums[stays] + positions) * length
    before, after = known_time(history, np.array([starts, starts + length]) / SECOND)
    for start in starts[after - before >= length / SECOND / 2].tolist():
        reported = int(times[times.searchsorted(start, "right") - 1])
        yield _Window(history, reported, start, start + length)


def _ask(predictor: TrajectoryPredictor, window: _Window) -> Prediction:
    past = recent(window.whole, window.start / SECOND)
    found = predictor.from_history(past, window.reported / SECOND, window.start, window.stop)
    return Prediction(hit_rate(window.whole, found.stays) or 0, found.confidence)


def _stay(window: _Window) -> Prediction:
    present = window.whole.cells[
        window.whole.starts.searchsorted(window.start / SECOND, "right") - 1
    ]
    return Prediction(hit_rate(window.whole, [Stay(window.start, window.stop, present)]) or 0)


def _score(windows: Sequence[Scored], model: str) -> Object:
    return results.hits([window.predictions[model] for window in windows])
