"""The checks on a DataReportingConfiguration that its schema cannot express."""

from msgspec import UNSET

from nfsim.datatypes.base import Object
from nfsim.datatypes.common import is_http_uri
from nfsim.datatypes.dcaf_provisioning import (
    DataAccessProfile,
    DataReportingCondition,
    DataReportingConfiguration,
)
from nfsim.nf.dcaf.profiles import FUNCTIONS, NO_AGGREGATION, RESTRICTIONS
from nfsim.plugin import Problem

_REQUIRED_BY_CONDITION_TYPE = {
    "INTERVAL": ("period",),
    "THRESHOLD": ("parameter", "threshold"),
    "EVENT": ("eventTrigger",),
}


def check_configuration(configuration: DataReportingConfiguration) -> None:
    url = configuration.authorizationURL
    if url is not UNSET and not is_http_uri(url):
        raise Problem.incorrect(
            "/authorizationURL", "must be an absolute http or https URI", optional=True
        )
    for index, rule in enumerate(configuration.dataSamplingRules or ()):
        if rule.samplingPeriod is not UNSET and rule.samplingPeriod <= 0:
            at = f"/dataSamplingRules/{index}/samplingPeriod"
            raise Problem.incorrect(at, "must be above 0", optional=True)
    for index, condition in enumerate(configuration.dataReportingConditions or ()):
        _check_condition(condition, f"/dataReportingConditions/{index}")
    seen = set()
    for index, profile in enumerate(configuration.dataAccessProfiles):
        at = f"/dataAccessProfiles/{index}"
        if profile.dataAccessProfileId in seen:
            raise Problem.incorrect(f"{at}/dataAccessProfileId", "is the id of an earlier profile")
        seen.add(profile.dataAccessProfileId)
        _check_profile(profile, at)


def _check_condition(condition: DataReportingCondition, at: str) -> None:
    for name in _REQUIRED_BY_CONDITION_TYPE.get(condition.type, ()):
        if getattr(condition, name) is UNSET:
            raise Problem.missing(
                f"{at}/{name}", f"is required in a condition of type {condition.type}"
            )
    if condition.type == "INTERVAL" and (condition.period or 0) < 1:
        raise Problem.incorrect(f"{at}/period", "must be at least 1 second")


def _check_profile(profile: DataAccessProfile, at: str) -> None:
    known = [*NO_AGGREGATION, *sorted(FUNCTIONS)]
    for name in RESTRICTIONS:
        if restriction := getattr(profile, name):
            where = f"{at}/{name}/aggregationFunctions"
            if not restriction.aggregationFunctions:
                raise Problem.incorrect(where, "must not be empty; NULL stands for no aggregation")
            for index, function in enumerate(restriction.aggregationFunctions):
                if function not in known:
                    raise Problem.incorrect(
                        f"{where}/{index}", f"must be one of {', '.join(known)}"
                    )
    if profile.timeAccessRestrictions and profile.timeAccessRestrictions.duration < 1:
        raise Problem.incorrect(
            f"{at}/timeAccessRestrictions/duration", "must be at least 1 second"
        )


def profile_warning(profile: Object) -> str | None:
    """Warn of unknown attributes. Even a misspelt restriction is accepted (TS 29.500 5.2.7.2)."""
    unknown = [each for each in profile if each not in DataAccessProfile.__struct_fields__]
    name = f"the profile {profile['dataAccessProfileId']!r:.200}"
    warning = f"{name} has unknown attributes {unknown!r:.200}, which restrict nothing"
    return warning if unknown else None
