"""Reading the bytes or the transactions that dispersion is computed from."""

import bisect
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache, cached_property

from nfsim.analytics import Cell, Dataset
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.analytics import budget, granularity
from nfsim.nf.nwdaf.analytics.cells import CELL
from nfsim.nf.nwdaf.analytics.figures import grouped
from nfsim.nf.nwdaf.analytics.volumes import Place, place_attribute, places_of
from nfsim.plugin import Row

KINDS = {"DVDA": "ue-traffic", "TDA": "ue-event"}
_AMOUNTS = {"DVDA": "coalesce(ulVol, 0) + coalesce(dlVol, 0)", "TDA": "1"}

SUPI, AMOUNT, APP = 1, 3, 4  # positions in a row, which starts with its time


class Usage:
    """The rows of one dispersion type. Those of other UEs and areas are read only if needed."""

    def __init__(self, dataset: Dataset, name: str) -> None:
        self.name = name
        self._dataset = dataset
        self._kind, self._amount = KINDS[name], _AMOUNTS[name]
        self._apps = dataset.filters.appIds
        rows = dataset.ue_rows(self._kind, f"{self._amount}, appId, sst, sd", appId=self._apps)
        self.of_targets = [row for row in rows if row[AMOUNT]]
        """Each is (time, supi, cell, amount, appId, sst, sd), and lies in the asked area."""
        self._located = any(row[2] for row in self.of_targets)
        filters = dataset.filters
        self._by_ta = filters.locGranularity == "TA_LEVEL" and not filters.spatialGranSizeCell
        self._first_cells: dict[str, Cell] = {}
        self._known_places: dict[Row, list[Place]] = {}

    def places(self, cell: Cell | None, sst: int | None, sd: str | None) -> list[Place]:
        """At the level of tracking areas, the first cell that was seen stands for its area."""
        if (found := self._known_places.get((cell, sst, sd))) is None:
            budget.current().spend(budget.NAME)
            found = places_of(self._dataset, cell, sst, sd, located=self._located)
            if self._by_ta and cell and cell in found:
                found[0] = self._first_cells.setdefault(str(cell.tai()), cell)
            self._known_places[cell, sst, sd] = found
        return found

    def attribute(self, place: Place) -> Object:
        found = place_attribute(place)
        if self._by_ta and isinstance(place, Cell):  # a UserLocation must have a cell
            (location,) = found["ueLoc"].values()
            location["ignoreEcgi" if place.is_eutra else "ignoreNcgi"] = True
        return found

    @cached_property
    def number_of_targets(self) -> int:
        return self._dataset.population({row[SUPI] for row in self.of_targets})

    def everywhere(self, slot: Dataset, supi: str) -> Sequence[Row]:
        """A target's rows that count for a slot, whatever their place."""
        return self._everywhere[slot.window.start].get(supi, ())

    def percentile(self, slot: Dataset, place: Place, supis: Sequence[str]) -> float:
        """The percentage of the UEs at a place that used no more there than these together.

        A prediction compares the sums of the whole history.
        """
        amounts, ordered = self._population[self._slot_start(slot.window.start), place]
        together = sum(amounts[supi] for supi in supis)
        return 100 * bisect.bisect_right(ordered, together) / len(ordered)

    @cached_property
    def _everywhere(self) -> dict[int, dict[str, list[Row]]]:
        rows = self.of_targets
        if self._dataset.area:
            supis = sorted({row[SUPI] for row in rows})
            columns = f"time, supi, NULL, {self._amount}"
            read = self._dataset.rows(self._kind, columns, supi=supis, appId=self._apps)
            rows = list(map(budget.current().keep, read))
        by_ue: dict[str, list[Row]] = {}
        found = {}
        for slot, some in granularity.by_slot(self._dataset, rows):
            if not (by_ue and slot.window.future):  # the slots of a prediction share all rows
                by_ue = grouped(some, lambda row: row[SUPI])
            found[slot.window.start] = by_ue
        return found

    @cached_property
    def _starts(self) -> list[int]:
        return [window.start for window in granularity.slots(self._dataset)]

    def _slot_start(self, time: int) -> int:
        if self._dataset.window.future:
            return 0
        return self._starts[max(bisect.bisect_right(self._starts, time) - 1, 0)]

    @cached_property
    def _population(self) -> dict[tuple[int, Place], tuple[Counter[str], list[int]]]:
        """By slot and place, the amount of each UE, and these amounts in order."""
        sums: dict[tuple[int, Place], Counter[str]] = defaultdict(Counter)
        cell_of, spend = cache(Cell), budget.current().spend
        columns = f"time, supi, {self._amount}, sst, sd, {CELL}"
        for time, supi, amount, sst, sd, *cell in self._dataset.rows(
            self._kind, columns, appId=self._apps
        ):
            for place in (
                self.places(cell_of(*cell) if cell[0] else None, sst, sd) if amount else ()
            ):
                amounts = sums[self._slot_start(time), place]
                spend(supi not in amounts)
                amounts[supi] += amount
        return {key: (amounts, sorted(amounts.values())) for key, amounts in sums.items()}
