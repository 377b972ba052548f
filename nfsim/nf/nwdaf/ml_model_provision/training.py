"""From a subscribed event to its model file. docs/nwdaf-data.md gives the format.

Training runs the analytic itself for a future window, and keeps each forecaster that it fits.
So a model cannot drift apart from the NWDAF's own predictions.
"""

import hashlib

import msgspec
from msgspec import UNSET

from nfsim.analytics import Area, Conditions, Question, Window
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import TargetUeInformation
from nfsim.datatypes.nwdaf_models import MLEventSubscription
from nfsim.datatypes.times import LATEST, format_time
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.analytics.figures import document, plain
from nfsim.nf.nwdaf.analytics.service import Analytics
from nfsim.plugin import Problem, Reader, Validator, dump_json

FORMAT = "nfsim-model-1"


class Trained(msgspec.Struct, frozen=True):
    content: bytes
    digest: str
    """The same for two files that predict the same."""
    validity: Object
    """The attributes of an MLEventNotif that say when and where it applies."""


class _Conditions(Conditions):
    """Those of an analytics request (4.5.2.2.2), except that a model needs no target UE."""

    def locate(self, path: str, reason: str) -> tuple[str, str]:
        holder = "" if path.startswith("tgtUe") else "mLEventFilter/"
        return f"{self.at}/{holder}{path}", reason

    def require_target(self, *allowed: str) -> None:
        if self.question.names_ues or self.question.target.anyUe:
            super().require_target(*allowed)


def question_for(event: MLEventSubscription) -> Question:
    return Question(event.mLEventFilter, event.tgtUe or TargetUeInformation())


def check(
    catalogue: Catalogue, event: MLEventSubscription, at: str, validator: Validator, now: int
) -> None:
    """Raises a 400 for a faulty event. `at` is the JSON pointer to it."""
    if (period := event.mLTargetPeriod) and period.stopTime < period.startTime:
        reason = "must not be before startTime"
        raise Problem.incorrect(f"{at}/mLTargetPeriod/stopTime", reason, optional=True)
    if event.expiryTime is not UNSET and event.expiryTime <= now:
        reason = f"must be later than the present time, {format_time(now)}"
        raise Problem.incorrect(f"{at}/expiryTime", reason, optional=True)
    if analytic := catalogue.by_event.get(event.mLEvent):
        analytic.check(_Conditions(question_for(event), validator, at))


def train(db: Reader, analytics: Analytics, event: MLEventSubscription, now: int) -> Trained | None:
    """None if there is nothing to learn from, or nothing left to predict. Run it in a scan."""
    analytic, period = analytics.catalogue.by_event.get(event.mLEvent), event.mLTargetPeriod
    if analytic is None or (period and period.stopTime <= now):
        return None
    start = max(int(period.startTime), now) if period else now
    stop = int(period.stopTime) if period else min(now + analytic.model_period, LATEST)
    window = Window(start, stop, future=True, given=True)
    learnt = analytics.train(db, analytic, question_for(event), window, now)
    if not any(learnt.values()):
        return None
    head = document(
        format=FORMAT,
        event=event.mLEvent,
        filter=plain(event.mLEventFilter),
        tgtUe=plain(event.tgtUe) if event.tgtUe else None,
        trainedAt=format_time(now),
        period=_time_window(start, stop),
    )
    area = Area.of(event.mLEventFilter.networkArea)
    validity = document(
        validityPeriod=head["period"] if period or analytic.train else None,
        spatialValidity=area and area.document,
    )
    digest = hashlib.sha256(dump_json(learnt)).hexdigest()
    return Trained(dump_json(head | learnt), digest, validity)


def _time_window(start: int, stop: int) -> Object:
    return {"startTime": format_time(start), "stopTime": format_time(stop)}
