"""A fault rule: what goes wrong, for which exchanges, and how often."""

from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal

from msgspec import Meta

from nfsim.core.api.exchange import Exchange
from nfsim.core.base.errors import suggestion
from nfsim.core.http.frames import ErrorCode
from nfsim.core.http.messages import Problem
from nfsim.rig import scripts
from nfsim.rig.paths import PathMatcher, check_pattern

Action = Literal[
    "problem",
    "respond",
    "redirect",
    "delay",
    "reset",
    "goaway",
    "drop",
    "lose-response",
    "duplicate",
    "hold",
    "headers",
]

Operations = Mapping[str, Mapping[str, Collection[str]]]
"""The names of the known operations, by NF and then by direction."""


class FaultRule(scripts.Script, frozen=True, kw_only=True):
    action: Action
    direction: Literal["in", "out"] = "in"
    nf: str | None = None
    operation: str | None = None
    method: str | None = None
    path: str | None = None
    probability: Annotated[float, Meta(ge=0, le=1)] | None = None
    code: str | None = None
    skip: Annotated[int, Meta(ge=0)] = 0
    when: Literal["before", "after"] | None = None

    def matches(self, exchange: Exchange, path: PathMatcher) -> bool:
        return (
            self.direction == exchange.direction
            and self.nf in (None, exchange.nf)
            and self.operation in (None, exchange.operation)
            and (self.method is None or self.method.upper() == exchange.request.method)
            and (self.path is None or path.matches(self.path))
        )


class FaultKeywords(scripts.ProblemKeywords, scripts.ResponseKeywords, total=False):
    """The fields of a FaultRule other than its action, as Python keywords."""

    status: int | None
    direction: Literal["in", "out"] | None
    nf: str | None
    operation: str | None
    method: str | None
    path: str | None
    probability: float | None
    code: str | None
    skip: int | None
    when: Literal["before", "after"] | None


def with_json_keys(rules: Any) -> Any:
    """The rules of a configuration, whose `retry_after` becomes the control API's `retryAfter`."""
    if not isinstance(rules, list | tuple):
        return rules
    return [
        {("retryAfter" if key == "retry_after" else key): value for key, value in rule.items()}
        if isinstance(rule, Mapping)
        else rule
        for rule in rules
    ]


def check_rule(rule: FaultRule, operations: Operations) -> None:
    """Refuse a rule that could never apply, since a test would then pass for the wrong reason."""
    if rule.nf is not None and rule.nf not in operations:
        raise Problem.incorrect(
            "/nf", f"is not running; {', '.join(operations)} are", optional=True
        )
    check_pattern(rule.path or "", "/path")
    known = [
        name
        for nf, by_direction in operations.items()
        if rule.nf in (None, nf)
        for name in by_direction[rule.direction]
    ]
    # An NF declares its callbacks but not its other requests. So an outbound operation is checked
    # only if its name looks like a callback's.
    hint = suggestion((rule.operation or "")[:200], known)
    short = [name for name in known if name.endswith(f"_{rule.operation}")]
    checked = rule.direction == "in" or short or "_" in (rule.operation or "")
    if checked and rule.operation not in (None, *known):
        hint = f" (did you mean {short[0]}?)" if short else hint
        raise Problem.incorrect("/operation", f"is not known{hint}", optional=True)
    if rule.action == "delay" and rule.seconds is None:
        raise Problem.missing("/seconds")
    if rule.action == "headers" and not scripts.headers_of(rule):
        raise Problem.missing("/headers")
    if rule.action == ("duplicate" if rule.direction == "in" else "goaway"):
        raise Problem.incorrect("/action", f"does not apply to the direction {rule.direction}")
    if rule.code is not None and rule.code not in ErrorCode.__members__:
        raise Problem.incorrect(
            "/code", f"must be one of {', '.join(ErrorCode.__members__)}", optional=True
        )
