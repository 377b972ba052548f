"""The migrations of Nnrf_NFManagement. One that has been released must never change."""

_MOVE_SUBSCRIPTIONS_TO_EXPOSURE = """
INSERT INTO exposure_subscriptions
SELECT :nf || '.nf_status', id, id,
    CAST(
        json_array(
            json_array(json_extract(CAST(body AS TEXT), '$.nfStatusNotificationUri'), NULL, 0)
        ) AS BLOB
    ),
    0, CAST('{}' AS BLOB), 0, CAST('null' AS BLOB)
FROM nrf_subscriptions;

INSERT INTO exposure_documents SELECT :nf || '.nf_status', id, body FROM nrf_subscriptions;

-- A consumer's answer acts on a subscription only if the notification has its revision as data.
UPDATE core_outbox SET data = CAST(json_quote(queue) AS BLOB)
WHERE nf = :nf AND queue IN (SELECT id FROM nrf_subscriptions);

UPDATE core_failed SET data = CAST(json_quote(queue) AS BLOB)
WHERE nf = :nf AND queue IN (SELECT id FROM nrf_subscriptions);

UPDATE core_deadlines SET kind = 'nf_status expiry' WHERE nf = :nf AND kind = 'expiry';

DROP TABLE nrf_subscriptions;
"""

# Until it is renewed, a subscription from before the index is compared with every change.
_ADD_TOPICS = """
INSERT INTO exposure_topics
SELECT owner, 'any', id FROM exposure_subscriptions WHERE owner = :nf || '.nf_status'
"""

MIGRATIONS = (_MOVE_SUBSCRIPTIONS_TO_EXPOSURE, _ADD_TOPICS)
