"""The NFs that a SubscrCond selects (TS 29.510 6.1.6.2.35).

A list in a condition asks for any of its values, and all the attributes must be met.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from nfsim.datatypes.base import Object
from nfsim.datatypes.nrf import SubscrCond
from nfsim.nf.nrf.matching import values
from nfsim.nf.nrf.matching.producer import Producer, has_any, is_in_service_set, provides_model
from nfsim.nf.nrf.nf_management import errors
from nfsim.plugin import Problem, Validator


class _Form(NamedTuple):
    """One of the alternatives."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    nf_type: str | None = None


_SERVING = ("taiList", "taiRangeList", "servingNfTypeList", "servingNfSetIdList")
_BY_CONDITION_TYPE = {
    "SERVICE_NAME_LIST_COND": _Form(("serviceNameList",)),
    "NF_GROUP_LIST_COND": _Form(("nfGroupIdList", "nfType")),
    "UPF_COND": _Form((), ("smfServingArea", "taiList"), "UPF"),
    "NWDAF_COND": _Form((), ("analyticsIds", "snssaiList", "mlAnalyticsList", *_SERVING), "NWDAF"),
    "DCCF_COND": _Form((), _SERVING, "DCCF"),
    "NEF_COND": _Form((), ("snssaiList",), "NEF"),
}
# Each is told by its first attribute. A form comes before those whose attributes it includes.
_WITHOUT_CONDITION_TYPE = (
    _Form(("nfInstanceId",)),
    _Form(("nfInstanceIdList",)),
    _Form(("nfGroupId", "nfType")),
    _Form(("nfType",)),
    _Form(("serviceName",)),
    _Form(("nfServiceSetId",), ("nfSetId",)),
    _Form(("nfSetId",)),
    _Form(("amfSetId",), ("amfRegionId",), "AMF"),
    _Form(("amfRegionId",), (), "AMF"),
    _Form(("guamiList",), (), "AMF"),
    _Form(("snssaiList",), ("nsiList",)),
    _Form(("scpDomains",), ("nfTypeList",)),
)
_FORMS = (*(f for f in _BY_CONDITION_TYPE.values() if f.required), *_WITHOUT_CONDITION_TYPE)
_TELLING = tuple(form.required[0] for form in _FORMS)
_NOT_SERVED = (
    *("taiRangeList", "afEvents", "pfdData", "gpsiRanges"),
    *("externalGroupIdentifiersRanges", "servedFqdnList"),
)

_OF_PROFILE: dict[str, Callable[[Producer, Any], bool]] = {
    "nfInstanceId": lambda nf, wanted: values.has_text([wanted], nf.profile["nfInstanceId"]),
    "nfInstanceIdList": lambda nf, wanted: values.has_text(wanted, nf.profile["nfInstanceId"]),
    "nfType": lambda nf, wanted: nf.profile["nfType"] == wanted,
    "nfTypeList": lambda nf, wanted: nf.profile["nfType"] in wanted,
    "nfSetId": Producer.is_in_set,
    "nsiList": Producer.serves_nsi,
    "scpDomains": lambda nf, wanted: not set(wanted).isdisjoint(nf.profile.get("scpDomains", ())),
}
_OF_INFO: dict[str, Callable[[Producer, Object, Any], bool]] = {
    "snssaiList": Producer.serves_slice,
    "taiList": lambda nf, info, wanted: any(nf.serves_tai(info, tai) for tai in wanted),
    "nfGroupId": lambda _, info, wanted: info.get("groupId") == wanted,
    "nfGroupIdList": lambda _, info, wanted: info.get("groupId") in wanted,
    "amfSetId": lambda _, info, wanted: info.get("amfSetId", "").lower() == wanted.lower(),
    "amfRegionId": lambda _, info, wanted: info.get("amfRegionId", "").lower() == wanted.lower(),
    "guamiList": lambda _, info, wanted: any(
        values.has_guami(info.get("guamiList", ()), guami) for guami in wanted
    ),
    "smfServingArea": lambda _, info, wanted: has_any(info, "smfServingArea", wanted),
    "servingNfTypeList": lambda _, info, wanted: has_any(info, "servingNfTypeList", wanted),
    "servingNfSetIdList": lambda _, info, wanted: has_any(info, "servingNfSetIdList", wanted),
    "analyticsIds": lambda _, info, wanted: _has_analytics(info, wanted),
    "mlAnalyticsList": lambda _, info, wanted: provides_model(info, wanted),
}


def _has_analytics(info: Object, wanted: list[str]) -> bool:
    listed = [*info.get("eventIds", ()), *info.get("nwdafEvents", ())]
    return not set(wanted).isdisjoint(listed or wanted)


def _form_of(condition: Object) -> _Form | None:
    typed = _BY_CONDITION_TYPE.get(condition.get("conditionType", ""))
    if typed and (not typed.required or typed.required[0] in condition):
        return typed
    return next((form for form in _FORMS if form.required[0] in condition), typed)


def check(condition: Object, validator: Validator) -> None:
    """Refuse a condition that is ambiguous or not evaluated, since it would give wrong events."""
    form, given_type = _form_of(condition), condition.get("conditionType")
    own = (*form.required, *form.optional) if form else ()
    if not form or any(name in condition and name not in own for name in _TELLING):
        raise Problem.malformed("/subscrCond", "must be exactly one of the conditions of TS 29.510")
    own_type = next((name for name, each in _BY_CONDITION_TYPE.items() if each is form), None)
    if own_type and given_type not in (None, own_type):
        raise Problem.malformed("/subscrCond/conditionType", f"must be {own_type}")
    for name in (*form.required, *(["conditionType"] if own_type else [])):
        if name not in condition:
            raise Problem.missing(f"/subscrCond/{name}")
    for name in condition:
        if name in _NOT_SERVED:
            raise errors.not_served(f"/subscrCond/{name}")
        is_used = name in own or (name == "conditionType" and own_type)
        if name in SubscrCond.__struct_fields__ and not is_used:
            validator.ignore(f"/subscrCond/{name}", "belongs to another kind of condition")


def names_instances(condition: Object) -> bool:
    return "nfInstanceId" in condition or "nfInstanceIdList" in condition


def wanted_by(condition: Object) -> Object:
    """The attributes of a condition that apply, with the nfType that its form implies."""
    form = _form_of(condition)
    if form is None:
        return {}
    wanted = {n: condition[n] for n in (*form.required, *form.optional) if n in condition}
    return wanted | {"nfType": form.nf_type} if form.nf_type else wanted


def meets(condition: Object, producer: Producer, services: list[Object]) -> bool:
    """`services` are those that the subscriber may use. An empty condition is met by every NF."""
    wanted = wanted_by(condition)
    of_info = [(_OF_INFO[name], value) for name, value in wanted.items() if name in _OF_INFO]
    return (
        all(_OF_PROFILE[n](producer, value) for n, value in wanted.items() if n in _OF_PROFILE)
        and _has_service(wanted, services)
        and (
            not of_info
            or any(all(test(producer, i, value) for test, value in of_info) for i in producer.infos)
        )
    )


def _has_service(wanted: Object, services: list[Object]) -> bool:
    if "nfServiceSetId" in wanted:
        set_id, in_nf_set = wanted["nfServiceSetId"], "nfSetId" in wanted
        return any(is_in_service_set(each, set_id, or_equivalent=in_nf_set) for each in services)
    names = [wanted["serviceName"]] if "serviceName" in wanted else wanted.get("serviceNameList")
    return not names or any(service["serviceName"] in names for service in services)
