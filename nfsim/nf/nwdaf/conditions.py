"""The conditional attributes of TS 29.520 4.2.2.2.2 and 4.3.2.2.2: what the analytics share."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from msgspec import UNSET

from nfsim.nf.nwdaf.analytics.scope import area_of
from nfsim.nf.nwdaf.question import Question
from nfsim.plugin import Problem, Validator

_TARGETS = ("anyUe", "supis", "gpsis", "intGroupIds")
_PARAMETERS = {"tgtUe": "query tgt-ue", "extraReportReq": "query ana-req"}


@dataclass(frozen=True)
class Conditions:
    """Checks one question. Attributes go by their paths in an EventSubscription."""

    question: Question
    validator: Validator
    at: str | None = None
    """The JSON pointer to the EventSubscription, or None for the query of a request."""
    needs_threshold: bool = False

    def locate(self, path: str, reason: str) -> tuple[str, str]:
        """The `param` and `reason` of an InvalidParam."""
        if self.at is not None:
            return f"{self.at}/{path}", reason
        first, slash, rest = path.partition("/")
        if first in _PARAMETERS:
            return _PARAMETERS[first], f"{slash}{rest} {reason}".strip()
        return "query event-filter", f"/{path} {reason}"

    def missing(self, path: str, reason: str = "is required for this event") -> Problem:
        return Problem.missing(*self.locate(path, reason))

    def incorrect(self, path: str, reason: str, *, optional: bool = False) -> Problem:
        return Problem.incorrect(*self.locate(path, reason), optional=optional)

    def window(self) -> None:
        asked = self.question.requirement
        start, end = asked.startTs, asked.endTs
        if start is not UNSET and end is not UNSET and end < start:
            reason = "must not be before startTs"
            raise self.incorrect("extraReportReq/endTs", reason, optional=True)
        if asked.offsetPeriod is not UNSET and (start is not UNSET or end is not UNSET):
            reason = "must not come with startTs or endTs"
            raise self.incorrect("extraReportReq/offsetPeriod", reason, optional=True)

    def target(self, *allowed: str) -> None:
        given = [name for name in _TARGETS if getattr(self.question.target, name)]
        choice = " or ".join(allowed)
        if not given:
            problem = self.missing("tgtUe", f"is required for this event, with {choice}")
            self.validator.tolerate("absent-target-ue", problem)
        elif len(given) > 1:
            raise self.incorrect("tgtUe", f"must have only one of {', '.join(given)}")
        elif given[0] not in allowed:
            raise self.incorrect("tgtUe", f"must have {choice} for this event, not {given[0]}")

    def slices(self, name: str) -> None:
        """Either the attribute `name` lists the slices, or anySlice is true."""
        filters = self.question.filters
        if not (filters.anySlice or getattr(filters, name)):
            raise self.missing(name, "is required for this event, unless anySlice is true")
        if filters.anySlice and getattr(filters, name):
            raise self.incorrect("anySlice", f"must not be true when there are {name}")

    def area(self, reason: str = "is required for this event") -> None:
        if area_of(self.question.filters.networkArea) is None:
            raise self.missing("networkArea", f"{reason}, with at least one area or cell")

    def area_for_any_ue(self) -> None:
        if self.question.target.anyUe:
            self.area("is required when anyUe is true")

    def threshold(self, name: str) -> None:
        if self.needs_threshold and getattr(self.question.subscription, name) is UNSET:
            raise self.missing(name, "is required unless reporting is periodic or one-time")

    def among(self, path: str, values: Iterable[str], known: Collection[str]) -> None:
        """`path` has `{}` for the index of the value."""
        for index, value in enumerate(values):
            if value not in known:
                raise self.incorrect(path.format(index), f"must be one of {', '.join(known)}")
