"""Checking a request for a model subscription (TS 29.520 4.5.2.2.2)."""

from msgspec import UNSET

from nfsim.analytics import Conditions
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.nwdaf_models import MLEventSubscription, NwdafMLModelProvSubsc
from nfsim.exposure import ReportingRules
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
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


def check_subscription(
    catalogue: Catalogue, document: Object, validator: Validator, now: int
) -> None:
    """Raise a 400 if the request is faulty."""
    request = view(document, NwdafMLModelProvSubsc)
    ReportingRules.check(request.eventReq, now, "/eventReq")
    for index, event in enumerate(request.mLEventSubscs):
        at = f"/mLEventSubscs/{index}"
        _check_times(event, at, now)
        if analytic := catalogue.by_event.get(event.mLEvent):
            analytic.check(_Conditions(question_for(document, index), validator, at))


def _check_times(event: MLEventSubscription, at: str, now: int) -> None:
    """`at` is the JSON pointer to the event."""
    if (period := event.mLTargetPeriod) and period.stopTime < period.startTime:
        reason = "must not be before startTime"
        raise Problem.incorrect(f"{at}/mLTargetPeriod/stopTime", reason, optional=True)
    if event.expiryTime is not UNSET and event.expiryTime <= now:
        reason = f"must be later than the present time, {format_time(now)}"
        raise Problem.incorrect(f"{at}/expiryTime", reason, optional=True)
