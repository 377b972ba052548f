"""The migrations of provisioning. Each stays as it is once it is released."""

MIGRATIONS = (
    """
    -- The records of a stream up to this id are purged, but not all of them are deleted yet.
    CREATE TABLE dcaf_purged (stream TEXT PRIMARY KEY, up_to INTEGER NOT NULL) WITHOUT ROWID;
    """,
)
