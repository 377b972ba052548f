"""Routes that read, follow, verify and clear the journal."""

import asyncio
import itertools
from collections.abc import AsyncGenerator
from typing import Annotated, Any, Literal

from msgspec import UNSET, Meta, UnsetType

from nfsim.core.api.call import Call
from nfsim.core.api.routes import Route
from nfsim.core.base.documents import dump_json
from nfsim.core.http.messages import Problem, Response, json_response
from nfsim.core.validation.validator import Deviation, Ignored
from nfsim.datatypes.base import Object, pattern
from nfsim.datatypes.common import Uinteger
from nfsim.rig.control.arrays import array_response
from nfsim.rig.control.documents import Document, MessageDocument
from nfsim.rig.control.own_nfs import OwnNfs
from nfsim.rig.control.parameters import ANY_MEDIA, BY_ID, SearchText
from nfsim.rig.journal.entry import Entry, entry_document
from nfsim.rig.journal.expectation import Expectation, Verdict
from nfsim.rig.journal.filters import Filter
from nfsim.rig.journal.har import har_document, har_entry
from nfsim.rig.rig import Rig

_THREAD_BYTES = 30_000  # parsing the bodies of a larger entry would hold up the loop


class Arrow(Document):
    """What a sequence diagram needs to know of an exchange."""

    subject: str
    """The UE that the request names, or else its analytic or its resource."""
    receiver: str | None
    """The NF of this simulator that the request went to."""
    operation: str | None
    """What the receiver calls the request."""


class EntryDocument(Document, kw_only=True):
    id: int
    time: str
    direction: Literal["in", "out"]
    nf: str | None
    operation: str | None
    method: str
    url: str
    protocol: str
    peer: str | None
    user_agent: str | None
    status: int | None
    cause: str | None
    error: str | None
    duration_ms: float
    deviations: list[Deviation]
    ignored: list[Ignored]
    marks: list[str]
    request: MessageDocument | UnsetType = UNSET
    response: MessageDocument | UnsetType | None = UNSET
    truncated: bool | UnsetType = UNSET
    arrow: Arrow | UnsetType = UNSET


class EntryList(Document):
    entries: list[EntryDocument]
    dropped: int
    warnings: list[str] | UnsetType = UNSET
    """Why the filter can never match."""


async def _selected(rig: Rig, query: Object) -> tuple[list[Entry], list[str]]:
    """The latest entries that meet the query, and the warnings about its filter."""
    limit, text = query.pop("limit", None), query.pop("text", None)
    found, warnings = rig.journal._select(None if text else limit, Filter(**query))
    if text:
        from nfsim.rig.control.subjects import mentions  # a plain run never needs it

        matches = (entry for entry in reversed(found) if mentions(entry, text))
        latest = itertools.islice(matches, None if limit is None else min(limit, len(found)))
        found = await rig.runtime.store.scan(lambda _: list(latest)[::-1])
    return found, warnings


def _arrow(entry: Entry, own: OwnNfs) -> Arrow:
    from nfsim.rig.control.subjects import subject_of

    request, subject = entry._exchange.request, subject_of(entry)
    if entry.direction == "in":
        return Arrow(subject, entry.nf or None, entry.operation or None)
    return Arrow(subject, *own.serving(request.method, request.url))


async def get_journal(rig: Rig, call: Call) -> Response:
    """Lists the latest exchanges. `messages=false` leaves out their headers and bodies.

    `text` is looked for in the decoded URL and in the UEs of the body. `arrows=true` adds each
    one's receiver and subject.
    """
    messages = call.query.pop("messages", True)
    own = OwnNfs(rig) if call.query.pop("arrows", False) else None
    found, warnings = await _selected(rig, call.query)
    document = {"entries": [], "dropped": rig.journal.dropped}
    if warnings:
        return json_response(200, document | {"warnings": warnings})
    entries = (
        entry_document(entry, messages=messages) | ({"arrow": _arrow(entry, own)} if own else {})
        for entry in found
    )
    return await array_response(document, entries)


async def verify(rig: Rig, call: Call[Expectation]) -> Response:
    """Checks that the expected requests were made. A failed check is a 200 too."""
    return json_response(200, await rig.journal._verdict(rig.journal._verification(call.body)))


async def clear_journal(rig: Rig, call: Call) -> Response:
    """Removes the entries. The report stays."""
    rig.journal.clear()
    return Response(204)


async def get_har(rig: Rig, call: Call) -> Response:
    """Gives the entries as an HTTP Archive."""
    headers = {"content-disposition": 'attachment; filename="nfsim.har"'}
    found, _ = await _selected(rig, call.query)
    return await array_response(har_document([]), map(har_entry, found), headers)


async def follow_journal(rig: Rig, call: Call) -> Response:
    """Sends new entries as server-sent events. `Last-Event-ID` or `after` resumes them."""
    messages = call.query.pop("messages", True)
    resumed = call.headers.get("last-event-id", "")
    latest = rig.journal._last_id
    after = int(resumed[:18]) if resumed.isdecimal() else call.query.pop("after", latest)
    criteria = Filter(**call.query)
    items = rig.journal._follow(criteria, min(after, latest))
    warnings = rig.journal._warnings(criteria)

    async def events() -> AsyncGenerator[bytes, None]:
        yield b": following\n\n"
        for warning in warnings:
            yield b": warning: %b\n\n" % dump_json(warning)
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
    """Gives one entry."""
    return json_response(200, await _encoded(_entry(rig, call)))


async def get_curl(rig: Rig, call: Call) -> Response:
    """Gives a curl command that repeats the entry's request."""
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
        query=_CRITERIA | {"text": SearchText, "limit": Uinteger, "messages": bool, "arrows": bool},
        responses={200: EntryList},
    ),
    Route("DELETE", "/journal", "ClearJournal", clear_journal, responses={204: None}),
    Route(
        "POST",
        "/journal/verify",
        "VerifyJournal",
        verify,
        body=Expectation,
        responses={200: Verdict},
        **ANY_MEDIA,
    ),
    Route(
        "GET",
        "/journal/har",
        "GetHar",
        get_har,
        query=_CRITERIA | {"text": SearchText, "limit": Uinteger},
        responses={200: Object},
    ),
    Route(
        "GET",
        "/journal/stream",
        "FollowJournal",
        follow_journal,
        query=_CRITERIA | {"messages": bool},
        responses={200: "text/event-stream"},
    ),
    Route("GET", "/journal/{id}", "GetEntry", get_entry, responses={200: EntryDocument}, **BY_ID),
    Route("GET", "/journal/{id}/curl", "GetCurl", get_curl, responses={200: "text/plain"}, **BY_ID),
)
