"""Reading the accuracy of kept predictions, in a scan."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import msgspec

from nfsim.analytics import Window
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_accuracy import AccuracyReq
from nfsim.datatypes.times import EARLIEST
from nfsim.nf.nwdaf.accuracy import scoring, subjects, tables
from nfsim.nf.nwdaf.accuracy.scoring import Predicted, Score
from nfsim.nf.nwdaf.accuracy.state import Subject
from nfsim.nf.nwdaf.accuracy.tables import Kept
from nfsim.nf.nwdaf.analytics import recording
from nfsim.nf.nwdaf.analytics.figures import whole
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.observations.reading import exists
from nfsim.plugin import Problem, Reader, checkpoint, load_json

_CHECKED_AT_ONCE = 10  # for one accuracy, of the predictions that the job has not checked yet


class Accuracy(NamedTuple):
    predictions: Sequence[Kept]
    """Those that it is made of, the latest first. There is at least one."""

    @property
    def samples(self) -> int:
        return sum(each.samples for each in self.predictions)

    @property
    def percent(self) -> int:
        return whole(100 * sum(each.correct for each in self.predictions) / self.samples)

    @property
    def deviation(self) -> float:
        return round(sum(each.deviation for each in self.predictions) / self.samples, 2)

    def info(self) -> Object:
        """As an AccuracyInfo."""
        return {"accuracyVal": self.percent, "accuSampleNbr": self.samples}


class Reading:
    """At one time, and in one view of the store.

    It checks the predictions that have just ended by itself. So a report does not depend on
    whether the job that is due at the same time has run.
    """

    def __init__(self, db: Reader, analytics: Analytics, now: int) -> None:
        self._db = db
        self._analytics = analytics
        self.now = now
        self._scores: dict[tuple[str, int, int, bytes], Score] = {}
        self._of_models: dict[str, Accuracy | None] = {}
        self.failures: list[str] = []
        """Why predictions could not be checked."""

    def of_origin(self, origin: str, asked: AccuracyReq) -> Accuracy | None:
        return self._accuracy(tables.ended(self._db, "origin", [origin], *self._span(asked)), asked)

    def of_scope(self, scope: str, asked: AccuracyReq) -> Accuracy | None:
        return self._accuracy(tables.ended(self._db, "scope", [scope], *self._span(asked)), asked)

    def of_model(self, event: str, selection: dict[str, str]) -> Accuracy | None:
        """That of all scopes which a model covers."""
        if (scope := subjects.digest([event, selection])) not in self._of_models:
            known = tables.selections(self._db, event)
            scopes = {name for name, each in known if subjects.covers(selection, load_json(each))}
            ended = tables.ended(self._db, "scope", scopes, EARLIEST, self.now)
            self._of_models[scope] = self._accuracy(ended, AccuracyReq())
        return self._of_models[scope]

    def _span(self, asked: AccuracyReq) -> tuple[int, int]:
        if not (span := asked.accuTimeWin):
            return EARLIEST, self.now
        return int(span.startTime), min(int(span.stopTime), self.now)

    def _accuracy(self, ended: Iterable[Kept], asked: AccuracyReq) -> Accuracy | None:
        least = asked.minNum or 1
        most = max(self._analytics.ctx.settings.accuracy.predictions, least)
        most = tables.MAX_ENDED if asked.accuTimeWin else most
        counted: dict[tuple[str, int, int, int], Kept] = {}
        checks = 0
        for kept in ended:
            checkpoint()
            if kept.unchecked and (checks := checks + 1) <= _CHECKED_AT_ONCE:
                kept = self.checked(kept)
            if kept.samples:  # one that several consumers were sent counts once
                counted.setdefault((kept.scope, kept.made, kept.start, kept.stop), kept)
            if len(counted) == most:
                break
        return Accuracy([*counted.values()]) if len(counted) >= least else None

    def checked(self, kept: Kept) -> Kept:
        """With its score. An earlier one stays if the observations have been deleted since."""
        key = kept.subject, kept.start, kept.stop, tables.predicted(self._db, kept.id)
        if key not in self._scores:
            try:
                self._scores[key] = self._score(*key)
            except Problem as error:
                self.failures.append(error.detail)
                self._scores[key] = Score()
        score = self._scores[key]
        return kept._replace(**score._asdict()) if score.samples else kept

    def _score(self, digest: str, start: int, stop: int, content: bytes) -> Score:
        db, analytics = self._db, self._analytics
        subject = msgspec.json.decode(tables.subject(db, digest), type=Subject)
        if not (analytic := analytics.catalogue.by_event.get(subject.event)):
            return Score()  # only an earlier run on this store served it
        question = subjects.question_of(subject)
        with recording.started() as observed:
            analytics.results(db, analytic, question, Window(start, stop, given=True), self.now)
        kinds = (analytics.catalogue.kinds[name] for name in analytic.kinds_for(question))
        has_rows = any(exists(db, kind, start, stop) for kind in kinds)
        predicted = msgspec.json.decode(content, type=Predicted)
        return scoring.score(predicted, observed, analytics.models.predictor.tolerance, has_rows)
