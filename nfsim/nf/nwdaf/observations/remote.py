"""The requests with which the commands reach the observations of a running NWDAF."""

import asyncio
import os
import ssl
from collections.abc import AsyncIterator, Callable, Mapping
from typing import IO, Any
from urllib.parse import quote, urlencode

from nfsim.datatypes.common import is_http_uri
from nfsim.plugin import NfsimError, Response, dump_json

CHUNK_BYTES = 2**16
_CONNECT_SECONDS = 10


class NoServerError(NfsimError):
    """No connection was made, so nothing of a body has been read."""


def url_of(root: str, kind: str) -> str:
    if not is_http_uri(root) or "?" in root:
        raise NfsimError(f"--url must be like http://127.0.0.1:7777, not {root!r}")
    return f"{root.rstrip('/')}/nfsim/v1/nwdaf/observations/{quote(kind, safe='')}"


async def chunks(file: IO[bytes], on_sent: Callable[[int], None]) -> AsyncIterator[bytes]:
    while chunk := await asyncio.to_thread(file.read, CHUNK_BYTES):
        yield chunk
        on_sent(len(chunk))


async def request(
    method: str,
    url: str,
    query: Mapping[str, Any],
    headers: Mapping[str, str] | None = None,
    body: AsyncIterator[bytes] | None = None,
) -> Response:
    """Parameters that are empty or false are left out."""
    import aiohttp  # nfsim's own client holds a whole body in memory
    from yarl import URL

    written = {n: v if isinstance(v, str) else dump_json(v) for n, v in query.items() if v}
    target = URL(f"{URL(url)}?{urlencode(written, quote_via=quote)}".rstrip("?"), encoded=True)
    headers = {**(headers or {}), **_authorization()}
    timeout = aiohttp.ClientTimeout(sock_connect=_CONNECT_SECONDS)
    tls = _tls_context() if target.scheme == "https" else True
    try:
        async with (
            aiohttp.ClientSession(timeout=timeout, headers=headers) as session,
            session.request(method, target, data=body, allow_redirects=False, ssl=tls) as answer,
        ):
            fields = {name.lower(): value for name, value in answer.headers.items()}
            return Response(answer.status, headers=fields, body=await answer.read())
    except aiohttp.ClientConnectorError as error:
        where = f"{error.host}:{error.port}"
        reason = f"cannot connect to {where}: is nfsim running there? ({error})"
        raise NoServerError(reason) from None
    except (aiohttp.ClientError, OSError, ValueError) as error:
        raise NfsimError(f"{url} gave no answer: {error}") from None


def _tls_context() -> ssl.SSLContext:
    """From the variables that the other commands read too."""
    names = ("NFSIM_CACERT", "NFSIM_CERT", "NFSIM_KEY")
    authority, cert, key = (os.environ.get(name) or None for name in names)
    if bool(cert) != bool(key):
        raise NfsimError("NFSIM_CERT and NFSIM_KEY go together")
    loading = f"NFSIM_CACERT ({authority})"
    try:
        context = ssl.create_default_context(cafile=authority)
        if cert:
            loading = f"NFSIM_CERT ({cert}) with NFSIM_KEY ({key})"
            context.load_cert_chain(cert, key, password="")  # with None, OpenSSL would prompt
    except OSError as error:
        raise NfsimError(f"cannot load {loading}: {error}") from None
    return context


def _authorization() -> dict[str, str]:
    if not (token := os.environ.get("NFSIM_CONTROL_TOKEN", "").strip()):
        return {}
    if not (token.isascii() and token.isprintable()):
        raise NfsimError("NFSIM_CONTROL_TOKEN must be printable ASCII")
    return {"authorization": f"Bearer {token}"}


def detail_of(response: Response, url: str) -> str:
    """What a refusal says. Raises NfsimError unless it is about the request's own content."""
    try:
        detail = str(response.json()["detail"])
    except (ValueError, KeyError, TypeError):
        raise foreign(response, url) from None
    if response.status in (400, 413, 415):
        return detail
    no_route = response.status == 404 and "kinds" not in response.json()
    hint = "; does that nfsim run the NWDAF?" if no_route else ""
    raise NfsimError(f"{url} answered {response.status}: {detail}{hint}")


def foreign(response: Response, url: str) -> NfsimError:
    return NfsimError(f"{url} answered {response.status}, and not as nfsim does")
