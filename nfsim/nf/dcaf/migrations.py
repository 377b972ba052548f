"""The tables of store format 1. This text never changes: new migrations belong to a service."""

RELEASED = (
    """
    CREATE TABLE dcaf_provisioning (
        id TEXT PRIMARY KEY, application TEXT NOT NULL, event TEXT NOT NULL, body BLOB NOT NULL
    );
    CREATE INDEX dcaf_provisioning_by_application ON dcaf_provisioning (application);
    CREATE INDEX dcaf_provisioning_by_event ON dcaf_provisioning (event);
    CREATE TABLE dcaf_configurations (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        provisioning TEXT NOT NULL,
        id TEXT NOT NULL,
        client_type TEXT NOT NULL,
        revision INTEGER NOT NULL,
        authorizer TEXT,
        body BLOB NOT NULL,
        UNIQUE (provisioning, id)
    );
    CREATE TABLE dcaf_sessions (
        id TEXT PRIMARY KEY,
        application TEXT NOT NULL,
        client_type TEXT NOT NULL,
        ue BLOB NOT NULL,
        body BLOB NOT NULL,
        told TEXT NOT NULL,
        valid_until INTEGER NOT NULL,
        last_seen INTEGER NOT NULL
    );
    CREATE TABLE dcaf_records (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        stream TEXT NOT NULL,
        start INTEGER NOT NULL,
        received INTEGER NOT NULL,
        whereabouts TEXT,
        sample BLOB NOT NULL
    );
    CREATE INDEX dcaf_records_by_stream ON dcaf_records (stream, start);
    CREATE INDEX dcaf_records_by_whereabouts ON dcaf_records (whereabouts, start)
        WHERE whereabouts IS NOT NULL;
    CREATE TABLE dcaf_subscriptions (
        id TEXT PRIMARY KEY,
        body BLOB NOT NULL,
        uri TEXT NOT NULL,
        consumer TEXT NOT NULL,
        verdicts BLOB NOT NULL,
        started INTEGER NOT NULL,
        reports INTEGER NOT NULL
    );
    CREATE TABLE dcaf_grants (
        subscription TEXT NOT NULL,
        stream TEXT NOT NULL,
        body BLOB NOT NULL,
        UNIQUE (subscription, stream)
    );
    CREATE INDEX dcaf_grants_by_stream ON dcaf_grants (stream);
    CREATE TABLE dcaf_waiting (
        subscription TEXT NOT NULL,
        cell TEXT NOT NULL,
        ready INTEGER NOT NULL,
        record INTEGER NOT NULL,
        stream TEXT NOT NULL,
        sample BLOB NOT NULL,
        PRIMARY KEY (subscription, cell, ready, record)
    ) WITHOUT ROWID;
    CREATE INDEX dcaf_waiting_by_age ON dcaf_waiting (ready);
    """,
)
