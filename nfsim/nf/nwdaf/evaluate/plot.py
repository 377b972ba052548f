"""Drawing results with matplotlib, which is the extra nfsim[plot]."""

import io
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nfsim.nf.nwdaf.evaluate.results import Result
from nfsim.plugin import NfsimError

_FORMATS = ("png", "svg", "pdf")
_MAX_UES = 12  # in one panel
_MAX_POINTS = 168  # windows of a series; more would hide the differences


def check(path: Path) -> None:
    """Refuse before the work what could not be drawn after it."""
    if path.suffix[1:].lower() not in _FORMATS:
        raise NfsimError(f"the plot's name must end in .png, .svg or .pdf, unlike {path.name!r}")
    if not path.parent.is_dir():
        raise NfsimError(f"cannot write {path}: there is no such folder")
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise NfsimError("a plot needs matplotlib: pip install 'nfsim[plot]'") from None


def save(results: Sequence[Result], path: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    panels = {
        "forecasters": (_forecasts, _errors, _calibration),
        "mobility": (_hit_rates, _calibration),
        "detectors": (_alarms,),
    }
    picture = io.BytesIO()
    with rc_context({"text.parse_math": False, "date.converter": "concise"}):
        figure = Figure(figsize=(14, 4.5 * len(results)), layout="constrained")
        rows = figure.subfigures(len(results), squeeze=False)
        for result, (row,) in zip(results, rows, strict=True):
            row.suptitle(result.title)
            draws = panels[result.task]
            widths = [2.5] + [1] * (len(draws) - 1)
            (axes,) = row.subplots(1, len(draws), squeeze=False, width_ratios=widths)
            for draw, panel in zip(draws, axes, strict=True):
                draw(panel, result)
        figure.savefig(picture, format=path.suffix[1:].lower())
    try:
        path.write_bytes(picture.getvalue())
    except OSError as error:
        raise NfsimError(f"cannot write {path}: {error.strerror}") from None


def _dates(times: Sequence[int]) -> Any:
    return np.array(times, "datetime64[us]")


def _forecasts(axes: Any, result: Result) -> None:
    """The last windows of the series that has most."""
    ((name, _),) = Counter(window.series for window in result.windows).most_common(1)
    windows = [window for window in result.windows if window.series == name][-_MAX_POINTS:]
    times = _dates([window.start for window in windows])
    axes.plot(times, [window.observed for window in windows], "k.-", label="observed", zorder=3)
    for number, (model, score) in enumerate(result.scores.items()):
        values = [window.predictions[model].value for window in windows]
        style = ":" if score["confidence"] is None else "-"
        axes.plot(times, values, style, color=f"C{number}", label=model)
    axes.set(title=name, xlabel="start of the window (UTC)", ylabel="mean")
    axes.legend()


def _errors(axes: Any, result: Result) -> None:
    colours = [f"C{number}" for number in range(len(result.scores))]
    errors = [score["mae"] for score in result.scores.values()]
    axes.bar_label(axes.barh(list(result.scores), errors, color=colours), fmt="%.3g", padding=3)
    axes.set(title="Mean absolute error")
    axes.margins(x=0.25)
    axes.invert_yaxis()


def _calibration(axes: Any, result: Result) -> None:
    axes.fill_between([0, 100], [-10, 90], [10, 110], color="0.9", label="within 10 points")
    for number, (model, score) in enumerate(result.scores.items()):
        if bands := score["calibration"]:
            stated, right = ([band[key] for band in bands] for key in ("confidence", "hitRate"))
            sizes = [10 + 300 * band["windows"] / score["windows"] for band in bands]
            axes.scatter(stated, right, sizes, f"C{number}", alpha=0.7, label=model, clip_on=False)
    axes.set(xlim=(0, 100), ylim=(0, 100), xlabel="stated confidence (%)", ylabel="hit rate (%)")
    axes.set_title("Calibration (area: windows)", pad=12)
    axes.legend(markerscale=0.5)


def _hit_rates(axes: Any, result: Result) -> None:
    ues = list(next(iter(result.scores.values()))["series"])[:_MAX_UES]
    height = 0.8 / len(result.scores)
    for number, (model, score) in enumerate(result.scores.items()):
        rates = [score["series"][ue]["hitRate"] for ue in ues]
        axes.barh(np.arange(len(ues)) + number * height, rates, height, align="edge", label=model)
    axes.set_yticks(np.arange(len(ues)) + 0.4, ues)
    axes.set(xlim=(0, 100), xlabel="hit rate (%)")
    axes.invert_yaxis()
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)


def _alarms(axes: Any, result: Result) -> None:
    """The first model's alarms, for the UEs that have most alarms and incidents."""
    model = next(iter(result.scores))
    alarms = [window for window in result.windows if window.predictions[model].value]
    counts = Counter(dict.fromkeys((window.series for window in result.windows), 0))
    counts.update([window.series for window in alarms] + [each[0] for each in result.incidents])
    lines = {ue: line for line, (ue, _) in enumerate(counts.most_common(_MAX_UES))}
    marks = (
        ("window", "|", "0.8", [(w.series, w.start) for w in result.windows]),
        ("incident", "s", "C1", result.incidents),
        ("alarm in an incident", ".", "k", [(w.series, w.start) for w in alarms if w.observed]),
        ("false alarm", "x", "C3", [(w.series, w.start) for w in alarms if not w.observed]),
    )
    for label, marker, colour, points in marks:
        if shown := [(time, lines[ue]) for ue, time in points if ue in lines]:
            times, positions = zip(*shown, strict=True)
            axes.plot(_dates(times), positions, marker, color=colour, label=label)
    axes.set_yticks(list(lines.values()), list(lines))
    axes.set(xlabel=f"time (UTC); the alarms are those of {model}", ylim=(len(lines) - 0.5, -0.5))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
