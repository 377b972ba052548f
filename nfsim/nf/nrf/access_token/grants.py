"""Deciding the claims of an access token (TS 29.510 5.4.2.2, 6.3.5)."""

from collections.abc import Iterable, Iterator

from nfsim.datatypes.base import Object
from nfsim.nf.nrf import tables
from nfsim.nf.nrf.access_token.errors import TokenError
from nfsim.nf.nrf.matching import values
from nfsim.nf.nrf.matching.authorization import Requester, allowed_services
from nfsim.nf.nrf.matching.producer import Producer, is_in_service_set, offers_slice
from nfsim.plugin import Reader

_CLAIMS_OF_FIELDS = {
    "requesterPlmn": "consumerPlmnId",
    "targetPlmn": "producerPlmnId",
    "targetSnpn": "producerSnpnId",
    "targetSnssaiList": "producerSnssaiList",
    "targetNsiList": "producerNsiList",
    "targetNfSetId": "producerNfSetId",
    "targetNfServiceSetId": "producerNfServiceSetId",
}


def requester_of(request: Object) -> Requester:
    """A token request need not name its slices or its FQDN (6.3.5.2.2 NOTE 3)."""
    one_plmn = [request["requesterPlmn"]] if "requesterPlmn" in request else []
    return Requester(
        request.get("nfType"),
        request.get("requesterFqdn"),
        request.get("requesterSnssaiList", ()),
        one_plmn + request.get("requesterPlmnList", []),
        request.get("requesterSnpnList", ()),
        must_identify=False,
    )


def claims_for(db: Reader, request: Object, plmn: Object) -> Object:
    """The token's claims, apart from `iss` and `exp`. A target must offer every requested scope."""
    consumer = tables.find_profile(db, request["nfInstanceId"])
    if consumer is None:
        raise TokenError("invalid_client", f"{request['nfInstanceId']} is not registered")
    if request.get("nfType") not in (None, consumer["nfType"]):
        raise TokenError("invalid_client", f"nfType is not that of {request['nfInstanceId']}")
    audience, targets = _targets(db, request)
    requester = requester_of(request | {"nfType": consumer["nfType"]})
    services = (s for each in targets for s in _services(Producer(each, plmn), request, requester))
    offered = set(_scopes(services, consumer))
    scopes = list(dict.fromkeys(request["scope"].split()))
    if refused := [scope for scope in scopes if scope not in offered]:
        reason = f"no registered target offers {' '.join(refused)[:500]} to this consumer"
        raise TokenError("invalid_scope", reason)
    return {
        "sub": consumer["nfInstanceId"],
        "aud": audience,
        "scope": " ".join(scopes),
        "consumerNfType": consumer["nfType"],
    } | {claim: request[name] for name, claim in _CLAIMS_OF_FIELDS.items() if name in request}


def _targets(db: Reader, request: Object) -> tuple[str | list[str], Iterable[Object]]:
    """The token's audience, and the profiles of the NFs in it."""
    instance_id, nf_type = (
        request.get("targetNfInstanceId", "").lower(),
        request.get("targetNfType"),
    )
    if instance_id:
        target = tables.find_profile(db, instance_id)
        if target is None:
            raise TokenError("invalid_request", f"the target {instance_id} is not registered")
        if nf_type not in (None, target["nfType"]):
            raise TokenError("invalid_request", f"targetNfType is not that of {instance_id}")
        return [instance_id], [target]
    if nf_type and "nfType" in request:
        return nf_type, tables.profiles_of_type(db, nf_type)
    reason = "nfType and targetNfType are required without targetNfInstanceId"
    raise TokenError("invalid_request", reason)


def _services(target: Producer, request: Object, requester: Requester) -> list[Object]:
    """The services of an NF that the token would be for, and that the consumer may use."""
    networks = values.networks(request[n] for n in ("targetPlmn", "targetSnpn") if n in request)
    snssais, service_set = request.get("targetSnssaiList"), request.get("targetNfServiceSetId")
    if (
        not networks <= target.networks
        or ("targetNfSetId" in request and not target.is_in_set(request["targetNfSetId"]))
        or ("targetNsiList" in request and not target.serves_nsi(request["targetNsiList"]))
        or (snssais and not any(target.serves_slice(i, snssais, networks) for i in target.infos))
    ):
        return []
    return [
        service
        for service in allowed_services(target, requester) or ()
        if (not service_set or is_in_service_set(service, service_set))
        and (not snssais or offers_slice(service, snssais, networks))
    ]


def _scopes(services: Iterable[Object], consumer: Object) -> Iterator[str]:
    """The scopes that services offer: their names, and operations (6.1.6.2.3 NOTE 11).

    A service that lists its own name among the allowed operations offers it only where listed.
    """
    for service in services:
        by_type = service.get("allowedOperationsPerNfType", {})
        by_instance = service.get("allowedOperationsPerNfInstance", {})
        name = service["serviceName"]
        if not any(name in scopes for scopes in (*by_type.values(), *by_instance.values())):
            yield name
        own = [each for key, each in by_instance.items() if key.lower() == consumer["nfInstanceId"]]
        yield from (scope for scopes in own for scope in scopes)
        if not (own and service.get("allowedOperationsPerNfInstanceOverrides")):
            yield from by_type.get(consumer["nfType"], ())
