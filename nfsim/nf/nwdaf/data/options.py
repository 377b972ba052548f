"""The reporting options inside a DataSubscription, which each source spells in its own way.

The NWDAF applies them itself, since one subscription at a source serves many consumers.
"""

import copy

import msgspec

from nfsim.core.reporting.reports import DATA_SOURCES
from nfsim.core.reporting.rules import ON_EVENT_DETECTION, Rules, check_rules, read_rules
from nfsim.datatypes.base import Object, view
from nfsim.datatypes.reporting import ReportingInformation
from nfsim.plugin import Problem, Validator


class _Spelling(msgspec.Struct, frozen=True):
    holder: str | None
    """The attribute of the subscription that holds the options. None if it does so itself."""
    names: dict[str, str]
    """The source's name for each attribute of ReportingInformation that it has."""
    continuous: str | None = None
    """Its method for "on each event", if that has another name."""


def _same(names: str) -> dict[str, str]:
    return {name: name for name in names.split()}


_SHARED = _same("repPeriod sampRatio notifFlag")
_TS_29_523 = _SHARED | _same("notifMethod maxReportNbr grpRepTime")
_MODE = _SHARED | {"notifMethod": "trigger", "maxReportNbr": "maxReports", "monDur": "expiry"}
_SPELLINGS = {
    "af": _Spelling("eventsRepInfo", _TS_29_523 | _same("immRep monDur")),
    "smf": _Spelling(None, _TS_29_523 | {"immRep": "ImmeRep", "monDur": "expiry"}),
    "amf": _Spelling("options", _MODE, "CONTINUOUS"),
    "upf": _Spelling("eventReportingMode", _MODE, "CONTINUOUS"),
    "nrf": _Spelling(None, {"monDur": "validityTime"}),
}
_REFINEMENTS = (
    *("notifFlagInstruct", "mutingSetting", "mutingExcInstructions", "mutingNotSettings"),
    *("partitionCriteria", "partitioningCriteria"),
)
SERVED = tuple(_SPELLINGS)


def source_of(data_sub: Object) -> str:
    return next(source.name for source in DATA_SOURCES if f"{source.name}DataSub" in data_sub)


def _parts(data_sub: Object) -> tuple[_Spelling, Object, Object]:
    """The spelling, the source's own subscription, and the object in it with the options."""
    source = source_of(data_sub)
    spelling, own = _SPELLINGS[source], data_sub[f"{source}DataSub"]
    return spelling, own, own.get(spelling.holder, {}) if spelling.holder else own


def _information(data_sub: Object) -> Object:
    spelling, own, given = _parts(data_sub)
    info = {ours: given[theirs] for ours, theirs in spelling.names.items() if theirs in given}
    if spelling.continuous and info.get("notifMethod") == spelling.continuous:
        info["notifMethod"] = ON_EVENT_DETECTION
    if spelling.continuous and any(e.get("immediateFlag") is True for e in own["eventList"]):
        info["immRep"] = True
    return info


def rules_of(data_sub: Object) -> Rules:
    return read_rules(view(_information(data_sub), ReportingInformation))


def check(data_sub: Object, validator: Validator, now: int) -> Rules:
    """Raises a 400 that names the attribute as the source spells it."""
    spelling, _, given = _parts(data_sub)
    at = "/".join(filter(None, ("/dataSub", f"{source_of(data_sub)}DataSub", spelling.holder)))
    validator.convert(given, Object, at)
    info = _information(data_sub)
    try:
        rules = check_rules(validator.convert(info, ReportingInformation, at), now, at)
    except Problem as problem:
        for ours, theirs in spelling.names.items():
            problem.detail = problem.detail.replace(f"{at}/{ours}", f"{at}/{theirs}")
            problem.invalid = [
                (f"{at}/{theirs}" if param == f"{at}/{ours}" else param, reason)
                for param, reason in problem.invalid
            ]
        if spelling.continuous:
            problem.detail = problem.detail.replace(ON_EVENT_DETECTION, spelling.continuous)
        raise
    # Lenient mode may have repaired the copy.
    for ours, theirs in spelling.names.items():
        if theirs in given and ours not in info:
            del given[theirs]
        elif theirs in given and ours != "notifMethod":
            given[theirs] = info[ours]
    return rules


def for_source(data_sub: Object) -> Object:
    """The subscription to make at the source: one that holds nothing back and has no limit.

    An AMF or a UPF keeps the trigger and the period, since they decide when it measures.
    """
    plain = copy.deepcopy(data_sub)
    spelling, own, given = _parts(plain)
    kept = {"immRep", "ImmeRep"}
    of_smf = own["eventSubs"] if "smfDataSub" in plain else ()
    if spelling.continuous or any(entry["event"] == "UPF_EVENT" for entry in of_smf):
        kept |= {spelling.names["notifMethod"], "repPeriod"}
    for name in {*spelling.names.values(), *_REFINEMENTS} - kept:
        given.pop(name, None)
    own.pop("eventNotifs", None)
    return plain
