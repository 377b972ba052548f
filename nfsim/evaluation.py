"""Scores your models on a file, without a server. See docs/reference/nwdaf/evaluate.md."""

import os
from collections.abc import Iterable, Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any, Literal

import msgspec

from nfsim import config
from nfsim.analytics import Kind
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.evaluate import plot as plotting
from nfsim.nf.nwdaf.evaluate import tasks
from nfsim.nf.nwdaf.evaluate.results import Progress
from nfsim.nf.nwdaf.evaluate.tables import as_text
from nfsim.nf.nwdaf.observations.mapping import FileMapping
from nfsim.nf.nwdaf.observations.sources import Source
from nfsim.nf.nwdaf.settings import NwdafSettings

__all__ = ["Evaluation", "evaluate"]


class Evaluation(msgspec.Struct, frozen=True):
    """What `evaluate` has found. Printing it gives the tables of `nfsim evaluate`."""

    scores: Object
    """By task and then by model, as `nfsim evaluate --json` prints them."""
    notes: list[str]
    """What was skipped or left out, and how a model has failed."""
    _text: str

    def __str__(self) -> str:
        return self._text


def evaluate(
    kind: str | Kind,
    source: Source,
    *,
    task: Literal["forecasters", "mobility", "detectors"] | None = None,
    horizon: str | float | timedelta | None = None,
    column: str | None = None,
    forecasters: Iterable[Any] = (),
    mobility_models: Iterable[Any] = (),
    detectors: Mapping[str, Any] | None = None,
    incidents: Source | None = None,
    also: Mapping[str, Source] | None = None,
    max_windows: int | None = None,
    nwdaf: Mapping[str, Any] | None = None,
    plot: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    **mapping: Any,
) -> Evaluation:
    """Walk forward through observations, and score models on them. Raises NfsimError.

    `source` is a path, a list of rows or a data frame, and `mapping` takes the keywords of
    `observe`, such as `map`. A model is an object, `module:attribute` or an entry point's name.
    `nwdaf` holds the NWDAF's settings. `progress` is called with a task, its finished windows and
    their total. The other arguments are the flags of `nfsim evaluate`.
    """
    request = tasks.Request(
        mapping=FileMapping.of(**mapping),
        settings=config.convert(nwdaf or {}, NwdafSettings, "nwdaf"),
        task=task,
        horizon=horizon.total_seconds() if isinstance(horizon, timedelta) else horizon,
        column=column,
        forecasters=_listed(forecasters),
        mobility_models=_listed(mobility_models),
        detectors=detectors or {},
        incidents=incidents,
        also=also or {},
        max_windows=max_windows,
        progress=progress or (lambda task, done, total: None),
    )
    if plot is not None:
        plotting.check(Path(plot))
    results, notes = tasks.run(kind, source, request)
    if plot is not None:
        plotting.save(results, Path(plot))
    scores = {result.task: result.scores for result in results}
    return Evaluation(scores, notes, "\n\n".join(map(as_text, results)))


def _listed(models: Any) -> list[Any]:
    """One model may be given without a list."""
    is_one = isinstance(models, str) or callable(models) or hasattr(models, "fit")
    return [models] if is_one else list(models)
