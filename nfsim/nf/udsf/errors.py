"""The application errors of TS 29.598 6.1.7.3 and 6.2.7.3."""

import contextlib
from collections.abc import Callable, Iterator

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import format_time
from nfsim.plugin import Problem, Response


class Answer(Problem):
    """Ends a request as a Problem does, where the specification wants another body or none."""

    def __init__(self, response: Response) -> None:
        super().__init__(response.status, None, "")
        self._response = response

    def response(self) -> Response:
        return self._response


def not_found(what: str, name: str) -> Problem:
    """`what` is realm, storage, record, block, subscription, schema or timer."""
    return Problem(404, f"{what.upper()}_NOT_FOUND", f"there is no {what} {name!r}")


def ttl_not_allowed(at: str, latest: int) -> Problem:
    reason = f"is later than {format_time(latest)} (udsf.max_ttl_seconds)"
    return Problem.at(at, "TTL_VALUE_NOT_ALLOWED", reason, 403)


def expires_not_allowed(now: int) -> Problem:
    reason = f"is in the past: it is now {format_time(now)}"
    return Problem.at("/expires", "EXPIRES_VALUE_NOT_ALLOWED", reason, 403)


def another_client(name: str) -> Problem:
    return Problem(403, "SUBSCRIPTION_EXISTS", f"subscription {name!r} belongs to another client")


def schema_in_use(detail: str) -> Problem:
    return Problem(403, "SCHEMA_IN_USE", detail)


def key_taken(at: str, value: str, holder: str) -> Problem:
    reason = f"is a UNIQUE_KEY, and record {holder!r} has the value {value!r}"
    return Problem.at(at, "DATABASE_INCONSISTENCY_PUT_REQUEST", reason, 409)


@contextlib.contextmanager
def conflict_showing(stored: Callable[[], Object]) -> Iterator[None]:
    """A 409 from within holds what is stored, as its ProblemDetailsExtension."""
    try:
        yield
    except Problem as problem:
        if problem.status == 409:
            problem.extra = stored()
        raise


def precondition_failed(header: str, headers: dict[str, str], stored: Object) -> Problem:
    cause, detail = "INCORRECT_CONDITIONAL_GET_REQUEST", f"the condition in {header} is false"
    return Problem(412, cause, detail, headers=headers, extra=stored)
