"""Errors that carry their answer: ProblemDetails with the causes of TS 29.500 5.2.7."""

from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from nfsim.core.http.messages import PROBLEM_JSON, Response, json_response

_TITLES = {status.value: status.phrase for status in HTTPStatus}
_MAX_TEXT = 1_000  # an error quotes the input, but must not mirror megabytes of it


class Problem(Exception):
    """Raise it in a handler or a write function, and the pipeline answers with it.

    `invalid` holds (param, reason) pairs. A param is a JSON pointer into the body,
    "query name", "header name" or "{pathVariable}". `extra` adds attributes to the body.
    """

    def __init__(
        self,
        status: int,
        cause: str | None,
        detail: str,
        *,
        invalid: Iterable[tuple[str, str]] = (),
        headers: Mapping[str, str] | None = None,
        extra: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(detail)
        self.status = status
        self.cause = cause
        self.detail = detail
        self.invalid = list(invalid)
        self.headers = dict(headers or {})
        self.extra = dict(extra or {})

    def document(self) -> dict[str, Any]:
        document: dict[str, Any] = {
            "title": _TITLES.get(self.status, "Error"),
            "status": self.status,
            "detail": _printable(self.detail),
        }
        if self.cause:
            document["cause"] = self.cause
        if self.invalid:
            document["invalidParams"] = [
                {"param": _printable(param), "reason": _printable(reason)}
                for param, reason in self.invalid
            ]
        return document | self.extra

    def response(self) -> Response:
        return json_response(self.status, self.document(), self.headers, media=PROBLEM_JSON)


def _printable(text: str) -> str:
    if len(text) > _MAX_TEXT:
        text = f"{text[: _MAX_TEXT // 2]}…{text[-_MAX_TEXT // 2 :]}"
    return text.encode(errors="replace").decode()


def invalid(cause: str, param: str, reason: str, status: int = 400) -> Problem:
    """One value is at fault."""
    return Problem(status, cause, f"{param or 'the body'} {reason}", invalid=[(param, reason)])


def malformed(param: str, reason: str) -> Problem:
    """The value breaks its schema or its syntax."""
    return invalid("INVALID_MSG_FORMAT", param, reason)


def missing(param: str, reason: str = "is required") -> Problem:
    """A mandatory or conditional attribute, or query parameter, is absent."""
    return invalid(f"MANDATORY_{_element(param)}_MISSING", param, reason)


def incorrect(param: str, reason: str, *, optional: bool = False) -> Problem:
    """The value fits its schema but makes no sense."""
    presence = "OPTIONAL" if optional else "MANDATORY"
    return invalid(f"{presence}_{_element(param)}_INCORRECT", param, reason)


def _element(param: str) -> str:
    return "QUERY_PARAM" if param.startswith("query ") else "IE"


def too_large(what: str, limit: int, setting: str, status: int = 413) -> Problem:
    return Problem(status, None, f"{what} exceeds the limit of {limit} (limits.{setting})")


def overloaded(what: str) -> Problem:
    return Problem(503, "NF_CONGESTION", what, headers={"retry-after": "1"})
