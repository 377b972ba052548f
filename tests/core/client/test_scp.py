"""Indirect communication through a scripted SCP (TS 29.500 6.10)."""

import pytest

from nfsim import Client, NfsimError, Simulator
from nfsim.core.http.messages import Undeliverable
from nfsim.plugin import Response, json_response
from tests.support.notes import Notes
from tests.support.nrf import Caller, Shop
from tests.support.peer import Peer

TARGET = "3gpp-sbi-target-apiroot"


@pytest.fixture
async def scp():
    async with Peer() as peer:
        yield peer


@pytest.fixture
async def target():
    async with Peer() as peer:
        yield peer


@pytest.fixture
async def sim(scp):
    async with Simulator([Notes, Shop], scp={"uri": scp.url + "/scp/"}) as simulator:
        yield simulator


def redirecting(location, **body):
    async def handler(request):
        return json_response(307, body, {"location": location})

    return handler


@pytest.mark.parametrize("prefix", ["", "/a/b"])
@pytest.mark.parametrize("path", ["/nshop-goods/v2/a/x?a=%2F", "/oauth2/token"])
async def test_the_scps_api_root_takes_the_place_of_the_targets(sim, scp, target, prefix, path):
    form = {"content-type": "application/x-www-form-urlencoded"}
    response = await sim.notes.ctx.request("Ask", "POST", target.url + prefix + path, b"a=1", form)
    (request,) = scp.requests
    assert (response.status, target.requests) == (204, [])
    assert (request.method, request.url, request.body) == ("POST", f"{scp.url}/scp{path}", b"a=1")
    assert request.headers[TARGET] == target.url + prefix
    assert request.headers["user-agent"] == f"CUSTOM_NOTES-{sim.instance_id('notes')}"


async def test_a_notification_keeps_its_whole_path_and_is_marked(sim, scp, target):
    await sim.notes.notify(f"{target.url}/a/nsmf-callback/v1/x?y=1", {"n": 1})
    (request,) = await scp.wait()
    assert (request.target, request.json()) == ("/scp/a/nsmf-callback/v1/x?y=1", {"n": 1})
    assert request.headers[TARGET] == target.url
    assert request.headers["3gpp-sbi-callback"] == "Nnotes_Notes_due"


async def test_calls_inside_the_process_pass_no_scp(sim, scp):
    assert (await sim.notes.ctx.request("Who", "GET", "/nshop-goods/v2/who")).status == 200
    await sim.notes.notify(sim.sink().url, {})
    await sim.sink().wait()
    assert scp.requests == []


async def test_an_scp_may_name_another_for_the_same_target(sim, scp, target):
    uri = target.url + "/nshop-goods/v2/x"
    async with Peer() as second:
        scp.handler = redirecting(uri, cause="SCP_REDIRECTION", targetScp=second.url)
        assert (await sim.notes.ctx.request("Ask", "GET", uri)).status == 204
    (request,) = second.requests
    assert (request.target, request.headers[TARGET]) == ("/nshop-goods/v2/x", target.url)


@pytest.mark.parametrize(("loops", "reason"), [(True, "more than 5 SCPs"), (False, "targetScp")])
async def test_an_scp_redirect_that_leads_nowhere_fails(sim, scp, target, loops, reason):
    scp.handler = redirecting(target.url, cause="SCP_REDIRECTION", targetScp=loops and scp.url)
    with pytest.raises(Undeliverable, match=reason):
        await sim.notes.ctx.request("Ask", "GET", target.url + "/x")


async def test_the_targets_own_redirect_goes_through_the_scp_again(sim, scp, target):
    async def handler(request):
        moved = Response(307, headers={"location": target.url + "/new/nshop-goods/v2/x"})
        return moved if len(scp.requests) == 1 else Response(204)

    scp.handler = handler
    assert (
        await sim.notes.ctx.request("Ask", "GET", target.url + "/nshop-goods/v2/x")
    ).status == 204
    assert [r.headers[TARGET] for r in scp.requests] == [target.url, target.url + "/new"]


async def test_the_callback_policy_applies_to_the_target(scp, target):
    policy = {"deny": [f"127.0.0.1:{target.port}"]}
    async with Simulator([Notes], scp={"uri": scp.url}, callbacks=policy) as sim:
        with pytest.raises(Undeliverable, match=r"callbacks\.deny"):
            await sim.notes.ctx.request("Ask", "GET", target.url + "/x")
    assert scp.requests == []


async def test_registration_discovery_and_the_call_all_pass_a_forwarding_scp(scp):
    async def forward(request):
        headers = {n: v for n, v in request.headers.items() if n == "content-type"}
        uri = request.headers[TARGET] + request.target
        answer = await client.request(request.method, uri, headers=headers, content=request.body)
        kept = {n: v for n, v in answer.headers.items() if n in ("content-type", "location")}
        return Response(answer.status, headers=kept, body=answer.body)

    scp.handler = forward
    async with Client() as client, Simulator(["nrf"]) as nrf:
        async with (
            Simulator([Shop], nrf={"uri": nrf.url}) as shop,
            Simulator([Caller], nrf={"uri": nrf.url}, scp={"uri": scp.url}) as sim,
        ):
            assert (await sim.caller.ask()).status == 200
        passed = [(request.method, request.headers[TARGET]) for request in scp.requests]
        assert passed == [
            ("PUT", nrf.url),
            ("GET", nrf.url),
            ("GET", shop.url),
            ("DELETE", nrf.url),
        ]


@pytest.mark.parametrize("section", ["scp", "nrf"])
def test_the_uri_must_be_absolute(section):
    with pytest.raises(NfsimError, match=f"setting {section}: uri must be an absolute"):
        Simulator([Notes], **{section: {"uri": "127.0.0.1:7777"}})


def test_a_wildcard_host_with_an_nrf_needs_an_api_root():
    with pytest.raises(NfsimError, match="--api-root"):
        Simulator([Notes], host="0.0.0.0", nrf={"uri": "http://127.0.0.1:7777"})
