"""Answering questions, from scripted answers or else from the stored observations."""

import copy
import math
from collections.abc import Awaitable, Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar, TypeVarTuple

from msgspec.structs import replace

from nfsim.analytics import Analytic, Question, Window
from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf import errors
from nfsim.nf.nwdaf.analytics import budget, limits, overrides, shaping, tables
from nfsim.nf.nwdaf.analytics.answers import Answer
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.analytics.dataset import StoredDataset
from nfsim.nf.nwdaf.analytics.extensions.mobility_areas import with_ladns
from nfsim.nf.nwdaf.analytics.topics import Awaited
from nfsim.nf.nwdaf.analytics.training_dataset import Learnt, TrainingDataset
from nfsim.nf.nwdaf.analytics.windows import generated_at, window_at
from nfsim.nf.nwdaf.models import refit
from nfsim.nf.nwdaf.models.chosen import Models
from nfsim.nf.nwdaf.models.own_analytic import (
    ScanReader,
    checked_object,
    checked_results,
    with_copied_results,
    with_guarded_check,
)
from nfsim.nf.nwdaf.models.own_file import ModelFile
from nfsim.nf.nwdaf.models.runner import scan_with_models
from nfsim.nf.nwdaf.observations import reading
from nfsim.nf.nwdaf.observations.identities import as_asked
from nfsim.nf.nwdaf.observations.subjects import filters_for
from nfsim.plugin import Context, Problem, Reader, Transaction, format_time, suggestion

T = TypeVar("T")
Args = TypeVarTuple("Args")

_PLACED_BY_LOCATIONS = ("DISPERSION", "E2E_DATA_VOL_TRANS_TIME")
"""These read locations only to place their other rows."""


class Analytics:
    """What the NWDAF's services get analytics from. Run the methods that take `db` in a scan.

    `default_window` is the setting `window`, in seconds, and `max_rows` is a setting too.
    `on_override` is awaited with the name of an event whose scripted answers have changed.
    """

    def __init__(
        self,
        ctx: Context[Any],
        catalogue: Catalogue,
        models: Models,
        default_window: float,
        max_rows: int,
        on_override: Callable[[str], Awaitable[object]],
    ) -> None:
        self.ctx = ctx
        guarded = (
            with_guarded_check(a, models.own.checks.get(a.event)) for a in catalogue.analytics
        )
        self.catalogue = Catalogue([*guarded], [*catalogue.kinds.values()], catalogue.built_in)
        self.models = models
        self._kinds = catalogue.kinds
        self._default_window = default_window
        self._max_rows = max_rows
        self._on_override = on_override

    async def scan(self, function: Callable[[Reader, *Args], T], *args: *Args) -> T:
        """Like `Store.scan`, for a function that may call models. It may be begun again."""
        return await scan_with_models(self.ctx.store.scan, lambda db: function(db, *args))

    def window(self, question: Question, now: int) -> Window:
        return window_at(question.requirement, now, self._default_window)

    def answer(self, db: Reader, analytic: Analytic, question: Question, now: int) -> Answer:
        """Answer a question that has passed `check_question`."""
        window, now = self.window(question, now), generated_at(question.requirement, now)
        times = {"timeStampGen": format_time(now)}
        if window.future:
            times |= {"start": format_time(window.start), "expiry": format_time(window.end)}
        if (scripted := overrides.find(db, analytic, question)) is not None:
            if scripted.keys() & {"start", "expiry"}:
                times = {"timeStampGen": times["timeStampGen"]}
            results = scripted.pop(analytic.attribute, [])
            size = limits.size_of(results)
            return Answer(
                analytic, question, window, results, times | scripted, size, scripted=True
            )
        results = self.results(db, analytic, question, window, now)
        names = self._measured_kinds(analytic, question)
        is_checked = window.given or question.offers("StatisticsFailure")
        missing = self._unavailable(db, names, window) if is_checked and not results else None
        results = shaping.shaped(analytic, question, as_asked(question, results))
        size = limits.size_of(results)
        return Answer(
            analytic,
            question,
            window,
            results,
            times,
            size,
            unavailable=missing if window.given else None,
            lacks_data=bool(missing),
        )

    def results(
        self, db: Reader, analytic: Analytic, question: Question, window: Window, now: int
    ) -> list[Object]:
        """What the analytic computes from the observations, whatever is scripted."""
        refitted = tables.refit_time(db, analytic.event, now) if window.future else None
        with self._budget(analytic), refit.until(refitted):
            return self._compute(db, analytic, self._located(analytic, question), window, now)

    def _located(self, analytic: Analytic, question: Question) -> Question:
        if not (question.filters.ladnDnns and "ladnDnns" in analytic.question_features):
            return question
        return with_ladns(question, self.ctx.settings.ladns, dict(self.ctx.plmn))

    def _compute(
        self, db: Reader, analytic: Analytic, question: Question, window: Window, now: int
    ) -> list[Object]:
        def compute(reader: Reader, asked: Question) -> list[Object]:
            plmn = dict(self.ctx.plmn)
            return analytic.compute(
                StoredDataset(reader, self._kinds, plmn, self.models, asked, window, now)
            )

        if own := self.models.own.analytics.get(analytic.event):
            return own.run(
                lambda: checked_results(compute(ScanReader(db), copy.deepcopy(question)))
            )
        return compute(db, question)

    def examine(self, function: Callable[[Answer, *Args], T], answer: Answer, *args: *Args) -> T:
        """Call a function that uses the `compare` or `has_changed` of an answer's analytic."""
        if not (own := self.models.own.analytics.get(answer.analytic.event)):
            return function(answer, *args)

        analytic, question = with_copied_results(answer.analytic), copy.deepcopy(answer.question)
        return own.run(function, replace(answer, analytic=analytic, question=question), *args)

    def _budget(self, analytic: Analytic) -> AbstractContextManager[None]:
        """An outside analytic has no limit, since it need not keep the rows that it reads."""
        return budget.of(self._max_rows if analytic.event in self.catalogue.built_in else math.inf)

    def _measured_kinds(self, analytic: Analytic, question: Question) -> list[str]:
        """The kinds whose rows count as data for a window."""
        names = set(analytic.kinds_for(question))
        if analytic.event in _PLACED_BY_LOCATIONS and analytic.event in self.catalogue.built_in:
            names.discard("ue-location")
        return sorted(names)

    def _unavailable(self, db: Reader, names: list[str], window: Window) -> Problem | None:
        if window.future:
            return None
        for kind in (self._kinds[name] for name in names):
            start = None if kind.holds_until_next or window.latest else window.start
            if reading.exists(db, kind, start, window.stop):
                return None
        return errors.unavailable_data(names, window.start, window.end)

    def train(
        self, db: Reader, analytic: Analytic, question: Question, window: Window, now: int
    ) -> Learnt:
        """The model for a future window."""

        def train(reader: Reader, asked: Question) -> Learnt:
            plmn = dict(self.ctx.plmn)
            dataset = TrainingDataset(reader, self._kinds, plmn, self.models, asked, window, now)
            if analytic.train:
                return dataset.learnt(analytic.train(dataset) or {})
            analytic.compute(dataset)
            return dataset.learnt(None)

        def train_own() -> Learnt:
            model, confidence = train(ScanReader(db), copy.deepcopy(question))
            return Learnt(
                model if isinstance(model, ModelFile) else checked_object(model), confidence
            )

        with self._budget(analytic), refit.until(tables.refit_time(db, analytic.event, now)):
            own = self.models.own.analytics.get(analytic.event)
            return own.run(train_own) if own else train(db, self._located(analytic, question))

    def next_observation(self, db: Reader, awaited: Awaited, after: int) -> int | None:
        """The first time later than `after` at which an awaited observation is dated."""
        kinds = (
            (self._kinds[name], subjects)
            for name, subjects in awaited.items()
            if name in self._kinds
        )
        times = (
            reading.next_time(db, kind, after, **filters_for(kind, subjects))
            for kind, subjects in kinds
        )
        return min((time for time in times if time is not None), default=None)

    def analytic_named(self, event: str) -> Analytic:
        """The analytic with this name in either API. Raises a 404 if there is none."""
        known = self.catalogue.by_event
        if event in self.catalogue.by_event_id:
            known = self.catalogue.by_event_id
        if event not in known:
            hint = suggestion(event, [*known, *self.catalogue.by_event_id])
            events = ", ".join(known)
            raise Problem(404, None, f"there is no event {event!r}{hint}; see {events}")
        return known[event]

    async def put_override(
        self, event: str, document: Object, override: overrides.Override
    ) -> None:
        """Script an answer. `override` is the typed view of `document`."""
        analytic = self.analytic_named(event)
        overrides.check(analytic, document, override)
        key = await self.ctx.store.scan(lambda _: overrides.key(override))  # it may take long

        def write(tx: Transaction) -> None:
            tables.put_override(tx, analytic.event, key, document)
            limits.check_overrides(analytic.event, tables.size(tx, analytic.event))

        await self.ctx.store.write(write)
        await self._on_override(analytic.event)

    async def delete_overrides(self, event: str, selector: overrides.Selector | None) -> None:
        """Remove one scripted answer of an event, or with None all of them."""
        analytic = self.analytic_named(event)
        key = None if selector is None else overrides.key(selector)
        await self.ctx.store.write(tables.delete_overrides, analytic.event, key)
        await self._on_override(analytic.event)
