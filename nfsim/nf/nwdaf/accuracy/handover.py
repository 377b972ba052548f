"""The accuracy of one subscribed event, as one nfsim hands it to another."""

import secrets
from itertools import islice
from typing import Annotated

import msgspec
from msgspec import Meta

from nfsim.analytics import Analytic, Question
from nfsim.datatypes.times import EARLIEST, LATEST
from nfsim.nf.nwdaf.accuracy import scoring, tables
from nfsim.nf.nwdaf.accuracy.predictions import Prediction, StoredSubject
from nfsim.nf.nwdaf.accuracy.state import AccuracyState
from nfsim.plugin import Reader, dump_json

MAX_PREDICTIONS = tables.MAX_WAITING + tables.MAX_ENDED
"""Of all events in one transfer, since one write stores them."""
_MAX_BYTES = 100_000  # of the figures that have yet to be checked, so that a message stays small

_Time = Annotated[int, Meta(ge=EARLIEST, le=LATEST)]
"""In microseconds since the epoch."""
_Count = Annotated[int, Meta(ge=0, le=scoring.MAX_RESULTS)]


class HandedPrediction(msgspec.Struct, array_like=True):
    made: _Time
    start: _Time
    stop: _Time
    correct: Annotated[float, Meta(ge=0, le=scoring.MAX_RESULTS)]
    samples: _Count
    predicted: scoring.Predicted
    """It is empty once it has been checked."""
    deviation: Annotated[float, Meta(ge=0, le=100 * scoring.MAX_RESULTS)] = 0


class HandedAccuracy(msgspec.Struct):
    state: AccuracyState
    predictions: Annotated[list[HandedPrediction], Meta(max_length=MAX_PREDICTIONS)]

    def __post_init__(self) -> None:
        state = self.state
        times = state.next_period, state.reported, state.last_output, state.predicted_until
        if not all(EARLIEST <= (time or 0) <= LATEST for time in times):
            raise ValueError("has a state with a time that is out of range")


def hand_over(db: Reader, state: AccuracyState, events: int) -> HandedAccuracy:
    """In a scan: an event's state and latest predictions. So many `events` share the limits."""
    handed, room = [], _MAX_BYTES // events
    for kept in reversed(
        list(islice(tables.of_origin(db, state.origin), MAX_PREDICTIONS // events))
    ):
        content = tables.predicted(db, kept.id) if kept.unchecked and not kept.samples else b""
        if kept.samples or (content and (room := room - len(content)) >= 0):
            predicted = msgspec.json.decode(content or b"{}", type=scoring.Predicted)
            times = kept.made, kept.start, kept.stop
            handed.append(
                HandedPrediction(*times, kept.correct, kept.samples, predicted, kept.deviation)
            )
    return HandedAccuracy(state, handed)


def take_over(
    handed: HandedAccuracy, analytic: Analytic, question: Question
) -> tuple[AccuracyState, list[Prediction]]:
    """In a scan: the state of the event that goes on, and what to give `KeptPredictions.keep`."""
    subject, origin = StoredSubject.of(analytic, question), secrets.token_hex(12)
    predictions = [
        Prediction(
            subject,
            origin,
            each.made,
            each.start,
            each.stop,
            dump_json(each.predicted),
            scoring.Score(
                min(each.correct, each.samples),
                each.samples,
                min(each.deviation, 100 * each.samples),
            ),
        )
        for each in handed.predictions
        if each.start < each.stop
    ]
    return msgspec.structs.replace(handed.state, origin=origin), predictions
