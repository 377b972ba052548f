"""The `dccf` section of the configuration."""

from typing import Annotated

from msgspec import Meta

from nfsim.plugin import Count, NfSettings, Seconds


class DccfSettings(NfSettings, frozen=True):
    mfaf: bool = False
    """Have producers notify an MFAF, which then notifies the consumers."""
    club: Count = 100
    """The most notifications in one message, for a consumer that gives no maxClubbedNotif."""
    max_waiting: Count = 100_000
    """New notifications that wait for one consumer. Beyond that, the oldest are dropped."""
    fetch_seconds: Seconds = 3_600
    """How long data can be fetched, and how long a subscription that has ended stays."""
    keep_seconds: Seconds = 604_800
    """The longest procInterval, and how long data may wait for an ADRF or at an MFAF."""
    source_check: Annotated[float, Meta(ge=0.01, le=86_400)] = 30
    """Real seconds between the checks that producers and the MFAF still serve us."""
