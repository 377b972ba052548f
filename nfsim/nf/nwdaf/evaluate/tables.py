"""A result as text for a terminal."""

from collections.abc import Iterator

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.evaluate.results import Result

_MAX_SERIES = 20  # the JSON has all

# For each key of a score, its heading and its format.
_COLUMNS = {
    "mae": ("MAE", "{:,.4g}"),
    "rmse": ("RMSE", "{:,.4g}"),
    "ratio": ("MAE / persistence", "{:.2f}"),
    "confidence": ("stated confidence", "{:.1f} %"),
    "hitRate": ("hit rate", "{:.1f} %"),
    "harmless": ("harmless windows", "{:,}"),
    "falseAlarms": ("false alarms", "{:,}"),
    "falseAlarmRate": ("share", "{:.1f} %"),
    "incidents": ("incidents", "{:,}"),
    "recall": ("recall", "{:.1f} %"),
    "delay": ("delay", "{:,.0f} s"),
}


def as_text(result: Result) -> str:
    scores = result.scores
    parts = [result.title, _table(["model"], [([name], each) for name, each in scores.items()])]
    if exceptions := list(_nested(scores, "exceptions")):
        parts.append(_table(["exception", "model"], exceptions))
    series = list(_nested(scores, "series"))
    if len(series) > len(scores):
        heading = "series" if result.task == "forecasters" else "UE"
        parts.append(_table([heading, "model"], series[: _MAX_SERIES * len(scores)]))
        if (more := len(series) // len(scores) - _MAX_SERIES) > 0:
            parts[-1] += f"\nand {more:,} more, which --json lists"
    return "\n\n".join(parts)


def _nested(scores: dict[str, Object], key: str) -> Iterator[tuple[list[str], Object]]:
    for name in next(iter(scores.values())).get(key, ()):
        for position, (model, score) in enumerate(scores.items()):
            yield ["" if position else name, model], score[key][name]


def _table(headings: list[str], rows: list[tuple[list[str], Object]]) -> str:
    keys = [key for key in _COLUMNS if key in rows[0][1]]
    lines = [[*headings, *(_COLUMNS[key][0] for key in keys)]]
    lines += ([*names, *(_figure(key, score[key]) for key in keys)] for names, score in rows)
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if position < len(headings) else cell.rjust(width)
            for position, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        for line in lines
    )


def _figure(key: str, value: float | None) -> str:
    if value is None:
        return "-"
    return (
        f"{value:,.0f}"
        if key in ("mae", "rmse") and value >= 1_000
        else _COLUMNS[key][1].format(value)
    )
