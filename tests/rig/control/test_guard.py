import base64

import pytest

from nfsim import Simulator
from nfsim.core.api.routes import Route
from nfsim.core.http.messages import Request
from nfsim.rig.control.guard import refusal_reason
from tests.support.notes import NOTES, Notes, get_colour
from tests.support.wire import connect

pytestmark = pytest.mark.nf_sim(nf=[Notes])

GUARDED = ["/nfsim/v1/journal", "/nfsim/v1/sinks/a", "/nfsim/v1/notes/colour", "/", "/metrics"]


async def status(sim, path, *headers, method="GET", host="127.0.0.1"):
    async with connect(sim.url) as wire:
        wire.authority = host
        wire.request(1, method, path, *headers)
        return await wire.answer(1)


@pytest.mark.parametrize(
    ("peer", "authority", "allowed"),
    [
        ("127.0.0.1", "localhost:7777", True),
        ("::1", "[::1]:7777", True),
        ("::ffff:127.0.0.1", "127.0.0.2", True),
        ("192.0.2.1", "localhost:7777", False),
        ("::ffff:192.0.2.1", "localhost", False),
        ("unknown", "localhost", False),
        ("127.0.0.1", "localhost.example.com", False),
        ("127.0.0.1", "127.0.0.1.example.com", False),
        ("127.0.0.1", "", False),
    ],
)
def test_only_loopback_under_a_loopback_name(peer, authority, allowed):
    assert (refusal_reason(Request("GET", "/", "http", authority, peer=peer)) is None) is allowed


@pytest.mark.parametrize("path", GUARDED)
async def test_another_host_or_origin_is_refused(nf_sim, path):
    assert await status(nf_sim, path, ("origin", "http://127.0.0.1")) == 200
    assert await status(nf_sim, path, host="rebound.example") == 403
    assert await status(nf_sim, path, ("origin", "http://127.0.0.1:3000")) == 403
    assert await status(nf_sim, path, ("origin", "null")) == 403


async def test_health_sinks_and_the_nfs_are_open(nf_sim):
    assert await status(nf_sim, "/nfsim/v1/health", host="rig") == 200
    assert await status(nf_sim, "/nfsim/v1/sinks/a", method="POST", host="rig") == 204
    assert await status(nf_sim, f"{NOTES}/notes/a", host="rig") == 404


async def test_the_token_opens_it_from_anywhere(monkeypatch):
    monkeypatch.setenv("NFSIM_CONTROL_TOKEN", "right")
    basic = ("authorization", "Basic " + base64.b64encode(b"anyone:right").decode())
    async with Simulator([]) as sim:

        async def get(*headers):
            return await status(sim, "/nfsim/v1/clock", *headers, host="rig")

        assert await get(("authorization", "bearer right")) == 200
        assert await get(basic) == 200
        assert await get(basic, ("origin", "http://other")) == 401
        assert await get(("authorization", "Bearer wrong")) == 401
        assert await get(("authorization", "Basic é")) == 401
        assert await get() == 401


async def test_without_a_token_set_no_token_helps(nf_sim):
    assert await status(nf_sim, "/nfsim/v1/clock", ("authorization", "Bearer"), host="rig") == 403


@pytest.mark.nf_sim(control={"enabled": False})
async def test_it_can_be_switched_off(nf_sim):
    assert [await status(nf_sim, path) for path in GUARDED] == [404] * len(GUARDED)
    assert await status(nf_sim, "/nfsim/v1/health") == 200


@pytest.mark.parametrize("host", ["127.0.0.1", "LOCALHOST"])
async def test_a_callback_cannot_reach_the_control_api(nf_sim, host):
    await nf_sim.client.put(f"{NOTES}/notes/a", json={"text": ""})
    await nf_sim.notes.notify(nf_sim.url.replace("127.0.0.1", host) + "/nfsim/v1/reset", {})
    await nf_sim.clock.advance(0)
    assert [row["error"] for row in (await nf_sim.deliveries.list())["failed"]] == ["answered 403"]
    assert await status(nf_sim, f"{NOTES}/notes/a") == 200


async def test_a_plugins_control_is_guarded_whatever_its_name():
    class Nosy(Notes):
        controls = (Route("GET", "/health", "GetHealth", get_colour),)

    async with Simulator([Nosy]) as sim:
        assert await status(sim, "/nfsim/v1/notes/health", host="example.com") == 403
