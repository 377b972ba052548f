"""HTTP messages as JSON and as a curl command, with their secrets taken out."""

import base64
import contextlib
import re
import shlex
from dataclasses import replace
from typing import TypeVar

import msgspec

from nfsim.core.base.documents import JsonError, dump_json, parse_json
from nfsim.core.base.settings import Limits
from nfsim.core.http.headers import AnyCaseHeaders
from nfsim.core.http.media import essence
from nfsim.core.http.messages import Message, Problem, Request, Response, parse_multipart
from nfsim.datatypes.base import Object

M = TypeVar("M", Request, Response)

REDACTED = "REDACTED"
_SECRET_HEADERS = (
    "authorization",
    "proxy-authorization",
    "cookie",
    "set-cookie",
    "3gpp-sbi-access-token",
    "3gpp-sbi-client-credentials",
    "3gpp-sbi-source-nf-client-credentials",
)
_SCHEME = re.compile(r"(Bearer|Basic) ", re.IGNORECASE)
_SECRET_IN_QUERY = re.compile(r"(?<=[?&]access_token=)[^&]*")
_SECRET_IN_JSON = re.compile(rb'("access_token"\s*:\s*")[^"]*')
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_STALE_HEADERS = ("content-length", "content-encoding", "expect")  # the body is kept decoded
_LIMITS = Limits()


def redacted(message: M) -> M:
    headers = AnyCaseHeaders(message.headers)
    for name in _SECRET_HEADERS:
        if name in headers:
            scheme = _SCHEME.match(headers[name])
            headers[name] = (scheme[0] if scheme else "") + REDACTED
    body = _SECRET_IN_JSON.sub(rb"\1" + REDACTED.encode(), message.body)
    clean = replace(message, headers=headers, body=body)
    if isinstance(clean, Request):
        clean.target = redacted_target(clean.target)
    return clean


def redacted_target(target: str) -> str:
    return _SECRET_IN_QUERY.sub(REDACTED, target)


def message_document(message: Message, *, encoded: bool = False) -> Object:
    """If `encoded`, each `json` is a msgspec.Raw, which takes far less memory."""
    return {
        "headers": message.headers,
        **_content(message.headers.get("content-type"), message.body, encoded),
    }


def _content(
    content_type: str | None, body: bytes, encoded: bool, *, nested: bool = False
) -> Object:
    """The bytes as `text` or `base64`, and beside them as `json` or `parts` if they parse."""
    content: Object = {"size": len(body), **text_or_base64(body)}
    media = essence(content_type or "")
    with contextlib.suppress(JsonError, Problem):
        if media.endswith("json") and body:
            document = parse_json(body, 100)
            content["json"] = msgspec.Raw(dump_json(document)) if encoded else document
        elif media.startswith("multipart/") and not nested:
            parts = parse_multipart(content_type or "", body, _LIMITS, lambda *_: None)
            content["parts"] = [
                {"contentId": part.content_id, "contentType": part.content_type}
                | _content(part.content_type, part.body, encoded, nested=True)
                for part in parts
            ]
    return content


def text_or_base64(body: bytes) -> Object:
    try:
        return {"text": body.decode()}
    except UnicodeDecodeError:
        return {"base64": base64.b64encode(body).decode()}


def curl_command(request: Request) -> str:
    """A POSIX shell command that sends the request again."""
    words = ["curl", "--globoff", "--path-as-is"]
    if request.version == "HTTP/2":
        words.append("--http2" if request.scheme == "https" else "--http2-prior-knowledge")
    is_head = request.method == "HEAD" and not request.body  # with -X, curl would wait for a body
    words += ["--head"] if is_head else ["-X", _without_control_characters(request.method)]
    for name, value in request.headers.items():
        if name not in _STALE_HEADERS:
            words += [
                "-H",
                _without_control_characters(f"{name}: {value}" if value else f"{name};"),
            ]
    source = ""
    if request.body:
        if "content-type" not in request.headers:
            words += ["-H", "content-type:"]
        text = text_or_base64(request.body).get("text")
        if text is None or _CONTROL_CHARACTERS.search(text) or len(request.body) > 100_000:
            # This body cannot be pasted into a terminal, or is too long for one argument.
            source = f"printf %s {base64.b64encode(request.body).decode()} | base64 -d | "
            words += ["--data-binary", "@-"]
        else:
            words += ["--data-raw", text]
    return source + shlex.join([*words, "--url", _without_control_characters(request.url)])


def _without_control_characters(text: str) -> str:
    return _CONTROL_CHARACTERS.sub("?", text)


def printable(text: str) -> str:
    """Replace unprintable characters, so that a peer cannot forge log lines or terminal codes."""
    return text if text.isprintable() else "".join(c if c.isprintable() else "?" for c in text)
