"""The types of the JSON that several control routes answer with, for the API's OpenAPI document."""

from typing import Any

import msgspec
from msgspec import UNSET, UnsetType


class Document(msgspec.Struct, rename="camel"):
    """An answer of the control API."""


class Content(Document, kw_only=True):
    """Bytes as `text` or `base64`, and beside them as `json` if they parse."""

    size: int
    text: str | UnsetType = UNSET
    base64: str | UnsetType = UNSET
    json: Any = UNSET


class PartDocument(Content, kw_only=True):
    content_id: str | None
    content_type: str | None


class MessageDocument(Content, kw_only=True):
    """The headers and the body of a request or a response."""

    headers: dict[str, str]
    parts: list[PartDocument] | UnsetType = UNSET
