"""What a subscription asks for, and which of that is passed on to its producer."""

from dataclasses import dataclass, field, replace

from nfsim.datatypes.base import Object, view
from nfsim.datatypes.dccf_data import NdccfSubscription
from nfsim.exposure import (
    Coverage,
    DataRequest,
    DataSubscription,
    ReportFilter,
    ReportingRules,
    SourceRequest,
    UpstreamRequest,
)
from nfsim.plugin import SECOND, FeatureTable

FEATURES = FeatureTable(
    {2: "DataAnaCollect", 5: "LocEvents", 6: "UpEvents", 7: "SubscriptionTransfer"},
    empty_is_absent=True,
)

_LAST_PERIOD_GRACE = SECOND  # for a periodic report that its producer sends at the very end
_LEADING_TO_THE_CONSUMER = (
    *("subsChangeNotifyUri", "subsChangeNotifyCorrelationId", "subId", "subscriptionId"),
    *("altNotifIpv4Addrs", "altNotifIpv6Addrs", "altNotifFqdns", "reqNfFqdn"),
)


@dataclass(frozen=True, kw_only=True)
class Request(DataRequest):
    asked: SourceRequest
    end: int | None
    """The end that the consumer has asked for. `until` may be a little later."""
    _narrowed: dict[str, DataRequest] = field(default_factory=dict)

    def at(self, upstream_id: str) -> DataRequest | None:
        """What `narrow` has worked out for a subscription at a producer."""
        return self._narrowed.get(upstream_id)

    def is_reported_too_soon(self, now: int) -> bool:
        """An NWDAF is asked at once, and then gives one-time analytics at once."""
        is_once = self.asked.is_analytics and self.rules.method == "ONE_TIME"
        return is_once and self.period is not None and self.period.startTime > now

    def narrow(self, upstream_id: str, made: UpstreamRequest) -> DataRequest:
        """The request with only those filters that the producer has not applied already."""
        own = self.asked.as_filter() if made.nf_type == "ADRF" else self.asked.unrestricted()
        offered = Coverage(SourceRequest.of_upstream(made))
        selectors = offered.selectors_for(Coverage(without_callbacks(own)))
        sources = {each.source for each in self.wanted.selectors}
        selectors = [each for each in selectors if each.source in sources]
        wanted = ReportFilter(selectors, self.wanted.start, self.wanted.stop)
        rules = self.rules if self.can_sample else replace(self.rules, ratio=100, partition_by=())
        self._narrowed[upstream_id] = replace(self, wanted=wanted, rules=rules)
        return self._narrowed[upstream_id]


def read(document: Object, started: int, instructions: dict[str, Object]) -> Request:
    """For a subscription that has been checked."""
    typed, asked = view(document, NdccfSubscription), SourceRequest.in_request(document)
    selectors = asked.selectors()
    if not FEATURES.allows(document.get("suppFeat"), "UpEvents"):
        selectors = [each for each in selectors if each.source != "upf"]
    rules = asked.rules()
    own = _own_rules(asked, rules, started)
    request = DataRequest.read(
        selectors, own, started, typed.timePeriod, typed.formatInstruct, instructions
    )
    return Request(**vars(request), asked=asked, end=rules.until)


def of(subscription: DataSubscription) -> Request:
    assert isinstance(subscription.parsed, Request)
    return subscription.parsed


def _own_rules(asked: SourceRequest, rules: ReportingRules, started: int) -> ReportingRules:
    """The rules without what the producer applies itself."""
    if asked.is_analytics:
        rules = replace(rules, ratio=100, partition_by=())
    if asked.source.name == "amf" and rules.method == "ONE_TIME" and _reports_in_parts(asked):
        return replace(rules, method="ON_EVENT_DETECTION", max_reports=None)
    if not (asked.keeps_timing and rules.period):
        return rules
    until = rules.until
    if until and (until - started) % rules.period == 0:
        until += _LAST_PERIOD_GRACE
    return replace(rules, method="ON_EVENT_DETECTION", period=None, guard=0, until=until)


def _reports_in_parts(asked: SourceRequest) -> bool:
    """An AMF's ONE_TIME is once for each event and UE (TS 29.518 6.2.6.3.4), not one message."""
    return len(asked.events) > 1 or asked.document.keys().isdisjoint(asked.source.one_ue)


def without_callbacks(asked: SourceRequest) -> SourceRequest:
    kept = {k: v for k, v in asked.document.items() if k not in _LEADING_TO_THE_CONSUMER}
    return asked._replace(document=kept)


def adrf_in(document: Object) -> Object | None:
    """The ADRF that a subscription asks for, as keywords of `Peers.find`. Empty for any."""
    named = _named(document, "adrfId", "ardfSetId")
    return named if named or document.get("storeInd") else None


def target_in(document: Object) -> Object:
    """The same for its producer."""
    return _named(document, "targetNfId", "targetNfSetId")


def _named(document: Object, instance: str, nf_set: str) -> Object:
    keywords = {instance: "instance_id", nf_set: "set_id"}
    return {keywords[name]: document[name].lower() for name in keywords if name in document}
