"""Working out what a monitoring subscription has to report now. It only reads the store."""

from typing import NamedTuple

from msgspec import UNSET

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_monitor import MLModelMonitorSub
from nfsim.datatypes.times import format_time
from nfsim.exposure import ReportingRules
from nfsim.nf.nwdaf.accuracy.reading import Accuracy, Reading
from nfsim.nf.nwdaf.ml_model_monitor.state import MonitoredModel, MonitorState
from nfsim.nf.nwdaf.ml_model_provision.extension import METRIC


class Outcome(NamedTuple):
    report: Object
    """The attributes of an MLModelMonitorNotify that hold lists. It may be empty."""
    fallen: list[MonitoredModel]
    """Those whose accuracy has fallen below the threshold."""


def evaluate(
    reading: Reading, request: MLModelMonitorSub, state: MonitorState, started: int, *, first: bool
) -> Outcome:
    """Update the state in place. `first` asks for the immediate report of a POST or a PUT."""
    rules = ReportingRules.read(request.eventReportReq)
    period_over = state.next_period is not None and state.next_period <= reading.now
    if period_over:
        state.next_period = rules.next_tick(started, reading.now)
    elif rules.until is not None and reading.now > rules.until:
        return Outcome({}, [])
    threshold = request.accuThreshold or 0
    reports_changes = request.accuThreshold is UNSET and rules.period is None
    infos, fallen = [], []
    for model in state.models:
        if not (accuracy := reading.of_model(model.event, model.selection)):
            continue
        was_low = model.percent is not None and model.percent < threshold
        is_low = accuracy.percent < threshold
        has_changed = (accuracy.percent, accuracy.predictions[0].stop) != (
            model.percent,
            model.latest,
        )
        if first or period_over or is_low != was_low or (reports_changes and has_changed):
            infos.append(_take_info(model, accuracy))
        if is_low and not was_low:
            fallen.append(model)
        model.percent = accuracy.percent
    report = {"modelAccuInfos": infos, "anaFeedbacks": state.feedback if period_over else []}
    if period_over:
        state.feedback = []
    return Outcome({name: items for name, items in report.items() if items}, fallen)


def _take_info(model: MonitoredModel, accuracy: Accuracy) -> Object:
    """An MLModelAccuracyInfo. Its predictions then count as reported on."""
    predictions, since = accuracy.predictions, model.latest
    model.latest = predictions[0].stop
    return {
        "modelId": model.id,
        "modelMetric": METRIC,
        "mlModelAcc": accuracy.percent,
        "deviation": accuracy.deviation,
        "inferenceNum": sum(p.samples for p in predictions if since is None or p.stop > since),
        "monitorInterval": {
            "startTime": format_time(min(each.start for each in predictions)),
            "stopTime": format_time(model.latest),
        },
    }
