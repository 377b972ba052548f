"""What an analytic computes its results from."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import msgspec

from nfsim.analytics.question import Question, Window
from nfsim.analytics.scope import Area, Cell, Slices
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import EventFilter
from nfsim.exposure import Dnns
from nfsim.plugin import Reader, Row


class Estimate(NamedTuple):
    """A statistic, or a prediction with its confidence from 0 to 100."""

    value: float
    confidence: int | None = None


# There is a Location or a Stay for each row. The garbage collector stops the event loop while it
# walks the objects that it tracks, so these are not tracked.


class Location(msgspec.Struct, frozen=True, gc=False):
    """A row of the kind ue-location."""

    time: int
    supi: str
    gpsi: str | None
    groups: str | None
    """The UE's internal group ids, with spaces between them."""
    serving_nf: str | None
    cell: Cell
    until: int | None = None
    """If the UE fell silent after this row: the time from which it counts as gone."""


class Stay(msgspec.Struct, frozen=True, gc=False):
    """A period that a UE spends in one cell."""

    start: int
    end: int
    cell: Cell


class Trajectory(NamedTuple):
    """One UE's stays in order. It has a confidence if it is a prediction."""

    stays: list[Stay]
    confidence: int | None = None


class Dataset(ABC):
    """The observations that one question is about. The NWDAF makes it, and gives it to `compute`.

    An analytic that reads with `rows` and averages with `estimate` gives statistics for a past
    window and predictions for a future one, with the same code.
    """

    question: Question
    filters: EventFilter
    """Those of the question."""
    area: Area | None
    """The area that the question names, if any."""
    slices: Slices
    """The slices that the question names in snssais."""
    dnns: Dnns
    """The DNNs that the question names."""
    now: int
    window: Window
    """The period that the results are about."""
    past: Window
    """The period that the rows come from: the window, or the history before a prediction."""
    db: Reader
    """For SQL of your own, on the `view` of a kind."""

    @abstractmethod
    def rows(self, kind: str, columns: str, having: str = "", **filters: Any) -> Iterator[Row]:
        """The rows of a kind in `past`, in order of time.

        `columns` is an SQL list such as "time, load", and must never hold a consumer's text.
        `having` lists the columns that must have a value. Each filter names a column, with the
        values that it may have; one that is empty or UNSET does not apply. Slices are not
        matched by their columns, but with `slices.admit(sst, sd)`.
        """

    @abstractmethod
    def ue_rows(self, kind: str, columns: str, **filters: Any) -> Iterator[Row]:
        """The rows of the target UEs in the area, each as (time, supi, cell, *columns).

        A row without a SUPI is about the whole network, so it counts for any UE in any area
        of the simulator's PLMN.
        """

    @property
    @abstractmethod
    def locations(self) -> Mapping[str, list[Location]]:
        """By SUPI, the locations in `past` of each UE that is a target at some time in it.

        For a prediction, only the UEs that are targets now count. A UE that has fallen silent
        is gone from its location's `until` on, and is left out if that is before `past`.
        """

    @property
    @abstractmethod
    def stays(self) -> Mapping[str, list[Stay]]:
        """By SUPI, where the target UEs were in `past`, inside the area or not."""

    @property
    @abstractmethod
    def trajectories(self) -> Mapping[str, Trajectory]:
        """By SUPI, where the target UEs were in the window, or are predicted to be."""

    @abstractmethod
    def in_area(self, cell: Cell | None) -> bool:
        """Whether a cell is in the area. If the question names none, every cell is."""

    @abstractmethod
    def population(self, seen: set[str]) -> int:
        """The number of UEs that a `ratio` is a part of. `seen` are those with matching rows."""

    @abstractmethod
    def estimate(
        self,
        samples: Sequence[tuple[int, float]],
        high: float | None = 100,
        *,
        label: Object,
        low: float | None = 0,
    ) -> Estimate:
        """The mean of a series in the window: measured if it is past, and forecast if it is not.

        `samples` are (time, value), and there is at least one. A forecast stays between `low`
        and `high`. `label` identifies the series in the analytic's model file.
        """

    @abstractmethod
    def for_window(self, window: Window) -> "Dataset":
        """The dataset of the same question for another window."""
