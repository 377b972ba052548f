"""Routes that read, follow and clear the journal."""

import asyncio
from collections.abc import AsyncGenerator
from typing import Annotated, Any, Literal

from msgspec import Meta

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.base.documents import dump_json
from nfsim.core.http.messages import Problem, Response, json_response
from nfsim.datatypes.base import pattern
from nfsim.datatypes.common import Uinteger
from nfsim.rig.control.arrays import array_response
from nfsim.rig.control.parameters import BY_ID
from nfsim.rig.journal.entry import Entry, entry_document
from nfsim.rig.journal.har import har_document, har_entry
from nfsim.rig.journal.journal import Filter
from nfsim.rig.rig import Rig

_THREAD_BYTES = 30_000  # parsing the bodies of a larger entry would hold up the loop


async def get_journal(rig: Rig, call: Call) -> Response:
    messages = call.query.pop("messages", True)
    entries = (entry_document(e, messages=messages) for e in rig.journal.entries(**call.query))
    return await array_response({"entries": [], "dropped": rig.journal.dropped}, entries)


async def clear_journal(rig: Rig, call: Call) -> Response:
    rig.journal.clear()
    return Response(204)


async def get_har(rig: Rig, call: Call) -> Response:
    headers = {"content-disposition": 'attachment; filename="nfsim.har"'}
    entries = map(har_entry, rig.journal.entries(**call.query))
    return await array_response(har_document([]), entries, headers)


async def follow_journal(rig: Rig, call: Call) -> Response:
    messages = call.query.pop("messages", True)
    resumed = call.headers.get("last-event-id", "")
    latest = rig.journal._last_id
    after = int(resumed[:18]) if resumed.isdecimal() else call.query.pop("after", latest)
    items = rig.journal._follow(Filter(**call.query), min(after, latest))

    async def events() -> AsyncGenerator[bytes, None]:
        yield b": following\n\n"
        async for item in items:
            await asyncio.sleep(0)  # a backlog of entries comes without a wait
            if isinstance(item, Entry):
                data = await _encoded(item, messages=messages)
                yield b"id: %d\ndata: %b\n\n" % (item.id, data)
            else:
                yield b"event: dropped\ndata: %d\n\n" % item if item else b": idle\n\n"

    headers = {"content-type": "text/event-stream", "cache-control": "no-store"}
    return Response(200, events(), headers=headers)


async def _encoded(entry: Entry, *, messages: bool = True) -> bytes:
    def encode() -> bytes:
        return dump_json(entry_document(entry, messages=messages))

    return await asyncio.to_thread(encode) if entry._size > _THREAD_BYTES else encode()


def _entry(rig: Rig, call: Call) -> Entry:
    wanted = int(call.path["id"])
    for entry in rig.journal.entries(after=wanted - 1)[:1]:
        if entry.id == wanted:
            return entry
    raise Problem(404, None, f"the journal has no entry {wanted}")


async def get_entry(rig: Rig, call: Call) -> Response:
    return json_response(200, await _encoded(_entry(rig, call)))


async def get_curl(rig: Rig, call: Call) -> Response:
    headers = {"content-type": "text/plain; charset=utf-8", "x-content-type-options": "nosniff"}
    return Response(200, headers=headers, body=_entry(rig, call).curl().encode() + b"\n")


_Text = Annotated[str, Meta(min_length=1)]  # so an empty one counts as not set
_CRITERIA: dict[str, Any] = {
    "nf": _Text,
    "operation": _Text,
    "direction": Literal["in", "out"],
    "method": _Text,
    "path": _Text,
    "status": Annotated[str, pattern(r"[1-5](\d\d|xx)")],
    "deviations": bool,
    "ignored": bool,
    "after": Uinteger,
}

ROUTES = (
    Route(
        "GET",
        "/journal",
        "GetJournal",
        get_journal,
        query=_CRITERIA | {"limit": Uinteger, "messages": bool},
    ),
    Route("DELETE", "/journal", "ClearJournal", clear_journal),
    Route("GET", "/journal/har", "GetHar", get_har, query=_CRITERIA | {"limit": Uinteger}),
    Route(
        "GET",
        "/journal/stream",
        "FollowJournal",
        follow_journal,
        query=_CRITERIA | {"messages": bool},
    ),
    Route("GET", "/journal/{id}", "GetEntry", get_entry, **BY_ID),
    Route("GET", "/journal/{id}/curl", "GetCurl", get_curl, **BY_ID),
)
