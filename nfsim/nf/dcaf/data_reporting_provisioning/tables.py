"""The SQL that only provisioning needs. The DCAF's own `tables` reads the configurations."""

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf.configurations import LISTS
from nfsim.plugin import Reader, Transaction, dump_json, load_json

_RECORDS_PER_WRITE = 5_000


def add_session(tx: Transaction, session: Object) -> None:
    names = ("provisioningSessionId", "externalApplicationId", "eventId")
    row = (*(session[name] for name in names), dump_json(session))
    tx.execute("INSERT INTO dcaf_provisioning VALUES (?, ?, ?, ?)", row)


def session(db: Reader, session_id: str) -> Object | None:
    """A provisioning session, with the ids of its configurations filled in."""
    rows = db.all(
        "SELECT p.body, c.id FROM dcaf_provisioning p"
        " LEFT JOIN dcaf_configurations c ON c.provisioning = p.id"
        " WHERE p.id = ? ORDER BY c.number",
        (session_id,),
    )
    ids = [row[1] for row in rows if row[1] is not None]
    return {**load_json(rows[0][0]), "dataReportingConfigurationIds": ids} if rows else None


def session_ids(db: Reader, after: str, limit: int) -> list[str]:
    sql = "SELECT id FROM dcaf_provisioning WHERE id > ? ORDER BY id LIMIT ?"
    return [row[0] for row in db.all(sql, (after, limit))]


def remove_session(tx: Transaction, session_id: str) -> None:
    tx.execute("DELETE FROM dcaf_configurations WHERE provisioning = ?", (session_id,))
    tx.execute("DELETE FROM dcaf_provisioning WHERE id = ?", (session_id,))


def put_configuration(
    tx: Transaction, session_id: str, document: Object, authorization_uri: str | None
) -> None:
    ids = (session_id, document["dataReportingConfigurationId"])
    tx.execute(
        "INSERT INTO dcaf_configurations"
        " (provisioning, id, client_type, revision, authorizer, body)"
        " VALUES (?, ?, ?, 1, ?, ?) ON CONFLICT (provisioning, id) DO UPDATE"
        " SET revision = revision + 1, authorizer = excluded.authorizer, body = excluded.body"
        " WHERE body != excluded.body",
        (*ids, document["dataCollectionClientType"], authorization_uri, dump_json(document)),
    )


def size_of_others(db: Reader, session: Object, configuration_id: str) -> tuple[int, int]:
    """The profiles and rules, and the bytes, of an application's configurations but this one."""
    items = " + ".join(
        f"coalesce(json_array_length(CAST(c.body AS TEXT), '$.{name}'), 0)" for name in LISTS
    )
    ((count, size),) = db.all(
        f"SELECT total({items}), total(length(c.body))"
        " FROM dcaf_provisioning p JOIN dcaf_configurations c ON c.provisioning = p.id"
        " WHERE p.application = ? AND NOT (p.id = ? AND c.id = ?)",
        (session["externalApplicationId"], session["provisioningSessionId"], configuration_id),
    )
    return int(count), int(size)


def remove_configuration(tx: Transaction, session_id: str, configuration_id: str) -> None:
    sql = "DELETE FROM dcaf_configurations WHERE provisioning = ? AND id = ?"
    tx.execute(sql, (session_id, configuration_id))


def purge_records(tx: Transaction, stream: str) -> None:
    """Hide the present records of a stream from all readers. `delete_purged` removes them."""
    sql = "REPLACE INTO dcaf_purged SELECT ?, coalesce(max(id), 0) FROM dcaf_records"
    tx.execute(sql, (stream,))


def has_purged(db: Reader) -> bool:
    return db.value("SELECT 1 FROM dcaf_purged LIMIT 1") is not None


def delete_purged(tx: Transaction) -> None:
    """Delete some of the purged records: few enough to keep the write short."""
    room = _RECORDS_PER_WRITE
    for stream, up_to in tx.all("SELECT stream, up_to FROM dcaf_purged"):
        room -= tx.execute(
            "DELETE FROM dcaf_records WHERE id IN"
            " (SELECT id FROM dcaf_records WHERE stream = ? AND id <= ? LIMIT ?)",
            (stream, up_to, room),
        )
        if not room:
            return
        tx.execute("DELETE FROM dcaf_purged WHERE stream = ?", (stream,))
