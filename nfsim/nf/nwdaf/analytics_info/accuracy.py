"""Answering a request that has accuReq (TS 23.288 6.2D.3)."""

from msgspec.structs import replace

from nfsim.analytics import Analytic, Question
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_accuracy import AccuracyReq
from nfsim.nf.nwdaf.accuracy.predictions import Prediction, StoredSubject, content_of
from nfsim.nf.nwdaf.accuracy.reading import Reading
from nfsim.nf.nwdaf.analytics import recording
from nfsim.nf.nwdaf.analytics.answers import Answer
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.plugin import Reader


def answer_with_accuracy(
    db: Reader, analytics: Analytics, analytic: Analytic, question: Question, now: int
) -> tuple[Answer, Prediction | None]:
    """In a scan: the answer with the accuracy of its scope, and what is to be kept of it."""
    with recording.started() as recorded:
        answer = analytics.answer(db, analytic, question, now)
    window, subject = answer.window, StoredSubject.of(analytic, question)
    content = content_of(recorded, answer)
    asked = question.filters.accuReq or AccuracyReq()
    attributes: Object = {}
    if accuracy := Reading(db, analytics, now).of_scope(subject.scope, asked):
        attributes["accuInfo"] = accuracy.info()
    elif not (content or answer.scripted):
        attributes["cancelAccuInd"] = True
    answer = replace(answer, times=answer.times | attributes)
    if not content:
        return answer, None
    origin = f"request {subject.scope}"
    return answer, Prediction(subject, origin, now, window.start, window.end, content)
