"""The DCAF's errors. TS 26.532 and TS 29.517 name no causes beyond those of TS 29.500."""

from nfsim.plugin import Problem


def not_found(what: str, name: str) -> Problem:
    return Problem(404, None, f"there is no {what} {name!r}")


def exists(what: str, name: str) -> Problem:
    return Problem(409, None, f"there is a {what} {name!r} already")


def immutable(at: str, value: str) -> Problem:
    return Problem.at(at, "MODIFICATION_NOT_ALLOWED", f"cannot change from {value!r}", status=403)


def too_large(what: str, limit: int, setting: str) -> Problem:
    return Problem(413, None, f"{what} exceeds the limit of {limit} (dcaf.{setting})")


def forbidden(at: str, reason: str) -> Problem:
    return Problem(403, None, f"{at} {reason}", invalid=[(at, reason)])
