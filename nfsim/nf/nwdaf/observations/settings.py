"""The settings for observations. They stand directly under `nwdaf`."""

from typing import Annotated, Any

from msgspec import Meta, field

from nfsim.plugin import NfSettings


class InputSettings(NfSettings, frozen=True):
    retention_days: Annotated[float, Meta(gt=0, le=100_000)] = 30
    """How long observations and collected reports are kept, by the simulator's clock.

    It counts from loading, so old traces work, or from the last row of a load that reaches into the
    future. A change also applies to what is stored.
    """
    seed: dict[str, Any] = field(default_factory=dict)
    """By kind of observation, what to load into a new store and after each reset.

    Each is rows, a file's path, `file` with the options of `nfsim load`, or a list of such files.
    """
