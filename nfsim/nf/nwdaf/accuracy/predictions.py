"""The predictions that are kept: storing them, and checking each when its window has ended."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from typing import NamedTuple, Self

import msgspec

from nfsim.analytics import Analytic, Question, Window
from nfsim.datatypes.times import LATEST
from nfsim.nf.nwdaf.accuracy import subjects, tables
from nfsim.nf.nwdaf.accuracy.names import CHECK, TRIAL
from nfsim.nf.nwdaf.accuracy.reading import Reading
from nfsim.nf.nwdaf.accuracy.scoring import Score, predicted_in
from nfsim.nf.nwdaf.accuracy.state import Subject
from nfsim.nf.nwdaf.accuracy.tables import Kept
from nfsim.nf.nwdaf.analytics import recording
from nfsim.nf.nwdaf.analytics.answers import Answer
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.observations.batches import Arrival
from nfsim.plugin import SECOND, Deadline, Problem, Reader, Row, Transaction, dump_json

_CHECKS_PER_JOB = 100
_ROWS_PER_WRITE = 500  # bounds how long other writes wait behind late observations


class StoredSubject(NamedTuple):
    """A row of nwdaf_prediction_subjects."""

    digest: str
    event: str
    scope: str
    kinds: str
    selection: bytes
    subject: bytes

    @classmethod
    def of(cls, analytic: Analytic, question: Question) -> Self:
        subject = subjects.subject_of(analytic, question)
        return cls(
            subjects.digest(subject),
            subject.event,
            subjects.scope_of(subject),
            f" {' '.join(analytic.kinds_for(question))} ",
            dump_json(subjects.selection_of(subject)),
            dump_json(subject),
        )


class Prediction(NamedTuple):
    """One that is to be kept. A scan makes it, so that the writer has only to store it."""

    subject: StoredSubject
    origin: str
    made: int
    start: int
    stop: int
    content: bytes
    score: Score = Score()
    """It has one already if another NWDAF has checked it."""


def content_of(recorded: recording.Recording, answer: Answer) -> bytes | None:
    """What is kept of an answer. None if it is no prediction, or has nothing to compare."""
    window, is_of_past = answer.window, answer.question.requirement.histAnaTimePeriod
    predicts = answer.results and window.future and window.length and not is_of_past
    predicted = predicted_in(recorded) if predicts and answer.analytic.has_statistics else None
    return None if predicted is None else dump_json(predicted)


class KeptPredictions:
    """`on_checked` is awaited with a scope whose accuracy may have changed, and its event."""

    def __init__(
        self, analytics: Analytics, on_checked: Callable[[str, str], Awaitable[object]]
    ) -> None:
        self._ctx = analytics.ctx
        self._analytics = analytics
        self._on_checked = on_checked

    def keep(self, tx: Transaction, predictions: Iterable[Prediction]) -> None:
        now, origins = self._ctx.now(), set()
        for subject, origin, made, start, stop, content, score in predictions:
            if stop > now and tables.count_waiting(tx, origin, now) >= tables.MAX_WAITING:
                continue  # so those that are checked are a sample of all
            is_known = tables.has_subject(tx, subject.digest)
            size = len(content) + (0 if is_known else len(subject.subject))
            row = subject.digest, subject.scope, origin, made, start, stop
            if not tables.insert(tx, (*row, not score.samples, False, *score, content), size):
                continue
            if not is_known:
                tables.put_subject(tx, subject)
            origins.add(origin)
            if not score.samples:
                self._check_by(tx, subject.scope, stop)
        for origin in origins:
            tables.trim(tx, origin, now)

    def _check_by(self, tx: Transaction, scope: str, latest: int) -> None:
        due = self._ctx.deadlines.due(tx, CHECK, scope)
        if due is None or due > latest:
            self._ctx.deadlines.set(tx, CHECK, scope, latest)

    async def check(self, scope: str) -> None:
        """Score the predictions whose windows have ended."""

        def scan(db: Reader) -> tuple[list[Kept], bool]:
            reading = Reading(db, self._analytics, self._ctx.now())
            due = tables.unchecked(db, scope, reading.now, _CHECKS_PER_JOB)
            checked = list(map(reading.checked, due))
            for failure in reading.failures[:1]:
                self._ctx.log.warning("a prediction cannot be checked: %s", failure)
            return checked, checked != due

        def write(tx: Transaction, checked: list[Kept]) -> None:
            for kept in checked:
                tables.put_score(tx, kept)
            self._ctx.deadlines.cancel(tx, CHECK, scope)
            for kept in tables.unchecked(tx, scope, LATEST, 1):
                self._check_by(tx, scope, kept.stop)

        checked, has_changed = await self._analytics.scan(scan)
        await self._ctx.store.write(write, checked)
        if has_changed:
            await self._on_checked(scope, subjects.event_in(scope))

    async def on_arrival(self, arrival: Arrival) -> None:
        """Have the predictions checked again whose windows ended before these observations came."""

        def write(tx: Transaction, some: list[Row]) -> None:
            tables.mark_unchecked(tx, [prediction_id for prediction_id, _ in some])
            for scope in {scope for _, scope in some}:
                self._check_by(tx, scope, now)

        now = self._ctx.now()
        ended = await self._ctx.store.scan(tables.ended_since, arrival.kind, arrival.first, now)
        for first in range(0, len(ended), _ROWS_PER_WRITE):
            await self._ctx.store.write(write, ended[first : first + _ROWS_PER_WRITE])

    # Trials

    def start_trials(self, tx: Transaction, holder: str, models: Sequence[Subject]) -> None:
        """Try these models until the deadline of the kind TRIAL with this key is cancelled."""
        if models:
            self._ctx.deadlines.set(tx, TRIAL, holder, self._ctx.now(), msgspec.to_builtins(models))

    async def make_trials(self, deadline: Deadline) -> None:
        now = self._ctx.now()
        window = Window(now, now + self._ctx.settings.accuracy.trial_seconds * SECOND, future=True)

        def scan(db: Reader) -> list[Prediction]:
            models = {subjects.digest(each): each for each in deadline.data}.values()
            trials = (self._trial(db, msgspec.convert(each, Subject), window) for each in models)
            return list(filter(None, trials))

        def write(tx: Transaction, trials: list[Prediction]) -> None:
            if self._ctx.deadlines.claim(tx, deadline):
                self.keep(tx, trials)
                if window.end <= LATEST:
                    self._ctx.deadlines.set(tx, TRIAL, deadline.key, window.end, deadline.data)

        await self._ctx.store.write(write, await self._analytics.scan(scan))

    def _trial(self, db: Reader, model: Subject, window: Window) -> Prediction | None:
        """None if it fails, or if the model is being tried for somebody else."""
        now, origin = window.start, tables.TRIAL_ORIGIN + subjects.scope_of(model)
        analytic = self._analytics.catalogue.by_event.get(model.event)
        if not (analytic and analytic.has_statistics) or tables.count_waiting(db, origin, now):
            return None
        question = subjects.question_of(model)
        try:
            with recording.started() as recorded:
                self._analytics.results(db, analytic, question, window, now)
        except Problem as error:
            self._ctx.log.warning("a model of %s cannot be tried: %s", model.event, error.detail)
            return None
        if not (predicted := predicted_in(recorded)):
            return None
        subject = StoredSubject.of(analytic, question)
        return Prediction(subject, origin, now, window.start, window.end, dump_json(predicted))
