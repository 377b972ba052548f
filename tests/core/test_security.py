"""TLS, OAuth2 and the callback policy."""

import asyncio
import base64
import hashlib
import hmac
import json
import ssl
import time

import httpx
import jwt
import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from nfsim import Client, NfsimError, Record, Simulator, TransportError
from nfsim.cli.certs import lab_files
from nfsim.core.client.policy import CallbackSettings, objection
from nfsim.core.http.messages import Response
from nfsim.core.http.tls import TlsSettings, server_context
from tests.support.notes import NOTES, Notes
from tests.support.peer import Peer
from tests.support.process import nfsim

NOTE = f"{NOTES}/notes/a"
HEALTH = "/nfsim/v1/health"
ONCE = {"attempts": 1}


async def outcome(sim, uri):
    """The error of one notification, or None if it was delivered."""
    before = (await sim.deliveries.list())["failedCount"]
    await sim.notes.notify(uri, {}, queue=None)
    await sim.clock.advance(0)
    failed = (await sim.deliveries.list())["failed"][before:]
    return failed[0]["error"] if failed else None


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
            assert await outcome(sim, peer.url) is None
        async with Simulator([Notes], tls={"ca": lab / "ca.pem"}, delivery=ONCE) as sim:
            assert await outcome(sim, peer.url)
    assert [request.version for request in peer.requests] == [version]


async def test_a_peers_certificate_is_checked_unless_that_is_switched_off(lab):
    async with Peer(tls=server_context(TlsSettings(**serving(lab, "stranger-")))) as peer:
        for tls in ({}, {"ca": lab / "ca.pem"}):
            async with Simulator([Notes], tls=tls, delivery=ONCE) as sim:
                assert "CERTIFICATE_VERIFY_FAILED" in await outcome(sim, peer.url)
        assert peer.requests == []
        async with Simulator([Notes], tls={"verify": False}) as sim:
            assert await outcome(sim, peer.url) is None


async def test_bad_key_files_stop_the_start(lab):
    for settings, named in (
        ({"tls": serving(lab, key=lab / "client.key")}, "tls.cert"),
        ({"tls": {"ca": lab / "none.pem"}}, "tls.ca"),
        ({"oauth2": {"enabled": True, "public_key": lab / "ca.key"}}, "oauth2.public_key"),
    ):
        with pytest.raises(NfsimError, match=f"cannot load {named}"):
            await Simulator([], **settings).start()


@pytest.mark.nf_sim(nf=[Notes, "udsf"], oauth2={"enabled": True})
class TestOAuth2:
    async def get(self, sim, token):
        return await sim.client.get(NOTE, headers={"authorization": f"Bearer {token}"})

    async def test_no_token(self, nf_sim):
        refused = await nf_sim.client.put(NOTE, json={"text": ""})
        assert refused.status == 401
        assert refused.headers["www-authenticate"] == f'Bearer realm="{nf_sim.url}{NOTES}"'
        assert (await self.get(nf_sim, nf_sim.token("notes"))).status == 404
        assert (await nf_sim.client.get(HEALTH)).status == 200

    async def test_audiences(self, nf_sim):
        own, other = nf_sim.instance_id("notes"), nf_sim.instance_id("udsf")
        for audience in ("CUSTOM_NOTES", own, [other, own.upper()]):
            assert (await self.get(nf_sim, nf_sim.token("notes", aud=audience))).status == 404
        for audience in ("UDSF", other, [other], [], {"a": 1}):
            assert (await self.get(nf_sim, nf_sim.token("notes", aud=audience))).status == 401

    async def test_bad_tokens(self, nf_sim):
        async with Simulator([Notes], oauth2={"enabled": True}) as stranger:
            foreign = stranger.token("notes")
        claims = jwt.decode(foreign, options={"verify_signature": False})
        unsigned = jwt.encode(claims, None, "none")
        expired = nf_sim.token("notes", exp=int(time.time()) - 1)
        odd = nf_sim.token("notes", exp="never"), nf_sim.token("notes", scope=["nnotes"])
        for token in (foreign, unsigned, expired, *odd, "a.b.c", "x"):
            refused = await self.get(nf_sim, token)
            challenge = f'Bearer realm="{nf_sim.url}{NOTES}", error="invalid_token"'
            assert (refused.status, refused.headers["www-authenticate"]) == (401, challenge)

    @pytest.mark.parametrize("claim", ["iss", "sub", "aud", "exp"])
    async def test_a_missing_claim(self, nf_sim, claim):
        refused = await self.get(nf_sim, nf_sim.token("notes", **{claim: None}))
        assert (refused.status, refused.cause) == (401, "ACCESS_TOKEN_CLAIM_MISSING")

    async def test_scope(self, nf_sim):
        refused = await self.get(nf_sim, nf_sim.token("notes", "nnotes-other nudsf-dr"))
        assert refused.status == 403
        assert refused.headers["www-authenticate"].endswith(
            'error="insufficient_scope", scope="nnotes"'
        )

    @pytest.mark.nf_sim(oauth2={"enabled": True, "operation_scopes": True})
    async def test_operation_scopes(self, nf_sim):
        url = "/nudsf-dr/v1/r/s/records/a"
        reader = {
            "authorization": "Bearer " + nf_sim.token("udsf", "nudsf-dr nudsf-dr:record:read")
        }
        assert (await nf_sim.client.get(url, headers=reader)).status == 404
        refused = await nf_sim.client.delete(url, headers=reader)
        assert refused.status == 403
        assert 'scope="nudsf-dr nudsf-dr:record:modify"' in refused.headers["www-authenticate"]
        minted = (await nf_sim.client.post("/nfsim/v1/token", json={"nf": "udsf"})).json()
        anything = {"authorization": f"Bearer {minted['access_token']}"}
        assert (await nf_sim.client.put(url, record=Record(), headers=anything)).status == 201

    @pytest.mark.nf_sim(oauth2={"enabled": True, "operation_scopes": True})
    async def test_our_own_calls_learn_an_operations_scope_once(self, nf_sim):
        for _ in range(2):
            await nf_sim.notes.ctx.request("GetRecord", "GET", "/nudsf-dr/v1/r/s/records/a")
        assert [entry.status for entry in nf_sim.journal.entries(direction="in")] == [403, 404, 404]

    async def test_tokens_use_real_time_and_outlast_a_reset(self, nf_sim):
        token = nf_sim.token("notes")
        await nf_sim.reset()
        await nf_sim.clock.advance(10**7)
        assert (await self.get(nf_sim, token)).status == 404

    async def test_our_own_calls_carry_a_token_and_notifications_none(self, nf_sim):
        answer = await nf_sim.notes.ctx.request("GetRecord", "GET", "/nudsf-dr/v1/r/s/records/a")
        assert answer.cause == "RECORD_NOT_FOUND"
        async with Peer() as peer:
            await outcome(nf_sim, f"{peer.url}/nudsf-dr/v1/callback")
        assert "authorization" not in peer.requests[0].headers


async def test_an_outside_nrfs_rsa_key_fixes_the_algorithms(tmp_path):
    key = rsa.generate_private_key(65_537, 2048)
    pem = key.public_key().public_bytes(
        serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo
    )
    (tmp_path / "nrf.pem").write_bytes(pem)
    claims = {
        "iss": "a",
        "sub": "b",
        "aud": "CUSTOM_NOTES",
        "scope": "nnotes",
        "exp": time.time() + 600,
    }

    def encoded(content):
        return base64.urlsafe_b64encode(content).rstrip(b"=")

    # The classic forgery: HMAC with the public key as its secret.
    signed = b".".join(encoded(json.dumps(part).encode()) for part in ({"alg": "HS256"}, claims))
    forged = signed + b"." + encoded(hmac.digest(pem, signed, hashlib.sha256))
    tokens = [
        *(jwt.encode(claims, key, alg) for alg in ("RS256", "RS512", "RS384")),
        forged.decode(),
    ]
    async with Simulator(
        [Notes], oauth2={"enabled": True, "public_key": tmp_path / "nrf.pem"}
    ) as sim:
        answers = [
            await sim.client.get(NOTE, headers={"authorization": f"Bearer {t}"}) for t in tokens
        ]
    assert [answer.status for answer in answers] == [404, 404, 401, 401]


@pytest.mark.parametrize(
    ("settings", "host", "address", "allowed"),
    [
        ({}, "a", "192.0.2.1", True),
        ({}, "a", "127.0.0.1", True),
        ({}, "a", "169.254.169.254", False),
        ({}, "a", "::ffff:169.254.0.1", False),
        ({}, "a", "fe80::1%eth0", False),
        ({}, "a", "fd00:ec2::254", False),
        ({"allow": ["0.0.0.0/0"]}, "a", "169.254.0.1", False),
        ({"link_local": True}, "a", "169.254.0.1", True),
        ({"deny": ["127.0.0.0/8"]}, "a", "0.0.0.0", False),
        ({"deny": ["::1"]}, "a", "::1", False),
        ({"deny": ["[::1]:81"]}, "a", "::1", True),
        ({"deny": ["192.0.2.0/24:80"]}, "a", "192.0.2.9", False),
        ({"allow": ["*.lab"]}, "AMF.lab.", "192.0.2.1", True),
        ({"allow": ["*.lab"]}, "amf.lab.example", "192.0.2.1", False),
        ({"allow": ["*.lab"], "deny": ["192.0.2.1"]}, "amf.lab", "192.0.2.1", False),
    ],
)
def test_the_policy(settings, host, address, allowed):
    assert (objection(CallbackSettings(**settings), host, address, 80) is None) is allowed


async def test_the_policy_holds_for_resolved_names_redirects_and_requests():
    async def redirect(request):
        return Response(307, headers={"location": denied.url})

    async with (
        Peer() as denied,
        Peer(redirect) as allowed,
        Simulator([Notes], callbacks={"deny": [f"127.0.0.0/8:{denied.port}"]}) as sim,
    ):
        for uri in (denied.url, f"http://localhost:{denied.port}/", allowed.url):
            assert "may not be called: callbacks.deny" in await outcome(sim, uri)
        with pytest.raises(TransportError, match="may not be called"):
            await sim.notes.ctx.request("Fetch", "GET", denied.url)
    assert (len(allowed.requests), denied.requests) == (1, [])


@pytest.mark.parametrize(
    ("settings", "warned"),
    [
        ({"host": "0.0.0.0"}, True),
        ({"host": "0.0.0.0", "oauth2": {"enabled": True}}, False),
        ({}, False),
    ],
)
async def test_listening_beyond_loopback_without_authentication_warns(caplog, settings, warned):
    async with Simulator([Notes], **settings) as sim:
        created = await asyncio.wait_for(sim.client.get(HEALTH), 10)
        assert (created.status, sim.url[:17]) == (200, "http://127.0.0.1:")
    assert ("without OAuth2 or mutual TLS" in caplog.text) is warned


async def test_an_open_nrf_that_issues_tokens_warns_too(caplog):
    async with Simulator(["nrf"], host="0.0.0.0", oauth2={"enabled": True}):
        assert "anyone there can get a token" in caplog.text
