"""The keys of the `nrf` section that configure the NRF itself, and not its client."""

from nfsim.plugin import Context, Count, NfSettings, Seconds


class NrfSettings(NfSettings, frozen=True):
    heartbeat_timer: Count = 10  # real seconds, for an NF that proposes none
    longest_heartbeat_timer: Count = 3_600  # a longer proposal gets `heartbeat_timer`
    suspend_after: Seconds | None = None  # real seconds; twice the NF's heartBeatTimer if unset
    validity_period: Count = 60  # seconds for which a discovery result may be cached
    subscription_seconds: Count = 86_400  # the longest validity, by the simulator's clock
    profiles: Count = 10_000
    subscriptions: Count = 1_000  # a change of a profile may concern every one
    document_bytes: Count = 100_000  # of a profile or a subscription; notifications copy them
    subscription_bytes: Count = 4_000_000  # of all those over 2 kB; they are kept parsed
    answer_bytes: Count = 16_000_000  # of a search result, whatever size it asks for


Ctx = Context[NrfSettings]
