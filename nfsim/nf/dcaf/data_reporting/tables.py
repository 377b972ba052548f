"""The SQL of data reporting sessions."""

from typing import NamedTuple

import msgspec

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf.identity import Ue
from nfsim.plugin import Reader, Row, Transaction, dump_json, load_json


class Session(NamedTuple):
    id: str
    application: str
    client_type: str
    ue: Ue
    document: Object
    revisions: str = ""
    """The revisions of the configurations that the client was last given (column `told`)."""
    valid_until: int = 0
    last_seen: int = 0


def _session(row: Row) -> Session:
    ue = msgspec.json.decode(row[3], type=Ue)
    return Session(row[0], row[1], row[2], ue, load_json(row[4]), row[5], row[6], row[7])


def add_session(tx: Transaction, new: Session) -> None:
    row = (*new[:3], dump_json(new.ue), dump_json(new.document), *new[5:])
    tx.execute("INSERT INTO dcaf_sessions VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)


def session(db: Reader, session_id: str) -> Session | None:
    row = db.one("SELECT * FROM dcaf_sessions WHERE id = ?", (session_id,))
    return _session(row) if row else None


def sessions(db: Reader, after: str, limit: int) -> list[Session]:
    sql = "SELECT * FROM dcaf_sessions WHERE id > ? ORDER BY id LIMIT ?"
    return [_session(row) for row in db.all(sql, (after, limit))]


def update_session(
    tx: Transaction, session_id: str, revisions: str, valid_until: int, now: int
) -> None:
    sql = "UPDATE dcaf_sessions SET told = ?, valid_until = ?, last_seen = ? WHERE id = ?"
    tx.execute(sql, (revisions, valid_until, now, session_id))


def remove_session(tx: Transaction, session_id: str) -> None:
    tx.execute("DELETE FROM dcaf_sessions WHERE id = ?", (session_id,))
