"""A UDSF record as a multipart body (TS 29.598 6.1.2.4), for tests and for NFs that use a UDSF."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol, Self

from nfsim.core.base.documents import dump_json
from nfsim.core.http.messages import JSON, Message, Problem, parse_multipart
from nfsim.core.http.multipart import Part, build_multipart


class _OtherResponse(Protocol):
    """A response of httpx or requests."""

    @property
    def headers(self) -> Any: ...
    @property
    def content(self) -> bytes | None: ...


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

    def encode(self) -> tuple[str, bytes]:
        """Return the Content-Type and the body with which any HTTP client can send the record."""
        return build_multipart(self.parts())

    @classmethod
    def of(cls, source: Message | _OtherResponse | Iterable[Part]) -> Self:
        """Read a record from a response, also of httpx or requests, a notification, or parts."""
        meta, *blocks = _parts_of(source)
        return cls(meta.json() if meta.body else {}, {str(b.content_id): b for b in blocks})


def _parts_of(source: Any) -> Iterable[Part]:
    if not hasattr(source, "headers"):
        return list(source)
    body = source.body if isinstance(source, Message) else source.content or b""
    content_type = source.headers.get("content-type", "")
    if not content_type.lower().startswith("multipart/"):
        reason = f"is {content_type!r}, so this is no record: {body[:300]!r}"
        raise Problem.malformed("header Content-Type", reason)
    return parse_multipart(content_type, body)


def _block(name: str, block: Any) -> Part:
    if isinstance(block, Part):
        return Part(name, block.content_type, block.body)
    if isinstance(block, bytes):
        return Part(name, "application/octet-stream", block)
    return Part(name, JSON, dump_json(block))
