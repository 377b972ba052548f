"""Storing a question, and telling which questions are about the same thing.

The selection of a question is its filters and its target. With its event, that is its scope.
"""

from collections.abc import Mapping

import msgspec

from nfsim.analytics import Analytic, Question
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import (
    EventFilter,
    EventReportingRequirement,
    EventSubscription,
    TargetUeInformation,
)
from nfsim.nf.nwdaf.accuracy.state import Subject
from nfsim.nf.nwdaf.analytics.figures import plain
from nfsim.plugin import digest_json, view_stored

_OF_ACCURACY = ("accuReq", "pauseFlg", "resumeFlg", "feedback", "extraReportReq")
_OF_THE_WINDOW = ("startTs", "endTs", "offsetPeriod", "timeAnaNeeded", "histAnaTimePeriod")
_SELECT_NOTHING = ("anySlice", "anyUe", *" ".join(EventFilter.model_uses).split())


def subject_of(analytic: Analytic, question: Question) -> Subject:
    return Subject(
        analytic.event,
        _without(plain(question.filters), _OF_ACCURACY),
        plain(question.target),
        _without(plain(question.requirement), _OF_THE_WINDOW),
        _without(question.document, _OF_ACCURACY),
        question.subscription is not None,
        question.partition_by,
        tuple(sorted(question.not_agreed)),
        question.has_mask,
        question.consumer_type,
    )


def question_of(subject: Subject) -> Question:
    return Question(
        view_stored(subject.filters, EventFilter),
        view_stored(subject.target, TargetUeInformation),
        view_stored(subject.requirement, EventReportingRequirement),
        view_stored(subject.document, EventSubscription) if subject.is_subscribed else None,
        subject.document,
        subject.partition_by,
        frozenset(subject.not_agreed),
        has_mask=subject.has_mask,
        consumer_type=subject.consumer_type,
    )


def selection_of(subject: Subject) -> dict[str, str]:
    """A digest of each attribute that selects observations. The order of a list does not count."""
    selecting = _without(subject.filters | subject.target, _SELECT_NOTHING)
    return {
        name: digest(sorted(map(digest, value)) if isinstance(value, list) else value)
        for name, value in sorted(selecting.items())
    }


def scope_of(subject: Subject) -> str:
    return f"{subject.event} {digest(selection_of(subject))}"


def event_in(scope: str) -> str:
    return scope.rpartition(" ")[0]


def covers(model: Mapping[str, str], asked: Mapping[str, str]) -> bool:
    """Whether a model with one selection answers the other: that has all of its attributes."""
    return model.items() <= asked.items()


def digest(value: object) -> str:
    return digest_json(msgspec.to_builtins(value)).hex()[:24]


def _without(document: Object, names: tuple[str, ...]) -> Object:
    return {name: value for name, value in document.items() if name not in names}
