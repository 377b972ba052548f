"""From a subscribed event to its model file. docs/nwdaf-data.md gives the format.

Training runs the analytic itself for a future window, and keeps each forecaster that it fits.
So a model cannot drift apart from the NWDAF's own predictions.
"""

import hashlib
from collections.abc import Sequence

import msgspec
from msgspec import UNSET

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import TargetUeInformation
from nfsim.datatypes.nwdaf_models import MLEventSubscription
from nfsim.datatypes.times import LATEST, format_time
from nfsim.nf.nwdaf import forecast
from nfsim.nf.nwdaf.analytics import ue_mobility
from nfsim.nf.nwdaf.analytics.catalogue import BY_EVENT
from nfsim.nf.nwdaf.analytics.figures import DAY, HOUR, Estimate, Sample, document
from nfsim.nf.nwdaf.analytics.study import Study
from nfsim.nf.nwdaf.conditions import Conditions
from nfsim.nf.nwdaf.question import Question, plain
from nfsim.nf.nwdaf.window import Window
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

    def target(self, *allowed: str) -> None:
        if self.question.names_ues or self.question.target.anyUe:
            super().target(*allowed)


class _Recorder(Study):
    def __init__(self, db: Reader, question: Question, window: Window, now: int) -> None:
        super().__init__(db, question, window, now)
        self.series: dict[bytes, Object] = {}

    def estimate(
        self, samples: Sequence[Sample], high: float | None = 100, *, of: Object
    ) -> Estimate:
        model = forecast.fit(samples, low=0, high=high)
        assert model is not None
        label = document(**of)
        self.series[dump_json(label)] = {"of": label, "forecast": model.document()}
        return Estimate(*model.predict(self.window.start, self.window.stop))


def question_for(event: MLEventSubscription) -> Question:
    return Question(event.mLEventFilter, event.tgtUe or TargetUeInformation())


def check(event: MLEventSubscription, at: str, validator: Validator, now: int) -> None:
    """Raises a 400 for a faulty event. `at` is the JSON pointer to it."""
    if (period := event.mLTargetPeriod) and period.stopTime < period.startTime:
        reason = "must not be before startTime"
        raise Problem.incorrect(f"{at}/mLTargetPeriod/stopTime", reason, optional=True)
    if event.expiryTime is not UNSET and event.expiryTime <= now:
        reason = f"must be later than the present time, {format_time(now)}"
        raise Problem.incorrect(f"{at}/expiryTime", reason, optional=True)
    if analytic := BY_EVENT.get(event.mLEvent):
        analytic.check(_Conditions(question_for(event), validator, at))


def train(db: Reader, event: MLEventSubscription, now: int) -> Trained | None:
    """None if there is nothing to learn from, or nothing left to predict. Run it in a scan."""
    analytic, period = BY_EVENT.get(event.mLEvent), event.mLTargetPeriod
    if analytic is None or (period and period.stopTime <= now):
        return None
    by_route = analytic is ue_mobility.ANALYTIC
    start = max(int(period.startTime), now) if period else now
    stop = int(period.stopTime) if period else min(now + (DAY if by_route else HOUR), LATEST)
    study = _Recorder(db, question_for(event), Window(start, stop, future=True, given=True), now)
    if by_route:
        learnt = {"routes": _routes(study)}
    else:
        analytic.compute(study)
        learnt = {"series": [study.series[label] for label in sorted(study.series)]}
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
    validity = document(
        validityPeriod=head["period"] if period or by_route else None,
        spatialValidity=study.area and study.area.document,
    )
    digest = hashlib.sha256(dump_json(learnt)).hexdigest()
    return Trained(dump_json(head | learnt), digest, validity)


def _routes(study: Study) -> list[Object]:
    routes = []
    for supi, route in sorted(study.routes.items()):
        stays = [
            _time_window(start, end) | {"tai": cell.tai(), "ncgi": cell.ncgi()}
            for start, end, cell in route.stays
            if study.covers(cell)
        ]
        if stays:
            routes.append({"supi": supi, "confidence": route.confidence, "stays": stays})
    return routes


def _time_window(start: int, stop: int) -> Object:
    return {"startTime": format_time(start), "stopTime": format_time(stop)}
