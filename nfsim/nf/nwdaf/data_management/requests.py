"""What a data subscription asks for, and whether that can be served."""

from nfsim.analytics import Conditions
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.nwdaf_data import NnwdafDataManagementSubsc
from nfsim.exposure import DataRequest, ReportingRules, SourceRequest
from nfsim.nf.nwdaf.analytics.catalogue import Catalogue
from nfsim.nf.nwdaf.analytics.questions import question_of
from nfsim.nf.nwdaf.collection.requests import COLLECTED_SOURCES
from nfsim.nf.nwdaf.data_management import inputs
from nfsim.nf.nwdaf.data_management.errors import cannot_be_served
from nfsim.plugin import FeatureTable, Problem, Validator

FEATURES = FeatureTable(
    {1: "MultiProcessingInstruction", 3: "DataAnaCollect", 5: "UpEvents"}, empty_is_absent=True
)


def adrf_in(document: Object) -> Object:
    """The ADRF that a subscription names, as keywords of `Peers.find`. Empty if it names none."""
    return _named(document, "adrfId", "adrfSetId")


def target_in(document: Object) -> Object:
    """The same for the NF that its data is to come from."""
    return _named(document, "targetNfId", "targetNfSetId")


def _named(document: Object, instance: str, nf_set: str) -> Object:
    keywords = {instance: "instance_id", nf_set: "set_id"}
    return {keywords[name]: document[name].lower() for name in keywords if name in document}


def _allows(document: Object, feature: str) -> bool:
    return FEATURES.allows(document.get("suppFeat"), feature)


def read(catalogue: Catalogue, document: Object, started: int) -> DataRequest:
    """For a subscription that `check` has passed."""
    typed = view(document, NnwdafDataManagementSubsc)
    if typed.anaSub:
        events = document["anaSub"]["eventSubscriptions"]
        selectors = [each for event in events for each in inputs.selectors_for(catalogue, event)]
        rules = ReportingRules.read(typed.anaSub.evtReq)
    else:
        asked = SourceRequest.of(document["dataSub"])
        selectors, rules = asked.selectors(), asked.rules()
    if not _allows(document, "UpEvents"):
        selectors = [selector for selector in selectors if selector.source != "upf"]
    return DataRequest.read(
        selectors, rules, started, typed.timePeriod, typed.formatInstruct, _instructions(document)
    )


def _instructions(document: Object) -> dict[str, Object]:
    """By their JSON pointers."""
    if "procInstruct" in document:
        return {"/procInstruct": document["procInstruct"]}
    several = document.get("multiProcInstructs", ())
    return {f"/multiProcInstructs/{index}": each for index, each in enumerate(several)}


def check(
    catalogue: Catalogue, document: Object, validator: Validator, now: int, longest_interval: int
) -> DataRequest:
    """Raises a 400 unless the subscription can be followed. `longest_interval` is in seconds."""
    _check_features(document)
    if "anaSub" in document:
        rules = _check_ana_sub(catalogue, document, validator, now)
    else:
        rules = _check_data_sub(document["dataSub"], validator, now)
    request = read(catalogue, document, now)
    request.check(rules, now, longest_interval)
    return request


def _check_features(document: Object) -> None:
    for at, holder, feature in (
        ("/multiProcInstructs", document, "MultiProcessingInstruction"),
        ("/notifEndpoints", document, "DataAnaCollect"),
        ("/dataSub/upfDataSub", document.get("dataSub", {}), "UpEvents"),
    ):
        if at.rpartition("/")[2] in holder and not _allows(document, feature):
            raise Problem.incorrect(at, f"needs the feature {feature} in suppFeat", optional=True)


def _check_ana_sub(
    catalogue: Catalogue, document: Object, validator: Validator, now: int
) -> ReportingRules:
    ana_sub = view(document, NnwdafDataManagementSubsc).anaSub
    assert ana_sub
    for index, event in enumerate(document["anaSub"]["eventSubscriptions"]):
        if analytic := catalogue.by_event.get(event["event"]):
            at = f"/anaSub/eventSubscriptions/{index}"
            analytic.check(Conditions(question_of(analytic, event), validator, at))
        if not inputs.selectors_for(catalogue, event):
            raise cannot_be_served(f"no NF gives this NWDAF the input of {event['event']}")
    rules = ReportingRules.check(ana_sub.evtReq, now, "/anaSub/evtReq")
    if instructions := list(_instructions(document)):
        raise Problem.incorrect(instructions[0], "must not come with anaSub", optional=True)
    return rules


def _check_data_sub(data_sub: Object, validator: Validator, now: int) -> ReportingRules:
    asked = SourceRequest.of(data_sub)
    if asked.source.name not in COLLECTED_SOURCES:
        served, other = ", ".join(COLLECTED_SOURCES).upper(), asked.source.name.upper()
        raise cannot_be_served(f"this NWDAF collects from {served}, not from {other}")
    return asked.check_rules(validator, now, "/dataSub")
