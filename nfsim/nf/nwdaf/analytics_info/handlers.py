"""The operations of Nnwdaf_AnalyticsInfo."""

from nfsim.datatypes.nwdaf import EventFilter, EventReportingRequirement, TargetUeInformation
from nfsim.nf.nwdaf import answers
from nfsim.nf.nwdaf.analytics.base import Analytic
from nfsim.nf.nwdaf.analytics.catalogue import BY_EVENT_ID
from nfsim.nf.nwdaf.analytics_info.features import FEATURES
from nfsim.nf.nwdaf.analytics_info.requests import AnalyticsInfo
from nfsim.nf.nwdaf.conditions import Conditions
from nfsim.nf.nwdaf.question import Question
from nfsim.plugin import Call, Problem, Response, json_response


async def get_analytics(service: AnalyticsInfo, call: Call[None]) -> Response:
    analytic, question = _read_query(call)
    offered = call.query.get("supported-features")
    _check_features(offered, analytic, question)
    answer = await service.answer(analytic, question)
    if answer.scripted:
        call.mark(answers.SCRIPTED)
    if answer.unavailable:
        raise answer.unavailable
    if (data := answer.analytics_data()) is None:
        return Response(204)
    if offered is not None:
        data["suppFeat"] = FEATURES.negotiate(offered)
    return json_response(200, data)


def _read_query(call: Call[None]) -> tuple[Analytic, Question]:
    if not (analytic := BY_EVENT_ID.get(call.query["event-id"])):
        raise Problem.incorrect("query event-id", f"must be one of {', '.join(BY_EVENT_ID)}")
    question = Question(
        call.query.get("event-filter", EventFilter()),
        call.query.get("tgt-ue", TargetUeInformation()),
        call.query.get("ana-req", EventReportingRequirement()),
    )
    answers.check(analytic, Conditions(question, call.validator))
    return analytic, question


def _check_features(offered: str | None, analytic: Analytic, question: Question) -> None:
    for feature in (analytic.feature, "UserDataCongestionExt" if question.target.gpsis else ""):
        if feature and not FEATURES.allows(offered, feature):
            reason = f"lacks the feature {feature}, which this request needs"
            raise Problem.incorrect("query supported-features", reason, optional=True)
