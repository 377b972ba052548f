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


def take(tx: Transaction, upstream_id: str) -> list[tuple[list[str], list[Report]]]:
    """Remove all that is held. Returns the subscriptions that get the same reports, with those."""
    parts: list[list[Report]] = []
    numbers: dict[str, list[int]] = {}
    while content := tables.pop_backlog(tx, _KIND, upstream_id):
        subscription_ids, packed = load_json(content)
        for subscription_id in subscription_ids:
            numbers.setdefault(subscription_id, []).append(len(parts))
        parts.append([Report.unpack(source, text.encode()) for source, text in packed])
    groups: dict[tuple[int, ...], list[str]] = {}
    for subscription_id, its_parts in numbers.items():
        groups.setdefault(tuple(its_parts), []).append(subscription_id)
    return [(ids, [report for n in key for report in parts[n]]) for key, ids in groups.items()]
