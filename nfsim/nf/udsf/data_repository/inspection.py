"""The control route that shows one record. Unlike a GetRecord, it is no traffic of the network."""

import base64
import codecs

import msgspec

from nfsim.nf.udsf.data_repository.repository import DataRepository
from nfsim.nf.udsf.data_repository.tables import records
from nfsim.nf.udsf.keys import Key
from nfsim.plugin import Call, Reader, Required, Response, Route, json_response, path_of

MAX_PARTS = 50
MAX_BYTES = 32_000  # of one part


class StoredPart(msgspec.Struct, rename="camel", omit_defaults=True):
    """The start of a part's bytes, as `text` or `base64`, and their whole size."""

    content_id: str
    content_type: str
    size: int
    truncated: bool
    text: str | None = None
    base64: str | None = None


class StoredParts(msgspec.Struct):
    parts: list[StoredPart]
    """The meta, and then the first blocks."""
    count: int
    """How many parts the record has."""


def _read(db: Reader, key: Key) -> StoredParts | None:
    record = records.find(db, key)
    if record is None or record.deleted:
        return None
    rows = db.all(
        f"SELECT name, media, length(body), substr(body, 1, {MAX_BYTES}) FROM udsf_parts"
        f" WHERE record = ? ORDER BY name LIMIT {MAX_PARTS}",
        (record.id,),
    )
    count = db.value("SELECT count(*) FROM udsf_parts WHERE record = ?", (record.id,))
    return StoredParts([_part(*row) for row in rows], count)


def _part(name: str, media: str, size: int, start: bytes | None) -> StoredPart:
    part = StoredPart("meta" if name == records.META else name, media, size, size > MAX_BYTES)
    try:
        # The cut may fall within a character.
        part.text = codecs.getincrementaldecoder("utf-8")().decode(start or b"", not part.truncated)
    except UnicodeDecodeError:
        part.base64 = base64.b64encode(start or b"").decode()
    return part


async def show_record(repo: DataRepository, call: Call[None]) -> Response:
    """Shows a record's meta and first blocks, or answers 204 if there is no such record."""
    key = Key(path_of(call.query["realm"], call.query["storage"]), call.query["id"])
    found = await repo.ctx.store.scan(_read, key)
    return json_response(200, found) if found else Response(204)


CONTROLS = (
    Route(
        "GET",
        "/record",
        "ShowUdsfRecord",
        show_record,
        query=dict.fromkeys(("realm", "storage", "id"), Required(str)),
        responses={200: StoredParts, 204: None},
    ),
)
