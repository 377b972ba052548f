"""Scoring the detectors of abnormal behaviour: false alarms, and recall and delay of incidents."""

import bisect
import statistics
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from nfsim.analytics import Kind
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.alarms.replay import replay
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.definitions import BUILT_IN as EXCEPTIONS
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.definitions import KINDS
from nfsim.nf.nwdaf.analytics.figures import grouped
from nfsim.nf.nwdaf.evaluate import results
from nfsim.nf.nwdaf.evaluate.incidents import Incident, read_incidents
from nfsim.nf.nwdaf.evaluate.results import Options, Prediction, Result, Scored, counted, duration
from nfsim.nf.nwdaf.models.finding import BUILT_IN, find_model
from nfsim.nf.nwdaf.models.interfaces import DETECTOR
from nfsim.nf.nwdaf.models.runner import OwnModel
from nfsim.nf.nwdaf.observations.sources import Source
from nfsim.plugin import SECOND, NfsimError, Problem, Row

__all__ = ["KINDS", "TASK", "run"]

TASK = "detectors"

Window = tuple[str, int]
"""A UE, and when the window starts."""
Alarms = dict[Window, set[str]]
"""The exceptions that were raised."""


class _Truth(NamedTuple):
    length: int
    harmless: list[Window]
    incidents: list[tuple[Incident, list[Window]]] | None
    """Each with the windows that it touches, in order of time. None without a file."""


def run(
    rows: Mapping[Kind, list[Row]], own: Mapping[str, Any], source: Source | None, options: Options
) -> Result:
    length, timeout = options.horizon, options.settings.model_timeout
    found = {name: find_model(model, DETECTOR, timeout) for name, model in own.items()}
    models = {name: model for name, model in found.items() if model}
    for name in found.keys() - models.keys() - EXCEPTIONS.keys():
        raise NfsimError(f"there is no built-in detector of {name}")
    given = {kind.name for kind in rows}
    exceptions = [n for n, each in EXCEPTIONS.items() if given >= {*each.kinds} or n in models]
    exceptions += [name for name in models if name not in EXCEPTIONS]
    incidents = None if source is None else read_incidents(source, {**EXCEPTIONS, **models})

    windows = _windows(rows, options)
    starts, alarms = sorted({start for _, start in windows}), {}
    if models:
        name = " + ".join(dict.fromkeys(results.name_of(own[each]) for each in models))
        alarms["own" if name == BUILT_IN else name] = _alarms(
            rows, starts, models, exceptions, options
        )
    alarms[BUILT_IN] = _alarms(
        rows, starts, {}, [n for n in exceptions if n in EXCEPTIONS], options
    )
    # A stay can raise an alarm in a window in which its UE has no row.
    ordered = sorted(windows if options.max_windows else windows.union(*alarms.values()))
    truth = _truth(ordered, length, incidents, exceptions)

    notes = []
    if left_out := len(incidents or ()) - len(truth.incidents or ()):
        notes.append(
            f"{left_out} of {len(incidents or ())} incidents are not looked for: no window of their"
            " UE touches them, or their exception needs another kind of observation"
        )
    ues = counted(len({supi for supi, _ in ordered}), "UE")
    title = f"Alarms: {counted(len(ordered), 'window')} of {duration(length)}, of {ues}"
    scores = {name: _scores(raised, truth, ordered, exceptions) for name, raised in alarms.items()}
    marks = [(touched[0][0], each.start) for each, touched in truth.incidents or ()]
    return Result(TASK, title, scores, notes, _plotted(ordered, truth, alarms), marks)


def _windows(rows: Mapping[Kind, list[Row]], options: Options) -> set[Window]:
    """Those in which a UE has a row."""
    windows: set[Window] = set()
    for kind, some in rows.items():
        supi = list(kind.columns).index("supi")
        windows.update((row[supi], row[0] - row[0] % options.horizon) for row in some)
    if options.max_windows:  # the last ones, since an incident could fall between spread ones
        by_ue = grouped(sorted(windows), lambda window: window[0])
        windows = {window for own in by_ue.values() for window in own[-options.max_windows :]}
    results.check_count(len(windows))
    return windows


def _alarms(
    rows: Mapping[Kind, list[Row]],
    starts: list[int],
    models: Mapping[str, OwnModel],
    exceptions: list[str],
    options: Options,
) -> Alarms:
    by_name = {kind.name: some for kind, some in rows.items()}
    periods = ((start, start + options.horizon) for start in starts)
    findings = replay(by_name, periods, options.settings, models, exceptions)
    alarms: Alarms = {}
    for done, start in enumerate(starts, 1):
        try:
            for each in next(findings):
                alarms.setdefault((each.supi, start), set()).add(each.exception)
        except Problem as problem:
            raise NfsimError(f"{problem.detail}, in window {done} of {len(starts)}") from None
        options.progress(TASK, done, len(starts))
    return alarms


def _truth(
    windows: list[Window], length: int, incidents: list[Incident] | None, exceptions: list[str]
) -> _Truth:
    if incidents is None:
        return _Truth(length, windows, None)
    by_time = sorted(windows, key=_start)
    of_ue = grouped(windows, lambda window: window[0])
    sought, harmful = [], set[Window]()
    for incident in incidents:
        own = by_time if incident.supi is None else of_ue.get(incident.supi, [])
        first = bisect.bisect_right(own, incident.start - length, key=_start)
        touched = own[first : bisect.bisect_left(own, incident.stop, key=_start)]
        harmful.update(touched)
        if touched and incident.exception in (None, *exceptions):
            sought.append((incident, touched))
    return _Truth(length, [window for window in windows if window not in harmful], sought)


def _start(window: Window) -> int:
    return window[1]


def _scores(alarms: Alarms, truth: _Truth, windows: list[Window], exceptions: list[str]) -> Object:
    harmless = grouped(truth.harmless, lambda window: window[0])
    of_ue = grouped(truth.incidents or (), lambda each: each[0].supi)

    def part(some: list[Window], incidents: list[tuple[Incident, list[Window]]]) -> _Truth:
        return _Truth(truth.length, some, None if truth.incidents is None else incidents)

    def of_exception(name: str) -> Object:
        incidents = [each for each in truth.incidents or () if each[0].exception == name]
        raised = {window: {name} for window, names in alarms.items() if name in names}
        return _score(raised, part(truth.harmless, incidents))

    return _score(alarms, truth) | {
        "exceptions": {name: of_exception(name) for name in exceptions},
        "series": {
            supi: _score(alarms, part(harmless.get(supi, []), of_ue.get(supi, [])))
            for supi in dict.fromkeys(supi for supi, _ in windows)
        },
    }


def _score(alarms: Alarms, truth: _Truth) -> Object:
    harmless, false = len(truth.harmless), sum(window in alarms for window in truth.harmless)
    score = {
        "harmless": harmless,
        "falseAlarms": false,
        "falseAlarmRate": _percent(false, harmless),
    }
    if truth.incidents is None:
        return score
    delays = []
    for incident, touched in truth.incidents:
        raised = (w for w in touched if w in alarms and incident.exception in (None, *alarms[w]))
        if first := next(raised, None):
            delays.append((first[1] + truth.length - incident.start) / SECOND)
    return score | {
        "incidents": len(truth.incidents),
        "found": len(delays),
        "recall": _percent(len(delays), len(truth.incidents)),
        "delay": round(statistics.fmean(delays), 1) if delays else None,
    }


def _percent(part: int, total: int) -> float | None:
    return round(100 * part / total, 2) if total else None


def _plotted(windows: Sequence[Window], truth: _Truth, alarms: dict[str, Alarms]) -> list[Scored]:
    """What is observed is whether there is an incident, and what is predicted whether an alarm."""
    harmless, plotted = set(truth.harmless), []
    for window in windows:
        harmful = window not in harmless
        raised = {name: window in some for name, some in alarms.items()}
        predictions = {
            name: Prediction(each == harmful, None, each) for name, each in raised.items()
        }
        plotted.append(Scored(*window, harmful, predictions))
    return plotted
