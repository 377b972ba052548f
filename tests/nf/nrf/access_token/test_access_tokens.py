"""Nnrf_AccessToken, and our NFs' use of it."""

import time
from urllib.parse import urlencode

import jwt
import pytest
from cryptography.hazmat.primitives import serialization

from nfsim import Simulator
from nfsim.core.http.messages import TransportError
from nfsim.core.oauth2.tokens import new_private_key
from tests.support.nrf import SET, Caller, Shop, register, service, uuid

pytestmark = pytest.mark.nf_sim(nf=["nrf", Shop], oauth2={"enabled": True})

FORM = {"content-type": "application/x-www-form-urlencoded"}


@pytest.fixture
def keys(tmp_path):
    """The paths of a private key and its public key."""
    pem = new_private_key().encode()
    form = serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo
    public = serialization.load_pem_private_key(pem, None).public_key().public_bytes(*form)
    (tmp_path / "key.pem").write_bytes(pem)
    (tmp_path / "public.pem").write_bytes(public)
    return tmp_path / "key.pem", tmp_path / "public.pem"


async def ask(sim, **changes):
    fields = {
        "grant_type": "client_credentials",
        "nfInstanceId": uuid(1),
        "nfType": "SMF",
        "targetNfType": "SHOP",
        "scope": "nshop-goods",
    } | changes
    form = urlencode({name: v for name, v in fields.items() if v is not None}, doseq=True)
    return await sim.client.post("/oauth2/token", content=form, headers=FORM)


def claims_of(response):
    return jwt.decode(response.json()["access_token"], options={"verify_signature": False})


async def visit(sim, granted):
    headers = {"authorization": f"Bearer {granted.json()['access_token']}"}
    return await sim.client.get("/nshop-goods/v2/who", headers=headers)


def token_requests(sim):
    return sim.journal.entries(operation="AccessTokenRequest", direction="in")


async def test_a_token_is_signed_by_the_nrf_and_opens_the_target(keys):
    oauth2 = {"enabled": True, "private_key": keys[0], "lifetime": 500}
    async with Simulator(nf=["nrf", Shop], oauth2=oauth2, clock="manual") as sim:
        await register(sim)
        await sim.clock.advance(10**6)
        before = int(time.time())
        response = await ask(sim)
        granted = response.json()
        token = granted.pop("access_token")
        assert granted == {"token_type": "Bearer", "expires_in": 500, "scope": "nshop-goods"}
        assert response.headers["cache-control"] == "no-store"
        assert response.headers["pragma"] == "no-cache"
        claims = jwt.decode(token, keys[1].read_text(), ["ES256"], audience="SHOP")
        assert before + 500 <= claims.pop("exp") <= time.time() + 500
        assert claims == {
            "iss": sim.instance_id("nrf"),
            "sub": uuid(1),
            "aud": "SHOP",
            "scope": "nshop-goods",
            "consumerNfType": "SMF",
        }
        assert (await visit(sim, response)).json()["caller"] == "SMF"


async def test_a_token_for_one_instance_names_it_and_the_registered_type(nf_sim):
    await register(nf_sim)
    shop = nf_sim.instance_id("shop")
    response = await ask(nf_sim, nfType=None, targetNfType=None, targetNfInstanceId=shop.upper())
    assert claims_of(response)["aud"] == [shop]
    assert (await visit(nf_sim, response)).json()["caller"] == "SMF"


@pytest.mark.parametrize(
    ("changes", "error"),
    [
        ({"scope": "nshop-other"}, "invalid_scope"),
        ({"scope": "nshop-goods nnrf-disc"}, "invalid_scope"),
        ({"scope": "nshop-goods nshop-goods:who:write"}, "invalid_scope"),
        ({"scope": "shop-callbacks"}, "invalid_scope"),
        ({"scope": 'nshop-goods "'}, "invalid_scope"),
        ({"targetNfType": "NRF"}, "invalid_scope"),
        ({"targetNfType": "UDM"}, "invalid_scope"),
        ({"targetNfSetId": SET}, "invalid_scope"),
        ({"nfInstanceId": uuid(2)}, "invalid_client"),
        ({"nfType": "NWDAF"}, "invalid_client"),
        ({"grant_type": "password"}, "unsupported_grant_type"),
        ({"grant_type": None}, "invalid_request"),
        ({"scope": ""}, "invalid_request"),
        ({"scope": ["nshop-goods", "nshop-goods"]}, "invalid_request"),
        ({"scope": b"\xff"}, "invalid_request"),
        ({"scope": "x" * 70_000}, "invalid_request"),
        ({"nfInstanceId": "smf"}, "invalid_request"),
        ({"nfType": None}, "invalid_request"),
        ({"targetNfType": None}, "invalid_request"),
        ({"targetNfInstanceId": uuid(2)}, "invalid_request"),
        ({"targetNfInstanceId": uuid(1)}, "invalid_request"),
    ],
)
async def test_refusals(nf_sim, changes, error):
    await register(nf_sim)
    response = await ask(nf_sim, **changes)
    assert (response.status, response.json()["error"]) == (400, error)
    assert response.headers["content-type"] == "application/json"
    assert response.headers["cache-control"] == "no-store"


@pytest.mark.parametrize(
    ("changes", "granted"),
    [
        ({}, {"a", "a:typed", "a:own"}),
        ({"allowedOperationsPerNfInstanceOverrides": True}, {"a", "a:own"}),
        ({"allowedNfTypes": ["AMF"]}, set()),
    ],
)
async def test_the_target_decides_who_gets_which_scope(nf_sim, changes, granted):
    offer = service(
        "a",
        allowedOperationsPerNfType={"SMF": ["a:typed"], "AMF": ["a:others"]},
        allowedOperationsPerNfInstance={uuid(1).upper(): ["a:own"], uuid(3): ["a:others"]},
        **changes,
    )
    await register(nf_sim)
    await register(nf_sim, 2, "UDM", nfServices=[offer], nfSetIdList=[SET])
    for scope in ("a", "a:typed", "a:own", "a:others"):
        response = await ask(nf_sim, targetNfType="UDM", targetNfSetId=SET, scope=scope)
        assert response.ok == (scope in granted)
        assert not response.ok or claims_of(response)["producerNfSetId"] == SET


@pytest.mark.parametrize(
    ("by_type", "by_instance", "overrides", "granted"),
    [
        ({"SMF": ["a"]}, {uuid(3): ["a"]}, False, True),
        ({"AMF": ["a"]}, {uuid(1): ["a"]}, False, True),
        ({"AMF": ["a", "a:read"]}, {uuid(3): ["a:read"]}, False, False),
        ({"AMF": ["a:read"]}, {uuid(3): ["a"]}, False, False),
        ({"SMF": ["a"]}, {uuid(1): ["a:read"]}, True, False),
        ({"AMF": ["a:read"]}, {uuid(3): ["a:read"]}, False, True),
    ],
)
async def test_a_listed_service_scope_goes_only_to_the_listed(
    nf_sim, by_type, by_instance, overrides, granted
):
    offer = service(
        "a",
        allowedOperationsPerNfType=by_type,
        allowedOperationsPerNfInstance=by_instance,
        allowedOperationsPerNfInstanceOverrides=overrides,
    )
    await register(nf_sim)
    await register(nf_sim, 2, "UDM", nfServices=[offer])
    response = await ask(nf_sim, targetNfType="UDM", scope="a")
    assert response.json().get("error") == (None if granted else "invalid_scope")


@pytest.mark.nf_sim(oauth2={"enabled": True, "operation_scopes": True})
async def test_our_nfs_offer_their_operation_scopes(nf_sim):
    await register(nf_sim)
    assert (await visit(nf_sim, await ask(nf_sim))).status == 403
    granted = await ask(nf_sim, scope="nshop-goods nshop-goods:who:read")
    assert (await visit(nf_sim, granted)).status == 200


@pytest.mark.nf_sim(oauth2={})
async def test_tokens_are_issued_with_oauth2_off_too(nf_sim):
    await register(nf_sim)
    assert claims_of(await ask(nf_sim, targetNfType="NRF", scope="nnrf-disc"))["aud"] == "NRF"


async def test_an_nrf_without_a_private_key_says_so(keys):
    async with Simulator(nf=["nrf"], oauth2={"enabled": True, "public_key": keys[1]}) as sim:
        response = await ask(sim)
        assert response.status == 501
        assert "oauth2.private_key" in response.json()["detail"]


@pytest.mark.nf_sim(nf=["nrf", Shop, Caller])
async def test_our_nf_gets_one_token_for_many_calls(nf_sim):
    for _ in range(3):
        assert (await nf_sim.caller.ask()).json()["caller"] == "NEF"
    assert len(token_requests(nf_sim)) == 1


@pytest.mark.nf_sim(nf=["nrf", Shop, Caller], oauth2={"enabled": True, "operation_scopes": True})
async def test_our_nf_learns_of_an_operation_scope_and_keeps_that_token(nf_sim):
    for _ in range(3):
        assert (await nf_sim.caller.ask()).status == 200
    scopes = [entry.response.json()["scope"] for entry in token_requests(nf_sim)]
    assert scopes == ["nshop-goods", "nshop-goods nshop-goods:who:read"]


async def test_our_nf_gets_caches_and_renews_a_token_across_processes(keys):
    async with Simulator(nf=["nrf"], oauth2={"private_key": keys[0]}) as nrf:
        joined = {"nrf": {"uri": nrf.url}, "oauth2": {"enabled": True, "public_key": keys[1]}}
        async with Simulator([Shop], **joined) as shop, Simulator([Caller], **joined) as sim:
            for _ in range(3):
                assert (await sim.caller.ask()).json()["caller"] == "NEF"
            assert len(token_requests(nrf)) == 1

            shop.faults.add("problem", status=401, times=1)
            assert (await sim.caller.ask()).status == 200
            assert len(token_requests(nrf)) == 2


@pytest.mark.nf_sim(nf=["nrf", Shop, Caller])
async def test_a_refused_token_is_an_error_that_gives_the_reason(nf_sim):
    await nf_sim.client.delete(f"/nnrf-nfm/v1/nf-instances/{nf_sim.instance_id('caller')}")
    with pytest.raises(TransportError, match="invalid_client"):
        await nf_sim.caller.ask()
