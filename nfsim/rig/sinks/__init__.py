"""Sinks: named callback targets that record what they receive, and can be told to fail."""

from nfsim.rig.sinks.sink import Sink
from nfsim.rig.sinks.sinks import Sinks, SinkTimeout

__all__ = ["Sink", "SinkTimeout", "Sinks"]
