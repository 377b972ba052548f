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
    report_interval: Count = 60
    session_validity: Seconds = 3_600
    send_valid_until: bool = True
    session_idle: Seconds = 86_400
    retention: Seconds = 7 * 86_400
    bucket_grace: SecondsOrZero = 0
    immediate_records: Annotated[int, Meta(ge=1, le=1_000_000)] = 10_000
    max_report_records: Count = 20_000
    max_context_bytes: Count = 16_000_000
    max_filters: Count = 1_000
    max_profiles_and_rules: Count = 10_000
    max_configuration_bytes: Count = 4_000_000
    groups: dict[Group, frozenset[Member]] = field(default_factory=dict)
    seed: list[SeededSession] = field(default_factory=list)


DcafContext: TypeAlias = Context[DcafSettings]


def microseconds(seconds: float) -> int:
    return round(seconds * SECOND)
