"""What the control API tells of collection."""

from typing import Literal

from msgspec import Struct

from nfsim.plugin import DateTime


class SourceStatus(Struct):
    id: str
    nfType: str
    events: list[str]
    state: Literal["pending", "active", "refused", "ended"]
    subscription: str | None
    error: str | None


class UnmappedData(Struct):
    source: str
    reason: str
    count: int
    last: DateTime
    example: str


class CollectionStatus(Struct):
    sources: list[SourceStatus]
    unmapped: list[UnmappedData]
