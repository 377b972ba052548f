"""The application errors of Nudsf_DataRepository (TS 29.598 6.1.7.3)."""

import contextlib
from collections.abc import Callable, Iterator

from nfsim.datatypes.base import Object
from nfsim.plugin import Problem, Response, format_time


class ResponseError(Problem):
    """Refuses a request with a given response, where the specification wants no ProblemDetails."""

    def __init__(self, response: Response) -> None:
        super().__init__(response.status, None, "")
        self._response = response

    def response(self) -> Response:
        return self._response


def ttl_not_allowed(at: str, latest: int) -> Problem:
    reason = f"is later than {format_time(latest)} (udsf.max_ttl_seconds)"
    return Problem.at(at, "TTL_VALUE_NOT_ALLOWED", reason, 403)


def not_the_owner(name: str) -> Problem:
    return Problem(403, "SUBSCRIPTION_EXISTS", f"subscription {name!r} belongs to another client")


def schema_in_use(detail: str) -> Problem:
    return Problem(403, "SCHEMA_IN_USE", detail)


def duplicate_key(at: str, value: str, holder: str) -> Problem:
    reason = f"is a UNIQUE_KEY, and record {holder!r} has the value {value!r}"
    return Problem.at(at, "DATABASE_INCONSISTENCY_PUT_REQUEST", reason, 409)


@contextlib.contextmanager
def conflict_extension(stored: Callable[[], Object]) -> Iterator[None]:
    """Add `stored()` as the ProblemDetailsExtension to any 409 that is raised in the block."""
    try:
        yield
    except Problem as problem:
        if problem.status == 409:
            problem.extra = stored()
        raise


def precondition_failed(header: str, headers: dict[str, str], stored: Object) -> Problem:
    cause, detail = "INCORRECT_CONDITIONAL_GET_REQUEST", f"the condition in {header} is false"
    return Problem(412, cause, detail, headers=headers, extra=stored)
