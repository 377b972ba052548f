"""Reading series for a prediction without reading their two weeks of history again each time."""

import bisect
import copy
import hashlib
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

from nfsim.analytics import Dataset, Window
from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.dataset import models_of
from nfsim.nf.nwdaf.analytics.figures import plain
from nfsim.nf.nwdaf.analytics.samples import Samples, series_of
from nfsim.nf.nwdaf.observations import changes
from nfsim.nf.nwdaf.observations.kinds import KINDS
from nfsim.plugin import checkpoint, dump_json

K = TypeVar("K", bound=Hashable)

_BYTES_PER_ROW = 128  # of the budget, where a sample of 16 bytes is an eighth of a row
_ENTRY_BYTES = 1_000


class Query(NamedTuple):
    """Which rows make up some series."""

    name: str
    """Stands for the function that groups the rows, which may use only the question's filters."""
    kind: str
    """One that takes no columns from the UE's location, since changes to those go unnoticed."""
    columns: str
    """The time, the value, and the columns to group by."""
    having: str = ""


class _Entry(NamedTuple):
    series: dict[Any, Samples]
    past: Window
    version: changes.Version


def read_series(
    dataset: Dataset, query: Query, key: Callable[..., K | None], **filters: Any
) -> dict[K, Samples]:
    """What `series_of` makes of `dataset.rows`. The caller must not change the samples."""

    def read(source: Dataset) -> dict[K, Samples]:
        return series_of(source.rows(query.kind, query.columns, query.having, **filters), key)

    if not dataset.window.future:
        return read(dataset)
    past, kept = dataset.past, models_of(dataset).samples
    kind = next(each for each in KINDS if each.name == query.kind)
    asked = [plain(dataset.filters), {name: sorted(each) for name, each in filters.items()}]
    name = query, hashlib.sha256(dump_json(asked)).digest()
    entry: _Entry | None = kept.get(name)
    since = past.start
    if entry and entry.past.start <= past.start and entry.past.stop <= past.stop:
        changed = changes.first_changed(dataset.db, kind, entry.version)
        since = max(min(entry.past.stop, changed), past.start)
    rest = copy.copy(dataset)
    rest.past = Window(since, past.stop)
    new = read(rest) if since < past.stop else {}
    series = _joined(entry.series, past.start, since, new) if entry else new
    size = round(_BYTES_PER_ROW * sum(map(_cost, series.values()))) + _ENTRY_BYTES
    kept.put(name, _Entry(series, past, changes.version(dataset.db, kind)), size)
    return series


def _joined(
    old: dict[K, Samples], start: int, stop: int, new: dict[K, Samples]
) -> dict[K, Samples]:
    """The old samples from `start` to `stop` and then the new ones, as if read in one go."""
    series = dict(new)
    for key, samples in old.items():
        checkpoint()
        first, last = (bisect.bisect_left(samples.times, time) for time in (start, stop))
        if first < last:
            budget.current().spend(budget.SAMPLE * (last - first) + budget.NAME * (key not in new))
            later, both = new.get(key, Samples()), Samples()
            both.times = samples.times[first:last] + later.times
            both.values = samples.values[first:last] + later.values
            both.last_row = later.last_row or samples.last_row
            series[key] = both
    keys = (key for key in {**old, **new} if key in series)
    return {key: series[key] for key in sorted(keys, key=lambda key: series[key].times[0])}


def _cost(samples: Samples) -> float:
    return budget.SAMPLE * len(samples) + budget.NAME
