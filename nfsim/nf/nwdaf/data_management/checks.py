"""What a data subscription is refused for, and what in it has no effect."""

from nfsim.analytics import Conditions
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.common import NetworkAreaInfo
from nfsim.datatypes.location import LocationArea5G
from nfsim.datatypes.nwdaf_data import NnwdafDataManagementSubsc
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.exposure import DataApi, DataRequest, ReportingRules, SourceRequest
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.analytics.questions import question_of
from nfsim.nf.nwdaf.analytics.sampling import CRITERIA
from nfsim.nf.nwdaf.collection import conditions
from nfsim.nf.nwdaf.collection.requests import COLLECTED_SOURCES
from nfsim.nf.nwdaf.data_management import inputs
from nfsim.nf.nwdaf.data_management.errors import cannot_be_served
from nfsim.nf.nwdaf.data_management.requests import allows
from nfsim.plugin import Problem, Validator

_NOT_FOR_THE_PAST = "does not apply to past data"
_TIMING = ("repPeriod", "grpRepTime")
_DEFAULTS: dict[str, tuple[object, ...]] = {
    "immRep": (None, False),
    "notifMethod": (None, "ON_EVENT_DETECTION"),
    "notifFlag": (None, "ACTIVATE"),
    "sampRatio": (None, 100),
}
"""The values of reporting options that ask for nothing."""


def check(catalogue: Catalogue, document: Object, validator: Validator, now: int) -> ReportingRules:
    """The reporting rules inside a subscription, or a 400 if it cannot be followed."""
    if "anaSub" in document:
        return _check_ana_sub(catalogue, document, validator, now)
    return _check_data_sub(document["dataSub"], validator, now)


def _check_ana_sub(
    catalogue: Catalogue, document: Object, validator: Validator, now: int
) -> ReportingRules:
    ana_sub = view(document, NnwdafDataManagementSubsc).anaSub
    assert ana_sub
    for index, event in enumerate(document["anaSub"]["eventSubscriptions"]):
        if analytic := catalogue.by_event.get(event["event"]):
            at = f"/anaSub/eventSubscriptions/{index}"
            analytic.check(Conditions(question_of(analytic, event), validator, at))
            validator.check_uses(event.get("networkArea"), NetworkAreaInfo, f"{at}/networkArea")
            for name in inputs.filters_without_effect(catalogue, event):
                validator.ignore(f"{at}/{name}", "is not known of the data behind this analytic")
        if not inputs.selectors_for(catalogue, event):
            raise cannot_be_served(f"no NF gives this NWDAF the input of {event['event']}")
    rules = ReportingRules.check(ana_sub.evtReq, now, "/anaSub/evtReq")
    if instructions := list(DataApi.instructions_in(document)):
        raise Problem.incorrect(instructions[0], "must not come with anaSub", optional=True)
    return rules


def _check_data_sub(data_sub: Object, validator: Validator, now: int) -> ReportingRules:
    asked = SourceRequest.of(data_sub)
    if asked.source.name not in COLLECTED_SOURCES:
        served, other = ", ".join(COLLECTED_SOURCES).upper(), asked.source.name.upper()
        raise cannot_be_served(f"this NWDAF collects from {served}, not from {other}")
    for index, (_, entry) in enumerate(asked.source.entries(asked.document)):
        at = f"/dataSub/{asked.source.data_sub}/{asked.source.events}/{index}"
        if asked.source.name == "smf" and "networkArea" in entry:
            validator.convert(entry["networkArea"], NetworkAreaInfo, f"{at}/networkArea")
            validator.check_uses(entry["networkArea"], NetworkAreaInfo, f"{at}/networkArea")
        if asked.source.name == "af" and "locArea" in (where := entry.get("eventFilter", {})):
            validator.convert(where["locArea"], LocationArea5G, f"{at}/eventFilter/locArea")
            validator.check_uses(where["locArea"], LocationArea5G, f"{at}/eventFilter/locArea")
    return asked.check_rules(validator, now, "/dataSub")


def report_ignored(document: Object, request: DataRequest, validator: Validator) -> None:
    """Report what has no effect in a subscription that has been checked."""
    if "anaSub" in document:
        at, options = "/anaSub/evtReq", document["anaSub"].get("evtReq", {})
    else:
        asked = SourceRequest.of(document["dataSub"])
        at, options = asked.options_at("/dataSub"), asked.common_options()
        _report_events(asked, document, request, validator)
    spelling = {} if "anaSub" in document else asked.source.option_names
    without_effect: dict[str, str] = {}
    if request.past:
        without_effect = dict.fromkeys(options, _NOT_FOR_THE_PAST)
    else:
        information = view(options, ReportingInformation)
        has_peis = "amfDataSub" in document.get("dataSub", ())
        criteria = [name for name in CRITERIA if name != "TAC" or has_peis]
        ReportingRules.report_ignored(
            information, validator, at, criteria=criteria, spelling=spelling
        )
        if request.options:
            timing = ("grpRepTime",) if _source_keeps_period(document) else _TIMING
            without_effect = dict.fromkeys(timing, "gives way to reportingOptions")
        if not request.can_sample:
            sampling = ("sampRatio", "partitionCriteria")
            without_effect |= dict.fromkeys(sampling, "applies only to a group of UEs or to any UE")
    for name, reason in without_effect.items():
        if options.get(name) not in _DEFAULTS.get(name, (None,)):
            validator.ignore(f"{at}/{spelling.get(name, name)}", reason)


def _source_keeps_period(document: Object) -> bool:
    """Whether the source is given the period, since that decides when it measures."""
    plain = "dataSub" in document and SourceRequest.of(document["dataSub"]).unrestricted()
    return bool(plain and "repPeriod" in plain.common_options())


def _report_events(
    asked: SourceRequest, document: Object, request: DataRequest, validator: Validator
) -> None:
    source = asked.source
    at = f"/dataSub/{source.data_sub}"
    for name, pointer in conditions.found_in(asked.document, at) if request.past else ():
        if name in conditions.OPTION_NAMES:
            validator.ignore(pointer, _NOT_FOR_THE_PAST)
    for index, (event, entry) in enumerate(source.entries(asked.document)):
        entry_at = f"{at}/{source.events}/{index}"
        if request.past and entry.get("immediateFlag") is True:
            validator.ignore(f"{entry_at}/immediateFlag", _NOT_FOR_THE_PAST)
        if event == "UPF_EVENT" and not allows(document, "UpEvents"):
            validator.ignore(entry_at, "needs the feature UpEvents in suppFeat")
        elif event != "UPF_EVENT" and "upfEvents" in entry:
            validator.ignore(f"{entry_at}/upfEvents", "applies only to UPF_EVENT")
