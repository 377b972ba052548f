"""What a detector of abnormal behaviour is given and returns. See docs/reference/nwdaf/alarms.md.

A detector is a function `detect(activity, history)`, or a class with `fit(history)` and
`detect(activity)`. Both arguments are a UeActivity, and it returns an Alarm or None.

Times are Unix seconds. Rows are given as read-only numpy arrays, one for each column, oldest first.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

import msgspec

from nfsim.analytics.scope import Cell

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


class Flows(msgspec.Struct, frozen=True, eq=False):
    """Rows of the kind ue-traffic."""

    times: "NDArray[np.float64]"
    supis: "NDArray[np.object_]"
    durations: "NDArray[np.float64]"
    uplink: "NDArray[np.float64]"
    downlink: "NDArray[np.float64]"
    """In bytes, like `uplink`, and 0 where it is not known."""
    applications: "NDArray[np.object_]"
    addresses: "NDArray[np.object_]"
    """None where it is not known, like an application."""

    @property
    def rates(self) -> "NDArray[np.float64]":
        """Bytes a second in both directions. A flow counts as lasting at least one second."""
        rates: NDArray[np.float64] = (self.uplink + self.downlink) / self.durations.clip(min=1)
        return rates


class Stays(msgspec.Struct, frozen=True, eq=False):
    """The periods that a UE spent in one cell, from the rows of the kind ue-location."""

    starts: "NDArray[np.float64]"
    ends: "NDArray[np.float64]"
    cells: "NDArray[np.object_]"
    reported: "NDArray[np.float64]"
    """When the UE was last reported to be there."""
    judged: "NDArray[np.bool_]"
    """False where the question's area or expectation rules out an alarm about the arrival."""


class Events(msgspec.Struct, frozen=True, eq=False):
    """Rows of the kind ue-event."""

    times: "NDArray[np.float64]"
    names: "NDArray[np.object_]"


class UeActivity(msgspec.Struct, frozen=True, eq=False):
    """What a UE did from `start` to `end`."""

    supi: str | None
    """None in the population's flows, which stand in for the history of a new UE."""
    start: float
    end: float
    flows: Flows
    stays: Stays
    events: Events
    recent_stays: Stays
    """Those of at least the half hour before a window, which a fitted history may not have yet."""
    known_cells: frozenset[Cell] = frozenset()
    """The cells of `stays` in which the UE was before its history begins."""


class Alarm(msgspec.Struct, frozen=True):
    """A detector's finding, with the figures that explain it."""

    measured: float
    limit: float
    usual: float | None = None
    measure: str = ""
    """What those figures are, such as "bytes a second"."""
    level: int | None = None
    """From 1 to 100. The default is 100 * (1 - limit / measured), and at least 1."""
    cells: Sequence[Cell] = ()
    times: Sequence[float] = ()
    addresses: Sequence[str | None] = ()
    """The cells, times and addresses concerned, of which `addtMeasInfo` is made."""


class Detector(Protocol):
    """A detector that is fitted and kept. Each UE has its own instance, or copy of one."""

    def fit(self, history: UeActivity) -> None:
        """Learn what is usual from a UE's history."""

    def detect(self, activity: UeActivity) -> Alarm | None:
        """Judge the UE's activity in a window. Return an alarm, or None if it is usual."""
