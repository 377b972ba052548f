"""The made-up APIs that the tests of the mocks use."""

import json

from nfsim import Part
from nfsim.core.http.multipart import build_multipart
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
    root = Part(None, "application/json", json.dumps(context).encode())
    media, body = build_multipart([root, Part("n1", NAS, b"\x2e\xff\r\n")], "related")
    return await sim.client.post(SESSIONS, content=body, headers={"content-type": media})
