"""Reading the form of an access token request (TS 29.510 6.3.5.2.2)."""

from urllib.parse import parse_qsl

import msgspec
from typing_extensions import TypeForm

from nfsim.datatypes.base import Object, view
from nfsim.datatypes.common import NfInstanceId
from nfsim.datatypes.nrf import AccessTokenReq, Scope
from nfsim.nf.nrf.access_token.errors import TokenError
from nfsim.plugin import Problem, Validator

_MAX_FORM_BYTES = 65_536
_JSON_FIELDS = (
    *("requesterPlmn", "requesterPlmnList", "requesterSnpnList", "requesterSnssaiList"),
    *("targetPlmn", "targetSnpn", "targetSnssaiList"),
)


def read_form(body: bytes, validator: Validator) -> Object:
    """The AccessTokenReq. A field without a value counts as absent (RFC 6749 3.2)."""
    form = _fields(body)
    validator.check_uses(form, AccessTokenReq)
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
    for name in [name for name in _JSON_FIELDS if name in form]:
        try:
            form[name] = validator.parse(form[name].encode())
        except Problem:
            raise TokenError("invalid_request", f"{name} must be JSON") from None
    for field in msgspec.structs.fields(AccessTokenReq):
        if field.name in form and not _is_valid(form[field.name], field.type):
            raise TokenError("invalid_request", f"{field.name} is malformed")
    return form


def _fields(body: bytes) -> Object:
    """Only a list of texts may repeat its name."""
    if len(body) > _MAX_FORM_BYTES:
        raise TokenError("invalid_request", f"the form exceeds {_MAX_FORM_BYTES} bytes")
    try:
        pairs = parse_qsl(body.decode(), errors="strict")
    except ValueError:
        raise TokenError("invalid_request", "the form is not UTF-8") from None
    form: Object = {}
    for name, value in pairs:
        if name == "targetNsiList":
            form.setdefault(name, []).append(value)
        elif name in form and name in AccessTokenReq.__struct_fields__:
            raise TokenError("invalid_request", f"{name} is given more than once")
        else:
            form[name] = value
    return form


def _is_valid(value: object, kind: TypeForm[object]) -> bool:
    try:
        view(value, kind)
    except msgspec.ValidationError:
        return False
    return True
