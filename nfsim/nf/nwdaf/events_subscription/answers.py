"""The answers to subscribed events, which the evaluations of one scan share."""

import functools
from typing import TYPE_CHECKING

from msgspec.structs import replace

from nfsim.nf.nwdaf.analytics import recording
from nfsim.nf.nwdaf.analytics.answers import Answer
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.nf.nwdaf.events_subscription.events import SubscribedEvent
from nfsim.nf.nwdaf.events_subscription.window_moves import times_of_change
from nfsim.plugin import Problem, Reader, checkpoint

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.accuracy.reading import Reading


class Answers:
    """The answers at one time and in one view of the store. Equal questions are computed once."""

    def __init__(self, db: Reader, analytics: Analytics, now: int) -> None:
        self._db = db
        self.analytics = analytics
        self.now = now
        self._answers: dict[bytes, Answer | Problem] = {}
        self._changes: dict[bytes, int | None] = {}
        self.predicted: dict[bytes, bytes | None] = {}
        """By the key of an event with accuReq, what can be kept of its answer."""

    @functools.cached_property
    def reading(self) -> "Reading":
        from nfsim.nf.nwdaf.accuracy.reading import Reading

        return Reading(self._db, self.analytics, self.now)

    def to(self, event: SubscribedEvent) -> Answer:
        """Raises a Problem, such as TooMuchData or ModelError."""
        checkpoint()
        if event.key not in self._answers:
            self._answers[event.key] = self._answer_or_problem(event)
        if isinstance(found := self._answers[event.key], Problem):
            raise found
        return replace(found, question=event.question)

    def _answer_or_problem(self, event: SubscribedEvent) -> Answer | Problem:
        try:
            if event.accuracy:
                return self._recorded_answer(event)
            return self.analytics.answer(self._db, event.analytic, event.question, self.now)
        except Problem as error:
            return error.with_traceback(None)  # which would keep the rows

    def _recorded_answer(self, event: SubscribedEvent) -> Answer:
        from nfsim.nf.nwdaf.accuracy.predictions import content_of

        with recording.started() as recorded:
            found = self.analytics.answer(self._db, event.analytic, event.question, self.now)
        self.predicted[event.key] = content_of(recorded, found)
        return found

    def next_change(self, event: SubscribedEvent) -> int | None:
        """When the answer can next change although no observation arrives."""
        if event.key not in self._changes:
            times = times_of_change(self._db, self.analytics, event, self.now)
            self._changes[event.key] = min(times, default=None)
        return self._changes[event.key]
