"""The migrations of Nadrf_MLModelManagement. They run after those in the ADRF's own folder."""

MIGRATIONS = (
    """
    -- Files get a table of their own, so that each is written and deleted by itself. See files.py.
    CREATE TABLE adrf_model_files (secret TEXT PRIMARY KEY, file BLOB NOT NULL);
    INSERT INTO adrf_model_files SELECT secret, file FROM adrf_models WHERE secret IS NOT NULL;
    ALTER TABLE adrf_models DROP COLUMN file;
    CREATE TABLE adrf_unused_files (secret TEXT PRIMARY KEY) WITHOUT ROWID;
    CREATE TRIGGER adrf_file_used AFTER INSERT ON adrf_models BEGIN
        DELETE FROM adrf_unused_files WHERE secret = new.secret;
    END;
    CREATE TRIGGER adrf_file_unused AFTER DELETE ON adrf_models WHEN old.secret IS NOT NULL BEGIN
        INSERT INTO adrf_unused_files VALUES (old.secret);
    END;
    """,
)
