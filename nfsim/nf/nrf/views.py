"""What a requester may see of a stored profile, and in which form it gets the services."""

from collections.abc import Collection
from dataclasses import dataclass

from nfsim.datatypes.base import Object

SERVICE_FORMS = ("nfServices", "nfServiceList")

AUTHORIZATION = (
    *("allowedPlmns", "allowedSnpns", "allowedNfTypes", "allowedNfDomains", "allowedNssais"),
    *("allowedRuleSet", "allowedScopesRuleSet"),
)


@dataclass(frozen=True)
class Viewer:
    """The NF to which a profile is shown."""

    nf_type: str | None
    instance_id: str | None
    service_map: bool = False
    """Whether it supports the Service-Map feature."""


def without(document: Object, names: Collection[str]) -> Object:
    return {name: value for name, value in document.items() if name not in names}


def services_of(profile: Object) -> list[Object]:
    """The services of a profile. Where it has one in both forms, nfServiceList prevails."""
    listed = {service["serviceInstanceId"]: service for service in profile.get("nfServices", ())}
    return list((listed | profile.get("nfServiceList", {})).values())


def with_services(profile: Object, services: list[Object], *, as_map: bool) -> Object:
    """The profile with these services alone, in one form (6.1.6.2.2 NOTE 15)."""
    rest = without(profile, SERVICE_FORMS)
    if not services:
        return rest
    if as_map:
        return rest | {"nfServiceList": {s["serviceInstanceId"]: s for s in services}}
    return rest | {"nfServices": services}


def as_seen_by(
    profile: Object, services: list[Object], viewer: Viewer, hidden: Collection[str]
) -> Object:
    """The profile for a search result or a notification.

    It lacks the attributes in `hidden`, and those that say which other NFs may use it.
    """
    names = {*AUTHORIZATION, *hidden}
    services = [_own_operations(without(service, names), viewer) for service in services]
    return with_services(without(profile, names), services, as_map=viewer.service_map)


def _own_operations(service: Object, viewer: Viewer) -> Object:
    """Keep only the requester's entries in the service's allowed operations."""
    by_type = service.pop("allowedOperationsPerNfType", {})
    if viewer.nf_type in by_type:
        service["allowedOperationsPerNfType"] = {viewer.nf_type: by_type[viewer.nf_type]}
    for key, scopes in service.pop("allowedOperationsPerNfInstance", {}).items():
        if key.lower() == (viewer.instance_id or "").lower():
            service["allowedOperationsPerNfInstance"] = {key: scopes}
    return service
