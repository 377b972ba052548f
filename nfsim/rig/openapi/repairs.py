"""Refuses a value that breaks a file's schema, or repairs it by the rules of lenient mode."""

import dataclasses
from typing import Any

from nfsim.core.validation.lenient import REMOVE, apply_repairs, find_repairs
from nfsim.core.validation.validator import Deviation, Validator, invalid_param, refusal
from nfsim.core.validation.violations import Violation
from nfsim.rig.openapi.patterns import matches

_VOLUME = "^1 (B|kB|MB|GB|TB)$"
_NOTHING = "(?!)"


def repair_or_refuse(
    validator: Validator, violations: list[Violation], document: Any, at: str, *, may_remove: bool
) -> None:
    """Raise the 400, unless lenient mode can repair some of `document` in place."""
    repairs, now = [], validator.now()
    for each in map(_with_safe_pattern, violations):
        found = find_repairs(each, now, document, at, validator.removal)
        repairs.append([repair for repair in found if may_remove or repair.value is not REMOVE])
    if not any(repairs):
        raise refusal([(at, each) for each in violations])
    if not validator.lenient:
        hint = f"--validation lenient accepts {'all' if all(repairs) else 'some'} of this"
        raise refusal([(at, each) for each in violations], hint)
    reasons = {each.path: each.reason for each in violations}
    for repair in apply_repairs(document, [repair for found in repairs for repair in found]):
        place = invalid_param(at, Violation(repair.path, reasons.get(repair.path, "is blank")))
        validator.deviations.append(Deviation(repair.rule, *place))


def _with_safe_pattern(violation: Violation) -> Violation:
    """The rules try patterns with `re`, so they get a plain one that gives the same answers."""
    if not (pattern := (violation.schema or {}).get("pattern")):
        return violation
    if "kB" in pattern and matches(pattern, "1 kB"):
        safe = _VOLUME
    else:
        widths = range(12) if type(violation.value) is int else ()
        texts = (str(violation.value).zfill(width) for width in widths)
        safe = next((f"^{text}$" for text in texts if matches(pattern, text)), _NOTHING)
    return dataclasses.replace(violation, schema=violation.schema | {"pattern": safe})
