"""Access token requests: reading the form, and deciding the claims (TS 29.510 5.4.2.2, 6.3.5)."""

from collections.abc import Iterable, Iterator
from urllib.parse import parse_qsl

import msgspec
from msgspec import UNSET
from typing_extensions import TypeForm

from nfsim.datatypes.base import Object, view
from nfsim.datatypes.common import NfInstanceId
from nfsim.datatypes.nrf import AccessTokenReq, Scope
from nfsim.nf.nrf import tables, views
from nfsim.nf.nrf.access_token.errors import TokenError
from nfsim.plugin import Reader

_MAX_FORM_BYTES = 65_536


def read_form(body: bytes) -> AccessTokenReq:
    """A field without a value counts as absent, and none may repeat (RFC 6749 3.2)."""
    if len(body) > _MAX_FORM_BYTES:
        raise TokenError("invalid_request", f"the form exceeds {_MAX_FORM_BYTES} bytes")
    try:
        pairs = parse_qsl(body.decode(), errors="strict")
    except ValueError:
        raise TokenError("invalid_request", "the form is not UTF-8") from None
    form: dict[str, str] = {}
    for name, value in pairs:
        if name in form and name in AccessTokenReq.__struct_fields__:
            raise TokenError("invalid_request", f"{name} is given more than once")
        form[name] = value
    for name in ("grant_type", "nfInstanceId", "scope"):
        if name not in form:
            raise TokenError("invalid_request", f"{name} is required")
        if form["grant_type"] != "client_credentials":
            raise TokenError("unsupported_grant_type", "grant_type must be client_credentials")
    for name in ("nfInstanceId", "targetNfInstanceId"):
        if name in form and not _is_valid(form[name], NfInstanceId):
            raise TokenError("invalid_request", f"{name} must be a UUID")
    if not _is_valid(form["scope"], Scope):
        raise TokenError("invalid_scope", "scope must be names with one space between")
    return view(form, AccessTokenReq)


def _is_valid(text: str, kind: TypeForm[str]) -> bool:
    try:
        view(text, kind)
    except msgspec.ValidationError:
        return False
    return True


def claims_for(db: Reader, request: AccessTokenReq) -> Object:
    """The token's claims, apart from `iss` and `exp`. A target must offer every requested scope."""
    consumer = tables.find_profile(db, request.nfInstanceId)
    if consumer is None:
        raise TokenError("invalid_client", f"{request.nfInstanceId} is not registered")
    if request.nfType not in (UNSET, consumer["nfType"]):
        raise TokenError("invalid_client", f"nfType is not that of {request.nfInstanceId}")
    audience, targets = _targets(db, request)
    offered = {scope for target in targets for scope in _scopes(target, consumer)}
    scopes = list(dict.fromkeys(request.scope.split()))
    if refused := [scope for scope in scopes if scope not in offered]:
        reason = f"no registered target offers {' '.join(refused)[:500]} to this consumer"
        raise TokenError("invalid_scope", reason)
    claims = {
        "sub": consumer["nfInstanceId"],
        "aud": audience,
        "scope": " ".join(scopes),
        "consumerNfType": consumer["nfType"],
    }
    if request.targetNfSetId:
        claims["producerNfSetId"] = request.targetNfSetId
    return claims


def _targets(db: Reader, request: AccessTokenReq) -> tuple[str | list[str], list[Object]]:
    """The token's audience, and the profiles of the NFs that the token is for."""
    audience: str | list[str]
    profiles: Iterable[Object]
    if request.targetNfInstanceId:
        audience = [request.targetNfInstanceId.lower()]
        target = tables.find_profile(db, request.targetNfInstanceId)
        if target is None:
            raise TokenError("invalid_request", f"the target {audience[0]} is not registered")
        if request.targetNfType not in (UNSET, target["nfType"]):
            raise TokenError("invalid_request", f"targetNfType is not that of {audience[0]}")
        profiles = [target]
    elif request.targetNfType and request.nfType:
        audience, profiles = request.targetNfType, tables.profiles_of_type(db, request.targetNfType)
    else:
        reason = "nfType and targetNfType are required without targetNfInstanceId"
        raise TokenError("invalid_request", reason)
    set_id = request.targetNfSetId
    return audience, [p for p in profiles if not set_id or views.is_in_set(p, set_id)]


def _scopes(target: Object, consumer: Object) -> Iterator[str]:
    """The scopes that a target offers: service names, and operations (6.1.6.2.3 NOTE 11)."""
    for service in views.allowed_services(target, consumer["nfType"]) or ():
        yield service["serviceName"]
        by_instance = service.get("allowedOperationsPerNfInstance", {}).items()
        own = [scopes for key, scopes in by_instance if key.lower() == consumer["nfInstanceId"]]
        yield from (scope for scopes in own for scope in scopes)
        if not (own and service.get("allowedOperationsPerNfInstanceOverrides")):
            yield from service.get("allowedOperationsPerNfType", {}).get(consumer["nfType"], ())
