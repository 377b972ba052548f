"""The migrations of Nnwdaf_MLModelProvision. Once released, each must never change."""

# Moves the subscriptions of store format 1 into the tables of the subscription engine.
#
# One with the flag DEACTIVATE has not been notified of its present models. The topics are not
# copied, since the service sets them at each start.
_TO_ENGINE = """
    INSERT INTO exposure_subscriptions
    SELECT :nf || '.models', id, id,
        CAST(json_array(json_array(
            uri, json_extract(CAST(document AS TEXT), '$.notifCorreId'), 0
        )) AS BLOB),
        started, CAST(json_object('', reports) AS BLOB), 0,
        CAST(json_object(
            'trained', trained,
            'models', json(CAST(models AS TEXT)),
            'unreported', json((
                SELECT json_group_array(json_extract(value, '$.index'))
                FROM json_each(CAST(models AS TEXT))
                WHERE json_extract(CAST(document AS TEXT), '$.eventReq.notifFlag') = 'DEACTIVATE'
            ))
        ) AS BLOB)
    FROM nwdaf_model_subscriptions;
    INSERT INTO exposure_documents
    SELECT :nf || '.models', id, document FROM nwdaf_model_subscriptions;

    UPDATE core_outbox SET data = CAST(json_quote(queue) AS BLOB)
    WHERE nf = :nf AND (queue, uri) IN (SELECT id, uri FROM nwdaf_model_subscriptions);
    UPDATE core_failed SET data = CAST(json_quote(queue) AS BLOB)
    WHERE nf = :nf AND (queue, uri) IN (SELECT id, uri FROM nwdaf_model_subscriptions);
    UPDATE core_deadlines SET kind = 'models expiry'
    WHERE nf = :nf AND kind = 'end model subscription';

    DROP TABLE nwdaf_model_subscriptions;
"""

_MODEL_IDS = """
    CREATE TABLE nwdaf_model_ids (
        id INTEGER PRIMARY KEY, -- the modelUniqueId of a file that can be downloaded
        subscription TEXT NOT NULL,
        place INTEGER NOT NULL, -- that of its event in mLEventSubscs
        purpose BLOB NOT NULL -- JSON: mLEvent, mLEventFilter and tgtUe
    );
"""

MIGRATIONS = (_TO_ENGINE, _MODEL_IDS)
