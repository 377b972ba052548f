"""The control API's own OpenAPI document."""

import json
import re

import jsonschema
import schemathesis

from nfsim import Simulator
from nfsim.generate import built_in_plugins
from nfsim.plugin import Response, Route
from tests.support import ROOT
from tests.support.notes import Notes
from tests.support.openapi import json_body, write

CONTROL = "/nfsim/v1"
OWN = f"{CONTROL}/openapi/nfsim-control"
FILE = json.loads((ROOT / "schemas" / "nfsim-control.json").read_text())
OPERATIONS = [(m.upper(), path, o) for path, i in FILE["paths"].items() for m, o in i.items()]

VARIABLES = {
    "name": "a",
    "api": "nxyz-things",
    "apiName": "nudsf-dr",
    "nf": "nwdaf",
    "title": "Scripted%20answers",
    "kind": "nf-load",
    "event": "NF_LOAD",
}
NF_ID = "00000000-0000-4000-8000-000000000001"
ROW = {"time": "2030-01-01T00:00:00Z", "nfInstanceId": NF_ID, "nfType": "AMF", "cpu": 5}
FIRST = {
    "AddFault": {"action": "hold", "path": "/nudsf-dr/v1/held/*"},
    "PostToSink": {"a": 1},
    "SetBehaviour": {"action": "fail", "status": 503},
    "SaveSnapshot": None,
    "LoadObservations": [ROW],
    "PutOverride": {"result": {}},
    "AddMock": None,
    "AddStub": {"operation": "PostThings", "times": 1, "reply": {"status": 503}},
}
"""The operations that give the others something to answer with, each with its body."""
BODIES = {"ChangeClock": {"advance": 1}, "MintToken": {"nf": "udsf"}, "VerifyJournal": {}}
BODIES["Notify"] = {"callback": "onChange"}


def test_it_is_valid_openapi_that_generators_can_read():
    schemathesis.openapi.from_dict(FILE).validate()
    ids = [operation["operationId"] for _, _, operation in OPERATIONS]
    assert len(set(ids)) == len(ids)
    text = json.dumps(FILE)
    named = set(re.findall(r'"#/components/schemas/([^"]+)"', text))
    assert named == FILE["components"]["schemas"].keys()
    assert "(?!" not in text  # Go's regular expressions have no lookahead


def test_each_built_in_route_declares_its_answers():
    assert [o["operationId"] for _, _, o in OPERATIONS if "2XX" in o["responses"]] == []


async def test_a_plugins_routes_are_described():
    async def count(plugin, call):
        """Count the notes."""
        return Response(204)

    class Counted(Notes):
        controls = (Route("POST", "/count", "Reset", count, body=list[int], media=("*/*",)),)

    async with Simulator([Counted]) as sim:
        paths = (await sim.client.get(OWN)).json()["paths"]
    operation = paths["/notes/count"]["post"]
    assert (operation["operationId"], operation["description"]) == ("Reset2", "Count the notes.")
    assert operation["requestBody"] == json_body({"type": "array", "items": {"type": "integer"}})
    assert not any(path.startswith("/nwdaf") for path in paths)


def check(value, content):
    schema = content["schema"] | {"components": FILE["components"]}
    jsonschema.Draft202012Validator(schema).validate(value)


def variable(found):
    return VARIABLES.get(found[1], "1")


async def call(sim, method, path, operation):
    """Send one request, and check it and its answer against the document."""
    body = (FIRST | BODIES).get(operation["operationId"])
    content = operation.get("requestBody", {}).get("content", {}).get("application/json")
    if content and body is not None:
        check(body, content)
    options = {} if body is None else {"json": body}
    required = (p for p in operation["parameters"] if p["in"] == "query" and p.get("required"))
    query = {parameter["name"]: "1" for parameter in required}
    response = await sim.client.request(
        method, CONTROL + re.sub("{(.*?)}", variable, path), params=query, **options
    )
    assert response.ok or operation["operationId"] not in FIRST | BODIES, response
    answers = operation["responses"] if response.ok else FILE["components"]["responses"]
    contents = answers[str(response.status) if response.ok else "Problem"].get("content", {})
    media = response.headers.get("content-type", "").partition(";")[0]
    assert media in contents if response.body else not contents, path
    if response.body:
        check(response.json() if media.endswith("json") else response.text, contents[media])
    return response.ok


async def refused_among(sim, operations):
    """Call each operation, those that remove something last, and name those that were refused."""

    def turn(item):
        method, path, operation = item
        name = operation["operationId"]
        first = list(FIRST).index(name) if name in FIRST else len(FIRST)
        return first, name == "Reset", method == "DELETE", method != "GET", -len(path)

    ordered = sorted(operations, key=turn)
    return [each[2]["operationId"] for each in ordered if not await call(sim, *each)]


async def test_the_real_answers_conform():
    # The stream has no end, and the mocks need another folder than the built-in NFs.
    others = [each for each in OPERATIONS if not each[1].startswith(("/journal/stream", "/mocks"))]
    async with Simulator([plugin.name for plugin in built_in_plugins()], clock="manual") as sim:
        assert (await sim.client.get(OWN)).json() == FILE
        await sim.client.get("/nudsf-dr/v1/realm/storage/records/a?own=1")
        refused = await refused_among(sim, others)
    assert "RetryDelivery" in refused  # so an error is checked too
    assert len(refused) < len(others) / 5, refused


async def test_the_real_answers_about_mocks_conform(tmp_path):
    callbacks = {"onChange": {"{$request.body#/uri}": {"post": {"responses": {"204": {}}}}}}
    created = {"201": json_body({}) | {"headers": {"Location": {}}}, "default": {}}
    post = {"requestBody": json_body({}), "responses": created, "callbacks": callbacks}
    write(tmp_path, {"/things": {"post": post}, "/things/{id}": {"delete": {}}})
    async with Simulator([Notes], openapi=tmp_path) as sim:
        await sim.mock("nxyz-things")
        await sim.client.post("/nxyz-things/v1/things", json={"uri": sim.sink().url})
        assert (await sim.client.get(f"{CONTROL}/openapi/nxyz-things")).status == 404
        assert await refused_among(sim, [o for o in OPERATIONS if o[1].startswith("/mocks")]) == []
