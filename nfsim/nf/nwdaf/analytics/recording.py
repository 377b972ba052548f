"""Recording the figures behind an answer, so that a prediction can be compared with the statistic
for the same window later (docs/reference/nwdaf/accuracy.md).

Whatever estimates a figure calls `note`, with the same label for the past and for the future.
"""

import contextlib
from collections.abc import Iterator, Mapping
from contextvars import ContextVar

import msgspec

from nfsim.analytics import Area, Dataset, Estimate, Trajectory
from nfsim.datatypes.base import Object
from nfsim.plugin import digest_json


class Figure(msgspec.Struct, frozen=True, array_like=True, gc=False):
    value: float
    high: float | None
    """The top of its scale, if it has one."""
    secondary: bool = False
    """The confidence of its result leaves it out, unless that has no other figure."""
    otherwise: float | None = None
    """What has been observed, if the statistic lacks the figure."""


class Recording:
    def __init__(self) -> None:
        self.results: dict[str, dict[str, Figure]] = {}
        """By a digest of what a result is about, its figures by name."""
        self.trajectories: dict[str, Trajectory] = {}
        self._areas: dict[int, tuple[Area | None, str]] = {}

    def figures_of(self, dataset: Dataset, label: Object) -> dict[str, Figure]:
        """Those of the result with this label, in the dataset's area and time slot."""
        area, window = dataset.area, dataset.window
        if id(area) not in self._areas:  # it may be large. Keeping it keeps its id in use.
            self._areas[id(area)] = area, _digest(area and area.document)
        about = {name: value for name, value in label.items() if name != "figure"}
        key = _digest([about, self._areas[id(area)][1], window.start, window.end])
        return self.results.setdefault(key, {})


_current = ContextVar[Recording | None]("recording", default=None)


@contextlib.contextmanager
def started() -> Iterator[Recording]:
    """Compute one answer in it."""
    token = _current.set(recording := Recording())
    try:
        yield recording
    finally:
        _current.reset(token)


def note(
    dataset: Dataset,
    label: Object,
    estimate: Estimate,
    high: float | None = None,
    *,
    secondary: bool = False,
    otherwise: float | None = None,
) -> Estimate:
    """Record a figure in place of any with this label, and return it. See `Figure`."""
    if recording := _current.get():
        figure = Figure(float(estimate.value), high, secondary, otherwise)
        recording.figures_of(dataset, label)[str(label.get("figure"))] = figure
    return estimate


def forget(dataset: Dataset, label: Object) -> None:
    """Take back a figure that was estimated, but is not reported."""
    if recording := _current.get():
        recording.figures_of(dataset, label).pop(str(label.get("figure")), None)


def note_trajectories(trajectories: Mapping[str, Trajectory]) -> None:
    if recording := _current.get():
        recording.trajectories |= trajectories


def _digest(value: object) -> str:
    return digest_json(value).hex()[:16]
