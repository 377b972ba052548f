"""What the commands share: connection options, and safe printing of messages."""

import json
import os
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import click
import msgspec

from nfsim.config import TOKEN_VARIABLE
from nfsim.core.http.tls import TlsSettings
from nfsim.datatypes.base import Object
from nfsim.datatypes.common import is_http_uri

F = TypeVar("F", bound=Callable[..., Any])


def _checked_url(ctx: click.Context, parameter: click.Parameter, url: str) -> str:
    if not is_http_uri(url) or "?" in url:
        raise click.BadParameter("must be an http or https URL, such as http://127.0.0.1:7777")
    return url.rstrip("/")


_OPTIONS = (
    click.option(
        "--url",
        metavar="URL",
        default="http://127.0.0.1:7777",
        envvar="NFSIM_URL",
        callback=_checked_url,
        help="Where nfsim runs. [NFSIM_URL, or http://127.0.0.1:7777]",
    ),
    click.option(
        "--cacert",
        metavar="FILE",
        envvar="NFSIM_CACERT",
        help="For https: trust this authority. [NFSIM_CACERT]",
    ),
    click.option(
        "--cert",
        metavar="FILE",
        envvar="NFSIM_CERT",
        help="For mutual TLS: the client's certificate. [NFSIM_CERT]",
    ),
    click.option(
        "--key", metavar="FILE", envvar="NFSIM_KEY", help="The key of --cert. [NFSIM_KEY]"
    ),
)


def connection_options(command: F) -> F:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def tls_settings(cacert: str | None, cert: str | None, key: str | None) -> TlsSettings:
    if bool(cert) != bool(key):
        raise click.UsageError("--cert and --key go together")
    return TlsSettings(ca=cacert, cert=cert, key=key)


def control_headers() -> dict[str, str]:
    token = os.environ.get(TOKEN_VARIABLE, "")
    if not (token.isascii() and token.isprintable()):
        raise click.ClickException(f"{TOKEN_VARIABLE} must be printable ASCII")
    return {"authorization": f"Bearer {token}"} if token else {}


def escaped(line: str) -> str:
    """Write control characters as JSON escapes, so that they cannot affect the terminal."""
    if line.isprintable():
        return line
    return "".join(c if c.isprintable() or c == "\t" else json.dumps(c)[1:-1] for c in line)


def show(line: str, *, indent: int = 0, err: bool = False, **style: Any) -> None:
    click.secho(" " * indent + escaped(line), err=err, **style)


def show_warnings(answer: Object) -> None:
    for warning in answer.get("warnings", ()):
        show(f"warning: {warning}", err=True, fg="yellow")


def status_colour(status: int | None) -> str | None:
    return "red" if status is None or status >= 500 else "yellow" if status >= 400 else None


def header_lines(message: Object) -> Iterator[str]:
    """`message` is a request or a response in the journal's form."""
    return (f"{name}: {value}" for name, value in message["headers"].items())


def body_lines(content: Object) -> Iterator[str]:
    if "parts" in content:
        for part in content["parts"]:
            name, media = part["contentId"] or "(no id)", part["contentType"] or "no type"
            yield f"--- {name} ({media}, {part['size']} bytes)"
            yield from body_lines(part)
    elif "json" in content:
        yield from msgspec.json.format(content["text"]).split("\n")
    elif "base64" in content:
        yield f"({content['size']} bytes that are not text)"
    elif content["text"]:
        yield from content["text"].replace("\r\n", "\n").removesuffix("\n").split("\n")


def show_message(message: Object, indent: int) -> None:
    for line in header_lines(message):
        show(line, indent=indent, dim=True)
    for line in body_lines(message):
        show(line, indent=indent)
