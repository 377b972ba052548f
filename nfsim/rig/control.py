"""The control API under /nfsim/v1: all that the rig does, for rigs in any language."""

from collections.abc import AsyncGenerator
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from nfsim.core.api.call import Call
from nfsim.core.api.openapi import openapi_document
from nfsim.core.api.routes import Route
from nfsim.core.base.documents import dump_json
from nfsim.core.base.settings import Seconds, Settings
from nfsim.core.http.messages import Problem, Response, json_response
from nfsim.datatypes.base import pattern
from nfsim.datatypes.common import Uinteger
from nfsim.datatypes.times import format_time
from nfsim.rig import render
from nfsim.rig.faults import FaultRule
from nfsim.rig.guard import HEALTH
from nfsim.rig.journal import Entry, Filter, entry_document
from nfsim.rig.rig import Rig
from nfsim.rig.scripts import Name, Wait
from nfsim.rig.sinks import Behaviour, SinkTimeout

Number = Annotated[str, pattern(r"\d{1,18}")]
Limit = Annotated[int, Meta(ge=1, le=1_000)]


class ClockChange(Settings, frozen=True):
    advance: Annotated[float, Meta(ge=0)] | None = None
    set: str | None = None
    timeout: Seconds | None = None


class TokenRequest(Settings, frozen=True, rename="camel"):
    nf: str
    scope: str | None = None
    consumer_type: str = "AF"


def _done() -> Response:
    return Response(204)


async def get_health(rig: Rig, call: Call) -> Response:
    ids = rig.runtime.instance_ids
    nfs = {name: {"nfInstanceId": ids[name]} for name in rig.runtime.selections}
    return json_response(200, {"status": "ok", "nfs": nfs})


async def reset(rig: Rig, call: Call) -> Response:
    await rig.reset()
    return _done()


async def get_clock(rig: Rig, call: Call) -> Response:
    clock = rig.runtime.clock
    return json_response(200, {"now": format_time(clock.now()), "manual": clock.manual})


async def change_clock(rig: Rig, call: Call) -> Response:
    change: ClockChange = call.body
    if change.advance is not None and change.set is None:
        await rig.clock.advance(change.advance, timeout=change.timeout)
    elif change.set is not None and change.advance is None:
        await rig.clock.set(change.set, timeout=change.timeout)
    else:
        raise Problem.malformed("", "must have exactly one of advance, set")
    return await get_clock(rig, call)


async def get_journal(rig: Rig, call: Call) -> Response:
    messages = call.query.pop("messages", True)
    entries = [entry_document(e, messages=messages) for e in rig.journal.entries(**call.query)]
    return json_response(200, {"entries": entries, "dropped": rig.journal.dropped})


async def clear_journal(rig: Rig, call: Call) -> Response:
    rig.journal.clear()
    return _done()


async def get_har(rig: Rig, call: Call) -> Response:
    headers = {"content-disposition": 'attachment; filename="nfsim.har"'}
    return json_response(200, rig.journal.har(**call.query), headers)


async def follow_journal(rig: Rig, call: Call) -> Response:
    messages = call.query.pop("messages", True)
    resumed = call.headers.get("last-event-id", "")
    latest = rig.journal._last_id
    after = int(resumed[:18]) if resumed.isdecimal() else call.query.pop("after", latest)
    items = rig.journal._follow(Filter(**call.query), min(after, latest))

    async def events() -> AsyncGenerator[bytes, None]:
        yield b": following\n\n"
        async for item in items:
            if isinstance(item, Entry):
                data = dump_json(entry_document(item, messages=messages))
                yield b"id: %d\ndata: %b\n\n" % (item.id, data)
            else:
                yield b"event: dropped\ndata: %d\n\n" % item if item else b": idle\n\n"

    headers = {"content-type": "text/event-stream", "cache-control": "no-store"}
    return Response(200, events(), headers=headers)


def _entry(rig: Rig, call: Call) -> Entry:
    wanted = int(call.path["id"])
    for entry in rig.journal.entries(after=wanted - 1)[:1]:
        if entry.id == wanted:
            return entry
    raise Problem(404, None, f"the journal has no entry {wanted}")


async def get_entry(rig: Rig, call: Call) -> Response:
    return json_response(200, entry_document(_entry(rig, call)))


async def get_curl(rig: Rig, call: Call) -> Response:
    headers = {"content-type": "text/plain; charset=utf-8", "x-content-type-options": "nosniff"}
    return Response(200, headers=headers, body=_entry(rig, call).curl().encode() + b"\n")


async def get_faults(rig: Rig, call: Call) -> Response:
    return json_response(200, {"faults": [fault.document() for fault in rig.faults.rules()]})


async def add_fault(rig: Rig, call: Call) -> Response:
    fault = rig.faults._add(call.body)
    return json_response(201, fault.document(), {"location": call.url("faults", str(fault.id))})


async def clear_faults(rig: Rig, call: Call) -> Response:
    rig.faults.clear()
    return _done()


async def remove_fault(rig: Rig, call: Call) -> Response:
    rig.faults.remove(int(call.path["id"]))
    return _done()


async def get_sinks(rig: Rig, call: Call) -> Response:
    sinks = [
        {
            "name": name,
            "count": len(state.arrivals) + state.dropped,
            "behaviour": msgspec.to_builtins(state.behaviour),
        }
        for name, state in sorted(rig.sinks.states.items())
    ]
    return json_response(200, {"sinks": sinks})


async def post_to_sink(rig: Rig, call: Call) -> Response:
    return await rig.sinks.receive(call.path["name"], call.request, rig.runtime.clock.now())


async def get_sink(rig: Rig, call: Call) -> Response:
    name = call.path["name"]
    try:
        await rig.sinks.wait(name, call.query.get("count", 0), call.query.get("timeout", 5))
    except SinkTimeout as timeout:
        raise Problem(504, "TIMED_OUT_REQUEST", str(timeout)) from None
    requests = []
    for arrival in rig.sinks.arrivals(name):
        request = render.redacted(arrival.request)
        facts = {"time": format_time(arrival.time), "method": request.method, "url": request.url}
        requests.append(facts | {"answered": arrival.status} | render.message_document(request))
    state = rig.sinks.states.get(name)
    return json_response(200, {"requests": requests, "dropped": state.dropped if state else 0})


async def clear_sink(rig: Rig, call: Call) -> Response:
    rig.sinks.remove(call.path["name"])
    return _done()


async def set_behaviour(rig: Rig, call: Call) -> Response:
    rig.sinks.behave(call.path["name"], call.body)
    return _done()


async def get_deliveries(rig: Rig, call: Call) -> Response:
    return json_response(200, await rig.deliveries.list(**call.query))


async def retry_delivery(rig: Rig, call: Call) -> Response:
    await rig.deliveries.retry(int(call.path["id"]))
    return _done()


async def get_snapshots(rig: Rig, call: Call) -> Response:
    return json_response(200, {"snapshots": rig.snapshots.names()})


async def save_snapshot(rig: Rig, call: Call) -> Response:
    await rig.snapshots.save(call.path["name"])
    return _done()


async def restore_snapshot(rig: Rig, call: Call) -> Response:
    await rig.snapshots.restore(call.path["name"])
    return _done()


async def delete_snapshot(rig: Rig, call: Call) -> Response:
    await rig.snapshots.delete(call.path["name"])
    return _done()


async def mint_token(rig: Rig, call: Call) -> Response:
    wanted: TokenRequest = call.body
    token = rig.token(wanted.nf, wanted.scope, wanted.consumer_type, {})
    return json_response(200, {"access_token": token, "token_type": "Bearer"})


async def get_openapi(rig: Rig, call: Call) -> Response:
    apis = {api.name: api for plugin in rig.runtime.plugins.values() for api in plugin.apis}
    if call.path["apiName"] not in apis:
        raise Problem(404, None, f"that API is not served; these are: {', '.join(apis)}")
    return json_response(200, openapi_document(apis[call.path["apiName"]]))


_CRITERIA: dict[str, Any] = {
    "nf": str,
    "operation": str,
    "direction": Literal["in", "out"],
    "method": str,
    "path": str,
    "status": Annotated[str, pattern(r"[1-5](\d\d|xx)")],
    "deviations": bool,
    "after": Uinteger,
}
_NAMED: dict[str, Any] = {"variables": {"name": Name}}
_NUMBERED: dict[str, Any] = {"variables": {"id": Number}}
# Any media type: curl's default is a form, and the guard does not rely on the type.
_ANY: dict[str, Any] = {"media": ("*/*",)}

ROUTES = (
    Route("GET", "/health", HEALTH, get_health),
    Route("POST", "/reset", "Reset", reset),
    Route("GET", "/clock", "GetClock", get_clock),
    Route("POST", "/clock", "ChangeClock", change_clock, body=ClockChange, **_ANY),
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
    Route("GET", "/journal/{id}", "GetEntry", get_entry, **_NUMBERED),
    Route("GET", "/journal/{id}/curl", "GetCurl", get_curl, **_NUMBERED),
    Route("GET", "/faults", "GetFaults", get_faults),
    Route("POST", "/faults", "AddFault", add_fault, body=FaultRule, **_ANY),
    Route("DELETE", "/faults", "ClearFaults", clear_faults),
    Route("DELETE", "/faults/{id}", "RemoveFault", remove_fault, **_NUMBERED),
    Route("GET", "/sinks", "GetSinks", get_sinks),
    Route("POST", "/sinks/{name}", "PostToSink", post_to_sink, public=True, **_NAMED),
    Route(
        "GET",
        "/sinks/{name}",
        "GetSink",
        get_sink,
        query={"count": Uinteger, "timeout": Wait},
        **_NAMED,
    ),
    Route("DELETE", "/sinks/{name}", "ClearSink", clear_sink, **_NAMED),
    Route(
        "PUT",
        "/sinks/{name}/behaviour",
        "SetBehaviour",
        set_behaviour,
        body=Behaviour,
        **_NAMED,
        **_ANY,
    ),
    Route("DELETE", "/sinks/{name}/behaviour", "ClearBehaviour", set_behaviour, **_NAMED),
    Route(
        "GET",
        "/deliveries",
        "GetDeliveries",
        get_deliveries,
        query={"after": Uinteger, "limit": Limit},
    ),
    Route("POST", "/deliveries/{id}/retry", "RetryDelivery", retry_delivery, **_NUMBERED),
    Route("GET", "/snapshots", "GetSnapshots", get_snapshots),
    Route("PUT", "/snapshots/{name}", "SaveSnapshot", save_snapshot, **_NAMED),
    Route("DELETE", "/snapshots/{name}", "DeleteSnapshot", delete_snapshot, **_NAMED),
    Route("POST", "/snapshots/{name}/restore", "RestoreSnapshot", restore_snapshot, **_NAMED),
    Route("POST", "/token", "MintToken", mint_token, body=TokenRequest, **_ANY),
    Route("GET", "/openapi/{apiName}", "GetOpenApi", get_openapi),
)
