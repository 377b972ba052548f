"""What a subscription to data asks for: which reports, of what time, and in what form."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from msgspec import UNSET

from nfsim.core.http.messages import Problem
from nfsim.datatypes.base import Object, Opt
from nfsim.datatypes.common import TimeWindow
from nfsim.datatypes.dccf import FormattingInstruction, ReportingOptions
from nfsim.datatypes.times import format_time
from nfsim.exposure import formatting, processing
from nfsim.exposure.facts import GROUP, UE, Facts
from nfsim.exposure.matching import EventSelector, ReportFilter
from nfsim.exposure.parts import divide_report
from nfsim.exposure.processing import Instruction
from nfsim.exposure.reports import Report
from nfsim.exposure.rules import ReportingRules
from nfsim.exposure.sources import ANALYTICS


@dataclass(frozen=True)
class DataRequest:
    """What a consumer's data subscription asks for, read from its document."""

    wanted: ReportFilter
    period: TimeWindow | None
    """Its timePeriod."""
    past: bool
    """Whether its timePeriod was over when it was made."""
    rules: ReportingRules
    """From inside dataSub or anaSub. None of them applies to past data."""
    options: ReportingOptions | None
    by_fetch: bool
    """consTrigNotif: the consumer is sent fetch instructions instead of data."""
    instructions: Mapping[str, Instruction]
    """The processing instructions, by their JSON pointers."""

    @classmethod
    def read(
        cls,
        selectors: Sequence[EventSelector],
        rules: ReportingRules,
        started: int,
        period: Opt[TimeWindow] = UNSET,
        form: Opt[FormattingInstruction] = UNSET,
        instructions: Mapping[str, Object] | None = None,
    ) -> Self:
        """`instructions` has each ProcessingInstruction under its JSON pointer."""
        wanted = ReportFilter(selectors)
        if period:
            wanted = replace(wanted, start=int(period.startTime), stop=int(period.stopTime))
        past = bool(period) and wanted.stop <= started
        return cls(
            wanted,
            period or None,
            past,
            ReportingRules() if past else rules,
            (form and form.reportingOptions) or None,
            bool(form and form.consTrigNotif),
            {at: processing.instruction_of(each) for at, each in (instructions or {}).items()},
        )

    def check(self, asked: ReportingRules, now: int, longest_interval: int, at: str = "") -> None:
        """Raises a 400 unless it can be followed.

        `asked` are the rules that `read` was given. `longest_interval` is in seconds. `at` is the
        JSON pointer to the object that has formatInstruct.
        """
        if self.period:
            _check_period(self.period, asked, now)
        if self.options:
            formatting.check_options(self.options, now, f"{at}/formatInstruct/reportingOptions")
        for own, instruction in self.instructions.items():
            processing.check(instruction.document, own, longest_interval)
            if not self.wanted.covers(instruction.source, instruction.event):
                holder = "anaSub" if instruction.source == ANALYTICS else "dataSub"
                raise Problem.incorrect(f"{own}/eventId", f"must be one of the events of {holder}")

    @property
    def until(self) -> int | None:
        """When a subscription to new data stops taking any."""
        return self.wanted.stop if self.period else self.rules.until

    @property
    def can_sample(self) -> bool:
        """Whether sampRatio has anything to choose from."""
        return any(s.source != "nrf" and not _names_its_ues(s) for s in self.wanted.selectors)

    def part_of(self, report: Report) -> Report | None:
        """What is wanted of a report, if anything. The rest may be about other UEs.

        With partitionCriteria it is not sampled yet: see `DataSubscriptions.sample_of`.
        """
        if not self.wanted.matches(report):
            return None
        selectors = [s for s in self.wanted.selectors if s.covers(report.source, report.event)]

        def is_wanted(subject: Facts) -> bool:
            ue = _ue_of(subject)
            sampled = not ue or self.rules.partition_by or self.rules.samples("", ue)
            admitting = (selector for selector in selectors if selector.admits(subject))
            return any(sampled or _names_its_ues(selector) for selector in admitting)

        return divide_report(report, is_wanted).get(True)

    def parts_of(self, reports: Iterable[Report]) -> list[Report]:
        """Reduce each report to what is asked for, and leave out those of which nothing remains."""
        return list(filter(None, map(self.part_of, reports)))

    def _ue_to_sample(self, report: Report, subject: Facts) -> str:
        """The UE of one of a report's subjects. Empty if there is none, or it was asked for."""
        named = any(
            each.covers(report.source, report.event)
            and _names_its_ues(each)
            and each.admits(subject)
            for each in self.wanted.selectors
        )
        return "" if named else _ue_of(subject)


def _ue_of(subject: Facts) -> str:
    """Its SUPI, if that is known."""
    names = (name for name in subject.get(UE, ()) if not name.startswith(GROUP))
    return max(names, default="").partition(":")[2]


def _names_its_ues(selector: EventSelector) -> bool:
    """Only a group, or any UE, is sampled."""
    return UE in selector.filters and not any(ue.startswith(GROUP) for ue in selector.filters[UE])


def _check_period(period: TimeWindow, rules: ReportingRules, now: int) -> None:
    formatting.check_order(period, "/timePeriod")
    if period.startTime < now < period.stopTime:
        reason = f"must lie wholly before or wholly after the present time, {format_time(now)}"
        raise Problem.incorrect("/timePeriod", reason, optional=True)
    if rules.until is not None:
        reason = "must not come with an end such as monDur or expiry in dataSub or anaSub"
        raise Problem.incorrect("/timePeriod", reason, optional=True)
