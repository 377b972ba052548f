"""Parses and validates untrusted JSON, strictly or leniently, and gives its typed view."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import msgspec
from typing_extensions import TypeForm

from nfsim.core.base.conversion import ConversionFailure, parse_failure
from nfsim.core.base.documents import JsonError, dump_json, parse_json, pointer
from nfsim.core.http.messages import Problem
from nfsim.datatypes.base import view

if TYPE_CHECKING:
    from nfsim.core.validation.violations import Violation

T = TypeVar("T")

_LENIENT_HINT = "--validation lenient accepts"
# jsonschema reads about a megabyte a second, on the event loop. So a document above these sizes
# is refused with only its first violation.
_EXPLAINED_BYTES = 128_000
_REPAIRED_BYTES = 1_000_000
_REPAIR_ROUNDS = 50


@dataclass(frozen=True)
class Deviation:
    """A breach of the specification that was let through."""

    rule: str
    pointer: str
    detail: str


class Validator(msgspec.Struct):
    """Checks the values of one exchange, and collects its deviations.

    `at` locates a value in the notation of invalidParams: "" for the body, a JSON pointer
    for a part of it, or "query name".
    """

    lenient: bool
    max_depth: int
    now: Callable[[], int]
    deviations: list[Deviation] = msgspec.field(default_factory=list)

    def parse(self, raw: bytes, at: str = "") -> Any:
        try:
            return parse_json(raw, self.max_depth)
        except JsonError as error:
            raise Problem.malformed(at, str(error)) from None

    def convert(self, document: Any, kind: TypeForm[T], at: str = "") -> T:
        """Return the typed view of `document`. Lenient mode repairs the document in place."""
        for _ in range(_REPAIR_ROUNDS):
            try:
                return view(document, kind)
            except msgspec.ValidationError as error:
                self._repair_or_refuse(document, kind, at, parse_failure(error))
        raise Problem.malformed(at, "has more deviations than lenient mode repairs")

    def tolerate(self, rule: str, problem: Problem) -> None:
        """Raise `problem` in strict mode. In lenient mode, record it as a deviation."""
        if not self.lenient:
            problem.detail += f"; {_LENIENT_HINT} this"
            raise problem
        param, reason = problem.invalid[0] if problem.invalid else ("", problem.detail)
        self.deviations.append(Deviation(rule, param, reason))

    def _repair_or_refuse(
        self, document: Any, kind: Any, at: str, failure: ConversionFailure
    ) -> None:
        # Imported when first needed, since jsonschema is slow to load.
        from nfsim.core.validation.lenient import apply_repair, find_repair
        from nfsim.core.validation.violations import find_violations

        violations = []
        if len(dump_json(document)) <= (_REPAIRED_BYTES if self.lenient else _EXPLAINED_BYTES):
            violations = find_violations(document, kind)
        violations = violations or [_as_violation(failure)]
        repairs = [find_repair(violation, self.now()) for violation in violations]
        if not self.lenient:
            share = "all" if all(repairs) else "some"
            hint = f"{_LENIENT_HINT} {share} of this" if any(repairs) else ""
            raise refusal([(at, f) for f in violations], hint)
        if not any(repairs):
            raise refusal([(at, f) for f in violations])
        for violation, repair in zip(violations, repairs, strict=True):
            if repair:
                apply_repair(document, violation.path, repair[1])
                self.deviations.append(Deviation(repair[0], *invalid_param(at, violation)))


def _as_violation(failure: ConversionFailure) -> "Violation":
    from nfsim.core.validation.violations import Violation

    if failure.missing_field is not None:
        return Violation((*failure.path, failure.missing_field), "is required", missing=True)
    # Our own checks word a reason to follow its subject. Those of msgspec start a sentence.
    reason = failure.reason
    return Violation(failure.path, reason if reason[:1].islower() else f"is wrong: {reason}")


def invalid_param(at: str, violation: "Violation") -> tuple[str, str]:
    """Return the `param` and `reason` of the InvalidParam for a violation."""
    if at.startswith("/") or not at:
        return at + pointer(violation.path), violation.reason
    return at, f"{pointer(violation.path)} {violation.reason}".strip()


def refusal(findings: list[tuple[str, "Violation"]], hint: str = "") -> Problem:
    """Build the 400 for violations, each paired with its `at` (TS 29.500 5.2.7.2)."""
    invalid = [invalid_param(at, violation) for at, violation in findings]
    param, reason = invalid[0]
    detail = f"{param or 'the body'} {reason}"
    detail += f", and {len(invalid) - 1} more" if invalid[1:] else ""
    detail += f"; {hint}" if hint else ""
    cause = "INVALID_MSG_FORMAT"
    if all(violation.missing and at[:1] in ("", "/") for at, violation in findings):
        cause = "MANDATORY_IE_MISSING"
    elif findings[0][1].absent_parameter and all(f.missing and not f.path for _, f in findings):
        cause = "MANDATORY_QUERY_PARAM_MISSING"
    return Problem(400, cause, detail, invalid=invalid)
