"""Valid and invalid requests for the operations in schemas/, made by Schemathesis."""

import asyncio
import contextlib
import functools
import itertools
import json
import random
from collections import defaultdict
from urllib.parse import parse_qsl

import requests
import schemathesis
from hypothesis import Phase, given, seed, settings

from nfsim import Part, Simulator
from nfsim.core.http.multipart import build_multipart
from tests.support import ROOT, adrf
from tests.survival.tour import SETTINGS, tour

DOCUMENTS = {
    path.stem: json.loads(path.read_text())
    for path in sorted((ROOT / "schemas").glob("*.json"))
    if path.stem != "config"
}
OPTIONAL_ATTRIBUTES = 3  # that an object keeps in one round
REQUESTS_PER_ROUND = 40
UNDECLARED = {"name": "undeclared", "in": "query", "required": True, "schema": {"type": "integer"}}
FIRST_PARTS = {
    "put": ("application/json", {"$ref": "#/components/schemas/RecordMeta"}),
    "patch": (
        "application/json-patch+json",
        {"type": "array", "items": {"$ref": "#/components/schemas/PatchItem"}},
    ),
}
"""By method, the first part of the UDSF's multipart bodies, which the document does not give."""


@functools.cache
def usual_strings():
    """By attribute or parameter, what valid requests have. A schema lists no open enumeration."""
    found = defaultdict(set)

    def note(node, name=""):
        if isinstance(node, dict):
            for key, value in node.items():
                note(value, key)
        elif isinstance(node, list):
            for item in node:
                note(item, name)
        elif isinstance(node, str):
            found[name].add(adrf.CALLBACK if node.startswith("http") else node)

    async def watch_a_tour():
        async with Simulator(**SETTINGS, seed=0, openapi=None) as sim:
            for path, query in await tour(sim):
                await sim.client.get(path, params=query)
            return [entry.request for entry in sim.journal.entries(direction="in")]

    for request in asyncio.run(watch_a_tour()):
        for name, text in [("", request.body), *parse_qsl(request.query)]:
            with contextlib.suppress(ValueError):
                text = json.loads(text)
            note(text, name)
    return {name: sorted(values) for name, values in found.items() if name}


def narrowed(node, name=""):
    """Keeps arrays short, leaves undeclared attributes to the invalid requests, and makes the
    usual strings likely.

    Otherwise nearly all the time goes into arbitrary JSON that nfsim does not read, and nearly
    every request is refused.
    """
    if isinstance(node, list):
        return [narrowed(item) for item in node]
    if not isinstance(node, dict):
        return node
    name = node["name"] if "in" in node else name
    node = {k: narrowed(v, name if k in ("items", "schema") else k) for k, v in node.items()}
    if node.get("type") == "array":
        node["maxItems"] = max(node.get("minItems", 0), min(node.get("maxItems", 2), 2))
    elif node.get("type") == "object" and "properties" in node:
        node.setdefault("additionalProperties", False)
    elif node.get("type") == "object":
        node.setdefault("additionalProperties", {"type": ["string", "number", "null"]})
        node.setdefault("maxProperties", 2)
    elif node.get("type") == "string" and name in usual_strings():
        return {"anyOf": [{"enum": usual_strings()[name]}, node]}
    return node


def thin_out(schema, round_number, dice):
    """Leaves an object a few of its alternatives and optional attributes, and others in each round.

    With all of them, one request to the NWDAF takes seconds to generate, and is always refused.
    """
    properties = schema.get("properties", {})
    for rule in schema.get("allOf", ()):
        names = [each.get("required", []) for each in rule.get("oneOf", ())]
        if len(names) > 3 and all(len(each) == 1 for each in names):
            kept = [names[(2 * round_number + step) % len(names)] for step in (0, 1)]
            rule["oneOf"] = [{"required": each} for each in kept]
            for (name,) in (each for each in names if each not in kept):
                properties.pop(name, None)
    rules = json.dumps({key: value for key, value in schema.items() if key != "properties"})
    optional = [name for name in properties if f'"{name}"' not in rules]
    for name in dice.sample(optional, max(len(optional) - OPTIONAL_ATTRIBUTES, 0)):
        del properties[name]


def fill_gaps(method, operation):
    """Gives a schema to a body that has none, and a parameter where nothing could be invalid."""
    parameters = operation.setdefault("parameters", [])
    bodies = operation.get("requestBody", {}).get("content", {})
    if "multipart/mixed" in bodies:
        bodies.clear()
        bodies["application/json"] = {"schema": FIRST_PARTS[method][1]}
    if all(p["in"] == "path" for p in parameters) and not any(bodies.values()):
        parameters.append(UNDECLARED)
    for media_type, body in bodies.items():
        if media_type != "*/*":
            body.setdefault("schema", {"type": "object"})


@functools.lru_cache(maxsize=8)
def load(name, round_number):
    document, dice = json.loads(json.dumps(DOCUMENTS[name])), random.Random(round_number)
    for schema in document["components"]["schemas"].values():
        thin_out(schema, round_number, dice)
    for item in document["paths"].values():
        for method, operation in item.items():
            fill_gaps(method, operation)
    return schemathesis.openapi.from_dict(narrowed(document))


def cases(operation, mode, count, round_number):
    """Hypothesis may stop short of `count`, and then goes on from another seed."""
    made = []
    for attempt in range(3):
        if len(made) < count:

            @seed(3 * round_number + attempt)
            @settings(max_examples=count - len(made), phases=[Phase.generate])
            @given(operation.as_strategy(generation_mode=mode))
            def collect(case):
                made.append(case)

            collect()
    return made


def generate(name, method, path, count):
    """Yields `count` requests, half of them invalid, as (target, content type, body)."""
    document = DOCUMENTS[name]
    base_url = "http://127.0.0.1" + document["servers"][0]["url"]
    bodies = document["paths"][path][method].get("requestBody", {}).get("content", {})
    per_round = min(count, REQUESTS_PER_ROUND)
    for number, mode in itertools.product(range(count // per_round), schemathesis.GenerationMode):
        for case in cases(load(name, number)[path][method], mode, per_round // 2, number):
            request = requests.Request(**case.as_transport_kwargs(base_url)).prepare()
            media_type, body = request.headers.get("content-type"), request.body or b""
            body = body.encode() if isinstance(body, str) else body
            if "multipart/mixed" in bodies:
                first = Part("first", FIRST_PARTS[method][0], body)
                media_type, body = build_multipart([first, Part("a", "text/plain", b"a block")])
            yield request.path_url, media_type, body
