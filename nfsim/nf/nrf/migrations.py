"""The NRF's tables as they were first released.

This text must never change. A new table, or a change to one of these, is a migration of the
service that owns the table.
"""

RELEASED = (
    """
    CREATE TABLE nrf_profiles (
        id TEXT PRIMARY KEY, nf_type TEXT NOT NULL, silent_at REAL, body BLOB NOT NULL
    );
    CREATE INDEX nrf_profiles_by_type ON nrf_profiles (nf_type, id);
    CREATE INDEX nrf_profiles_by_silence ON nrf_profiles (silent_at) WHERE silent_at IS NOT NULL;
    CREATE TABLE nrf_subscriptions (id TEXT PRIMARY KEY, body BLOB NOT NULL);
    """,
)
