"""The command `nfsim load`."""

import asyncio
import io
import os
import stat
from collections.abc import AsyncIterator, Callable
from typing import BinaryIO
from urllib.parse import quote

import click

from nfsim.datatypes.common import is_http_uri
from nfsim.nf.nwdaf.observations.formats import is_csv_name
from nfsim.nf.nwdaf.observations.kinds import KINDS
from nfsim.plugin import NfsimError, Response

_CHUNK_BYTES = 2**16
_CONNECT_SECONDS = 10


@click.command(epilog="\b\nBuilt-in kinds:" + "".join(f"\n  {kind.name}" for kind in KINDS))
@click.argument("kind")
@click.argument("file", type=click.File("rb"))
@click.option(
    "--url",
    default="http://127.0.0.1:7777",
    envvar="NFSIM_URL",
    help="The running nfsim, also from NFSIM_URL. [http://127.0.0.1:7777]",
)
def load(kind: str, file: BinaryIO, url: str) -> None:
    """Load observations into a running NWDAF, whole or not at all.

    KIND is a kind of observation that the NWDAF has. FILE is CSV, a JSON array or JSON Lines, also
    gzipped, or - for standard input. The control token, if one is needed, comes from
    NFSIM_CONTROL_TOKEN.

    \b
    Examples:
      nfsim load nf-load amf.csv
      nfsim load ue-location trace.jsonl.gz --url http://127.0.0.1:8000
    """
    from rich.console import Console
    from rich.progress import DownloadColumn, Progress

    if not is_http_uri(url) or "?" in url:
        raise NfsimError(f"--url must be like http://127.0.0.1:7777, not {url!r}")
    target = f"{url.rstrip('/')}/nfsim/v1/nwdaf/observations/{quote(kind, safe='')}"
    size = _size(file)
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), DownloadColumn())
    with Progress(*columns, console=console, disable=not console.is_terminal) as progress:
        task = progress.add_task(kind, total=size)
        response = asyncio.run(_upload(target, file, size, lambda n: progress.advance(task, n)))
    count = _count(response, file.name, target)
    click.echo(f"loaded {count} {kind} observation{'' if count == 1 else 's'}")


def _size(file: BinaryIO) -> int | None:
    """The number of bytes that are left to read, or None for a pipe."""
    try:
        status = os.fstat(file.fileno())
    except io.UnsupportedOperation:
        return None
    return status.st_size - file.tell() if stat.S_ISREG(status.st_mode) else None


def _headers(name: str, head: bytes) -> dict[str, str]:
    headers = {}
    if is_csv_name(name.removesuffix(".gz")):
        headers["content-type"] = "text/csv"
    if head.startswith(b"\x1f\x8b"):
        headers["content-encoding"] = "gzip"
    if token := os.environ.get("NFSIM_CONTROL_TOKEN", "").strip():
        if not (token.isascii() and token.isprintable()):
            raise NfsimError("NFSIM_CONTROL_TOKEN must be printable ASCII")
        headers["authorization"] = f"Bearer {token}"
    return headers


async def _upload(
    url: str, file: BinaryIO, size: int | None, on_sent: Callable[[int], None]
) -> Response:
    import aiohttp  # nfsim's own client holds a whole body in memory

    head = file.read(_CHUNK_BYTES)

    async def chunks() -> AsyncIterator[bytes]:
        chunk = head
        while chunk:
            yield chunk
            on_sent(len(chunk))
            chunk = await asyncio.to_thread(file.read, _CHUNK_BYTES)

    headers = _headers(file.name, head) | ({"content-length": str(size)} if size else {})
    timeout = aiohttp.ClientTimeout(sock_connect=_CONNECT_SECONDS)
    try:
        async with (
            aiohttp.ClientSession(timeout=timeout) as session,
            session.post(url, data=chunks(), headers=headers, allow_redirects=False) as answer,
        ):
            return Response(answer.status, body=await answer.read())
    except aiohttp.ClientConnectorError as error:
        where = f"{error.host}:{error.port}"
        raise NfsimError(f"cannot connect to {where}: is nfsim running there? ({error})") from None
    except (aiohttp.ClientError, OSError, ValueError) as error:
        raise NfsimError(f"{url} gave no answer: {error}") from None


def _count(response: Response, name: str, url: str) -> int:
    try:
        if response.ok:
            return int(response.json()["count"])
        detail = response.json()["detail"]
    except (ValueError, KeyError, TypeError):
        raise NfsimError(f"{url} answered {response.status}, and not as nfsim does") from None
    if response.status == 400:
        raise NfsimError(f"{name}: {detail}. Nothing was loaded")
    no_route = response.status == 404 and "kinds" not in response.json()
    hint = "; does that nfsim run the NWDAF?" if no_route else ""
    raise NfsimError(f"{url} answered {response.status}: {detail}{hint}")
