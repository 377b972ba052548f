"""The `nwdaf.data` section of the configuration."""

from nfsim.plugin import Count, Seconds, Settings


class DataSettings(Settings, frozen=True):
    club: Count = 100
    """The most notifications in one message, for a consumer that gives no maxClubbedNotif."""
    max_waiting: Count = 100_000
    """New notifications that wait for one consumer. Beyond that, the oldest are dropped."""
    fetch_seconds: Seconds = 3_600
    """How long data can be fetched, and how long a subscription that has ended stays."""
