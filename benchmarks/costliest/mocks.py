"""A mocked API, and its routes in the control API. It needs NFSIM_OPENAPI_DIR."""

import os

from benchmarks.costliest.trial import Trial
from nfsim.rig.mocks.stubs import MAX_STUBS
from nfsim.rig.openapi.requests import MAX_VALUES

NFS = "udsf"
CONFIG = {"openapi": os.environ.get("NFSIM_OPENAPI_DIR", "../shared/openapi")}
MOCK, UE = "/nfsim/v1/mocks/nudm-sdm", "/nudm-sdm/v2/imsi-001010000000001"
SUBSCRIPTIONS = f"{UE}/sdm-subscriptions"


def _subscription(trial: Trial, uris: int = 1) -> dict[str, object]:
    return {
        "nfInstanceId": "0a1b2c3d-0000-4000-8000-000000000001",
        "callbackReference": trial.consumer,
        "monitoredResourceUris": [f"{UE}/am-data"] * uris,
    }


async def large_resource(trial: Trial) -> None:
    await trial.measure("Mock the first API", "PUT", MOCK)
    await trial.measure("A generated answer", "GET", f"{UE}/am-data")
    body = _subscription(trial, MAX_VALUES - 10)
    created = await trial.measure("Create with the most values", "POST", SUBSCRIPTIONS, json=body)
    patch = {"json": {"expires": "2031-01-01T00:00:00Z"}}
    headers = {"content-type": "application/merge-patch+json"}
    await trial.measure(
        "Patch that", "PATCH", created.headers["location"], headers=headers, **patch
    )
    await trial.measure("List the resources", "GET", f"{MOCK}/resources")
    await trial.measure("End the mock", "DELETE", MOCK)


async def most_stubs(trial: Trial) -> None:
    await trial.send("PUT", MOCK)
    wanted = {"monitoredResourceUris": ["other"]}
    stub = {"operation": "Subscribe", "json": wanted, "reply": {"status": 403}}
    await trial.send_many(MAX_STUBS, "POST", f"{MOCK}/stubs", json=stub)
    body = _subscription(trial, 100)
    await trial.measure("A request past the most stubs", "POST", SUBSCRIPTIONS, json=body)
    await trial.measure("List them", "GET", f"{MOCK}/stubs")
    await trial.measure("Clear them", "DELETE", f"{MOCK}/stubs")


async def many_subscribers(trial: Trial) -> None:
    await trial.send("PUT", MOCK)
    await trial.send_many(2_000, "POST", SUBSCRIPTIONS, json=_subscription(trial))
    wanted = {"callback": "datachangeNotification"}
    await trial.measure("Notify 2,000 subscribers", "POST", f"{MOCK}/notify", json=wanted)
    await trial.measure("Report them as not deleted", "GET", "/nfsim/v1/report")
