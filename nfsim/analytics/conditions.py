"""Checks of the conditional attributes of TS 29.520 4.2.2.2.2 and 4.3.2.2.2."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from msgspec import UNSET

from nfsim.analytics.question import M, Question
from nfsim.analytics.scope import Area, unreadable_enbs
from nfsim.datatypes.nwdaf import EventFilter, EventSubscription
from nfsim.plugin import Problem, Validator

_TARGETS = ("anyUe", "supis", "gpsis", "intGroupIds")
_ABOUT_A_UE = re.compile(r"(?i:supi|gpsi|imsi|msisdn|group|\bue|_ue|t(ar)?ge?t)|Ue|UE")
_PARAMETERS = {"tgtUe": "query tgt-ue", "extraReportReq": "query ana-req"}
# The attributes that are not for each analytic to take or leave.
_OF_ALL_EVENTS = (
    *("event", "tgtUe", "extraReportReq", "notificationMethod", "repetitionPeriod", "matchingDir"),
    *("anySlice", "snssaia", "bwRequs", "listOfAnaSubsets", "useCaseCxt"),
    *("accuReq", "pauseFlg", "resumeFlg", "feedback"),
)
_NOT_TAKEN = "does not apply to this event"


@dataclass(frozen=True)
class Conditions:
    """What an analytic checks a question with. Each `require_` method raises a 400.

    An attribute is named by its path in an EventSubscription, such as "tgtUe/supis". For a
    request, the error names the query parameter that holds it.
    """

    question: Question
    validator: Validator
    at: str | None = None
    """The JSON pointer to the EventSubscription, or None for the query of a request."""
    needs_threshold: bool = False
    """The question is a subscription that reports on event detection."""

    def locate(self, path: str, reason: str) -> tuple[str, str]:
        """The `param` and `reason` of the InvalidParam for the attribute at `path`."""
        if self.at is not None:
            return f"{self.at}/{path}", reason
        first, slash, rest = path.partition("/")
        if first in _PARAMETERS:
            return _PARAMETERS[first], f"{slash}{rest} {reason}".strip()
        return "query event-filter", f"/{path} {reason}"

    def missing(self, path: str, reason: str = "is required for this event") -> Problem:
        """The refusal to raise for an attribute that is absent."""
        return Problem.missing(*self.locate(path, reason))

    def incorrect(self, path: str, reason: str, *, optional: bool = False) -> Problem:
        """The refusal to raise for an attribute whose value makes no sense."""
        return Problem.incorrect(*self.locate(path, reason), optional=optional)

    def ignore(self, path: str, reason: str) -> None:
        """Report in the journal and the log that the attribute at `path` has no effect."""
        self.validator.ignore(*self.locate(path, reason))

    def is_ignored(self, path: str) -> bool:
        """Whether the attribute at `path` has been reported as having no effect."""
        where, start = self.locate(path, "")
        start = start and f"{start.strip()} "
        return any(
            e.pointer == where and e.reason.startswith(start) for e in self.validator.ignored
        )

    def ignore_all_but(self, *taken: str) -> None:
        """Name the filters and thresholds that the analytic takes. The others are reported.

        "tgtUe" says that it takes a target, and "sampRatio" and "maxSupiNbr" stand for those
        requirements. `anySlice` goes with "snssais" or "nsiIdInfos".
        """
        question, sent = self.question, self.question.document
        for name in (EventSubscription if question.subscription else EventFilter).__struct_fields__:
            if sent.get(name) is not None and name not in (*taken, *_OF_ALL_EVENTS):
                self.ignore(name, _NOT_TAKEN)
        if question.subscription and question.subscription.snssaia and "snssais" not in taken:
            self.ignore("snssaia", _NOT_TAKEN)
        if question.filters.anySlice:
            if "snssais" in taken and question.filters.snssais:
                self.ignore("anySlice", "gives way to the slices that are listed")
            elif "snssais" not in taken and "nsiIdInfos" not in taken:
                self.ignore("anySlice", _NOT_TAKEN)
        if question.names_ues and "tgtUe" not in taken:
            self.ignore("tgtUe", _NOT_TAKEN)
        self._ignore_requirements(taken)
        self._ignore_unreadable_enbs(taken)

    def _ignore_unreadable_enbs(self, taken: Collection[str]) -> None:
        filters = self.question.filters
        areas = {"networkArea": filters.networkArea}
        for index, place in enumerate(
            (filters.exptUeBehav and filters.exptUeBehav.expectedUmts) or ()
        ):
            areas[f"exptUeBehav/expectedUmts/{index}/nwAreaInfo"] = place.nwAreaInfo
        for path, area in areas.items():
            for index in unreadable_enbs(area) if path.partition("/")[0] in taken else ():
                reason = "has an id in no known form, such as MacroeNB-0000a"
                self.ignore(f"{path}/gRanNodeIds/{index}", reason)

    def _ignore_requirements(self, taken: Collection[str]) -> None:
        asked, target = self.question.requirement, self.question.target
        if asked.maxSupiNbr is not UNSET and "maxSupiNbr" not in taken:
            self.ignore("extraReportReq/maxSupiNbr", "has no list of SUPIs to limit")
        # A subscription's ratio is that of evtReq, which all its events share.
        if asked.sampRatio not in (UNSET, 100) and not self.question.subscription:
            if "sampRatio" not in taken:
                self.ignore("extraReportReq/sampRatio", _NOT_TAKEN)
            elif target.supis or target.gpsis:
                self.ignore("extraReportReq/sampRatio", "applies only to a group or to any UE")

    def read(self, attributes: type[M]) -> M:
        """Check and return attributes that 3GPP's EventFilter and EventSubscription lack.

        They are then no longer reported as unknown.
        """
        for name in attributes.__struct_encode_fields__:
            where, prefix = self.locate(name, "")
            self.validator.ignored[:] = (
                each
                for each in self.validator.ignored
                if each.pointer != where or not each.reason.startswith(prefix)
            )
        at = self.locate("", "")[0].removesuffix("/")
        return self.validator.convert(self.question.document, attributes, at)

    def require_target(self, *allowed: str) -> None:
        """tgtUe must have exactly one attribute, and that one of `allowed`."""
        given = [name for name in _TARGETS if getattr(self.question.target, name)]
        choice = " or ".join(allowed)
        if not given:
            problem = self.missing("tgtUe", f"is required for this event, with {choice}")
            if self._may_be_misspelt():
                raise problem
            self.validator.tolerate("absent-target-ue", problem)
        elif len(given) > 1:
            raise self.incorrect("tgtUe", f"must have only one of {', '.join(given)}")
        elif given[0] not in allowed:
            raise self.incorrect("tgtUe", f"must have {choice} for this event, not {given[0]}")

    def _may_be_misspelt(self) -> bool:
        """Whether the request has an unknown attribute that may have been meant as its target."""
        unknown = (each for each in self.validator.ignored if "unknown" in each.reason)
        places = (f"{each.pointer} {each.reason.partition('unknown')[0]}" for each in unknown)
        return any(map(_ABOUT_A_UE.search, places))

    def require_slices(self, name: str) -> None:
        """Either the attribute `name` must list slices, or anySlice must be true."""
        filters = self.question.filters
        if not (filters.anySlice or getattr(filters, name)):
            raise self.missing(name, "is required for this event, unless anySlice is true")
        if filters.anySlice and getattr(filters, name):
            raise self.incorrect("anySlice", f"must not be true when there are {name}")

    def require_area(self, reason: str = "is required for this event") -> None:
        """Refuse a question whose `networkArea` names no area or cell."""
        if Area.of(self.question.filters.networkArea) is None:
            raise self.missing("networkArea", f"{reason}, with at least one area or cell")

    def require_area_for_any_ue(self) -> None:
        """Refuse a question about any UE that names no area."""
        if self.question.target.anyUe:
            self.require_area("is required when anyUe is true")

    def require_threshold(self, name: str) -> None:
        """A subscription that reports on event detection must have the attribute `name`."""
        if self.needs_threshold and getattr(self.question.subscription, name) is UNSET:
            raise self.missing(name, "is required unless reporting is periodic or one-time")

    def ignore_thresholds(self, *paths: str) -> None:
        """Report these thresholds as ignored, unless reporting is on event detection."""
        for path in () if self.needs_threshold else paths:
            self.ignore(path, "selects nothing unless reporting is on event detection")

    def require_known(self, path: str, values: Iterable[str], known: Collection[str]) -> None:
        """Each value must be one of `known`. In `path`, `{}` stands for the value's index."""
        for index, value in enumerate(values):
            if value not in known:
                raise self.incorrect(path.format(index), f"must be one of {', '.join(known)}")
