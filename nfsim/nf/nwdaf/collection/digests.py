"""The digest of a notification that may be large."""

import hashlib
import json

from nfsim.datatypes.base import Object
from nfsim.nf.nwdaf.collection.requests import DIGEST_BYTES, digest

_LARGE_BYTES = 500_000


def content_digest(document: Object, size: int) -> bytes:
    """`digest`, for a body of `size` bytes. json.dumps would keep the event loop from running."""
    if size <= _LARGE_BYTES:
        return digest(document)
    hashed = hashlib.sha256()
    for piece in json.JSONEncoder(sort_keys=True).iterencode(document):
        hashed.update(piece.encode())
    return hashed.digest()[:DIGEST_BYTES]
