"""The callback policy: where nfsim may send requests."""

import pytest

from nfsim import Simulator, TransportError
from nfsim.core.client.policy import CallbackSettings, refusal_reason
from nfsim.core.http.messages import Response
from tests.support.notes import Notes, delivery_error
from tests.support.peer import Peer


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
    assert (refusal_reason(CallbackSettings(**settings), host, address, 80) is None) is allowed


async def test_the_policy_holds_for_resolved_names_redirects_and_requests():
    async def redirect(request):
        return Response(307, headers={"location": denied.url})

    async with (
        Peer() as denied,
        Peer(redirect) as allowed,
        Simulator([Notes], callbacks={"deny": [f"127.0.0.0/8:{denied.port}"]}) as sim,
    ):
        for uri in (denied.url, f"http://localhost:{denied.port}/", allowed.url):
            assert "may not be called: callbacks.deny" in await delivery_error(sim, uri)
        with pytest.raises(TransportError, match="may not be called"):
            await sim.notes.ctx.request("Fetch", "GET", denied.url)
    assert (len(allowed.requests), denied.requests) == (1, [])
