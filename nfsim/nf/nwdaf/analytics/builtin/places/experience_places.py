"""Where scores of service experience were given: `fineGranAreas` and `ueLocs`."""

from collections.abc import Iterable
from functools import cached_property

from nfsim.analytics import Conditions, Dataset, Question
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import budget
from nfsim.nf.nwdaf.analytics.builtin.places import fine_areas, levels
from nfsim.nf.nwdaf.analytics.builtin.places.fine_areas import FineAreas, Locator
from nfsim.nf.nwdaf.analytics.builtin.places.levels import Detail, Place
from nfsim.nf.nwdaf.analytics.builtin.places.visits import Visits
from nfsim.nf.nwdaf.analytics.builtin.positions import tracks
from nfsim.nf.nwdaf.analytics.figures import document, grouped, ratio
from nfsim.plugin import Row

SUBSET = "UE_LOCATION"

_EXT, _EXT2 = "ServiceExperienceExt", "ServiceExperienceExt2_eNA"


def check(conditions: Conditions) -> None:
    question = conditions.question
    fine_areas.check(conditions)
    levels.check(conditions, _EXT2)
    if not question.target.supis:
        for subset in filter(question.lists, (SUBSET, levels.SUBSET)):
            reason = f"has {subset}, which applies only to listed SUPIs"
            conditions.ignore("listOfAnaSubsets", reason)
    if question.filters.locGranularity and not _level(question):
        conditions.ignore("locGranularity", f"applies only to listed SUPIs, with {_EXT}")


def _level(question: Question) -> str | None:
    """The granularity of ueLocs, or None if they are not to be given."""
    if not (question.target.supis and question.agrees(_EXT)):
        return None
    return levels.asked_level(question, _EXT2) or (levels.CELL if question.lists(SUBSET) else None)


def needs_positions(question: Question) -> bool:
    return bool(question.filters.fineGranAreas) or _level(question) == levels.COORDINATES


class ScorePlaces:
    """Rows start with their time, their SUPI and their cell."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset
        self._fine = FineAreas(dataset)
        self._level = _level(dataset.question)

    def inside(self, rows: Iterable[Row]) -> Iterable[Row]:
        """The rows of UEs that were in the fineGranAreas, if there are any."""
        if not self._fine:
            return rows
        rows = list(rows)
        locator = Locator(self._dataset, sorted({row[1] for row in rows if row[1]}))
        return [row for row in rows if self._fine.admit(locator.at(*row[:3]))]

    def population(self, seen: set[str]) -> int:
        """For any UE, only those in the fineGranAreas count."""
        dataset = self._dataset
        if not self._fine or dataset.question.names_ues:
            return dataset.population(seen)
        positions = dataset.ue_rows(tracks.KIND, "lat, lon")
        there = {row[1] for row in positions if self._fine.holding({"lat": row[3], "lon": row[4]})}
        return len(seen | there)

    def locations(self, rows: list[Row], population: int) -> list[Object] | None:
        """Where the rows' UEs gave their scores, or are predicted to be."""
        if not self._level:
            return None
        found = []
        for place, pairs in grouped(self._places(rows), lambda pair: pair[0]).items():
            budget.current().spend(budget.FIGURE)
            supis = {supi for _, supi in pairs}
            share = None if self._dataset.question.one_ue else ratio(len(supis), population)
            certainty = self._visits.confidence(supis)
            found.append(place.location_info() | document(ratio=share, confidence=certainty))
        return found or None

    def _places(self, rows: list[Row]) -> Iterable[tuple[Place | None, str]]:
        if self._dataset.window.future:
            supis = sorted({row[1] for row in rows})
            return ((v.place, supi) for supi in supis for v in self._visits.by_ue.get(supi, ()))
        return ((Place.of(self._detail, r[2], self._locator.at(*r[:3])), r[1]) for r in rows)

    @cached_property
    def _detail(self) -> Detail:
        return Detail(self._level or levels.CELL)

    @cached_property
    def _visits(self) -> Visits:
        return Visits(self._dataset, self._detail)

    @cached_property
    def _locator(self) -> Locator:
        question = self._dataset.question
        return Locator(self._dataset, (needs_positions(question) and question.target.supis) or ())
