"""A resource is identified by its realm, its storage and its id. Together they are its Key."""

import functools
from typing import NamedTuple, Self
from urllib.parse import unquote

from nfsim.datatypes.base import Object
from nfsim.nf.udsf.errors import not_found
from nfsim.nf.udsf.settings import Ctx
from nfsim.plugin import Call, Part, Problem, path_of

MAX_NAME = 1_024  # characters in an id or a tag's name, which the index repeats for every value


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
        """The resource's path below the API's root."""
        return f"{self.storage}/{collection}{path_of(self.name)}"

    @classmethod
    def of_path(cls, path: str) -> Self:
        """The reverse of `path`."""
        storage, _, name = path.rsplit("/", 2)
        return cls(storage, unquote(name))

    @classmethod
    def of_cursor(cls, cursor: str) -> Self:
        """The key after which a page of the console starts. The first page has no cursor."""
        return cls.parse(cursor) if cursor.count("/") >= 3 else cls("", "")

    def as_columns(self) -> Object:
        """The first columns of the resource's row in the console."""
        _, realm, storage = map(unquote, self.storage.split("/"))
        return {"realm": realm, "storage": storage, "id": self.name}


def checked_id(name: str, at: str) -> str:
    """Refuse an id that is unsafe as a Content-Id, where a line break would start a new header."""
    if len(name) > MAX_NAME or not Part.is_content_id(name):
        reason = f"must be an id of 1 to {MAX_NAME} characters, none of them a control character"
        raise Problem.malformed(at, reason)
    return name


def storage_of(ctx: Ctx, realm: str, storage: str) -> str:
    """The `storage` of a Key. Raises a 404 unless the settings allow this realm and storage."""
    if realms := ctx.settings.realms:
        if realm not in realms:
            raise not_found("realm", realm)
        if realms[realm] and storage not in realms[realm]:
            raise not_found("storage", storage)
    return _path(realm, storage)


@functools.lru_cache(maxsize=64)  # most requests name the same few storages
def _path(realm: str, storage: str) -> str:
    return path_of(checked_id(realm, "{realmId}"), checked_id(storage, "{storageId}"))


def storage_in(ctx: Ctx, call: Call[object]) -> str:
    return storage_of(ctx, call.path["realmId"], call.path["storageId"])


def id_in(call: Call[object], variable: str) -> str:
    return checked_id(call.path[variable], f"{{{variable}}}")


def key_in(ctx: Ctx, call: Call[object], variable: str) -> Key:
    """The key of the resource whose id is in this variable of the request's path."""
    return Key(storage_in(ctx, call), id_in(call, variable))


def location(call: Call[object], key: Key, collection: str) -> str:
    return call.url() + key.path(collection)
