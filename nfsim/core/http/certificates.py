"""The certificates of `tls: true`: a new authority, and one certificate that it has issued."""

import ipaddress
import shutil
import tempfile
import weakref
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from nfsim.core.base.errors import NfsimError
from nfsim.core.http.tls import TlsSettings

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_VALIDITY = timedelta(days=365)


class Certificates:
    """Writes ca.pem, cert.pem and key.pem to a private folder, which lasts as long as this object.

    The authority's own key is never written, so nobody can issue further certificates with it.
    """

    def __init__(self, hosts: Iterable[str]) -> None:
        names = [_name_of(host) for host in dict.fromkeys((*_LOOPBACK, *hosts))]
        ca_key, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
        folder = Path(tempfile.mkdtemp(prefix="nfsim-tls-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        files = {
            "ca": _authority(ca_key).public_bytes(Encoding.PEM),
            "cert": _issued(key, ca_key, names).public_bytes(Encoding.PEM),
            "key": key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()),
        }
        for name, content in files.items():
            (folder / f"{name}.pem").write_bytes(content)
        ca_file, cert_file, key_file = (str(folder / f"{name}.pem") for name in files)
        self.settings = TlsSettings(cert=cert_file, key=key_file, ca=ca_file)


def _name_of(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        try:
            return x509.DNSName(host.encode("idna").decode())
        except UnicodeError:
            raise NfsimError(f"tls: {host!r} is not a host name") from None


def _authority(key: ec.EllipticCurvePrivateKey) -> x509.Certificate:
    usage = x509.KeyUsage(
        digital_signature=False,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        key_cert_sign=True,
        crl_sign=True,
        encipher_only=False,
        decipher_only=False,
    )
    return (
        _builder("nfsim test CA", key, key)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(usage, critical=True)
        .sign(key, hashes.SHA256())
    )


def _issued(
    key: ec.EllipticCurvePrivateKey,
    ca_key: ec.EllipticCurvePrivateKey,
    names: list[x509.GeneralName],
) -> x509.Certificate:
    purposes = [ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH]
    return (
        _builder("nfsim", key, ca_key)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage(purposes), critical=False)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .sign(ca_key, hashes.SHA256())
    )


def _builder(
    subject: str, key: ec.EllipticCurvePrivateKey, ca_key: ec.EllipticCurvePrivateKey
) -> x509.CertificateBuilder:
    """Start a certificate with the key identifiers that a strict verifier asks for."""
    now = datetime.now(UTC)
    issuer_id = x509.AuthorityKeyIdentifier.from_issuer_public_key(ca_key.public_key())
    return (
        x509.CertificateBuilder()
        .subject_name(x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, subject)]))
        .issuer_name(x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "nfsim test CA")]))
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + _VALIDITY)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .add_extension(issuer_id, critical=False)
    )
