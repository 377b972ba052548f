"""A SearchExpression (TS 29.598 6.1.6.4.1), checked and turned into a tree of filters."""

import msgspec
from msgspec import UNSET

from nfsim.datatypes.udsf import SearchExpression
from nfsim.plugin import Problem, Validator

# One SQL statement finds a filter's candidates. SQLite nests at most 100 constructs, and joins at
# most 500 queries by UNION.
MAX_NESTING = 16
MAX_UNITS = 500

_OPERATORS = {"EQ": "=", "NEQ": "=", "GT": ">", "GTE": ">=", "LT": "<", "LTE": "<="}
_ONLY_WITH = {"units": "cond", "tag": "op", "value": "op"}


class Comparison(msgspec.Struct, frozen=True):
    """Matches if any value of the tag compares with `value` as the SQL `operator` says."""

    tag: str
    operator: str
    value: str


class ValueIn(msgspec.Struct, frozen=True):
    """Matches if any value of the tag is one of these."""

    tag: str
    values: list[str]


class IdIn(msgspec.Struct, frozen=True):
    """Matches the records or timers with these ids."""

    names: list[str]


class UsesSchema(msgspec.Struct, frozen=True):
    """Matches the records or timers with this schemaId."""

    name: str


class Unexpired(msgspec.Struct, frozen=True):
    """Matches the records that have no ttl, or a ttl later than `now`."""

    now: int


class Expired(msgspec.Struct, frozen=True):
    """Matches the timers that have fired for the last time."""


class Not(msgspec.Struct, frozen=True):
    unit: "Filter"


class AllOf(msgspec.Struct, frozen=True):
    units: "list[Filter]"


class AnyOf(msgspec.Struct, frozen=True):
    units: "list[Filter]"


Filter = Comparison | ValueIn | IdIn | UsesSchema | Unexpired | Expired | Not | AllOf | AnyOf
MATCH_ALL = AllOf([])


def width(search: Filter) -> int:
    """How many tests the filter makes of one row, at most. It is at least 1."""
    match search:
        case Not(unit):
            return width(unit)
        case AllOf(units) | AnyOf(units):
            return sum(map(width, units)) or 1
    return 1


def parse(
    expression: SearchExpression | None, validator: Validator, param: str, at: str = ""
) -> Filter:
    """`param` names the query parameter, and `at` is where the expression stands in it."""
    return MATCH_ALL if expression is None else _Parser(validator, param).parse(expression, at, 0)


def _merged(alternatives: list[Filter]) -> list[Filter]:
    """The same alternatives, with all that ask for a value of one tag made into one."""
    values: dict[str, list[str]] = {}
    others: list[Filter] = []
    for unit in alternatives:
        if isinstance(unit, Comparison) and unit.operator == "=":
            values.setdefault(unit.tag, []).append(unit.value)
        else:
            others.append(unit)
    return others + [
        ValueIn(tag, listed) if len(listed) > 1 else Comparison(tag, "=", listed[0])
        for tag, listed in values.items()
    ]


class _Parser:
    def __init__(self, validator: Validator, param: str) -> None:
        self._validator = validator
        self._param = param
        self._units = 0

    def parse(self, expression: SearchExpression, at: str, nesting: int) -> Filter:
        for name, needed in _ONLY_WITH.items():
            if getattr(expression, name) is not UNSET and getattr(expression, needed) is UNSET:
                raise self._incorrect(f"{at}/{name}", f"cannot be applied without {needed}")
        parsed = self._without_schema(expression, at, nesting)
        if expression.schemaId is UNSET:
            return parsed
        self._count(1, at)
        return AllOf([parsed, UsesSchema(expression.schemaId)])

    def _without_schema(self, expression: SearchExpression, at: str, nesting: int) -> Filter:
        if expression.recordIdList is not UNSET:
            return IdIn(expression.recordIdList)
        if expression.op is not UNSET:
            return self._comparison(expression, expression.op, at)
        if nesting == MAX_NESTING:
            raise self._incorrect(at, f"nests more than {MAX_NESTING} conditions")
        return self._condition(expression, at, nesting)

    def _comparison(self, expression: SearchExpression, op: str, at: str) -> Filter:
        tag, value = expression.tag, expression.value
        if tag is UNSET or value is UNSET:
            raise Problem.malformed(
                self._param, f"{at}/{'tag' if tag is UNSET else 'value'} is required"
            )
        if op not in _OPERATORS:
            raise self._incorrect(f"{at}/op", f"must be one of {', '.join(_OPERATORS)}, not {op!r}")
        if op == "GTE" and not tag:  # 6.1.3.2.3.2
            return MATCH_ALL
        comparison = Comparison(tag, _OPERATORS[op], value)
        return Not(comparison) if op == "NEQ" else comparison

    def _condition(self, expression: SearchExpression, at: str, nesting: int) -> Filter:
        cond, given = expression.cond, expression.units
        if given is UNSET:
            raise Problem.malformed(self._param, f"{at}/units is required")
        if cond not in ("AND", "OR", "NOT"):
            raise self._incorrect(f"{at}/cond", f"must be one of AND, OR, NOT, not {cond!r}")
        if cond == "NOT" and len(given) > 1:
            raise self._incorrect(f"{at}/units", "must have one member for NOT")
        if cond != "NOT" and len(given) == 1:
            problem = self._incorrect(f"{at}/units", f"must have two members or more for {cond}")
            self._validator.tolerate("single-unit", problem)
        self._count(len(given), at)
        units = [self.parse(unit, f"{at}/units/{n}", nesting + 1) for n, unit in enumerate(given)]
        if cond == "NOT":
            return units[0].unit if isinstance(units[0], Not) else Not(units[0])
        if cond == "OR":
            return AnyOf(_merged(units))
        negated = [unit.unit for unit in units if isinstance(unit, Not)]
        return AllOf([*(u for u in units if not isinstance(u, Not)), *map(Not, _merged(negated))])

    def _count(self, units: int, at: str) -> None:
        self._units += units
        if self._units > MAX_UNITS:
            raise self._incorrect(at, f"takes the filter past {MAX_UNITS} units")

    def _incorrect(self, at: str, reason: str) -> Problem:
        return Problem.incorrect(self._param, f"{at} {reason}".strip())
