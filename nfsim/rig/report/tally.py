"""Counts findings in bounded memory."""

from nfsim.core.api.exchange import Exchange
from nfsim.rig.render import printable
from nfsim.rig.report.rules import Finding

_MAX_FINDINGS = 1_000  # a client can make up any number of pointers
_MAX_TEXT = 400


class Tally:
    """Past the limit, new findings lose their pointers, but each is still counted."""

    def __init__(self) -> None:
        self._findings: dict[tuple[str, ...], Finding] = {}

    def add(
        self, rule: str, exchange: Exchange, entry: int, detail: str, at: str = "", kind: str = ""
    ) -> Finding:
        subject = rule, exchange.nf, exchange.operation
        at = shortened(at)
        if len(self._findings) >= _MAX_FINDINGS and (*subject, at, kind) not in self._findings:
            at = ""
        finding = self._findings.get(key := (*subject, at, kind))
        if finding is None or not finding.count:
            finding = self._findings[key] = Finding(*subject, at, kind, 0, shortened(detail), entry)
        finding.count += 1
        return finding

    def findings(self) -> list[Finding]:
        return [finding for finding in self._findings.values() if finding.count]


def shortened(text: str) -> str:
    """A client's text, made safe to keep and to print."""
    return printable(text if len(text) <= _MAX_TEXT else text[:_MAX_TEXT] + "…")
