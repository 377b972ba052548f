"""What is stored, as JSON, about the models that a consumer monitors."""

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf_monitor import MLModelMonitorSub
from nfsim.exposure import Subscription


class MonitoredModel(msgspec.Struct):
    id: int
    provided_to: str
    """The id of the model subscription that it was trained for."""
    index: int
    """The place of its event in that one's mLEventSubscs."""
    purpose: Object
    """The mLEvent, mLEventFilter and tgtUe that it was trained for."""
    event: str
    selection: dict[str, str]
    """That of its purpose, or of the filter and the target that the consumer gives instead."""
    percent: int | None = None
    """Its accuracy at the last evaluation."""
    latest: int | None = None
    """The end of the latest prediction that has been reported on."""


class MonitorState(msgspec.Struct):
    models: list[MonitoredModel]
    next_period: int | None = None
    feedback: list[Object] = []
    """The AnalyticsFeedbacks that wait for the end of the period."""


MonitorSubscription = Subscription[MLModelMonitorSub, MonitorState]
