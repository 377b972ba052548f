"""A record with its meta and blocks, and its encoding as multipart (TS 29.598 6.1.2.4)."""

import base64
from collections.abc import Sequence
from typing import Self

import msgspec

from nfsim.datatypes.base import Object
from nfsim.datatypes.udsf import RecordMeta
from nfsim.nf.udsf.data_repository.conditions import Version
from nfsim.nf.udsf.documents import known_members
from nfsim.nf.udsf.keys import checked_id
from nfsim.plugin import Part, Problem, dump_json, load_json

OCTET_STREAM = "application/octet-stream"
UNSAVED = Version("", 0)
"""The version of content that has not been stored yet."""


class Content(msgspec.Struct):
    """A meta or a block, as the bytes that were sent."""

    media: str
    body: bytes
    version: Version = UNSAVED

    @classmethod
    def of(cls, document: Object) -> Self:
        return cls("application/json", dump_json(document))

    def document(self) -> Object:
        document: Object = load_json(self.body)
        return document


class Record(msgspec.Struct):
    meta: Content
    blocks: dict[str, Content]
    version: Version = UNSAVED

    def parts(self) -> list[Part]:
        meta = Part(self.unused_id("meta"), self.meta.media, self.meta.body)
        return [meta, *self.block_parts()]

    def block_parts(self, prefix: str = "") -> list[Part]:
        return [Part(prefix + name, block.media, block.body) for name, block in self.blocks.items()]

    def unused_id(self, wanted: str) -> str:
        """A Content-Id for a part that is not a block. A block may have any id, even "meta"."""
        while wanted in self.blocks:
            wanted += "_"
        return wanted

    def size(self) -> int:
        return sum(len(c.media) + len(c.body) for c in (self.meta, *self.blocks.values()))

    def as_extension(self) -> Object:
        """The Record in a ProblemDetails, with blocks as in the examples of annex A."""
        blocks = [
            {
                "Content-Id": name,
                "Content-Type": b.media,
                "content": base64.b64encode(b.body).decode(),
            }
            for name, b in self.blocks.items()
        ]
        return {"meta": msgspec.Raw(self.meta.body)} | ({"blocks": blocks} if blocks else {})


def meta_as_extension(meta: Content) -> Object:
    """The RecordMeta in a ProblemDetails.

    Unknown attributes are left out, since one named `cause` or `status` would replace the error's.
    """
    return known_members(meta.body, RecordMeta)


def first_part(parts: Sequence[Part], media_type: str, at: str) -> Content:
    """The first part of a request, which must have this media type or none."""
    if not parts:
        raise Problem.missing(at, "is required, as the first part")
    given = parts[0].content_type or media_type
    if parts[0].content_type and parts[0].media_type != media_type:
        raise Problem.malformed(at, f"must be the first part, of type {media_type}, not {given}")
    return Content(given, parts[0].body)


def blocks_of(parts: Sequence[Part]) -> dict[str, Content]:
    """The parts after the first, by Content-Id."""
    blocks: dict[str, Content] = {}
    for index, part in enumerate(parts[1:]):
        at = f"/blocks/{index}"
        if not part.content_id:
            raise Problem.missing(at, "needs a Content-Id")
        if checked_id(part.content_id, at) in blocks:
            raise Problem.incorrect(at, f"repeats the Content-Id {part.content_id!r}")
        blocks[part.content_id] = Content(part.content_type or OCTET_STREAM, part.body)
    return blocks
