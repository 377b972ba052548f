"""Both services retrieve by exactly one of several query parameters, and remove by none."""

from collections.abc import Sequence

from nfsim.plugin import Problem, Validator


def only_parameter(given: Sequence[str], expected: Sequence[str]) -> str:
    """Return the one name in `given`. Raise a 400 if there is none, or more than one."""
    if not given:
        reason = f"one of {', '.join(expected)} is required"
        invalid = [(f"query {expected[0]}", reason)]
        raise Problem(400, "MANDATORY_QUERY_PARAM_MISSING", reason, invalid=invalid)
    if len(given) > 1:
        raise conflicting_parameters(given)
    return given[0]


def conflicting_parameters(names: Sequence[str]) -> Problem:
    reason = f"only one of {', '.join(names)} may be given"
    invalid = [(f"query {name}", reason) for name in names]
    return Problem(400, "OPTIONAL_QUERY_PARAM_INCORRECT", reason, invalid=invalid)


def refuse_parameters(validator: Validator) -> None:
    """Raise a 400 for any query parameter of a removal, since it may be meant to narrow that."""
    for ignored in validator.ignored:
        if ignored.pointer.startswith("query "):
            raise Problem.incorrect(ignored.pointer, "is no filter of a removal", optional=True)
