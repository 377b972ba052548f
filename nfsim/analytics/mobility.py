"""What a mobility model is given, and what it returns. See docs/reference/nwdaf/mobility.md."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Protocol

import msgspec

from nfsim.analytics.scope import Cell

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Moves = Cell | Iterable[tuple[float, Cell]]
"""A prediction: one cell for the whole window, or (arrival, cell) pairs in order of time."""


class StayHistory(msgspec.Struct, frozen=True, eq=False):
    """One UE's stays in the last 14 days, oldest first, as numpy arrays. Times are Unix seconds.

    There is at least one stay. The last is the present one, and ends at the time of the prediction.
    """

    supi: str
    starts: "NDArray[np.float64]"
    ends: "NDArray[np.float64]"
    """A stay ends before the next one starts if the UE was silent between them."""
    cells: "NDArray[np.object_]"
    """The `Cell` of each stay."""
    codes: "NDArray[np.int64]"
    """A number for each stay's cell, to count with. Another history numbers its cells anew."""

    def until(self, time: float) -> "StayHistory":
        """A copy of the history as it was at `time`, which must not be before its start."""
        past = slice(int(self.starts.searchsorted(time, "right")))
        starts, ends = self.starts[past].copy(), self.ends[past].copy()
        ends[-1] = time
        return StayHistory(
            self.supi, starts, ends, self.cells[past].copy(), self.codes[past].copy()
        )


class MobilityModel(Protocol):
    """A mobility model that learns. One that does not is a plain function like `predict`.

    nfsim makes an instance for each UE, fits it once and keeps it. When the history has grown or
    its past has changed, it makes a new one. Each call gets a copy of the history.

    For model provision it may have `model_file`: bytes, a path, or a method that returns either.
    """

    def fit(self, history: StayHistory) -> object:
        """Learn from one UE's past. What it returns is not used."""

    def predict(self, history: StayHistory, start: float, stop: float) -> Moves:
        """Where the UE will be from `start` to `stop`. The history may be newer than in `fit`.

        Until the first arrival, the UE stays in its present cell.
        """
