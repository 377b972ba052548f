"""Checking a request for a model subscription (TS 29.520 4.5.2.2.2)."""

from msgspec import UNSET, structs

from nfsim.analytics import Analytic, Conditions, Question
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.nwdaf_models import MLEventSubscription, NwdafMLModelProvSubsc
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.exposure import ReportingRules
from nfsim.nf.nwdaf.analytics import limits, sampling
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.ml_model_provision import extension
from nfsim.nf.nwdaf.ml_model_provision.training import question_for
from nfsim.plugin import Problem, Validator, format_time


class _Conditions(Conditions):
    """The conditions of an analytics request, except that a model needs no target UE."""

    def locate(self, path: str, reason: str) -> tuple[str, str]:
        holder = "" if path.startswith("tgtUe") else "mLEventFilter/"
        return f"{self.at}/{holder}{path}", reason

    def require_target(self, *allowed: str) -> None:
        if self.question.names_ues or self.question.target.anyUe:
            super().require_target(*allowed)


def checked_subscription(
    catalogue: Catalogue, document: Object, validator: Validator, now: int
) -> Object:
    """Return the document to store, in which an evtReq is also its eventReq, or raise a 400."""
    rules_at = "/eventReq"
    if document.get("evtReq") is not None:
        if "eventReq" not in document:
            rules_at = "/evtReq"
            validator.convert(document["evtReq"], ReportingInformation, rules_at)
            document = document | {"eventReq": document["evtReq"]}
        elif document["evtReq"] != document["eventReq"]:
            validator.ignore("/evtReq", "is superseded by eventReq, its later name")
    request = view(document, NwdafMLModelProvSubsc)
    ReportingRules.check(request.eventReq, now, rules_at)
    extension.check(request, validator)
    questions = [question_for(document, index) for index in range(len(request.mLEventSubscs))]
    limits.check_identities(questions, "/mLEventSubscs")
    is_sampled = False
    for index, event in enumerate(request.mLEventSubscs):
        at = f"/mLEventSubscs/{index}"
        _check_times(event, at, now)
        if (analytic := catalogue.by_event.get(event.mLEvent)) and analytic.has_predictions:
            check_event(analytic, questions[index], validator, at)
            is_sampled |= sampling.applies(catalogue.kinds, analytic, questions[index])
    if request.eventReq is not UNSET:
        info = structs.replace(request.eventReq, grpRepTime=UNSET)  # the route reports that
        ReportingRules.report_ignored(info, validator, rules_at, criteria=sampling.CRITERIA)
        if not is_sampled:
            sampling.report_unused(info, validator, rules_at)
    return document


def check_event(analytic: Analytic, question: Question, validator: Validator, at: str) -> None:
    """Check the mLEventFilter and the tgtUe of the object at the JSON pointer `at`."""
    conditions = _Conditions(question, validator, at)
    limits.check_lengths(conditions)
    analytic.check(conditions)


def _check_times(event: MLEventSubscription, at: str, now: int) -> None:
    """`at` is the JSON pointer to the event."""
    if (period := event.mLTargetPeriod) and period.stopTime < period.startTime:
        reason = "must not be before startTime"
        raise Problem.incorrect(f"{at}/mLTargetPeriod/stopTime", reason, optional=True)
    if event.expiryTime is not UNSET and event.expiryTime <= now:
        reason = f"must be later than the present time, {format_time(now)}"
        raise Problem.incorrect(f"{at}/expiryTime", reason, optional=True)
