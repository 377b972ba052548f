"""`nfsim call`."""

import asyncio
import functools
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any
from urllib.parse import quote

import click

from nfsim.cli import terminal
from nfsim.client import Client
from nfsim.core.api.router import CONTROL_ROOT
from nfsim.core.base.documents import JsonError, dump_json, parse_json
from nfsim.core.http import media
from nfsim.core.http.messages import JSON, Response, TransportError
from nfsim.core.http.multipart import Part, build_multipart
from nfsim.core.http.tls import client_context
from nfsim.datatypes.base import Object
from nfsim.rig import render

_DEPTH = 100
_URL_CHARACTERS = "%/?:@!$&'()*+,;=[]"


def _bytes(value: str) -> bytes:
    """The text itself, or with @ a file's content, or with @- the standard input."""
    if not value.startswith("@"):
        return value.encode(errors="surrogateescape")
    try:
        return sys.stdin.buffer.read() if value == "@-" else Path(value[1:]).read_bytes()
    except OSError as error:
        raise click.ClickException(f"cannot read {value[1:]}: {error.strerror}") from None


def _split(item: str, separator: str, option: str) -> tuple[str, str]:
    name, found, value = item.partition(separator)
    if not (name and found):
        raise click.BadParameter(f"{item!r} is not NAME{separator}VALUE", param_hint=option)
    return name, value


def _query(items: Sequence[str]) -> str:
    """Build a query from `a=text` and `a:=json`. Items `a.b=...` make `a` a JSON object."""
    parameters: Object = {}
    for item in items:
        name, text = _split(item, "=", "--query")
        try:
            value = parse_json(_bytes(text), _DEPTH) if name.endswith(":") else text
        except JsonError as error:
            raise click.BadParameter(f"{name[:-1]} {error}", param_hint="--query") from None
        *parents, last = name.removesuffix(":").split(".")
        node = parameters
        for parent in parents:
            node = node.setdefault(parent, {}) if isinstance(node, dict) else node
        if not isinstance(node, dict) or last in node:
            raise click.BadParameter(f"{name} is given twice", param_hint="--query")
        node[last] = value
    return "&".join(f"{quote(name)}={_query_value(value)}" for name, value in parameters.items())


def _query_value(value: Any) -> str:
    # In text, a comma separates the items of a list.
    return quote(value, safe=",") if isinstance(value, str) else quote(dump_json(value), safe="")


def _part(item: str) -> Part:
    name, value = _split(item, "=", "--part")
    typed = re.fullmatch(r"(.*);type=([\w.+-]+/[^\"]+)", value, re.DOTALL)
    content = _bytes(typed[1] if typed else value)
    if not Part.is_content_id(name) or (typed and not media.is_media_type(typed[2])):
        raise click.BadParameter(f"{item!r} has a bad id or type", param_hint="--part")
    if typed:
        return Part(name, typed[2], content)
    return Part(name, JSON if _json_bracket(content) else "application/octet-stream", content)


def _json_bracket(content: bytes) -> bytes:
    """The bracket that starts a JSON object or array, if `content` looks like one."""
    first = content.lstrip()[:1]
    return first if first in (b"{", b"[") else b""


def _body(method: str, data: str | None, parts: Sequence[str]) -> tuple[dict[str, str], bytes]:
    if data is not None and parts:
        raise click.UsageError("--data and --part exclude each other")
    if parts:
        content_type, body = build_multipart(map(_part, parts))
        return {"content-type": content_type}, body
    if data is None:
        return {}, b""
    body = _bytes(data)
    if method != "PATCH":
        return {"content-type": JSON}, body
    kind = "json-patch" if _json_bracket(body) == b"[" else "merge-patch"
    return {"content-type": f"application/{kind}+json"}, body


def _show(response: Response, include: bool, output: IO[bytes] | None) -> None:
    message = render.message_document(response)
    line = f"{response.version} {response.status}"
    terminal.show(line, err=True, bold=True, fg=terminal.status_colour(response.status))
    for header in terminal.header_lines(message):
        if include or header.startswith("location:"):
            terminal.show(header, err=True, dim=True)
    if output:
        output.write(response.body)
        return
    for text in terminal.body_lines(message):
        terminal.show(text)


@click.command()
@click.argument("method")
@click.argument("path")
@click.option(
    "-q",
    "--query",
    metavar="NAME=TEXT",
    multiple=True,
    help="A query parameter, which is escaped for you. Commas separate a list. NAME:=JSON gives"
    " JSON, also from @FILE. NAME.KEY=TEXT and NAME.KEY:=JSON build a JSON object.",
)
@click.option(
    "-d",
    "--data",
    metavar="JSON",
    help="The body, which is sent unchanged. @FILE reads a file, and @- the input. For PATCH, an"
    " array goes as a JSON Patch, and anything else as a merge patch.",
)
@click.option(
    "-p",
    "--part",
    metavar="ID=TEXT",
    multiple=True,
    help="One part of a multipart/mixed body, in the order given. @FILE reads a file. It is JSON if"
    " it starts with { or [, and else application/octet-stream, unless it ends in ;type=MEDIA.",
)
@click.option(
    "-H",
    "--header",
    metavar="'NAME: VALUE'",
    multiple=True,
    help="A header. It beats the Content-Type that the body implies.",
)
@click.option(
    "-i",
    "--include",
    is_flag=True,
    help="Print all of the response's headers, and not only Location.",
)
@click.option(
    "-o", "--output", type=click.File("wb"), metavar="FILE", help="Save the body's exact bytes."
)
@terminal.connection_options
def call(
    method: str,
    path: str,
    query: Sequence[str],
    data: str | None,
    part: Sequence[str],
    header: Sequence[str],
    include: bool,
    output: IO[bytes] | None,
    url: str,
    cacert: str | None,
    cert: str | None,
    key: str | None,
) -> None:
    """Send one request, over HTTP/2 if the server speaks it, and print the answer.

    PATH is below --url, or is a whole URL. The status goes to standard error and the body to
    standard output. It follows no redirect. The exit status is 1 for a status from 400 up, or for
    no answer within 60 seconds.

    \b
    Examples:
      nfsim call PUT /nudsf-dr/v1/lab/ue/records/r1 \\
          -p 'meta={"tags": {"supi": ["imsi-001010000000001"]}}' -p 'state={"idle": true}'
      nfsim call GET /nudsf-dr/v1/lab/ue/records \\
          -q filter.op=EQ -q filter.tag=supi -q filter.value=imsi-001010000000001
      nfsim call POST /nfsim/v1/clock -d '{"advance": 60}'
    """
    if not re.fullmatch("[A-Za-z]+", method):
        raise click.BadParameter(f"{method!r} is not a method, such as GET", param_hint="METHOD")
    if not path.startswith(("/", "http://", "https://")):
        raise click.BadParameter("must start with /, http:// or https://", param_hint="PATH")
    try:
        headers, body = _body(method.upper(), data, part)
        target = quote(url + path if path.startswith("/") else path, safe=_URL_CHARACTERS)
        if query:
            target += ("&" if "?" in target else "?") + _query(query)
    except UnicodeEncodeError:
        raise click.UsageError("the path, the query and part ids must be UTF-8") from None
    if target.startswith(f"{url}{CONTROL_ROOT}/") or target == f"{url}/metrics":
        headers |= terminal.control_headers()
    for name, value in (_split(item, ":", "--header") for item in header):
        headers[name.strip().lower()] = value.strip()
    tls = functools.partial(client_context, terminal.tls_settings(cacert, cert, key))

    async def send() -> Response:
        async with Client(tls=tls) as client:
            return await client.request(method, target, headers=headers, content=body)

    try:
        response = asyncio.run(send())
    except TransportError as error:
        raise click.ClickException(terminal.escaped(str(error))) from None
    _show(response, include, output)
    if response.status >= 400:
        raise SystemExit(1)
