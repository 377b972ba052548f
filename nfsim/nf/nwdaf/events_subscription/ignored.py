"""Reporting the attributes that have no effect under a subscription's methods and features."""

from collections.abc import Collection, Iterator

from msgspec import UNSET, structs

from nfsim.analytics import Conditions
from nfsim.datatypes.nwdaf import EventSubscription, NnwdafEventsSubscription
from nfsim.exposure import ReportingRules
from nfsim.nf.nwdaf.analytics import sampling
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.analytics.shaping import is_ordered
from nfsim.nf.nwdaf.events_subscription.events import (
    METHODS,
    SubscribedEvent,
    agreed_reporting,
    has_feature,
)
from nfsim.plugin import Validator

_NEEDS_ENENA = "belongs to the feature EneNA, which was not agreed"
_NOT_ON_DETECTION = "selects nothing unless reporting is on event detection"


def report_common(
    catalogue: Catalogue,
    request: NnwdafEventsSubscription,
    events: Collection[SubscribedEvent],
    validator: Validator,
) -> None:
    """Report what has no effect among the attributes that apply to all events."""
    if request.notifCorrId is not UNSET and not has_feature(catalogue, request, "EneNA"):
        validator.ignore("/notifCorrId", _NEEDS_ENENA)
    if request.evtReq is UNSET or not events:
        return
    agreed = agreed_reporting(catalogue, request)
    if request.evtReq.notifFlag not in (agreed.notifFlag, "ACTIVATE"):
        validator.ignore("/evtReq/notifFlag", _NEEDS_ENENA)
    if request.evtReq.partitionCriteria != agreed.partitionCriteria:
        validator.ignore("/evtReq/partitionCriteria", _NEEDS_ENENA)
    periodic = any(event.rules.method == "PERIODIC" for event in events)
    ReportingRules.report_ignored(
        structs.replace(agreed, grpRepTime=UNSET),  # it groups periodic reports too
        validator,
        "/evtReq",
        "PERIODIC" if periodic else "ON_EVENT_DETECTION",
        criteria=sampling.CRITERIA,
    )
    if not any(sampling.applies(catalogue.kinds, each.analytic, each.question) for each in events):
        sampling.report_unused(agreed, validator, "/evtReq")


def report_event(
    catalogue: Catalogue,
    request: NnwdafEventsSubscription,
    event: SubscribedEvent,
    conditions: Conditions,
) -> None:
    """Report what has no effect in one event, apart from what its analytic does not take."""
    sent = event.question.subscription
    assert sent is not None
    if sent.extraReportReq and not has_feature(catalogue, request, "EneNA"):
        for name in ("offsetPeriod", "timeAnaNeeded"):
            if getattr(sent.extraReportReq, name) is not UNSET:
                conditions.ignore(f"extraReportReq/{name}", _NEEDS_ENENA)
    if sent.notificationMethod and METHODS[sent.notificationMethod] != event.rules.method:
        conditions.ignore("notificationMethod", "is superseded by notifMethod in evtReq")
    if sent.repetitionPeriod is not UNSET:
        common = request.evtReq.repPeriod if request.evtReq else UNSET
        if event.rules.method != "PERIODIC":
            conditions.ignore("repetitionPeriod", "applies only to PERIODIC reporting")
        elif common not in (UNSET, sent.repetitionPeriod):
            conditions.ignore("repetitionPeriod", "is superseded by repPeriod in evtReq")
    _report_thresholds(event, sent, conditions)


def _report_thresholds(
    event: SubscribedEvent, sent: EventSubscription, conditions: Conditions
) -> None:
    has_direction = sent.matchingDir and not is_ordered(event.analytic, event.question)
    if conditions.needs_threshold:
        no_level = event.question.filters.exptAnaType or sent.excepRequs
        if has_direction and (
            event.analytic.reports_changes(event.question)
            or (no_level and not any(_thresholds(sent)))
        ):
            conditions.ignore("matchingDir", "applies only to a threshold")
        return
    for path in _thresholds(sent):
        holder = conditions.locate(path.partition("/")[0], "")[0]
        if all(each.pointer != holder for each in conditions.validator.ignored):
            conditions.ignore(path, _NOT_ON_DETECTION)
    # A result of QoS sustainability names the thresholds that it meets, under every method.
    if has_direction and not (sent.qosFlowRetThds or sent.ranUeThrouThds):
        conditions.ignore("matchingDir", _NOT_ON_DETECTION)


def _thresholds(sent: EventSubscription) -> Iterator[str]:
    """The paths of the thresholds that only decide when to report."""
    if sent.nsiLevelThrds and not any("EXCEED" in each for each in sent.listOfAnaSubsets or ()):
        yield "nsiLevelThrds"
    for name in ("loadLevelThreshold", "nfLoadLvlThds", "congThresholds"):
        if getattr(sent, name) is not UNSET:
            yield name
    for name, levels in (
        ("nwPerfRequs", ("relativeRatio", "absoluteNum")),
        ("excepRequs", ("excepLevel",)),
    ):
        for index, each in enumerate(getattr(sent, name) or ()):
            yield from (f"{name}/{index}/{n}" for n in levels if getattr(each, n) is not UNSET)
