"""Checks of the attributes that records, subscriptions and timers have in common."""

from collections.abc import Iterable

from msgspec import UNSET

from nfsim.datatypes.base import Object
from nfsim.datatypes.udsf import Tags
from nfsim.nf.udsf.keys import MAX_NAME
from nfsim.nf.udsf.settings import Ctx
from nfsim.plugin import Opt, Problem


def check_tags(ctx: Ctx, storage: str, tags: Tags, at: str) -> None:
    limit = ctx.settings.max_tag_values
    if sum(map(len, tags.values())) > limit:
        raise Problem(413, None, f"{at} has more than {limit} values (udsf.max_tag_values)")
    if max(map(len, tags)) > MAX_NAME:
        raise Problem.malformed(at, f"has a tag name of more than {MAX_NAME} characters")
    rows = (storage + tag + value for tag, values in tags.items() for value in values)
    check_index_bytes(ctx, rows, at)


def check_index_bytes(ctx: Ctx, rows: Iterable[str], at: str) -> None:
    limit = ctx.settings.max_index_bytes
    if sum(len(row.encode()) for row in rows) > limit:
        detail = f"{at} takes more than {limit} bytes in the index (udsf.max_index_bytes)"
        raise Problem(413, None, detail)


def changed_attributes(old: Object, new: Object) -> Object:
    """What a patch has set. Only that is reported, and not what earlier requests have stored."""
    return {name: value for name, value in new.items() if old.get(name) != value}


def optional_callback(ctx: Ctx, uri: Opt[str], at: str = "") -> str | None:
    """Check a callback URI that may be absent, and return it in the form to store."""
    return None if uri is UNSET else ctx.address.callback_uri(uri, at, optional=True)
