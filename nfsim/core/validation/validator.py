"""Parses and validates untrusted JSON, strictly or leniently, and gives its typed view."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import msgspec
from typing_extensions import TypeForm

from nfsim.core.base.conversion import ConversionFailure, parse_failure
from nfsim.core.base.documents import (
    JsonError,
    TooManyMembers,
    TooManyValues,
    dump_json,
    max_members,
    parse_json,
    pointer,
)
from nfsim.core.base.settings import JSON_VALUES
from nfsim.core.http.messages import Problem
from nfsim.core.validation import unset
from nfsim.core.validation.tolerated import find_tolerated
from nfsim.core.validation.uses import Path, Shape, Shapes
from nfsim.datatypes.base import TOLERATED, view
from nfsim.datatypes.common import Patch

if TYPE_CHECKING:
    from nfsim.core.validation.violations import Violation

T = TypeVar("T")

_LENIENT_HINT = "--validation lenient accepts"
# jsonschema reads about a megabyte a second, on the event loop. So a document above these sizes
# is refused with only its first violation.
_EXPLAINED_BYTES = 128_000
_REPAIRED_BYTES = 1_000_000
_REPAIR_ROUNDS = 50
_PATCH_MEMBERS = {"from": ("move", "copy"), "value": ("add", "replace", "test")}
_MAX_IGNORED = 100  # findings for one exchange
_MAX_POINTER = 300  # characters of a pointer, which may hold any name that a peer makes up


@dataclass(frozen=True)
class Deviation:
    """A breach of the specification that was let through."""

    rule: str
    pointer: str
    detail: str


@dataclass(frozen=True)
class Ignored:
    """Something that a request asked for, and that had no effect."""

    pointer: str
    reason: str


class Validator(msgspec.Struct):
    """Checks the values of one exchange, and collects its deviations and what it ignores.

    `at` locates a value in the notation of invalidParams: "" for the body, a JSON pointer
    for a part of it, or "query name".
    """

    lenient: bool
    max_depth: int
    now: Callable[[], int]
    deviations: list[Deviation] = msgspec.field(default_factory=list)
    ignored: list[Ignored] = msgspec.field(default_factory=list)
    shapes: Shapes | None = None
    """Those of the request's operation. None outside the requests of a service."""
    max_values: int = JSON_VALUES
    removal: bool = False
    """Whether the request removes what it selects. No repair may then drop a filter."""
    on_deviation: Callable[[Deviation], None] | None = None

    def parse(self, raw: bytes, at: str = "") -> Any:
        """Parse JSON from outside within the limits, or raise the Problem to answer with."""
        try:
            return parse_json(raw, self.max_depth, self.max_values)
        except TooManyValues as error:
            if at.startswith("query "):
                raise Problem.malformed(at, str(error)) from None
            what = f"the number of values in {at or 'the body'}"
            raise Problem.too_large(what, self.max_values, "json_values") from None
        except TooManyMembers:
            what = f"the number of members in one object of {at or 'the body'}"
            raise Problem.too_large(what, max_members(self.max_values), "json_values") from None
        except JsonError as error:
            raise Problem.malformed(at, str(error)) from None

    def convert(self, document: Any, kind: TypeForm[T], at: str = "") -> T:
        """Return the typed view of `document`. Lenient mode repairs the document in place."""
        if self.lenient:
            self._drop(unset.in_known_places(document, at), document, at)
        for _ in range(_REPAIR_ROUNDS):
            try:
                typed = view(document, kind)
            except msgspec.ValidationError as error:
                self._repair_or_refuse(document, kind, at, parse_failure(error))
                continue
            self._check_tolerated(document, kind, at)
            if kind is Patch:
                self._report_patch_members(document, at)
            return typed
        raise Problem.malformed(at, "has more deviations than lenient mode repairs")

    def ignore(self, at: str, reason: str) -> None:
        """Report that something in the request has no effect. `reason` follows its name."""
        found = Ignored(at[:_MAX_POINTER], reason)
        if len(self.ignored) < _MAX_IGNORED and found not in self.ignored:
            self.ignored.append(found)

    def check_uses(self, document: Any, kind: Any, at: str = "") -> None:
        """Report the attributes that are unknown or without effect, and raise for a refused one.

        A route does this for its own body and query. Call it for a part or a patched document.
        """
        shape = self.shapes.of(kind) if self.shapes else None
        if problem := self._report_uses(document, shape, at):
            raise problem

    def refuse_unknown(self, document: Any, kind: Any, at: str = "") -> None:
        """Raise a 400 for an unknown attribute, where one may be a misspelt limit on a deletion."""
        shape = self.shapes.of(kind) if self.shapes else None
        for finding in shape.findings(document) if shape else ():
            if finding.use is None:
                raise Problem.incorrect(*_located(at, finding.path, finding.reason), optional=True)

    def _report_patch_members(self, items: list[dict[str, Any]], at: str) -> None:
        """Report the members that RFC 6902 ignores. Generated clients send them empty."""
        for index, item in enumerate(items):
            for name, ops in _PATCH_MEMBERS.items():
                if item.get(name) not in (None, "") and item["op"] not in ops:
                    self.ignore(f"{at}/{index}/{name}", f"applies only to {', '.join(ops)}")

    def _report_uses(self, document: Any, shape: Shape | None, at: str) -> Problem | None:
        """Return the 400 if there are attributes to refuse."""
        refused: list[tuple[str, str]] = []
        for finding in shape.findings(document) if shape else ():
            holder = _holder(document, finding.path)
            is_empty = holder[finding.path[-1]] in ("", [], {})
            if finding.use and is_empty and self.lenient and not self.removal:
                continue  # it was not set
            if finding.use and finding.use.state == "refused":
                refused.append(_located(at, finding.path, finding.reason))
            elif not finding.use and unset.hides_the_ue(finding, holder, at):
                reason = f"cannot be ignored, or any UE would be meant. It is {finding.reason}"
                refused.append(_located(at, finding.path, reason))
            elif len(self.ignored) < _MAX_IGNORED:
                self.ignore(*_located(at, finding.path, finding.reason))
            if len(refused) == _MAX_IGNORED:
                break
        if not refused:
            return None
        problem = Problem.incorrect(*refused[0], optional=True)
        problem.invalid = refused
        return problem

    def tolerate(self, rule: str, problem: Problem) -> None:
        """Raise `problem` in strict mode. In lenient mode, record it as a deviation."""
        if not self.lenient:
            problem.detail += f"; {_LENIENT_HINT} this"
            raise problem
        param, reason = problem.invalid[0] if problem.invalid else ("", problem.detail)
        self._report(Deviation(rule, param, reason))

    def _report(self, deviation: Deviation) -> None:
        self.deviations.append(deviation)
        if self.on_deviation:
            self.on_deviation(deviation)

    def _drop_unset(self, document: Any, shape: Shape | None, at: str) -> None:
        """In lenient mode, drop the blank attributes that validation does not look at."""
        if self.lenient:
            self._drop(unset.in_known_places(document, at), document, at)
            self._drop(unset.without_a_type(document, shape), document, at)

    def _drop(self, found: Iterable[unset.Unset], document: Any, at: str) -> None:
        for each in list(found):
            if each.may_be_dropped(document, at, self.removal):
                self._report(Deviation(each.rule, *_located(at, each.path, "is blank")))
                del each.holder[each.name]

    def _check_tolerated(self, document: Any, kind: Any, at: str) -> None:
        """Refuse or report the text that only lenient mode lets through unchanged."""
        if not (found := find_tolerated(document, kind)[:_MAX_IGNORED]):
            return
        from nfsim.core.validation.violations import Violation, mismatch

        violations = [Violation(p, mismatch(schema["pattern"], text)) for p, text, schema in found]
        if not self.lenient:
            raise refusal([(at, f) for f in violations], f"{_LENIENT_HINT} all of this")
        for violation, (_, _, schema) in zip(violations, found, strict=True):
            deviation = Deviation(schema[TOLERATED]["rule"], *invalid_param(at, violation))
            if deviation not in self.deviations:  # a document may be converted more than once
                self._report(deviation)

    def _repair_or_refuse(
        self, document: Any, kind: Any, at: str, failure: ConversionFailure
    ) -> None:
        # Imported when first needed, since jsonschema is slow to load.
        from nfsim.core.validation.lenient import KEEP, apply_repairs, find_repairs
        from nfsim.core.validation.violations import find_violations

        violations = []
        if len(dump_json(document)) <= (_REPAIRED_BYTES if self.lenient else _EXPLAINED_BYTES):
            violations = find_violations(document, kind)
        violations = violations or [_as_violation(failure)]
        now = self.now()
        repairs = [find_repairs(each, now, document, at, self.removal) for each in violations]
        if not self.lenient:
            share = "all" if all(repairs) else "some"
            hint = f"{_LENIENT_HINT} {share} of this" if any(repairs) else ""
            raise refusal([(at, f) for f in violations], hint)
        pairs = list(zip(violations, repairs, strict=True))
        changes = {r.path: (v, r) for v, found in pairs for r in found if r.value is not KEEP}
        if not changes:
            beyond_repair = [v for v, found in pairs if not found] or [_as_violation(failure)]
            raise refusal([(at, f) for f in beyond_repair])
        wanted = [r for _, found in pairs for r in found if r.value is not KEEP]
        for repair in apply_repairs(document, wanted):
            violation = changes[repair.path][0]
            reason = violation.reason if violation.path == repair.path else "is blank"
            self._report(Deviation(repair.rule, *_located(at, repair.path, reason)))


def _holder(document: Any, path: Path) -> Any:
    for step in path[:-1]:
        document = document[step]
    return document


def _located(at: str, path: Path, reason: str) -> tuple[str, str]:
    """The pointer and the reason for a place. `at` is "query" for the query as a whole."""
    if at == "query":
        at, path = f"query {path[0]}", path[1:]
    if at.startswith("/") or not at:
        return at + pointer(path), reason
    return at, f"{pointer(path)[:_MAX_POINTER]} {reason}".strip()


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
