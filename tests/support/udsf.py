"""Builders and short calls for the UDSF's tests."""

import struct
import zlib
from datetime import UTC, datetime, timedelta

from nfsim.client import Record
from nfsim.core.base.documents import dump_json
from nfsim.core.http.multipart import Part

START = "2030-01-01T00:00:00Z"
SETTINGS = {"nf": ["udsf"], "clock_start": START}

STORAGE = "/nudsf-dr/v1/realm/storage"
RECORDS = f"{STORAGE}/records"
RECORD = f"{RECORDS}/one"
SUBSCRIPTIONS = f"{STORAGE}/subs-to-notify"
SCHEMAS = f"{STORAGE}/meta-schemas"
TIMERS = "/nudsf-timer/v1/realm/storage/timers"

PREVIOUS = {"get-previous": True}
STALE = {"if-match": '"stale"'}
NF_ID = "0a1b2c3d-0000-4000-8000-00000000000f"
CLIENT = {"nfId": NF_ID}
ALL = {"op": "GTE", "tag": "", "value": ""}


def at(seconds):
    """The time that many seconds after START."""
    moment = datetime(2030, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)
    return moment.isoformat().replace("+00:00", "Z")


def tagged(**tags):
    return {"tags": {name: [v] if isinstance(v, str) else v for name, v in tags.items()}}


def compare(tag, value, op="EQ"):
    return {"op": op, "tag": tag, "value": value}


def combine(cond, *units, **more):
    return {"cond": cond, "units": list(units), **more}


def item(op, path, *value, source=None):
    given = {"value": value[0]} if value else {}
    return {"op": op, "path": path, **given, **({} if source is None else {"from": source})}


def png(width=16, height=16):
    """A true-colour image. Like every PNG, it starts with a CRLF, a bare LF and a high byte."""

    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + zlib.crc32(kind + data).to_bytes(4)

    rows = (b"\0" + bytes((7 * x + y) % 256 for x in range(3 * width)) for y in range(height))
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0))
    pixels = chunk(b"IDAT", zlib.compress(b"".join(rows)))
    return b"\x89PNG\r\n\x1a\n" + header + pixels + chunk(b"IEND", b"")


C2_TYPE = "multipart/mixed; boundary=partboundary"
_UTF8_JSON = "application/json; charset=UTF-8"
C2_META = Part(
    "meta",
    _UTF8_JSON,
    b'{ "tags": { "ueId" : [ "455345" ], "supi" : [ "imsi-999559807001001" ] } }',
)
C2_BLOCKS = [
    Part("block1", _UTF8_JSON, b'{ "firstName": "John", "lastName": "Doe" }'),
    Part("block2", "image/png", png()),
]


def c2_record():
    """The record of TS 29.598 annex C.2, put together without nfsim's own encoder."""
    lines = []
    for part in (C2_META, *C2_BLOCKS):
        head = [
            "--partboundary",
            f"Content-Id: {part.content_id}",
            f"Content-Type: {part.content_type}",
        ]
        head += [] if part is C2_META else ["Content-Transfer-Encoding: binary"]
        lines += [*map(str.encode, head), b"", part.body]
    return b"\r\n".join([*lines, b"--partboundary--", b""])


async def store(sim, name="one", meta=None, **blocks):
    response = await sim.client.put(f"{RECORDS}/{name}", record=Record(meta or {}, blocks))
    assert response.ok, response
    return response


async def fetch(sim, name="one"):
    response = await sim.client.get(f"{RECORDS}/{name}")
    assert response.status == 200, response
    return Record.of(response)


async def patch(sim, url, *items, headers=None):
    headers = {"content-type": "application/json-patch+json", **(headers or {})}
    return await sim.client.patch(url, json=list(items), headers=headers)


async def patch_record(sim, *items, url=RECORD, headers=None, **blocks):
    first = Part("patch", "application/json-patch+json", dump_json(items))
    parts = [first, *Record({}, blocks).parts()[1:]]
    return await sim.client.patch(url, parts=parts, headers=headers)


async def search(sim, expression=None, **params):
    params = {name.replace("_", "-"): value for name, value in params.items()}
    given = {} if expression is None else {"filter": expression}
    return await sim.client.get(RECORDS, params=given | params)


async def found(sim, expression=None, **params):
    """The escaped ids in a search's references."""
    response = await search(sim, expression, **params)
    assert response.status in (200, 204), response
    references = response.json()["references"] if response.body else []
    return [uri.removeprefix(f"{sim.url}{RECORDS}/") for uri in references]


def subscription(sim, **more):
    return {"clientId": CLIENT, "callbackReference": sim.sink().url, **more}


async def subscribe(sim, name="sub", **more):
    response = await sim.client.put(f"{SUBSCRIPTIONS}/{name}", json=subscription(sim, **more))
    assert response.ok, response
    return response


async def changes(sim, sink="default"):
    """The operation and record id of each notification so far."""
    await sim.clock.advance(0)
    descriptors = [request.parts()[0].json() for request in sim.sink(sink).received]
    return [(d["operationType"], d["recordRef"].rpartition("/")[2]) for d in descriptors]


def refusal(response):
    """The status, the cause and the first invalid parameter."""
    assert response.headers["content-type"] == "application/problem+json", response
    params = response.json().get("invalidParams", [{}])
    return response.status, response.cause, params[0].get("param")


def reported(response, status=200):
    """The paths in a PatchResult."""
    assert response.status == status, response
    return [entry["path"] for entry in response.json()["report"]]
