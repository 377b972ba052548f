"""Routes of the sinks: the callback targets themselves, and their inspection."""

from nfsim.core.api.call import Call
from nfsim.core.api.routes import RestOfPath, Route
from nfsim.core.http.messages import Response
from nfsim.datatypes.base import Object
from nfsim.datatypes.common import Uinteger
from nfsim.datatypes.times import DateTime, format_time
from nfsim.rig import render
from nfsim.rig.control.arrays import array_response
from nfsim.rig.control.documents import Document, MessageDocument
from nfsim.rig.control.parameters import ANY_MEDIA, BY_NAME
from nfsim.rig.rig import Rig
from nfsim.rig.scripts import Name, Wait
from nfsim.rig.sinks.sinks import Behaviour, ReceivedRequest


class SinkSummary(Document):
    name: str
    count: int
    behaviour: Behaviour | None


class SinkList(Document):
    sinks: list[SinkSummary]


class SinkRequest(MessageDocument, kw_only=True):
    time: DateTime
    method: str
    url: str
    answered: int


class SinkContent(Document):
    requests: list[SinkRequest]
    dropped: int


async def get_sinks(rig: Rig, call: Call) -> Response:
    """Lists the sinks."""
    sinks = [
        {
            "name": name,
            "count": len(state.received) + state.dropped,
            "behaviour": state.behaviour,
        }
        for name, state in sorted(rig.sinks.states.items())
    ]
    return await array_response({"sinks": []}, sinks)


async def post_to_sink(rig: Rig, call: Call) -> Response:
    """Takes a notification, and keeps it. This needs no control token."""
    return await rig.sinks.receive(call.path["name"], call.request, rig.runtime.clock.now())


async def get_sink(rig: Rig, call: Call) -> Response:
    """Gives a sink's requests, with JSON and multipart decoded.

    With `count` it waits for so many, or answers 504 with what did arrive.
    """
    name = call.path["name"]
    await rig.sinks.wait(name, call.query.get("count", 0), call.query.get("timeout", 5))
    state = rig.sinks.states.get(name)
    document = {"requests": [], "dropped": state.dropped if state else 0}
    return await array_response(document, map(_request_document, rig.sinks.received(name)))


def _request_document(item: ReceivedRequest) -> Object:
    request = render.redacted(item.request)
    facts = {"time": format_time(item.time), "method": request.method, "url": request.url}
    return facts | {"answered": item.status} | render.message_document(request, encoded=True)


async def clear_sink(rig: Rig, call: Call) -> Response:
    """Forgets a sink's requests and its behaviour."""
    rig.sinks.remove(call.path["name"])
    return Response(204)


async def set_behaviour(rig: Rig, call: Call) -> Response:
    """Sets how a sink answers: `fail`, `redirect`, `respond` or `stall`. DELETE undoes that."""
    rig.sinks.set_behaviour(call.path["name"], call.body)
    return Response(204)


ROUTES = (
    Route("GET", "/sinks", "GetSinks", get_sinks, responses={200: SinkList}),
    Route(
        "POST",
        "/sinks/{name}",
        "PostToSink",
        post_to_sink,
        public=True,
        responses={204: None},
        **BY_NAME,
    ),
    Route(
        "POST",
        "/sinks/{name}/{subPath}",
        "PostBelowSink",
        post_to_sink,
        public=True,
        responses={204: None},
        variables={"name": Name, "subPath": RestOfPath},
    ),
    Route(
        "GET",
        "/sinks/{name}",
        "GetSink",
        get_sink,
        query={"count": Uinteger, "timeout": Wait},
        responses={200: SinkContent},
        **BY_NAME,
    ),
    Route("DELETE", "/sinks/{name}", "ClearSink", clear_sink, responses={204: None}, **BY_NAME),
    Route(
        "PUT",
        "/sinks/{name}/behaviour",
        "SetBehaviour",
        set_behaviour,
        body=Behaviour,
        responses={204: None},
        **BY_NAME,
        **ANY_MEDIA,
    ),
    Route(
        "DELETE",
        "/sinks/{name}/behaviour",
        "ClearBehaviour",
        set_behaviour,
        responses={204: None},
        **BY_NAME,
    ),
)
