"""OAuth2 access tokens (TS 29.510 6.3.5): their keys, signing and verifying. Times are real."""

import functools
import time
from pathlib import Path
from typing import Any, Literal

from nfsim.core.base.errors import NfsimError
from nfsim.core.base.settings import Count, Settings
from nfsim.datatypes.base import Object

CONSUMER_TYPE = "consumerNfType"
"""A claim of our own: 3GPP's claims name the consumer only by its instance id."""
_REQUIRED_CLAIMS = ("iss", "sub", "aud", "scope", "exp")


class OAuth2Settings(Settings, frozen=True):
    enabled: bool = False
    """Require an access token on every 3GPP API but the NRF's."""
    public_key: str | None = None
    """The PEM file with the key or certificate of the NRF that signs."""
    private_key: str | None = None
    """The PEM key that nfsim signs with. With neither key, one is made and kept in the store."""
    algorithm: Literal["RS256", "RS512"] = "RS256"
    """The algorithm for signing with an RSA key."""
    operation_scopes: bool = False
    """Also require an operation's own scope, such as `nudsf-dr:record:read`."""
    lifetime: Count = 3_600
    """The seconds for which the tokens that nfsim signs are valid."""


class BadToken(Exception):
    def __init__(self, reason: str, missing_claim: str | None = None) -> None:
        super().__init__(reason)
        self.missing_claim = missing_claim


def new_private_key() -> str:
    from cryptography.hazmat.primitives import serialization
    from cryptography.hazmat.primitives.asymmetric import ec

    key = ec.generate_private_key(ec.SECP256R1())
    form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    return key.private_bytes(*form, serialization.NoEncryption()).decode()


class Tokens:
    """Signs and verifies OAuth2 access tokens. It imports its libraries when first needed."""

    def __init__(self, settings: OAuth2Settings) -> None:
        self.settings = settings
        self.stored_key: str | None = None
        """The private key that was generated for this store, if the settings name no key."""
        self._verified = functools.lru_cache(maxsize=1_024)(self._decode)

    @property
    def can_sign(self) -> bool:
        """Whether there is a private key. It is false if only `public_key` is set."""
        return bool(self.settings.private_key or not self.settings.public_key)

    @functools.cached_property
    def _private(self) -> Any:
        from cryptography.hazmat.primitives.serialization import load_pem_private_key

        if not self.can_sign:
            raise NfsimError("tokens cannot be signed with oauth2.public_key alone")
        if self.settings.private_key:
            load = functools.partial(load_pem_private_key, password=None)
            return _read_key(self.settings.private_key, "oauth2.private_key", load)
        return load_pem_private_key((self.stored_key or new_private_key()).encode(), None)

    @functools.cached_property
    def _public(self) -> Any:
        if self.settings.public_key:
            return _read_key(self.settings.public_key, "oauth2.public_key", _load_public)
        return self._private.public_key()

    def check_keys(self) -> None:
        """Load the keys, so that a bad one raises NfsimError now and not at the first request."""
        _algorithms(self._public)
        if self.can_sign:
            _algorithms(self._private)

    def sign(self, claims: Object) -> str:
        """Sign these claims, adding `exp` if it is absent. A claim that is None is left out."""
        import jwt

        options = _algorithms(self._private)
        algorithm = self.settings.algorithm if len(options) > 1 else options[0]
        expiry = {"exp": int(time.time()) + self.settings.lifetime}
        stated = {name: value for name, value in (expiry | claims).items() if value is not None}
        return jwt.encode(stated, self._private, algorithm)

    def verify(self, token: str) -> Object:
        """Return a token's claims. Raises BadToken if it has expired or our key did not sign it."""
        claims = self._verified(token)
        if claims["exp"] <= time.time():
            raise BadToken("the token has expired")
        return claims

    def _decode(self, token: str) -> Object:
        import jwt

        try:
            # The key's type fixes the algorithms: the token's own header never chooses.
            claims: Object = jwt.decode(
                token,
                self._public,
                _algorithms(self._public),
                options={"verify_aud": False, "verify_exp": False, "verify_iat": False},
            )
        except (jwt.PyJWTError, ValueError, TypeError, OverflowError, RecursionError) as error:
            raise BadToken(f"the token is not valid: {error}") from None
        for name in _REQUIRED_CLAIMS:
            if name not in claims:
                raise BadToken(f"the token has no {name} claim", name)
        if type(claims["exp"]) not in (int, float) or not isinstance(claims["scope"], str):
            raise BadToken("the token's exp or scope has the wrong type")
        return claims


def own_claims(subject: str, consumer_type: str, audience: str | list[str], scope: str) -> Object:
    """Build the claims of a token that we sign without an NRF. Its issuer is its subject."""
    return {
        "iss": subject,
        "sub": subject,
        "aud": audience,
        "scope": scope,
        CONSUMER_TYPE: consumer_type,
    }


def _load_public(pem: bytes) -> Any:
    from cryptography import x509
    from cryptography.hazmat.primitives.serialization import load_pem_public_key

    if b"BEGIN CERTIFICATE" in pem:
        return x509.load_pem_x509_certificate(pem).public_key()
    return load_pem_public_key(pem)


def _read_key(path: str, setting: str, load: Any) -> Any:
    try:
        return load(Path(path).read_bytes())
    except OSError as error:
        raise NfsimError(f"cannot load {setting} ({path}): {error.strerror}") from error
    except (ValueError, TypeError) as error:
        raise NfsimError(f"cannot load {setting} ({path}): not that kind of PEM key") from error


def _algorithms(key: Any) -> list[str]:
    from cryptography.hazmat.primitives.asymmetric import ec, rsa

    if isinstance(key, rsa.RSAPublicKey | rsa.RSAPrivateKey):
        return ["RS256", "RS512"]
    if isinstance(getattr(key, "curve", None), ec.SECP256R1):
        return ["ES256"]
    raise NfsimError("an oauth2 key must be RSA, or EC on the curve P-256")
