"""Telling new measurements from those that have come before.

A producer replays its history to a new subscription, an ADRF holds what came live too, and two
subscriptions may overlap. But one subscription may well bring two equal measurements, say of two
anonymous UEs. So the nth of its kind is new unless another subscription has brought n already.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import msgspec

from nfsim.datatypes.base import Object
from nfsim.exposure import Report, facts
from nfsim.nf.nwdaf.collection import tables
from nfsim.nf.nwdaf.collection.requests import digest
from nfsim.plugin import Transaction

_OWN_TIMES = ("timeIntev", "ts", "startTime", "timeStamp")
_OF_THE_SUBSCRIPTION = ("subscriptionId", "subscriptionContext", "state", "refId", "anyUe")


class DuplicateFilter(msgspec.Struct):
    tx: Transaction
    sender: bytes
    """Stands for one subscription at its producer."""
    now: int
    scope: str = ""
    """Measurements are compared only with those of the same scope."""

    def is_first(self, key: object) -> bool:
        """Whether this subscription brings the notification with this key for the first time."""
        return tables.count_seen(self.tx, digest(["key", key]), self.sender, self.now) == 1

    def new_reports(self, reports: Iterable[Report]) -> Iterator[Report]:
        """The reports, without what has come before."""
        for report in reports:
            if report.document and (kept := self._new_part(report.document, [], report.time)):
                yield replace(report, document=kept)

    def _new_part(self, node: Object, around: list[Object], time: int) -> Object | None:
        """`node` with only its new measurements. `around` holds what its parents say of it."""
        own = {k: v for k, v in node.items() if k not in _OF_THE_SUBSCRIPTION}
        groupings = [name for name in facts.GROUPINGS if facts.holds_objects(node.get(name))]
        if not groupings:
            dated = any(name in node for name in _OWN_TIMES)
            return node if self.is_new([around, own, None if dated else time]) else None
        shared = {k: v for k, v in own.items() if k not in groupings and k != "timeStamp"}
        kept = {}
        for name in groupings:
            parts = (self._new_part(item, [*around, shared], time) for item in node[name])
            if items := [item for item in parts if item is not None]:
                kept[name] = items
        return {k: v for k, v in node.items() if k not in groupings} | kept if kept else None

    def is_new(self, measurement: object) -> bool:
        found = digest([self.scope, measurement] if self.scope else measurement)
        count = tables.count_seen(self.tx, found, self.sender, self.now)
        return count > tables.seen_elsewhere(self.tx, found, self.sender)
