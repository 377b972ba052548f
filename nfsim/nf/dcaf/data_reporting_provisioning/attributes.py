"""What a configuration asks for that has no effect, given its session and the settings."""

from collections.abc import Container

from nfsim.datatypes.base import Object
from nfsim.nf.dcaf import areas
from nfsim.nf.dcaf.configurations import RULES
from nfsim.nf.dcaf.events import EVENTS
from nfsim.nf.dcaf.identity import CONSUMER_TYPES
from nfsim.nf.dcaf.profiles import LOCATION, USER
from nfsim.plugin import Validator

_ID = "dataReportingConfigurationId"


def report_ignored(
    sent: Object, stored: Object, event: str, known_groups: Container[str], validator: Validator
) -> None:
    """`sent` is a configuration or a patch, and `stored` is the configuration that came of it."""
    if sent.get(_ID, stored[_ID]) != stored[_ID]:
        validator.ignore(f"/{_ID}", "is assigned by the DCAF, or taken from the path")
    for name in RULES:
        for index, rule in enumerate(sent.get(name) or ()):
            if set(rule.get("contextIds", ())) - {stored[_ID]}:
                validator.ignore(f"/{name}/{index}/contextIds", "is assigned by the DCAF")
    for index, profile in enumerate(sent.get("dataAccessProfiles", ())):
        _report_profile(profile, event, known_groups, validator, f"/dataAccessProfiles/{index}")


def _report_profile(
    profile: Object, event: str, known_groups: Container[str], validator: Validator, at: str
) -> None:
    for index, name in enumerate(profile["targetEventConsumerTypes"]):
        if name not in CONSUMER_TYPES:
            reason = f"is none of {', '.join(CONSUMER_TYPES)}, so admits no consumer"
            validator.ignore(f"{at}/targetEventConsumerTypes/{index}", reason)
    for index, name in enumerate(profile["parameters"]):
        if not EVENTS[event].paths(name):
            reason = f"exposes nothing: {event} has no parameter {name!r:.200}"
            validator.ignore(f"{at}/parameters/{index}", reason)
    for index, group in enumerate(profile.get(USER, {}).get("groupIds", ())):
        if group not in known_groups:
            reason = f"exposes nothing: dcaf.groups has no group {group!r}"
            validator.ignore(f"{at}/{USER}/groupIds/{index}", reason)
    for index, area in enumerate(profile.get(LOCATION, {}).get("locationAreas", ())):
        areas.report_ignored(area, validator, f"{at}/{LOCATION}/locationAreas/{index}")
