"""TLS and mutual TLS, with the certificates that `nfsim certs` makes."""

import asyncio
import ssl

import httpx
import pytest

from nfsim import Client, NfsimError, Simulator, TransportError
from nfsim.cli.certs import lab_files
from nfsim.core.http.tls import TlsSettings, server_context
from tests.support.notes import NOTES, Notes, delivery_error
from tests.support.peer import Peer
from tests.support.process import nfsim

NOTE = f"{NOTES}/notes/a"
HEALTH = "/nfsim/v1/health"
ONCE = {"attempts": 1}


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab") / "certs"
    assert nfsim("certs", folder, "--host", "udsf.lab").returncode == 0
    for name, content in lab_files([]).items():
        (folder / f"stranger-{name}").write_bytes(content)
    return folder


def serving(lab, prefix="", **more):
    files = {"cert": f"{prefix}server.pem", "key": f"{prefix}server.key", "ca": "ca.pem"}
    return {name: str(lab / file) for name, file in files.items()} | more


def trusting(lab, identity=None):
    context = ssl.create_default_context(cafile=lab / "ca.pem")
    context.verify_flags |= ssl.VERIFY_X509_STRICT
    if identity:
        context.load_cert_chain(lab / f"{identity}.pem", lab / f"{identity}.key")
    return context


def test_certs_keeps_keys_private_and_overwrites_nothing(lab):
    before = (lab / "ca.key").read_bytes()
    again = nfsim("certs", lab)
    assert (again.returncode, (lab / "ca.key").read_bytes()) == (1, before)
    assert "ca.pem: File exists" in again.stderr
    assert (lab / "server.key").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(("http2", "version"), [(True, "HTTP/2"), (False, "HTTP/1.1")])
@pytest.mark.usefixtures("engine")
async def test_alpn_chooses_the_protocol(lab, http2, version):
    async with (
        Simulator([Notes], tls=serving(lab)) as sim,
        httpx.AsyncClient(http2=http2, verify=trusting(lab), trust_env=False) as http,
    ):
        named = {"sni_hostname": "udsf.lab"}
        created = await http.put(sim.url + NOTE, json={"text": "a" * 300_000}, extensions=named)
        assert (created.http_version, created.headers["location"]) == (version, sim.url + NOTE)
        assert sim.url.startswith("https://")
        assert (await sim.client.get(NOTE)).json() == created.json()


async def test_mutual_tls_admits_only_the_labs_clients(lab):
    async with Simulator([], tls=serving(lab, mutual=True)) as sim:
        async with Client(sim.url, tls=lambda: trusting(lab, "client")) as client:
            assert (await client.get(HEALTH)).status == 200
        for identity in (None, "stranger-client"):
            async with Client(sim.url, tls=lambda i=identity: trusting(lab, i)) as client:
                with pytest.raises(TransportError):
                    await client.get(HEALTH)


@pytest.mark.parametrize(("alpn", "version"), [("h2", "HTTP/2"), ("http/1.1", "HTTP/1.1")])
@pytest.mark.usefixtures("engine")
async def test_notifications_over_mutual_tls(lab, alpn, version):
    context = server_context(TlsSettings(**serving(lab, mutual=True)))
    context.set_alpn_protocols([alpn])
    as_client = {
        "ca": lab / "ca.pem",
        "client_cert": lab / "client.pem",
        "client_key": lab / "client.key",
    }
    async with Peer(tls=context) as peer:
        async with Simulator([Notes], tls=as_client) as sim:
            assert await delivery_error(sim, peer.url) is None
        async with Simulator([Notes], tls={"ca": lab / "ca.pem"}, delivery=ONCE) as sim:
            assert await delivery_error(sim, peer.url)
    assert [request.version for request in peer.requests] == [version]


async def test_a_peers_certificate_is_checked_unless_that_is_switched_off(lab):
    async with Peer(tls=server_context(TlsSettings(**serving(lab, "stranger-")))) as peer:
        for tls in ({}, {"ca": lab / "ca.pem"}):
            async with Simulator([Notes], tls=tls, delivery=ONCE) as sim:
                assert "CERTIFICATE_VERIFY_FAILED" in await delivery_error(sim, peer.url)
        assert peer.requests == []
        async with Simulator([Notes], tls={"verify": False}) as sim:
            assert await delivery_error(sim, peer.url) is None


async def test_bad_key_files_stop_the_start(lab):
    for settings, named in (
        ({"tls": serving(lab, key=lab / "client.key")}, "tls.cert"),
        ({"tls": {"ca": lab / "none.pem"}}, "tls.ca"),
        ({"oauth2": {"enabled": True, "public_key": lab / "ca.key"}}, "oauth2.public_key"),
    ):
        with pytest.raises(NfsimError, match=f"cannot load {named}"):
            await Simulator([], **settings).start()


@pytest.mark.parametrize(
    "settings",
    [
        {"tls": {"mutual": True}},
        {"config": {"tls": {"mutual": True}}, "tls": True},
        {"config": {"tls": True}, "tls": {"mutual": True}},
    ],
)
async def test_mutual_tls_with_a_ready_ca(settings):
    async with Simulator([], **settings) as sim:
        assert (await sim.client.get(HEALTH)).status == 200
        async with Client(sim.url, tls=lambda: ssl.create_default_context(cafile=sim.ca_file)) as c:
            with pytest.raises(TransportError):
                await c.get(HEALTH)


async def test_a_stop_does_not_wait_for_an_idle_client_to_end_its_tls():
    async with Simulator(
        [], tls=True, limits={"shutdown_seconds": 600, "slow_seconds": 600}
    ) as sim:
        # A blocking client reads nothing between its requests, so it never answers close_notify.
        with httpx.Client(http2=True, verify=sim.tls_context(), trust_env=False) as http:
            await asyncio.to_thread(http.get, sim.url + HEALTH)
            await asyncio.wait_for(sim.stop(), 20)  # asyncio itself gives up after 30 s
