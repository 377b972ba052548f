"""`--openapi`, on a small file of our own in the style of 3GPP's, and on 3GPP's where present."""

from pathlib import Path

import pytest

from nfsim import NfsimError, Simulator
from nfsim.generate import built_in_plugins
from nfsim.plugin import Erratum
from nfsim.rig.conformance.checker import Checker
from tests.support import OPENAPI_DIR
from tests.support.notes import NOTES, Notes

API = """
servers:
  - url: '{apiRoot}/nnotes/v1'
paths:
  /notes:
    get:
      parameters:
        - {name: text, in: query, required: true, schema: {type: string, enum: [ON, OFF]}}
        - {name: limit, in: query, schema: {type: integer, maximum: 9}}
      responses: {'204': {}, default: {}}
  /notes/{name}:
    put:
      requestBody: {content: {application/json: {schema: {$ref: '#/components/schemas/Note'}}}}
      responses:
        '201':
          headers: {Location: {required: true}}
          content: {application/json: {schema: {$ref: '#/components/schemas/Note'}}}
        default: {}
      callbacks:
        due:
          '{$request.body#/callback}':
            post:
              requestBody:
                content: {application/json: {schema: {required: [name], properties: {name: {}}}}}
components:
  schemas:
    Note:
      type: object
      required: [text, serial]
      properties:
        text: {type: string, pattern: '^\\d*$'}
        serial: {type: integer, readOnly: true}
        until: {$ref: 'TS29571_CommonData.yaml#/components/schemas/TimeRm'}
        free: {type: object}
"""
COMMON = """
components:
  schemas:
    TimeRm: {type: string, format: date-time, nullable: true}
    ProblemDetails: {type: object}
"""
NOTE = f"{NOTES}/notes/a"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "TS00000_Nnotes_Notes.yaml").write_text(API)
    (tmp_path / "TS29571_CommonData.yaml").write_text(COMMON)
    return tmp_path


@pytest.fixture
async def sim(folder):
    async with Simulator([Notes], openapi=folder, openapi_requests=True) as sim:
        yield sim


def found(sim, watch):
    """The deviations so far, which this test then answers for."""
    watch.breaches.clear()
    return [(d.pointer, d.detail) for entry in sim.journal.entries() for d in entry.deviations]


async def test_a_bad_request_gets_every_violation_and_stores_nothing(sim):
    refused = await sim.client.put(NOTE, json={"text": "1\n", "until": "soon", "serial": 1.0})
    assert (refused.status, refused.cause) == (400, "INVALID_MSG_FORMAT")
    assert [entry["param"] for entry in refused.json()["invalidParams"]] == [
        "/text",
        "/serial",
        "/until",
    ]
    assert (await sim.client.put(NOTE, json={"text": "\u0661"})).status == 400
    assert (await sim.client.put(NOTE, json={})).cause == "MANDATORY_IE_MISSING"
    assert (await sim.client.get(NOTE)).status == 404
    refused = await sim.client.get(f"{NOTES}/notes?text=MAYBE&limit=10")
    assert [entry["param"] for entry in refused.json()["invalidParams"]] == [
        "query text",
        "query limit",
    ]


@pytest.mark.parametrize(
    ("query", "cause"),
    [("limit=1", "MANDATORY_QUERY_PARAM_MISSING"), ("limit=10", "INVALID_MSG_FORMAT")],
)
async def test_an_absent_parameter_has_its_own_cause_if_nothing_else_is_wrong(sim, query, cause):
    refused = await sim.client.get(f"{NOTES}/notes?{query}")
    assert (refused.status, refused.cause) == (400, cause)
    assert refused.json()["invalidParams"][0] == {"param": "query text", "reason": "is required"}


async def test_nullable_and_free_form_pass(sim, watch):
    note = {"text": "1", "serial": 1, "until": None, "free": {"any": 1}}
    assert (await sim.client.put(NOTE, json=note)).status == 201
    assert found(sim, watch) == []


async def test_our_own_messages_are_checked(sim, watch):
    assert (await sim.client.put(NOTE, json={"text": "1", "extra": 1})).status == 201
    assert (await sim.client.get(f"{NOTES}/notes?text=ON")).status == 200
    await sim.notes.notify(sim.sink().url, {"other": 1})
    await sim.clock.advance(0)
    assert len(watch.breaches) == 5
    assert found(sim, watch) == [
        ("/serial", "is required"),
        ("/extra", "is not declared in 3GPP's file"),
        ("status", "200 is not declared for this operation"),
        ("/name", "is required"),
        ("/other", "is not declared in 3GPP's file"),
    ]


async def test_a_plugins_errata_apply(folder):
    class Corrected(Notes):
        errata = (
            Erratum(
                "TS00000_Nnotes_Notes.yaml", "/components/schemas/Note/required", None, "a test"
            ),
        )

    async with Simulator([Corrected], openapi=folder, openapi_requests=True) as sim:
        assert (await sim.client.put(NOTE, json={"text": ""})).status == 201
        assert sim.journal.entries(deviations=True) == []


async def test_a_folder_that_will_not_do_is_named_at_the_start(folder):
    with pytest.raises(NfsimError, match=r"not a folder with \.yaml files"):
        await Simulator([Notes], openapi=folder / "missing").start()
    with pytest.raises(NfsimError, match="has no file for Nudsf_"):
        await Simulator(["udsf"], openapi=folder).start()


@pytest.mark.skipif(not OPENAPI_DIR, reason="needs 3GPP's files in NFSIM_OPENAPI_DIR")
def test_every_erratum_has_its_place_in_3gpps_files():
    checker = Checker(Path(OPENAPI_DIR), built_in_plugins(), lenient=False)
    assert checker.files.unplaced_errata() == []
