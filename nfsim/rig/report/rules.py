"""The rules by which clients are judged, what a finding holds, and how rules are waived."""

from collections.abc import Iterable

import msgspec

from nfsim.core.base.errors import suggestion

REFUSED = "refused"
DEVIATION = "deviation"
IGNORED = "ignored"
NOT_DELETED = "subscription-not-deleted"
RETRY_AFTER = "retry-after"
NOT_ANSWERED = "notification-not-answered"
RULES = (REFUSED, DEVIATION, IGNORED, NOT_DELETED, RETRY_AFTER, NOT_ANSWERED)


class Finding(msgspec.Struct):
    """One mistake of a client, however often it was made. The example is its first occurrence."""

    rule: str
    nf: str
    operation: str
    pointer: str
    """Written as in `invalidParams`. Empty if the finding concerns the whole message."""
    kind: str
    """The status of the answer, or the rule of a deviation. Empty if there is neither."""
    count: int
    detail: str
    entry: int
    """The example's id in the journal, which may have dropped it since."""

    def __str__(self) -> str:
        rule = f"{self.rule}:{self.kind}" if self.kind else self.rule
        subject = " ".join(filter(None, (rule, self.nf, self.operation, self.pointer)))
        times = "once" if self.count == 1 else f"{self.count} times"
        return f"{subject}, {times}: {self.detail} (entry {self.entry})"


class Report(msgspec.Struct):
    findings: list[Finding]
    waived: list[Finding]
    """The findings that a waiver covers."""


def checked_waivers(waivers: Iterable[str]) -> frozenset[str]:
    """Raise ValueError unless each is `rule`, `rule:kind` or `rule:operation` of a known rule."""
    checked = frozenset(waiver.strip() for waiver in waivers)
    for waiver in sorted(checked):
        rule = waiver.partition(":")[0]
        if rule not in RULES:
            hint = suggestion(rule, RULES)
            raise ValueError(f"{rule[:100]!r} is no rule{hint}; the rules are {', '.join(RULES)}")
    return checked


def is_waived(finding: Finding, waivers: frozenset[str]) -> bool:
    narrow = (f"{finding.rule}:{part}" for part in (finding.kind, finding.operation) if part)
    return finding.rule in waivers or not waivers.isdisjoint(narrow)
