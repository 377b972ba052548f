"""Which services of an NF a requester may use (TS 29.510 6.1.6.2.2 and 6.1.6.2.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

from nfsim.datatypes.base import Object
from nfsim.nf.nrf import views
from nfsim.nf.nrf.matching import values
from nfsim.nf.nrf.matching.producer import Producer
from nfsim.plugin import checkpoint

FOREIGN_FQDN = "counts only for a requester in the NRF's own PLMN"


@dataclass(frozen=True)
class Requester:
    """What a request says of its sender. One that names no network is in the NRF's PLMN."""

    nf_type: str | None
    fqdn: str | None = None
    snssais: Sequence[Object] = ()
    plmns: Sequence[Object] = ()
    snpns: Sequence[Object] = ()
    must_identify: bool = True
    """Whether a list of allowed slices or domains excludes it if it names none of its own."""

    def is_foreign(self, home: values.Network) -> bool:
        return bool(self.plmns) and home not in values.networks(self.plmns)


def allowed_services(producer: Producer, requester: Requester) -> list[Object] | None:
    """None if the requester may not use this NF at all.

    Each list of a service prevails over that of its profile (6.1.6.2.3 NOTE 5).
    """
    profile = producer.profile
    if services := views.services_of(profile):
        lists = {name: profile[name] for name in views.AUTHORIZATION if name in profile}
        by_profile = _allows(producer, lists, requester)

        def allows(service: Object) -> bool:
            if service.keys().isdisjoint(views.AUTHORIZATION):
                return by_profile
            return _allows(producer, lists | service, requester)

        return list(filter(allows, services)) or None
    return [] if _allows(producer, profile, requester) else None


def _allows(producer: Producer, rules: Object, requester: Requester) -> bool:
    checkpoint()
    return (
        requester.nf_type in rules.get("allowedNfTypes", [requester.nf_type])
        and _allows_network(producer, rules, requester)
        and _allows_slice(rules, requester)
        and (requester.is_foreign(producer.home) or _allows_domain(rules, requester))
    )


def _allows_network(producer: Producer, rules: Object, requester: Requester) -> bool:
    """The NF's own networks are always allowed. So is any PLMN without a list, but no SNPN."""
    snpns = values.networks(requester.snpns)
    plmns = values.networks(requester.plmns) or (set() if snpns else {producer.home})
    if plmns and "allowedPlmns" not in rules:
        return True
    listed = values.networks([*rules.get("allowedPlmns", ()), *rules.get("allowedSnpns", ())])
    return not (listed | producer.networks).isdisjoint(snpns | plmns)


def _allows_slice(rules: Object, requester: Requester) -> bool:
    if "allowedNssais" not in rules:
        return True
    if not requester.snssais:
        return not requester.must_identify
    return values.any_slices_overlap(requester.snssais, rules["allowedNssais"])


def _allows_domain(rules: Object, requester: Requester) -> bool:
    """A pattern may be written for the whole FQDN, or for the domain after its first label."""
    if "allowedNfDomains" not in rules:
        return True
    if not requester.fqdn:
        return not requester.must_identify
    fqdn = requester.fqdn.lower().rstrip(".")
    for text in rules["allowedNfDomains"]:
        checkpoint()
        pattern = values.compiled(f"(?i){text}")
        if pattern and (pattern.search(fqdn) or pattern.search(fqdn.partition(".")[2])):
            return True
    return False
