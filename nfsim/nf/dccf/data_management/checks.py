"""What in a subscription has no effect."""

from nfsim.datatypes.base import Object, view
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.datatypes.sources import OPTION_NAMES
from nfsim.exposure import RelayedRequest, ReportingRules
from nfsim.nf.dccf.data_management.producers import Plan
from nfsim.nf.dccf.data_management.requests import FEATURES
from nfsim.plugin import Validator

_NOT_FOR_THE_PAST = "does not apply to past data"
_CRITERIA = ("SUBPLMN", "GEOAREA", "SNSSAI", "DNN")
_NOT_FOLLOWED = ("notifFlagInstruct", "mutingExcInstructions", "varRepPeriodInfo")


def report_ignored(
    document: Object, request: RelayedRequest, plan: Plan, validator: Validator
) -> None:
    asked, source = request.asked, request.asked.source
    holder = "/anaSub" if asked.is_analytics else "/dataSub"
    inner = holder if asked.is_analytics else f"{holder}/{source.data_sub}"
    if "UPF_EVENT" in asked.events and not FEATURES.allows(document.get("suppFeat"), "UpEvents"):
        validator.ignore(inner, "brings no reports of the UPF, since suppFeat lacks UpEvents")
    if request.past:
        _report_for_the_past(document, plan, validator)
        for name in OPTION_NAMES.intersection(asked.document):
            if asked.document[name]:
                validator.ignore(f"{inner}/{name}", _NOT_FOR_THE_PAST)
    elif not plan.by_mfaf:
        _report_options(request, asked.options_at(holder), validator)


def _report_for_the_past(document: Object, plan: Plan, validator: Validator) -> None:
    if document.get("storeInd"):
        validator.ignore("/storeInd", _NOT_FOR_THE_PAST)
    for name in ("targetNfId", "targetNfSetId"):
        if name in document and plan.request.nf_type == "ADRF":
            validator.ignore(f"/{name}", "does not apply to past data from an ADRF")


def _report_options(request: RelayedRequest, at: str, validator: Validator) -> None:
    asked, spelling = request.asked, request.asked.source.option_names
    options = asked.common_options()
    applied = (*_CRITERIA, "TAC") if asked.source.name == "amf" else _CRITERIA
    criteria = options.get("partitionCriteria", ()) if asked.is_analytics else applied
    information = view(options, ReportingInformation)
    ReportingRules.report_ignored(information, validator, at, criteria=criteria, spelling=spelling)
    without_effect: dict[str, str] = {}
    if request.options:
        timing = ("grpRepTime",) if asked.keeps_timing else ("grpRepTime", "repPeriod")
        without_effect = dict.fromkeys(timing, "gives way to reportingOptions")
    if not (request.can_sample or asked.is_analytics) and options.get("sampRatio") != 100:
        without_effect["sampRatio"] = "applies only to a group of UEs or to any UE"
    for name in without_effect.keys() & options.keys():
        validator.ignore(f"{at}/{spelling[name]}", without_effect[name])
    own = asked.document.get(asked.source.options, {}) if asked.source.options else asked.document
    for name in _NOT_FOLLOWED:
        if name in own:
            validator.ignore(f"{at}/{name}", "is neither followed nor passed on to the producer")
