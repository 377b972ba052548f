"""The built-in detectors that read stays. Times are Unix seconds."""

import itertools
import math
from collections import Counter
from collections.abc import Hashable, Iterator

import numpy as np
from numpy.typing import NDArray

from nfsim.analytics import Alarm, Cell, Stays, UeActivity
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.arrays import PERIOD, Codes, codes_of
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.expected import Coverage
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.settings import AlarmSettings
from nfsim.nf.nwdaf.analytics.builtin.abnormal_behaviour.usual import HOUR, Counts
from nfsim.nf.nwdaf.analytics.figures import ratio
from nfsim.plugin import checkpoint

RECENT = 1_800
"""Seconds for which a new tracking area stays unexpected, while the UE rests in one cell there."""

# A place is a tracking area and a cell id without so many last digits. Networks number their
# cells by node and their nodes by region, so this goes from the whole area to one cell.
_AREA, _REGION = 9, 6
_SIZES = (_AREA, 7, 6, 5, 4, 3, 2, 0)
_FEW_PLACES = 2  # so many new places in a history do not make new places usual
_AREAS = 3  # by this factor new tracking areas may be commoner, since they show jumps best
_VISITS = 20  # a UE may have so many times more new places that it came straight back from
_FEW_RETURNS = 2  # from so many quick returns in its history on, a UE is known to flap
_FLAPPING = 3  # the factor by which such a UE may stay longer in a new place, or return more often
_SHORT_HISTORY = 2 * HOUR  # in less time, a UE that flaps may not have had a long spell yet
_MAY_FLAP = 5  # the factor by which a UE with such a history may return more often
_EARTH_RADIUS = 6_371_000  # metres
_LEAST_JUMP = 10_000  # metres between cells' circles, since a cell may reach beyond its radius

_Visit = tuple[float, float, Cell]


def _place(cell: Cell, size: int) -> Hashable:
    digits, _, network = cell.cellId.partition("@")
    leading = digits[: len(digits) - size] if size < _AREA else ""
    return cell.mcc, cell.mnc, network, cell.tac, leading


def _visits(stays: Stays) -> list[_Visit]:
    return list(zip(stays.starts.tolist(), stays.ends.tolist(), stays.cells.tolist(), strict=True))


class UnexpectedLocation:
    """A place that is new, at the smallest size at which new places are rare for this UE."""

    def __init__(self, settings: AlarmSettings, coverage: Coverage) -> None:
        self._settings = settings
        self._coverage = coverage
        self._size: int | None = 0
        """None if even new tracking areas are usual."""
        self._first_seen: dict[int, dict[Hashable, float]] = {}
        self._known_since = math.inf
        self._flaps = self._travels = False

    def fit(self, history: UeActivity) -> None:
        stays = history.stays
        if not len(stays.starts):
            return
        self._known_since, self._size = stays.starts[0], None
        cells, codes = codes_of(stays.cells)
        usual = self._settings.new_places * (stays.ends - stays.starts).sum() / PERIOD
        self._flaps = _returns(stays, self._settings).sum() >= _FEW_RETURNS
        for size in _SIZES[:-2] if self._flaps else _SIZES:  # it may flap to any cell of a node
            checkpoint()
            numbers: dict[Hashable, int] = {}
            places = np.array([numbers.setdefault(_place(c, size), len(numbers)) for c in cells])
            first, passed = _arrivals(places[codes])
            allowed = usual * (_AREAS if size == _AREA else 1)
            is_rare = max(passed - allowed, len(first) - 1 - _VISITS * usual) <= _FEW_PLACES
            self._first_seen[size] = dict(zip(numbers, stays.starts[first].tolist(), strict=True))
            if not is_rare:  # it travels, and will soon reach new places of the next size too
                self._travels = True
                self._size = self._size and _SIZES[max(_SIZES.index(self._size) - 1, 0)]
                break
            self._size = size
        self._first_seen = {n: self._first_seen[n] for n in (_AREA, self._size) if n is not None}

    def detect(self, activity: UeActivity) -> Alarm | None:
        alarm = self._too_fast(activity)
        if alarm or activity.start - self._known_since < HOUR:
            return alarm
        size, stays = _AREA if self._size is None else self._size, activity.stays
        alarms = self._new_places(activity, size)
        cells = [
            cell
            for cell in stays.cells[stays.judged].tolist()
            if _place(cell, size) in alarms and cell not in activity.known_cells
        ]
        if not cells:
            return None
        seconds, least = max(alarms[_place(cell, size)] for cell in cells)
        measure = "seconds in a new " + {0: "cell", _AREA: "tracking area"}.get(size, "region")
        return Alarm(seconds, least, 0, measure, ratio(len(cells), len(stays.cells)), cells)

    def _new_places(self, activity: UeActivity, size: int) -> dict[Hashable, tuple[float, float]]:
        """For each unexpected place, the seconds spent there and the least that count."""
        visits = _visits(activity.recent_stays) + _visits(activity.stays)
        places, since = self._first_seen[size], activity.start - RECENT
        new: dict[Hashable, list[_Visit]] = {}
        for visit in visits:
            if places.get(place := _place(visit[2], size), math.inf) > since:
                new.setdefault(place, []).append(visit)
        areas = {_place(cell, _AREA): start for start, _, cell in reversed(visits)} if new else {}
        returned = set(_left_again(visits)) if self._size is None else set()
        back = [b for a, b in itertools.pairwise(visits) if b[0] - a[1] > RECENT]
        reappearances = [visit[0] for visit in back]
        # Around a new place that it has reached unseen, the other places are new too.
        reached = {_place(cell, _REGION) for *_, cell in back if _place(cell, size) in new}
        found = {}
        for place, own in new.items():
            arrival, area = places.get(place, own[0][0]), _place(own[0][2], _AREA)
            is_new_area = self._first_seen[_AREA].get(area, areas[area]) == arrival
            may_be_flap = self._flaps and not is_new_area
            least = self._settings.least_stay * (_FLAPPING if may_be_flap else 1)
            if self._travels and is_new_area and arrival in reappearances:
                counts = False
            elif self._size is None:
                counts = place in returned
            elif is_new_area:
                counts = arrival >= activity.start - least or len({v[2] for v in own}) == 1
            else:
                is_near = _place(own[0][2], _REGION) in reached
                counts = arrival >= activity.start - least and not is_near
            if counts and (seconds := sum(end - start for start, end, _ in own)) >= least:
                found[place] = seconds, least
        return found

    def _too_fast(self, activity: UeActivity) -> Alarm | None:
        """An arrival from a cell that is too far away, by the positions in `nwdaf.cells`."""
        if not self._coverage:
            return None
        stays, recent = activity.stays, activity.recent_stays
        cells = [*(recent.cells[-1:] if len(recent.cells) else [None]), *stays.cells]
        left = [*(recent.reported[-1:] if len(recent.cells) else [0]), *stays.reported]
        speeds = {
            n: 3.6 * metres / max(stays.starts[n] - left[n], 1)
            for n in np.flatnonzero(stays.judged).tolist()
            if (metres := self._distance(cells[n], cells[n + 1])) > _LEAST_JUMP
        }
        limit = self._settings.max_speed
        if not (reached := [cells[n + 1] for n, speed in speeds.items() if speed > limit]):
            return None
        level = ratio(len(reached), len(stays.cells))
        return Alarm(max(speeds.values()), limit, None, "km/h", level, reached)

    def _distance(self, *cells: Cell | None) -> float:
        """The metres between the circles of two cells, or 0 if that is not known."""
        areas = [cell and self._coverage.get((cell.mcc, cell.mnc, cell.cellId)) for cell in cells]
        circles = [area["geographicAreas"][0] for area in areas if area]
        if len(circles) < 2:
            return 0
        (lat1, lat2), (lon1, lon2) = (
            [math.radians(circle["point"][name]) for circle in circles] for name in ("lat", "lon")
        )
        along = math.cos(lat1) * math.cos(lat2) * math.cos(lon2 - lon1)
        angle = math.acos(max(min(math.sin(lat1) * math.sin(lat2) + along, 1), -1))
        return float(_EARTH_RADIUS * angle - sum(circle["uncertainty"] for circle in circles))


def _arrivals(places: Codes) -> tuple[Codes, int]:
    """The index of the first stay in each place, and from how many of those the UE went onward."""
    moves = np.flatnonzero(np.diff(places, prepend=-1))
    route = places[moves]
    first = np.unique(route, return_index=True)[1]
    inner = first[(first > 0) & (first < len(route) - 1)]
    return moves[first], int((route[inner - 1] != route[inner + 1]).sum())


def _left_again(visits: list[_Visit]) -> Iterator[Hashable]:
    """The tracking areas from which the UE came straight back, and to which it did not return."""
    route = [area for area, _ in itertools.groupby(_place(cell, _AREA) for *_, cell in visits)]
    entries = Counter(route)
    for before, area, after in zip(route, route[1:], route[2:], strict=False):
        if before == after and entries[area] == 1:
            yield area


class PingPong:
    """More quick returns to the previous cell than the UE usually makes."""

    def __init__(self, settings: AlarmSettings, coverage: Coverage) -> None:
        self._settings = settings

    def fit(self, history: UeActivity) -> None:
        stays = history.stays
        times = stays.starts[_returns(stays, self._settings)]
        times = times[times < history.end - PERIOD]  # so that it does not excuse its own sequel
        observed = float((stays.ends - stays.starts).sum())
        # Flapping comes in spells, which look like incidents, so none is left out.
        self._counts = Counts(times, observed, self._settings, incidents=0)
        self._factor = _FLAPPING if len(times) >= _FEW_RETURNS else 1
        self._is_short = observed < _SHORT_HISTORY

    def detect(self, activity: UeActivity) -> Alarm | None:
        times = activity.stays.starts[_returns(activity.stays, self._settings)]
        hours = max(math.ceil((activity.end - activity.start) / HOUR), 1)
        factor = _MAY_FLAP if self._is_short and _is_sampled(activity.stays) else self._factor
        if len(times) <= (few := self._settings.ping_pongs * factor * hours):
            return None
        usual, limit = self._counts.during(activity.start, activity.end)
        if len(times) <= (limit := max(limit, few)):
            return None
        return Alarm(len(times), limit, usual, "returns", times=times.tolist())


def _is_sampled(stays: Stays) -> bool:
    """Whether most stays have several reports, as in a phone's log, which shows every flap."""
    return 2 * int((stays.reported > stays.starts).sum()) > len(stays.starts)


def _returns(stays: Stays, settings: AlarmSettings) -> NDArray[np.bool_]:
    """Which stays begin with a quick return to the previous cell."""
    cells, found = stays.cells, np.zeros(len(stays.cells), bool)
    is_quick = stays.starts[2:] - stays.starts[1:-1] <= settings.ping_pong_seconds
    found[2:] = (cells[2:] == cells[:-2]) & (cells[2:] != cells[1:-1]) & is_quick
    return found & stays.judged
