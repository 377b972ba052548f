"""Entity tags, modification times and conditional requests (RFC 9110 8.8 and 13)."""

import email.utils
import re
from datetime import UTC
from typing import NamedTuple

from nfsim.datatypes.times import SECOND, from_datetime, http_date
from nfsim.nf.udsf.settings import Ctx

_CONDITIONS = frozenset({"if-match", "if-none-match", "if-modified-since", "if-unmodified-since"})
_ENTITY_TAG = re.compile(r'(W/)?("[^"]*")')


class Version(NamedTuple):
    """The ETag and Last-Modified of a resource, which each write to it replaces."""

    etag: str
    modified: int

    def headers(self) -> dict[str, str]:
        return {"etag": self.etag, "last-modified": http_date(self.modified)}


def new_version(ctx: Ctx) -> Version:
    # The tag is random, because a counter would repeat its values after a delete or a reset.
    return Version(f'"{ctx.random.getrandbits(64):016x}"', ctx.now())


def false_condition(method: str, headers: dict[str, str], current: Version | None) -> str | None:
    """The name of the first header whose condition is false, in the order of RFC 9110 13.2.2."""
    if _CONDITIONS.isdisjoint(headers):
        return None
    if "if-match" in headers:
        if not _matches(headers["if-match"], current, weakly=False):
            return "If-Match"
    elif _changed_since(headers.get("if-unmodified-since"), current):
        return "If-Unmodified-Since"
    if "if-none-match" in headers:
        if _matches(headers["if-none-match"], current, weakly=True):
            return "If-None-Match"
    elif method == "GET" and _changed_since(headers.get("if-modified-since"), current) is False:
        return "If-Modified-Since"
    return None


def _matches(value: str, current: Version | None, *, weakly: bool) -> bool:
    if current is None:
        return False
    listed = (tag for weak, tag in _ENTITY_TAG.findall(value) if weakly or not weak)
    return value.strip() == "*" or current.etag in listed


def _changed_since(value: str | None, current: Version | None) -> bool | None:
    """None if the header must be ignored, because it is not one date or there is no resource."""
    if value is None or current is None or value.count(",") > 1:
        return None
    try:
        date = email.utils.parsedate_to_datetime(value)
    except (ValueError, OverflowError):
        return None
    since = from_datetime(date if date.tzinfo else date.replace(tzinfo=UTC))
    return current.modified // SECOND > since // SECOND
