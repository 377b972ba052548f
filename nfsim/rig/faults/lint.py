"""Warnings for a fault rule that is accepted, but will not do all that its author expects."""

from collections.abc import Iterable, Iterator, Mapping

from nfsim.core.api.router import CONTROL_ROOT
from nfsim.core.api.routes import Api, Route
from nfsim.rig import scripts
from nfsim.rig.faults.rules import FaultRule
from nfsim.rig.paths import METHODS, may_match_route, why_never_a_path

_FIELDS = {
    "problem": scripts.PROBLEM_FIELDS,
    "respond": scripts.RESPONSE_FIELDS,
    "redirect": scripts.REDIRECT_FIELDS,
    "headers": scripts.HEADER_FIELDS,
    "delay": scripts.HEADER_FIELDS,
    "hold": (*scripts.HEADER_FIELDS, "when"),
    "reset": ("code",),
    "goaway": ("code",),
    "lose-response": ("code",),
}
_CRITERIA = ("nf", "operation", "method", "path")


def unused_fields(rule: FaultRule) -> list[str]:
    used = _FIELDS.get(rule.action, ())
    if rule.direction == "out":  # no frame is sent that could carry the code
        used = tuple(name for name in used if name != "code")
    return scripts.unused_fields(rule, rule.action, used, also=("code", "when"))


def why_never(
    rule: FaultRule, older: Mapping[int, FaultRule], apis: Mapping[str, Iterable[Api]], prefix: str
) -> str | None:
    """Say why a rule can never strike. `apis` are by NF, and `prefix` is the apiRoot's path."""
    if rule.probability == 0:
        return "its probability is 0"
    if rule.method is not None and rule.method.upper() not in METHODS:
        return f"{rule.method[:100]!r} is not one of {', '.join(METHODS)}"
    if reason := _why_no_path(rule):
        return reason
    if rule.direction == "in" and not any(_reachable_routes(rule, apis, prefix)):
        named = (f"{n} {value[:100]!r}" for n in _CRITERIA if (value := getattr(rule, n)))
        return f"no operation that is served has {' and '.join(named) or 'any path'}"
    if rule.direction == "out" and _is_callback(rule, apis) and _method(rule) not in (None, "POST"):
        return "a notification is always a POST"
    for fault_id, other in older.items():
        if _takes_all(other, rule):
            return f"the older rule {fault_id} takes all that it matches, until that is removed"
    return None


def _method(rule: FaultRule) -> str | None:
    return rule.method and rule.method.upper()


def _why_no_path(rule: FaultRule) -> str | None:
    if rule.path is None:
        return None
    if rule.direction == "in" and rule.path.startswith(CONTROL_ROOT + "/"):
        return "no rule applies to the control API; a sink has its own behaviour"
    return why_never_a_path(rule.path)


def _reachable_routes(
    rule: FaultRule, apis: Mapping[str, Iterable[Api]], prefix: str
) -> Iterator[Route]:
    for api in (api for nf in apis if rule.nf in (None, nf) for api in apis[nf]):
        roots = [start + own + api.root for start in {"", prefix} for own in api.prefixes]
        for route in api.routes:
            if rule.operation in (None, route.operation) and _method(rule) in (None, route.method):
                paths = (root + route.path for root in roots)
                if rule.path is None or any(may_match_route(path, rule.path) for path in paths):
                    yield route


def _is_callback(rule: FaultRule, apis: Mapping[str, Iterable[Api]]) -> bool:
    every_api = (api for own in apis.values() for api in own)
    return any(api.callback(name) == rule.operation for api in every_api for name in api.callbacks)


def _takes_all(older: FaultRule, rule: FaultRule) -> bool:
    return (
        "headers" not in (older.action, rule.action)
        and older.direction == rule.direction
        and older.times is None
        and not older.skip
        and older.probability in (None, 1)
        and older.nf in (None, rule.nf)
        and older.operation in (None, rule.operation)
        and _method(older) in (None, _method(rule))
        and older.path in (None, "*", rule.path)
    )
