"""A certificate authority for a lab or a test, with a server and a client certificate."""

import ipaddress
import shutil
import tempfile
import weakref
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from nfsim.core.base.errors import NfsimError
from nfsim.core.http.tls import TlsSettings

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_DAYS = 825

Issued = tuple[x509.Certificate, ec.EllipticCurvePrivateKey]


def _issue(name: str, issuer: Issued | None, extensions: Sequence[x509.ExtensionType]) -> Issued:
    """With no issuer, a self-signed authority."""
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])
    signer, is_ca = issuer[1] if issuer else key, issuer is None
    usage = x509.KeyUsage(
        digital_signature=True,
        key_cert_sign=is_ca,
        crl_sign=is_ca,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        encipher_only=False,
        decipher_only=False,
    )
    now = datetime.now(UTC)
    builder = (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(issuer[0].subject if issuer else subject)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))  # lab clocks differ
        .not_valid_after(now + timedelta(days=_DAYS - 1))
        .add_extension(x509.BasicConstraints(ca=is_ca, path_length=None), critical=True)
        .add_extension(usage, critical=True)
    )
    for extension in (
        x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
        x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key()),
        *extensions,
    ):
        builder = builder.add_extension(extension, critical=False)
    return builder.sign(signer, hashes.SHA256()), key


def _general_name(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        if not host or not all(c.isascii() and (c.isalnum() or c in ".-*") for c in host):
            raise NfsimError(f"{host!r} is neither an IP address nor a host name") from None
        return x509.DNSName(host)


def lab_files(hosts: Sequence[str]) -> dict[str, bytes]:
    names = x509.SubjectAlternativeName(map(_general_name, dict.fromkeys([*hosts, *_LOOPBACK])))
    as_client, as_server = ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH
    authority = _issue("nfsim lab CA", None, [])
    issued = {
        "ca": authority,
        # An NF is a client too, whenever it notifies.
        "server": _issue(
            "nfsim", authority, [names, x509.ExtendedKeyUsage([as_server, as_client])]
        ),
        "client": _issue("nfsim lab client", authority, [x509.ExtendedKeyUsage([as_client])]),
    }
    files = {}
    for name, (certificate, key) in issued.items():
        pem = serialization.Encoding.PEM
        files[f"{name}.pem"] = certificate.public_bytes(pem)
        files[f"{name}.key"] = key.private_bytes(
            pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
    return files


class Certificates:
    """The files of `tls: true`, in a private folder that lasts as long as this object."""

    def __init__(self, hosts: Sequence[str]) -> None:
        files = lab_files(hosts)
        del files["ca.key"]  # so that nobody can issue further certificates
        folder = Path(tempfile.mkdtemp(prefix="nfsim-tls-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
        cert, key, ca = (str(folder / name) for name in ("server.pem", "server.key", "ca.pem"))
        self.settings = TlsSettings(cert=cert, key=key, ca=ca)
