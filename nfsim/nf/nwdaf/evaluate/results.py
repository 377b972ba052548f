"""What the tasks share: their options, their results, and asking each model for each window."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import msgspec

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics.figures import grouped, mean
from nfsim.nf.nwdaf.models.finding import BUILT_IN
from nfsim.nf.nwdaf.models.runner import ModelError, ModelTimeout
from nfsim.nf.nwdaf.settings import NwdafSettings
from nfsim.plugin import SECOND, NfsimError

W = TypeVar("W")

MAX_WINDOWS = 1_000_000  # in one task; each is kept until the end
_BAND = 20  # points of confidence that are compared with their hit rate together

Progress = Callable[[str, int, int], None]
"""It is given the task, the number of windows that are done, and their total."""


class Options(msgspec.Struct, frozen=True):
    settings: NwdafSettings
    horizon: int
    """The length of a window, in microseconds."""
    max_windows: int | None
    """For each series."""
    progress: Progress


class Prediction(NamedTuple):
    hit: float
    """The share of it that was right, from 0 to 1."""
    confidence: int | None = None
    value: float = 0
    """A forecaster's figure."""


class Scored(NamedTuple):
    """One window of one series."""

    series: str
    start: int
    observed: float
    predictions: dict[str, Prediction]
    """By model."""


class Result(msgspec.Struct, frozen=True):
    task: str
    title: str
    scores: dict[str, Object]
    """By model, as in the JSON."""
    notes: list[str]
    windows: Sequence[Scored]
    incidents: Sequence[tuple[str, int]] = ()
    """For the plot: each one's SUPI and start."""


def named(models: Iterable[Any], taken: Iterable[str]) -> dict[str, Any]:
    """The user's models by the names that the results give them, and then the built-in one."""
    found: dict[str, Any] = {}
    for model in models:
        if model is None or any(model is m or model == m for m in (BUILT_IN, *found.values())):
            continue
        name = plain = name_of(model)
        while name in (*found, *taken, BUILT_IN):
            name = f"{plain} ({len(found) + 2})" if name == plain else f"{name}'"
        found[name] = model
    return found | {BUILT_IN: None}


def name_of(model: Any) -> str:
    return model if isinstance(model, str) else getattr(model, "__name__", type(model).__name__)


def spread(count: int, most: int | None) -> range | list[int]:
    """The positions of at most `most` of so many windows, evenly spaced up to the last."""
    if most is not None and count > most:
        return [(n + 1) * count // most - 1 for n in range(most)]
    return range(count)


def check_count(windows: int) -> None:
    if windows > MAX_WINDOWS:
        raise NfsimError(
            f"that makes over {MAX_WINDOWS:,} windows: give a longer horizon, or max-windows"
        )


def ask_all(
    task: str,
    windows: Sequence[W],
    models: Mapping[str, Callable[[W], Prediction]],
    progress: Progress,
) -> tuple[list[tuple[W, dict[str, Prediction]]], Counter[str], list[str]]:
    """The windows that all models answer, each model's number of failures, and notes on those.

    Raises NfsimError if a model hangs, or if no window is left.
    """
    answered, failures, first = [], Counter[str](), dict[str, str]()
    for done, window in enumerate(windows, 1):
        predictions = {}
        for name, model in models.items():
            try:
                predictions[name] = model(window)
            except ModelTimeout as error:
                raise NfsimError(f"{error.detail}, in window {done} of {len(windows)}") from None
            except ModelError as error:
                failures[name] += 1
                first.setdefault(name, error.detail)
        if len(predictions) == len(models):
            answered.append((window, predictions))
        progress(task, done, len(windows))
    notes = [
        f"{first[name]}; it failed in {count} of {len(windows)} windows"
        for name, count in failures.items()
    ]
    if not answered:
        raise NfsimError(". ".join(notes))
    return answered, failures, [f"{note}, which are left out for all models" for note in notes]


def scores_of(
    windows: Sequence[Scored],
    score: Callable[[Sequence[Scored], str], Object],
    failures: Counter[str],
) -> dict[str, Object]:
    """Each model's score over all windows, with that of each series below it."""
    series = grouped(windows, lambda window: window.series)
    return {
        model: score(windows, model)
        | {
            "failures": failures[model],
            "calibration": _calibration([window.predictions[model] for window in windows]),
            "series": {name: score(own, model) for name, own in series.items()},
        }
        for model in windows[0].predictions
    }


def hits(predictions: Sequence[Prediction]) -> Object:
    """The share that was right and the share that was promised, in percent."""
    stated = [each.confidence for each in predictions if each.confidence is not None]
    return {
        "hitRate": round(100 * mean([each.hit for each in predictions]), 2),
        "confidence": round(mean(stated), 2) if stated else None,
        "windows": len(predictions),
    }


def _calibration(predictions: Sequence[Prediction]) -> list[Object]:
    bands = grouped(
        predictions, lambda p: None if p.confidence is None else min(p.confidence, 99) // _BAND
    )
    return [hits(bands[band]) for band in sorted(bands)]


def duration(microseconds: int) -> str:
    seconds = microseconds / SECOND
    for unit, length in (("d", 86_400), ("h", 3_600), ("min", 60)):
        if seconds % length == 0:
            return f"{seconds / length:g} {unit}"
    return f"{seconds:g} s"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 or noun.endswith('s') else 's'}"
