"""Valid requests to every NF, each with one value made hostile.

Requests generated from a schema are nearly all refused at the door. These get as far as the store,
the deadlines and the notifications.
"""

import copy
import json
import os
import random
from urllib.parse import parse_qsl

import pytest

from nfsim import Part, Simulator
from tests.survival.tour import SETTINGS, tour

pytestmark = pytest.mark.soak

ABSENT = object()
HOSTILE = [
    *(ABSENT, None, True, [], {}, [[]], [None], {"": {}}),
    *(0, -1, 1, 0.5, 2**31, 10**12, 2**63 - 1, 2**63, -(2**63), 10**400, 1e308, 5e-324),
    *(
        "",
        " ",
        "\0",
        "a\r\nb: c",
        "'; DROP TABLE x; --",
        "%",
        "../..",
        "\u2028é\U0001f4e1",
        "a" * 20_000,
    ),
    *("0001-01-01T00:00:00+23:59", "9999-12-31T23:59:60-23:59", "1969-12-31T23:59:59Z"),
    *("http://", "http://[", "http://a:99999/", "http://" + "a" * 300, "file:///dev/null"),
]
ROUNDS, PER_REQUEST = (5, 40) if os.environ.get("NFSIM_SOAK") else (1, 15)


def places(node, path=()):
    if isinstance(node, dict | list):
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            yield (*path, key)
            yield from places(node[key], (*path, key))


def mutated(document, choose):
    wrapped = holder = [copy.deepcopy(document)]
    *steps, last = choose.choice(list(places(wrapped)))
    for step in steps:
        holder = holder[step]
    value = choose.choice(HOSTILE)
    if value is ABSENT:
        del holder[last]
    else:
        holder[last] = value
    return wrapped[0] if wrapped else ""


def as_json(text):
    try:
        return json.loads(text)
    except ValueError:
        return text


def hostile_variant(request, choose):
    media = request.headers.get("content-type", "")
    if media.endswith("json"):
        content = json.dumps(mutated(request.json(), choose))
        return {"content": content, "headers": {"content-type": media}}
    if media.startswith("multipart/"):
        first, *rest = request.parts()
        body = json.dumps(mutated(first.json(), choose)).encode()
        return {"parts": [Part(first.content_id, first.content_type, body), *rest]}
    query = mutated({name: as_json(text) for name, text in parse_qsl(request.query)}, choose)
    return {"params": query if isinstance(query, dict) else {}}


@pytest.mark.parametrize("validation", ["strict", "lenient"])
@pytest.mark.parametrize("seed", range(ROUNDS))
async def test_one_hostile_value_never_gives_a_500(seed, validation):
    """A failure in background work is logged, which fails the test too."""
    choose = random.Random(f"{seed} {validation}")
    # No callback outside the process is called. What is echoed is hostile, so it is not checked.
    settings = SETTINGS | {"callbacks": {"deny": ["*"]}, "openapi": None, "seed": seed}
    async with Simulator(validation=validation, **settings) as sim:
        for path, query in await tour(sim):
            await sim.client.get(path, params=query)
        valid = [entry.request for entry in sim.journal.entries(direction="in")]
        accepted = 0
        for request in [r for r in valid if r.body or r.query] * PER_REQUEST:
            variant = hostile_variant(request, choose)
            response = await sim.client.request(request.method, request.path, **variant)
            no_data = (response.cause or "").startswith("UNAVAILABLE_")  # TS 29.520 makes it a 500
            assert response.status < 500 or no_data, (request.url, variant, response)
            accepted += response.ok
        await sim.clock.advance(130, timeout=120)
    assert accepted > len(valid)
