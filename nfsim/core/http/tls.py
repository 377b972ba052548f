"""TLS for the listener and for the requests that NFs send."""

import contextlib
import ssl
from collections.abc import Iterator

from nfsim.core.base.errors import NfsimError
from nfsim.core.base.settings import Settings

_HTTP2_CIPHERS = "ECDHE+AESGCM:ECDHE+CHACHA20"  # RFC 9113 9.2.2, for TLS 1.2


class TlsSettings(Settings, frozen=True):
    """Paths of PEM files. With `cert` and `key` the port speaks TLS only."""

    cert: str | None = None
    """The server's certificate, as a PEM file.

    With it, the port speaks only TLS, 1.2 or later. ALPN chooses between HTTP/2 and HTTP/1.1.
    """
    key: str | None = None
    """The key of `cert`."""
    ca: str | None = None
    """The only authority that peers' certificates may come from. Without it, the system's count."""
    mutual: bool = False
    """Require every caller to show a certificate from `ca`."""
    client_cert: str | None = None
    """The certificate that nfsim shows when it calls. By default it is `cert`."""
    client_key: str | None = None
    """The key of `client_cert`."""
    verify: bool = True
    """`false` accepts any certificate from the peers that nfsim calls."""

    def __post_init__(self) -> None:
        if bool(self.cert) != bool(self.key) or bool(self.client_cert) != bool(self.client_key):
            raise ValueError("a certificate and its key must be given together")
        if self.mutual and not (self.cert and self.ca):
            raise ValueError("mutual needs cert, key and ca")


def server_context(settings: TlsSettings) -> ssl.SSLContext | None:
    if not settings.cert:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.set_ciphers(_HTTP2_CIPHERS)
    context.set_alpn_protocols(["h2", "http/1.1"])
    _load_certificate(context, settings.cert, settings.key, "tls.cert")
    if settings.mutual:
        context.verify_mode = ssl.CERT_REQUIRED
        with _loading(f"tls.ca ({settings.ca})"):
            context.load_verify_locations(settings.ca)
    return context


def client_context(settings: TlsSettings) -> ssl.SSLContext:
    """Build a context that trusts only `ca` if that is set, and else the system's authorities."""
    with _loading(f"tls.ca ({settings.ca})"):
        context = ssl.create_default_context(cafile=settings.ca)
    if not settings.verify:
        context.check_hostname = False
        context.verify_mode = ssl.CERT_NONE
    if settings.client_cert:
        _load_certificate(context, settings.client_cert, settings.client_key, "tls.client_cert")
    elif settings.cert:
        _load_certificate(context, settings.cert, settings.key, "tls.cert")
    return context


def _load_certificate(context: ssl.SSLContext, cert: str, key: str | None, setting: str) -> None:
    with _loading(f"{setting} ({cert}) with its key ({key})"):
        context.load_cert_chain(cert, key, password="")  # with None, OpenSSL would prompt for one


@contextlib.contextmanager
def _loading(what: str) -> Iterator[None]:
    try:
        yield
    except ssl.SSLError as error:
        reason = "they are not PEM, do not belong together, or need a password"
        raise NfsimError(f"cannot load {what}: {error.reason or reason}") from error
    except OSError as error:
        raise NfsimError(f"cannot load {what}: {error.strerror}") from error
