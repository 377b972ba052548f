"""What the reports of one notification yield: rows of observations, and what cannot be mapped."""

import enum
from collections import defaultdict

from msgspec import Struct, field

from nfsim.datatypes.base import Object
from nfsim.datatypes.times import DateTime
from nfsim.exposure import UpstreamSubscription, facts
from nfsim.nf.nwdaf.collection.directory import Directory
from nfsim.nf.nwdaf.collection.settings import Subscriber
from nfsim.plugin import Context, Transaction, dump_json

_EXAMPLE = 200


class Reason(enum.StrEnum):
    UNKNOWN_UE = "unknown-ue"
    UNKNOWN_CELL = "unknown-cell"
    UNKNOWN_NF = "unknown-nf"
    UNUSED_EVENT = "unused-event"
    NO_VALUE = "no-value"
    BAD_VALUE = "bad-value"
    AGGREGATE = "aggregate"


class CollectedRows(Struct):
    ctx: Context
    tx: Transaction
    directory: Directory
    upstream: UpstreamSubscription
    subscription: Object
    """In the form of the NF that it was made at."""
    is_snapshot: bool = False
    """The reports came in the answer to a subscription, and tell how things stand."""
    rows: dict[str, list[Object]] = field(default_factory=lambda: defaultdict(list))
    unmapped: dict[Reason, tuple[int, str]] = field(default_factory=dict)
    """How many, and the latest as an example."""

    def add(self, kind: str, time: int, **columns: object) -> None:
        self.rows[kind].append({"time": DateTime(time), **columns})

    def skip(self, reason: Reason, example: object) -> None:
        text = example if isinstance(example, str) else dump_json(example).decode()
        self.unmapped[reason] = (self.unmapped.get(reason, (0, ""))[0] + 1, text[:_EXAMPLE])

    def ue(self, named: Object) -> Subscriber | None:
        """The UE that a report names, else the only one that its subscription is about."""
        found = self.directory.subscriber(named.get("supi"), named.get("gpsi"))
        only = self.subscription.get("supi")
        return found or self.directory.subscriber(only if isinstance(only, str) else None)

    def required_ue(self, named: Object) -> Subscriber | None:
        """The same, where a report is of no use without it."""
        ue = self.ue(named)
        if ue is None:
            self.skip(Reason.UNKNOWN_UE, named.get("gpsi", "no identity"))
        return ue

    def add_location(
        self, time: int, named: Object, area: Object, serving: str | None = None
    ) -> None:
        """Add a row saying that the UE in `named` was in this LocationArea5G."""
        if (ue := self.required_ue(named)) is None:
            return
        if (place := self.directory.place(area)) is None:
            self.skip(Reason.UNKNOWN_CELL, area.get("nwAreaInfo", area))
            return
        who = {"supi": ue.supi, "gpsi": ue.gpsi or named.get("gpsi"), "groupId": ue.groups}
        if isinstance(pei := named.get("pei"), str) and facts.type_allocation_code(pei):
            who["pei"] = pei
        self.add("ue-location", time, servingNfId=serving, **who, **place)


def slice_columns(snssai: Object | None) -> Object:
    return {"sst": snssai["sst"], "sd": snssai.get("sd")} if snssai else {}
