"""When a subscription reports, on whom, and when it ends: ReportingInformation of TS 29.523.

The rules hold no state. All times and durations are in microseconds.
"""

import hashlib
from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from msgspec import UNSET

from nfsim.core.http.messages import Problem
from nfsim.core.timers.clock import next_tick
from nfsim.core.validation.validator import Validator
from nfsim.datatypes.base import Opt
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.datatypes.times import SECOND, format_time

ON_EVENT_DETECTION = "ON_EVENT_DETECTION"
PERIODIC = "PERIODIC"
ONE_TIME = "ONE_TIME"
METHODS = (ON_EVENT_DETECTION, PERIODIC, ONE_TIME)

ACTIVATE = "ACTIVATE"
DEACTIVATE = "DEACTIVATE"
RETRIEVAL = "RETRIEVAL"
FLAGS = (ACTIVATE, DEACTIVATE, RETRIEVAL)


@dataclass(frozen=True, slots=True)
class ReportingRules:
    """When a subscription's reports are sent, and when they end."""

    method: str = ON_EVENT_DETECTION
    """notifMethod: ON_EVENT_DETECTION, PERIODIC or ONE_TIME."""
    immediate: bool = False
    """immRep: what is available goes into the answer to the subscription."""
    max_reports: int | None = None
    """maxReportNbr, or 1 for ONE_TIME."""
    until: int | None = None
    """monDur: the subscription ends then. A report that is due at that very time still goes."""
    period: int | None = None
    """repPeriod. Set if, and only if, the method is PERIODIC."""
    ratio: int = 100
    """sampRatio, in percent."""
    guard: int = 0
    """grpRepTime: how long the first event waits for others to join its report."""
    flag: str = ACTIVATE
    """notifFlag: ACTIVATE, DEACTIVATE or RETRIEVAL."""
    partition_by: tuple[str, ...] = ()
    """partitionCriteria, if there is a ratio to apply. See `sample`."""

    @classmethod
    def read(cls, info: Opt[ReportingInformation], method: str = ON_EVENT_DETECTION) -> Self:
        """The rules of a subscription that `check` has passed. `method` is the default."""
        info = ReportingInformation() if info is UNSET else info
        method = info.notifMethod or method
        return cls(
            method=method,
            immediate=bool(info.immRep),
            max_reports=1 if method == ONE_TIME else info.maxReportNbr or None,
            until=None if info.monDur is UNSET else int(info.monDur),
            period=info.repPeriod * SECOND if method == PERIODIC and info.repPeriod else None,
            ratio=info.sampRatio or 100,
            guard=(info.grpRepTime or 0) * SECOND,
            flag=info.notifFlag or ACTIVATE,
            partition_by=tuple(info.partitionCriteria or ()) if info.sampRatio else (),
        )

    @classmethod
    def check(
        cls, info: Opt[ReportingInformation], now: int, at: str, method: str = ON_EVENT_DETECTION
    ) -> Self:
        """The rules of a request, or a 400 for ones that cannot be followed.

        `at` is the JSON pointer to `info`, such as "/eventsRepInfo".
        """
        check_information(ReportingInformation() if info is UNSET else info, now, at, method, {})
        return cls.read(info, method)

    @staticmethod
    def report_ignored(
        info: Opt[ReportingInformation],
        validator: Validator,
        at: str,
        method: str = ON_EVENT_DETECTION,
        *,
        criteria: Collection[str] = (),
        spelling: Mapping[str, str] | None = None,
    ) -> None:
        """Report the attributes of `info` that have no effect, given its other attributes.

        `at` and `method` are as for `check`. `criteria` are the partitionCriteria that the API
        applies. `spelling` has the consumer's names for the attributes, where those differ.
        """
        if info is UNSET:
            return

        def ignore(name: str, reason: str, below: str = "") -> None:
            validator.ignore(f"{at}/{(spelling or {}).get(name, name)}{below}", reason)

        method = info.notifMethod or method
        if info.repPeriod is not UNSET and method != PERIODIC:
            ignore("repPeriod", "applies only to PERIODIC reporting")
        if info.maxReportNbr not in (UNSET, 1) and method == ONE_TIME:
            ignore("maxReportNbr", "does not apply to ONE_TIME reporting, which is one report")
        if info.grpRepTime and method == PERIODIC:
            ignore("grpRepTime", "does not apply to PERIODIC reporting, whose period groups events")
        if info.partitionCriteria and info.sampRatio is UNSET:
            ignore("partitionCriteria", "applies only with a sampling ratio")
            return
        for index, criterion in enumerate(info.partitionCriteria or ()):
            if criterion not in criteria:
                known = f"only by {', '.join(criteria)}" if criteria else "by no criterion"
                reason = f"is not applied: UEs are partitioned {known}"
                ignore("partitionCriteria", reason, f"/{index}")

    @property
    def muted(self) -> bool:
        """Whether reports are to be stored instead of sent."""
        return self.flag != ACTIVATE

    @property
    def releases(self) -> bool:
        """Whether a request with these rules has the stored reports sent."""
        return self.flag != DEACTIVATE

    def next_tick(self, start: int, after: int) -> int | None:
        """The first periodic report later than `after`, or None if there is none before the end.

        Periods count from `start`, so a late report does not delay the next. Pass the tick that
        was just served to get every tick, or the present time to skip those that were missed.
        """
        if self.period is None:
            return None
        due = next_tick(start, self.period, after)
        return None if self.until is not None and due > self.until else due

    def due_after_event(self, start: int, event: int) -> int | None:
        """When something that is detected at `event` is reported. None if the end comes first.

        The end cuts a guard time short, so that no detected event is lost to it.
        """
        if self.period is not None:
            return self.next_tick(start, event)
        if self.until is None:
            return event + self.guard
        return min(event + self.guard, self.until) if event <= self.until else None

    def due(self, start: int, ready: int, now: int) -> int | None:
        """Like `due_after_event`, for something whose time may lie behind or ahead of `now`.

        Ticks that have passed are skipped. What becomes ready on a future tick goes with it.
        """
        if self.period is None:
            return self.due_after_event(start, ready)
        return self.next_tick(start, max(ready - 1, now))

    def report_sizes(self, start: int, times: Sequence[int]) -> list[int]:
        """How many events each report holds, if events are detected at these times in turn."""
        sizes: list[int] = []
        closes = None
        for time in times:
            if closes is not None and time < closes:
                sizes[-1] += 1
            else:
                sizes.append(1)
                closes = next_tick(start, self.period, time) if self.period else time + self.guard
        return sizes

    def exhausted(self, reports: int) -> bool:
        """Whether the subscription is over once it has made this many reports."""
        return self.max_reports is not None and reports >= self.max_reports

    def expired(self, now: int) -> bool:
        """Whether the monitoring duration is over."""
        return self.until is not None and now >= self.until

    def samples(self, subscription: str, ue: str) -> bool:
        """Whether the subscription with this id reports on this UE. See `is_sampled`."""
        return is_sampled(self.ratio, subscription, ue)

    def sample(self, partitions: Mapping[str, Hashable]) -> set[str]:
        """The UEs to report on, given the partition of each: `ratio` percent of each, rounded up.

        The choice depends on the UEs of a partition, and not on their order.
        """
        chosen, places = set(), Counter[Hashable]()
        sizes = Counter(partitions.values())
        for ue in sorted(partitions, key=lambda ue: _draw("", ue)):
            partition = partitions[ue]
            if places[partition] * 100 < sizes[partition] * self.ratio:
                chosen.add(ue)
            places[partition] += 1
        return chosen


def is_sampled(ratio: int, salt: str, ue: str) -> bool:
    """Whether `ue` is among `ratio` percent of all UEs.

    For one `salt` the choice never changes, and a higher ratio only adds UEs.
    """
    return ratio >= 100 or _draw(salt, ue) % 100 < ratio


def _draw(salt: str, ue: str) -> int:
    """A number that looks random, and is always the same for these arguments."""
    return int.from_bytes(hashlib.blake2b(f"{salt}\n{ue}".encode(), digest_size=8).digest())


def check_information(
    info: ReportingInformation, now: int, at: str, method: str, spelling: Mapping[str, str]
) -> None:
    """Raises a 400, with the names and the methods that `spelling` replaces in the consumer's."""

    def pointer(name: str) -> str:
        return f"{at}/{spelling.get(name, name)}"

    for name, known in (("notifMethod", METHODS), ("notifFlag", FLAGS)):
        if getattr(info, name) not in (UNSET, *known):
            reason = f"must be one of {', '.join(spelling.get(each, each) for each in known)}"
            raise Problem.incorrect(pointer(name), reason, optional=True)
    if (info.notifMethod or method) == PERIODIC:
        if info.repPeriod is UNSET:
            raise Problem.missing(pointer("repPeriod"), "is required for PERIODIC reporting")
        if info.repPeriod < 1:
            raise Problem.incorrect(pointer("repPeriod"), "must be at least 1 second")
    if info.maxReportNbr == 0:
        reason = "must be at least 1; leave it out for no limit"
        raise Problem.incorrect(pointer("maxReportNbr"), reason, optional=True)
    if info.grpRepTime is not UNSET and info.grpRepTime < 0:
        raise Problem.incorrect(pointer("grpRepTime"), "must not be negative", optional=True)
    if info.monDur is not UNSET and info.monDur <= now:
        reason = f"must be later than the present time, {format_time(now)}"
        raise Problem.incorrect(pointer("monDur"), reason, optional=True)
