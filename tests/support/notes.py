"""A small NF that uses every part of the plugin interface, for testing the runtime."""

import asyncio
from typing import Annotated, Any

from msgspec import UNSET, Meta, field

from nfsim.core.base.documents import dump_json
from nfsim.core.http.multipart import build_multipart
from nfsim.datatypes.base import NonEmpty, NonEmptyMap, at_most_one, unneeded
from nfsim.datatypes.common import PlmnId, Snssai, SupportedFeatures, TimeWindow, Uinteger
from nfsim.plugin import (
    SECOND,
    Api,
    DateTime,
    Message,
    NfSettings,
    Opt,
    Plugin,
    Problem,
    Required,
    Response,
    Route,
    TryAgain,
    format_time,
    json_response,
)

NOTES = "/nnotes/v1"


class Note(Message):
    choices = (at_most_one("plmn", "slices"),)

    text: str
    due: Opt[DateTime] = UNSET
    every: Opt[Uinteger] = UNSET
    callback: Opt[str] = UNSET
    urgent: Opt[bool] = UNSET
    plmn: Opt[PlmnId] = UNSET
    slices: Opt[NonEmpty[Snssai]] = UNSET
    labels: Opt[NonEmptyMap[Uinteger]] = UNSET


class Signed(Message):
    author: Annotated[str, unneeded("unknown")]
    at: Annotated[DateTime, unneeded("now")]


class NotesSettings(NfSettings, frozen=True):
    seed: dict[str, Any] = field(default_factory=dict)
    colour: str = "yellow"


def store_note(nf, tx, name, document, note, uri):
    tx.execute("REPLACE INTO notes VALUES (?, ?)", (name, dump_json(document)))
    nf.ctx.deadlines.cancel(tx, "due", name)
    if note.due is not UNSET:
        nf.ctx.deadlines.set(tx, "due", name, note.due, {"uri": uri, "every": note.every or 0})
    if note.text == "half":
        raise RuntimeError("failed after writing")


async def put_note(nf, call):
    note, name = call.body, call.path["name"]
    uri = note.callback and call.callback_uri(note.callback, "/callback")
    await nf.ctx.store.write(lambda tx: store_note(nf, tx, name, call.document, note, uri or None))
    return json_response(201, call.document, {"location": call.url("notes", name)})


async def get_note(nf, call):
    stored = nf.ctx.store.read.value("SELECT body FROM notes WHERE name = ?", (call.path["name"],))
    if stored is None:
        raise Problem(404, "NOTE_NOT_FOUND", "there is no such note")
    return json_response(200, stored)


async def post_note(nf, call):
    call.path["name"] = nf.ctx.new_id()
    return await put_note(nf, call)


async def search(nf, call):
    features = None if call.features is None else str(call.features)
    return json_response(200, {"query": call.query_documents, "features": features})


async def echo(nf, call):
    return Response(
        200, headers={"content-type": "application/octet-stream"}, body=call.request.body
    )


async def echo_parts(nf, call):
    content_type, body = build_multipart(call.parts)
    return Response(200, headers={"content-type": content_type}, body=body)


async def echo_document(nf, call):
    return json_response(200, call.document)


async def count(nf, call):
    await nf.proceed.wait()
    return json_response(200, sum([len(chunk) async for chunk in call.chunks()]))


async def produce(nf, call):
    async def chunks():
        for _ in range(call.query["chunks"]):
            nf.produced += 1
            yield bytes(65_536)

    return Response(200, chunks(), headers={"content-type": "application/octet-stream"})


async def hold(nf, call):
    nf.holding.set()
    try:
        await nf.proceed.wait()
    except asyncio.CancelledError:
        nf.cancelled.set()
        raise
    return Response(204)


async def misbehave(nf, call):
    if call.path["how"] == "header":
        return Response(200, headers={"x-note": "a\r\nx-injected: 1"})
    if call.path["how"] == "nothing":
        return None
    raise RuntimeError("a secret")


def on_due(nf, tx, deadline):
    if deadline.key == "broken":
        raise RuntimeError("a broken handler")
    if uri := deadline.data["uri"]:
        body = {"name": deadline.key, "at": format_time(nf.ctx.now())}
        nf.ctx.outbox.send(tx, API.callback("due"), uri, body, queue=deadline.key)
    if every := deadline.data["every"]:
        nf.ctx.deadlines.set(tx, "due", deadline.key, deadline.due + every * SECOND, deadline.data)


async def fetch(nf, deadline):
    response = await nf.ctx.request("Fetch", "GET", deadline.data)
    if not response.ok:
        raise TryAgain(f"answered {response.status}")
    nf.fetched.append(response.body)


def on_outcome(nf, tx, outcome):
    tx.after_commit(nf.ended.append, outcome)


SEARCH = {
    "text": Required(str),
    "limit": Annotated[int, Meta(ge=1)],
    "all": bool,
    "names": list[str],
    "window": TimeWindow,
    "note": Note,
    "supported-features": SupportedFeatures,
}

API = Api(
    "nnotes",
    "Nnotes_Notes",
    (
        Route("PUT", "/notes/{name}", "PutNote", put_note, body=Note, responses={201: Note}),
        Route("GET", "/notes/{name}", "GetNote", get_note, responses={200: Note}),
        Route(
            "PATCH",
            "/notes/{name}",
            "PatchNote",
            put_note,
            body=Note,
            media=("application/merge-patch+json",),
        ),
        Route("POST", "/notes", "PostNote", post_note, body=Note, responses={201: Note}),
        Route("GET", "/notes", "SearchNotes", search, query=SEARCH),
        Route("POST", "/signed", "Sign", echo_document, body=Signed),
        Route("POST", "/echo", "Echo", echo, media=("*/*",)),
        Route("POST", "/parts", "EchoParts", echo_parts, media=("multipart/mixed",)),
        Route("POST", "/count", "Count", count, media=("*/*",), stream_bytes=50_000_000),
        Route("GET", "/produce", "Produce", produce, query={"chunks": Required(int)}),
        Route("GET", "/hold", "Hold", hold),
        Route("GET", "/misbehave/{how}", "Misbehave", misbehave),
    ),
    features={1: "One", 3: "Three"},
    callbacks={"due": dict},
)


async def get_colour(nf, call):
    return json_response(200, nf.ctx.settings.colour)


def list_notes(nf, db, after, limit):
    rows = db.all("SELECT name FROM notes WHERE name > ? ORDER BY name LIMIT ?", (after, limit))
    return [(name, {"name": name}) for (name,) in rows]


class Notes(Plugin):
    name = "notes"
    nf_type = "CUSTOM_NOTES"
    settings_type = NotesSettings
    migrations = ("CREATE TABLE notes (name TEXT PRIMARY KEY, body BLOB NOT NULL)",)
    apis = (API,)
    controls = (Route("GET", "/colour", "GetColour", get_colour),)
    deadlines = {"due": on_due, "fetch": fetch}
    outcomes = {API.callback("due"): on_outcome}
    listings = {"Notes": list_notes}

    def __init__(self, ctx):
        super().__init__(ctx)
        self.holding, self.proceed, self.cancelled = (asyncio.Event() for _ in range(3))
        self.produced = 0
        self.ended = []
        self.fetched = []

    def seed(self, tx):
        for name, document in self.ctx.settings.seed.items():
            note = self.ctx.validator().convert(document, Note, f"/{name}")
            store_note(self, tx, name, document, note, None)

    def handle(self):
        return self

    async def notify(self, uri, *bodies, queue="queue"):
        def write(tx):
            for body in bodies:
                self.ctx.outbox.send(tx, API.callback("due"), uri, body, queue=queue)

        await self.ctx.store.write(write)

    async def fetch_later(self, uri, seconds=0):
        due = self.ctx.now() + seconds * SECOND
        await self.ctx.store.write(self.ctx.deadlines.set, "fetch", uri, due, uri)


async def delivery_error(sim, uri):
    """The error of one notification, or None if it was delivered."""
    before = (await sim.deliveries.list())["failedCount"]
    await sim.notes.notify(uri, {}, queue=None)
    await sim.clock.advance(0)
    failed = (await sim.deliveries.list())["failed"][before:]
    return failed[0]["error"] if failed else None
