"""The UDSF's tables as they were first released.

This text must never change. A new table, or a change to one of these, is a migration of the
service that owns the table. The columns `storage` and `name` hold a Key, and `etag` and `modified`
a Version.
"""

RELEASED = (
    """
    CREATE TABLE udsf_records (
        id INTEGER PRIMARY KEY,
        storage TEXT NOT NULL,
        name TEXT NOT NULL,
        etag TEXT NOT NULL,
        modified INTEGER NOT NULL,
        ttl INTEGER,
        callback TEXT,
        schema_id TEXT,
        UNIQUE (storage, name)
    );
    CREATE INDEX udsf_records_by_schema ON udsf_records (storage, schema_id)
        WHERE schema_id IS NOT NULL;

    CREATE TABLE udsf_parts (
        id INTEGER PRIMARY KEY,  -- gives a record's parts their order
        record INTEGER NOT NULL REFERENCES udsf_records ON DELETE CASCADE,
        name TEXT NOT NULL,  -- a block's id, or empty for the meta
        etag TEXT NOT NULL,
        modified INTEGER NOT NULL,
        media TEXT NOT NULL,
        body BLOB NOT NULL,
        UNIQUE (record, name)
    );

    CREATE TABLE udsf_record_tags (
        owner INTEGER NOT NULL REFERENCES udsf_records ON DELETE CASCADE,
        tag TEXT NOT NULL,
        value TEXT NOT NULL,
        storage TEXT NOT NULL,
        PRIMARY KEY (owner, tag, value)
    ) WITHOUT ROWID;
    CREATE INDEX udsf_record_tags_by_value ON udsf_record_tags (storage, tag, value);

    CREATE TABLE udsf_schemas (
        storage TEXT NOT NULL,
        name TEXT NOT NULL,
        etag TEXT NOT NULL,
        modified INTEGER NOT NULL,
        document BLOB NOT NULL,
        PRIMARY KEY (storage, name)
    );

    CREATE TABLE udsf_subscriptions (
        id INTEGER PRIMARY KEY,
        storage TEXT NOT NULL,
        name TEXT NOT NULL,
        etag TEXT NOT NULL,
        modified INTEGER NOT NULL,
        callback TEXT NOT NULL,
        expiry_callback TEXT,
        document BLOB NOT NULL,
        UNIQUE (storage, name)
    );

    CREATE TABLE udsf_watches (
        storage TEXT NOT NULL,
        operation TEXT NOT NULL,
        record TEXT NOT NULL,  -- a record's id, or empty for all records
        subscription INTEGER NOT NULL REFERENCES udsf_subscriptions ON DELETE CASCADE,
        PRIMARY KEY (storage, operation, record, subscription)
    ) WITHOUT ROWID;
    CREATE INDEX udsf_watches_by_subscription ON udsf_watches (subscription);

    CREATE TABLE udsf_timers (
        id INTEGER PRIMARY KEY,
        storage TEXT NOT NULL,
        name TEXT NOT NULL,
        fired INTEGER NOT NULL,  -- how often it has expired
        fired_at INTEGER NOT NULL,  -- when the latest of those was due
        ended INTEGER NOT NULL,  -- whether that was the last time
        callback TEXT,
        schema_id TEXT,
        document BLOB NOT NULL,
        UNIQUE (storage, name)
    );
    CREATE INDEX udsf_timers_ended ON udsf_timers (storage, ended) WHERE ended = 1;

    CREATE TABLE udsf_timer_tags (
        owner INTEGER NOT NULL REFERENCES udsf_timers ON DELETE CASCADE,
        tag TEXT NOT NULL,
        value TEXT NOT NULL,
        storage TEXT NOT NULL,
        PRIMARY KEY (owner, tag, value)
    ) WITHOUT ROWID;
    CREATE INDEX udsf_timer_tags_by_value ON udsf_timer_tags (storage, tag, value);
    """,
)
