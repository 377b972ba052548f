"""Making UeMobility results of visits: by place, by part of an area, by time slot or in order."""

import itertools
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence

from msgspec.structs import replace

from nfsim.analytics import Dataset
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import SECOND, format_time
from nfsim.nf.nwdaf.analytics import budget, granularity, parts
from nfsim.nf.nwdaf.analytics.builtin.places.levels import Place
from nfsim.nf.nwdaf.analytics.builtin.places.visits import Visit, Visits, joined
from nfsim.nf.nwdaf.analytics.builtin.positions import geometry, tracks
from nfsim.nf.nwdaf.analytics.builtin.top_entries import within_supi_limit
from nfsim.nf.nwdaf.analytics.figures import DAY, document, grouped, mean, ratio, variance, whole
from nfsim.nf.nwdaf.analytics.recurrence import TOLERANCE, by_time_of_day, may_recur, recurring_time
from nfsim.plugin import checkpoint

DISTRIBUTION, DIRECTION = "UE_GEOG_DIST", "UE_DIRECTION"


class MobilityResults:
    """`names_distances` says whether a location names the distance threshold that it exceeds."""

    def __init__(
        self, dataset: Dataset, source: Visits, visits: list[Visit], *, names_distances: bool
    ) -> None:
        self._dataset = dataset
        self._source = source
        self._visits = visits
        self._names_distances = names_distances
        self._one_ue = dataset.question.one_ue
        self._population = 1 if self._one_ue else dataset.population(set(source.by_ue))

    def aggregated(self) -> list[Object]:
        part_of = self._parts()
        if self._dataset.filters.temporalGranSize:
            return [
                self._result(some, start, [end - start])
                for start, end, visits in self._slots()
                for some in grouped(
                    visits if self._one_ue else _main_visits(visits), part_of or (lambda _: ())
                ).values()
            ]
        if not self._one_ue:
            groups = grouped(self._visits, part_of or (lambda visit: visit.place)).values()
            return [self._of_stays(some) for some in sorted(groups, key=_earliest_first)]
        if part_of:
            return [self._of_stays(run) for run in _runs(self._visits, part_of)]
        routine = self._routine()
        results = (routine[v] if v in routine else self._of_stays([v]) for v in self._visits)
        return list(filter(None, results))

    def in_order(self) -> list[Object]:
        """One location in each result, for as long as the same UEs are there."""
        visits = self._visits
        if self._dataset.filters.temporalGranSize:
            in_slots = (
                replace(visit, start=start, end=end)
                for start, end, some in self._slots()
                for visit in _main_visits(some)
            )
            by_ue = grouped(in_slots, lambda visit: visit.supi)
            visits = [visit for own in by_ue.values() for visit in joined(own)]
        if self._one_ue:
            return [self._of_stays([visit]) for visit in visits]
        places = grouped(visits, lambda visit: visit.place).values()
        periods = (some for there in places for some in _periods(there))
        return [self._of_stays(some) for some in sorted(periods, key=_earliest_first)]

    def _parts(self) -> Callable[[Visit], Hashable] | None:
        """With a spatial granularity, the function that gives the part of the area of a visit."""
        question = self._dataset.question
        if not (parts.is_divided(question) and question.document.get("networkArea")):
            return None
        area_of = granularity.areas(self._dataset, {visit.cell for visit in self._visits})
        return lambda visit: area_of[visit.cell]

    def _slots(self) -> Iterator[tuple[int, int, list[Visit]]]:
        """The start and the end of each time slot that has visits, and those, cut to it."""
        windows = granularity.slots(self._dataset)
        origin, size, last = windows[0].start, windows[0].length or 1, len(windows) - 1
        found: dict[int, list[Visit]] = {}
        for visit in self._visits:
            checkpoint()
            first, final = (
                min(max((time - origin) // size, 0), last)
                for time in (visit.start, max(visit.start, visit.end - 1))
            )
            budget.current().spend(final - first + 1)
            for number in range(first, final + 1):
                slot = windows[number]
                start, end = max(visit.start, slot.start), min(visit.end, slot.end)
                found.setdefault(number, []).append(replace(visit, start=start, end=end))
        return ((windows[n].start, windows[n].end, found[n]) for n in sorted(found))

    def _routine(self) -> dict[Visit, Object | None]:
        """The visits that recur. The first of a series has its result, and the later ones None."""
        if not may_recur(self._dataset):
            return {}
        window = self._dataset.window
        uncut = (v for v in self._visits if window.start < v.start and v.end < window.end)
        routine: dict[Visit, Object | None] = {}
        for there in grouped(uncut, lambda visit: visit.place).values():
            for alike in by_time_of_day(there, lambda visit: visit.start):
                checkpoint()
                lengths = [visit.end - visit.start for visit in alike]
                once_a_day = all(b.start - a.start > DAY / 2 for a, b in itertools.pairwise(alike))
                if not once_a_day or max(lengths) - min(lengths) > min(2 * TOLERANCE, min(lengths)):
                    continue
                if time := recurring_time([(visit.start, visit.end) for visit in alike], window):
                    result = self._result(alike[:1], alike[0].start, lengths)
                    del result["ts"]
                    routine |= dict.fromkeys(alike)
                    routine[alike[0]] = {"recurringTime": time} | result
        return routine

    def _of_stays(self, visits: list[Visit]) -> Object:
        """It starts with the first arrival, and lasts for the mean of each UE's total time."""
        by_ue = grouped(visits, lambda visit: visit.supi).values()
        lengths = [sum(visit.end - visit.start for visit in own) for own in by_ue]
        return self._result(visits, min(visit.start for visit in visits), lengths)

    def _result(self, visits: list[Visit], start: int, lengths: Sequence[int]) -> Object:
        checkpoint()
        seconds = [length / SECOND for length in lengths]
        return document(
            ts=format_time(start),
            duration=whole(mean(seconds)),
            durationVariance=None if self._one_ue else variance(seconds),
            locInfos=self._locations(visits),
            directionInfos=self._directions(visits) or None,
        )

    def _locations(self, visits: list[Visit]) -> list[Object]:
        """One UE's places in order of arrival, or several UEs' main places by falling ratio."""
        most = self._dataset.question.requirement.maxObjectNbr or None  # TS 23.288 6.7.2.3
        if self._one_ue:
            places, kept = grouped(visits, lambda visit: visit.place), self._kept(visits, most)
            return [self._location(places[place][:1], None) for place in places if place in kept]
        if all(visit.place is visits[0].place for visit in visits):  # the usual case, quickly
            one_each = list({visit.supi: visit for visit in visits}.values())
            return [self._location(one_each, ratio(len(one_each), self._population))]
        found = grouped(_main_visits(visits), lambda visit: visit.place)
        order = sorted(found.values(), key=lambda there: (-len(there), there[0].place.sort_key()))
        percent = [ratio(len(there), self._population) for there in order]
        if sum(percent) > 100:  # which TS 23.288 6.7.2.3 forbids
            percent = [max(100 * len(there) // self._population, 1) for there in order]
        sums = itertools.accumulate(percent)  # they can still pass 100, as no ratio is below 1
        order = [there for there, total in zip(order, sums, strict=True) if total <= 100]
        return list(map(self._location, order[:most], percent))

    def _kept(self, visits: list[Visit], most: int | None) -> set[Place]:
        """Where one UE is longest. A subscriber is to hear of a move, so the last place is kept."""
        ranked = [place for place, _ in _lengths(visits).most_common()]
        if self._dataset.question.subscription and not self._dataset.window.future:
            ranked.sort(key=lambda place: place != visits[-1].place)
        return set(ranked[:most])

    def _location(self, visits: list[Visit], share: int | None) -> Object:
        """`visits` has one visit of each UE in the place."""
        budget.current().spend(budget.FIGURE)
        question, place = self._dataset.question, visits[0].place
        supis = [visit.supi for visit in visits]
        listed = question.lists(DISTRIBUTION) and within_supi_limit(question, sorted(supis))
        return place.location_info() | document(
            ratio=share,
            confidence=self._source.confidence(supis),
            geoDistrInfos=[{"loc": place.loc(), "supis": listed}] if listed else None,
            distThreshold=visits[0].distance if self._names_distances else None,
        )

    def _directions(self, visits: list[Visit]) -> list[Object]:
        if not self._dataset.question.lists(DIRECTION):
            return []
        by_ue = grouped(visits, lambda visit: visit.supi)
        budget.current().spend(len(by_ue))
        found = ((supi, self._direction(by_ue[supi])) for supi in sorted(by_ue))
        moving = [{"supi": supi, "direction": way} for supi, way in found if way]
        return within_supi_limit(self._dataset.question, moving)

    def _direction(self, own: list[Visit]) -> str | None:
        """From a UE's last position before these visits, or else its first, to its last in them."""
        track, last = self._source.track(own[0].supi), own[-1]
        # A position at the very end of the window is a visit of its own if places are points.
        has_end = last.start == last.end or (
            last.end == self._dataset.window.end and last.place.point is None
        )
        begin = max(tracks.index_at(track, own[0].start - 1), 0)
        if (end := tracks.index_at(track, last.end - (not has_end))) <= begin:
            return None
        a, b = track[begin], track[end]
        if tracks.separation(a, b) <= tracks.noise(a, b):
            return None
        return geometry.direction(geometry.bearing(a.point, geometry.difference(b.point, a.point)))


def _earliest_first(visits: list[Visit]) -> tuple[object, ...]:
    return min(visit.start for visit in visits), -len(visits), visits[0].place.sort_key()


def _lengths(visits: list[Visit]) -> Counter[Place]:
    lengths: Counter[Place] = Counter()
    for visit in visits:
        lengths[visit.place] += visit.end - visit.start
    return lengths


def _main_visits(visits: list[Visit]) -> list[Visit]:
    """For each UE, one visit to the place where it is longest, from first to last there."""
    main = []
    for own in grouped(visits, lambda visit: visit.supi).values():
        checkpoint()
        ((place, _),) = _lengths(own).most_common(1)
        there = [visit for visit in own if visit.place == place]
        main.append(replace(there[0], end=there[-1].end))
    return main


def _runs(visits: list[Visit], part_of: Callable[[Visit], Hashable]) -> list[list[Visit]]:
    """One UE's visits, cut wherever it leaves a part of the area."""
    runs: list[list[Visit]] = []
    for visit in visits:
        if runs and runs[-1][-1].end == visit.start and part_of(runs[-1][-1]) == part_of(visit):
            runs[-1].append(visit)
        else:
            runs.append([visit])
    return runs


def _periods(visits: list[Visit]) -> Iterator[list[Visit]]:
    """The visits to one place, cut at each arrival and each leaving."""
    arrivals = grouped(visits, lambda visit: visit.start)
    times = sorted({time for visit in visits for time in (visit.start, visit.end)})
    there: list[Visit] = []
    for start, end in itertools.pairwise([*times, times[-1]]):
        checkpoint()
        there = [visit for visit in there if visit.end > start] + arrivals.get(start, [])
        budget.current().spend(len(there))
        if some := [replace(v, start=start, end=end) for v in there if v.end >= end]:
            yield some
