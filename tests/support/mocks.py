"""The made-up APIs that the tests of the mocks use."""

from nfsim import Part
from tests.support import ROOT

FOLDER = ROOT / "tests/rig/mocks/openapi"
SETTINGS = {"nf": "none", "openapi": FOLDER, "openapi_requests": True}

SUPI = "imsi-001010000000007"
PROFILE = f"/nudm-profile/v2/{SUPI}/profile"
SUBSCRIPTIONS = f"/nudm-profile/v2/{SUPI}/subscriptions"
REGISTRATION = f"/nudm-registry/v1/{SUPI}/registration"
SESSIONS = "/nsmf-sessions/v1/sessions"
MOCKS = "/nfsim/v1/mocks"
MERGE = {"content-type": "application/merge-patch+json"}
NAS = "application/vnd.3gpp.5gnas"


def profile(level, **more):
    return {"supi": SUPI, "level": level, **more}


async def subscribe(sim, sink="default", **more):
    created = await sim.client.post(SUBSCRIPTIONS, json={"callbackUri": sim.sink(sink).url, **more})
    assert created.status == 201
    return created.headers["location"]


async def create_session(sim, **more):
    context = {"supi": SUPI, "n1Message": {"contentId": "n1"}, **more}
    return await sim.client.post(SESSIONS, json=context, parts=[Part("n1", NAS, b"\x2e\xff\r\n")])
