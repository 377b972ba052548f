"""The migrations of Nadrf_DataManagement. They run after those in the ADRF's own folder."""

MIGRATIONS = (
    """
    -- Retrieval subscriptions move to the shared tables. The id serves as the first revision.
    INSERT INTO exposure_subscriptions
    SELECT :nf || '.retrievals', id, id, CAST(json_array(json_array(uri, NULL, 0)) AS BLOB), 0,
        CAST('{}' AS BLOB), state = 'ended',
        CAST(json_object(
            'state', replace(state, 'ended', 'waiting'), 'replay_up_to', horizon,
            'last_time', last_time, 'last_report_id', last_report
        ) AS BLOB)
    FROM adrf_retrievals;
    INSERT INTO exposure_documents SELECT :nf || '.retrievals', id, body FROM adrf_retrieval_bodies;
    INSERT INTO exposure_topics
    SELECT :nf || '.retrievals', 'waiting', id FROM adrf_retrievals WHERE state = 'waiting';
    INSERT INTO exposure_fetches SELECT :nf || '.retrievals', id, expiry, content FROM adrf_fetches;
    UPDATE core_outbox SET data = CAST(json_quote(queue) AS BLOB)
    WHERE nf = :nf AND queue IN (SELECT id FROM adrf_retrievals);
    UPDATE core_failed SET data = CAST(json_quote(queue) AS BLOB)
    WHERE nf = :nf AND queue IN (SELECT id FROM adrf_retrievals);

    -- So do storage subscriptions, and the upstream subscriptions that they share.
    INSERT INTO exposure_subscriptions
    SELECT :nf || '.storages', trans_ref, trans_ref, CAST('[]' AS BLOB), 0, CAST('{}' AS BLOB), 0,
        CAST('null' AS BLOB)
    FROM adrf_storages;
    INSERT INTO exposure_documents SELECT :nf || '.storages', trans_ref, body FROM adrf_storages;
    INSERT INTO exposure_topics
    SELECT :nf || '.storages', data_set, trans_ref FROM adrf_storages WHERE data_set IS NOT NULL;
    INSERT INTO exposure_upstreams SELECT :nf || '.storages', id, upstream FROM adrf_upstreams;
    INSERT INTO exposure_upstream_users (owner, user, key, upstream)
    SELECT :nf || '.storages', trans_ref, digest, upstream FROM adrf_storages ORDER BY id;

    -- One deadline now marks a subscription's stopTime or, once it has ended, its removal.
    DELETE FROM core_deadlines WHERE nf = :nf AND kind = 'retrieval-close'
        AND key IN (SELECT id FROM adrf_retrievals WHERE state = 'ended');
    UPDATE core_deadlines SET kind = CASE kind
        WHEN 'fetch-expiry' THEN 'retrievals fetch expiry'
        WHEN 'upstream' THEN 'storages upstream'
        ELSE 'retrievals expiry' END
    WHERE nf = :nf AND kind IN ('fetch-expiry', 'upstream', 'retrieval-close', 'retrieval-forget');

    DROP TABLE adrf_retrieval_bodies;
    DROP TABLE adrf_retrievals;
    DROP TABLE adrf_fetches;
    DROP TABLE adrf_storages;
    DROP TABLE adrf_upstreams;

    -- Format 1 compared DNNs as plain text when it indexed a record. See reindexing.py.
    CREATE TABLE adrf_records_to_reindex AS
    SELECT id FROM adrf_records WHERE CAST(head AS TEXT) LIKE '%.gprs%'
    UNION SELECT record FROM adrf_reports WHERE CAST(subjects AS TEXT) LIKE '%.gprs%';
    """,
    """
    -- See removals.py. NULL stands for a report or a record that goes.
    CREATE TABLE adrf_staged_reports (id INTEGER PRIMARY KEY, subjects BLOB, content BLOB);
    CREATE TABLE adrf_staged_records (trans_id TEXT PRIMARY KEY, body BLOB);
    CREATE TABLE adrf_removal_committed (committed INTEGER NOT NULL);
    -- Large records that are deleted, but whose reports are still being purged.
    CREATE TABLE adrf_deleted_records (id INTEGER PRIMARY KEY);
    -- One row. Reports with a higher id are those of a large record that is not yet stored whole.
    CREATE TABLE adrf_last_report (id INTEGER NOT NULL);
    INSERT INTO adrf_last_report
    SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'adrf_reports';
    CREATE VIEW adrf_current_reports AS
    SELECT r.id, record, source, event, time,
        coalesce(s.subjects, r.subjects) AS subjects, coalesce(s.content, r.content) AS content
    FROM adrf_reports r
    LEFT JOIN adrf_staged_reports s ON s.id = r.id AND EXISTS (SELECT 1 FROM adrf_removal_committed)
    WHERE (s.id IS NULL OR s.content IS NOT NULL) AND r.id <= (SELECT id FROM adrf_last_report)
        AND NOT EXISTS (SELECT 1 FROM adrf_deleted_records d WHERE d.id = r.record);
    CREATE VIEW adrf_current_records AS
    SELECT id, r.trans_id, stored,
        coalesce(s.body, r.body) AS body, coalesce(length(s.body), length(r.body)) AS size
    FROM adrf_records r
    LEFT JOIN adrf_staged_records s
        ON s.trans_id = r.trans_id AND EXISTS (SELECT 1 FROM adrf_removal_committed)
    WHERE s.trans_id IS NULL OR length(s.body);

    -- Retrieval subscriptions get topics for what they ask for, at the next start.
    DELETE FROM exposure_topics WHERE owner = :nf || '.retrievals';
    INSERT INTO exposure_topics
    SELECT owner, 'without topics', id FROM exposure_subscriptions
    WHERE owner = :nf || '.retrievals' AND NOT finished;
    """,
)
