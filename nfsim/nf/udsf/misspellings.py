"""Refusing a filter that is misspelt or wrongly encoded.

Unknown parameters and attributes are otherwise ignored. Here that would select more than was
asked for, and TS 29.500 5.2.9 allows a refusal.
"""

import re
from collections.abc import Collection
from typing import Any
from urllib.parse import parse_qsl

from nfsim.datatypes.base import Object
from nfsim.datatypes.udsf import CountExpression, SearchExpression
from nfsim.nf.udsf.settings import Ctx
from nfsim.nf.udsf.tables import TagIndex, has_tag
from nfsim.plugin import Call, Problem, pointer

FILTER, COUNTS, EXPIRED = "filter", "tag-count-filter", "expired-filter"

_SEARCH_FIELDS = SearchExpression.__struct_fields__
_COUNT_FIELDS = CountExpression.__struct_fields__
_FIELD_IN_JSON = re.compile(r"\b(op|cond|recordIdList|countType)(\W|%22)+(:|%3A)", re.IGNORECASE)
_ENCODINGS = {
    FILTER: ", which is one SearchExpression as JSON",
    COUNTS: ", which is a JSON map of name to CountExpression",
}
_MAX_COMPARED = 100  # characters of a name, and names that are looked up as tags


def check_parameters(call: Call[None], narrowing: Collection[str]) -> None:
    """Refuse what looks like a filter, or like one of the operation's `narrowing` parameters."""
    if call.request.body.strip() not in (b"", b"{}", b"null"):
        raise Problem.malformed("", "must be empty: a filter belongs in the query")
    if not call.unknown_query:
        return
    values = dict(parse_qsl(call.request.query))
    # An exploded CountExpression also has `tag`, which alone would point to `filter`.
    for name in sorted(call.unknown_query, key=lambda name: name != "countType"):
        if meant := _parameter_meant(name, values.get(name, ""), narrowing):
            raise _refusal(name, meant if meant in narrowing else None)


async def check_no_tag_as_parameter(
    ctx: Ctx, call: Call[None], index: TagIndex, storage: str
) -> None:
    """Refuse a comparison that is written as `?dnn=ims`, where dnn is a tag in this storage."""
    for name in call.unknown_query[:_MAX_COMPARED]:
        if await ctx.store.scan(index.names, storage, has_tag(name), 1):
            raise _refusal(name, FILTER)


def _parameter_meant(name: str, value: str, narrowing: Collection[str]) -> str | None:
    first_word = re.split(r"[\[.=%]", name, maxsplit=1)[0]
    if meant := _closest(first_word, narrowing):
        return meant
    if "countType" in name or "countType" in value:
        return COUNTS
    if "expired" in name.lower():
        return EXPIRED
    is_field = first_word.lower() in map(str.lower, _SEARCH_FIELDS)
    is_expression = _FIELD_IN_JSON.search(name) or _FIELD_IN_JSON.search(value)
    return FILTER if is_field or is_expression or FILTER in name.lower() else None


def _refusal(name: str, meant: str | None) -> Problem:
    reason = "is a filter that this operation does not have"
    if meant:
        reason = f"is unknown; did you mean {meant}{_ENCODINGS.get(meant, '')}?"
    return Problem.at(f"query {name[:_MAX_COMPARED]}", "INVALID_QUERY_PARAM", reason)


def check_attributes(call: Call[None]) -> None:
    """Refuse an unknown attribute of a filter that may have been meant to narrow it."""
    given = call.query_documents
    if FILTER in given:
        _check_expression(call, FILTER, given[FILTER], "")
    for name, count in given.get(COUNTS, {}).items():
        _check_names(call, COUNTS, count, _COUNT_FIELDS, pointer([name]))
        if count.get(FILTER):
            _check_expression(call, COUNTS, count[FILTER], pointer([name, FILTER]))


def _check_expression(call: Call[None], param: str, expression: Object, at: str) -> None:
    _check_names(call, param, expression, _SEARCH_FIELDS, at)
    for index, unit in enumerate(expression.get("units", ())):
        _check_expression(call, param, unit, f"{at}/units/{index}")


def _check_names(
    call: Call[None], param: str, document: Object, known: Collection[str], at: str
) -> None:
    for name, value in document.items():
        if name in known or value is None:
            continue
        meant = _closest(name, known)
        if meant or name in _SEARCH_FIELDS or _nests(value) or call.request.method == "DELETE":
            hint = f"; did you mean {meant}?" if meant else ", and may be meant to narrow it"
            reason = f"{at}{pointer([name[:_MAX_COMPARED]])} is unknown{hint}"
            raise Problem.incorrect(f"query {param}", reason)


def _nests(value: Any) -> bool:
    """Whether an attribute's value is or holds an expression."""
    items = value if isinstance(value, list) else [value]
    return any(isinstance(i, dict) and not i.keys().isdisjoint(_SEARCH_FIELDS) for i in items)


def _closest(word: str, known: Collection[str]) -> str | None:
    import difflib  # seldom needed

    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower()[:_MAX_COMPARED], by_lower, n=1)
    return by_lower[close[0]] if close else None
