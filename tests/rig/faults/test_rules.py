"""Skipping, added headers, rules in the configuration, and the warnings."""

import asyncio
import fnmatch
import random

import httpx
import pytest

from nfsim import NfsimError, Problem, Simulator
from nfsim.rig import paths
from nfsim.rig.faults import faults
from tests.support import OPENAPI_DIR
from tests.support.notes import NOTES, Notes

pytestmark = pytest.mark.nf_sim(nf=[Notes])

NOTE = f"{NOTES}/notes/a"
OCI = (
    'Timestamp: "Tue, 04 Feb 2020 08:49:37 GMT"; Period-of-Validity: 75s;'
    " Overload-Reduction-Metric: 50%; NF-Instance: 54804518-4191-46b3-955c-ac631f953ed8"
)


async def statuses(sim, count):
    return [(await sim.client.get(NOTE)).status for _ in range(count)]


async def test_skipped_matches_go_on_to_later_rules(nf_sim):
    fault = nf_sim.faults.add("problem", status=500, method="GET", skip=2, times=2)
    nf_sim.faults.add("problem", status=502, method="GET", times=1)
    await nf_sim.client.put(NOTE, json={"text": ""})
    assert (await statuses(nf_sim, 5), fault.hits) == ([502, 200, 500, 500, 200], 2)


async def test_headers_are_added_to_any_answer_beside_other_rules(nf_sim):
    nf_sim.faults.add("headers", headers={"3gpp-Sbi-Oci": OCI})
    problem = nf_sim.faults.add("problem", times=1)
    nf_sim.faults.add("headers", headers=httpx.Headers({"Server": "other"}), method="PUT")
    answers = [await nf_sim.client.get(NOTE) for _ in range(2)]
    answers.append(await nf_sim.client.put(NOTE, json={"text": "x"}))

    assert [(a.status, a.headers["3gpp-sbi-oci"]) for a in answers] == [
        (status, OCI) for status in (503, 404, 201)
    ]
    assert (answers[2].json(), answers[2].headers["server"]) == ({"text": "x"}, "other")
    marks = [entry.marks for entry in nf_sim.journal.entries()]
    assert (marks, problem.warnings) == ([("fault", "headers"), ("headers",), ("headers",)], [])


async def test_headers_are_added_to_a_consumers_answer(nf_sim):
    nf_sim.faults.add("headers", direction="out", headers={"x-a": "1"})
    await nf_sim.notes.notify(nf_sim.sink().url, 1)
    await nf_sim.clock.advance(0)
    assert nf_sim.notes.ended[0].response.headers["x-a"] == "1"


@pytest.mark.parametrize(
    ("action", "fields", "pointer"),
    [
        ("headers", {}, "/headers"),
        ("headers", {"headers": {"a": "b\r\nc: d"}}, "/headers"),
        ("hold", {"when": "during"}, "/when"),
        ("drop", {"skip": -1}, "/skip"),
    ],
)
async def test_a_rule_that_cannot_work_is_refused(nf_sim, action, fields, pointer):
    with pytest.raises(Problem) as refused:
        nf_sim.faults.add(action, **fields)
    assert refused.value.invalid[0][0] == pointer


async def test_the_rules_of_the_configuration_return_at_each_reset(tmp_path):
    (tmp_path / "c.yaml").write_text("""
faults:
  - {action: problem, status: 429, retry_after: 7, skip: 1, times: 1, headers: {X-A: 01}}
  - {action: respond, method: PUT, status: 200, json: {a: [1, true, x]}}
""")
    async with Simulator([Notes], config=tmp_path / "c.yaml") as sim:
        for added_id in (3, 4):
            assert [fault.id for fault in sim.faults.rules()] == [1, 2]
            assert await statuses(sim, 3) == [404, 429, 404]
            headers = sim.journal.entries()[1].response.headers
            assert (headers["Retry-After"], headers["x-a"]) == ("7", "01")
            assert (await sim.client.put(NOTE)).json() == {"a": [1, True, "x"]}
            sim.faults.clear()
            assert sim.faults.add("drop").id == added_id
            await sim.reset()


@pytest.mark.skipif(not OPENAPI_DIR, reason="needs 3GPP's files")
async def test_a_configured_rule_outlasts_the_mock_that_it_names():
    rules = [{"action": "drop", "nf": "udm"}]
    async with Simulator([Notes], mocks=["nudm-sdm"], faults=rules) as sim:
        assert (await sim.client.delete("/nfsim/v1/mocks/nudm-sdm")).ok
        await sim.reset()
        assert [fault.id for fault in sim.faults.rules()] == [1]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ([{"action": "drop", "operation": "PutNot"}], r"faults\[0\]: .*did you mean PutNote"),
        ([{"action": "drop", "time": 1}], r"faults\[0\]\.time \(did you mean times"),
        ([{"action": "explode"}], r"faults\[0\]\.action"),
        (["drop"], r"faults\[0\]"),
        ({"action": "drop"}, "setting faults"),
    ],
)
async def test_a_bad_rule_in_the_configuration_is_named(rules, message):
    with pytest.raises(NfsimError, match=message):
        await Simulator([Notes], faults=rules).start()


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"probability": 0}, "probability is 0"),
        ({"method": "FETCH"}, "'FETCH' is not one of"),
        ({"method": "DELETE", "operation": "PutNote"}, "operation 'PutNote' and method 'DELETE'"),
        ({"path": "nnotes/v1/*"}, "starts with /"),
        ({"path": "http://127.0.0.1/nnotes/v1/*"}, "no scheme or host"),
        ({"path": f"{NOTES}/notes?text=a"}, "without its query"),
        ({"path": f"{NOTES}/notes/a b"}, "percent-encoded"),
        ({"path": f"{NOTES}/notes/{{name}}"}, "write * for one"),
        ({"path": "/nfsim/v1/sinks/a"}, "control API"),
        ({"path": "/notes/*"}, "no operation"),
        ({"path": f"{NOTES}/notes/"}, "no operation"),
        ({"path": f"{NOTES}/notes/a/b"}, "no operation"),
        ({"path": "*/notes/*/b", "operation": "Echo"}, "no operation"),
        ({"direction": "out", "operation": "Nnotes_Notes_due", "method": "PUT"}, "always a POST"),
    ],
)
async def test_a_rule_that_can_never_strike_gets_a_warning(nf_sim, caplog, fields, reason):
    created = await nf_sim.client.post("/nfsim/v1/faults", json={"action": "drop", **fields})
    (warning,) = created.json()["warnings"]
    assert (created.status, reason in warning) == (201, True)
    assert f"fault rule 1: {warning}" in caplog.messages


async def test_a_rule_that_can_strike_gets_none(nf_sim):
    for fields in (
        {"path": NOTE, "method": "put", "operation": "PutNote", "nf": "notes"},
        {"path": "*/notes/ue-??[0-9]"},
        {"path": "/nnotes/v?/*a"},
        {"path": f"{NOTES}/echo"},
        {"path": "/nfsim/v1/sinks/*", "direction": "out"},
    ):
        assert nf_sim.faults.add("drop", **fields).warnings == []


@pytest.mark.nf_sim(api_root="http://127.0.0.1:1/lab")
async def test_a_path_may_have_the_prefix_of_the_api_root(nf_sim):
    assert nf_sim.faults.add("drop", path=f"/lab{NOTE}").warnings == []


async def test_a_rule_behind_one_that_takes_all_gets_a_warning(nf_sim):
    nf_sim.faults.add("drop", times=1)
    nf_sim.faults.add("drop", method="PUT")
    assert nf_sim.faults.add("problem", method="GET").warnings == []
    assert "older rule 2" in nf_sim.faults.add("problem", method="put", path=NOTE).warnings[0]


@pytest.mark.parametrize(
    ("action", "fields", "ignored"),
    [
        ("problem", {"json": {}}, "json"),
        ("respond", {"status": 200, "cause": "A"}, "cause"),
        ("delay", {"seconds": 1, "status": 500}, "status"),
        ("drop", {"retry_after": 0}, "retryAfter"),
        ("problem", {"when": "after"}, "when"),
        ("reset", {"code": "CANCEL", "direction": "out"}, "code"),
    ],
)
async def test_a_field_without_effect_gets_a_warning(nf_sim, action, fields, ignored):
    (warning,) = nf_sim.faults.add(action, **fields).warnings
    assert warning.startswith(f"the action {action} ignores {ignored}")


def test_a_path_matches_as_in_the_shell():
    chance = random.Random(1)
    pieces = [*"aab**??[]!-^\\é", "[ab]", "[!a]", "[a-c]", "[]a]"]
    matched = 0
    for _ in range(400):
        path = "".join(chance.choices("aaabb[]!-^\\é", k=chance.randint(0, 5)))
        matcher = paths.PathMatcher(path)
        for _ in range(10):
            pattern = "".join(chance.choices(pieces, k=chance.randint(1, 5)))
            assert matcher.matches(pattern) == fnmatch.fnmatchcase(path, pattern), (path, pattern)
            matched += matcher.matches(pattern)
    assert matched > 100


async def test_others_run_while_a_request_is_compared_with_the_rules(nf_sim, monkeypatch):
    monkeypatch.setattr(faults, "_TURN_SECONDS", -1)
    first, second = nf_sim.faults.add("drop", skip=1), nf_sim.faults.add("drop")
    get = asyncio.create_task(nf_sim.client.get(NOTE))
    while not first._skipped:
        await asyncio.sleep(0)
    nf_sim.faults.remove(second)
    assert (await get).status == 404
