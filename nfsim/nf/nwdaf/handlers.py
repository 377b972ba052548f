"""The operations of Nnwdaf_EventsSubscription and Nnwdaf_AnalyticsInfo, and the controls."""

from typing import TYPE_CHECKING

from msgspec import UNSET

from nfsim.datatypes.nwdaf import EventFilter, EventReportingRequirement, TargetUeInformation
from nfsim.nf.nwdaf import answers, errors, overrides, tables
from nfsim.nf.nwdaf.analytics.base import Analytic
from nfsim.nf.nwdaf.analytics.catalogue import BY_EVENT_ID
from nfsim.nf.nwdaf.conditions import Conditions
from nfsim.nf.nwdaf.features import REQUEST_FEATURES, agreed, common
from nfsim.nf.nwdaf.question import Question
from nfsim.nf.nwdaf.subscriptions import Opened
from nfsim.nf.nwdaf.window import spans_now
from nfsim.plugin import Call, Problem, Response, json_response

if TYPE_CHECKING:
    from nfsim.nf.nwdaf.plugin import Nwdaf


async def create_subscription(nf: "Nwdaf", call: Call) -> Response:
    subscription_id = nf.ctx.new_id()
    opened = await _put(nf, call, subscription_id, new=True)
    location = call.url("subscriptions", subscription_id)
    return json_response(201, opened.document, {"location": location})


async def update_subscription(nf: "Nwdaf", call: Call) -> Response:
    opened = await _put(nf, call, call.path["subscriptionId"], new=False)
    return json_response(200, opened.document)


async def _put(nf: "Nwdaf", call: Call, subscription_id: str, *, new: bool) -> Opened:
    if call.body.notificationURI is UNSET:
        raise Problem.missing("/notificationURI")
    uri = call.callback_uri(call.body.notificationURI, "/notificationURI")
    opened = await nf.subscriptions.put(
        subscription_id, uri, call.document, call.validator, new=new
    )
    if opened.scripted:
        call.mark(answers.SCRIPTED)
    return opened


async def delete_subscription(nf: "Nwdaf", call: Call) -> Response:
    await nf.subscriptions.delete(call.path["subscriptionId"])
    return Response(204)


async def get_analytics(nf: "Nwdaf", call: Call) -> Response:
    analytic, question = _asked(call)
    now, needed = nf.ctx.now(), question.requirement.timeAnaNeeded
    if spans_now(question.requirement, now):
        raise errors.spans_now("query ana-req", now)
    found = await nf.ctx.store.scan(answers.answer, analytic, question, now, nf.ctx.settings.window)
    if needed is not UNSET and needed < (ready := nf.ctx.now()):
        raise errors.too_late(needed, ready, max(ready - now, 0))
    if found.scripted:
        call.mark(answers.SCRIPTED)
    if found.unavailable:
        raise found.unavailable
    if (data := found.analytics_data()) is None:
        return Response(204)
    if "supported-features" in call.query:
        data["suppFeat"] = common(REQUEST_FEATURES, call.query["supported-features"])
    return json_response(200, data)


def _asked(call: Call) -> tuple[Analytic, Question]:
    if not (analytic := BY_EVENT_ID.get(call.query["event-id"])):
        raise Problem.incorrect("query event-id", f"must be one of {', '.join(BY_EVENT_ID)}")
    question = Question(
        call.query.get("event-filter", EventFilter()),
        call.query.get("tgt-ue", TargetUeInformation()),
        call.query.get("ana-req", EventReportingRequirement()),
    )
    answers.check(analytic, Conditions(question, call.validator))
    for feature in (analytic.feature, "UserDataCongestionExt" if question.target.gpsis else ""):
        if not agreed(REQUEST_FEATURES, call.query.get("supported-features", ""), feature):
            reason = f"lacks the feature {feature}, which this request needs"
            raise Problem.incorrect("query supported-features", reason, optional=True)
    return analytic, question


async def put_override(nf: "Nwdaf", call: Call) -> Response:
    await nf.pin(call.path["event"], call.document, call.body)
    return Response(204)


async def get_overrides(nf: "Nwdaf", call: Call) -> Response:
    pinned = tables.overrides(nf.ctx.store.read, overrides.analytic_named(call.path["event"]).event)
    return json_response(200, {"overrides": [document for _, document in pinned]})


async def delete_overrides(nf: "Nwdaf", call: Call) -> Response:
    selector = overrides.Selector(**call.query) if call.query else None
    await nf.unpin(call.path["event"], selector)
    return Response(204)
