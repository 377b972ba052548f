"""The setting `nwdaf.sm_congestion`."""

from nfsim.plugin import Seconds, Settings


class BackoffLevels(Settings, frozen=True):
    """The seconds of back-off in a window from which a UE's experience has each level."""

    medium: Seconds = 60
    """From so many seconds of back-off in a window, a UE's level is medium."""
    high: Seconds = 600
    """From so many seconds of back-off in a window, a UE's level is high."""

    def __post_init__(self) -> None:
        if self.medium > self.high:
            raise ValueError("medium must not be greater than high")
