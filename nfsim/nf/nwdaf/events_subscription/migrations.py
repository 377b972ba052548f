"""The migrations of Nnwdaf_EventsSubscription. Once released, each must never change."""

# Moves the subscriptions of store format 1 into the tables of the subscription engine.
#
# Format 1 counted a report when it was held back. So a held report gets the counter "", which has
# no limit, and is not counted again. Its time was not stored: it is set so that a guard time ends
# when it was going to. No expiry deadline is needed, since an evaluation is due by monDur.
_TO_ENGINE = """
    INSERT INTO exposure_subscriptions
    SELECT :nf || '.events', id, id,
        CAST(json_array(json_array(
            uri, json_extract(CAST(document AS TEXT), '$.notifCorrId'), 0
        )) AS BLOB),
        started,
        (SELECT CAST(json_group_object(
            CAST(json_extract(value, '$.index') AS TEXT), json_extract(value, '$.reports')
        ) AS BLOB) FROM json_each(CAST(progress AS TEXT))),
        0, progress
    FROM nwdaf_subscriptions;
    INSERT INTO exposure_documents SELECT :nf || '.events', id, document FROM nwdaf_subscriptions;
    INSERT INTO exposure_topics SELECT :nf || '.events', topic, subscription FROM nwdaf_interests;

    INSERT INTO exposure_buffered
    SELECT :nf || '.events', old.id, -1,
        row_number() OVER (PARTITION BY old.id ORDER BY held.id),
        coalesce(
            guard.due - 1000000 * json_extract(CAST(document AS TEXT), '$.evtReq.grpRepTime'),
            started
        ),
        CAST('[{"eventNotifications":' || CAST(notifications AS TEXT)
            || ',"scripted":' || iif(scripted, 'true', 'false') || '},""]' AS BLOB)
    FROM nwdaf_held_reports AS held
    JOIN nwdaf_subscriptions AS old ON old.id = held.subscription
    LEFT JOIN core_deadlines AS guard
        ON guard.nf = :nf AND guard.kind = 'release reports' AND guard.key = old.id;

    UPDATE core_outbox SET data = CAST(json_quote(queue) AS BLOB)
    WHERE nf = :nf AND (queue, uri) IN (SELECT id, uri FROM nwdaf_subscriptions);
    UPDATE core_failed SET data = CAST(json_quote(queue) AS BLOB)
    WHERE nf = :nf AND (queue, uri) IN (SELECT id, uri FROM nwdaf_subscriptions);
    UPDATE core_deadlines
    SET kind = iif(kind = 'release reports', 'events report', 'events evaluation')
    WHERE nf = :nf AND kind IN ('release reports', 'look at subscription');

    DROP TABLE nwdaf_held_reports;
    DROP TABLE nwdaf_interests;
    DROP TABLE nwdaf_subscriptions;
"""

MIGRATIONS = (_TO_ENGINE,)
