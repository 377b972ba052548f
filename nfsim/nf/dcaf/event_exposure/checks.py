"""The checks on a subscription that its schema cannot express, and what in it has no effect."""

from collections.abc import Container

from nfsim.datatypes.af_events import AfEventExposureSubsc
from nfsim.datatypes.base import Object
from nfsim.exposure import ReportingRules
from nfsim.nf.dcaf import areas
from nfsim.nf.dcaf.event_exposure import collective
from nfsim.nf.dcaf.event_exposure.features import EVENT_FEATURES, FEATURES, allows_event
from nfsim.nf.dcaf.event_exposure.policy import CRITERIA, names_only_single_ues
from nfsim.nf.dcaf.event_exposure.presentation import presentation_of
from nfsim.nf.dcaf.events import EVENTS
from nfsim.plugin import Problem, Validator

_GROUPS = ("exterGroupIds", "interGroupIds")
_PROCESSING = (collective.AGGREGATION, collective.ANONYMIZATION)


def agreed_part(subscription: Object, validator: Validator) -> Object:
    """The subscription without the attributes that the consumer may not set."""
    mask, rules = subscription.get("suppFeat"), subscription["eventsRepInfo"]
    if "dataAccProfId" in subscription and not FEATURES.allows(mask, "DataAccProfileId"):
        # To ignore it would put the consumer under another profile, which may expose more.
        raise Problem.incorrect("/dataAccProfId", _needs("DataAccProfileId"), optional=True)
    if "notifFlag" in rules and not FEATURES.allows(mask, "EneNA"):
        if rules["notifFlag"] != "ACTIVATE":
            validator.ignore("/eventsRepInfo/notifFlag", _needs("EneNA"))
        rules = {name: value for name, value in rules.items() if name != "notifFlag"}
    kept = {name: value for name, value in subscription.items() if name != "eventNotifs"}
    return kept | {"eventsRepInfo": rules}


def _needs(feature: str) -> str:
    return f"needs feature {FEATURES.number(feature)}, {feature}, which suppFeat lacks"


def report_rules(body: AfEventExposureSubsc, subscription: Object, validator: Validator) -> None:
    rules = body.eventsRepInfo
    ReportingRules.report_ignored(rules, validator, "/eventsRepInfo", criteria=CRITERIA)
    filters = (subscribed["eventFilter"] for subscribed in subscription["eventsSubs"])
    if (rules.sampRatio or 100) < 100 and all(map(names_only_single_ues, filters)):
        for name in ("sampRatio", "partitionCriteria"):
            if getattr(rules, name):
                validator.ignore(f"/eventsRepInfo/{name}", "applies only to a group or to any UE")


def check_events(subscription: Object, validator: Validator, known_groups: Container[str]) -> None:
    trips = presentation_of(subscription, collective.EVENT)
    for index, subscribed in enumerate(subscription["eventsSubs"]):
        event, event_filter = subscribed["event"], subscribed["eventFilter"]
        at = f"/eventsSubs/{index}"
        if event not in EVENTS:
            raise Problem.incorrect(f"{at}/event", f"must be one of {', '.join(EVENTS)}")
        if not allows_event(subscription, event):
            validator.ignore(f"{at}/event", f"is not notified: it {_needs(EVENT_FEATURES[event])}")
        at += "/eventFilter"
        _report_ues(event_filter, validator, at, known_groups)
        areas.report_ignored(event_filter.get("locArea", {}), validator, f"{at}/locArea")
        if "collAttrs" in event_filter and event != collective.EVENT:
            validator.ignore(f"{at}/collAttrs", f"applies only to {collective.EVENT}")
        for number, each in enumerate(collective.filters_in(event, event_filter)):
            _check_collective(each, validator, f"{at}/collAttrs/{number}")
            if each.get("listOfUeInd") and trips and trips.anonymous:
                reason = "lists no UEs, since the subscription also asks for trips without them"
                validator.ignore(f"{at}/collAttrs/{number}/listOfUeInd", reason)


def _report_ues(
    event_filter: Object, validator: Validator, at: str, known_groups: Container[str]
) -> None:
    if event_filter.get("anyUeInd"):
        for name in ("gpsis", "supis", *_GROUPS):
            if event_filter.get(name):
                validator.ignore(f"{at}/{name}", "narrows nothing, since anyUeInd is true")
        return
    for name in _GROUPS:
        for index, group in enumerate(event_filter.get(name, ())):
            if group not in known_groups:
                validator.ignore(f"{at}/{name}/{index}", "is not in dcaf.groups, so selects no UE")


def _check_collective(wanted: Object, validator: Validator, at: str) -> None:
    kind, value = wanted["type"], wanted["value"]
    if kind not in (collective.ATTRIBUTE, collective.PROCESSING):
        reason = f"must be {collective.ATTRIBUTE} or {collective.PROCESSING}"
        raise Problem.incorrect(f"{at}/type", reason)
    served = f"must be {' or '.join(_PROCESSING)}: nfsim does no other processing"
    if wanted.get("dataProcType", _PROCESSING[0]) not in _PROCESSING:
        raise Problem.incorrect(f"{at}/dataProcType", served, optional=True)
    if kind == collective.PROCESSING and value not in _PROCESSING:
        if "dataProcType" not in wanted:
            raise Problem.incorrect(f"{at}/value", served)
        if value:
            validator.ignore(f"{at}/value", "is no type of processing, so dataProcType decides")
    if kind == collective.ATTRIBUTE and value and not EVENTS[collective.EVENT].paths(value):
        validator.ignore(f"{at}/value", f"names none of {', '.join(collective.PATHS)}")
    for index, attributes in enumerate(wanted.get("collBehAttr", ())):
        where = f"{at}/collBehAttr/{index}/ueDest"
        areas.report_ignored(attributes.get("ueDest", {}), validator, where)
