"""One journal entry, and its forms as a line of text and as JSON."""

from dataclasses import asdict, replace
from datetime import datetime
from typing import Literal

import msgspec

from nfsim.core.api.exchange import Exchange
from nfsim.core.http.messages import Request, Response
from nfsim.core.validation.validator import Deviation, Ignored
from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time, to_datetime
from nfsim.rig import render

_ENTRY_OVERHEAD = 1_000  # roughly the bytes of an entry's objects, without their text
_HEADER_OVERHEAD = 100
_IGNORED_OVERHEAD = 500


def approximate_size(message: Request | Response) -> int:
    """Estimate how many bytes of memory a message takes."""
    headers = message.headers
    size = len("".join(headers)) + len("".join(headers.values())) + _HEADER_OVERHEAD * len(headers)
    if isinstance(message, Request):
        size += len(message.method) + len(message.authority) + len(message.target)
    return size + len(message.body)


class Entry:
    """One request in the journal, with its answer. Tokens are redacted."""

    __slots__ = ("_exchange", "_size", "id", "truncated")

    def __init__(self, entry_id: int, exchange: Exchange, body_limit: int) -> None:
        self.id = entry_id
        request, response = exchange.request, exchange.response
        answer = response.body if response else b""
        self.truncated = max(len(request.body), len(answer)) > body_limit
        """Whether a body was cut off at `journal.body_bytes`."""
        if self.truncated:
            request = replace(request, body=request.body[:body_limit])
            response = response and replace(response, body=answer[:body_limit])
            # The traceback of a match's Problem would keep the whole body alive.
            exchange = msgspec.structs.replace(
                exchange, request=request, response=response, match=None
            )
        request.source = None  # would keep the whole connection alive
        self._exchange = exchange
        self._size = (
            _ENTRY_OVERHEAD
            + approximate_size(request)
            + _IGNORED_OVERHEAD * len(exchange.ignored)
            + (approximate_size(response) if response else 0)
        )

    @property
    def time(self) -> datetime:
        """When the exchange began, by the simulator's clock."""
        return to_datetime(self._exchange.time)

    @property
    def direction(self) -> Literal["in", "out"]:
        """ "in" for a request that an NF has served, and "out" for one that it has sent."""
        return self._exchange.direction

    @property
    def nf(self) -> str:
        """The name of that NF."""
        return self._exchange.nf

    @property
    def operation(self) -> str:
        """The operation's id, or the name of the callback."""
        return self._exchange.operation

    @property
    def status(self) -> int | None:
        """The status of the response, or None if there was none."""
        return self._exchange.response.status if self._exchange.response else None

    @property
    def error(self) -> str:
        """Why there was no response."""
        return self._exchange.error

    @property
    def duration(self) -> float:
        """In real seconds."""
        return self._exchange.duration

    @property
    def request(self) -> Request:
        """The request."""
        return render.redacted(self._exchange.request)

    @property
    def response(self) -> Response | None:
        """The response, or None if there was none."""
        return self._exchange.response and render.redacted(self._exchange.response)

    @property
    def deviations(self) -> list[Deviation]:
        """What lenient mode has let through, each with a `rule`, a `pointer` and a `detail`."""
        return list(self._exchange.deviations)

    @property
    def ignored(self) -> list[Ignored]:
        """What the request asked for without effect, each with a `pointer` and a `reason`."""
        return list(self._exchange.ignored)

    @property
    def marks(self) -> tuple[str, ...]:
        """Words that say what else happened to it, such as `fault`, `held` or `stub`."""
        return self._exchange.marks

    def curl(self) -> str:
        """A shell command that sends the request again."""
        note = " # a body was cut off (journal.body_bytes)" if self.truncated else ""
        return render.curl_command(self.request) + note

    def __str__(self) -> str:
        return summary(self._exchange)

    def __repr__(self) -> str:
        return f"<Entry {self.id}: {self}>"


def summary(exchange: Exchange) -> str:
    """The exchange on one line."""
    request, response = exchange.request, exchange.response
    where = request.target if exchange.direction == "in" else request.url
    words = [
        f"{exchange.direction:<3} {exchange.nf or '-'}",
        f"{request.method} {render.redacted_target(where)[:500]}",
        str(response.status) if response else f"no response: {exchange.error}",
        (response.cause or "") if response and response.status >= 400 else "",
        f"{exchange.duration * 1000:.1f} ms",
        exchange.operation,
        *(f"[{mark}]" for mark in exchange.marks),
    ]
    return render.printable(" ".join(filter(None, words)))


def outline(exchange: Exchange) -> Object:
    """The exchange as JSON, without its messages."""
    request, response = exchange.request, exchange.response
    return {
        "time": format_time(exchange.time),
        "direction": exchange.direction,
        "nf": exchange.nf or None,
        "operation": exchange.operation or None,
        "method": request.method,
        "url": render.redacted_target(request.url),
        "protocol": response.version
        if response and exchange.direction == "out"
        else request.version,
        "peer": request.peer or None,
        "userAgent": request.headers.get("user-agent"),
        "status": response.status if response else None,
        "cause": response.cause if response and response.status >= 400 else None,
        "error": exchange.error or None,
        "durationMs": round(exchange.duration * 1000, 3),
        "deviations": [asdict(deviation) for deviation in exchange.deviations],
        "ignored": [asdict(each) for each in exchange.ignored],
        "marks": list(exchange.marks),
    }


def entry_document(entry: Entry, *, messages: bool = True) -> Object:
    """For `dump_json` only, since the JSON in its bodies is already encoded."""
    document = {"id": entry.id, **outline(entry._exchange)}
    if messages:
        response = entry.response
        document["request"] = render.message_document(entry.request, encoded=True)
        document["response"] = response and render.message_document(response, encoded=True)
        document["truncated"] = entry.truncated
    return document
