"""`nfsim listen`."""

import asyncio
import json
import ssl

import click

from nfsim.cli import terminal
from nfsim.cli.signals import set_on_signal
from nfsim.core.base.settings import Limits
from nfsim.core.http.address import Address
from nfsim.core.http.bodies import BodyReader
from nfsim.core.http.listener import Listener
from nfsim.core.http.messages import Problem, Request, Response
from nfsim.core.http.tls import server_context
from nfsim.core.timers.clock import wall_time
from nfsim.datatypes.times import format_time
from nfsim.rig import render


class _CallbackServer:
    def __init__(self, status: int, count: int | None, as_json: bool) -> None:
        self._status = status
        self._count = count
        self._as_json = as_json
        self._seen = 0
        self._bodies = BodyReader(Limits())
        self._done = asyncio.Event()

    async def serve(self, host: str, port: int, tls: ssl.SSLContext | None) -> None:
        set_on_signal(self._done)
        listener = Listener(self._handle, Limits())
        try:
            bound = await listener.bind(host, port, tls)
            await listener.serve()
            url = Address("https" if tls else "http", *bound, None).url
            click.echo(f"nfsim listening at {url}", err=True)
            await self._done.wait()
        finally:
            await listener.close()

    async def _handle(self, request: Request) -> Response:
        try:
            await self._bodies.read(request)
        except Problem as problem:
            terminal.show(f"refused {request.method} {request.path}: {problem.detail}", err=True)
            return problem.response()
        self._bodies.release(request)
        if self._done.is_set() or not self._print(render.redacted(request)):
            # The request was not printed, so the sender must not take it as delivered.
            return Problem(503, None, "nfsim listen is stopping").response()
        if self._status >= 400:
            return Problem(self._status, None, "nfsim listen was told to answer so").response()
        return Response(self._status)

    def _print(self, request: Request) -> bool:
        """Print a request. Return False if the output has been closed."""
        time, message = format_time(wall_time() // 1000 * 1000), render.message_document(request)
        try:
            if self._as_json:
                facts = {"time": time, "method": request.method, "url": request.url}
                click.echo(json.dumps(facts | {"answered": self._status} | message))
            else:
                line = f"{time[11:-1]} {request.method} {request.target} {request.version}"
                terminal.show(line, bold=True)
                terminal.show_message(message, 2)
        except BrokenPipeError:
            self._done.set()
            return False
        self._seen += 1
        if self._seen == self._count:
            self._done.set()
        return True


@click.command()
@click.option("--host", metavar="ADDRESS", default="127.0.0.1", help="Where to listen. [127.0.0.1]")
@click.option(
    "--port", type=click.IntRange(0, 65_535), default=7778, help="0 takes a free port. [7778]"
)
@click.option(
    "--status", type=click.IntRange(200, 599), default=204, help="The status to answer with. [204]"
)
@click.option("-c", "--count", type=click.IntRange(1), help="Exit after this many requests.")
@click.option("--json", "as_json", is_flag=True, help="One JSON object for each line.")
@click.option("--cert", metavar="FILE", help="Speak TLS with this certificate.")
@click.option("--key", metavar="FILE", help="The key of --cert.")
def listen(
    host: str,
    port: int,
    status: int,
    count: int | None,
    as_json: bool,
    cert: str | None,
    key: str | None,
) -> None:
    """Be a callback target, and print what arrives.

    It takes any method and path, over HTTP/2 and HTTP/1.1. It splits multipart bodies and redacts
    tokens. Its own address goes to standard error.

    \b
    Examples:
      nfsim listen                  # then subscribe with http://127.0.0.1:7778/anything
      nfsim listen --status 503     # watch the retries
      nfsim listen --count 1 --json | jq .json
    """
    tls = server_context(terminal.tls_settings(None, cert, key))
    asyncio.run(_CallbackServer(status, count, as_json).serve(host, port, tls))
