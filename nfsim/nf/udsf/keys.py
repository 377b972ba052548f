"""What identifies a resource, and the checks that records, subscriptions and timers share."""

import functools
from typing import NamedTuple, Self
from urllib.parse import unquote

from msgspec import UNSET

from nfsim.datatypes.base import Object, Opt
from nfsim.datatypes.udsf import Tags
from nfsim.nf.udsf.errors import not_found
from nfsim.nf.udsf.protocol import DATA_ROOT
from nfsim.nf.udsf.settings import Ctx
from nfsim.plugin import Part, Problem, path_of

MAX_NAME = 1_024  # of an id or a tag's name, which the index repeats for every value


class Key(NamedTuple):
    storage: str
    """The realm and the storage as an escaped path, such as "/realm/storage"."""
    name: str

    def __str__(self) -> str:
        return f"{self.storage}/{self.name}"

    @classmethod
    def parse(cls, text: str) -> Self:
        """The reverse of `str`."""
        _, realm, storage, name = text.split("/", 3)
        return cls(f"/{realm}/{storage}", name)

    def path(self, collection: str) -> str:
        """Below the API's root."""
        return f"{self.storage}/{collection}{path_of(self.name)}"

    def record_uri(self, api_root: str) -> str:
        return api_root + DATA_ROOT + self.path("records")

    def described(self) -> Object:
        _, realm, storage = map(unquote, self.storage.split("/"))
        return {"realm": realm, "storage": storage, "id": self.name}


def checked_id(name: str, at: str) -> str:
    """Ids go into the headers of parts, where a line break would start another."""
    if len(name) > MAX_NAME or not Part.is_content_id(name):
        reason = f"must be an id of 1 to {MAX_NAME} characters, none of them a control character"
        raise Problem.malformed(at, reason)
    return name


def storage_of(ctx: Ctx, realm: str, storage: str) -> str:
    if realms := ctx.settings.realms:
        if realm not in realms:
            raise not_found("realm", realm)
        if realms[realm] and storage not in realms[realm]:
            raise not_found("storage", storage)
    return _path(realm, storage)


@functools.lru_cache(maxsize=64)  # most requests name the same few
def _path(realm: str, storage: str) -> str:
    return path_of(checked_id(realm, "{realmId}"), checked_id(storage, "{storageId}"))


def check_tags(ctx: Ctx, tags: Tags, at: str) -> None:
    limit = ctx.settings.max_tag_values
    if sum(map(len, tags.values())) > limit:
        raise Problem(413, None, f"{at} has more than {limit} values (udsf.max_tag_values)")
    if max(map(len, tags)) > MAX_NAME:
        raise Problem.malformed(at, f"has a tag name of more than {MAX_NAME} characters")


def callback(ctx: Ctx, uri: Opt[str], at: str = "") -> str | None:
    """An optional callback URI, checked and in the form to store."""
    return None if uri is UNSET else ctx.address.callback_uri(uri, at, optional=True)
