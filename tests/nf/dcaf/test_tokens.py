"""The three APIs with OAuth2 on."""

import pytest

from nfsim.ue import DataCollectionClient
from tests.support.dcaf import (
    APP,
    PROVISIONING,
    REPORTING,
    START,
    SUBSCRIPTIONS,
    configuration,
    entries_of,
    expect,
    per_time,
    profile,
    provisioning_session,
    traffic,
    uplinks_of,
)

SEED = provisioning_session(
    configurations=[
        configuration(
            profile("raw", consumers=["NWDAF"]),
            profile("sums", consumers=["NEF"], **per_time("SUM")),
        )
    ]
)
PAGE = {"origin": "http://localhost:3000"}

pytestmark = pytest.mark.nf_sim(
    nf=["dcaf"], clock_start=START, oauth2={"enabled": True}, dcaf={"seed": [SEED]}
)


def bearer(sim, consumer_type="AF"):
    return {"authorization": f"Bearer {sim.token('dcaf', consumer_type=consumer_type)}"}


@pytest.mark.parametrize(
    ("token", "agent", "status", "volumes"),
    [("NWDAF", "NEF-1", 201, [4, 5]), ("NEF", "NWDAF-1", 201, [9]), ("AF", "NWDAF-1", 403, [])],
)
async def test_the_token_chooses_the_profile(nf_sim, token, agent, status, volumes):
    options = {"clock": nf_sim.clock.now, "headers": bearer(nf_sim)}
    async with DataCollectionClient(nf_sim.url, **options) as ue:
        await ue.register_ue_application(APP, "acme")
        for volume in (4, 5):
            await ue.report_ue_data("COMMUNICATION", traffic(-30, up=volume))
    body = {
        "eventsSubs": [{"event": "UE_COMM", "eventFilter": {"anyUeInd": True}}],
        "eventsRepInfo": {"immRep": True},
        "notifUri": nf_sim.sink("consumer").url,
        "notifId": "1",
    }
    headers = bearer(nf_sim, token) | {"user-agent": agent}
    answer = expect(await nf_sim.client.post(SUBSCRIPTIONS, json=body, headers=headers), status)
    assert uplinks_of(entries_of(answer.json())) == volumes


@pytest.mark.parametrize("path", [PROVISIONING, REPORTING, f"/indirect{REPORTING}/1/report"])
async def test_a_preflight_needs_no_token_and_a_401_is_open_to_the_page(nf_sim, path):
    asked = PAGE | {"access-control-request-method": "POST"}
    preflight = expect(await nf_sim.client.request("OPTIONS", path, headers=asked), 204)
    refused = expect(await nf_sim.client.post(path, json={}, headers=PAGE), 401)
    for response in (preflight, refused):
        assert response.headers["access-control-allow-origin"] == PAGE["origin"]
        assert "Authorization" in response.headers["access-control-allow-headers"]
