"""The operations of Nnwdaf_AnalyticsInfo."""

from nfsim.analytics import Analytic, Conditions, Question
from nfsim.datatypes.nwdaf import EventFilter, EventReportingRequirement, TargetUeInformation
from nfsim.nf.nwdaf.analytics.answers import SCRIPTED
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue, allows
from nfsim.nf.nwdaf.analytics.questions import check_question
from nfsim.nf.nwdaf.analytics_info.requests import AnalyticsInfo
from nfsim.plugin import Call, Problem, Response, json_response


async def get_analytics(service: AnalyticsInfo, call: Call[None]) -> Response:
    catalogue = service.analytics.catalogue
    analytic, question = _read_query(catalogue, call)
    offered = call.query.get("supported-features")
    _check_features(catalogue, offered, analytic, question)
    answer = await service.answer(analytic, question)
    if answer.scripted:
        call.mark(SCRIPTED)
    if answer.unavailable:
        raise answer.unavailable
    if (data := answer.analytics_data()) is None:
        return Response(204)
    if offered is not None:
        data["suppFeat"] = catalogue.request_features.negotiate(offered)
    return json_response(200, data)


def _read_query(catalogue: Catalogue, call: Call[None]) -> tuple[Analytic, Question]:
    if not (analytic := catalogue.by_event_id.get(call.query["event-id"])):
        known = ", ".join(catalogue.by_event_id)
        raise Problem.incorrect("query event-id", f"must be one of {known}")
    question = Question(
        call.query.get("event-filter", EventFilter()),
        call.query.get("tgt-ue", TargetUeInformation()),
        call.query.get("ana-req", EventReportingRequirement()),
        document=call.query_documents.get("event-filter", {}),
    )
    check_question(analytic, Conditions(question, call.validator))
    return analytic, question


def _check_features(
    catalogue: Catalogue, offered: str | None, analytic: Analytic, question: Question
) -> None:
    needed = [analytic.feature.name] if analytic.feature else []
    needed += (name for _, name in catalogue.extensions_used(analytic, question))
    for feature in needed:
        if not allows(catalogue.request_features, offered, feature):
            reason = f"lacks the feature {feature}, which this request needs"
            raise Problem.incorrect("query supported-features", reason, optional=True)
