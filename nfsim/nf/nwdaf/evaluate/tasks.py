"""Deciding what to score on a kind of observation, and reading the rows for it."""

from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any

import msgspec

from nfsim.analytics import Kind
from nfsim.nf.nwdaf import choices
from nfsim.nf.nwdaf.evaluate import detectors, forecasters, mobility
from nfsim.nf.nwdaf.evaluate.results import Options, Progress, Result
from nfsim.nf.nwdaf.observations.kinds import KINDS
from nfsim.nf.nwdaf.observations.mapping import AS_IT_IS, FileMapping, normalized
from nfsim.nf.nwdaf.observations.sources import Source, read_rows
from nfsim.nf.nwdaf.settings import NwdafSettings
from nfsim.plugin import SECOND, NfsimError, Row, parse_duration, suggestion

_HORIZONS = {forecasters.TASK: 3_600, mobility.TASK: 300, detectors.TASK: 300}  # seconds
_LONGEST_HORIZON = 366 * 86_400

# A file of one series or one UE need not say which it is.
_PLACEHOLDERS = {
    "nfInstanceId": "00000000-0000-4000-8000-000000000000",
    "nfType": "AMF",
    "sst": "1",
    "appId": "app",
    "supi": "imsi-001010000000001",
    "mcc": "001",
    "mnc": "01",
    "tac": "000001",
    "cellId": "000000001",
}


class Request(msgspec.Struct, frozen=True, kw_only=True):
    """The arguments of `nfsim.evaluation.evaluate`."""

    mapping: FileMapping
    settings: NwdafSettings
    task: str | None
    horizon: str | float | None
    column: str | None
    forecasters: Sequence[Any]
    mobility_models: Sequence[Any]
    detectors: Mapping[str, Any]
    incidents: Source | None
    also: Mapping[str, Source]
    max_windows: int | None
    progress: Progress


def run(named: str | Kind, source: Source, asked: Request) -> tuple[list[Result], list[str]]:
    """The result of each task, and notes for the user. Raises NfsimError."""
    kind, settings = _kind(named, asked.settings), asked.settings
    if asked.max_windows is not None and asked.max_windows < 1:
        raise NfsimError("max-windows must be at least 1")
    tasks = {
        task: Options(settings, _horizon(task, asked), asked.max_windows, asked.progress)
        for task in _tasks(kind, asked)
    }
    rows, notes = _read(kind, source, asked.mapping)
    results = []
    if options := tasks.get(forecasters.TASK):
        models = [*asked.forecasters, settings.forecaster]
        results.append(forecasters.run(kind, rows, asked.column, models, options))
    if options := tasks.get(mobility.TASK):
        results.append(
            mobility.run(rows, [*asked.mobility_models, settings.mobility_model], options)
        )
    if options := tasks.get(detectors.TASK):
        by_kind = {kind: rows}
        for name, other in asked.also.items():
            if (also := _kind(name, settings)) in by_kind or also.name not in detectors.KINDS:
                raise NfsimError(f"also: {name} must be another of {', '.join(detectors.KINDS)}")
            by_kind[also], more = _read(also, other, AS_IT_IS)
            notes += more
        own = {**settings.detectors, **asked.detectors}
        results.append(detectors.run(by_kind, own, asked.incidents, options))
    return results, notes + [note for result in results for note in result.notes]


def _kind(named: str | Kind, settings: NwdafSettings) -> Kind:
    if isinstance(named, Kind):
        return named
    kinds = {kind.name: kind for kind in (*KINDS, *choices.declarations(settings, "kinds", Kind))}
    if named not in kinds:
        raise NfsimError(
            f"there is no kind of observation {named!r}{suggestion(named, list(kinds))};"
            f" the kinds are {', '.join(kinds)}"
        )
    return kinds[named]


def _tasks(kind: Kind, asked: Request) -> list[str]:
    """Those that the arguments are about, or else those that the kind is usually read for."""
    possible = {
        forecasters.TASK: bool(forecasters.numeric_columns(kind)),
        mobility.TASK: kind.name == "ue-location",
        detectors.TASK: kind.name in detectors.KINDS,
    }
    implied = {
        forecasters.TASK: asked.column is not None or asked.forecasters,
        mobility.TASK: asked.mobility_models,
        detectors.TASK: asked.incidents is not None or asked.detectors or asked.also,
    }
    wanted = [task for task, is_implied in implied.items() if is_implied]
    if asked.task is not None:
        if asked.task not in possible:
            raise NfsimError(f"the task must be one of {', '.join(possible)}, not {asked.task!r}")
        for task in set(wanted) - {asked.task}:
            raise NfsimError(f"the task is {asked.task}, but an argument is about {task}")
        wanted = [asked.task]
    usual = [task for task in (mobility.TASK, detectors.TASK) if possible[task]]
    for task in wanted or usual or [forecasters.TASK]:
        if not possible[task]:
            raise NfsimError(f"{task} cannot be scored on observations of the kind {kind.name}")
    return wanted or usual or [forecasters.TASK]


def _horizon(task: str, asked: Request) -> int:
    given = _HORIZONS[task] if asked.horizon is None else asked.horizon
    try:
        seconds = parse_duration(given) if isinstance(given, str) else given
    except ValueError as error:
        raise NfsimError(f"the horizon: {error}") from None
    if not 1 <= seconds <= _LONGEST_HORIZON:
        raise NfsimError(f"the horizon must be from a second to a year, not {given}")
    return round(seconds * SECOND)


def _read(kind: Kind, source: Source, mapping: FileMapping) -> tuple[list[Row], list[str]]:
    """The rows in order of time."""
    # A column that a flag names is in the file, and the flag must not be applied to a placeholder.
    needed = [*mapping.map, *mapping.scale, *mapping.decimal]
    needed += ["cellId"] if kind.name == "ue-location" else []
    missing = {
        name: value
        for name, value in _PLACEHOLDERS.items()
        if name in kind.required and normalized(name) not in map(normalized, needed)
    }
    rows, report = read_rows(kind, source, mapping.with_defaults(**missing))
    if not rows:
        raise NfsimError(". ".join([f"there is no row of {kind.name}", *report.notes()]))
    return sorted(rows, key=itemgetter(0)), list(report.notes())
