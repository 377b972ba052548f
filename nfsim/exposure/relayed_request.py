"""What a consumer asks of an NF that gets the reports from a subscription at a producer."""

from dataclasses import dataclass, field, replace
from typing import Self

from nfsim.datatypes.times import SECOND
from nfsim.exposure.covering import Coverage
from nfsim.exposure.data_request import DataRequest
from nfsim.exposure.matching import ReportFilter
from nfsim.exposure.rules import ON_EVENT_DETECTION, ONE_TIME, ReportingRules
from nfsim.exposure.source_request import SourceRequest
from nfsim.exposure.upstream_records import UpstreamSubscription

_LAST_PERIOD_GRACE = SECOND  # for a periodic report that its producer sends at the very end


@dataclass(frozen=True, kw_only=True)
class RelayedRequest(DataRequest):
    """The `parsed` of each subscription that a `Relay` serves."""

    asked: SourceRequest
    end: int | None
    """The end that the consumer has asked for. `until` may be a little later."""
    _narrowed: dict[str, DataRequest] = field(default_factory=dict)

    @classmethod
    def of(cls, request: DataRequest, asked: SourceRequest, started: int) -> Self:
        """`request` has been read with all rules of `asked`. Those of the producer are left out."""
        rules = request.rules if request.past else _own_rules(asked, request.rules, started)
        return cls(**vars(replace(request, rules=rules)), asked=asked, end=request.rules.until)

    def narrowed(self, upstream: UpstreamSubscription) -> DataRequest:
        """The request with only those filters that this producer has not applied already.

        It is kept, since it takes long for a request that names many UEs.
        """
        if upstream.id not in self._narrowed:
            self._narrowed[upstream.id] = self._narrow(upstream)
        return self._narrowed[upstream.id]

    def _narrow(self, upstream: UpstreamSubscription) -> DataRequest:
        made = upstream.request
        own = self.asked.as_filter() if made.nf_type == "ADRF" else self.asked.unrestricted()
        asked = SourceRequest.of_upstream(made)
        offered = Coverage(asked if made.nf_type == "ADRF" else asked.unrestricted())
        selectors = offered.selectors_for(Coverage(own.without_callbacks()))
        sources = {each.source for each in self.wanted.selectors}
        selectors = [each for each in selectors if each.source in sources]
        if made.nf_type == "GMLC":  # its request also brings reports such as that of its activation
            selectors = [replace(each, event=None) for each in selectors]
        wanted = ReportFilter(selectors, self.wanted.start, self.wanted.stop)
        rules = self.rules if self.can_sample else replace(self.rules, ratio=100, partition_by=())
        return replace(self, wanted=wanted, rules=rules)


def _own_rules(asked: SourceRequest, rules: ReportingRules, started: int) -> ReportingRules:
    """The rules without what the producer applies itself."""
    if asked.is_analytics:
        rules = replace(rules, ratio=100, partition_by=())
    if asked.source.name == "amf" and rules.method == ONE_TIME and _reports_in_parts(asked):
        return replace(rules, method=ON_EVENT_DETECTION, max_reports=None)
    if not (asked.keeps_timing and rules.period):
        return rules
    until = rules.until
    if until and (until - started) % rules.period == 0:
        until += _LAST_PERIOD_GRACE
    return replace(rules, method=ON_EVENT_DETECTION, period=None, guard=0, until=until)


def _reports_in_parts(asked: SourceRequest) -> bool:
    """An AMF's ONE_TIME is once for each event and UE (TS 29.518 6.2.6.3.4), not one message."""
    return len(asked.events) > 1 or asked.document.keys().isdisjoint(asked.source.one_ue)
