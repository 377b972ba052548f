"""The rig's sections of the configuration."""

from typing import Annotated

from msgspec import Meta, field

from nfsim.core.base.settings import Count, Seconds, Settings
from nfsim.rig.report.rules import checked_waivers

Port = Annotated[int, Meta(ge=0, le=65_535)]
ReplicaCount = Annotated[int, Meta(ge=0, le=1_000)]


class ControlSettings(Settings, frozen=True):
    enabled: bool = True
    """`false` switches off the control API, the sinks, the console and the metrics.

    Only `/health` stays.
    """
    advance_seconds: Seconds = 30
    """The real seconds that one move of the clock may take."""
    faults: Count = 1_000
    """The most fault rules."""
    script_bytes: Count = 64_000_000
    """The most bytes of all fault rules, with their bodies.

    The behaviours of all sinks may take as much again, and so may the stubs of mocks.
    """
    replicas: Count = 32
    """The most replicas of all NFs together. Each has `limits.connections` of its own."""
    snapshots: Count = 100
    """The most snapshots."""
    sinks: Count = 1_000
    """The most sinks."""
    sink_requests: Count = 100_000
    """The most requests that all sinks keep together. The oldest go first."""
    sink_bytes: Count = 64_000_000
    """The most bytes of the requests that sinks keep."""


class JournalSettings(Settings, frozen=True):
    entries: Annotated[int, Meta(ge=0, le=10**9)] = 2_000
    """The most exchanges that are kept. The oldest go first."""
    bytes: Count = 16_000_000
    """The most bytes of the exchanges that are kept."""
    body_bytes: Count = 1_000_000
    """How much of each body is kept. The rest is cut off."""
    waive: list[str] = field(default_factory=list)
    """The rules that the report leaves out. See docs/reference/verification.md#waivers."""

    def __post_init__(self) -> None:
        checked_waivers(self.waive)
