"""Judging a UE's periods with detectors that are fitted to its history, and kept."""

import bisect
from collections import Counter
from collections.abc import Sequence
from functools import cache, cached_property, partial
from typing import Any

from msgspec import structs

from nfsim.analytics import Cell, Dataset, Detector, Stays, UeActivity
from nfsim.datatypes.times import EARLIEST, LATEST, SECOND
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour import (
    address_detectors,
    arrays,
    event_detectors,
    expectations,
    flow_detectors,
    mobility_detectors,
)
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour import definitions as ids
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.activity import Activity
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.definitions import (
    EVENTS,
    FLOWS,
    STAYS,
    Detectors,
)
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.detection import (
    Detection,
    detection_of,
    worst,
)
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.expected import NOTHING_EXPECTED, Expected
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.histories import History, HistoryReader
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.own_detector import OwnDetector
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.usual import MIN_ROWS, settled_until
from nfsim.nf.nwdaf.observations import reading
from nfsim.nf.nwdaf.observations.kinds import ue_location
from nfsim.plugin import checkpoint

_MIN_POPULATION = 3  # UEs whose flows can stand in for the history of a new one
_LOOK_BACK = 10  # locations that show how often a UE reports
_FITTED_OVERHEAD = 60  # a fitted detector takes as much memory as so many rows, beside its arrays

_BUILT_IN = {
    ids.LOCATION: mobility_detectors.UnexpectedLocation,
    ids.PING_PONG: mobility_detectors.PingPong,
    ids.WAKEUP: event_detectors.UnexpectedWakeup,
    ids.LINK_FAILURES: event_detectors.LinkFailures,
    ids.LONG_FLOW: flow_detectors.LongFlow,
    ids.LARGE_FLOW: flow_detectors.LargeFlow,
    ids.FLOOD: address_detectors.Flood,
    ids.DESTINATION: address_detectors.WrongDestination,
    ids.ACCESS: event_detectors.FrequentAccess,
}


class Judges:
    """What the UEs of one answer share. Their histories end at `before`."""

    def __init__(self, detectors: Detectors, dataset: Dataset, before: int) -> None:
        self.detectors = detectors
        self.db = dataset.db
        self.before = before
        self.expected = Expected(
            dataset.filters.exptUeBehav, dataset.window.start, detectors.coverage
        )
        self.reader = cache(partial(HistoryReader, detectors, dataset.db))

    @cached_property
    def population(self) -> "Judge | None":
        """That of all UEs' flows, if there are enough UEs."""
        judge = Judge(self, None)
        return judge if len(set(judge.history(FLOWS).columns[2])) >= _MIN_POPULATION else None


class Judge:
    """Judges one UE."""

    def __init__(self, judges: Judges, supi: str | None) -> None:
        self._judges = judges
        self._detectors = judges.detectors
        self._supi = supi
        self._histories: dict[str, History] = {}
        self._fitted: dict[str, tuple[Any, str]] = {}
        self._arrivals: dict[Cell, int] = {}

    def history(self, kind: str) -> History:
        if kind not in self._histories:
            reader = self._judges.reader(kind)
            self._histories[kind] = reader.history(self._supi, self._judges.before)
        return self._histories[kind]

    def has_history(self, exception: str) -> bool:
        return any(len(self.history(kind).columns[0]) for kind in self._kinds(exception))

    def _kinds(self, exception: str) -> Sequence[str]:
        return self._detectors.definitions[exception].kinds

    def judge(self, exception: str, activity: Activity) -> Detection:
        """From the expectation's validityTime on, nothing is expected."""
        checkpoint()
        expected, used = self._judges.expected, self._detectors.definitions[exception].judged_by
        expiry = expected.data.validityTime
        if not (expiry and any(getattr(expected.data, name) for name in used)):
            return self._judge(exception, activity, expected)
        before = activity.during(EARLIEST, expiry, activity.length)
        after = activity.during(expiry, LATEST, activity.length)
        return worst(
            self._judge(exception, before, expected),
            self._judge(exception, after, NOTHING_EXPECTED),
        )

    def _judge(self, exception: str, activity: Activity, expected: Expected) -> Detection:
        rows = {STAYS: activity.stays, FLOWS: activity.flows, EVENTS: activity.events}
        if not any(rows[kind] for kind in self._kinds(exception)):
            return Detection()

        def by_detector(judged: Sequence[bool] | None) -> Detection:
            if exception not in self._detectors.own and self._is_harmless(exception, activity):
                return Detection()
            detector, basis = self.fitted(exception)
            alarm = detector.detect(self.arrays(exception, activity, judged))
            return detection_of(exception, alarm, activity, basis) if alarm else Detection()

        settings = self._detectors.settings
        case = expectations.Case(activity, expected, settings, by_detector, lambda: self._home)
        return expectations.judge(exception, case)

    def _is_harmless(self, exception: str, activity: Activity) -> bool:
        """Whether no history could make a built-in detector raise an alarm. Then none is read."""
        settings = self._detectors.settings
        match exception:
            case ids.LOCATION:
                return self._is_in_old_cells(activity)
            case ids.PING_PONG:
                return len(activity.stays) - 2 <= settings.ping_pongs
            case ids.WAKEUP:
                return not activity.events_named("WAKEUP")
            case ids.LINK_FAILURES:
                return len(activity.events_named("RADIO_LINK_FAILURE")) <= settings.link_failures
            case ids.ACCESS:
                return len(activity.events_named("SERVICE_ACCESS")) <= settings.accesses
            case ids.FLOOD:
                return len(activity.flows) <= settings.flood_flows
        return False

    def _is_in_old_cells(self, activity: Activity) -> bool:
        """Whether the UE has long known its cells, and cannot have moved between them too fast."""
        if self._detectors.coverage and _has_moved(activity):
            return False
        long_ago = activity.start - mobility_detectors.RECENT * SECOND
        return all(self._first_seen(stay.cell) <= long_ago for stay in activity.stays)

    def fitted(self, exception: str) -> tuple[Any, str]:
        """The exception's detector for this UE, and the basis of its limits."""
        if exception not in self._fitted:
            histories = [self.history(kind) for kind in self._kinds(exception)]
            rows = sum(len(history.columns[0]) for history in histories)
            is_new = rows < MIN_ROWS and FLOWS in self._kinds(exception)
            if is_new and (population := self._judges.population):
                self._fitted[exception] = population._kept(exception, [FLOWS]), "population"
            else:
                basis = "history" if rows and not is_new else "settings"
                self._fitted[exception] = self._kept(exception, self._kinds(exception)), basis
        return self._fitted[exception]

    def _kept(self, exception: str, kinds: Sequence[str]) -> Detector:
        histories = [self.history(kind) for kind in kinds]
        rows = sum(len(history.columns[0]) for history in histories)
        versions = [(h.version, h.end) if len(h.columns[0]) else None for h in histories]
        own = self._detectors.own.get(exception)
        key = (exception, self._supi if rows or own else None, *versions)
        detector: Detector | None = self._detectors.fitted.get(key)
        if detector is None:
            settings, coverage = self._detectors.settings, self._detectors.coverage
            made: Any = OwnDetector(own) if own else _BUILT_IN[exception](settings, coverage)
            made.fit(self._past(kinds))
            size = _FITTED_OVERHEAD + (rows if own else rows // 2)
            detector = self._detectors.fitted.put(key, made, size)
        return detector

    def _past(self, kinds: Sequence[str]) -> UeActivity:
        found = {kind: self.history(kind) for kind in kinds}
        end = max(history.end for history in found.values())
        start = min((int(t) for h in found.values() for t in h.columns[0][:1]), default=end)
        stays = found.get(STAYS)
        return UeActivity(
            self._supi,
            start / SECOND,
            end / SECOND,
            arrays.past_flows(found[FLOWS].columns) if FLOWS in found else arrays.NO_FLOWS,
            arrays.past_stays(stays.columns, stays.end) if stays else arrays.NO_STAYS,
            arrays.past_events(found[EVENTS].columns) if EVENTS in found else arrays.NO_EVENTS,
            arrays.NO_STAYS,
        )

    def arrays(
        self, exception: str, activity: Activity, judged: Sequence[bool] | None = None
    ) -> UeActivity:
        """A period as the exception's detector is given it."""
        kinds, supi = self._kinds(exception), self._supi or ""
        stays, recent, known = arrays.NO_STAYS, arrays.NO_STAYS, frozenset[Cell]()
        if STAYS in kinds:
            judged = judged or [True] * len(activity.stays)
            stays = arrays.stays_of(activity.stays, _reported(activity), judged)
            if exception == ids.LOCATION or exception in self._detectors.own:
                recent = self._recent_stays if activity.start >= self._judges.before else recent
                known = frozenset(filter(self._was_in_long_ago, {s.cell for s in activity.stays}))
        return UeActivity(
            supi,
            activity.start / SECOND,
            (activity.start + activity.length) / SECOND,
            arrays.flows_of(supi, activity.flows) if FLOWS in kinds else arrays.NO_FLOWS,
            stays,
            arrays.events_of(activity.events) if EVENTS in kinds else arrays.NO_EVENTS,
            recent,
            known,
        )

    @cached_property
    def _recent_stays(self) -> Stays:
        columns, before = self.history(STAYS).held, self._judges.before
        first, last = columns[0].searchsorted([before - mobility_detectors.RECENT * SECOND, before])
        return arrays.past_stays(
            tuple(each[max(first - _LOOK_BACK, 0) : last] for each in columns), before
        )

    def _was_in_long_ago(self, cell: Cell) -> bool:
        history = self.history(STAYS)
        return not history.is_whole and self._first_seen(cell) < history.columns[0][0]

    def _first_seen(self, cell: Cell) -> int:
        """When the UE was first in a cell. It takes one look-up in an index."""
        if cell not in self._arrivals:
            where = {"supi": self._supi, **structs.asdict(cell)}
            time = reading.next_time(self._judges.db, ue_location.KIND, EARLIEST - 1, **where)
            self._arrivals[cell] = LATEST if time is None else time
        return self._arrivals[cell]

    @cached_property
    def _home(self) -> Cell | None:
        """The cell where it has spent most time, apart from the latest part of its history."""
        history = self.history(STAYS)

        def longest() -> list[tuple[Cell, float]]:
            past, lengths = self._past([STAYS]), Counter[Cell]()
            stays, until = past.stays, settled_until(past.start, past.end)
            seconds = (stays.ends.clip(max=until) - stays.starts).tolist()
            for cell, length in zip(stays.cells.tolist(), seconds, strict=True):
                lengths[cell] += max(length, 0)
            return list(lengths.most_common(1))

        key = (history.version, history.end)
        if (found := self._detectors.fitted.get(key)) is None:
            found = self._detectors.fitted.put(key, longest(), _FITTED_OVERHEAD)
        return found[0][0] if found else None


def _has_moved(activity: Activity) -> bool:
    """Whether the UE came from another cell in the period, or at its very start."""
    first, reports = activity.stays[0], activity.reports
    index = bisect.bisect_left(reports, first.start, key=lambda report: report.time)
    return len(activity.stays) > 1 or not index or reports[index - 1].cell != first.cell


def _reported(activity: Activity) -> list[int]:
    """The time of the last report of each stay."""
    reports, times = activity.reports, []
    for stay in activity.stays:
        stop = max(stay.end, stay.start + 1)
        index = bisect.bisect_left(reports, stop, key=lambda report: report.time)
        times.append(reports[index - 1].time if index else stay.start)
    return times
