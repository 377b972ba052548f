"""The Dataset that analytics are given: it reads the store, and uses the built-in predictors."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, cached_property
from typing import Any

from nfsim.analytics import (
    Area,
    Cell,
    Dataset,
    Estimate,
    Kind,
    Location,
    Question,
    Slices,
    Stay,
    Trajectory,
    Window,
)
from nfsim.datatypes.base import Object
from nfsim.exposure import Dnns, is_sampled
from nfsim.nf.nwdaf import forecast
from nfsim.nf.nwdaf.analytics import budget, recording
from nfsim.nf.nwdaf.analytics.cells import CELL
from nfsim.nf.nwdaf.analytics.figures import Sample, mean
from nfsim.nf.nwdaf.analytics.locations import read_locations, stays_of
from nfsim.nf.nwdaf.analytics.samples import Samples, arrays_of
from nfsim.nf.nwdaf.analytics.sampling import sampled_ues
from nfsim.nf.nwdaf.models.chosen import Models
from nfsim.nf.nwdaf.observations.identities import as_stored
from nfsim.nf.nwdaf.observations.reading import stored_dnns, where_clause
from nfsim.plugin import Reader, Row, checkpoint


class StoredDataset(Dataset):
    def __init__(
        self,
        db: Reader,
        kinds: Mapping[str, Kind],
        plmn: Object,
        models: Models,
        question: Question,
        window: Window,
        now: int,
    ) -> None:
        self.db = db
        self.models = models.use_cases.get(str(question.document.get("useCaseCxt", "")), models)
        self.question = question = as_stored(db, kinds.values(), question)
        self.filters = question.filters
        self.window = window
        self.now = now
        self.past = Window(now - forecast.HISTORY, now, closed=True) if window.future else window
        self.area = Area.of(self.filters.networkArea)
        self.slices = Slices(self.filters.snssais)
        self.dnns = Dnns(self.filters.dnns)
        self._kinds = kinds
        self._plmn = plmn
        self._shared_cell = cache(Cell)  # one object for all rows of a cell
        self._gpsis = set(question.target.gpsis or ())
        self._groups = {group.lower() for group in question.target.intGroupIds or ()}

    def rows(self, kind: str, columns: str, having: str = "", **filters: Any) -> Iterator[Row]:
        start = None if self.past.latest else self.past.start
        applied = {column: wanted for column, wanted in filters.items() if wanted}
        if "dnn" in applied:
            applied["dnn"] = stored_dnns(
                self.db, self._kinds[kind], start, self.past.stop, applied["dnn"]
            )
        where, parameters = where_clause(start, self.past.stop, **applied)
        where += "".join(f" AND {column} NOT NULL" for column in having.replace(",", " ").split())
        source = f"{self._kinds[kind].view} WHERE {where}"
        if self.past.latest:
            series = ", ".join(self._kinds[kind].series) or "NULL"
            rank = f"row_number() OVER (PARTITION BY {series} ORDER BY time DESC, id DESC)"
            source = f"(SELECT *, {rank} AS _rank FROM {source}) WHERE _rank = 1"
        return self.db.each(f"SELECT {columns} FROM {source} ORDER BY time, id", parameters)

    def ue_rows(self, kind: str, columns: str, **filters: Any) -> Iterator[Row]:
        selected = f"time, supi, gpsi, groupId, {CELL}, {columns}"
        keep = budget.current().keep
        for row in self.rows(kind, selected, supi=self.question.target.supis, **filters):
            cell = self._shared_cell(*row[4:8]) if row[4] else None
            if row[1] is None:
                wanted = self._is_about_own_network
            else:
                wanted = self._is_target(*row[1:4]) and self.in_area(cell)
            if wanted:
                yield keep((row[0], row[1], cell, *row[8:]))

    @cached_property
    def _is_about_own_network(self) -> bool:
        """Whether it is about any UE, and about a place in the simulator's PLMN if about any."""
        if self.question.names_ues or self.area is None:
            return not self.question.names_ues
        places = (place for listed in self.area.document.values() for place in listed)
        return any(place["plmnId"] == self._plmn and "nid" not in place for place in places)

    def _is_target(self, supi: str, gpsi: str | None, groups: str | None) -> bool:
        if self.question.target.supis:
            return True  # the SQL has selected only these
        if self._gpsis:
            return gpsi in self._gpsis
        if not self._is_member(groups):
            return False
        if self.question.partition_by:
            return supi in self._sampled_by_partition
        return is_sampled(self.question.requirement.sampRatio or 100, "", supi)

    def _is_member(self, groups: str | None) -> bool:
        return not self._groups or not self._groups.isdisjoint((groups or "").split())

    @cached_property
    def _sampled_by_partition(self) -> set[str]:
        found = self._read_locations(None)
        members = {
            ue: own for ue, own in found.items() if any(self._is_member(at.groups) for at in own)
        }
        return sampled_ues(self, self._kinds, members)

    def _read_locations(self, supis: Sequence[str] | None) -> dict[str, list[Location]]:
        timeout = 0 if self.past.latest else self.models.location_timeout
        return read_locations(self.db, self.past.start, self.past.stop, supis, timeout)

    def _is_of_target(self, location: Location) -> bool:
        return self._is_target(location.supi, location.gpsi, location.groups)

    @cached_property
    def locations(self) -> dict[str, list[Location]]:
        found = self._read_locations(self.question.target.supis or None)
        since = -1 if self.window.future else 0
        return {ue: own for ue, own in found.items() if any(map(self._is_of_target, own[since:]))}

    @cached_property
    def stays(self) -> dict[str, list[Stay]]:
        start, end = self.past.start, self.past.end
        return {
            supi: stays_of(own, start, end, self._is_of_target)
            for supi, own in self.locations.items()
        }

    @cached_property
    def trajectories(self) -> dict[str, Trajectory]:
        if not self.window.future:
            observed = {supi: Trajectory(stays) for supi, stays in self.stays.items()}
            recording.note_trajectories(observed)
            return observed
        from nfsim.nf.nwdaf.mobility.prediction import TrajectoryPredictor  # numpy is slow to load

        # A UE that is gone is not counted among others, but may be asked about by itself.
        ues = self.locations if self.question.one_ue else self._present
        model, instances = self.models.own.mobility_model, self.models.fitted_to_ues
        predictor = TrajectoryPredictor(model, instances, len(ues))
        start, end, found = self.window.start, self.window.end, {}
        for supi, own in ues.items():
            checkpoint()
            found[supi] = predictor.from_locations(own, self.now, start, end)
            budget.current().spend(len(found[supi].stays))
        recording.note_trajectories(found)
        return found

    @cached_property
    def _present(self) -> dict[str, list[Location]]:
        """`locations`, but for a prediction without the UEs that are gone by now."""
        future = self.window.future
        return {ue: own for ue, own in self.locations.items() if not (future and own[-1].until)}

    def in_area(self, cell: Cell | None) -> bool:
        return self.area is None or (cell is not None and self.area.contains(cell))

    def population(self, seen: set[str]) -> int:
        if self.question.target.supis:
            return len(set(self.question.target.supis))
        known = {
            supi
            for supi, own in self._present.items()
            if self.question.names_ues or any(self.in_area(location.cell) for location in own)
        }
        return len(known | seen)

    def estimate(
        self,
        samples: Sequence[Sample],
        high: float | None = 100,
        *,
        label: Object,
        low: float | None = 0,
    ) -> Estimate:
        checkpoint()
        budget.current().spend(budget.FIGURE)
        if not self.window.future:
            values = samples.values if isinstance(samples, Samples) else [v for _, v in samples]
            return recording.note(self, label, Estimate(mean(values)), high)
        start, stop = self.window.start, self.window.stop
        predict = self.models.predictor.predict
        predicted = Estimate(*predict(*arrays_of(samples), start, stop, low=low, high=high))
        return recording.note(self, label, predicted, high)

    def for_window(self, window: Window) -> Dataset:
        return StoredDataset(
            self.db, self._kinds, self._plmn, self.models, self.question, window, self.now
        )


def models_of(dataset: Dataset) -> Models:
    """For a built-in analytic: the NWDAF's models, and the settings that go with them."""
    assert isinstance(dataset, StoredDataset)
    return dataset.models


def is_target(dataset: Dataset, supi: str, groups: str | None = None) -> bool:
    """For a built-in analytic that reads `rows`: whether a UE is in the group and the sample."""
    assert isinstance(dataset, StoredDataset)
    return dataset._is_target(supi, None, groups)


def for_question(dataset: Dataset, question: Question) -> Dataset:
    """For a built-in analytic: the dataset of another question, for the same window."""
    assert isinstance(dataset, StoredDataset)
    kinds, plmn, models = dataset._kinds, dataset._plmn, dataset.models
    return StoredDataset(dataset.db, kinds, plmn, models, question, dataset.window, dataset.now)
