"""The rig's sections of the configuration."""

from typing import Annotated

from msgspec import Meta, field

from nfsim.core.base.settings import Count, Seconds, Settings
from nfsim.rig.report.rules import checked_waivers

Port = Annotated[int, Meta(ge=0, le=65_535)]
ReplicaCount = Annotated[int, Meta(ge=0, le=1_000)]


class ControlSettings(Settings, frozen=True):
    enabled: bool = True
    advance_seconds: Seconds = 30  # real time that one move of the clock may take
    faults: Count = 1_000
    script_bytes: Count = 64_000_000  # of all fault rules; again of all sinks' behaviours
    replicas: Count = 32  # of all NFs; each has limits.connections of its own
    snapshots: Count = 100
    sinks: Count = 1_000
    sink_requests: Count = 100_000  # in all sinks together; the oldest go first
    sink_bytes: Count = 64_000_000


class JournalSettings(Settings, frozen=True):
    entries: Annotated[int, Meta(ge=0, le=10**9)] = 2_000
    bytes: Count = 16_000_000
    body_bytes: Count = 1_000_000  # of each body; the rest is cut off
    waive: list[str] = field(default_factory=list)  # rules that the report leaves out

    def __post_init__(self) -> None:
        checked_waivers(self.waive)
