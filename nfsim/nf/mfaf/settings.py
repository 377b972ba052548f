"""The `mfaf` section of the configuration."""

from nfsim.plugin import Count, NfSettings, Seconds


class MfafSettings(NfSettings, frozen=True):
    club: Count = 100
    """The most notifications in one message, for a consumer that gives no maxClubbedNotif."""
    max_waiting: Count = 100_000
    """Notifications that wait for one consumer. Beyond that, the oldest are dropped."""
    fetch_seconds: Seconds = 3_600
    """How long data can be fetched."""
    keep_seconds: Seconds = 604_800
    """The longest procInterval, and how long a record waits for an ADRF that is down."""
