"""The tables that all subscription APIs share.

`owner` is an NF's name and the name of one of its APIs, with a dot between them.
"""

MIGRATIONS = (
    """
    CREATE TABLE exposure_subscriptions (
        owner TEXT NOT NULL,
        id TEXT NOT NULL,
        revision TEXT NOT NULL, -- new with each update
        endpoints BLOB NOT NULL, -- a JSON list of [URI, correlation id, number]
        started INTEGER NOT NULL,
        reports BLOB NOT NULL, -- a JSON object: by counter, the reports that have left
        finished INTEGER NOT NULL,
        state BLOB NOT NULL, -- the API's own JSON
        PRIMARY KEY (owner, id)
    ) WITHOUT ROWID;
    -- Apart from the row above, which changes with each report, since a document may be large.
    CREATE TABLE exposure_documents (
        owner TEXT NOT NULL,
        id TEXT NOT NULL,
        document BLOB NOT NULL,
        PRIMARY KEY (owner, id)
    );
    CREATE TABLE exposure_topics (
        owner TEXT NOT NULL,
        topic TEXT NOT NULL,
        id TEXT NOT NULL,
        PRIMARY KEY (owner, topic, id)
    ) WITHOUT ROWID;
    CREATE INDEX exposure_topics_by_id ON exposure_topics (owner, id);
    CREATE TABLE exposure_buffered (
        owner TEXT NOT NULL,
        id TEXT NOT NULL,
        buffer INTEGER NOT NULL, -- the processing instruction that it waits for, or -1 for none
        position INTEGER NOT NULL, -- counts up without gaps
        time INTEGER NOT NULL,
        content BLOB NOT NULL,
        PRIMARY KEY (owner, id, buffer, position)
    );
    CREATE TABLE exposure_fetches (
        owner TEXT NOT NULL,
        id TEXT NOT NULL,
        expiry INTEGER NOT NULL,
        content BLOB NOT NULL,
        PRIMARY KEY (owner, id)
    );
    CREATE TABLE exposure_upstreams (
        owner TEXT NOT NULL,
        id TEXT NOT NULL,
        upstream BLOB NOT NULL,
        PRIMARY KEY (owner, id)
    ) WITHOUT ROWID;
    CREATE TABLE exposure_upstream_users (
        number INTEGER PRIMARY KEY, -- the order of joining
        owner TEXT NOT NULL,
        user TEXT NOT NULL,
        key TEXT NOT NULL, -- equal for users that can share
        upstream TEXT NOT NULL,
        UNIQUE (owner, user)
    );
    CREATE INDEX exposure_upstream_users_by_key ON exposure_upstream_users (owner, key);
    CREATE INDEX exposure_upstream_users_by_upstream ON exposure_upstream_users (owner, upstream);
    """,
    """
    CREATE TABLE exposure_partitions (
        owner TEXT NOT NULL,
        id TEXT NOT NULL,
        criteria TEXT NOT NULL, -- an update may change them, and then UEs are partitioned anew
        ue TEXT NOT NULL,
        name BLOB NOT NULL, -- of the partition
        place INTEGER NOT NULL, -- counts up from 1 in each partition
        PRIMARY KEY (owner, id, criteria, ue)
    ) WITHOUT ROWID;
    CREATE INDEX exposure_partitions_by_name
        ON exposure_partitions (owner, id, criteria, name, place);
    """,
    """
    CREATE TABLE exposure_backlog ( -- parts of notifications that have been accepted
        id INTEGER PRIMARY KEY,
        nf TEXT NOT NULL,
        kind TEXT NOT NULL,
        sender TEXT NOT NULL,
        part BLOB NOT NULL
    );
    CREATE INDEX exposure_backlog_by_sender ON exposure_backlog (nf, kind, sender);
    CREATE TABLE exposure_records ( -- on their way to an ADRF
        id INTEGER PRIMARY KEY,
        nf TEXT NOT NULL,
        adrf TEXT NOT NULL,
        received INTEGER NOT NULL,
        content BLOB NOT NULL
    );
    CREATE INDEX exposure_records_by_adrf ON exposure_records (nf, adrf);
    CREATE TABLE exposure_last_keys ( -- the idempotency key of each sender's last notification
        owner TEXT NOT NULL,
        sender TEXT NOT NULL,
        key TEXT NOT NULL,
        PRIMARY KEY (owner, sender)
    ) WITHOUT ROWID;
    """,
    """
    CREATE TABLE exposure_latest (
        upstream TEXT NOT NULL,
        subject BLOB NOT NULL, -- a digest of a report's event and of what it is about
        number INTEGER NOT NULL, -- counts up for each upstream
        source TEXT NOT NULL,
        report BLOB NOT NULL,
        PRIMARY KEY (upstream, subject)
    );
    CREATE INDEX exposure_latest_by_number ON exposure_latest (upstream, number);
    """,
)
