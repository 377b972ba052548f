"""Each engine gets the same valid and invalid requests for every operation, over HTTP/2."""

import asyncio
import os
import re
import socket
from collections import Counter
from importlib.metadata import entry_points
from importlib.util import find_spec

import pytest

from nfsim import Simulator
from tests.survival.generation import DOCUMENTS, generate
from tests.survival.tour import SETTINGS, tour

pytestmark = pytest.mark.soak

SOAK = bool(os.environ.get("NFSIM_SOAK"))
REQUESTS_PER_OPERATION = 200 if SOAK else 4
CHOSEN = os.environ.get("NFSIM_ENGINE", "auto")
ENGINES = [name for name in ("h2", "ngh2") if CHOSEN in ("auto", name) and find_spec(name)]
WAITING = re.compile(
    r"(POST /nfsim/v1/(clock|journal/verify|deliveries/flush)"
    r"|GET /nfsim/v1/(journal/stream|faults/[^/]+/held|sinks/[^/]+))(\?|$)"
)
"""These wait for something to happen, for as long as the request says."""


def batches():
    """The soak has a test for each operation, to share out the work, and else one per document."""
    for name, document in DOCUMENTS.items():
        operations = [(method, path) for path, item in document["paths"].items() for method in item]
        if SOAK:
            yield from (pytest.param(name, [o], id=" ".join((name, *o))) for o in operations)
        elif name != "nfsim-control":  # its operations change the simulator, so each needs its own
            yield pytest.param(name, operations, id=name)


@pytest.fixture(autouse=True)
def no_dns(monkeypatch):
    """A host name is resolved before it is denied, and a generated one must not leave the host."""
    resolve = socket.getaddrinfo
    monkeypatch.setattr(socket, "getaddrinfo", lambda _, *a, **k: resolve("127.0.0.1", *a, **k))


async def existing_paths(sim):
    await tour(sim)
    entries = sim.journal.entries(direction="in")
    locations = (entry.response.headers.get("location", "") for entry in entries)
    paths = {entry.request.path for entry in entries}
    return sorted(paths | {location.removeprefix(sim.url) for location in locations})


async def send(client, method, target, media_type, body):
    headers = {"content-type": media_type} if media_type else {}
    waits = WAITING.match(f"{method.upper()} {target}")
    try:
        async with asyncio.timeout(0.2 if waits else None):
            response = await client.request(method, target, headers=headers, content=body)
    except TimeoutError:
        return "given up"
    no_data = response.cause == "UNAVAILABLE_DATA"  # TS 29.520 makes it a 500
    not_evaluated = response.status == 501 and b"NRF does not evaluate" in response.body
    timed_out = waits and response.cause == "TIMED_OUT_REQUEST"  # at the timeout that it gave
    is_answer = response.status < 500 or no_data or not_evaluated or timed_out
    assert is_answer, f"{target} {body}: {response}"
    assert response.status < 400 or response.headers["content-type"].endswith("json")
    assert response.version == "HTTP/2"
    return f"answers {response.status // 100}xx"


async def send_all(engine, generated):
    """Returns how each request of each operation has ended."""
    statuses = {operation: [] for operation in generated}
    # No callback outside the process is called. What is echoed is arbitrary, so it is not checked.
    settings = SETTINGS | {"callbacks": {"deny": ["*"]}, "openapi": None, "seed": 0}
    async with Simulator(engine=engine, **settings) as sim:
        assert (await sim.client.get("/nfsim/v1/health")).json()["engine"] == engine
        served = (await sim.client.get("/nfsim/v1/health")).json()["nfs"]
        assert served.keys() == {each.name for each in entry_points(group="nfsim.nf")}
        paths = await existing_paths(sim) if SOAK else []
        for (method, template), requests in generated.items():
            existing = [p for p in paths if re.fullmatch(re.sub(r"\{\w+\}", "[^/]+", template), p)]
            for number, (target, *content) in enumerate(requests):
                if existing and number % 2:  # a generated id is nearly always unknown
                    _, mark, query = target.partition("?")
                    target = existing[number // 2 % len(existing)] + mark + query
                statuses[method, template].append(await send(sim.client, method, target, *content))
        await sim.clock.advance(3_600, timeout=300)
        assert not [
            entry
            for entry in sim.journal.entries(direction="out")
            if entry.request.authority not in sim.url and entry.status
        ]
    return statuses


@pytest.mark.parametrize(("name", "operations"), list(batches()))
def test_no_generated_request_gives_a_500(name, operations, record_property):
    """A failure in background work is logged, which fails the test too."""
    root = DOCUMENTS[name]["servers"][0]["url"]
    generated = {
        (method, root + path): list(generate(name, method, path, REQUESTS_PER_OPERATION))
        for method, path in operations
    }
    totals = Counter(operations=len(operations))
    for engine in ENGINES:
        for operation, statuses in asyncio.run(send_all(engine, generated)).items():
            assert len(statuses) >= REQUESTS_PER_OPERATION, operation
            totals[f"on {engine}"] += len(statuses)
            totals.update(statuses)
    record_property("generated requests", dict(totals))
