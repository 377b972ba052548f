"""Journal entries as an HTTP Archive (HAR 1.2)."""

from http import HTTPStatus
from urllib.parse import parse_qsl

from nfsim import __version__
from nfsim.core.http.messages import Message, Response
from nfsim.datatypes.base import Object
from nfsim.rig.journal.entry import Entry
from nfsim.rig.render import text_or_base64


def har_document(entries: list[Entry]) -> Object:
    creator = {"name": "nfsim", "version": __version__}
    return {"log": {"version": "1.2", "creator": creator, "entries": list(map(har_entry, entries))}}


def har_entry(entry: Entry) -> Object:
    request, response = entry.request, entry.response or Response(0)
    milliseconds = round(entry.duration * 1000, 3)
    har_request = _har_message(request, request.version) | {
        "method": request.method,
        "url": request.url,
        "queryString": _har_pairs(parse_qsl(request.query, keep_blank_values=True)),
    }
    if request.body:
        har_request["postData"] = _har_content(request, "_encoding")
    har_response = _har_message(response, request.version) | {
        "status": response.status,
        "statusText": next((s.phrase for s in HTTPStatus if s == response.status), ""),
        "content": {"size": len(response.body)} | _har_content(response, "encoding"),
        "redirectURL": response.headers.get("location", "") if response.status // 100 == 3 else "",
    }
    return {
        "startedDateTime": entry.time.isoformat(timespec="milliseconds"),
        "time": milliseconds,
        "request": har_request,
        "response": har_response,
        "cache": {},
        "timings": {"send": 0, "wait": milliseconds, "receive": 0},
        "comment": " ".join(
            filter(None, (entry.direction, entry.nf, entry.operation, entry.error))
        ),
    }


def _har_message(message: Message, version: str) -> Object:
    return {
        "httpVersion": version,
        "cookies": [],
        "headers": _har_pairs(list(message.headers.items())),
        "headersSize": -1,
        "bodySize": len(message.body),
    }


def _har_pairs(pairs: list[tuple[str, str]]) -> list[Object]:
    return [{"name": name, "value": value} for name, value in pairs]


def _har_content(message: Message, encoding_key: str) -> Object:
    body = text_or_base64(message.body)
    content = {
        "mimeType": message.headers.get("content-type", ""),
        "text": next(iter(body.values())),
    }
    return content | ({encoding_key: "base64"} if "base64" in body else {})
