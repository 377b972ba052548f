"""The settings for observations. They stand directly under `nwdaf`."""

from typing import Annotated, Any

from msgspec import Meta, field

from nfsim.plugin import NfSettings


class InputSettings(NfSettings, frozen=True):
    retention_days: Annotated[float, Meta(gt=0, le=100_000)] = 30
    seed: dict[str, Any] = field(default_factory=dict)
    """By kind: rows, the path of a file, or `file` with the options of a load."""
