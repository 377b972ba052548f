"""What is kept of a prediction, and how much of it was right."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import msgspec

from nfsim.analytics import Cell, Trajectory
from nfsim.nf.nwdaf.analytics.recording import Figure, Recording
from nfsim.nf.nwdaf.forecast.tolerance import Tolerance
from nfsim.plugin import checkpoint

MAX_RESULTS = 1_000  # or UEs, that are kept of one prediction
MAX_STAYS = 5_000  # of all its UEs

_Stay = tuple[int, int, str]
"""Its start, its end and its cell."""


class Predicted(msgspec.Struct, frozen=True, omit_defaults=True):
    """The figures of a prediction or, if it has none, the stays of its UEs."""

    results: dict[str, dict[str, Figure]] = {}
    stays: dict[str, list[_Stay]] = {}


class Score(NamedTuple):
    correct: float = 0
    samples: int = 0
    """The results, or the UEs, for which something was observed."""
    deviation: float = 0
    """The sum of that of each sample, which is from 0 to 100."""


def predicted_in(recording: Recording) -> Predicted | None:
    """None if there is nothing to compare."""
    results = ((key, _counted(figures)) for key, figures in recording.results.items() if figures)
    if kept := dict(islice(results, MAX_RESULTS)):
        return Predicted(kept)
    stays, room = {}, MAX_STAYS
    for supi, trajectory in islice(recording.trajectories.items(), MAX_RESULTS):
        if (room := room - len(trajectory.stays)) < 0:
            break
        stays[supi] = _stays(trajectory)
    return Predicted(stays=stays) if stays else None


def score(predicted: Predicted, observed: Recording, tolerance: Tolerance, has_rows: bool) -> Score:
    """`has_rows` says whether the analytic's kinds have any observation in the window."""
    shares = list(_shares_in_right_cell(predicted, observed))
    deviation = 100 * (len(shares) - sum(shares))
    for key, figures in predicted.results.items():
        seen, outcomes, distances = observed.results.get(key, {}), [], []
        for name, figure in figures.items():
            value = seen[name].value if name in seen else figure.otherwise if has_rows else None
            if value is not None:
                outcomes.append(tolerance.is_right(figure.value, value, figure.high))
                distances.append(_distance(figure, value))
        if outcomes:
            shares.append(all(outcomes))
            deviation += sum(distances) / len(distances)
    return Score(sum(shares), len(shares), deviation)


def _distance(predicted: Figure, observed: float) -> float:
    """In percent of the top of the figure's scale, or without one of the larger value."""
    scale = max(predicted.high or 0, abs(predicted.value), abs(observed))
    return min(100 * abs(predicted.value - observed) / scale, 100) if scale else 0


def _counted(figures: dict[str, Figure]) -> dict[str, Figure]:
    return {name: each for name, each in figures.items() if not each.secondary} or figures


def _stays(trajectory: Trajectory) -> list[_Stay]:
    return [(stay.start, stay.end, _name(stay.cell)) for stay in trajectory.stays]


def _name(cell: Cell) -> str:
    return f"{cell.mcc}-{cell.mnc}-{cell.tac}-{cell.cellId}"


def _shares_in_right_cell(predicted: Predicted, observed: Recording) -> Iterator[float]:
    """For each UE, of the time for which it has both a predicted and an observed cell."""
    for supi in predicted.stays.keys() & observed.trajectories.keys():
        checkpoint()
        foreseen, seen = predicted.stays[supi], _stays(observed.trajectories[supi])
        right = total = a = b = 0
        while a < len(foreseen) and b < len(seen):
            (start_a, end_a, cell_a), (start_b, end_b, cell_b) = foreseen[a], seen[b]
            overlap = max(min(end_a, end_b) - max(start_a, start_b), 0)
            right, total = right + overlap * (cell_a == cell_b), total + overlap
            a, b = a + (end_a <= end_b), b + (end_b <= end_a)
        if total:
            yield right / total
