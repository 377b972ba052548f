"""The migrations of Nudsf_DataRepository. One that has been released must never change."""

_MOVE_SUBSCRIPTIONS_TO_EXPOSURE = """
-- A subscription's new id is its path, for which the name is percent-encoded byte by byte.
CREATE TABLE udsf_moved AS
WITH RECURSIVE encoded (id, rest, segment) AS (
    SELECT id, CAST(name AS BLOB), '' FROM udsf_subscriptions
    UNION ALL
    SELECT id, substr(rest, 2), segment || CASE
        WHEN instr(
            CAST('ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-._~:@' AS BLOB),
            substr(rest, 1, 1)
        ) THEN CAST(substr(rest, 1, 1) AS TEXT)
        ELSE '%' || hex(substr(rest, 1, 1))
    END
    FROM encoded WHERE length(rest) > 0
)
SELECT s.*, storage || '/subs-to-notify/'
    || CASE WHEN name IN ('.', '..') THEN replace(name, '.', '%2E') ELSE segment END AS path
FROM udsf_subscriptions AS s JOIN encoded USING (id) WHERE length(rest) = 0;

INSERT INTO exposure_subscriptions
SELECT :nf || '.data_change', path, path, CAST(json_array(json_array(callback, NULL, 0)) AS BLOB),
    modified, CAST('{}' AS BLOB), 0,
    CAST(
        json_object('version', json_array(etag, modified), 'expiry_callback', expiry_callback)
        AS BLOB
    )
FROM udsf_moved;

INSERT INTO exposure_documents SELECT :nf || '.data_change', path, document FROM udsf_moved;

INSERT INTO exposure_topics
SELECT :nf || '.data_change', storage, path FROM udsf_moved
UNION ALL
SELECT :nf || '.data_change', w.storage || ' ' || w.operation || ' ' || w.record, m.path
FROM udsf_watches AS w JOIN udsf_moved AS m ON m.id = w.subscription;

-- A consumer's answer acts on a subscription only if the notification has its revision as data.
UPDATE core_outbox SET uri = m.callback, data = CAST(json_quote(m.path) AS BLOB)
FROM udsf_moved AS m WHERE nf = :nf AND queue = m.path;

UPDATE core_failed SET data = CAST(json_quote(m.path) AS BLOB)
FROM udsf_moved AS m WHERE nf = :nf AND queue = m.path AND uri = m.callback;

UPDATE core_deadlines SET key = m.path, kind = CASE kind
    WHEN 'subscription expiry' THEN 'data_change expiry'
    ELSE 'data_change expiry notification'
END
FROM udsf_moved AS m
WHERE nf = :nf AND kind IN ('subscription expiry', 'subscription notice')
    AND key = m.storage || '/' || m.name;

DROP TABLE udsf_moved;
DROP TABLE udsf_watches;
DROP TABLE udsf_subscriptions;
"""

_DELETE_IN_STEPS = """
ALTER TABLE udsf_records ADD COLUMN deleted INTEGER NOT NULL DEFAULT 0;
CREATE INDEX udsf_records_deleted ON udsf_records (id) WHERE deleted;

CREATE TABLE udsf_owed (
    id INTEGER PRIMARY KEY,
    record INTEGER NOT NULL,
    key TEXT NOT NULL,
    subscription TEXT NOT NULL
);
CREATE INDEX udsf_owed_by_key ON udsf_owed (key);
CREATE INDEX udsf_owed_by_subscription ON udsf_owed (subscription);
"""

MIGRATIONS = (_MOVE_SUBSCRIPTIONS_TO_EXPOSURE, _DELETE_IN_STEPS)
