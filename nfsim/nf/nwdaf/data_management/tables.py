"""The SQL of data management: collected reports and loaded observations."""

from collections.abc import Iterable, Sequence

from nfsim.plugin import Reader, Row, Transaction

MIGRATIONS = (
    # The subscriptions move to the tables that all subscription APIs share.
    """
    INSERT INTO exposure_subscriptions
    SELECT :nf || '.data', old.id, revision,
        (SELECT CAST(json_group_array(json_insert(value, '$[#]', key)) AS BLOB)
            FROM json_each(progress, '$.endpoints')),
        json_extract(progress, '$.started'),
        CAST(json_object('', json_extract(progress, '$.messages')) AS BLOB),
        json_extract(progress, '$.state') = 'ended',
        CAST(json_object(
            'closed', json(iif(json_extract(progress, '$.state') = 'open', 'false', 'true')),
            'released', json_extract(progress, '$.released'),
            'due', json_extract(progress, '$.due'),
            'releases', json_extract(progress, '$.rounds'),
            'last_release', json_extract(progress, '$.last_round'),
            'dropped', json_extract(progress, '$.dropped'),
            'last_key', json_extract(progress, '$.retrieved')
        ) AS BLOB)
    FROM (SELECT id, revision, CAST(progress AS TEXT) AS progress FROM nwdaf_data_subscriptions)
        AS old;
    INSERT INTO exposure_documents
    SELECT :nf || '.data', id, document FROM nwdaf_data_subscriptions;
    INSERT INTO exposure_topics
    SELECT :nf || '.data', 'new data', id FROM nwdaf_data_subscriptions WHERE listening
    UNION ALL
    SELECT :nf || '.data', 'after ' || depends_on, id FROM nwdaf_data_subscriptions
    WHERE depends_on IS NOT NULL AND json_extract(CAST(progress AS TEXT), '$.state') != 'ended';
    INSERT INTO exposure_buffered SELECT :nf || '.data', * FROM nwdaf_data_waiting;
    INSERT INTO exposure_fetches SELECT :nf || '.data', * FROM nwdaf_data_fetches;
    INSERT INTO exposure_upstreams SELECT :nf || '.data', * FROM nwdaf_data_upstreams;
    UPDATE core_outbox SET data = CAST(json_quote(old.revision) AS BLOB)
    FROM nwdaf_data_subscriptions AS old WHERE nf = :nf AND queue = old.id;
    UPDATE core_failed SET data = CAST(json_quote(old.revision) AS BLOB)
    FROM nwdaf_data_subscriptions AS old WHERE nf = :nf AND queue = old.id
        AND uri = json_extract(CAST(old.progress AS TEXT), '$.endpoints[0][0]');
    UPDATE core_deadlines SET kind = renamed.column2 FROM (VALUES
        ('deliver data', 'data step'),
        ('deliver data after a failure', 'data resume'),
        ('deliver data on an event', 'data trigger'),
        ('forget data subscription', 'data expiry'),
        ('expire fetchable data', 'data fetch expiry'),
        ('retrieve data from an ADRF', 'data upstream')
    ) AS renamed WHERE nf = :nf AND kind = renamed.column1;
    DROP TABLE nwdaf_data_waiting;
    DROP TABLE nwdaf_data_subscriptions;
    DROP TABLE nwdaf_data_fetches;
    DROP TABLE nwdaf_data_upstreams;
    """,
    # So do the records on their way to an ADRF.
    """
    INSERT INTO exposure_records (nf, adrf, received, content)
    SELECT :nf, adrf, received, content FROM nwdaf_data_records ORDER BY id;
    DROP TABLE nwdaf_data_records;
    """,
)

# Collected reports


def insert_reports(tx: Transaction, rows: Iterable[tuple[str, int, int, bytes]]) -> None:
    sql = "INSERT INTO nwdaf_data_reports (source, time, received, content) VALUES (?, ?, ?, ?)"
    tx.execute_many(sql, rows)


def reports_after(db: Reader, cursor: tuple[int, int], stop: int, limit: int) -> list[Row]:
    """(time, id, source, content), in that order, after a time and an id."""
    select = "SELECT time, id, source, content FROM nwdaf_data_reports"
    # Two ranges, since SQLite would go through all rows of one time for each page.
    rows = db.all(f"{select} WHERE time = ? AND id > ? ORDER BY id LIMIT ?", (*cursor, limit))
    later = f"{select} WHERE time > ? AND time <= ? ORDER BY time, id LIMIT ?"
    return rows + db.all(later, (cursor[0], stop, limit - len(rows)))


def newest_reports(db: Reader, limit: int) -> list[Row]:
    """(source, content), newest first."""
    sql = "SELECT source, content FROM nwdaf_data_reports ORDER BY time DESC, id DESC LIMIT ?"
    return db.all(sql, (limit,))


def last_report(db: Reader) -> int:
    return int(db.value("SELECT max(id) FROM nwdaf_data_reports") or 0)


def first_received(db: Reader) -> int | None:
    received: int | None = db.value("SELECT received FROM nwdaf_data_reports ORDER BY id LIMIT 1")
    return received


def delete_reports(tx: Transaction, until: int, limit: int) -> None:
    tx.execute(
        "DELETE FROM nwdaf_data_reports WHERE received <= ?"
        " AND id IN (SELECT id FROM nwdaf_data_reports ORDER BY id LIMIT ?)",
        (until, limit),
    )


def profile(db: Reader, uri: str) -> bytes | None:
    facts: bytes | None = db.value("SELECT facts FROM nwdaf_data_profiles WHERE uri = ?", (uri,))
    return facts


def put_profile(tx: Transaction, uri: str, facts: bytes) -> None:
    tx.execute("REPLACE INTO nwdaf_data_profiles VALUES (?, ?)", (uri, facts))


def delete_profile(tx: Transaction, uri: str) -> None:
    tx.execute("DELETE FROM nwdaf_data_profiles WHERE uri = ?", (uri,))


# Loaded observations. A row is `id` and then `columns`, of which the first is `time`.


def _is_load(view: str) -> str:
    batch = f"SELECT batch FROM {view}_rows WHERE id = own.id"
    return f"(SELECT is_load FROM nwdaf_batches WHERE id = ({batch}))"


def observations_after(
    db: Reader, view: str, columns: Sequence[str], cursor: tuple[int, int], stop: int, limit: int
) -> list[Row]:
    """In order of time and id, after a time and an id. Each ends with whether it was loaded.

    The others are read too, so that `limit` bounds the work.
    """
    select = f"SELECT id, {', '.join(columns)}, {_is_load(view)} FROM {view} AS own"
    rows = db.all(f"{select} WHERE time = ? AND id > ? ORDER BY id LIMIT ?", (*cursor, limit))
    later = f"{select} WHERE time > ? AND time <= ? ORDER BY time, id LIMIT ?"
    return rows + db.all(later, (cursor[0], stop, limit - len(rows)))


def newest_loaded(db: Reader, view: str, columns: Sequence[str], limit: int) -> list[Row]:
    select = f"SELECT id, {', '.join(columns)} FROM {view} AS own WHERE {_is_load(view)}"
    return db.all(f"{select} ORDER BY time DESC, id DESC LIMIT ?", (limit,))


def batch_after(
    db: Reader, view: str, columns: Sequence[str], batch: int, row_id: int, limit: int
) -> list[Row]:
    """The rows of one load, in their order."""
    ids = f"SELECT id FROM {view}_rows WHERE batch = ? AND id > ? ORDER BY id LIMIT ?"
    sql = f"SELECT id, {', '.join(columns)} FROM {view} WHERE id IN ({ids}) ORDER BY id"
    return db.all(sql, (batch, row_id, limit))


def loaded_kinds(db: Reader) -> set[str]:
    sql = "SELECT DISTINCT kind FROM nwdaf_batches WHERE is_load AND loaded IS NOT NULL"
    return {kind for (kind,) in db.all(sql)}


def cell_of(db: Reader, supi: str, time: int) -> Row | None:
    """(mcc, mnc, tac, cellId) of a UE's latest location at or before a time."""
    return db.one(
        "SELECT mcc, mnc, tac, cellId FROM nwdaf_ue_location WHERE supi = ? AND time <= ?"
        " ORDER BY time DESC, id DESC LIMIT 1",
        (supi, time),
    )
