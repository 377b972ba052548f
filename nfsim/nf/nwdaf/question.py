"""What a consumer asks, in one form for requests and subscriptions."""

from typing import Any

import msgspec
from msgspec import UNSET, structs

from nfsim.datatypes.base import Opt
from nfsim.datatypes.common import SamplingRatio
from nfsim.datatypes.nwdaf import (
    EventFilter,
    EventReportingRequirement,
    EventSubscription,
    Filters,
    TargetUeInformation,
)
from nfsim.datatypes.times import format_time


class Question(msgspec.Struct, frozen=True):
    filters: EventFilter = msgspec.field(default_factory=EventFilter)
    target: TargetUeInformation = msgspec.field(default_factory=TargetUeInformation)
    """Naming nobody means any UE."""
    requirement: EventReportingRequirement = msgspec.field(
        default_factory=EventReportingRequirement
    )
    subscription: EventSubscription | None = None
    """Where it comes from, if it has thresholds and a direction."""

    @property
    def names_ues(self) -> bool:
        return bool(self.target.supis or self.target.gpsis or self.target.intGroupIds)

    @property
    def one_ue(self) -> bool:
        return len(set(self.target.supis or self.target.gpsis or ())) == 1


def question_of(event: EventSubscription, ratio: Opt[SamplingRatio] = UNSET) -> Question:
    """`ratio` is the sampRatio of evtReq, since a subscription has no other (5.1.6.2.7)."""
    shared = {name: getattr(event, name) for name in Filters.__struct_fields__}
    shared["snssais"] = event.snssais or event.snssaia
    filters = EventFilter(
        **shared,
        nwPerfTypes=[each.nwPerfType for each in event.nwPerfRequs or ()] or UNSET,
        excepIds=[each.excepId for each in event.excepRequs or ()] or UNSET,
    )
    requirement = structs.replace(
        event.extraReportReq or EventReportingRequirement(), sampRatio=ratio
    )
    return Question(filters, event.tgtUe or TargetUeInformation(), requirement, event)


def plain(message: Any) -> Any:
    """A typed view as a plain document again."""
    return msgspec.to_builtins(message, enc_hook=format_time)
