"""The topics by which a change of a profile finds the subscriptions that it may concern."""

from nfsim.datatypes.base import Object
from nfsim.nf.nrf import views
from nfsim.nf.nrf.nf_management import targets

_ANY = "any"


def of_condition(condition: Object) -> list[str]:
    """Every profile that meets the condition has one of these topics."""
    wanted = targets.wanted_by(condition)
    for kind, one, many in (
        ("instance", "nfInstanceId", "nfInstanceIdList"),
        ("type", "nfType", "nfTypeList"),
        ("service", "serviceName", "serviceNameList"),
    ):
        if names := [wanted[one]] if one in wanted else wanted.get(many):
            return [_topic(kind, name) for name in names]
    return [_topic("set", wanted["nfSetId"])] if "nfSetId" in wanted else [_ANY]


def of_profile(profile: Object) -> set[str]:
    return {
        _ANY,
        _topic("instance", profile["nfInstanceId"]),
        _topic("type", profile["nfType"]),
        *(_topic("service", service["serviceName"]) for service in views.services_of(profile)),
        *(_topic("set", set_id) for set_id in profile.get("nfSetIdList", ())),
    }


def _topic(kind: str, name: str) -> str:
    return f"{kind} {name.lower()}"
