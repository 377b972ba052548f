"""The parts of a large notification, kept for the subscriptions that limit their reports.

These get it whole after its last part, since it must count as one report.
"""

from nfsim.exposure import Report
from nfsim.nf.nwdaf.collection import tables
from nfsim.plugin import Transaction, dump_json, load_json

_KIND = "held for limited subscriptions"


def add(
    tx: Transaction, upstream_id: str, subscription_ids: list[str], reports: list[Report]
) -> None:
    packed = [(report.source, report.pack().decode()) for report in reports]
    tables.add_to_backlog(tx, _KIND, upstream_id, [dump_json((subscription_ids, packed))])


def take(tx: Transaction, upstream_id: str) -> dict[str, list[Report]]:
    """Remove all that is held, and return it by subscription."""
    found: dict[str, list[Report]] = {}
    while content := tables.pop_backlog(tx, _KIND, upstream_id):
        subscription_ids, packed = load_json(content)
        reports = [Report.unpack(source, text.encode()) for source, text in packed]
        for subscription_id in subscription_ids:
            found.setdefault(subscription_id, []).extend(reports)
    return found
