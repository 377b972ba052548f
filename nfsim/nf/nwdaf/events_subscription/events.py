"""A subscription and its events, read into what is needed to evaluate them."""

import hashlib
from dataclasses import replace
from typing import TYPE_CHECKING

import msgspec
from msgspec import UNSET, structs

from nfsim.analytics import Analytic, Question
from nfsim.datatypes.base import Object
from nfsim.datatypes.nwdaf import NnwdafEventsSubscription
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.exposure import ReportingRules
from nfsim.nf.nwdaf.accuracy.names import FEATURE as ACCURACY
from nfsim.nf.nwdaf.analytics import consumers, sampling
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue, allows, features_of, not_agreed
from nfsim.nf.nwdaf.analytics.figures import plain
from nfsim.nf.nwdaf.analytics.questions import question_of
from nfsim.nf.nwdaf.analytics.shaping import is_ordered
from nfsim.plugin import SECOND, dump_json, view_stored

if TYPE_CHECKING:
    from nfsim.datatypes.nwdaf_accuracy import AccuracyReq

METHODS = {"THRESHOLD": "ON_EVENT_DETECTION", "PERIODIC": "PERIODIC"}
"""For each notificationMethod of an event, the notifMethod of evtReq that means the same."""

# The attributes of an event whose values no built-in analytic computes its results from.
_ONLY_COMPARED = (
    "loadLevelThreshold",
    "nsiLevelThrds",
    "nfLoadLvlThds",
    "congThresholds",
    "ranUeThrouThds",
)
_ONLY_REPORTING = ("matchingDir", "notificationMethod", "repetitionPeriod")


class SubscribedEvent(msgspec.Struct, frozen=True):
    name: str
    """The NwdafEvent, as the consumer spelt it."""
    analytic: Analytic
    question: Question
    rules: ReportingRules
    """Those of evtReq, with the event's own method and period where evtReq has none."""
    needed_by: int | None
    """timeAnaNeeded, if its feature was agreed."""
    key: bytes
    """Events with the same key get the same answer at the same time."""

    @property
    def mentions_accuracy(self) -> bool:
        """Whether it has an attribute of the feature AnalyticsAccuracy, agreed or not."""
        sent = self.question.subscription
        return bool(sent and (sent.accuReq or sent.pauseFlg or sent.resumeFlg or sent.feedback))

    @property
    def accuracy(self) -> "AccuracyReq | None":
        return (self.question.agrees(ACCURACY) and self.question.filters.accuReq) or None

    @property
    def pauses(self) -> bool | None:
        """Whether it asks for a pause or for the end of one. None if it says neither."""
        sent = self.question.subscription
        if not (sent and self.question.agrees(ACCURACY)):
            return None
        if sent.resumeFlg:
            return False
        return None if sent.pauseFlg is UNSET else sent.pauseFlg


class ParsedSubscription(msgspec.Struct, frozen=True):
    rules: ReportingRules
    """Those of evtReq, without a period: each event is evaluated at a period of its own."""
    events: dict[int, SubscribedEvent]
    """By place in eventSubscriptions, the events whose analytic is served and may be used."""
    group: str
    """The topic of the subscriptions whose events have the same keys."""


def parse_subscription(catalogue: Catalogue, document: Object) -> ParsedSubscription:
    request = view_stored(document, NnwdafEventsSubscription)
    events = {}
    for index, event in enumerate(request.eventSubscriptions):
        analytic = catalogue.by_event.get(event.event)
        if analytic is None:
            continue
        if not analytic.feature or has_feature(catalogue, request, analytic.feature.name):
            events[index] = _parse_event(catalogue, request, index, document)
    rules = ReportingRules.read(agreed_reporting(catalogue, request))
    digest = hashlib.sha256(b"".join(sorted({event.key for event in events.values()})))
    return ParsedSubscription(replace(rules, period=None), events, f"asks {digest.hexdigest()}")


def has_feature(catalogue: Catalogue, request: NnwdafEventsSubscription, feature: str) -> bool:
    """Whether the subscription may use a feature."""
    return allows(catalogue.subscription_features, request.supportedFeatures or None, feature)


def agreed_reporting(
    catalogue: Catalogue, request: NnwdafEventsSubscription
) -> ReportingInformation:
    """evtReq, without the attributes whose feature was not agreed."""
    given = request.evtReq or ReportingInformation()
    if has_feature(catalogue, request, "EneNA"):
        return given
    return structs.replace(given, partitionCriteria=UNSET, notifFlag=UNSET)


def _parse_event(
    catalogue: Catalogue, request: NnwdafEventsSubscription, index: int, document: Object
) -> SubscribedEvent:
    event, evt_req = request.eventSubscriptions[index], agreed_reporting(catalogue, request)
    method = METHODS.get(event.notificationMethod or "", "ON_EVENT_DETECTION")
    rules = ReportingRules.read(evt_req, method)
    if rules.method == "PERIODIC" and rules.period is None:
        rules = replace(rules, period=(event.repetitionPeriod or 0) * SECOND)
    analytic = catalogue.by_event[event.event]
    lacking = not_agreed(catalogue.subscription_features, request.supportedFeatures or None)
    sent = document["eventSubscriptions"][index]
    question = question_of(analytic, sent, evt_req.sampRatio, lacking)
    asked = question.requirement
    if not has_feature(catalogue, request, "EneNA"):
        asked = structs.replace(asked, offsetPeriod=UNSET, timeAnaNeeded=UNSET)
    criteria = sampling.criteria_of(rules)
    question = structs.replace(
        question,
        requirement=asked,
        partition_by=criteria,
        consumer_type=consumers.type_in(document),
    )
    needed_by = None if asked.timeAnaNeeded is UNSET else int(asked.timeAnaNeeded)
    key = _key(catalogue, analytic, question)
    return SubscribedEvent(event.event, analytic, question, rules, needed_by, key)


def _key(catalogue: Catalogue, analytic: Analytic, question: Question) -> bytes:
    sent, is_built_in = question.document, analytic.event in catalogue.built_in
    if is_built_in:
        if not question.filters.listOfAnaSubsets:  # some subsets are about a threshold
            sent = sent | {name: sent.get(name) is not None for name in _ONLY_COMPARED}
        if not is_ordered(analytic, question):
            sent = sent | dict.fromkeys(_ONLY_REPORTING)
    parts = [sorted(sent.items()), plain(question.requirement), question.partition_by]
    if "upfInfo" in sent or question.filters.listOfAnaSubsets or not is_built_in:
        parts += [question.consumer_type]
    own = (each.name for each in features_of(analytic) if each)
    names = sorted({"StatisticsFailure", "ENAExt", ACCURACY, *own})
    parts += [[(question.agrees(name), question.offers(name)) for name in names]]
    return hashlib.sha256(dump_json(parts)).digest()
