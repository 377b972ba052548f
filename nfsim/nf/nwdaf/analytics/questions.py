"""Making a Question of a subscribed event, and checking one."""

from collections.abc import Sequence

from msgspec import UNSET, structs

from nfsim.analytics import Analytic, Conditions, Question, Window
from nfsim.datatypes.base import Object, Opt, view
from nfsim.datatypes.common import SamplingRatio
from nfsim.datatypes.nwdaf import (
    EventFilter,
    EventReportingRequirement,
    EventSubscription,
    Filters,
    TargetUeInformation,
)
from nfsim.nf.nwdaf import errors
from nfsim.nf.nwdaf.analytics import granularity, preferred_accuracy, shaping
from nfsim.nf.nwdaf.analytics.agreement import Dropped, agreed_part, not_agreed_reason
from nfsim.nf.nwdaf.analytics.limits import check_lengths
from nfsim.plugin import Problem


def question_of(
    analytic: Analytic,
    document: Object,
    ratio: Opt[SamplingRatio] = UNSET,
    not_agreed: frozenset[str] | None = None,
) -> Question:
    """Read a valid EventSubscription. `ratio` is that of evtReq, which it uses (5.1.6.2.7)."""
    listed = document.get("listOfAnaSubsets") or ()
    document, dropped = agreed_part(analytic, document, not_agreed or ())
    event = view(document, EventSubscription)
    filters = {name: getattr(event, name) for name in Filters.__struct_fields__}
    filters["snssais"] = event.snssais or event.snssaia
    filters |= analytic.subscription_filters(event)
    requirement = structs.replace(
        event.extraReportReq or EventReportingRequirement(), sampRatio=ratio
    )
    target = event.tgtUe or TargetUeInformation()
    question = Question(EventFilter(**filters), target, requirement, event, document)
    return _with_usable_requirement(_with_features(question, not_agreed, dropped), listed)


def as_agreed(analytic: Analytic, request: Question, not_agreed: frozenset[str] | None) -> Question:
    """The question of a request, without the attributes that its consumer cannot use."""
    document, dropped = agreed_part(analytic, request.document, not_agreed or ())
    filters = view(document, EventFilter) if dropped else request.filters
    question = structs.replace(request, filters=filters, document=document)
    listed = request.filters.listOfAnaSubsets or ()
    return _with_usable_requirement(_with_features(question, not_agreed, dropped), listed)


def _with_features(
    question: Question, lacking: frozenset[str] | None, dropped: Dropped
) -> Question:
    return structs.replace(
        question, not_agreed=lacking or frozenset(), has_mask=lacking is not None, dropped=dropped
    )


def _with_usable_requirement(question: Question, listed: Sequence[str]) -> Question:
    """Leave out the requirements that have no effect. `listed` are the subsets as sent."""
    asked, dropped = question.requirement, question.dropped
    if not question.agrees("EneNA"):
        given = (name for name in ("accPerSubset", "histAnaTimePeriod") if getattr(asked, name))
        dropped += tuple((f"extraReportReq/{name}", not_agreed_reason("EneNA")) for name in given)
        asked = structs.replace(asked, accPerSubset=UNSET, histAnaTimePeriod=UNSET)
    if asked.accPerSubset:
        levels, unused = preferred_accuracy.aligned(question, listed)
        asked, dropped = structs.replace(asked, accPerSubset=levels or UNSET), dropped + unused
    has_times = asked.startTs is not UNSET or asked.endTs is not UNSET
    if asked.offsetPeriod == 0 and not has_times and not question.offers("EneNA"):
        reason = "is 0, which counts as absent unless the feature mask has EneNA"
        dropped += (("extraReportReq/offsetPeriod", reason),)
        asked = structs.replace(asked, offsetPeriod=UNSET)
    return structs.replace(question, requirement=asked, dropped=dropped)


def period_problem(
    analytic: Analytic, question: Question, window: Window, at: str
) -> Problem | None:
    """The 400 for a window that asks for statistics or predictions which the analytic lacks."""
    if window.future and not analytic.has_predictions:
        reason = f"must not lie in the future, since {analytic.event} has no predictions"
        if question.agrees("PredictionError"):
            return Problem.at(at, errors.PREDICTION_NOT_ALLOWED, reason)
        return Problem.incorrect(at, reason, optional=True)
    if (
        window.future
        and question.filters.visitedAreas
        and "visitedAreas" in analytic.question_features
    ):
        return Problem.incorrect(
            at, "must lie in the past if there are visitedAreas", optional=True
        )
    if not window.future and not analytic.has_statistics:
        reason = f"must lie in the future, since {analytic.event} has no statistics"
        return Problem.incorrect(at, reason, optional=True)
    return None


def check_question(analytic: Analytic, conditions: Conditions) -> None:
    """Raise a 400 for a question that could not be answered at any time."""
    check_lengths(conditions)
    for path, reason in conditions.question.dropped:
        conditions.ignore(path, reason)
    analytic.check(conditions)
    shaping.check_ordering(analytic, conditions)
    granularity.check(conditions)
    asked = conditions.question.requirement
    start, end = asked.startTs, asked.endTs
    if start is not UNSET and end is not UNSET and end < start:
        reason = "must not be before startTs"
        raise conditions.incorrect("extraReportReq/endTs", reason, optional=True)
    if asked.offsetPeriod is not UNSET and (start is not UNSET or end is not UNSET):
        reason = "must not come with startTs or endTs"
        raise conditions.incorrect("extraReportReq/offsetPeriod", reason, optional=True)
    _check_history(conditions)
    preferred_accuracy.check(conditions)


def _check_history(conditions: Conditions) -> None:
    if (period := conditions.question.requirement.histAnaTimePeriod) is UNSET:
        return
    at = "extraReportReq/histAnaTimePeriod"
    if period.stopTime < period.startTime:
        raise conditions.incorrect(f"{at}/stopTime", "must not be before startTime", optional=True)
    if period.startTime > conditions.validator.now():
        raise conditions.incorrect(f"{at}/startTime", "must not lie in the future", optional=True)
