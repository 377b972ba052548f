"""What a data subscription asks for, and whether that can be served."""

from collections.abc import Iterable
from dataclasses import replace

import msgspec
from msgspec import UNSET

from nfsim.analytics import Conditions
from nfsim.core.reporting.facts import UE, Facts
from nfsim.core.reporting.matching import Clause, Specification, data_clauses
from nfsim.core.reporting.reports import Report
from nfsim.core.reporting.rules import Rules, check_rules, read_rules
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.common import TimeWindow
from nfsim.datatypes.dccf import ReportingOptions
from nfsim.datatypes.nwdaf_data import NnwdafDataManagementSubsc
from nfsim.datatypes.times import format_time
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.analytics.questions import question_of
from nfsim.nf.nwdaf.data import inputs, options, summaries
from nfsim.nf.nwdaf.data.parts import divided
from nfsim.nf.nwdaf.data.summaries import Instruction
from nfsim.plugin import FeatureTable, Problem, Validator

FEATURES = FeatureTable(
    {1: "MultiProcessingInstruction", 3: "DataAnaCollect", 5: "UpEvents"}, empty_is_absent=True
)


class Terms(msgspec.Struct, frozen=True):
    """What stays the same until the subscription is replaced."""

    document: Object
    wanted: Specification
    past: bool
    rules: Rules
    """From inside dataSub or anaSub. None of them apply to the past."""
    options: ReportingOptions | None
    by_fetch: bool
    instructions: list[Instruction]

    @property
    def until(self) -> int | None:
        """When a subscription to new data stops taking any."""
        return self.wanted.stop if "timePeriod" in self.document else self.rules.until

    @property
    def adrf(self) -> Object:
        return self._named("adrfId", "adrfSetId")

    @property
    def target(self) -> Object:
        return self._named("targetNfId", "targetNfSetId")

    def _named(self, instance: str, nf_set: str) -> Object:
        """The NF that one of two attributes names, as keywords of `Peers.find`. Empty for none."""
        names = {instance: "instance_id", nf_set: "set_id"}
        return {names[name]: self.document[name].lower() for name in names if name in self.document}

    def has(self, feature: str) -> bool:
        return _has(self.document, feature)

    def part_of(self, report: Report) -> Report | None:
        """What is wanted of a report, if anything. It may be about other UEs too."""
        if not self.wanted.matches(report):
            return None
        clauses = [c for c in self.wanted.clauses if c.covers(report.source, report.event)]

        def is_wanted(subject: Facts) -> bool:
            ue = max(subject.get(UE, ()), default="")  # its SUPI, if that is known
            sampled = not ue or self.rules.samples("", ue.partition(":")[2])
            return sampled and any(clause.admits(subject) for clause in clauses)

        return divided(report, is_wanted).get(True)

    def parts_of(self, reports: Iterable[Report]) -> list[Report]:
        return list(filter(None, map(self.part_of, reports)))


def cannot_be_served(why: str) -> Problem:
    return Problem(400, "SUBSCRIPTION_CANNOT_BE_SERVED", why)


def _has(document: Object, feature: str) -> bool:
    return FEATURES.allows(document.get("suppFeat"), feature)


def terms_of(catalogue: Catalogue, document: Object, started: int) -> Terms:
    """For a subscription that `check` has passed."""
    typed = view(document, NnwdafDataManagementSubsc)
    if typed.anaSub:
        events = document["anaSub"]["eventSubscriptions"]
        clauses = [clause for event in events for clause in inputs.clauses_for(catalogue, event)]
        rules = read_rules(typed.anaSub.evtReq)
    else:
        clauses, rules = data_clauses(document["dataSub"]), options.rules_of(document["dataSub"])
    wanted = Specification([c for c in clauses if c.source != "upf" or _has(document, "UpEvents")])
    if period := typed.timePeriod:
        wanted = replace(wanted, start=int(period.startTime), stop=int(period.stopTime))
    past = bool(period) and wanted.stop <= started
    formatting = typed.formatInstruct
    return Terms(
        document,
        wanted,
        past,
        Rules() if past else rules,
        (formatting and formatting.reportingOptions) or None,
        bool(formatting and formatting.consTrigNotif),
        [summaries.instruction_of(each) for each in _instructions(document).values()],
    )


def _instructions(document: Object) -> dict[str, Object]:
    """By their JSON pointers."""
    if "procInstruct" in document:
        return {"/procInstruct": document["procInstruct"]}
    several = document.get("multiProcInstructs", ())
    return {f"/multiProcInstructs/{index}": each for index, each in enumerate(several)}


def check(
    catalogue: Catalogue, document: Object, validator: Validator, now: int, longest: int
) -> Terms:
    """Raises a 400 unless the terms can be followed. `longest` bounds procInterval."""
    typed = view(document, NnwdafDataManagementSubsc)
    _check_features(document)
    rules = _check_wish(catalogue, document, typed, validator, now)
    if period := typed.timePeriod:
        _check_order(period, "/timePeriod")
        if period.startTime < now < period.stopTime:
            reason = f"must lie wholly before or wholly after the present time, {format_time(now)}"
            raise Problem.incorrect("/timePeriod", reason, optional=True)
        if rules.until is not None:
            reason = "must not come with an end such as monDur or expiry in dataSub or anaSub"
            raise Problem.incorrect("/timePeriod", reason, optional=True)
    terms = terms_of(catalogue, document, now)
    if terms.options:
        _check_options(terms.options, now)
    for at, instruction in _instructions(document).items():
        if typed.anaSub:
            raise Problem.incorrect(at, "must not come with anaSub", optional=True)
        summaries.check(instruction, at, longest)
        _check_event(summaries.instruction_of(instruction), at, list(terms.wanted.clauses))
    return terms


def _check_features(document: Object) -> None:
    for at, holder, feature in (
        ("/multiProcInstructs", document, "MultiProcessingInstruction"),
        ("/notifEndpoints", document, "DataAnaCollect"),
        ("/dataSub/upfDataSub", document.get("dataSub", {}), "UpEvents"),
    ):
        if at.rpartition("/")[2] in holder and not _has(document, feature):
            raise Problem.incorrect(at, f"needs the feature {feature} in suppFeat", optional=True)


def _check_wish(
    catalogue: Catalogue,
    document: Object,
    typed: NnwdafDataManagementSubsc,
    validator: Validator,
    now: int,
) -> Rules:
    if typed.anaSub:
        for index, event in enumerate(typed.anaSub.eventSubscriptions):
            if analytic := catalogue.by_event.get(event.event):
                at = f"/anaSub/eventSubscriptions/{index}"
                analytic.check(Conditions(question_of(analytic, event), validator, at))
            if not inputs.clauses_for(catalogue, document["anaSub"]["eventSubscriptions"][index]):
                raise cannot_be_served(f"no NF gives this NWDAF the input of {event.event}")
        return check_rules(typed.anaSub.evtReq, now, "/anaSub/evtReq")
    if (source := options.source_of(document["dataSub"])) not in options.SERVED:
        served = ", ".join(options.SERVED).upper()
        raise cannot_be_served(f"this NWDAF collects from {served}, not from {source.upper()}")
    return options.check(document["dataSub"], validator, now)


def _check_order(window: TimeWindow, at: str) -> None:
    if window.stopTime < window.startTime:
        raise Problem.incorrect(f"{at}/stopTime", "must not be before startTime", optional=True)


def _check_options(asked: ReportingOptions, now: int) -> None:
    at = "/formatInstruct/reportingOptions"
    for name in ("notifyPeriod", "notifyPeriodInc", "maxClubbedNotif"):
        if getattr(asked, name) is not UNSET and getattr(asked, name) < 1:
            raise Problem.incorrect(f"{at}/{name}", "must be at least 1", optional=True)
    if asked.maxClubbedNotif and (asked.minClubbedNotif or 0) > asked.maxClubbedNotif:
        reason = "must not be less than minClubbedNotif"
        raise Problem.incorrect(f"{at}/maxClubbedNotif", reason, optional=True)
    if window := asked.notifyWindow:
        _check_order(window, f"{at}/notifyWindow")
        if window.stopTime <= now:
            reason = f"must be later than the present time, {format_time(now)}"
            raise Problem.incorrect(f"{at}/notifyWindow/stopTime", reason, optional=True)


def _check_event(instruction: Instruction, at: str, clauses: list[Clause]) -> None:
    if not any(clause.covers(instruction.source, instruction.event) for clause in clauses):
        raise Problem.incorrect(f"{at}/eventId", "must be one of the events of dataSub")
