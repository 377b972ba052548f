"""The SQL that released versions have run. It never changes: a service adds its own."""

RELEASED = (
    """
    CREATE TABLE adrf_records (
        id INTEGER PRIMARY KEY,
        trans_id TEXT NOT NULL UNIQUE,
        stored INTEGER NOT NULL,
        origin TEXT,
        holds INTEGER NOT NULL DEFAULT 0,
        head BLOB NOT NULL,
        body BLOB NOT NULL
    );
    CREATE UNIQUE INDEX adrf_records_by_origin ON adrf_records (origin) WHERE origin IS NOT NULL;
    CREATE TABLE adrf_reports (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        record INTEGER NOT NULL,
        source TEXT NOT NULL,
        event TEXT NOT NULL,
        time INTEGER NOT NULL,
        subjects BLOB NOT NULL,
        content BLOB NOT NULL
    );
    CREATE INDEX adrf_reports_by_record ON adrf_reports (record);
    CREATE INDEX adrf_reports_by_event ON adrf_reports (source, event, time);
    CREATE TABLE adrf_keys (
        key TEXT NOT NULL,
        time INTEGER NOT NULL,
        report INTEGER NOT NULL,
        PRIMARY KEY (key, time, report)
    ) WITHOUT ROWID;
    CREATE TABLE adrf_retrievals (
        id TEXT PRIMARY KEY,
        state TEXT NOT NULL,
        horizon INTEGER NOT NULL,
        last_time INTEGER NOT NULL,
        last_report INTEGER NOT NULL,
        uri TEXT NOT NULL
    );
    CREATE INDEX adrf_retrievals_by_state ON adrf_retrievals (state, id);
    CREATE TABLE adrf_retrieval_bodies (
        id TEXT PRIMARY KEY REFERENCES adrf_retrievals ON DELETE CASCADE,
        body BLOB NOT NULL
    );
    CREATE TABLE adrf_fetches (id TEXT PRIMARY KEY, expiry INTEGER NOT NULL, content BLOB NOT NULL);
    CREATE TABLE adrf_upstreams (id TEXT PRIMARY KEY, upstream BLOB NOT NULL);
    CREATE TABLE adrf_storages (
        id INTEGER PRIMARY KEY,
        trans_ref TEXT NOT NULL UNIQUE,
        upstream TEXT NOT NULL,
        digest TEXT NOT NULL,
        data_set TEXT,
        body BLOB NOT NULL
    );
    CREATE INDEX adrf_storages_by_upstream ON adrf_storages (upstream);
    CREATE INDEX adrf_storages_by_digest ON adrf_storages (digest);
    CREATE TABLE adrf_model_records (trans_id TEXT PRIMARY KEY, body BLOB NOT NULL);
    CREATE TABLE adrf_models (
        id INTEGER PRIMARY KEY,
        record TEXT NOT NULL REFERENCES adrf_model_records ON DELETE CASCADE,
        model_id INTEGER NOT NULL,
        secret TEXT UNIQUE,
        inline INTEGER NOT NULL,
        info BLOB NOT NULL,
        file BLOB
    );
    CREATE INDEX adrf_models_by_record ON adrf_models (record);
    CREATE INDEX adrf_models_by_model_id ON adrf_models (model_id);
    """,
)
