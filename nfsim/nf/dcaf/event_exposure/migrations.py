"""The migrations of event exposure. Each stays as it is once it is released."""

MIGRATIONS = (
    """
    INSERT INTO exposure_subscriptions SELECT :nf || '.events', id, id,
        CAST(json_array(json_array(uri, json_extract(CAST(body AS TEXT), '$.notifId'), 0)) AS BLOB),
        started,
        CAST(json_object('', reports) AS BLOB),
        0,
        CAST(json_object('type', consumer, 'decisions', json(CAST(verdicts AS TEXT))) AS BLOB)
        FROM dcaf_subscriptions;
    INSERT INTO exposure_documents SELECT :nf || '.events', id, body FROM dcaf_subscriptions;
    UPDATE core_deadlines SET kind = iif(kind = 'end', 'events expiry', 'events report')
        WHERE nf = :nf AND kind IN ('end', 'report');

    -- Format 1 left notifications at a subscription's former URI, and did not record for which
    -- type of consumer they were made. Where access depends on that type, they keep their URI,
    -- in a queue of their own. Otherwise they follow the subscription.
    UPDATE core_outbox SET queue = queue || ' (moved)' FROM dcaf_subscriptions s
        WHERE nf = :nf AND queue = s.id AND core_outbox.uri != s.uri AND EXISTS (
            SELECT 1 FROM dcaf_configurations c,
                json_each(CAST(c.body AS TEXT), '$.dataAccessProfiles') profile
            WHERE c.authorizer IS NOT NULL
                OR json_array_length(profile.value, '$.targetEventConsumerTypes') > 0
        );
    UPDATE core_outbox SET uri = s.uri, data = CAST(json_quote(s.id) AS BLOB)
        FROM dcaf_subscriptions s WHERE nf = :nf AND queue = s.id;
    UPDATE core_failed SET data = CAST(json_quote(s.id) AS BLOB)
        FROM dcaf_subscriptions s WHERE nf = :nf AND queue = s.id AND core_failed.uri = s.uri;
    DROP TABLE dcaf_subscriptions;

    CREATE TABLE dcaf_pending (
        subscription TEXT NOT NULL,
        held_for TEXT NOT NULL, -- the aggregate in which it waits for a second UE, or ''
        ready INTEGER NOT NULL, -- from when it may be sent, or since when it is held
        record INTEGER NOT NULL,
        batch INTEGER NOT NULL, -- records with the same `ready` and `batch` leave together
        stream TEXT NOT NULL,
        sample BLOB NOT NULL,
        PRIMARY KEY (subscription, held_for, ready, record)
    ) WITHOUT ROWID;
    INSERT INTO dcaf_pending
        SELECT subscription, cell, ready, record, 0, stream, sample FROM dcaf_waiting;
    CREATE INDEX dcaf_pending_by_age ON dcaf_pending (ready);
    DROP TABLE dcaf_waiting;
    """,
    """
    -- Every report of a stream finds these subscriptions, until their access is evaluated again.
    INSERT INTO exposure_topics (owner, topic, id)
        SELECT :nf || '.events', 'any UE of ' || stream, subscription FROM dcaf_grants;
    DROP INDEX dcaf_grants_by_stream;
    """,
    """
    CREATE TABLE dcaf_tasks (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        subscription TEXT NOT NULL,
        time INTEGER NOT NULL,
        tasks BLOB NOT NULL
    );
    CREATE INDEX dcaf_tasks_by_subscription ON dcaf_tasks (subscription);
    """,
)
