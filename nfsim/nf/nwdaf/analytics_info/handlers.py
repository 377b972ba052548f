"""The operations of Nnwdaf_AnalyticsInfo."""

from functools import partial

from msgspec import UNSET
from msgspec.structs import replace

from nfsim.analytics import Analytic, Conditions, Question
from nfsim.datatypes.nwdaf import EventFilter, EventReportingRequirement, TargetUeInformation
from nfsim.nf.nwdaf.analytics import consumers, limits
from nfsim.nf.nwdaf.analytics.answers import SCRIPTED
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue, allows, not_agreed
from nfsim.nf.nwdaf.analytics.questions import as_agreed, check_question
from nfsim.nf.nwdaf.analytics_info.requests import AnalyticsInfo
from nfsim.plugin import Call, Problem, Response, json_response


async def get_analytics(service: AnalyticsInfo, call: Call[None]) -> Response:
    catalogue = service.analytics.catalogue
    offered = call.query.get("supported-features")
    lacking = not_agreed(catalogue.request_features, offered)
    if not (analytic := catalogue.by_event_id.get(call.query["event-id"])):
        known = ", ".join(catalogue.by_event_id)
        raise Problem.incorrect("query event-id", f"must be one of {known}")
    read = partial(_read_question, analytic, call, lacking)
    is_built_in = analytic.event in catalogue.built_in  # an own `check` may take any time
    question = read() if is_built_in else await service.analytics.scan(lambda _: read())
    _check_features(catalogue, offered, analytic, question)
    answer = await service.answer(analytic, question)
    if answer.scripted:
        call.mark(SCRIPTED)
    if answer.unavailable:
        raise answer.unavailable
    limits.check_results(answer.count(), "query ana-req")
    if (data := answer.analytics_data()) is None:
        return Response(204)
    if offered is not None:
        data["suppFeat"] = catalogue.request_features.negotiate(offered)
    return json_response(200, data)


def _read_question(
    analytic: Analytic, call: Call[None], lacking: frozenset[str] | None
) -> Question:
    question = Question(
        call.query.get("event-filter", EventFilter()),
        call.query.get("tgt-ue", TargetUeInformation()),
        call.query.get("ana-req", EventReportingRequirement()),
        document=call.query_documents.get("event-filter", {}),
        consumer_type=consumers.type_of(call),
    )
    question = as_agreed(analytic, question, lacking)
    conditions = Conditions(question, call.validator)
    check_question(analytic, conditions)
    if question.filters.accuReq:
        from nfsim.nf.nwdaf.accuracy.checks import check_requirement

        check_requirement(analytic, conditions)
    if question.requirement.offsetPeriod and not question.agrees("EneNA"):
        conditions.ignore("extraReportReq/offsetPeriod", "needs the feature EneNA")
        requirement = replace(question.requirement, offsetPeriod=UNSET)
        question = replace(question, requirement=requirement)
    return question


def _check_features(
    catalogue: Catalogue, offered: str | None, analytic: Analytic, question: Question
) -> None:
    needed = [analytic.feature.name] if analytic.feature else []
    needed += (name for _, name in catalogue.extensions_used(analytic, question))
    for feature in needed:
        if not allows(catalogue.request_features, offered, feature):
            reason = f"lacks the feature {feature}, which this request needs"
            raise Problem.incorrect("query supported-features", reason, optional=True)
