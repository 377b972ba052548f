"""The `adrf` section of the configuration."""

from typing import Annotated, Literal

from msgspec import Meta, field

from nfsim.datatypes.base import Object
from nfsim.plugin import Count, NfSettings, Seconds


class AdrfSettings(NfSettings, frozen=True):
    release: Literal[17, 18] = 18
    """17 sends retrieval notifications in the shape of V17.0.0."""
    batch_reports: Annotated[int, Meta(ge=1, le=10_000)] = 100
    """The most reports in one notification."""
    inline_bytes: Count = 1_000_000
    """A larger notification becomes a fetch instruction."""
    answer_bytes: Count = 16_000_000
    """The most content in an answer that is built from reports (TS 29.501 6.2).

    A batch stays within half of it.
    """
    fetch_seconds: Seconds = 600
    """How long a fetch instruction is good for."""
    grace_seconds: Seconds = 300
    """How long a record stays after its deletion alert."""
    download_models: bool = True
    """`false` keeps each `mLModelUrl` as given, and does not download the model."""
    seed: dict[str, Object] = field(default_factory=dict)
    """Records by `storeTransId`, which are stored at the first start and after each reset."""
