"""The keys of the `nrf` section that configure the NRF itself, and not its client."""

from nfsim.plugin import Context, Count, NfSettings, Seconds


class NrfSettings(NfSettings, frozen=True):
    heartbeat_timer: Count = 10
    """The real seconds that the built-in NRF grants to an NF that proposes none, or too many."""
    longest_heartbeat_timer: Count = 3_600
    """The longest heartbeat timer that the built-in NRF grants."""
    suspend_after: Seconds | None = None
    """It suspends an NF after so many real seconds without a heartbeat.

    By default that is twice the NF's timer. Fractions suit tests.
    """
    validity_period: Count = 60
    """The seconds for which a consumer may cache a search result."""
    subscription_seconds: Count = 86_400
    """The longest validity of a subscription, by the simulator's clock."""
    profiles: Count = 10_000
    """The most profiles that it holds. One more gets 503."""
    subscriptions: Count = 1_000  # a change of a profile may concern every one
    """The most subscriptions that it holds. One more gets 503."""
    document_bytes: Count = 100_000
    """A larger profile or subscription gets 413, since notifications copy them."""
    subscription_bytes: Count = 4_000_000
    """The most bytes of all subscriptions over 2 kB, which are kept parsed. More get 503."""
    answer_bytes: Count = 16_000_000
    """The largest search result, whatever `max-payload-size-ext` asks for.

    `numNfInstComplete` shows that profiles were left out.
    """


Ctx = Context[NrfSettings]
