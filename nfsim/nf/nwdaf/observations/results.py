"""What the routes for observations answer."""

from collections.abc import Sequence

from msgspec import UNSET, Struct, UnsetType

from nfsim.datatypes.base import Object
from nfsim.plugin import DateTime

MAX_PAGE_ROWS = 100_000
SHOWN_ROWS = 10  # by a dry run


class Loaded(int):
    """The number of observations that were loaded, or that a dry run would load."""

    skipped: int = 0
    """The number of invalid rows that `skip_invalid` left out."""
    notes: Sequence[str] = ()
    """Why rows were skipped, and which columns were passed over."""
    rows: Sequence[Object] = ()
    """After a dry run, the first rows as they were understood."""


class LoadResult(Struct):
    count: int
    skipped: int | UnsetType = UNSET
    notes: list[str] | UnsetType = UNSET
    rows: list[Object] | UnsetType = UNSET


class ObservationPage(Struct):
    rows: list[Object]
    next: str | None


class DeletionResult(Struct):
    count: int


class ListedSeries(Struct):
    kind: str
    key: str
    metric: str
    samples: int


class Bucket(Struct):
    time: DateTime
    mean: float
    samples: int | UnsetType = UNSET
    confidence: int | UnsetType = UNSET


class SeriesAnswer(Struct):
    """A list has the first two attributes, and one series the others."""

    series: list[ListedSeries] | UnsetType = UNSET
    truncated: bool | UnsetType = UNSET
    kind: str | UnsetType = UNSET
    key: str | UnsetType = UNSET
    metric: str | UnsetType = UNSET
    bucketSeconds: int | UnsetType = UNSET
    history: list[Bucket] | UnsetType = UNSET
    forecast: list[Bucket] | UnsetType = UNSET
