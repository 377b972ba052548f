"""The application error that both services have (TS 29.598 6.1.7.3 and 6.2.7.3)."""

from typing import Literal

from nfsim.plugin import Problem

_Resource = Literal["realm", "storage", "record", "block", "subscription", "schema", "timer"]


def not_found(what: _Resource, name: str) -> Problem:
    return Problem(404, f"{what.upper()}_NOT_FOUND", f"there is no {what} {name!r}")
