"""The `dcaf` section of the configuration."""

from typing import Annotated, TypeAlias

from msgspec import Meta, field

from nfsim.datatypes.base import pattern
from nfsim.datatypes.dcaf_provisioning import (
    DataReportingConfiguration,
    DataReportingProvisioningSession,
)
from nfsim.datatypes.times import SECOND
from nfsim.plugin import Context, Count, NfSettings, Seconds, SecondsOrZero

_INTERNAL_GROUP = r"[A-Fa-f0-9]{8}-\d{3}-\d{2,3}-([A-Fa-f0-9]{2}){1,10}"

Origin = Annotated[str, pattern(r"\*|localhost|[a-z][a-z0-9+.-]*://[^/ ]+")]
Group = Annotated[str, pattern(f"{_INTERNAL_GROUP}|extgroupid-[^@]+@[^@]+")]
Member = Annotated[str, pattern("(imsi|nai|gci|gli|msisdn|extid)-.+")]


class SeededSession(DataReportingProvisioningSession, forbid_unknown_fields=True):
    """A provisioning session as the API takes it, with its configurations."""

    configurations: list[DataReportingConfiguration] = field(default_factory=list)


class DcafSettings(NfSettings, frozen=True):
    cors_origins: tuple[Origin, ...] = ("localhost",)
    """The origins that browsers may call from, or `*`.

    `localhost` means localhost, 127.0.0.1 and `[::1]` on any port.
    """
    report_interval: Count = 60
    """The seconds of the default INTERVAL condition."""
    session_validity: Seconds = 3_600
    """The seconds from a session's renewal to its `validUntil`."""
    send_valid_until: bool = True
    """`false` leaves `validUntil` out, as V18.5 does."""
    session_idle: Seconds = 86_400
    """A reporting session ends so many seconds after its last successful request."""
    retention: Seconds = 7 * 86_400
    """The seconds for which a record is kept after it came.

    The data of a notification waits as long once it is ready.
    """
    bucket_grace: SecondsOrZero = 0
    """A bucket of aggregated records is sent so many seconds after its end."""
    immediate_records: Annotated[int, Meta(ge=1, le=1_000_000)] = 10_000
    """The most records behind an `immRep` answer."""
    max_report_records: Count = 20_000
    """A data report with more records gets 413.

    Each flow of a service experience record counts, and so does each item of a container. The
    containers of one report may together hold `limits.json_values` values, also where they are JSON
    text.
    """
    max_context_bytes: Count = 16_000_000
    """A data report whose records take more bytes of context gets 413.

    Each record is stored with the UE's identities, its place and any `contextIds`, and these are
    added up.
    """
    max_filters: Count = 1_000
    """A subscription with more `eventsSubs` gets 413."""
    max_profiles_and_rules: Count = 10_000
    """The most profiles, rules and conditions in all configurations of one application.

    More get 413.
    """
    max_configuration_bytes: Count = 4_000_000
    """The most bytes of JSON in one application's profiles, rules and conditions. More get 413."""
    groups: dict[Group, frozenset[Member]] = field(default_factory=dict)
    """By internal or external group id, the GPSIs and SUPIs of the group's members."""
    seed: list[SeededSession] = field(default_factory=list)
    """Provisioning sessions as the API takes them, each with `configurations`. Ids may be given."""


DcafContext: TypeAlias = Context[DcafSettings]


def microseconds(seconds: float) -> int:
    return round(seconds * SECOND)
