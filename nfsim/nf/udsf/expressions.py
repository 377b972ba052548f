"""A SearchExpression (TS 29.598 6.1.6.4.1), checked and turned into a tree of plain terms."""

import msgspec
from msgspec import UNSET

from nfsim.datatypes.udsf import SearchExpression
from nfsim.plugin import Problem, Validator

# SQLite's parser takes 100 open constructs, a compound query 500 parts.
MAX_NESTING = 16
MAX_UNITS = 500

_OPERATORS = {"EQ": "=", "NEQ": "=", "GT": ">", "GTE": ">=", "LT": "<", "LTE": "<="}


class Has(msgspec.Struct, frozen=True):
    """Some value of the tag compares so."""

    tag: str
    operator: str
    value: str


class Named(msgspec.Struct, frozen=True):
    names: list[str]


class OfSchema(msgspec.Struct, frozen=True):
    name: str


class Alive(msgspec.Struct, frozen=True):
    """Of a record: its ttl has not come."""

    now: int


class Expired(msgspec.Struct, frozen=True):
    """Of a timer: it has fired for the last time, so deleting it loses no notification."""


class Not(msgspec.Struct, frozen=True):
    unit: "Term"


class AllOf(msgspec.Struct, frozen=True):
    units: "list[Term]"


class AnyOf(msgspec.Struct, frozen=True):
    units: "list[Term]"


Term = Has | Named | OfSchema | Alive | Expired | Not | AllOf | AnyOf
EVERYTHING = AllOf([])


def parse(
    expression: SearchExpression | None, validator: Validator, param: str, at: str = ""
) -> Term:
    """`param` names the query parameter, and `at` is where the expression stands in it."""
    return EVERYTHING if expression is None else _Parser(validator, param).term(expression, at, 0)


class _Parser:
    def __init__(self, validator: Validator, param: str) -> None:
        self._validator = validator
        self._param = param
        self._units = 0

    def term(self, expression: SearchExpression, at: str, nesting: int) -> Term:
        if expression.recordIdList is not UNSET:
            return Named(expression.recordIdList)
        if expression.op is not UNSET:
            return self._comparison(expression, expression.op, at)
        if nesting == MAX_NESTING:
            raise self._wrong(at, f"nests more than {MAX_NESTING} conditions")
        term = self._condition(expression, at, nesting)
        if expression.schemaId is UNSET:
            return term
        self._count(1, at)
        return AllOf([term, OfSchema(expression.schemaId)])

    def _comparison(self, expression: SearchExpression, op: str, at: str) -> Term:
        tag, value = expression.tag, expression.value
        if tag is UNSET or value is UNSET:
            raise Problem.malformed(
                self._param, f"{at}/{'tag' if tag is UNSET else 'value'} is required"
            )
        if op not in _OPERATORS:
            raise self._wrong(f"{at}/op", f"must be one of {', '.join(_OPERATORS)}, not {op!r}")
        if op == "GTE" and not tag:  # 6.1.3.2.3.2
            return EVERYTHING
        has = Has(tag, _OPERATORS[op], value)
        return Not(has) if op == "NEQ" else has

    def _condition(self, expression: SearchExpression, at: str, nesting: int) -> Term:
        cond, given = expression.cond, expression.units
        if given is UNSET:
            raise Problem.malformed(self._param, f"{at}/units is required")
        if cond not in ("AND", "OR", "NOT"):
            raise self._wrong(f"{at}/cond", f"must be one of AND, OR, NOT, not {cond!r}")
        if cond == "NOT" and len(given) > 1:
            raise self._wrong(f"{at}/units", "must have one member for NOT")
        if cond != "NOT" and len(given) == 1:
            problem = self._wrong(f"{at}/units", f"must have two members or more for {cond}")
            self._validator.tolerate("single-unit", problem)
        self._count(len(given), at)
        units = [self.term(unit, f"{at}/units/{n}", nesting + 1) for n, unit in enumerate(given)]
        if cond == "NOT":
            return units[0].unit if isinstance(units[0], Not) else Not(units[0])
        return AllOf(units) if cond == "AND" else AnyOf(units)

    def _count(self, units: int, at: str) -> None:
        self._units += units
        if self._units > MAX_UNITS:
            raise self._wrong(at, f"takes the filter past {MAX_UNITS} units")

    def _wrong(self, at: str, reason: str) -> Problem:
        return Problem.incorrect(self._param, f"{at} {reason}".strip())
