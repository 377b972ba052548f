"""The checks that the three analytics of positions share."""

from collections.abc import Collection, Iterator
from typing import Any

from msgspec import UNSET

from nfsim.analytics import Conditions

MAX_ITEMS = 100  # of requirements or shapes. Each is applied to each UE or position.


def require_any_ue(conditions: Conditions) -> None:
    """The target may be left out, since there is no other."""
    if conditions.question.names_ues:
        raise conditions.incorrect("tgtUe", "must have anyUe for this event, or be left out")


def items(conditions: Conditions, name: str) -> Iterator[tuple[str, Any]]:
    """Each item of a list in the filters, with its path. Raises a 400 if there are too many."""
    listed = getattr(conditions.question.filters, name) or ()
    if len(listed) > MAX_ITEMS:
        reason = f"must not have more than {MAX_ITEMS} items"
        raise conditions.incorrect(name, reason, optional=True)
    return ((f"{name}/{index}", item) for index, item in enumerate(listed))


def allow(conditions: Conditions, path: str, value: object, known: Collection[str]) -> None:
    """An optional attribute must be one of `known`."""
    if value is not UNSET and value not in known:
        raise conditions.incorrect(path, f"must be one of {', '.join(known)}", optional=True)
