"""Calls to the control API of a running nfsim, for the commands that steer or inspect one."""

import asyncio
import functools
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

import click
import msgspec

from nfsim.cli import terminal
from nfsim.client import Client
from nfsim.core.api.router import CONTROL_ROOT
from nfsim.core.base.documents import member_of
from nfsim.core.base.durations import parse_duration
from nfsim.core.http.messages import Response, TransportError
from nfsim.core.http.tls import TlsSettings, client_context
from nfsim.datatypes.base import Object

P = ParamSpec("P")
T = TypeVar("T")

_ANSWER_SECONDS = 60


def duration(text: str) -> float:
    """The seconds in an option's or an argument's value. It serves as their `type`."""
    try:
        return parse_duration(text)
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


class Control:
    def __init__(self, url: str, tls: TlsSettings) -> None:
        self._url = url
        self._tls = tls

    def ask(
        self,
        method: str,
        path: str,
        kind: type[T],
        *,
        json: Object | None = None,
        params: Object | None = None,
        wait: float | None = None,
    ) -> T:
        """Return the answer's JSON as a `kind`. The server may take `wait` seconds longer."""
        response = self.send(method, path, json=json, params=params, wait=wait)
        try:
            return msgspec.json.decode(response.body, type=kind)
        except msgspec.DecodeError:
            raise click.ClickException(f"{self._url} does not answer as nfsim does") from None

    def send(
        self,
        method: str,
        path: str,
        *,
        json: Object | None = None,
        params: Object | None = None,
        wait: float | None = None,
    ) -> Response:
        """End the command with one line, unless the request succeeds."""

        async def request() -> Response:
            tls = functools.partial(client_context, self._tls)
            root, timeout = self._url + CONTROL_ROOT, _ANSWER_SECONDS + (wait or 0)
            async with Client(root, tls=tls, timeout=timeout) as client:
                client.headers = terminal.control_headers()
                return await client.request(method, path, json=json, params=params)

        try:
            response = asyncio.run(request())
        except TransportError as error:
            raise click.ClickException(terminal.escaped(str(error))) from None
        except UnicodeEncodeError:
            raise click.UsageError("the arguments must be UTF-8") from None
        if not response.ok:
            detail = member_of(response.body, "detail", str) or "the answer gives no reason"
            raise click.ClickException(terminal.escaped(f"{response.status}, {detail}"))
        return response


def with_control(command: Callable[Concatenate[Control, P], None]) -> Callable[..., None]:
    """Give a command the connection options, and a Control made of them as its first argument."""

    @terminal.connection_options
    @functools.wraps(command)
    def connected(
        *args: Any, url: str, cacert: str | None, cert: str | None, key: str | None, **others: Any
    ) -> None:
        command(Control(url, terminal.tls_settings(cacert, cert, key)), *args, **others)

    return connected
