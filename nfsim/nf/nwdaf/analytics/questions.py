"""Making a Question of a subscribed event, and checking one."""

from msgspec import UNSET, structs

from nfsim.analytics import Analytic, Conditions, Question
from nfsim.datatypes.base import Object, Opt, view
from nfsim.datatypes.common import SamplingRatio
from nfsim.datatypes.nwdaf import (
    EventFilter,
    EventReportingRequirement,
    EventSubscription,
    Filters,
    TargetUeInformation,
)
from nfsim.nf.nwdaf.analytics.limits import check_lengths


def question_of(
    analytic: Analytic, document: Object, ratio: Opt[SamplingRatio] = UNSET
) -> Question:
    """Read a valid EventSubscription. `ratio` is that of evtReq, which it uses (5.1.6.2.7)."""
    event = view(document, EventSubscription)
    filters = {name: getattr(event, name) for name in Filters.__struct_fields__}
    filters["snssais"] = event.snssais or event.snssaia
    filters |= analytic.subscription_filters(event)
    requirement = structs.replace(
        event.extraReportReq or EventReportingRequirement(), sampRatio=ratio
    )
    target = event.tgtUe or TargetUeInformation()
    return Question(EventFilter(**filters), target, requirement, event, document)


def check_question(analytic: Analytic, conditions: Conditions) -> None:
    """Raise a 400 for a question that could not be answered at any time."""
    check_lengths(conditions)
    analytic.check(conditions)
    asked = conditions.question.requirement
    start, end = asked.startTs, asked.endTs
    if start is not UNSET and end is not UNSET and end < start:
        reason = "must not be before startTs"
        raise conditions.incorrect("extraReportReq/endTs", reason, optional=True)
    if asked.offsetPeriod is not UNSET and (start is not UNSET or end is not UNSET):
        reason = "must not come with startTs or endTs"
        raise conditions.incorrect("extraReportReq/offsetPeriod", reason, optional=True)
    if asked.offsetPeriod == 0:
        reason = "is 0, which counts as absent: the default window is used, and not an instant"
        conditions.ignore("extraReportReq/offsetPeriod", reason)
