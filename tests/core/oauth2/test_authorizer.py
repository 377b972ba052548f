"""Checking the access tokens of inbound requests."""

import base64
import hashlib
import hmac
import json
import time

import jwt
import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from nfsim import Record, Simulator
from tests.support.notes import NOTES, Notes, delivery_error
from tests.support.peer import Peer

NOTE = f"{NOTES}/notes/a"
HEALTH = "/nfsim/v1/health"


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
            await delivery_error(nf_sim, f"{peer.url}/nudsf-dr/v1/callback")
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
