"""The NWDAF's tables as they were first released.

This text must never change, and nothing is appended to it. A new table, or a change to one of
these, is a migration of the service or of the kind of observation that owns the table.
"""
# ruff: noqa: E501

RELEASED = (
    """
CREATE TABLE nwdaf_batches (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    kind TEXT NOT NULL,
    upload TEXT, -- who is staging it; NULL once it is visible or dead
    loaded INTEGER -- when it became visible; NULL while it is staged or dead
);
CREATE INDEX nwdaf_batches_by_loaded ON nwdaf_batches (loaded);
CREATE TABLE nwdaf_nf_load_rows (id INTEGER PRIMARY KEY, batch INTEGER NOT NULL, time INTEGER, nfInstanceId TEXT COLLATE NOCASE, nfType TEXT, load REAL, cpu REAL, memory REAL, storage REAL, status TEXT, nfSetId TEXT, sst INTEGER, sd TEXT COLLATE NOCASE);
CREATE INDEX nwdaf_nf_load_rows_by_batch ON nwdaf_nf_load_rows (batch);
CREATE INDEX nwdaf_nf_load_rows_by_time ON nwdaf_nf_load_rows (time);
CREATE INDEX nwdaf_nf_load_rows_by_nfInstanceId ON nwdaf_nf_load_rows (nfInstanceId, time);
CREATE VIEW nwdaf_nf_load AS SELECT own.id AS id, own.time AS time, own.nfInstanceId AS nfInstanceId, own.nfType AS nfType, own.load AS load, own.cpu AS cpu, own.memory AS memory, own.storage AS storage, own.status AS status, own.nfSetId AS nfSetId, own.sst AS sst, own.sd AS sd FROM nwdaf_nf_load_rows AS own WHERE own.batch NOT IN (SELECT id FROM nwdaf_batches WHERE loaded IS NULL);
CREATE TABLE nwdaf_slice_load_rows (id INTEGER PRIMARY KEY, batch INTEGER NOT NULL, time INTEGER, sst INTEGER, load REAL, sd TEXT COLLATE NOCASE, nsiId TEXT);
CREATE INDEX nwdaf_slice_load_rows_by_batch ON nwdaf_slice_load_rows (batch);
CREATE INDEX nwdaf_slice_load_rows_by_time ON nwdaf_slice_load_rows (time);
CREATE INDEX nwdaf_slice_load_rows_by_sst ON nwdaf_slice_load_rows (sst, time);
CREATE VIEW nwdaf_slice_load AS SELECT own.id AS id, own.time AS time, own.sst AS sst, own.load AS load, own.sd AS sd, own.nsiId AS nsiId FROM nwdaf_slice_load_rows AS own WHERE own.batch NOT IN (SELECT id FROM nwdaf_batches WHERE loaded IS NULL);
CREATE TABLE nwdaf_ue_location_rows (id INTEGER PRIMARY KEY, batch INTEGER NOT NULL, time INTEGER, supi TEXT, mcc TEXT, mnc TEXT, tac TEXT COLLATE NOCASE, cellId TEXT COLLATE NOCASE, gpsi TEXT, groupId TEXT, servingNfId TEXT COLLATE NOCASE);
CREATE INDEX nwdaf_ue_location_rows_by_batch ON nwdaf_ue_location_rows (batch);
CREATE INDEX nwdaf_ue_location_rows_by_time ON nwdaf_ue_location_rows (time);
CREATE INDEX nwdaf_ue_location_rows_by_supi ON nwdaf_ue_location_rows (supi, time);
CREATE INDEX nwdaf_ue_location_rows_by_visit ON nwdaf_ue_location_rows (supi, cellId, time);
CREATE VIEW nwdaf_ue_location AS SELECT own.id AS id, own.time AS time, own.supi AS supi, own.mcc AS mcc, own.mnc AS mnc, own.tac AS tac, own.cellId AS cellId, own.gpsi AS gpsi, own.groupId AS groupId, own.servingNfId AS servingNfId FROM nwdaf_ue_location_rows AS own WHERE own.batch NOT IN (SELECT id FROM nwdaf_batches WHERE loaded IS NULL);
CREATE TABLE nwdaf_ue_traffic_rows (id INTEGER PRIMARY KEY, batch INTEGER NOT NULL, time INTEGER, supi TEXT, duration REAL, ulVol INTEGER, dlVol INTEGER, dnn TEXT COLLATE NOCASE, appId TEXT, sst INTEGER, sd TEXT COLLATE NOCASE, remoteAddr TEXT);
CREATE INDEX nwdaf_ue_traffic_rows_by_batch ON nwdaf_ue_traffic_rows (batch);
CREATE INDEX nwdaf_ue_traffic_rows_by_time ON nwdaf_ue_traffic_rows (time);
CREATE INDEX nwdaf_ue_traffic_rows_by_supi ON nwdaf_ue_traffic_rows (supi, time);
CREATE VIEW nwdaf_ue_traffic AS SELECT own.id AS id, own.time AS time, own.supi AS supi, own.duration AS duration, own.ulVol AS ulVol, own.dlVol AS dlVol, own.dnn AS dnn, own.appId AS appId, own.sst AS sst, own.sd AS sd, own.remoteAddr AS remoteAddr, place.mcc AS mcc, place.mnc AS mnc, place.tac AS tac, place.cellId AS cellId, place.gpsi AS gpsi, place.groupId AS groupId, place.servingNfId AS servingNfId FROM nwdaf_ue_traffic_rows AS own LEFT JOIN nwdaf_ue_location_rows AS place ON place.id = (SELECT id FROM nwdaf_ue_location WHERE supi = own.supi AND time <= own.time ORDER BY time DESC, id DESC LIMIT 1) WHERE own.batch NOT IN (SELECT id FROM nwdaf_batches WHERE loaded IS NULL);
CREATE TABLE nwdaf_ue_event_rows (id INTEGER PRIMARY KEY, batch INTEGER NOT NULL, time INTEGER, supi TEXT, event TEXT, dnn TEXT COLLATE NOCASE, sst INTEGER, sd TEXT COLLATE NOCASE);
CREATE INDEX nwdaf_ue_event_rows_by_batch ON nwdaf_ue_event_rows (batch);
CREATE INDEX nwdaf_ue_event_rows_by_time ON nwdaf_ue_event_rows (time);
CREATE INDEX nwdaf_ue_event_rows_by_supi ON nwdaf_ue_event_rows (supi, time);
CREATE VIEW nwdaf_ue_event AS SELECT own.id AS id, own.time AS time, own.supi AS supi, own.event AS event, own.dnn AS dnn, own.sst AS sst, own.sd AS sd, place.mcc AS mcc, place.mnc AS mnc, place.tac AS tac, place.cellId AS cellId, place.gpsi AS gpsi, place.groupId AS groupId, place.servingNfId AS servingNfId FROM nwdaf_ue_event_rows AS own LEFT JOIN nwdaf_ue_location_rows AS place ON place.id = (SELECT id FROM nwdaf_ue_location WHERE supi = own.supi AND time <= own.time ORDER BY time DESC, id DESC LIMIT 1) WHERE own.batch NOT IN (SELECT id FROM nwdaf_batches WHERE loaded IS NULL);
CREATE TABLE nwdaf_service_experience_rows (id INTEGER PRIMARY KEY, batch INTEGER NOT NULL, time INTEGER, appId TEXT, mos REAL, supi TEXT, dnn TEXT COLLATE NOCASE, dnai TEXT, sst INTEGER, sd TEXT COLLATE NOCASE, nsiId TEXT);
CREATE INDEX nwdaf_service_experience_rows_by_batch ON nwdaf_service_experience_rows (batch);
CREATE INDEX nwdaf_service_experience_rows_by_time ON nwdaf_service_experience_rows (time);
CREATE INDEX nwdaf_service_experience_rows_by_supi ON nwdaf_service_experience_rows (supi, time);
CREATE INDEX nwdaf_service_experience_rows_by_appId ON nwdaf_service_experience_rows (appId, time);
CREATE VIEW nwdaf_service_experience AS SELECT own.id AS id, own.time AS time, own.appId AS appId, own.mos AS mos, own.supi AS supi, own.dnn AS dnn, own.dnai AS dnai, own.sst AS sst, own.sd AS sd, own.nsiId AS nsiId, place.mcc AS mcc, place.mnc AS mnc, place.tac AS tac, place.cellId AS cellId, place.gpsi AS gpsi, place.groupId AS groupId, place.servingNfId AS servingNfId FROM nwdaf_service_experience_rows AS own LEFT JOIN nwdaf_ue_location_rows AS place ON place.id = (SELECT id FROM nwdaf_ue_location WHERE supi = own.supi AND time <= own.time ORDER BY time DESC, id DESC LIMIT 1) WHERE own.batch NOT IN (SELECT id FROM nwdaf_batches WHERE loaded IS NULL);
CREATE TABLE nwdaf_cell_rows (id INTEGER PRIMARY KEY, batch INTEGER NOT NULL, time INTEGER, mcc TEXT, mnc TEXT, tac TEXT COLLATE NOCASE, cellId TEXT COLLATE NOCASE, gnbId TEXT COLLATE NOCASE, active INTEGER, cpu REAL, memory REAL, disk REAL, prbUsage REAL, fiveQi INTEGER, ueThroughput REAL, flowsReleased INTEGER, flowsDropped INTEGER, activeSeconds REAL, sst INTEGER, sd TEXT COLLATE NOCASE);
CREATE INDEX nwdaf_cell_rows_by_batch ON nwdaf_cell_rows (batch);
CREATE INDEX nwdaf_cell_rows_by_time ON nwdaf_cell_rows (time);
CREATE INDEX nwdaf_cell_rows_by_cellId ON nwdaf_cell_rows (cellId, time);
CREATE VIEW nwdaf_cell AS SELECT own.id AS id, own.time AS time, own.mcc AS mcc, own.mnc AS mnc, own.tac AS tac, own.cellId AS cellId, own.gnbId AS gnbId, own.active AS active, own.cpu AS cpu, own.memory AS memory, own.disk AS disk, own.prbUsage AS prbUsage, own.fiveQi AS fiveQi, own.ueThroughput AS ueThroughput, own.flowsReleased AS flowsReleased, own.flowsDropped AS flowsDropped, own.activeSeconds AS activeSeconds, own.sst AS sst, own.sd AS sd FROM nwdaf_cell_rows AS own WHERE own.batch NOT IN (SELECT id FROM nwdaf_batches WHERE loaded IS NULL);
CREATE TABLE nwdaf_upstreams (id TEXT PRIMARY KEY, upstream BLOB NOT NULL) WITHOUT ROWID;
CREATE TABLE nwdaf_wishes (
    key TEXT PRIMARY KEY,
    wish BLOB NOT NULL,
    upstream TEXT -- NULL where the configured sources bring all of it
) WITHOUT ROWID;
CREATE TABLE nwdaf_seen (
    digest BLOB NOT NULL, -- of a notification, or of one measurement
    feed BLOB NOT NULL, -- the subscription that brought it
    count INTEGER NOT NULL,
    time INTEGER NOT NULL,
    PRIMARY KEY (digest, feed)
) WITHOUT ROWID;
CREATE INDEX nwdaf_seen_by_time ON nwdaf_seen (time);
CREATE TABLE nwdaf_sessions (
    address TEXT NOT NULL,
    since INTEGER NOT NULL,
    until INTEGER,
    supi TEXT NOT NULL,
    number INTEGER,
    dnn TEXT,
    snssai BLOB
);
CREATE INDEX nwdaf_sessions_by_address ON nwdaf_sessions (address, since);
CREATE INDEX nwdaf_sessions_by_until ON nwdaf_sessions (until, supi);
CREATE TABLE nwdaf_profiles (
    instance TEXT NOT NULL,
    upstream TEXT NOT NULL,
    profile BLOB NOT NULL, -- as far as observations are made of it
    last BLOB, -- the digest of the latest notification about it
    PRIMARY KEY (upstream, instance)
) WITHOUT ROWID;
CREATE TABLE nwdaf_unmapped (
    source TEXT NOT NULL,
    reason TEXT NOT NULL,
    count INTEGER NOT NULL,
    time INTEGER NOT NULL,
    example TEXT NOT NULL,
    PRIMARY KEY (source, reason)
) WITHOUT ROWID;

CREATE TABLE nwdaf_subscriptions (
    id TEXT PRIMARY KEY,
    uri TEXT NOT NULL,
    document BLOB NOT NULL,
    started INTEGER NOT NULL,
    progress BLOB NOT NULL -- a list: how far each accepted event has come
);
CREATE TABLE nwdaf_interests (
    topic TEXT NOT NULL, -- a kind of observation, or an event for its scripted answers
    subscription TEXT NOT NULL REFERENCES nwdaf_subscriptions ON DELETE CASCADE,
    PRIMARY KEY (topic, subscription)
) WITHOUT ROWID;
CREATE INDEX nwdaf_interests_by_subscription ON nwdaf_interests (subscription);
CREATE TABLE nwdaf_held_reports (
    id INTEGER PRIMARY KEY,
    subscription TEXT NOT NULL REFERENCES nwdaf_subscriptions ON DELETE CASCADE,
    notifications BLOB NOT NULL,
    scripted INTEGER NOT NULL
);
CREATE INDEX nwdaf_held_reports_by_subscription ON nwdaf_held_reports (subscription);
CREATE TABLE nwdaf_overrides (
    id INTEGER PRIMARY KEY,
    event TEXT NOT NULL,
    selector BLOB NOT NULL,
    document BLOB NOT NULL,
    UNIQUE (event, selector)
);

CREATE TABLE nwdaf_data_reports (
    id INTEGER PRIMARY KEY,
    source TEXT NOT NULL,
    time INTEGER NOT NULL,
    received INTEGER NOT NULL,
    content BLOB NOT NULL
);
CREATE INDEX nwdaf_data_reports_by_time ON nwdaf_data_reports (time);
CREATE TABLE nwdaf_data_profiles (uri TEXT PRIMARY KEY, facts BLOB NOT NULL);
CREATE TABLE nwdaf_data_subscriptions (
    id TEXT PRIMARY KEY,
    revision TEXT NOT NULL, -- new with each PUT
    listening INTEGER NOT NULL, -- it takes reports as they are collected
    depends_on TEXT, -- depEventSubId
    progress BLOB NOT NULL,
    document BLOB NOT NULL
);
CREATE INDEX nwdaf_data_listening ON nwdaf_data_subscriptions (id, revision) WHERE listening;
CREATE INDEX nwdaf_data_dependents ON nwdaf_data_subscriptions (depends_on);
CREATE TABLE nwdaf_data_waiting (
    subscription TEXT NOT NULL REFERENCES nwdaf_data_subscriptions ON DELETE CASCADE,
    lane INTEGER NOT NULL, -- the processing instruction that it waits for, or -1 for none
    position INTEGER NOT NULL,
    time INTEGER NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (subscription, lane, position)
);
CREATE TABLE nwdaf_data_records ( -- on their way to an ADRF
    id INTEGER PRIMARY KEY,
    adrf TEXT NOT NULL,
    received INTEGER NOT NULL,
    content BLOB NOT NULL
);
CREATE INDEX nwdaf_data_records_by_adrf ON nwdaf_data_records (adrf);
CREATE TABLE nwdaf_data_fetches (id TEXT PRIMARY KEY, expiry INTEGER NOT NULL, content BLOB NOT NULL);
CREATE TABLE nwdaf_data_upstreams (id TEXT PRIMARY KEY, upstream BLOB NOT NULL);

CREATE TABLE nwdaf_model_subscriptions (
    id TEXT PRIMARY KEY,
    uri TEXT NOT NULL,
    document BLOB NOT NULL,
    started INTEGER NOT NULL,
    trained INTEGER NOT NULL,
    reports INTEGER NOT NULL,
    kinds TEXT NOT NULL, -- of the observations that call for retraining, with spaces between them
    models BLOB NOT NULL -- a list: the latest model of each accepted event
);
CREATE TABLE nwdaf_model_files (
    secret TEXT PRIMARY KEY,
    content BLOB NOT NULL
);
""",
)

RELEASED_KINDS = (
    "nf-load",
    "slice-load",
    "ue-location",
    "ue-traffic",
    "ue-event",
    "service-experience",
    "cell",
)
"""The kinds of observation whose tables it creates. Any other kind has a migration of its own."""
