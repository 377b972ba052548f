"""Paging through the console's tables that show the newest row first."""

from nfsim.datatypes.common import INT64_MAX


def id_before(cursor: str) -> int:
    """Return the row id that the page lies below. An empty or bad cursor means the first page."""
    return int(cursor) if cursor.isascii() and cursor.isdigit() and len(cursor) < 19 else INT64_MAX
