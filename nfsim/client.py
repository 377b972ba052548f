"""An HTTP/2 client for tests, with helpers for JSON queries and multipart records."""

import ssl
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, Self, TypedDict, Unpack
from urllib.parse import quote

from nfsim.core.base.documents import dump_json
from nfsim.core.base.settings import Limits
from nfsim.core.http import client as transport
from nfsim.core.http.engines import EngineName
from nfsim.core.http.messages import JSON, Message, Request, Response
from nfsim.core.http.multipart import Part, build_multipart


@dataclass
class Record:
    """A UDSF record, which consists of its meta and its blocks by id.

    The constructor takes each block as a Part, as bytes or as a JSON document, and makes it a Part.
    """

    meta: dict[str, Any] = field(default_factory=dict)
    blocks: dict[str, Part] = field(default_factory=dict)

    if TYPE_CHECKING:

        def __init__(self, meta: dict[str, Any] = ..., blocks: Mapping[str, Any] = ...) -> None: ...

    def __post_init__(self) -> None:
        self.blocks = {name: _block(name, block) for name, block in self.blocks.items()}

    def parts(self) -> list[Part]:
        """Return the parts of the record's multipart body, the meta first."""
        blocks = (_block(name, block) for name, block in self.blocks.items())
        return [Part("meta", JSON, dump_json(self.meta)), *blocks]

    @classmethod
    def of(cls, source: Message | Iterable[Part]) -> Self:
        """Read a record from a response, a notification, or the parts of either."""
        meta, *blocks = source.parts() if isinstance(source, Message) else source
        return cls(meta.json() if meta.body else {}, {str(b.content_id): b for b in blocks})


def _block(name: str, block: Any) -> Part:
    if isinstance(block, Part):
        return Part(name, block.content_type, block.body)
    if isinstance(block, bytes):
        return Part(name, "application/octet-stream", block)
    return Part(name, JSON, dump_json(block))


def query_string(params: Mapping[str, Any]) -> str:
    """Encode query parameters. A structure becomes JSON, and a list of scalars gets commas."""
    return "&".join(f"{quote(name)}={_query_value(value)}" for name, value in params.items())


def _query_value(value: Any) -> str:
    if isinstance(value, list | tuple) and not any(isinstance(v, Mapping | list) for v in value):
        return ",".join(map(_query_value, value))
    if isinstance(value, datetime):
        value = value.isoformat()
    return quote(value if isinstance(value, str) else dump_json(value), safe="")


class _RequestOptions(TypedDict, total=False):
    """The keyword arguments of `Client.request`."""

    params: Mapping[str, Any] | None
    headers: Mapping[str, str] | None
    json: Any
    record: Record | None
    parts: Iterable[Part] | None
    content: bytes | str | None


class Client:
    """Sends requests to paths below `base_url`, or to absolute URLs. It follows no redirect."""

    def __init__(
        self,
        base_url: str = "",
        *,
        timeout: float = 60,
        tls: Callable[[], ssl.SSLContext] = ssl.create_default_context,
        engine: EngineName = "auto",
    ) -> None:
        self.base_url = base_url.rstrip("/")
        self.headers: dict[str, str] = {}
        """These headers are sent with every request."""
        self._client = transport.Client(
            Limits(), timeout=timeout, max_body=2**31, tls=tls, engine=engine
        )

    async def request(
        self,
        method: str,
        url: str,
        *,
        params: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
        json: Any = None,
        record: Record | None = None,
        parts: Iterable[Part] | None = None,
        content: bytes | str | None = None,
    ) -> Response:
        """Send a request with at most one body: `json`, `record`, `parts` or `content`.

        Raises TransportError if no response comes.
        """
        if sum(body is not None for body in (json, record, parts, content)) > 1:
            raise TypeError("give only one of json, record, parts and content")
        implied, body = {}, content.encode() if isinstance(content, str) else content or b""
        if json is not None:
            implied["content-type"], body = JSON, dump_json(json)
        elif record is not None or parts is not None:
            implied["content-type"], body = build_multipart(
                record.parts() if record else parts or ()
            )
        url = self.base_url + url if url.startswith("/") else url
        if params:
            url += ("&" if "?" in url else "?") + query_string(params)
        all_headers = {**implied, **self.headers, **(headers or {})}
        return await self._client.send(Request.to(method.upper(), url, all_headers, body))

    async def get(self, url: str, **options: Unpack[_RequestOptions]) -> Response:
        return await self.request("GET", url, **options)

    async def put(self, url: str, **options: Unpack[_RequestOptions]) -> Response:
        return await self.request("PUT", url, **options)

    async def post(self, url: str, **options: Unpack[_RequestOptions]) -> Response:
        return await self.request("POST", url, **options)

    async def patch(self, url: str, **options: Unpack[_RequestOptions]) -> Response:
        return await self.request("PATCH", url, **options)

    async def delete(self, url: str, **options: Unpack[_RequestOptions]) -> Response:
        return await self.request("DELETE", url, **options)

    async def close(self) -> None:
        await self._client.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
