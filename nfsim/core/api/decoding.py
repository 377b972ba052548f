"""Checking a request against its route, and filling in the Call that its handler gets."""

from typing import Any

from nfsim.core.api import parameter_names
from nfsim.core.api.call import Call
from nfsim.core.api.query import decode_query, split_query
from nfsim.core.api.routes import Api, Route
from nfsim.core.base.errors import closest
from nfsim.core.base.settings import Limits
from nfsim.core.http import media
from nfsim.core.http.messages import PROBLEM_JSON, Problem, parse_multipart
from nfsim.core.http.multipart import MULTIPART_MIXED

_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")
# These Accept values exclude nothing. Generated clients send only an operation's first JSON type,
# which may be that of its errors.
_ACCEPT_ANYTHING = ("", "*/*", PROBLEM_JSON)


def decode(call: Call[Any], route: Route, api: Api | None, limits: Limits) -> None:
    """Fill in `call`, or raise a Problem if it does not fit. `api` is None for control calls."""
    request = call.request
    for name, kind in route.variables.items():
        call.validator.convert(call.path[name], kind, f"{{{name}}}")
    if "?" in request.target or route.requires_query:
        _decode_query(call, route, api)
    # The control API answers whatever Accept says.
    if api and request.method in ("GET", "HEAD") and "accept" in call.headers:
        _check_accept(call.headers["accept"], route)
    if route.accepted_media:
        _decode_body(call, route, limits)


def _decode_query(call: Call[Any], route: Route, api: Api | None) -> None:
    given = split_query(call.request.query)
    if not given.keys() <= route.query.keys():
        given = parameter_names.with_lists_joined(given, route.query)
        call.unknown_query = _unknown_parameters(given, call.request.method, route, api)
    validator, shape = call.validator, route._query_shape
    if call.unknown_query and validator.shapes:  # first, since it may explain a refusal below
        undeclared = {name: given[name][0] for name in call.unknown_query}
        if problem := validator._report_uses(undeclared, shape, "query"):
            raise problem
    free_text = not (api and api.specification)
    call.query, call.query_documents = decode_query(
        given, route.query, validator, free_text=free_text
    )
    validator._drop_unset(call.query_documents, shape, "query")
    if validator.shapes and (
        problem := validator._report_uses(call.query_documents, shape, "query")
    ):
        raise problem


def _unknown_parameters(
    given: parameter_names.Given, method: str, route: Route, api: Api | None
) -> list[str]:
    """The names of the undeclared parameters, if they may be ignored. Otherwise raise a 400."""
    unknown = [name for name in given if name not in route.query]
    # The public control routes are the icon and the sinks, to whose URIs users may add any query.
    if unknown and not (method in _SAFE_METHODS if api else route.public):
        refusal = Problem.unknown_query(unknown, str(api.supported) if api else None)
        if meant := closest(unknown[0], route.query):
            refusal.detail += f"; did you mean {meant}?"
        raise refusal
    unknown = [n for n in unknown if not parameter_names.asks_for_nothing(n, given[n], route.query)]
    defined = route._query_shape.attributes
    parameter_names.refuse_other_spellings([n for n in unknown if n not in defined], route.query)
    return unknown


def _check_accept(accept: str, route: Route) -> None:
    offered = route.produced_media
    if offered and accept not in _ACCEPT_ANYTHING and not media.accepts(accept, offered):
        detail = f"the answer is {' or '.join(sorted(offered))}, which Accept excludes"
        raise Problem(406, None, detail)


def _decode_body(call: Call[Any], route: Route, limits: Limits) -> None:
    request, validator = call.request, call.validator
    accepted, given = route.accepted_media, call.media_type
    if "*/*" not in accepted:
        if not (given or request.body or request.source):
            raise Problem(
                400, "MANDATORY_IE_MISSING", "a body is required", invalid=[("", "is required")]
            )
        if given == "multipart/form-data" and MULTIPART_MIXED in accepted:
            validator.tolerate("form-data", _unsupported(given, route))
        elif given not in accepted:
            raise _unsupported(given, route)
    if route.stream_bytes:
        return
    if given.startswith("multipart/") and "*/*" not in accepted:
        content_type = call.headers["content-type"]
        call.parts = parse_multipart(content_type, request.body, limits, validator.tolerate)
    elif route.body is not None:
        if not request.body:
            raise Problem.malformed("", "is empty")
        call.document = validator.parse(request.body)
        if route.method != "PATCH":  # in a merge patch, null and [] ask for a change
            validator._drop_unset(call.document, route._body_shape, "")
        # Before validation, since an unknown attribute may be a misspelt one that is required.
        problem = validator.shapes and validator._report_uses(call.document, route._body_shape, "")
        call.body = validator.convert(call.document, route.body)
        if problem:
            raise problem


def _unsupported(given: str, route: Route) -> Problem:
    accepted = ", ".join(route.accepted_media)
    reason = f"must be {accepted}, not {given or 'absent'}"
    return Problem(
        415,
        None,
        f"Content-Type {reason}",
        invalid=[("header Content-Type", reason)],
        headers={"accept-patch": accepted} if route.method == "PATCH" else None,
    )
