"""The `adrf` section of the configuration."""

from typing import Annotated, Literal

from msgspec import Meta, field

from nfsim.datatypes.base import Object
from nfsim.plugin import Count, NfSettings, Seconds


class AdrfSettings(NfSettings, frozen=True):
    release: Literal[17, 18] = 18  # the shape of retrieval notifications
    batch_reports: Annotated[int, Meta(ge=1, le=10_000)] = 100  # in one notification
    inline_bytes: Count = 1_000_000  # a larger notification becomes a fetch instruction
    answer_bytes: Count = 16_000_000  # of an answer that is built from reports (TS 29.501 6.2)
    fetch_seconds: Seconds = 600  # until a fetch instruction expires
    grace_seconds: Seconds = 300  # to retrieve a record after its deletion alert
    download_models: bool = True
    seed: dict[str, Object] = field(default_factory=dict)  # records by storeTransId
